"""The moves of lists. Under groups, each moves whole families, or parts inside one."""

from typing import Any

import numpy as np

from cellsched.heuristics import move_set
from cellsched.heuristics.floor.full.duties import draw_resource, need_count
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.lists.groups import group_at, move_group, regroup, reorder_groups
from cellsched.heuristics.floor.lists.workspace import ListWorkspace, first_crew_column
from cellsched.heuristics.floor.plain_timing import SOONEST
from cellsched.heuristics.guidance import Guidance, draw, draw_position
from cellsched.heuristics.move_set import SWAPS
from cellsched.heuristics.orders import move_run
from cellsched.heuristics.random_numbers import below, uniform
from cellsched.model.floor.arrays import NONE, has_options
from cellsched.model.runtime.buffers import Array, Index, copy, fill
from cellsched.model.runtime.helpers import generic, helper
from cellsched.model.runtime.jit import kernel

REASSIGNING_SHARE = 0.2  # of the moves, in a shop that has cells, options, holds or crews to choose
WHOLE_SHARE = 0.3  # of the others move a whole family, or in an order of operations a whole part
CELL, OPTION, HOLD, CREW = range(4)


@helper
def _has_choice(workspace: ListWorkspace, kind: int) -> bool:
    shop = workspace.decoder.shop
    return (workspace.cells_matter, has_options(shop), workspace.may_hold, workspace.crew_size > 0)[kind]


@helper
def _has_choices(workspace: ListWorkspace) -> bool:
    return (
        _has_choice(workspace, CELL)
        or _has_choice(workspace, OPTION)
        or _has_choice(workspace, HOLD)
        or _has_choice(workspace, CREW)
    )


@generic
def _draw_crew(graph: Any, option: Index, crew: Array, random_state: Array) -> None:
    """A plain shop has none."""


@_draw_crew.register(FullGraph)
def _draw_from_pools(graph: FullGraph, option: Index, crew: Array, random_state: Array) -> None:
    """Half of the time it is left open."""
    is_open = below(random_state, 2) == 0
    for index in range(need_count(graph, option)):
        crew[index] = NONE if is_open else draw_resource(graph, option, index, random_state)


@helper
def _change_cell(workspace: ListWorkspace, row: Array, part: int, home: Index) -> None:
    """Mostly to `home`. Else two parts trade cells, which keeps their sizes; or any part, done or not, gets any."""
    shop = workspace.decoder.shop
    cells = row[workspace.columns.cells :]
    other = below(workspace.random_state, len(shop.parts))
    kind = below(workspace.random_state, 8)
    if kind > 2:
        cells[part] = home
    elif kind == 0:
        cells[part], cells[other] = cells[other], cells[part]
    else:
        cells[other] = below(workspace.random_state, shop.move.shape[1])


@kernel
def _reassign_part(workspace: ListWorkspace, row: Array, part: int) -> None:
    """Draws its cell, mostly one that it visits, or one operation's option or resource; or begins or ends its hold."""
    shop = workspace.decoder.shop
    random_state = workspace.random_state
    kinds = CREW + _has_choice(workspace, CREW)
    kind = below(random_state, kinds)
    while not _has_choice(workspace, kind):
        kind = below(random_state, kinds)
    operation = shop.parts[part].first + below(random_state, shop.parts[part].stop - shop.parts[part].first)
    facts = shop.operations[operation]
    option_count: Index = np.int64(facts.stop_option) - np.int64(facts.first_option)
    if kind == CELL:
        _change_cell(workspace, row, part, shop.options[facts.first_option + below(random_state, option_count)].home)
    elif kind == OPTION:
        row[workspace.columns.options + operation] = below(random_state, option_count + 1) + SOONEST
    elif kind == CREW:
        option = facts.first_option + below(random_state, option_count)
        _draw_crew(
            workspace.graph, option, row[first_crew_column(workspace) + operation * workspace.crew_size :], random_state
        )
    elif shop.parts[part].earliness_cost or not workspace.holds_back:
        row[workspace.columns.holds + part] ^= 1


@helper
def _may_free_options(workspace: ListWorkspace, row: Array, part: int) -> None:
    """At another place, other machines and resources may suit the part better."""
    shop = workspace.decoder.shop
    size = workspace.crew_size
    if size and below(workspace.random_state, 2):
        crews = row[first_crew_column(workspace) :]
        fill(crews[shop.parts[part].first * size : shop.parts[part].stop * size], NONE)
    if has_options(shop) and below(workspace.random_state, 2):
        options = row[workspace.columns.options :]
        fill(options[shop.parts[part].first : shop.parts[part].stop], SOONEST)


@kernel
def _move_mentions(order: Array, part: int, distance: int) -> None:
    """Each mention of a part goes so far, or to the order's end."""
    last = len(order) - 1
    for turn in range(len(order)):
        position = last - turn if distance > 0 else turn
        if order[position] == part:
            move_run(order, position, 1, min(max(position + distance, 0), last))


@helper
def nearby(random_state: Array, origin: int, first: int, stop: int) -> int:
    """Another position, if there is one. Its distance is uniform on a logarithmic scale."""
    goes_back = below(random_state, stop - first - 1) < origin - first
    room = origin - first if goes_back else stop - 1 - origin
    distance = min(int((room + 1) ** uniform(random_state)), room)
    return origin - distance if goes_back else origin + distance


@move_set.shift.register(ListWorkspace)
@kernel
def shift(workspace: ListWorkspace, source: Array, target: Array, origin: int, length: int, goal: int) -> None:
    """If the goal is in another family, a family's first part takes all of it there, and any other stays inside."""
    copy(target, source)
    order = target[: workspace.columns.options]
    part = order[origin]
    first, stop = group_at(workspace.groups, order, origin)
    length = min(length, stop - origin)
    if origin == first and not first <= goal < stop:
        move_group(workspace.groups, order, origin, goal)
    else:
        move_run(order, origin, length, first + (goal - first) % (stop - first - length + 1))
    _may_free_options(workspace, target, part)
    if _has_choices(workspace) and uniform(workspace.random_state) < REASSIGNING_SHARE:
        _reassign_part(workspace, target, part)


@move_set.reassign.register(ListWorkspace)
@kernel
def reassign(workspace: ListWorkspace, source: Array, target: Array) -> None:
    copy(target, source)
    if _has_choices(workspace):
        _reassign_part(workspace, target, source[below(workspace.random_state, workspace.columns.options)])


@move_set.neighbour.register(ListWorkspace)
@kernel
def neighbour(workspace: ListWorkspace, source: Array, target: Array, neighbourhood: int) -> None:
    random_state = workspace.random_state
    if _has_choices(workspace) and uniform(random_state) < REASSIGNING_SHARE:
        reassign(workspace, source, target)
        return
    copy(target, source)
    order = target[: workspace.columns.options]
    origin = below(random_state, len(order))
    part = order[origin]
    first, stop = group_at(workspace.groups, order, origin)
    goal = nearby(random_state, origin, first, stop)
    is_whole = stop - first == 1 or uniform(random_state) < WHOLE_SHARE
    if is_whole and workspace.groups.are_kept:
        reorder_groups(workspace.groups, order, random_state, neighbourhood == SWAPS)
    elif is_whole and not workspace.by_part:
        _move_mentions(order, part, goal - origin)
    elif neighbourhood == SWAPS:
        order[origin], order[goal] = order[goal], order[origin]
    else:
        move_run(order, origin, min(neighbourhood, stop - max(origin, goal)), goal)
    _may_free_options(workspace, target, part)


@helper
def _inherit(workspace: ListWorkspace, parent: Array, child: Array, part: int) -> None:
    """A part's cell, hold, options and crews."""
    columns = workspace.columns
    shop = workspace.decoder.shop
    child[columns.cells + part] = parent[columns.cells + part]
    child[columns.holds + part] = parent[columns.holds + part]
    for operation in range(shop.parts[part].first, shop.parts[part].stop if has_options(shop) else 0):
        child[columns.options + operation] = parent[columns.options + operation]
    for duty in range(shop.parts[part].first * workspace.crew_size, shop.parts[part].stop * workspace.crew_size):
        child[first_crew_column(workspace) + duty] = parent[first_crew_column(workspace) + duty]


@helper
def _write_draft(workspace: ListWorkspace, like: Array, target: Array) -> None:
    if workspace.groups.are_kept:
        regroup(workspace.groups, like, workspace.draft, target)
    else:
        copy(target, workspace.draft)


@move_set.order_crossover.register(ListWorkspace)
@kernel
def order_crossover(workspace: ListWorkspace, mother: Array, father: Array, child: Array) -> None:
    """The father's mentions of the steps in the mother's stretch are left out. Its parts take her other choices."""
    draft = workspace.draft
    a, b = below(workspace.random_state, len(draft)), below(workspace.random_state, len(draft))
    first, stop = min(a, b), max(a, b) + 1
    before = workspace.counts[0]  # each part's mentions before the stretch
    within = workspace.counts[1]
    fill(before, 0)
    fill(within, 0)
    copy(child, father)
    for position in range(first):
        before[mother[position]] += 1
    for position in range(first, stop):
        part = draft[position] = mother[position]
        if not within[part]:
            _inherit(workspace, mother, child, part)
        within[part] += 1
    position = 0
    for part in father[: workspace.columns.options]:
        if within[part] and not before[part]:
            within[part] -= 1
            continue
        before[part] -= 1
        position = stop if position == first else position
        draft[position] = part
        position += 1
    _write_draft(workspace, draft, child)


@move_set.disturb.register(ListWorkspace)
@kernel
def disturb(workspace: ListWorkspace, guidance: Guidance, source: Array, target: Array) -> None:
    draft = workspace.draft
    origin = below(workspace.random_state, len(draft))
    part = source[origin]
    copy(target, source)
    copy(draft, source[: workspace.columns.options])
    _move_mentions(draft, part, draw_position(workspace.random_state, guidance, part, len(draft)) - origin)
    _write_draft(workspace, source[: workspace.columns.options], target)
    target[workspace.columns.cells + part] = draw(workspace.random_state, guidance.cells[part])
    _may_free_options(workspace, target, part)

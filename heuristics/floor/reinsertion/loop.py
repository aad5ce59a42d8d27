"""The reinsertion search's inner loop: take parts out, put each back, and accept the timetable or undo the step.

The graph's `order` is kept by `order_key`. While parts are out, only its beginning is in use.
"""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.goal import Goal, completion_cost, has_link_costs
from cellsched.heuristics.floor.graph import (
    Graph,
    Node,
    copy_graph,
    is_operation,
    last_operation,
    link,
    side_link,
    side_link_count,
    time_forward,
    unlink,
)
from cellsched.heuristics.floor.measuring import measures_in, total_moves, total_setups
from cellsched.heuristics.floor.old_order import count_changes
from cellsched.heuristics.floor.ordering import order_key, sort_into_place
from cellsched.heuristics.floor.reinsertion.insertion import InsertionPrices, Labelling, cheapest_insertion
from cellsched.heuristics.floor.reinsertion.parameters import ReinsertionStepParameters
from cellsched.heuristics.floor.reinsertion.slack import Slack, fill_table, find_deadlines, set_stretches
from cellsched.heuristics.random_numbers import allowed_rise, below, uniform
from cellsched.model.floor.arrays import NONE
from cellsched.model.floor.front import priced_point
from cellsched.model.front import Store, is_covered
from cellsched.model.objectives.table import is_late
from cellsched.model.runtime.buffers import Array, Index, Records
from cellsched.model.runtime.helpers import generic, helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer

TRIES = 20  # to find a part of some kind
WORK_PER_LABEL = 8  # in operations timed

STATE = np.dtype(
    [
        ("cost", "f8"),  # of the timetable that was last accepted
        ("least_cost", "f8"),  # the kernel returns when this or the next is beaten
        ("least_makespan", "i8"),
        ("placed", "i8"),  # how many operations are in
        ("steps", "i8"),
        ("rises", "i8"),  # the steps that were accepted though they raised the cost
        ("work", "i8"),  # in operations timed, in this call
    ]
)


@by_pointer
class Reinsertion(NamedTuple):
    parameters: ReinsertionStepParameters
    unit_price: float  # `usual_cost` for a unit of time
    reach: int  # no insertion delays an operation by more
    state: Records  # one record
    slack: Slack
    labelling: Labelling
    kept: Graph  # a twin, as the graph was last accepted
    taken: Array  # the parts that this step has taken out
    depths: Array  # by part: above those of its components
    random_state: Array


@generic
def last_end(graph: Graph) -> int:
    return graph.nodes[graph.order[-1]].end


@generic
def first_within_reach(graph: Graph, placed: int, time: int) -> int:
    """The first slot whose operation ends after a time."""
    while placed > 0 and graph.nodes[graph.order[np.uint64(placed - 1)]].end > time:
        placed -= 1
    return placed


@generic
def with_assemblies(graph: Graph, search: Reinsertion, count: int) -> int:
    """Adds to `taken` the assemblies that its parts go into, and puts components last. Returns their new number."""
    return count


@generic
def prepare_insertion(graph: Graph, search: Reinsertion, count: int) -> None:
    """Of the part that comes after so many in `taken`."""


@generic
def dismiss_crew(graph: Graph, node: Node) -> None:
    """Of an operation that is taken out."""


@generic
def take_on_crew(graph: Graph, labelling: Labelling, node: Node, step: Index, label: Index) -> None:
    """That of a label."""


@helper
def _retime(graph: Graph, state: Records, first: int) -> None:
    """Times the operations from a slot on, and sorts them."""
    for slot in range(first, state.placed):
        time_forward(graph, graph.nodes[graph.order[np.uint64(slot)]])
        sort_into_place(graph, slot)
    state.work += state.placed - first


@helper
def _cost_of_part(graph: Graph, goal: Goal, part: Index) -> float:
    return completion_cost(goal, graph.shop.parts[part], graph.nodes[last_operation(graph, part)].end)


@helper
def _cost(graph: Graph, search: Reinsertion, goal: Goal) -> float:
    """Of the parts that are in, and have work left."""
    cost = 0.0
    for part in range(len(graph.cells)):
        if graph.shop.parts[part].stop > graph.shop.parts[part].first and not graph.is_out[part]:
            cost += _cost_of_part(graph, goal, np.uint32(part))
    if has_link_costs(goal):
        setups = total_setups(graph, graph.order[: search.state[0].placed])
        cost += goal.moves * total_moves(graph) + goal.setup_time * setups
        search.state[0].work += search.state[0].placed // 2
    if goal.change:
        cost += goal.change * count_changes(graph, graph.order[: search.state[0].placed])
        search.state[0].work += search.state[0].placed // 2
    return cost


@helper
def _is_costly(graph: Graph, goal: Goal, part: Index) -> bool:
    if goal.late_parts:
        return is_late(graph.shop.parts[part], graph.nodes[last_operation(graph, part)].end) > 0
    return _cost_of_part(graph, goal, part) > 0


@helper
def _random_operation_of(graph: Graph, search: Reinsertion, part: Index) -> Index:
    facts = graph.shop.parts[part]
    return np.uint32(facts.first + below(search.random_state, facts.stop - facts.first))


@helper
def _related_part(graph: Graph, search: Reinsertion, part: Index) -> Index:
    """One that is a few places from it on some machine or over side links, and more often ahead of it."""
    operation = _random_operation_of(graph, search, part)
    is_ahead = below(search.random_state, 3) > 0
    while True:
        neighbour = graph.nodes[operation].previous if is_ahead else graph.nodes[operation].next
        side_links = side_link_count(graph, graph.nodes[operation], not is_ahead)
        if side_links and below(search.random_state, 2):
            neighbour = side_link(graph, graph.nodes[operation], below(search.random_state, side_links), not is_ahead)
        if not is_operation(graph, neighbour):
            break
        operation = neighbour
        if below(search.random_state, 3) == 0:
            break
    return graph.nodes[operation].part


@helper
def _choose_parts(graph: Graph, search: Reinsertion, goal: Goal) -> int:
    """Writes them to `taken` in a random order, and returns how many they are."""
    random_state = search.random_state
    parameters = search.parameters
    wanted = 1 + below(random_state, parameters.most_parts)
    are_related = uniform(random_state) < parameters.related_share
    must_cost = uniform(random_state) < parameters.late_share
    count = 0
    for attempt in range(len(graph.cells) + TRIES):
        if count and are_related:
            part = _related_part(graph, search, search.taken[below(random_state, count)])
        else:
            part = graph.nodes[np.uint32(below(random_state, len(graph.order)))].part
        if graph.is_out[part] or (must_cost and attempt < len(graph.cells) and not _is_costly(graph, goal, part)):
            continue
        must_cost = False
        place = below(random_state, count + 1)
        search.taken[count] = search.taken[place]
        search.taken[place] = part
        graph.is_out[part] = True
        count += 1
        if count == wanted:
            break
    return with_assemblies(graph, search, count)


@helper
def _take_out(graph: Graph, search: Reinsertion) -> int:
    """Returns the first slot that has changed."""
    placed = 0
    first_changed = len(graph.order)
    for operation in graph.order:
        if graph.is_out[graph.nodes[operation].part]:
            unlink(graph, operation)
            dismiss_crew(graph, graph.nodes[operation])
            first_changed = min(first_changed, placed)
        else:
            graph.order[np.uint64(placed)] = operation
            placed += 1
    search.state[0].placed = placed
    return first_changed


@helper
def _perhaps_change_cell(graph: Graph, search: Reinsertion, part: Index) -> None:
    """To the cell of one of its machines, or now and then to any."""
    shop = graph.shop
    random_state = search.random_state
    if shop.parts[part].old_cell != NONE and uniform(random_state) < search.parameters.old_cell_share:
        graph.cells[part] = shop.parts[part].old_cell
    elif shop.parts[part].pin == NONE and uniform(random_state) < search.parameters.cell_share:
        choices = shop.operations[_random_operation_of(graph, search, part)]
        option = choices.first_option + below(random_state, np.int64(choices.stop_option) - choices.first_option)
        graph.cells[part] = (
            shop.options[option].home if below(random_state, 8) else below(random_state, shop.move.shape[1])
        )


@helper
def _insert(graph: Graph, search: Reinsertion, part: Index, last_label: Index) -> int:
    """Links the part's operations, and merges them into the order. Returns the first slot that has changed."""
    facts = graph.shop.parts[part]
    state = search.state[0]
    source = state.placed
    target = state.placed = source + facts.stop - facts.first
    index = np.uint32(last_label)
    for operation in range(facts.stop - 1, facts.first - 1, -1):
        label = search.labelling.labels[operation - facts.first + 1, index]
        while source > 0 and order_key(graph, graph.nodes[graph.order[np.uint64(source - 1)]]) > label.follows:
            source -= 1
            target -= 1
            graph.order[np.uint64(target)] = graph.order[np.uint64(source)]
        target -= 1
        graph.order[np.uint64(target)] = operation
        link(graph, np.uint32(operation), label.option, label.previous)
        take_on_crew(graph, search.labelling, graph.nodes[operation], operation - facts.first + 1, index)
        state.work += WORK_PER_LABEL * search.labelling.steps[operation - facts.first + 1].made
        index = label.parent
    graph.is_out[part] = False
    return target


@helper
def _put_back(graph: Graph, search: Reinsertion, prices: InsertionPrices, part: Index) -> int:
    """Returns the first slot that has changed, or NONE if the part has no insertion within what is allowed."""
    state = search.state[0]
    first = first_within_reach(graph, state.placed, graph.shop.parts[part].ready)
    within_reach = graph.order[first : state.placed]
    find_deadlines(graph, search.slack, prices.goal, within_reach, search.reach)
    fill_table(graph, search.slack, within_reach)
    state.work += len(within_reach) * (2 + search.slack.state[0].blocks) // 2
    _perhaps_change_cell(graph, search, part)
    label = cheapest_insertion(graph, search.slack, search.labelling, prices, part)
    return NONE if label == NONE else _insert(graph, search, part, label)


@helper
def _propose(graph: Graph, search: Reinsertion, goal: Goal, most: float) -> float:
    """Takes parts out and puts them back. Returns the new cost, or infinity once that is sure to be above `most`."""
    parameters = search.parameters
    machine_time = search.unit_price * parameters.machine_price * uniform(search.random_state)
    set_stretches(graph, search.slack, parameters.most_stops * uniform(search.random_state))
    count = _choose_parts(graph, search, goal)
    first_changed = _take_out(graph, search)
    while first_changed != NONE:
        _retime(graph, search.state[0], first_changed)
        cost = _cost(graph, search, goal)
        if count == 0:
            return cost
        count -= 1
        prepare_insertion(graph, search, count)
        first_changed = _put_back(graph, search, InsertionPrices(goal, machine_time, most - cost), search.taken[count])
    for part in search.taken[: count + 1]:
        graph.is_out[part] = False
    return np.inf


@helper
def _may_join(graph: Graph, store: Store) -> bool:
    """Under chosen objectives the goal only guides, and any timetable may be one that the front lacks."""
    if graph.shop.axes.are_papers:
        return False
    measures = measures_in(graph, total_moves(graph), total_setups(graph, graph.order), False)
    changes = count_changes(graph, graph.order) if graph.shop.has_old_timetable else 0
    return not is_covered(store, *priced_point(graph.shop, measures, changes))


@kernel
def cost_of(graph: Graph, search: Reinsertion, goal: Goal) -> float:
    search.state[0].placed = len(graph.order)
    return _cost(graph, search, goal)


@kernel
def reinsert(graph: Graph, search: Reinsertion, goal: Goal, store: Store, work: int, temperature: float) -> bool:
    """Takes steps until it has done so much work. It stops sooner, and returns True, when it sets a record.

    The graph's `order` must be by `order_key`, and the state's cost must be the graph's.
    """
    state = search.state[0]
    state.work = 0
    copy_graph(search.kept, graph)
    while state.work < work:
        state.steps += 1
        state.work += WORK_PER_LABEL + len(graph.order) // 2
        most = state.cost + allowed_rise(search.random_state, temperature)
        cost = _propose(graph, search, goal, most)
        if cost > most:
            copy_graph(graph, search.kept)
            continue
        copy_graph(search.kept, graph)
        state.rises += cost > state.cost
        state.cost = cost
        if cost < state.least_cost or last_end(graph) < state.least_makespan or _may_join(graph, store):
            return True
    return False

"""The annealer's moves. One is drawn, and written as a change. A move that has nothing to offer leaves it empty."""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.annealing.changes import MENDED_CREWS, RANDOM_CREW, Change, clear, touch_part
from cellsched.heuristics.floor.annealing.parameters import AnnealingMoveParameters
from cellsched.heuristics.floor.annealing.shifts import (
    EARLIER,
    LATER,
    NOWHERE,
    OperationShift,
    add_shift,
    neighbour,
    stands_at,
)
from cellsched.heuristics.floor.goal import Goal
from cellsched.heuristics.floor.graph import Graph, awaited, is_operation, last_operation, side_link, side_link_count
from cellsched.heuristics.floor.measuring import moves_of
from cellsched.heuristics.random_numbers import below, uniform
from cellsched.model.floor.arrays import NONE
from cellsched.model.runtime.buffers import Array, Index
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.pointers import by_pointer

FURTHEST_CROSSING = 4.0  # times the part's distance from its due date


@by_pointer
class Mover(NamedTuple):
    parameters: AnnealingMoveParameters
    mean_time: float
    blend: float  # as `stands_at` takes it. The slots are in the order of those times
    random_state: Array


@helper
def _log_uniform(mover: Mover, most: float) -> float:
    """From 1 to `most`."""
    return np.exp(np.log(most) * uniform(mover.random_state))


@helper
def _draw_operation(graph: Graph, mover: Mover, goal: Goal) -> tuple[Index, Index]:
    """Any operation, twice. Or one that queues on the way to a late part, with the one that it queues behind."""
    nodes = graph.nodes
    operation = np.uint32(below(mover.random_state, len(graph.order)))
    if uniform(mover.random_state) > mover.parameters.critical_share:
        return operation, operation
    for _ in range(mover.parameters.tries_for_a_late_part):
        walker = last_operation(graph, nodes[operation].part)
        is_late = nodes[walker].end > nodes[walker].late_after and goal.tardiness + goal.late_parts + goal.excess > 0
        if nodes[walker].end > goal.cap or is_late or goal.flow_time > 0:
            break
        operation = np.uint32(below(mover.random_state, len(graph.order)))
    else:
        return operation, operation
    ahead = operation
    waiting = 0
    for _ in range(mover.parameters.longest_walk):
        other, is_queue = awaited(graph, nodes[walker])
        if not is_operation(graph, other):
            break
        waiting += is_queue
        if is_queue and below(mover.random_state, waiting) == 0:
            operation = walker
            ahead = other
        walker = other
    return operation, ahead


@helper
def cell_gain(graph: Graph, part: Index, old: Index, new: Index) -> int:
    """1 if the new cell gives the part fewer moves than the old, or as many and shorter ones; -1 for the reverse."""
    old_moves = moves_of(graph, part, old)
    saved = old_moves - moves_of(graph, part, new)
    if saved == 0:
        saved = old_moves * (graph.shop.move[part, old] - graph.shop.move[part, new])
    return int(saved > 0) - int(saved < 0)


@helper
def _change_cell(graph: Graph, change: Change, mover: Mover, operation: Index) -> None:
    part = graph.nodes[operation].part
    cell = graph.shop.options[graph.nodes[operation].option].home
    if cell == graph.cells[part]:
        cell = below(mover.random_state, graph.shop.move.shape[1])
    if graph.shop.parts[part].pin == NONE and cell != graph.cells[part]:
        touch_part(graph, change, part)
        graph.cells[part] = cell


@helper
def _change_hold(graph: Graph, change: Change, mover: Mover, operation: Index) -> None:
    """It begins to wait until it is due, or ceases to wait. Under chosen objectives, it may wait until any time."""
    part = graph.nodes[operation].part
    last = graph.nodes[last_operation(graph, part)]
    if not graph.shop.axes.are_papers and below(mover.random_state, 2):
        distance = np.int64(_log_uniform(mover, mover.parameters.furthest_hold * mover.mean_time + 1))
        touch_part(graph, change, part)
        end = max(last.end, last.early_before - last.early_by)
        last.hold = max(0, end - distance) if last.hold and below(mover.random_state, 2) else end + distance
    elif last.hold or last.early_by:
        touch_part(graph, change, part)
        last.hold = 0 if last.hold else last.early_before


@helper
def _part_shift(graph: Graph, mover: Mover, part: Index, direction: int, distance: Index) -> OperationShift:
    operation = np.uint32(graph.shop.parts[part].first) if direction == LATER else last_operation(graph, part)
    node = graph.nodes[operation]
    return OperationShift(
        operation, node.option, stands_at(graph, node, mover.blend) + direction * distance, direction, np.bool_(True)
    )


@helper
def _whole_part_shift(graph: Graph, mover: Mover, goal: Goal, part: Index, direction: int) -> OperationShift:
    """Where earliness counts, it may cross its due date in one move. The places between would all cost more."""
    last = graph.nodes[last_operation(graph, part)]
    distance = mover.mean_time * _log_uniform(mover, mover.parameters.furthest_shift)
    if goal.earliness and last.early_before and uniform(mover.random_state) < mover.parameters.crossing_share:
        direction = LATER if last.early_by else EARLIER
        distance = max(last.early_by, last.end - last.early_before) * _log_uniform(mover, FURTHEST_CROSSING)
    return _part_shift(graph, mover, part, direction, np.int64(distance))


@helper
def _trade(graph: Graph, mover: Mover, operation: Index) -> tuple[OperationShift, OperationShift]:
    """The operation goes to the place of a later one on its machine, whose whole part comes as much earlier."""
    node = graph.nodes[operation]
    partner = node
    for _ in range(np.int64(_log_uniform(mover, mover.parameters.furthest_partner))):
        if is_operation(graph, partner.next):
            partner = graph.nodes[partner.next]
    time = stands_at(graph, partner, mover.blend)
    direction = NOWHERE if partner.part == node.part else LATER
    back = _part_shift(graph, mover, partner.part, -direction, time - stands_at(graph, node, mover.blend))
    return OperationShift(operation, node.option, time, direction, np.bool_(True)), back


@helper
def _operation_shift(graph: Graph, mover: Mover, operation: Index, direction: int) -> OperationShift:
    """To about the same time on another machine, or past a few neighbours on its own, or past one over a side link."""
    random_state = mover.random_state
    node = graph.nodes[operation]
    first_option = graph.shop.operations[operation].first_option
    choices = np.int64(graph.shop.operations[operation].stop_option) - first_option
    option = node.option
    time = stands_at(graph, node, mover.blend)
    if choices > 1 and uniform(random_state) < mover.parameters.option_share:
        option = np.uint32(first_option + below(random_state, choices))
    side_links = side_link_count(graph, node, direction == LATER)
    if option == node.option and side_links and uniform(random_state) < mover.parameters.side_link_share:
        other = side_link(graph, node, below(random_state, side_links), direction == LATER)
        time = stands_at(graph, graph.nodes[other], mover.blend) if is_operation(graph, other) else time
    elif option != node.option:
        time += np.int64(direction * mover.mean_time * (3 * uniform(random_state) ** 2 - 0.5))
    elif graph.shop.options[node.option].is_queued:
        other = neighbour(node, direction)
        while is_operation(graph, other):
            time = stands_at(graph, graph.nodes[other], mover.blend)
            if below(random_state, 5) < 3:
                break
            other = neighbour(graph.nodes[other], direction)
    return OperationShift(operation, option, time, direction, below(random_state, 2) == 0)


@helper
def _draw_crew_rule(change: Change, mover: Mover) -> None:
    parameters = mover.parameters
    if len(change.journal):
        kind = uniform(mover.random_state)
        if kind < parameters.random_crew_share:
            change.state[0].crew_rule = RANDOM_CREW
        elif kind < parameters.random_crew_share + parameters.mending_share:
            change.state[0].crew_rule = MENDED_CREWS


@helper
def propose(graph: Graph, change: Change, mover: Mover, goal: Goal) -> None:
    parameters = mover.parameters
    clear(change)
    operation, ahead = _draw_operation(graph, mover, goal)
    direction = LATER if below(mover.random_state, 2) else EARLIER
    if direction == LATER:
        operation = ahead
    _draw_crew_rule(change, mover)
    first = second = OperationShift(operation, operation, 0, np.int64(NOWHERE), np.bool_(False))  # type: ignore[arg-type]

    kind = uniform(mover.random_state)
    if kind < parameters.cell_share:
        _change_cell(graph, change, mover, operation)
    elif kind < parameters.cell_share + parameters.hold_share:
        _change_hold(graph, change, mover, operation)
    elif kind < parameters.cell_share + parameters.hold_share + parameters.whole_part_share:
        first = _whole_part_shift(graph, mover, goal, graph.nodes[operation].part, direction)
    elif kind > 1 - parameters.trade_share:
        first, second = _trade(graph, mover, operation)
    else:
        first = _operation_shift(graph, mover, operation, direction)
    for shift in (first, second):
        if shift.direction != NOWHERE:
            add_shift(graph, change, mover.blend, shift)

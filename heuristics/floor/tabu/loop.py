"""The tabu search's inner loop: time the graph, find a critical path, and make its cheapest move that is not tabu."""

import numpy as np

from cellsched.heuristics.floor.deliveries import delivery, last_delivered
from cellsched.heuristics.floor.graph import (
    Graph,
    arrival,
    is_operation,
    link,
    side_link,
    side_link_count,
    supplier,
    time_backward,
    time_forward,
    unlink,
)
from cellsched.heuristics.floor.tabu.moves import Tabu, choose_move, option_key, pair_key
from cellsched.heuristics.floor.writing import write_orders
from cellsched.heuristics.random_numbers import below
from cellsched.model.floor.calendars import worked_by
from cellsched.model.runtime.buffers import Index
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel

OPERATIONS_PER_PRICE = 32  # timing so many counts as much as pricing a move


@helper
def _write_critical_path(graph: Graph, tabu: Tabu, operation: Index) -> int:
    """A random one that ends with that operation. Returns its length."""
    length = 0
    while is_operation(graph, operation):
        node = graph.nodes[operation]
        tabu.path[np.uint64(length)] = operation
        length += 1
        machine_free = graph.nodes[node.previous].worked_end + node.setup
        part_there = worked_by(graph.shop.calendars, node.calendar, arrival(graph, node))
        by_machine = machine_free > part_there
        if machine_free == part_there and is_operation(graph, node.previous):
            by_machine = below(tabu.random_state, 2) == 0
        operation = node.previous if by_machine else supplier(graph, node)
    return length


@helper
def _keep_as_best(graph: Graph, tabu: Tabu, makespan: int) -> None:
    tabu.state[0].target = makespan - 1
    tabu.state[0].improved_at = tabu.state[0].iteration
    write_orders(graph, tabu.best)


@helper
def _restore_order(graph: Graph, tabu: Tabu, operation: Index) -> tuple[Index, Index]:
    """After a move, takes the operation past its new neighbour in `order`, with all that depend on it.

    Returns the first and the last slot that changed.
    """
    nodes = graph.nodes
    order = graph.order
    marks = tabu.marks
    carried = tabu.path  # the path has served its turn
    moved = nodes[operation]
    origin = goal = np.int64(moved.slot)
    step = 1
    if is_operation(graph, moved.previous) and nodes[moved.previous].slot > origin:
        goal = np.int64(nodes[moved.previous].slot)
    elif is_operation(graph, moved.next) and nodes[moved.next].slot < origin:
        goal = np.int64(nodes[moved.next].slot)
        step = -1
    count = 0
    place = origin
    for slot in range(origin, goal + step, step):
        other = order[np.uint64(slot)]
        node = nodes[other]
        depends = marks[node.before] | marks[node.previous] if step > 0 else marks[node.after] | marks[node.next]
        for index in range(side_link_count(graph, node, step < 0)):
            depends |= marks[side_link(graph, node, index, step < 0)]
        marks[other] = is_carried = depends | (other == operation)
        # It is written to both lists, and counted in one: a branch here would be mispredicted.
        carried[np.uint64(count)] = order[np.uint64(place)] = other
        node.slot = place
        count += is_carried
        place += step * (1 - is_carried)
    for other in carried[:count]:
        order[np.uint64(place)] = other
        nodes[other].slot = place
        marks[other] = False
        place += step
    return min(origin, goal), max(origin, goal)


@helper
def _forbid_undoing(graph: Graph, tabu: Tabu) -> None:
    move = tabu.move[0]
    parameters = tabu.parameters
    moved = other = np.uint32(move.operation)
    until = tabu.state[0].iteration + parameters.least_tenure + below(tabu.random_state, parameters.extra_tenure)
    for _ in range(abs(move.passed)):
        other = graph.nodes[other].next if move.passed > 0 else graph.nodes[other].previous
        tabu.forbidden[pair_key(moved, other) if move.passed > 0 else pair_key(other, moved)] = until
    if move.option != graph.nodes[moved].option:
        tabu.forbidden[option_key(graph, graph.nodes[moved].option)] = until + parameters.least_tenure


@helper
def _make_move(graph: Graph, tabu: Tabu) -> tuple[int, int]:
    """Returns the slots from which the ends, and up to which the latest starts, have changed."""
    move = tabu.move[0]
    moved = np.uint32(move.operation)
    unlink(graph, moved)
    link(graph, moved, np.uint32(move.option), np.uint32(move.previous))
    return _restore_order(graph, tabu, moved)


@kernel
def tabu_search(graph: Graph, tabu: Tabu, allowed: int) -> bool:
    """Goes on until `allowed` moves are priced. False once its patience is at an end."""
    state = tabu.state[0]
    count = len(graph.order)
    first_changed = 0
    last_changed = count - 1
    state.priced = 0
    while state.priced < allowed:
        for slot in range(np.uint64(first_changed), np.uint64(count)):
            time_forward(graph, graph.nodes[graph.order[slot]])
        last, makespan = last_delivered(graph, tabu.deliveries, tabu.random_state)
        if makespan <= state.target:
            _keep_as_best(graph, tabu, makespan)
            last_changed = count - 1
        target = state.target
        for slot in range(last_changed, -1, -1):
            node = graph.nodes[graph.order[np.uint64(slot)]]
            time_backward(graph, node, target - delivery(tabu.deliveries, node))
        state.iteration += 1
        state.priced += 1 + count // OPERATIONS_PER_PRICE
        if state.iteration - state.improved_at > tabu.parameters.patience * count:
            return False
        if not choose_move(graph, tabu, _write_critical_path(graph, tabu, last)):
            return False
        _forbid_undoing(graph, tabu)
        first_changed, last_changed = _make_move(graph, tabu)
    return True

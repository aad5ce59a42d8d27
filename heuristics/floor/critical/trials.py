"""Times a trial from its first changed position on, and gives up as soon as it is sure to end too late.

A trial links each operation only to those before it. So to go back to a position is to drop each chain's last.
"""

import numpy as np

from cellsched.heuristics.floor.critical.walk import CriticalWalk
from cellsched.heuristics.floor.full.duties import need_count, need_of, own_duty
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.full.placing import setup_of
from cellsched.heuristics.floor.full.staffing import AT_END, Staffing, staff
from cellsched.heuristics.floor.full.timing import arrival, ready_at
from cellsched.heuristics.floor.graph import machine_node, take_option
from cellsched.model.floor.arrays import NEVER, NONE
from cellsched.model.runtime.buffers import Array, Index
from cellsched.model.runtime.helpers import helper


@helper
def _put_last(graph: FullGraph, operation: Index) -> None:
    node = graph.nodes[operation]
    if graph.shop.options[node.option].is_queued:
        graph.nodes[machine_node(graph, node.option)].previous = operation
    for index in range(node.first_duty, node.stop_duty):
        graph.duties[own_duty(graph, graph.duties[index].resource)].previous = index


@helper
def go_to(graph: FullGraph, walk: CriticalWalk, order: Array, position: int) -> None:
    placed = walk.state[0].placed
    for index in range(np.uint64(placed), np.uint64(position)):
        _put_last(graph, order[index])
    for index in range(placed - 1, position - 1, -1):
        node = graph.nodes[order[np.uint64(index)]]
        graph.nodes[machine_node(graph, node.option)].previous = node.previous
        for duty in range(node.first_duty, node.stop_duty):
            graph.duties[own_duty(graph, graph.duties[duty].resource)].previous = graph.duties[duty].previous
    walk.state[0].placed = position


@helper
def _place_last(graph: FullGraph, operation: Index) -> bool:
    """Among unlike resources it would rather keep its own. False if it never ends."""
    node = graph.nodes[operation]
    members = graph.staff.members
    node.previous = graph.nodes[machine_node(graph, node.option)].previous
    node.setup = setup_of(graph, graph.nodes[node.previous].option, node.option)
    for index in range(need_count(graph, node.option)):
        need = need_of(graph, node.option, index)
        are_alike = members[need.first].kind == members[np.uint32(need.stop - 1)].kind
        graph.scratch.trials[index].wanted = NONE if are_alike else graph.duties[node.first_duty + index].resource
    ends = staff(graph, node, ready_at(graph, node, arrival(graph, node)), Staffing(AT_END, 0, 0.0, 0, False, False))
    _put_last(graph, operation)
    return ends


@helper
def makespan_of(graph: FullGraph, walk: CriticalWalk) -> int:
    makespan = -NEVER
    for index in range(len(graph.shop.parts)):
        part = graph.shop.parts[index]
        if part.stop > part.first:
            makespan = max(makespan, graph.nodes[np.uint32(part.stop - 1)].end + walk.deliveries[index])
    return makespan


@helper
def time_trial(
    graph: FullGraph, walk: CriticalWalk, moved: Index, option: Index, first: int, last: int, allowed: int
) -> int:
    """Its order differs from the current one at `first` to `last`. Returns its makespan, or NEVER."""
    go_to(graph, walk, walk.current.order, first)
    take_option(graph, moved, option)
    for position in range(np.uint64(first), np.uint64(len(graph.order))):
        operation = graph.order[position]
        node = graph.nodes[operation]
        tails = walk.tails[operation]
        ends = _place_last(graph, operation)
        if not ends or (node.start + tails.tail if np.int64(position) > last else node.end + tails.onward) > allowed:
            walk.state[0].placed = position + np.uint64(1)
            return NEVER
    walk.state[0].placed = len(graph.order)
    return makespan_of(graph, walk)


@helper
def undo_trial(graph: FullGraph, walk: CriticalWalk, first: int, last: int) -> None:
    stop = max(walk.state[0].placed, last + 1)
    go_to(graph, walk, graph.order, first)
    for position in range(np.uint64(first), np.uint64(stop)):
        operation = graph.order[position] = walk.current.order[position]
        node = graph.nodes[operation] = walk.current.nodes[operation]
        for duty in range(node.first_duty, node.stop_duty):
            graph.duties[duty] = walk.current.duties[duty]

"""Times a trial from its first changed position on, and gives up as soon as it is sure to end too late.

A trial links each operation only to those before it. So to go to a position is to know each chain's last before it.
A *checkpoint* has those, for every so many positions.
"""

import numpy as np

from cellsched.heuristics.floor.critical.walk import CriticalWalk
from cellsched.heuristics.floor.deliveries import last_delivered
from cellsched.heuristics.floor.full.duties import need_count, need_of, own_duty
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.full.staffing import AT_END, Staffing, staff
from cellsched.heuristics.floor.full.timing import arrival, ready_at
from cellsched.heuristics.floor.graph import machine_node, take_option
from cellsched.heuristics.floor.measuring import setup_of
from cellsched.model.floor.arrays import NEVER, NONE
from cellsched.model.runtime.buffers import Index
from cellsched.model.runtime.helpers import helper


@helper
def _put_last(graph: FullGraph, operation: Index) -> None:
    node = graph.nodes[operation]
    if graph.shop.options[node.option].is_queued:
        graph.nodes[machine_node(graph, node.option)].previous = operation
    for index in range(node.first_duty, node.stop_duty):
        graph.duties[own_duty(graph, graph.duties[index].resource)].previous = index


@helper
def set_checkpoints(graph: FullGraph, walk: CriticalWalk, first: int) -> None:
    """Those after a position, for the graph's order."""
    machines = len(graph.nodes) - len(graph.order)
    _go_to(graph, walk, first - first % walk.stride)
    for checkpoint in range(first // walk.stride + 1, len(walk.checkpoints)):
        for position in range(np.uint64((checkpoint - 1) * walk.stride), np.uint64(checkpoint * walk.stride)):
            _put_last(graph, graph.order[position])
        lasts = walk.checkpoints[checkpoint]
        for machine in range(np.uint64(machines)):
            lasts[machine] = graph.nodes[np.uint32(len(graph.order) + machine)].previous
        for chain in range(machines, len(lasts)):
            lasts[np.uint64(chain)] = graph.duties[own_duty(graph, chain - machines)].previous


@helper
def _go_to(graph: FullGraph, walk: CriticalWalk, position: int) -> None:
    machines = len(graph.nodes) - len(graph.order)
    lasts = walk.checkpoints[np.uint64(position // walk.stride)]
    for machine in range(np.uint64(machines)):
        graph.nodes[np.uint32(len(graph.order) + machine)].previous = lasts[machine]
    for chain in range(machines, len(lasts)):
        graph.duties[own_duty(graph, chain - machines)].previous = lasts[np.uint64(chain)]
    for index in range(np.uint64(position - position % walk.stride), np.uint64(position)):
        _put_last(graph, graph.order[index])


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
def time_trial(
    graph: FullGraph, walk: CriticalWalk, moved: Index, option: Index, first: int, last: int, allowed: int
) -> int:
    """Its order differs from the current one at `first` to `last`. Returns its makespan, or NEVER."""
    _go_to(graph, walk, first)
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
    return last_delivered(graph, walk.deliveries, walk.random_state)[1]


@helper
def undo_trial(graph: FullGraph, walk: CriticalWalk, first: int, last: int) -> None:
    stop = max(walk.state[0].placed, last + 1)
    for position in range(np.uint64(first), np.uint64(stop)):
        operation = graph.order[position] = walk.current.order[position]
        node = graph.nodes[operation] = walk.current.nodes[operation]
        for duty in range(node.first_duty, node.stop_duty):
            graph.duties[duty] = walk.current.duties[duty]

"""What the moves need to know of the current timetable: its links, its tails and a critical path."""

import numpy as np

from cellsched.heuristics.floor.critical.trials import set_checkpoints
from cellsched.heuristics.floor.critical.walk import CriticalWalk
from cellsched.heuristics.floor.deliveries import delivery, last_delivered
from cellsched.heuristics.floor.full.duties import need_of, own_duty
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.full.timing import awaited
from cellsched.heuristics.floor.graph import Node, copy_graph, is_operation, machine_node
from cellsched.heuristics.floor.ordering import sort_into_place
from cellsched.model.runtime.buffers import Index
from cellsched.model.runtime.helpers import helper


@helper
def has_one_choice(graph: FullGraph, node: Node, duty: Index) -> bool:
    """Whether only one resource can meet the need. Its chain is then as binding as a machine's."""
    need = need_of(graph, node.option, np.uint32(duty - node.first_duty))
    return need.stop == need.first + 1


@helper
def _sort_by_starts(graph: FullGraph, first: int) -> int:
    """Returns the first position that has changed."""
    for position in range(np.uint64(first), np.uint64(len(graph.order))):
        first = min(first, np.int64(sort_into_place(graph, position)))  # type: ignore[assignment]
    return first


@helper
def _put_first(graph: FullGraph, operation: Index) -> None:
    """It gets the links to what follows it."""
    node = graph.nodes[operation]
    machine = graph.nodes[machine_node(graph, node.option)]
    node.next = machine.next
    if graph.shop.options[node.option].is_queued:
        machine.next = operation
    for index in range(node.first_duty, node.stop_duty):
        resource = graph.duties[own_duty(graph, graph.duties[index].resource)]
        graph.duties[index].next = resource.next
        resource.next = index


@helper
def _set_tails(graph: FullGraph, walk: CriticalWalk, operation: Index) -> None:
    node = graph.nodes[operation]
    onward = tail = delivery(walk.deliveries, node)
    if is_operation(graph, node.after):
        after = graph.nodes[node.after]
        tail = after.lag + walk.tails[node.after].tail
        onward = after.lag + after.time + walk.tails[node.after].onward
    for index in range(node.first_assembly, node.stop_assembly):
        other = graph.links[index]
        tail = max(tail, walk.tails[other].tail)
        onward = max(onward, graph.nodes[other].time + walk.tails[other].onward)
    if is_operation(graph, node.next):
        tail = max(tail, graph.nodes[node.next].setup + walk.tails[node.next].tail)
    tail += node.time
    for index in range(node.first_duty, node.stop_duty):
        duty = graph.duties[index]
        other = graph.duties[duty.next].operation
        is_binding = is_operation(graph, other) and has_one_choice(graph, node, index)
        if is_binding and has_one_choice(graph, graph.nodes[other], duty.next):
            tail = max(tail, duty.time + walk.tails[other].tail)
    walk.tails[operation].tail = tail
    walk.tails[operation].onward = onward


@helper
def draw_path(graph: FullGraph, walk: CriticalWalk) -> None:
    """A critical one, to a random part of those that end last."""
    state = walk.state[0]
    operation = last_delivered(graph, walk.deliveries, walk.random_state)[0]
    state.length = 0
    while is_operation(graph, operation):
        step = walk.path[np.uint64(state.length)]
        state.length += 1
        step.operation = operation
        operation, is_queue = awaited(graph, graph.nodes[operation])
        step.queues = is_queue and is_operation(graph, operation)


@helper
def survey(graph: FullGraph, walk: CriticalWalk, first: int) -> None:
    """The graph has a new timetable, which differs from a position on. It becomes the current one."""
    set_checkpoints(graph, walk, _sort_by_starts(graph, first))
    for machine in range(len(graph.order), len(graph.nodes)):
        graph.nodes[machine].next = machine
    for duty in range(own_duty(graph, 0), len(graph.duties)):
        graph.duties[duty].next = duty
    for slot in range(len(graph.order) - 1, -1, -1):
        operation = graph.order[np.uint64(slot)]
        graph.nodes[operation].slot = slot
        _put_first(graph, operation)
        _set_tails(graph, walk, operation)
    copy_graph(walk.current, graph)
    draw_path(graph, walk)

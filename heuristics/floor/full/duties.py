"""The chains of the resources' duties."""

import numpy as np

from cellsched.heuristics.floor import graph as plain
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.graph import Node
from cellsched.heuristics.random_numbers import below
from cellsched.model.floor.arrays import NEVER, NONE
from cellsched.model.runtime.buffers import Array, Index, Records, copy
from cellsched.model.runtime.helpers import generic, helper


@helper
def own_duty(graph: FullGraph, resource: Index) -> Index:
    return np.uint32(graph.staff.first_own_duty + resource)


@helper
def is_own_duty(graph: FullGraph, duty: Index) -> bool:
    return duty >= graph.staff.first_own_duty


@helper
def need_count(graph: FullGraph, option: Index) -> Index:
    return np.int64(graph.staff.first_needs[np.uint32(option + 1)]) - graph.staff.first_needs[option]


@helper
def need_of(graph: FullGraph, option: Index, index: Index) -> Records:
    return graph.staff.needs[np.uint32(graph.staff.first_needs[option] + index)]


@helper
def draw_resource(graph: FullGraph, option: Index, index: Index, random_state: Array) -> Index:
    """Any that can meet the need."""
    need = need_of(graph, option, index)
    member = need.first + below(random_state, np.int64(need.stop - need.first))  # type: ignore[arg-type]
    return graph.staff.members[member].resource


@generic
def start_of_duty(graph: FullGraph, duty: Index) -> int:
    return graph.nodes[graph.duties[duty].operation].start


@helper
def next_start(graph: FullGraph, duty: Index) -> int:
    """Of the duty that follows in its chain."""
    following = graph.duties[duty].next
    return NEVER if is_own_duty(graph, following) else start_of_duty(graph, following)


@helper
def _key(graph: FullGraph, duty: Index, by_slot: bool) -> Index:
    return np.int64(graph.nodes[graph.duties[duty].operation].slot) if by_slot else start_of_duty(graph, duty)


@helper
def duty_at(graph: FullGraph, resource: Index, limit: int, by_slot: bool) -> Index:
    """The last of a resource's whose start, or whose slot, is at most `limit`."""
    duties = graph.duties
    own = own_duty(graph, resource)
    duty = duties[own].cursor
    while duty != own and _key(graph, duty, by_slot) > limit:
        duty = duties[duty].previous
    while duties[duty].next != own and _key(graph, duties[duty].next, by_slot) <= limit:
        duty = duties[duty].next
    duties[own].cursor = duty
    return duty


@helper
def is_in_crew(graph: FullGraph, node: Node, count: Index, resource: Index) -> bool:
    """Among those who meet the first so many needs."""
    is_in = False
    for index in range(count):
        is_in |= graph.duties[np.uint32(node.first_duty + index)].resource == resource
    return is_in


@helper
def set_duty(graph: FullGraph, node: Node, index: Index, resource: Index, previous: Index) -> None:
    """For one need of the node's option. The node can then be timed, though the chain does not yet hold the duty."""
    duty = graph.duties[np.uint32(node.first_duty + index)]
    duty.resource = resource
    duty.calendar = graph.duties[own_duty(graph, resource)].calendar
    duty.time = need_of(graph, node.option, index).time
    duty.previous = previous
    node.stop_duty = node.first_duty + index + 1


@helper
def link_duty(graph: FullGraph, index: Index) -> None:
    duty = graph.duties[index]
    duty.next = graph.duties[duty.previous].next
    graph.duties[duty.next].previous = index
    graph.duties[duty.previous].next = index


@generic
def link_crew(graph: FullGraph, node: Node) -> None:
    """Puts the duties that are set into their chains."""
    for index in range(node.first_duty, node.stop_duty):
        link_duty(graph, index)


@helper
def unlink_crew(graph: FullGraph, node: Node) -> None:
    for index in range(node.first_duty, node.stop_duty):
        duty = graph.duties[index]
        graph.duties[duty.previous].next = duty.next
        graph.duties[duty.next].previous = duty.previous
        graph.duties[own_duty(graph, duty.resource)].cursor = duty.previous
    node.stop_duty = node.first_duty


@helper
def empty_chains(graph: FullGraph) -> None:
    for index in range(own_duty(graph, 0), len(graph.duties)):
        graph.duties[index].previous = graph.duties[index].next = graph.duties[index].cursor = index


@plain.has_old_crew.register(FullGraph)
def has_old_crew(graph: FullGraph, node: Node) -> bool:
    has = True
    for duty in graph.duties[node.first_duty : node.stop_duty]:
        has &= duty.old_resource == duty.resource or duty.old_resource == NONE
    return has


@helper
def write_first_crew(graph: FullGraph, node: Node, row: Array) -> bool:
    is_old = True
    for need in range(graph.staff.crew_size):
        duty = graph.duties[np.uint32(node.first_duty + need)]
        resource = duty.resource if need < need_count(graph, node.option) else NONE
        row[np.uint64(graph.staff.first_column + node.number * graph.staff.crew_size + need)] = resource
        is_old &= resource == duty.old_resource
    return is_old


plain.write_crew.register(FullGraph)(write_first_crew)


@plain.copy_duties.register(FullGraph)
def copy_duties(target: FullGraph, source: FullGraph) -> None:
    copy(target.duties, source.duties)

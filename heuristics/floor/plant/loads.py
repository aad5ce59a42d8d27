"""Loads. An operation joins one that starts after its arrival, and is at least as long. So a load never grows."""

import numpy as np

from cellsched.heuristics.floor import graph as plain
from cellsched.heuristics.floor.full import duties as chains
from cellsched.heuristics.floor.full import placing
from cellsched.heuristics.floor.full.duties import duty_at, is_own_duty, need_count, next_start, unlink_crew
from cellsched.heuristics.floor.full.staffing import AT_END
from cellsched.heuristics.floor.graph import Node, is_operation, machine_node
from cellsched.heuristics.floor.plant.graph import PlantGraph
from cellsched.heuristics.floor.timelines import rows
from cellsched.heuristics.floor.timelines.changeovers import fit_crew
from cellsched.model.floor.arrays import NONE, setup_between
from cellsched.model.runtime.buffers import Index
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import subroutine


@helper
def is_mate(graph: PlantGraph, other: Index, node: Node) -> bool:
    """Whether a node on an operation's machine is in its load."""
    return is_operation(graph, other) and graph.nodes[other].start == node.start


@helper
def leader_of(graph: PlantGraph, operation: Index) -> Index:
    node = graph.nodes[operation]
    while is_mate(graph, graph.nodes[operation].previous, node):
        operation = graph.nodes[operation].previous
    return operation


@rows.leads_load.register(PlantGraph)
@helper
def leads_load(graph: PlantGraph, operation: Index) -> bool:
    node = graph.nodes[operation]
    return graph.plant.handlings[node.option].is_loaded > 0 and not is_mate(graph, node.previous, node)


@plain.setup_after.register(PlantGraph)
def setup_after(graph: PlantGraph, earlier: Index, later: Node) -> int:
    return 0 if is_mate(graph, earlier, later) else setup_between(graph.shop, graph.nodes[earlier].option, later.option)


@chains.link_crew.register(PlantGraph)
@subroutine
def link_crew(graph: PlantGraph, node: Node) -> None:
    """Of the duties that a load's members share, the longest comes last. So it shows when the resource is free."""
    for index in range(node.first_duty, node.stop_duty):
        duty = graph.duties[index]
        duty.previous = duty_at(graph, duty.resource, duty.begin, False)
        while not is_own_duty(graph, duty.previous) and graph.duties[duty.previous].freed > duty.freed:
            duty.previous = graph.duties[duty.previous].previous
        chains.link_duty(graph, index)


@helper
def _has_room(graph: PlantGraph, node: Node) -> bool:
    """In the load whose last member is its `previous`."""
    handlings = graph.plant.handlings
    handling = handlings[node.option]
    last = graph.nodes[node.previous]
    theirs = handlings[last.option]
    is_in_order = handling.rank >= theirs.rank or graph.state[0].is_rerun
    if not (theirs.capacity and theirs.load_kind == handling.load_kind and is_in_order):
        return False
    size = handling.size
    member = node.previous
    while is_mate(graph, member, last):
        size += handlings[graph.nodes[member].option].size
        member = graph.nodes[member].previous
    return size <= handling.capacity and last.end >= max(last.start + node.time, node.hold)


@helper
def _set_crews_aside(graph: PlantGraph, last: Index, sign: int) -> None:
    """Those of a load's members. With the sign -1, they come back."""
    member = last
    while is_mate(graph, member, graph.nodes[last]):
        mate = graph.nodes[member]
        if sign > 0:
            mate.lifted_stop = mate.stop_duty
            unlink_crew(graph, mate)
        else:
            mate.stop_duty = mate.lifted_stop
            link_crew(graph, mate)
        member = mate.previous


@helper
def _is_shared_soundly(graph: PlantGraph, node: Node) -> bool:
    """Whether its duties overlap only such as begin with them."""
    is_sound = True
    for duty in graph.duties[node.first_duty : node.stop_duty]:
        previous = duty_at(graph, duty.resource, duty.begin, False)
        is_sound &= graph.duties[previous].begin == duty.begin or graph.duties[previous].freed <= duty.begin
        is_sound &= next_start(graph, previous) >= duty.freed
    return is_sound


@subroutine
def joins(graph: PlantGraph, node: Node, keeps_wanted: bool) -> bool:
    """The load whose last member is its `previous`. If so, it has its times, and a crew, by choice a mate's."""
    if not _has_room(graph, node):
        return False
    last = graph.nodes[node.previous]
    count = need_count(graph, node.option)
    trials = graph.scratch.trials
    for need in range(count):
        graph.timelines.wanted[need] = trials[need].wanted
        if trials[need].wanted == NONE and need < need_count(graph, last.option):
            trials[need].wanted = graph.duties[np.uint32(last.first_duty + need)].resource
    hold = node.hold
    node.hold = 0
    if count:
        _set_crews_aside(graph, node.previous, 1)
    is_staffed = fit_crew(graph, node, last.start, last.start, keeps_wanted)
    if count:
        _set_crews_aside(graph, node.previous, -1)
    node.hold = hold
    for need in range(count):
        trials[need].wanted = graph.timelines.wanted[need]
    node.setup = 0
    node.end = node.first_out = last.end
    node.worked_end = last.worked_end
    return is_staffed and _is_shared_soundly(graph, node)


@placing.try_loads.register(PlantGraph)
def try_loads(graph: PlantGraph, node: Node, arrives: int, own_cost: float, least: float, seat: int) -> float:
    if not graph.plant.handlings[node.option].capacity:
        return least
    own_cost -= graph.state[0].load_bonus * node.time
    since = graph.nodes[node.before].end
    member = graph.nodes[machine_node(graph, node.option)].previous
    if seat != AT_END:
        member = graph.nodes[placing.node_at(graph, node.option, arrives - 1)].next
    while is_operation(graph, member):
        last = graph.nodes[member]
        if last.start > node.start_by or last.start + node.time - since + own_cost > least:
            break
        graph.scratch.work[0] += 1
        node.previous = member
        cost = last.end - since + own_cost
        is_open = last.start >= arrives and not is_mate(graph, last.next, last)
        if is_open and cost < least and joins(graph, node, seat == AT_END):
            least = cost
            placing.keep_as_best(graph, node)
        member = last.next
    return least

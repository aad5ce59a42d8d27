"""Chooses what a step takes out: the rest of one part's route, and some operations that are in its way."""

import numpy as np

from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.full.placing import node_at
from cellsched.heuristics.floor.goal import Goal, completion_cost
from cellsched.heuristics.floor.graph import is_operation, last_operation, side_link
from cellsched.heuristics.floor.refitting.state import Refitting
from cellsched.heuristics.random_numbers import below, uniform
from cellsched.model.runtime.buffers import Array, Index
from cellsched.model.runtime.helpers import generic, helper

TRIES = 20  # to find a part that costs something


@helper
def draw_between(random_state: Array, first: Index, stop: Index) -> Index:
    return np.uint32(first + below(random_state, np.int64(stop) - first))


@helper
def cost_of_part(graph: FullGraph, goal: Goal, part: Index) -> float:
    return completion_cost(goal, graph.shop.parts[part], graph.nodes[last_operation(graph, part)].end)


@generic
def first_tied_to(graph: FullGraph, operation: Index) -> Index:
    """Of its route."""
    return operation


@helper
def cut(graph: FullGraph, refitting: Refitting, operation: Index, count: int) -> int:
    """Returns the new number of cut parts."""
    part = graph.nodes[operation].part
    operation = first_tied_to(graph, operation)
    if graph.is_out[part]:
        refitting.cuts[part] = min(refitting.cuts[part], operation)
        return count
    graph.is_out[part] = True
    refitting.cuts[part] = operation
    refitting.parts[count] = part
    return count + 1


@helper
def _cut_first(graph: FullGraph, refitting: Refitting, goal: Goal) -> int:
    random_state = refitting.random_state
    parameters = refitting.parameters
    parts = graph.shop.parts
    operation = draw_between(random_state, 0, len(graph.order))
    for _ in range(TRIES if uniform(random_state) < parameters.late_share else 0):
        if cost_of_part(graph, goal, graph.nodes[operation].part) > 0:
            break
        operation = draw_between(random_state, 0, len(graph.order))
    part = graph.nodes[operation].part
    if uniform(random_state) < parameters.whole_share:
        operation = np.uint32(parts[part].first)
    count = cut(graph, refitting, operation, 0)
    if uniform(random_state) < parameters.component_share:
        stop = graph.nodes[last_operation(graph, part)].stop_component
        for last in graph.links[graph.nodes[operation].first_component : stop][: parameters.most_rivals]:
            component = parts[graph.nodes[last].part]
            count = cut(graph, refitting, draw_between(random_state, component.first, component.stop), count)
    return count


@helper
def _rival(graph: FullGraph, refitting: Refitting, part: Index) -> Index:
    """A node in the way of an operation that is to be taken out. It may be no operation."""
    random_state = refitting.random_state
    parameters = refitting.parameters
    operation = draw_between(random_state, refitting.cuts[part], graph.shop.parts[part].stop)
    node = graph.nodes[operation]
    kind = uniform(random_state)
    if kind < parameters.sooner_share:
        choices = graph.shop.operations[operation]
        option = draw_between(random_state, choices.first_option, choices.stop_option)
        soonest = graph.nodes[graph.nodes[refitting.cuts[part]].before].end
        rival = node_at(graph, option, soonest + np.int64(uniform(random_state) * (node.start - soonest)))
        while is_operation(graph, rival) and below(random_state, 2):
            rival = graph.nodes[rival].previous
        return rival
    is_behind = below(random_state, 4) == 0
    if kind < parameters.sooner_share + parameters.crew_share and node.stop_duty > node.first_duty:
        return side_link(graph, node, below(random_state, np.int64(node.stop_duty) - node.first_duty), is_behind)
    return node.next if is_behind else node.previous


@helper
def cut_assemblies(graph: FullGraph, refitting: Refitting, count: int) -> int:
    """If they are too many, it leaves no part cut."""
    index = 0
    while index < count <= refitting.parameters.most_parts:
        last = graph.nodes[last_operation(graph, refitting.parts[index])]
        for operation in graph.links[last.first_assembly : last.stop_assembly]:
            count = cut(graph, refitting, operation, count)
        index += 1
    if count <= refitting.parameters.most_parts:
        return count
    for part in refitting.parts[:count]:
        graph.is_out[part] = False
    return 0


@generic
def cut_dependants(graph: FullGraph, refitting: Refitting, count: int) -> int:
    """All that cannot stay as it is without the cut parts."""
    return cut_assemblies(graph, refitting, count)


@helper
def cut_parts(graph: FullGraph, refitting: Refitting, goal: Goal) -> int:
    """Marks them as out, and returns how many they are. The links are not touched."""
    random_state = refitting.random_state
    parameters = refitting.parameters
    parts = refitting.parts
    count = _cut_first(graph, refitting, goal)
    for _ in range(below(random_state, parameters.most_rivals)):
        index = 0 if uniform(random_state) < parameters.own_rival_share else below(random_state, count)
        rival = _rival(graph, refitting, parts[index])
        if is_operation(graph, rival):
            count = cut(graph, refitting, np.uint32(rival), count)
    count = cut_dependants(graph, refitting, count)
    for index in range(1 if uniform(random_state) < parameters.lead_share else 0, count):
        other = draw_between(random_state, index, count)
        parts[index], parts[other] = parts[other], parts[index]
    return count

"""The steps of reinsertion on the full graph.

A part is taken out together with all the assemblies that it goes into, and is put back before them. So nothing in the
graph waits for a part that is out. The order is kept by the starts, as a need may end long before its operation does.
"""

import numpy as np

from cellsched.heuristics.floor.full.duties import link_crew, need_count, set_duty, unlink_crew
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.graph import Node, last_operation
from cellsched.heuristics.floor.reinsertion import loop
from cellsched.heuristics.floor.reinsertion.insertion import MOST_TAKEN, Labelling
from cellsched.heuristics.floor.reinsertion.loop import Reinsertion
from cellsched.heuristics.random_numbers import below, uniform
from cellsched.model.floor.arrays import NONE
from cellsched.model.runtime.buffers import Index
from cellsched.model.runtime.helpers import helper


@loop.last_end.register(FullGraph)
def last_end(graph: FullGraph) -> int:
    end = 0
    for part in graph.shop.parts:
        end = max(end, graph.nodes[np.uint32(part.stop - 1)].end if part.stop > part.first else 0)
    return end


@loop.first_within_reach.register(FullGraph)
def first_within_reach(graph: FullGraph, placed: int, time: int) -> int:
    first = 0
    while first < placed and graph.nodes[graph.order[np.uint64(first)]].end <= time:
        first += 1
    return first


@helper
def _take_too(graph: FullGraph, search: Reinsertion, count: int, first: Index, stop: Index) -> int:
    """The parts at the other ends of some links, as long as there is room for one more."""
    for operation in graph.links[first:stop]:
        part = graph.nodes[operation].part
        if not graph.is_out[part] and count <= MOST_TAKEN:
            graph.is_out[part] = True
            search.taken[count] = part
            count += 1
    return count


@loop.with_assemblies.register(FullGraph)
def with_assemblies(graph: FullGraph, search: Reinsertion, count: int) -> int:
    """Now and then it takes their components too. If they are too many in all, it takes no part."""
    taken = search.taken
    takes_components = len(graph.links) > 0 and uniform(search.random_state) < search.parameters.whole_assembly_share
    index = 0
    while index < count:
        part = graph.shop.parts[taken[index]]
        last = graph.nodes[last_operation(graph, taken[index])]
        count = _take_too(graph, search, count, last.first_assembly, last.stop_assembly)
        if takes_components and 2 * count < MOST_TAKEN:
            count = _take_too(graph, search, count, graph.nodes[part.first].first_component, last.stop_component)
        index += 1
    if count > MOST_TAKEN:
        for operation in taken[:count]:
            graph.is_out[operation] = False
        return 0
    for index in range(1, count):
        place = index
        while place > 0 and search.depths[taken[place - 1]] < search.depths[taken[place]]:
            taken[place - 1], taken[place] = taken[place], taken[place - 1]
            place -= 1
    return count


@helper
def _offset(graph: FullGraph, search: Reinsertion, assembly: Index, in_hand: Index, pace: float) -> int:
    """From the completion of the part in hand to that of an assembly, or NONE if that does not wait for it."""
    staffing = search.labelling.staffing
    kept = search.kept.nodes
    offset: Index = NONE
    for operation in range(graph.shop.parts[assembly].first, graph.shop.parts[assembly].stop):
        node = graph.nodes[operation]
        rest = np.int64(pace * (kept[last_operation(graph, assembly)].end - kept[operation].start))
        rest = max(rest, node.time + search.labelling.work_after[operation])
        for component in graph.links[node.first_component : node.stop_component]:
            part = graph.nodes[component].part
            offset = max(offset, rest if part == in_hand else NONE)
            for earlier in staffing.onward[: staffing.state[0].onward]:
                offset = max(offset, earlier.offset + rest if earlier.part == part else NONE)
    return offset


@loop.prepare_insertion.register(FullGraph)
def prepare_insertion(graph: FullGraph, search: Reinsertion, count: int) -> None:
    """An assembly is taken to need some share of the time that it has had."""
    staffing = search.labelling.staffing
    state = staffing.state[0]
    parameters = search.parameters
    state.push_price = parameters.highest_push_price * uniform(search.random_state)
    state.first_member = below(search.random_state, 1 << 20)
    search.labelling.labels[0, 0].follows = NONE
    state.onward = 0
    pace = 1.5 * uniform(search.random_state)
    for index in range(count - 1 if len(graph.links) else -1, -1, -1):
        offset = _offset(graph, search, search.taken[index], search.taken[count], pace)
        if offset != NONE:
            staffing.onward[state.onward].part = search.taken[index]
            staffing.onward[state.onward].offset = offset
            state.onward += 1


@loop.dismiss_crew.register(FullGraph)
def dismiss_crew(graph: FullGraph, node: Node) -> None:
    unlink_crew(graph, node)


@loop.take_on_crew.register(FullGraph)
def take_on_crew(graph: FullGraph, labelling: Labelling, node: Node, step: Index, label: Index) -> None:
    node.stop_duty = node.first_duty
    for index in range(need_count(graph, node.option)):
        duty = labelling.staffing.crews[step, label, index]
        set_duty(graph, node, index, duty.resource, duty.previous)
    link_crew(graph, node)

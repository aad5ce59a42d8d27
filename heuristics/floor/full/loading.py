"""From an order of the operations to a timed full graph. Each is placed behind those that came before it.

An operation keeps the option and the crew that it is given, if it can end with them. What is open is chosen so that it
ends first.
"""

import numpy as np

from cellsched.heuristics.floor import graph as plain
from cellsched.heuristics.floor.full.duties import (
    empty_chains,
    is_in_crew,
    is_in_pool,
    link_crew,
    need_count,
    need_of,
    own_duty,
    set_duty,
)
from cellsched.heuristics.floor.full.graph import OPEN, FullGraph
from cellsched.heuristics.floor.full.timing import arrival, machine_ready, time_forward
from cellsched.heuristics.floor.graph import Node, empty_machines, is_operation, link, machine_node, unlink
from cellsched.model.floor.arrays import NEVER, NONE
from cellsched.model.runtime.bits import WORD, bit_of, lowest_bit, word_of
from cellsched.model.runtime.buffers import Index, Records, copy
from cellsched.model.runtime.helpers import helper, subroutine

MOST_TRIALS = 400  # of a resource, for one option. Few pools have so many kinds that this matters


@helper
def _pass_on(graph: FullGraph, node: Node, lowest: Index) -> Index:
    """One less is awaited. Returns the lowest word that may have a position which is ready."""
    node.awaited -= 1
    if node.awaited:
        return lowest
    graph.ready[word_of(node.slot)] |= np.uint64(1) << bit_of(node.slot)
    return min(lowest, word_of(node.slot))


@helper
def _put_off(graph: FullGraph) -> None:
    """Of the operations that wait for nothing more, the first in the order always goes next (Kahn 1962)."""
    nodes = graph.nodes
    copy(graph.positions, graph.order)
    word = np.uint32(0)
    for position in range(len(graph.order)):
        node = nodes[graph.order[position]]
        node.slot = position
        node.awaited = 1 + is_operation(graph, node.before) + np.int64(node.stop_component - node.first_component)
        _pass_on(graph, node, word)
    for slot in range(len(graph.order)):
        while not graph.ready[word]:
            word = np.uint32(word + 1)
        bits = graph.ready[word]
        graph.ready[word] = bits & (bits - np.uint64(1))
        graph.order[slot] = graph.positions[word * WORD + np.int64(lowest_bit(bits))]
        node = nodes[graph.order[slot]]
        if is_operation(graph, node.after):
            word = _pass_on(graph, nodes[node.after], word)
        for index in range(node.first_assembly, node.stop_assembly):
            word = _pass_on(graph, nodes[graph.links[index]], word)


@helper
def _last_duty(graph: FullGraph, resource: Index) -> Index:
    return graph.duties[own_duty(graph, resource)].previous


@helper
def _free_from(graph: FullGraph, resource: Index) -> int:
    return graph.duties[_last_duty(graph, resource)].freed


@helper
def _best_of_next_kind(graph: FullGraph, node: Node, index: int, trial: Records) -> int:
    """Of those that are free in time, the last to fall free; else the first. The trial goes on to the kind after."""
    members = graph.staff.members
    stop = need_of(graph, node.option, index).stop
    kind = members[trial.member].kind
    best = NONE
    least = NEVER
    while trial.member < stop and members[trial.member].kind == kind:
        resource = members[trial.member].resource
        trial.member += 1
        wait = _free_from(graph, resource) - trial.earliest
        rank = wait if wait > 0 else -wait - NEVER
        if rank < least and not is_in_crew(graph, node, index, resource):
            best = resource
            least = rank
    return best


@helper
def _set_best_crew(graph: FullGraph, node: Node) -> None:
    node.stop_duty = node.first_duty
    for index in range(need_count(graph, node.option)):
        set_duty(graph, node, index, graph.trials[index].best, _last_duty(graph, graph.trials[index].best))
    time_forward(graph, node)


@subroutine
def _choose_crew(graph: FullGraph, node: Node) -> None:
    """By branch and bound over the kinds for each need. Of crews that end it together, the least idle is taken."""
    count = need_count(graph, node.option)
    trials = graph.trials
    for index in range(count):
        trials[index].best = need_of(graph, node.option, index).fallback
    best = NEVER, NEVER
    trials[0].earliest = max(arrival(graph, node), machine_ready(graph, node))
    index = 0 if count else NONE
    trials[0].member = need_of(graph, node.option, 0).first if count else 0
    for _ in range(MOST_TRIALS):
        while index != NONE and trials[index].member == need_of(graph, node.option, index).stop:
            index -= 1
        if index == NONE:
            break
        resource = _best_of_next_kind(graph, node, index, trials[index])
        if resource == NONE:
            continue
        earliest = max(trials[index].earliest, _free_from(graph, resource))
        if earliest + node.time > best[0]:
            continue
        set_duty(graph, node, index, resource, _last_duty(graph, resource))
        if index + 1 < count:
            index += 1
            trials[index].earliest = earliest
            trials[index].member = need_of(graph, node.option, index).first
            continue
        time_forward(graph, node)
        idle = 0
        for duty in graph.duties[node.first_duty : node.stop_duty]:
            idle += node.start - graph.duties[duty.previous].freed
        if not node.is_endless and (node.end, idle) < best:
            best = node.end, idle
            for need in range(count):
                trials[need].best = graph.duties[np.uint32(node.first_duty + need)].resource
    _set_best_crew(graph, node)


@helper
def _takes_wanted_crew(graph: FullGraph, node: Node) -> bool:
    node.stop_duty = node.first_duty
    for index in range(need_count(graph, node.option)):
        resource = graph.trials[index].wanted
        if resource == NONE or is_in_crew(graph, node, index, resource):
            return False
        if not is_in_pool(graph, need_of(graph, node.option, index), resource):
            return False
        set_duty(graph, node, index, resource, _last_duty(graph, resource))
    time_forward(graph, node)
    return not node.is_endless


@subroutine
def _append(graph: FullGraph, operation: Index, option: Index) -> None:
    """To its machine, with its crew set and its times."""
    node = graph.nodes[operation]
    link(graph, operation, option, graph.nodes[machine_node(graph, option)].previous)
    if not _takes_wanted_crew(graph, node):
        _choose_crew(graph, node)


@helper
def _append_soonest(graph: FullGraph, operation: Index) -> None:
    facts = graph.shop.operations[operation]
    node = graph.nodes[operation]
    best = facts.first_option
    least: tuple[Index, int] = 1, NEVER
    for option in range(facts.first_option, facts.stop_option if facts.stop_option > facts.first_option + 1 else 0):
        _append(graph, operation, np.uint32(option))
        unlink(graph, operation)
        if (np.int64(node.is_endless), node.end) < least:
            best = np.uint32(option)
            least = np.int64(node.is_endless), node.end
    _append(graph, operation, best)


@plain.link_in_order.register(FullGraph)
def link_in_order(graph: FullGraph) -> int:
    if len(graph.links):
        _put_off(graph)
    empty_machines(graph)
    empty_chains(graph)
    makespan = 0
    for slot in range(len(graph.order)):
        operation = graph.order[slot]
        node = graph.nodes[operation]
        node.slot = slot
        for index in range(graph.staff.crew_size):
            graph.trials[index].wanted = graph.duties[np.uint32(node.first_duty + index)].resource
        is_open = node.option == OPEN
        if not is_open:
            _append(graph, operation, node.option)
            if node.is_endless:
                unlink(graph, operation)
                is_open = True
        if is_open:
            _append_soonest(graph, operation)
        link_crew(graph, node)
        makespan = max(makespan, node.end)
    return makespan

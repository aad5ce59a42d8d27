"""Places a chain whole. model/floor/chains.py has the same."""

import numpy as np

from cellsched.heuristics.floor.full.placing import Prices, has_place, put_in_best, take_out
from cellsched.heuristics.floor.full.staffing import want_old_crew, want_same_crew
from cellsched.heuristics.floor.graph import OPEN, Node
from cellsched.heuristics.floor.plant import loads as loads  # importing it registers it
from cellsched.heuristics.floor.plant.graph import PlantGraph
from cellsched.heuristics.floor.timelines.changeovers import close_journal, release_changeover
from cellsched.model.floor.arrays import NEVER
from cellsched.model.floor.plant_arrays import NO_WAY
from cellsched.model.runtime.buffers import Index
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import subroutine

AS_GIVEN, AS_SOONEST, BY_WAY, AS_OF_OLD = range(4)  # where options and crews come from. The last has any option


@subroutine
def finds_place(graph: PlantGraph, prices: Prices, operation: Index, choice: int, seat: int, start_by: int) -> bool:
    """If so, the graph's scratch has the best."""
    node = graph.nodes[operation]
    first = graph.shop.operations[operation].first_option
    stop = graph.shop.operations[operation].stop_option
    way = graph.plant.ways[operation, graph.cells[node.part]]
    only = node.given_option if choice == AS_GIVEN else OPEN
    if choice == AS_OF_OLD:
        want_old_crew(graph, node)
    else:
        want_same_crew(graph, node)
    if choice == BY_WAY and way[0] != NO_WAY:
        only = np.uint32(way[0])
        for need in range(graph.staff.crew_size):
            graph.scratch.trials[need].wanted = way[1 + need]
    if only != OPEN:
        first, stop = np.uint32(only), np.uint32(only + 1)
    is_lenient = graph.state[0].is_rerun or graph.state[0].is_forced
    node.start_by = start_by if is_lenient else min(start_by, graph.plant.ties[operation].latest_start)
    return has_place(graph, prices, operation, first, stop, seat)


@helper
def end_of_wait(graph: PlantGraph, node: Node) -> int:
    max_lag = graph.plant.ties[node.number].max_lag
    before = graph.nodes[node.before]
    return NEVER if max_lag == NEVER or graph.state[0].is_forced else before.start + before.time + max_lag


@helper
def _delay_step_before(graph: PlantGraph, node: Node, start: int) -> None:
    """So that the node can start then. If it could not even be there in time, no start before a pause can help."""
    before = graph.nodes[node.before]
    before.lasts_until = start - graph.plant.ties[node.number].max_lag
    if before.unpaused_until < before.start + before.time and before.first_out + node.lag > end_of_wait(graph, node):
        before.lasts_until = max(before.lasts_until, before.unpaused_until + before.time)


@helper
def _take_back(graph: PlantGraph, first: Index, stop: Index, restores: bool) -> None:
    for operation in range(np.int64(stop) - 1, np.int64(first) - 1, -1):
        release_changeover(graph, np.uint32(operation))
        take_out(graph, np.uint32(operation))
    if restores:
        close_journal(graph, True)


@subroutine
def place_chain(graph: PlantGraph, prices: Prices, first: Index, choice: int, seat: int, retries: int) -> bool:
    """All of it or nothing, with so many retries for each step. An empty journal lets it restore all changeovers."""
    stop = graph.plant.ties[first].chain_stop
    length: Index = np.int64(stop - first)
    retries *= length
    restores = graph.timelines.setter_count > 0 and graph.timelines.state[0].noted == 0
    operation = first
    while operation < stop and retries >= 0:
        node = graph.nodes[operation]
        latest = end_of_wait(graph, node)
        if not finds_place(graph, prices, operation, choice, seat, NEVER):
            break
        start = graph.scratch.best_node[0].start
        facts = graph.shop.operations[operation]
        has_choice = facts.stop_option - facts.first_option > 1 or graph.plant.handlings[node.option].capacity > 0
        may_try = has_choice and not graph.state[0].waits_to_fill
        if start <= latest or (may_try and finds_place(graph, prices, operation, choice, seat, latest)):
            put_in_best(graph, operation)
            operation = np.uint32(operation + 1)
            continue
        _delay_step_before(graph, node, start)
        again = first if restores else np.uint32(operation - 1)
        _take_back(graph, again, operation, restores)
        operation = again
        retries -= 1
    if operation < stop:
        _take_back(graph, first, operation, restores)
    for node in graph.nodes[first:stop]:
        node.lasts_until = 0
    return operation == stop

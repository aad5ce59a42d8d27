"""From an order of the operations to a timed plant graph.

A timetable's operations are placed one by one, so a valid one keeps its times. If a longest wait is then broken, or if
there is only an order, each chain is placed whole, in the gaps that there are.
"""

import numpy as np

from cellsched.heuristics.floor import graph as plain
from cellsched.heuristics.floor.full.duties import empty_chains
from cellsched.heuristics.floor.full.loading import put_off
from cellsched.heuristics.floor.full.placing import Prices, put_in_best, reset_cursors
from cellsched.heuristics.floor.full.staffing import AT_END, IN_GAP
from cellsched.heuristics.floor.graph import empty_machines, is_operation, take_option
from cellsched.heuristics.floor.plant.chains import AS_GIVEN, AS_SOONEST, BY_WAY, end_of_wait, finds_place, place_chain
from cellsched.heuristics.floor.plant.graph import PlantGraph
from cellsched.heuristics.floor.plant.timing import first_start
from cellsched.heuristics.floor.timelines.changeovers import close_journal, forget_changeovers, settle_journal
from cellsched.model.floor.arrays import FloorShop
from cellsched.model.floor.stint_columns import CHANGEOVER
from cellsched.model.runtime.buffers import Array, Index, copy
from cellsched.model.runtime.helpers import helper

RETRIES = 200  # for each step of a chain
BEHIND_ALL, FORCED = BY_WAY + 1, BY_WAY + 2  # the last attempts, which go by the way too


def order_of_loads(shop: FloorShop, graph: PlantGraph, row: Array) -> Array:
    """By the row's starts. A load's leader comes first: a longest member, with the changeover if there is one.

    Under a sequence, the members stand by their names.
    """
    options = shop.options_in(row)
    is_loaded = graph.plant.handlings["is_loaded"][options]
    times = shop.arrays.options["time"][options] * is_loaded
    changeovers = row[graph.nodes["first_column"][: len(options)] + CHANGEOVER] * is_loaded
    return np.lexsort(
        (-changeovers, -times, graph.plant.handlings["rank"][options], is_loaded, row[shop.start_columns])
    )


@helper
def _empty(graph: PlantGraph) -> None:
    close_journal(graph, False)
    empty_machines(graph)
    empty_chains(graph)
    forget_changeovers(graph)
    reset_cursors(graph)
    copy(graph.allowances, graph.plant.allowances)


@helper
def _wait_for_mates(graph: PlantGraph, position: Index) -> None:
    """For those that are wished to start with it."""
    node = graph.nodes[graph.order[position]]
    machine = graph.shop.options[node.given_option].machine
    for operation in graph.order[position + 1 :]:
        mate = graph.nodes[operation]
        if mate.not_before != node.not_before:
            break
        is_fed = not is_operation(graph, mate.before) or graph.nodes[mate.before].slot < position
        if is_fed and graph.shop.options[mate.given_option].machine == machine:
            take_option(graph, operation, mate.given_option)
            until = first_start(graph, mate) + graph.shop.options[node.given_option].time
            node.lasts_until = max(node.lasts_until, until)


@helper
def _is_placed_step_by_step(graph: PlantGraph) -> bool:
    _empty(graph)
    free = Prices(0.0, 0.0, 0.0, 0.0)
    for position, operation in enumerate(graph.order):
        node = graph.nodes[operation]
        if graph.state[0].has_wishes and graph.plant.handlings[node.given_option].capacity:
            _wait_for_mates(graph, position)
        latest = end_of_wait(graph, node)
        is_found = finds_place(graph, free, operation, AS_GIVEN, AT_END, latest)
        is_found = is_found or finds_place(graph, free, operation, AS_SOONEST, AT_END, latest)
        node.lasts_until = 0
        if not is_found:
            return False
        put_in_best(graph, operation)
    return True


@helper
def _place_surely(graph: PlantGraph, first: Index, attempt: int, last_end: int) -> int:
    """Each attempt is surer than the one before. What is forced is no timetable. Returns the new last end."""
    state = graph.state[0]
    node = graph.nodes[first]
    not_before = node.not_before
    while True:
        state.is_forced = attempt >= FORCED
        node.not_before = max(not_before, last_end) if attempt == BEHIND_ALL else not_before
        node.not_before = graph.staff.horizon if state.is_forced and not state.is_rerun else node.not_before
        seat = AT_END if attempt >= BY_WAY or graph.plant.has_sequence else IN_GAP
        if place_chain(graph, Prices(0.0, 0.0, 0.0, 0.0), first, min(attempt, BY_WAY), seat, RETRIES):
            break
        attempt += 1
    node.is_endless |= state.is_forced or not settle_journal(graph)
    node.not_before = not_before
    state.is_forced = False
    close_journal(graph, False)
    return max(last_end, graph.nodes[np.uint32(graph.plant.ties[first].chain_stop - 1)].end)


@helper
def _place_whole_chains(graph: PlantGraph) -> None:
    """Those that are urgent come first, and do not wait by choice."""
    plant = graph.plant
    _empty(graph)
    for part in range(len(graph.cells)):
        graph.cells[part] = plant.usable_cells[part, graph.cells[part]]
    urgent_count = 0 if graph.state[0].is_rerun else len(plant.urgent)
    last_end = 0
    for turn in range(urgent_count + len(graph.order)):
        is_urgent = turn < urgent_count
        ties = plant.ties[plant.urgent[turn] if is_urgent else np.int64(graph.order[turn - urgent_count])]
        for node in graph.nodes[ties.chain_first : ties.chain_stop if is_urgent else 0]:
            node.not_before = node.wished_end = node.hold = 0
        if is_urgent or (ties.is_turn and not (ties.is_urgent and urgent_count)):
            last_end = _place_surely(graph, ties.chain_first, BY_WAY if is_urgent else AS_GIVEN, last_end)


@plain.append_all.register(PlantGraph)
def append_all(graph: PlantGraph) -> None:
    state = graph.state[0]
    state.load_bonus = state.waits_to_fill = 0
    put_off(graph)
    for position, operation in enumerate(graph.order):
        graph.nodes[operation].given_option = graph.nodes[operation].option
        graph.nodes[operation].slot = position
    if (graph.plant.has_chains and not state.has_wishes) or not _is_placed_step_by_step(graph):
        _place_whole_chains(graph)
    close_journal(graph, False)

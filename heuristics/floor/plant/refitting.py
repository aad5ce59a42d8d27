"""What a step of refitting does besides in a plant.

An operation that goes back may join a load, or split off from its own. A load that is taken out whole may merge into
others, or wait to fill. A part that is taken out with some who use its material may get theirs.
"""

import numpy as np

from cellsched.heuristics.floor.full.placing import Prices
from cellsched.heuristics.floor.full.staffing import IN_GAP
from cellsched.heuristics.floor.goal import Goal
from cellsched.heuristics.floor.plant.chains import AS_OF_OLD, place_chain
from cellsched.heuristics.floor.plant.graph import PlantGraph
from cellsched.heuristics.floor.plant.loads import is_mate, leader_of, leads_load
from cellsched.heuristics.floor.refitting import cutting, loop
from cellsched.heuristics.floor.refitting.cutting import cut, cut_assemblies, draw_between
from cellsched.heuristics.floor.refitting.state import Refitting
from cellsched.heuristics.floor.timelines.refitting import handover_cost
from cellsched.heuristics.random_numbers import below, uniform
from cellsched.model.runtime.buffers import Index
from cellsched.model.runtime.helpers import helper

RETRIES = 12  # for each step of a chain
MOST_CLAIMS = 3  # of other users of a material


@cutting.first_tied_to.register(PlantGraph)
def first_tied_to(graph: PlantGraph, operation: Index) -> Index:
    return graph.plant.ties[operation].chain_first


@helper
def _is_cut(graph: PlantGraph, refitting: Refitting, operation: Index) -> bool:
    part = graph.nodes[operation].part
    return graph.is_out[part] and refitting.cuts[part] <= operation


@helper
def _claim_material(graph: PlantGraph, refitting: Refitting, count: int) -> int:
    """For the first part, from some who start sooner."""
    random_state = refitting.random_state
    part = graph.shop.parts[refitting.parts[0]]
    for operation in range(np.uint32(part.first), np.uint32(part.stop)):
        ties = graph.plant.ties[operation]
        for _ in range(1 + below(random_state, MOST_CLAIMS) if ties.stop_use > ties.first_use else 0):
            use = graph.plant.uses[draw_between(random_state, ties.first_use, ties.stop_use)]
            user = graph.plant.users[draw_between(random_state, use.first_user, use.stop_user)]
            if graph.nodes[user].start < graph.nodes[operation].start:
                count = cut(graph, refitting, user, cut(graph, refitting, operation, count))
    return count


@helper
def _cut_mates(graph: PlantGraph, refitting: Refitting, part: Index, is_whole: bool, count: int) -> tuple[int, bool]:
    """A load that loses a longest member loses all that are shorter, so it keeps its length. True if it has cut any."""
    has_cut = False
    for operation in range(refitting.cuts[part], np.uint32(graph.shop.parts[part].stop)):
        node = graph.nodes[operation]
        member = leader_of(graph, operation)
        while graph.plant.handlings[node.option].capacity and is_mate(graph, member, node):
            is_shorter = graph.nodes[member].time < node.time == node.end - node.start
            if (is_whole or is_shorter) and not _is_cut(graph, refitting, member):
                count = cut(graph, refitting, member, count)
                has_cut = True
            member = graph.nodes[member].next
    return count, has_cut


@cutting.cut_dependants.register(PlantGraph)
def cut_dependants(graph: PlantGraph, refitting: Refitting, count: int) -> int:
    parameters = refitting.parameters
    if uniform(refitting.random_state) < parameters.claiming_share:
        count = _claim_material(graph, refitting, count)
    merges = uniform(refitting.random_state) < parameters.merging_share
    has_grown = True
    while has_grown and count:
        has_grown = False
        count = cut_assemblies(graph, refitting, count)
        for index in range(count):
            count, has_cut = _cut_mates(graph, refitting, refitting.parts[index], merges and index == 0, count)
            has_grown |= has_cut
    return count


@helper
def _wait_for_another(graph: PlantGraph, refitting: Refitting, operation: Index, taken: int) -> None:
    """Until another that is out could be on its machine, or could start there as its own longest wait allows."""
    node = graph.nodes[operation]
    machine = graph.shop.options[node.option].machine
    first = below(refitting.random_state, taken)
    for turn in range(taken):
        other = refitting.kept_nodes[(first + turn) % taken]
        if other.number != operation and graph.shop.options[other.option].machine == machine:
            arrives = max(graph.nodes[other.before].end + other.lag, other.release)
            node.not_before = (arrives, other.start, other.end)[below(refitting.random_state, 3)]
            return


@loop.fit.register(PlantGraph)
def fit(graph: PlantGraph, refitting: Refitting, prices: Prices, first: Index, taken: int) -> Index:
    random_state = refitting.random_state
    parameters = refitting.parameters
    state = graph.state[0]
    stop = graph.plant.ties[first].chain_stop
    state.load_bonus = parameters.load_price * uniform(random_state) ** 2
    state.waits_to_fill = uniform(random_state) < parameters.filling_share
    for operation in range(first, stop):
        loop.before_fitting(graph, refitting, operation, taken)
        is_loaded = graph.plant.handlings[graph.nodes[operation].option].capacity > 0
        if uniform(random_state) < (parameters.filling_share / 2 if is_loaded else parameters.waiting_share):
            _wait_for_another(graph, refitting, operation, taken)
    return stop if place_chain(graph, prices, first, AS_OF_OLD, IN_GAP, RETRIES) else first


@loop.further_link_cost.register(PlantGraph)
def further_link_cost(graph: PlantGraph, goal: Goal, operation: Index) -> float:
    is_alone = leads_load(graph, operation) and not is_mate(graph, graph.nodes[operation].next, graph.nodes[operation])
    return handover_cost(graph, goal, operation) + goal.load * is_alone

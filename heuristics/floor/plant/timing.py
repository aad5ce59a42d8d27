"""The times of one operation, with containers, stock, and steps that must not pause."""

from cellsched.heuristics.floor import graph as plain
from cellsched.heuristics.floor.full import placing, timing
from cellsched.heuristics.floor.graph import Node, is_operation
from cellsched.heuristics.floor.plant.graph import PlantGraph
from cellsched.heuristics.floor.timelines.stints import start_in_stints
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import subroutine


@plain.arrival.register(PlantGraph)
@helper
def arrival(graph: PlantGraph, node: Node) -> int:
    lag = node.lag
    if graph.plant.handlings[node.option].last:
        before = graph.nodes[node.before]
        lag -= before.end - before.first_out + graph.plant.ties[node.number].head_start
    return timing.arrival_after(graph, node, lag)


@plain.departure.register(PlantGraph)
def departure(graph: PlantGraph, node: Node) -> int:
    """With containers it is only a guess."""
    after = graph.nodes[node.after]
    last = graph.plant.handlings[after.option].last if is_operation(graph, node.after) else 0
    return after.end - last - after.lag if last else timing.departure(graph, node)


@placing.first_start.register(PlantGraph)
@helper
def first_start(graph: PlantGraph, node: Node) -> int:
    start = max(arrival(graph, node), node.not_before, node.lasts_until - node.time)
    ties = graph.plant.ties[node.number]
    for use in graph.plant.uses[ties.first_use : ties.stop_use]:
        for allowance in graph.allowances[use.first_allowance : use.stop_allowance]:
            start = max(start, allowance.until) if allowance.left < use.quantity else start
    return start


@placing.last_start.register(PlantGraph)
def last_start(graph: PlantGraph, node: Node) -> int:
    return node.start_by


@placing.note_presence.register(PlantGraph)
def note_presence(graph: PlantGraph, node: Node, placed: Node, sign: int) -> None:
    node.first_out = placed.first_out
    node.unpaused_until = placed.unpaused_until
    ties = graph.plant.ties[node.number]
    for use in graph.plant.uses[ties.first_use : ties.stop_use]:
        for allowance in graph.allowances[use.first_allowance : use.stop_allowance]:
            allowance.left -= sign * use.quantity * (node.start < allowance.until)


@timing.note_stretch.register(PlantGraph)
def note_stretch(graph: PlantGraph, node: Node, begin: int, end: int, done: int) -> None:
    first = graph.plant.handlings[node.option].first
    if done < first <= done + end - begin:
        node.first_out = begin + first - done
    if done == 0 or begin == node.unpaused_until:
        node.unpaused_until = end
    node.ahead = (node.ahead if done else 0) + max(0, min(end, node.fed_at) - begin)


@subroutine
def _start_from(graph: PlantGraph, node: Node, earliest: int) -> None:
    """Later and later, until it does not pause if it is unbroken, and does not run ahead of its last container."""
    handling = graph.plant.handlings[node.option]
    is_unbroken = handling.is_unbroken and not graph.state[0].is_forced
    node.fed_at = graph.nodes[node.before].end + node.lag if handling.last else 0
    node.ahead = 0
    limit = -1
    while True:
        start_in_stints(graph, node, earliest)
        limit = max(node.start, node.fed_at, graph.staff.regular_from) + 2 * graph.staff.week if limit < 0 else limit
        earliest = node.start + max(0, node.ahead - max(0, node.time - handling.last))  # a rerun may be shorter
        if is_unbroken and node.end > node.start + node.time:
            earliest = node.unpaused_until
        node.is_endless |= earliest > limit
        if node.is_endless or earliest == node.start:
            break
    if not 0 < handling.first < node.time:
        node.first_out = node.end


@timing.start_from.register(PlantGraph)
def start_from(graph: PlantGraph, node: Node, earliest: int) -> None:
    _start_from(graph, node, earliest)

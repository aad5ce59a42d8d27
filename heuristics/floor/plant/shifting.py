"""Moves one operation in time, or one load, as far as longest waits and containers allow."""

from cellsched.heuristics.floor.full.placing import put_in, take_out
from cellsched.heuristics.floor.full.staffing import AT_END, want_same_crew
from cellsched.heuristics.floor.graph import Node, is_operation
from cellsched.heuristics.floor.plant.chains import end_of_wait
from cellsched.heuristics.floor.plant.graph import PlantGraph
from cellsched.heuristics.floor.plant.loads import is_mate, joins
from cellsched.heuristics.floor.plant.timing import arrival, first_start
from cellsched.heuristics.floor.timelines import shifting
from cellsched.heuristics.floor.timelines.changeovers import close_journal, settle_journal
from cellsched.model.floor.calendars import worked_by
from cellsched.model.runtime.buffers import Index
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import subroutine


@helper
def _start_for_next_step(graph: PlantGraph, node: Node) -> int:
    """Any sooner, that would wait too long."""
    if not is_operation(graph, node.after):
        return 0
    return graph.nodes[node.after].start - node.time - graph.plant.ties[node.after].max_lag


@helper
def _keeps_links(graph: PlantGraph, node: Node, old_end: int) -> bool:
    hours = graph.shop.calendars
    keeps = node.start <= min(end_of_wait(graph, node), graph.plant.ties[node.number].latest_start)
    for assembly in graph.links[node.first_assembly : node.stop_assembly]:
        keeps &= graph.nodes[assembly].start >= node.end
    if is_operation(graph, node.after):
        after = graph.nodes[node.after]
        ahead = worked_by(hours, after.calendar, node.end + after.lag) - worked_by(hours, after.calendar, after.start)
        keeps &= after.start >= arrival(graph, after)
        keeps &= node.end <= old_end or ahead <= after.time - graph.plant.handlings[after.option].last
    return keeps


@subroutine
def _shift(graph: PlantGraph, leader: Index, not_before: int, latest_end: int, seat: int) -> bool:
    """A load moves only when its leader is asked to."""
    node = graph.nodes[leader]
    kept = graph.timelines.kept_nodes
    if is_mate(graph, node.previous, node):
        return False
    count = 1
    last = leader
    not_before = max(not_before, _start_for_next_step(graph, node))
    while is_mate(graph, graph.nodes[last].next, node):
        last = graph.nodes[last].next
        mate = graph.nodes[last]
        count += 1
        not_before = max(not_before, _start_for_next_step(graph, mate), arrival(graph, mate), mate.hold - node.time)
        latest_end = min(
            latest_end, max(mate.end, min(graph.timelines.state[0].cap, graph.shop.latest_cap, mate.late_after))
        )
    if not_before + node.time > latest_end:
        return False
    for slot in range(count - 1, -1, -1):
        shifting.lift(graph, last, slot)
        last = kept[slot].previous
    for slot in range(1, count):
        not_before = max(not_before, first_start(graph, graph.nodes[kept[slot].number]))
    back = int(shifting.is_put_back(graph, leader, not_before, latest_end, seat))
    while 0 < back < count:
        mate = graph.nodes[kept[back].number]
        want_same_crew(graph, mate)
        if first_start(graph, mate) > node.start or not joins(graph, mate, seat == AT_END):
            break
        shifting.put_as_timed(graph, mate.number)
        back += 1
    is_shifted = back == count
    for slot in range(count):
        is_shifted = is_shifted and _keeps_links(graph, graph.nodes[kept[slot].number], kept[slot].end)
    is_shifted = is_shifted and settle_journal(graph)
    for slot in range(-1 if is_shifted else back - 1, -1, -1):
        take_out(graph, kept[slot].number)
    for slot in range(0 if is_shifted else count):
        put_in(graph, kept[slot].number, kept[slot], graph.timelines.kept_duties[slot])
    close_journal(graph, not is_shifted)
    return is_shifted


@shifting.shift.register(PlantGraph)
def shift(graph: PlantGraph, operation: Index, not_before: int, latest_end: int, seat: int) -> bool:
    return _shift(graph, operation, not_before, latest_end, seat)

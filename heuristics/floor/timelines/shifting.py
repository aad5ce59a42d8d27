"""Moves one operation in time, between its neighbours on its machine: to close a gap, or to wait."""

from cellsched.heuristics.floor import graph as plain
from cellsched.heuristics.floor.full import loading
from cellsched.heuristics.floor.full.placing import (
    book_changeovers,
    first_start,
    fits,
    keep_changeover,
    put_in,
    take_out,
)
from cellsched.heuristics.floor.full.staffing import AT_END, IN_GAP, want_old_crew, want_same_crew
from cellsched.heuristics.floor.full.timing import ready_at
from cellsched.heuristics.floor.graph import Node, arrival, departure, is_operation, last_operation
from cellsched.heuristics.floor.timelines import stints as stints  # importing it registers it
from cellsched.heuristics.floor.timelines.changeovers import (
    close_journal,
    forget_changeovers,
    release_changeover,
    settle_journal,
)
from cellsched.heuristics.floor.timelines.graph import TimelineGraph
from cellsched.model.floor.calendars import start_at, worked_by
from cellsched.model.runtime.buffers import Index, copy
from cellsched.model.runtime.helpers import generic, helper
from cellsched.model.runtime.jit import kernel, subroutine

MOST_HALVINGS = 12  # in the search for a latest start


@plain.append_all.register(TimelineGraph)
def append_all(graph: TimelineGraph) -> None:
    forget_changeovers(graph)
    loading.append_all(graph)
    close_journal(graph, False)


@helper
def lift(graph: TimelineGraph, operation: Index, slot: Index) -> None:
    """Takes it out, and keeps it in that slot."""
    node = graph.nodes[operation]
    graph.timelines.kept_nodes[slot] = node
    copy(graph.timelines.kept_duties[slot], graph.duties[node.first_duty : node.stop_duty])
    release_changeover(graph, operation)
    take_out(graph, operation)


@helper
def put_as_timed(graph: TimelineGraph, operation: Index) -> None:
    node = graph.nodes[operation]
    keep_changeover(graph)
    put_in(graph, operation, node, graph.duties[node.first_duty : node.stop_duty])
    book_changeovers(graph, operation)


@helper
def is_put_back(graph: TimelineGraph, operation: Index, not_before: int, latest_end: int, seat: int) -> bool:
    """Between its old neighbours."""
    node = graph.nodes[operation]
    arrives = max(not_before, first_start(graph, node))
    worked_arrival = worked_by(graph.shop.calendars, node.calendar, arrives)
    is_in_time = fits(graph, node, arrives, worked_arrival, latest_end - node.time, seat) and node.end <= latest_end
    if is_in_time:
        put_as_timed(graph, operation)
    return is_in_time


@subroutine
def _shift_alone(graph: TimelineGraph, operation: Index, not_before: int, latest_end: int, seat: int) -> bool:
    lift(graph, operation, 0)
    is_shifted = is_put_back(graph, operation, not_before, latest_end, seat)
    if is_shifted and not settle_journal(graph):
        is_shifted = False
        take_out(graph, operation)
    if not is_shifted:
        put_in(graph, operation, graph.timelines.kept_nodes[0], graph.timelines.kept_duties[0])
    close_journal(graph, not is_shifted)
    return is_shifted


@generic
def shift(graph: TimelineGraph, operation: Index, not_before: int, latest_end: int, seat: int) -> bool:
    """To its first start from `not_before` on, if it then ends in time. With AT_END, it keeps the wanted crew."""
    return _shift_alone(graph, operation, not_before, latest_end, seat)


@kernel
def close_gaps(graph: TimelineGraph) -> int:
    """Each operation in turn ends sooner if it can, and none ends later. Returns the makespan."""
    makespan = 0
    for operation in graph.order:
        node = graph.nodes[operation]
        node.not_before = node.wished_end = 0
    for operation in graph.order:
        node = graph.nodes[operation]
        if node.end > max(node.hold, ready_at(graph, node, arrival(graph, node)) + node.time):
            want_same_crew(graph, node)
            shift(graph, operation, 0, node.end - 1, IN_GAP)
        makespan = max(makespan, node.end)
    return makespan


@helper
def _shift_to_latest(graph: TimelineGraph, operation: Index, latest_end: int) -> None:
    hours = graph.shop.calendars
    node = graph.nodes[operation]
    worked_end = worked_by(hours, node.calendar, latest_end)
    if is_operation(graph, node.next):
        following = graph.nodes[node.next]
        worked_end = min(worked_end, worked_by(hours, node.calendar, following.start) - following.setup)
    start = latest = start_at(hours, node.calendar, worked_end - node.time)
    for _ in range(MOST_HALVINGS):
        if start <= node.start:
            return
        want_same_crew(graph, node)
        if not shift(graph, operation, start, latest_end, IN_GAP):
            latest = start - 1
        start = (node.start + latest + 1) // 2


@helper
def _latest_end(graph: TimelineGraph, node: Node) -> int:
    """That delays nothing which waits for it, and costs nothing."""
    cap = min(graph.timelines.state[0].cap, graph.shop.latest_cap, node.late_after)
    return min(departure(graph, node), max(node.end, cap))


@helper
def let_wait(graph: TimelineGraph) -> None:
    """To cut earliness, or to keep an old start. A held part's earlier operations follow it, so that it does not lie
    about half made."""
    for operation in graph.order[::-1]:
        node = graph.nodes[operation]
        facts = graph.shop.operations[operation]
        last = graph.nodes[last_operation(graph, node.part)]
        if node.option == facts.old_option and node.start < facts.old_start:
            want_old_crew(graph, node)
            shift(graph, operation, facts.old_start, _latest_end(graph, node), AT_END)
        if node.end < node.early_before:
            end = node.end
            _shift_to_latest(graph, operation, min(_latest_end(graph, node), node.early_before))
            node.early_by = node.end - end
        elif is_operation(graph, node.after) and (last.early_by or last.hold) and node.start != facts.old_start:
            _shift_to_latest(graph, operation, departure(graph, node))
        node.latest = node.start

"""The compiled placer's times: those of an operation that has its place on a machine, and its crew."""

import numpy as np

from cellsched.heuristics.floor import graph as plain
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.graph import Node
from cellsched.model.floor.arrays import NEVER
from cellsched.model.floor.calendars import NO_CALENDAR, end_at, span_from, span_until, start_at, worked_by
from cellsched.model.runtime.buffers import Index
from cellsched.model.runtime.helpers import generic, helper
from cellsched.model.runtime.jit import subroutine


@plain.arrival_after.register(FullGraph)
@helper
def arrival_after(graph: FullGraph, node: Node, lag: int) -> int:
    arrives = max(graph.nodes[node.before].end + lag, node.release)
    for index in range(node.first_component, node.stop_component):
        arrives = max(arrives, graph.nodes[graph.links[index]].end)
    return arrives


@plain.arrival.register(FullGraph)
@helper
def arrival(graph: FullGraph, node: Node) -> int:
    return arrival_after(graph, node, node.lag)


@plain.departure.register(FullGraph)
@helper
def departure(graph: FullGraph, node: Node) -> int:
    limit = graph.nodes[node.after].latest - graph.nodes[node.after].lag
    for index in range(node.first_assembly, node.stop_assembly):
        limit = min(limit, graph.nodes[graph.links[index]].latest)
    return limit


@plain.start_of.register(FullGraph)
def start_of(graph: FullGraph, node: Node) -> int:
    return node.start


@plain.worked_start.register(FullGraph)
def worked_start(graph: FullGraph, node: Node) -> int:
    return worked_by(graph.shop.calendars, node.calendar, node.start)


@plain.side_link_count.register(FullGraph)
def side_link_count(graph: FullGraph, node: Node, forward: bool) -> int:
    """Those of its duties come first."""
    others = node.stop_assembly - node.first_assembly if forward else node.stop_component - node.first_component
    return np.int64(node.stop_duty - node.first_duty + others)  # type: ignore[return-value]


@plain.side_link.register(FullGraph)
@helper
def side_link(graph: FullGraph, node: Node, index: int, forward: bool) -> Index:
    place = np.uint32(node.first_duty + index)
    if place < node.stop_duty:
        duty = graph.duties[place]
        return graph.duties[duty.next if forward else duty.previous].operation
    return graph.links[np.uint32((node.first_assembly if forward else node.first_component) + place - node.stop_duty)]


@plain.side_gap.register(FullGraph)
def side_gap(graph: FullGraph, node: Node, index: int) -> int:
    hours = graph.shop.calendars
    start = graph.nodes[side_link(graph, node, index, True)].start
    if node.first_duty + index >= node.stop_duty:
        return worked_by(hours, node.calendar, start) - node.worked_end
    duty = graph.duties[np.uint32(node.first_duty + index)]
    calendar = node.calendar if duty.calendar == NO_CALENDAR else duty.calendar
    return max(0, worked_by(hours, calendar, start) - worked_by(hours, calendar, duty.freed))


@helper
def _keeps_machines_hours(graph: FullGraph, node: Node) -> bool:
    """Whether its crew works whenever its machine does."""
    keeps = True
    for index in range(node.first_duty, node.stop_duty):
        calendar = graph.duties[index].calendar
        keeps &= (calendar == node.calendar) | (calendar == NO_CALENDAR)
    return keeps


@generic
def relieve(graph: FullGraph, node: Node, clock: int, done: int) -> int:
    """After a stretch of work, others may take it over. Returns the instant from which it may go on."""
    return clock


@generic
def note_stretch(graph: FullGraph, node: Node, begin: int, end: int, done: int) -> None:
    """Of work, before which so much is `done`."""


@subroutine
def walk_forward(graph: FullGraph, node: Node, earliest: int, frees: bool) -> tuple[int, int, bool]:
    """From one stretch in which all work to the next. Returns the start, the end, and whether it is endless."""
    hours = graph.shop.calendars
    clock = last_met = earliest
    start = NEVER
    done = 0
    while done < node.time:
        is_endless = clock > max(last_met, graph.staff.regular_from) + graph.staff.week
        begin, stop = (max(clock, graph.staff.horizon), NEVER) if is_endless else span_from(hours, node.calendar, clock)
        work = node.time - done
        for index in range(node.first_duty, node.stop_duty):
            duty = graph.duties[index]
            if duty.time > done and is_endless:
                duty.freed = begin + work if frees else duty.freed
            elif duty.time > done:
                begin, own_stop = span_from(hours, duty.calendar, begin)
                stop = min(stop, own_stop)
                work = min(work, duty.time - done)
        clock = begin
        if begin < stop:
            start = min(start, begin)
            clock = last_met = min(begin + work, stop)
            note_stretch(graph, node, begin, clock, done)
            done += clock - begin
            for index in range(node.first_duty, node.stop_duty):
                if frees and graph.duties[index].time == done:
                    graph.duties[index].freed = clock
            if done < node.time and not is_endless:
                clock = last_met = relieve(graph, node, clock, done)
        if is_endless:
            return start, clock, True
    return start, clock, False


@helper
def _duty_limit(graph: FullGraph, index: Index) -> int:
    return graph.nodes[graph.duties[graph.duties[index].next].operation].latest


@subroutine
def _walk_backward(graph: FullGraph, node: Node, limit: int, keeps_duties: bool) -> int:
    """The latest start at which it ends by `limit`, and if it `keeps_duties`, delays none of those that follow."""
    hours = graph.shop.calendars
    clock = last_met = limit
    left = node.time
    while left > 0:
        work = left
        for index in range(node.first_duty, node.stop_duty):
            time = graph.duties[index].time
            if time == left and keeps_duties:
                due = _duty_limit(graph, index)
                clock, last_met = (due, due) if due < clock else (clock, last_met)
            if time < left:
                work = min(work, left - time)
        begin, stop = span_until(hours, node.calendar, clock)
        for index in range(node.first_duty, node.stop_duty):
            if graph.duties[index].time >= left:
                own_begin, stop = span_until(hours, graph.duties[index].calendar, stop)
                begin = max(begin, own_begin)
        clock = stop
        if begin < stop:
            clock = last_met = max(stop - work, begin)
            left -= stop - clock
        elif graph.staff.regular_from < clock < last_met - graph.staff.week:  # they meet in no regular week
            clock = graph.staff.regular_from
    return clock


@subroutine
def _latest_start(graph: FullGraph, node: Node, limit: int, keeps_duties: bool) -> int:
    hours = graph.shop.calendars
    if not _keeps_machines_hours(graph, node):
        return _walk_backward(graph, node, limit, keeps_duties)
    worked = worked_by(hours, node.calendar, limit) - node.time
    for index in range(node.first_duty, node.stop_duty if keeps_duties else node.first_duty):
        worked = min(
            worked, worked_by(hours, node.calendar, min(limit, _duty_limit(graph, index))) - graph.duties[index].time
        )
    return start_at(hours, node.calendar, worked)


@helper
def ready_at(graph: FullGraph, node: Node, arrives: int) -> int:
    """The first working instant from its arrival at which its machine is free and set up."""
    hours = graph.shop.calendars
    set_up = graph.nodes[node.previous].worked_end + node.setup
    return start_at(hours, node.calendar, max(worked_by(hours, node.calendar, arrives), set_up))


@helper
def _start_for_hold(graph: FullGraph, node: Node) -> int:
    return _latest_start(graph, node, node.hold - 1, False) + 1


@helper
def when_allowed(graph: FullGraph, node: Node, earliest: int) -> int:
    """When its crew is free, and its hold allows it to start."""
    for index in range(node.first_duty, node.stop_duty):
        earliest = max(earliest, graph.duties[graph.duties[index].previous].freed)
    return max(earliest, _start_for_hold(graph, node)) if node.hold > earliest else earliest


@generic
def start_from(graph: FullGraph, node: Node, earliest: int) -> None:
    """Sets its times, if it starts as soon as it is allowed to, and its crew works with its machine."""
    hours = graph.shop.calendars
    earliest = when_allowed(graph, node, earliest)
    if not _keeps_machines_hours(graph, node):
        node.start, node.end, node.is_endless = walk_forward(graph, node, earliest, True)
        node.worked_end = worked_by(hours, node.calendar, node.end)
        return
    worked = worked_by(hours, node.calendar, earliest)
    node.is_endless = False
    node.start = start_at(hours, node.calendar, worked)
    node.worked_end = worked + node.time
    node.end = end_at(hours, node.calendar, node.worked_end)
    for index in range(node.first_duty, node.stop_duty):
        duty = graph.duties[index]
        duty.freed = node.end if duty.time == node.time else end_at(hours, node.calendar, worked + duty.time)


@plain.time_forward.register(FullGraph)
@subroutine
def time_forward(graph: FullGraph, node: Node) -> None:
    set_up = start_at(graph.shop.calendars, node.calendar, graph.nodes[node.previous].worked_end + node.setup)
    start_from(graph, node, max(arrival(graph, node), set_up))


@plain.is_endless.register(FullGraph)
def is_endless(graph: FullGraph, node: Node) -> bool:
    return node.is_endless > 0


@plain.time_backward.register(FullGraph)
@subroutine
def time_backward(graph: FullGraph, node: Node, limit: int) -> None:
    hours = graph.shop.calendars
    following = graph.nodes[node.next]
    limit = min(limit, departure(graph, node))
    if following.worked_latest < NEVER:
        limit = min(limit, start_at(hours, node.calendar, following.worked_latest - following.setup))
    node.latest = _latest_start(graph, node, limit, True)
    node.worked_latest = worked_by(hours, node.calendar, node.latest)


@plain.latest_end.register(FullGraph)
def latest_end(graph: FullGraph, node: Node) -> int:
    if _keeps_machines_hours(graph, node):
        return end_at(graph.shop.calendars, node.calendar, node.worked_latest + node.time)
    return max(node.end, walk_forward(graph, node, node.latest, False)[1])


@plain.supplier.register(FullGraph)
@helper
def supplier(graph: FullGraph, node: Node) -> Index:
    other = node.before
    until = graph.nodes[other].end + node.lag
    for index in range(node.first_component, node.stop_component):
        if graph.nodes[graph.links[index]].end > until:
            other = graph.links[index]
            until = graph.nodes[other].end
    return np.uint32(len(graph.nodes) - 1) if node.release > until else other


@plain.awaited.register(FullGraph)
@helper
def awaited(graph: FullGraph, node: Node) -> tuple[Index, bool]:
    other = supplier(graph, node)
    until = arrival(graph, node)
    is_queue = False
    for index in range(node.first_duty, node.stop_duty):
        previous = graph.duties[graph.duties[index].previous]
        if previous.freed > until:
            other = previous.operation
            until = previous.freed
            is_queue = True
    if end_at(graph.shop.calendars, node.calendar, graph.nodes[node.previous].worked_end + node.setup) >= until:
        return node.previous, True
    return other, is_queue

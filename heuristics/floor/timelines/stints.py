"""Handover: when an operation pauses, whoever can go on first takes it over. model/floor/relieving.py has the same."""

import numpy as np

from cellsched.heuristics.floor.full import staffing, timing
from cellsched.heuristics.floor.full.duties import duty_at, need_count, need_of, next_start, own_duty
from cellsched.heuristics.floor.full.graph import Duty
from cellsched.heuristics.floor.graph import Node
from cellsched.heuristics.floor.timelines.graph import TimelineGraph
from cellsched.model.floor.arrays import NEVER, NONE
from cellsched.model.floor.calendars import span_from, start_at, worked_by
from cellsched.model.floor.stint_columns import BEGIN, HANDED, NEED, RELIEF_WIDTH, RESOURCE, SETTERS
from cellsched.model.runtime.buffers import Index
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import subroutine

MOST_ROUNDS = 50  # of looking for an instant at which all needs can be met again


@helper
def _joint_span(graph: TimelineGraph, first: int, second: int, clock: int) -> tuple[int, int]:
    """The first stretch from an instant on in which two calendars both work. NEVER if there is none."""
    hours = graph.shop.calendars
    limit = max(clock, graph.staff.regular_from) + graph.staff.week
    while clock <= limit:
        clock, stop = span_from(hours, first, clock)
        clock, other_stop = span_from(hours, second, clock)
        if clock < min(stop, other_stop):
            return clock, min(stop, other_stop)
    return NEVER, NEVER


@subroutine
def _first_room(
    graph: TimelineGraph, node: Node, resource: Index, time: int, clock: int, limit: int
) -> tuple[Index, int]:
    """From when a resource is free for so long, or until it or the machine stops; and the duty before that.

    NEVER if that is not by the `limit`.
    """
    calendar = graph.duties[own_duty(graph, resource)].calendar
    while True:
        clock, stop = _joint_span(graph, node.calendar, calendar, clock)
        if clock > limit or clock == NEVER:
            return own_duty(graph, resource), NEVER
        graph.scratch.work[0] += 1
        previous = duty_at(graph, resource, clock, False)
        if graph.duties[previous].freed > clock:
            clock = graph.duties[previous].freed
        elif min(clock + time, stop) > next_start(graph, previous):
            clock = graph.duties[graph.duties[previous].next].freed
        else:
            return previous, clock


@staffing.seat_for.register(TimelineGraph)
def seat_for(
    graph: TimelineGraph, node: Node, seat: int, limit: int, resource: Index, time: int, earliest: int
) -> tuple[Index, int]:
    """One who may hand over is taken to be relieved at once."""
    if seat != staffing.IN_GAP or not (node.most_reliefs and graph.timelines.has_handover[resource]):
        return staffing.whole_seat(graph, seat, limit, resource, time, earliest)
    previous, begin = _first_room(graph, node, resource, time, earliest, limit)
    return previous, min(begin + time, NEVER)


@helper
def first_relief_column(graph: TimelineGraph, node: Node) -> int:
    return node.first_column + SETTERS + graph.timelines.setter_count


@helper
def _is_wished(node: Node, clock: int) -> bool:
    return node.not_before < clock < node.wished_end


@helper
def _wished_relief(graph: TimelineGraph, node: Node, duty: Duty, clock: int) -> Index:
    """Its first column, or NONE."""
    wishes = graph.timelines.wishes
    for relief in range(node.most_reliefs if _is_wished(node, clock) else 0):
        column = first_relief_column(graph, node) + relief * RELIEF_WIDTH
        if wishes[column + NEED] == duty.need and wishes[column + HANDED] == clock:
            return column
    return NONE


@helper
def _mark_leavers(graph: TimelineGraph, node: Node, clock: int, done: int) -> bool:
    """Their `successor` is not NONE. False if there are none."""
    hours = graph.shop.calendars
    room = np.int64(node.first_duty) + need_count(graph, node.option) + node.most_reliefs - node.stop_duty
    is_stopped = span_from(hours, node.calendar, clock)[0] > clock
    count = 0
    for duty in graph.duties[node.first_duty : node.stop_duty]:
        leaves = count < room and duty.time > done and graph.timelines.has_handover[duty.resource]
        leaves = leaves and (is_stopped or span_from(hours, duty.calendar, clock)[0] > clock)
        leaves = leaves and (not _is_wished(node, clock) or _wished_relief(graph, node, duty, clock) != NONE)
        duty.successor = duty.resource if leaves else NONE
        count += leaves
    return count > 0


@helper
def _is_taken(graph: TimelineGraph, node: Node, index: Index, resource: Index, done: int) -> bool:
    """By a need that keeps it, or by one that has chosen it before the duty `index` does."""
    is_taken = False
    for other in range(node.first_duty, node.stop_duty):
        duty = graph.duties[other]
        is_taken |= duty.time > done and duty.successor == NONE and duty.resource == resource
        is_taken |= other < index and duty.successor == resource
    return is_taken


@helper
def _choose_successor(graph: TimelineGraph, node: Node, index: Index, paused: int, clock: int, done: int) -> int:
    """Returns when it can go on, from `clock` on. The holder wins a tie."""
    duty = graph.duties[index]
    need = need_of(graph, node.option, duty.need)
    only: Index = np.int64(duty.resource) if graph.timelines.state[0].spares_handovers else NONE
    column = _wished_relief(graph, node, duty, paused)
    if column != NONE:
        only = graph.timelines.wishes[column + RESOURCE]
        clock = max(clock, graph.timelines.wishes[column + BEGIN])
    soonest = NEVER
    for member in graph.staff.members[need.first : need.stop]:
        resource = member.resource
        is_able = graph.timelines.has_handover[resource] and (only < 0 or only == resource)
        if is_able and not _is_taken(graph, node, index, resource, done):
            since = _first_room(graph, node, np.uint32(resource), duty.time - done, clock, soonest)[1]
            if since < soonest or (since == soonest and resource == duty.resource):
                soonest = since
                duty.successor = resource
    return soonest


@helper
def _resumption(graph: TimelineGraph, node: Node, paused: int, done: int) -> int:
    """When all who stay, and a successor for each who leaves, can go on together. NEVER if that is not found."""
    hours = graph.shop.calendars
    clock = paused
    for _ in range(MOST_ROUNDS):
        since = clock
        clock = span_from(hours, node.calendar, clock)[0]
        for index in range(node.first_duty, node.stop_duty):
            duty = graph.duties[index]
            if duty.successor != NONE:
                clock = _choose_successor(graph, node, index, paused, clock, done)
            elif duty.time > done:
                clock = span_from(hours, duty.calendar, clock)[0]
            if clock >= NEVER:
                return NEVER
        if clock == since or (node.stop_duty == node.first_duty + 1):
            return clock
    return NEVER


@subroutine
def _relieve(graph: TimelineGraph, node: Node, clock: int, done: int) -> int:
    """A holder who has nothing else to do meanwhile stays. The duty of one who leaves is over at what is `done`."""
    resumed = _resumption(graph, node, clock, done) if _mark_leavers(graph, node, clock, done) else NEVER
    if resumed == NEVER:
        return clock
    for index in range(node.first_duty, node.stop_duty):
        duty = graph.duties[index]
        stays = duty.successor == duty.resource and span_from(graph.shop.calendars, duty.calendar, clock)[0] >= resumed
        if duty.successor != NONE and not stays:
            relief = graph.duties[node.stop_duty]
            node.stop_duty += 1
            relief.resource = duty.successor
            relief.calendar = graph.duties[own_duty(graph, duty.successor)].calendar
            relief.need = duty.need
            relief.time = duty.time
            relief.begin = resumed
            relief.previous = duty_at(graph, duty.successor, resumed, False)
            duty.time = done
            duty.freed = clock
    return resumed


@timing.relieve.register(TimelineGraph)
def relieve(graph: TimelineGraph, node: Node, clock: int, done: int) -> int:
    return _relieve(graph, node, clock, done) if node.most_reliefs else clock


@helper
def _drop_reliefs(graph: TimelineGraph, node: Node) -> None:
    node.stop_duty = node.first_duty + need_count(graph, node.option)
    for need in range(need_count(graph, node.option)):
        duty = graph.duties[np.uint32(node.first_duty + need)]
        duty.need = need
        duty.time = need_of(graph, node.option, need).time


@subroutine
def start_in_stints(graph: TimelineGraph, node: Node, earliest: int) -> None:
    """With reliefs it may end before its hold. It then starts so late that not even its machine could."""
    hours = graph.shop.calendars
    _drop_reliefs(graph, node)
    earliest = timing.when_allowed(graph, node, earliest)
    node.start = node.end = earliest
    node.is_endless = False
    for _ in range(2 if node.time else 0):
        node.start, node.end, node.is_endless = timing.walk_forward(graph, node, earliest, True)
        if node.end >= node.hold or node.stop_duty == node.first_duty + need_count(graph, node.option):
            break
        _drop_reliefs(graph, node)
        earliest = start_at(hours, node.calendar, worked_by(hours, node.calendar, node.hold - 1) + 1 - node.time)
        earliest = max(earliest, node.start)
    node.worked_end = worked_by(hours, node.calendar, node.end)
    for need in range(need_count(graph, node.option)):
        graph.duties[np.uint32(node.first_duty + need)].begin = node.start


@timing.start_from.register(TimelineGraph)
def start_from(graph: TimelineGraph, node: Node, earliest: int) -> None:
    start_in_stints(graph, node, earliest)


@helper
def relieved_by(graph: TimelineGraph, node: Node, relief: Index) -> Duty:
    """The stint before a relief's."""
    index = relief - 1
    while graph.duties[index].need != graph.duties[relief].need:
        index -= 1
    return graph.duties[index]


@helper
def handover_count(graph: TimelineGraph, node: Node) -> int:
    count = 0
    for relief in range(node.first_duty + need_count(graph, node.option), np.int64(node.stop_duty)):
        count += relieved_by(graph, node, relief).resource != graph.duties[relief].resource
    return count

"""The compiled placer's choice of a crew, for an operation that has its option and its place on the machine.

Need by need, it takes the resource that would be done first, and of those the least idle. A resource whose next duty
would be pushed counts as done so much later. If the crew can never end the work, it tries resources of other kinds.
"""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.full.duties import (
    duty_at,
    is_in_crew,
    need_count,
    need_of,
    next_start,
    own_duty,
    set_duty,
)
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.full.timing import start_from
from cellsched.heuristics.floor.graph import Node
from cellsched.model.floor.arrays import NEVER, NONE
from cellsched.model.floor.calendars import end_at, worked_by
from cellsched.model.runtime.buffers import Index, Records
from cellsched.model.runtime.helpers import generic, helper

AT_END, IN_GAP, BY_START, BY_SLOT = range(4)  # where a duty goes in its chain. In the last two it may push the next
CANDIDATES = 10  # of a larger pool, so many are tried where a duty may push
MOST_TRIALS = 400  # for one option. Few pools have so many kinds that this matters


class Staffing(NamedTuple):
    """The graph's `trials` have the resource that is wanted for each need, or NONE. That one wins a tie."""

    seat: int
    limit: int  # in a gap, the latest start. Else the start or the slot up to which duties come before it
    push_price: float
    first_member: int  # from which a pool is gone through
    keeps_wanted: bool  # however long it must wait for them
    is_exact: bool  # it goes on until no crew could end it sooner


@helper
def whole_seat(graph: FullGraph, seat: int, limit: int, resource: Index, time: int, earliest: int) -> tuple[Index, int]:
    """The duty that a need would follow, and when it would be over by the resource's own hours, or NEVER."""
    hours = graph.shop.calendars
    own = graph.duties[own_duty(graph, resource)]
    previous = own.previous
    if seat != AT_END:
        previous = duty_at(graph, resource, earliest if seat == IN_GAP else limit, seat == BY_SLOT)
    while seat != IN_GAP or graph.duties[previous].freed <= limit:
        start = max(earliest, graph.duties[previous].freed)
        room_until = next_start(graph, previous) if seat == IN_GAP else NEVER
        if seat != IN_GAP or start + time <= room_until:
            freed = end_at(hours, own.calendar, worked_by(hours, own.calendar, start) + time)
            if seat != IN_GAP or freed <= room_until:
                return previous, freed
        graph.scratch.work[0] += 1
        previous = graph.duties[previous].next
    return previous, NEVER


@generic
def seat_for(
    graph: FullGraph, node: Node, seat: int, limit: int, resource: Index, time: int, earliest: int
) -> tuple[Index, int]:
    """Likewise, where the resource may not have to stay for all of the need."""
    return whole_seat(graph, seat, limit, resource, time, earliest)


@helper
def _member_of(graph: FullGraph, need: Records, resource: Index) -> Index:
    """NONE if the resource cannot meet the need."""
    member: Index = NONE
    for index in range(need.first, need.first if resource == NONE else need.stop):
        member = np.int64(index) if graph.staff.members[index].resource == resource else member
    return member


@helper
def _meets_need(graph: FullGraph, node: Node, index: int, staffing: Staffing, to_beat: int) -> bool:
    """By the best resource of a kind that has not been tried. False if none is left that could end it in time."""
    need = need_of(graph, node.option, index)
    trial = graph.scratch.trials[np.uint64(index)]
    earliest = trial.earliest
    size: Index = np.int64(need.stop - need.first)
    may_push = staffing.seat >= BY_START
    limit = staffing.limit
    wanted = _member_of(graph, need, trial.wanted)
    position = need.first + staffing.first_member % size
    best: Index = NONE
    best_previous: Index = np.uint32(0)
    best_freed = 0
    least = np.inf
    for turn in range(0 if wanted == NONE else -1, min(size, CANDIDATES + index) if may_push else size):
        number = wanted if turn < 0 else position
        member = graph.staff.members[np.uint64(number)]
        if turn >= 0:
            position = position + 1 if position + 1 < need.stop else need.first
        if member.kind & trial.tried or is_in_crew(graph, node, index, member.resource):
            continue
        previous, freed = seat_for(graph, node, staffing.seat, limit, np.uint32(member.resource), need.time, earliest)
        if freed == NEVER:
            continue
        delay = float(freed - need.time - earliest)
        if may_push:
            delay += staffing.push_price * max(0, freed - next_start(graph, previous))
        rank = delay + (turn >= 0) * max(0, earliest - graph.duties[previous].freed) * graph.staff.tie_weight
        is_better = rank < least
        best = number if is_better else best
        best_previous = previous if is_better else best_previous
        best_freed = freed if is_better else best_freed
        least = min(least, rank)
        if staffing.seat == IN_GAP:
            limit = min(limit, freed - need.time)
        if (turn < 0 and staffing.keeps_wanted) or (delay == 0 and (turn < 0 or may_push)):
            break
    graph.scratch.work[0] += size
    if best == NONE or best_freed - need.time + node.time >= to_beat:
        return False
    member = graph.staff.members[np.uint64(best)]
    trial.tried |= member.kind
    set_duty(graph, node, index, member.resource, best_previous)
    following = graph.scratch.trials[np.uint64(index + 1)]
    following.earliest = max(earliest, graph.duties[best_previous].freed)
    following.tried = 0
    return True


@helper
def staff(graph: FullGraph, node: Node, earliest: int, staffing: Staffing) -> bool:
    """Sets its crew, which is not yet linked, and its times. False if it never ends, or if it has found no gaps."""
    trials = graph.scratch.trials
    count = need_count(graph, node.option)
    trials[0].earliest = max(earliest, node.hold - node.time)
    trials[0].tried = 0
    node.stop_duty = node.first_duty
    best_end = NEVER
    index = 0
    for _ in range(MOST_TRIALS + count):
        if index == count:
            start_from(graph, node, earliest)
            if count == 0 or not (node.is_endless or staffing.is_exact):
                return not node.is_endless
            for need in range(count if not node.is_endless and node.end < best_end else 0):
                duty = graph.duties[np.uint32(node.first_duty + need)]
                trials[need].best = duty.resource
                trials[need].best_previous = duty.previous
                best_end = node.end
            index -= 1
        elif _meets_need(graph, node, index, staffing, best_end):
            index += 1
        elif index == 0 or staffing.seat == IN_GAP:
            break
        else:
            index -= 1
    if staffing.seat == IN_GAP:
        return False
    for index in range(count):
        resource = trials[index].best
        previous = np.uint32(trials[index].best_previous)
        if best_end == NEVER:
            resource = need_of(graph, node.option, index).fallback
            previous = whole_seat(graph, staffing.seat, staffing.limit, np.uint32(resource), 0, earliest)[0]
        set_duty(graph, node, index, resource, previous)
    start_from(graph, node, earliest)
    return not node.is_endless


@helper
def want_old_crew(graph: FullGraph, node: Node) -> None:
    """That of the timetable which is being replaced."""
    for index in range(graph.staff.crew_size):
        graph.scratch.trials[index].wanted = graph.duties[np.uint32(node.first_duty + index)].old_resource


@helper
def want_same_crew(graph: FullGraph, node: Node) -> None:
    """That which it has had, or has been given."""
    for index in range(graph.staff.crew_size):
        graph.scratch.trials[index].wanted = graph.duties[np.uint32(node.first_duty + index)].resource

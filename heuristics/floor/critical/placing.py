"""Times a trial from its first changed position on, and gives up as soon as it is sure to end too late.

The graph gives only what never changes, and its nodes serve as scratch where there are calendars.
"""

import numpy as np

from cellsched.heuristics.floor.critical.walk import CriticalWalk, PlacedOrder
from cellsched.heuristics.floor.full.duties import need_count, need_of, own_duty, set_duty
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.full.timing import start_from
from cellsched.heuristics.floor.graph import Node
from cellsched.model.floor.arrays import NEVER, NONE, has_setups, setup_between
from cellsched.model.floor.calendars import end_at, start_at, worked_by
from cellsched.model.runtime.buffers import Index, Records, copy
from cellsched.model.runtime.helpers import helper, subroutine


@helper
def has_calendars(graph: FullGraph) -> bool:
    return len(graph.shop.calendars.calendars) > 1


@helper
def arrival_in(graph: FullGraph, timetable: PlacedOrder, node: Node, lag: int) -> int:
    arrives = max(timetable.placed[node.before].end + lag, node.release)
    for index in range(node.first_component, node.stop_component):
        arrives = max(arrives, timetable.placed[graph.links[index]].end)
    return arrives


@helper
def resource_of(walk: CriticalWalk, resource: Index) -> Records:
    return walk.holders[np.uint64(walk.machine_count + resource)]


@helper
def occupy(graph: FullGraph, walk: CriticalWalk, timetable: PlacedOrder, operation: Index) -> None:
    """As an operation that has its times leaves its machine and its crew."""
    placed = timetable.placed[operation]
    option = graph.shop.options[placed.option]
    if option.is_queued:
        walk.holders[option.machine].free = placed.worked_end
        walk.holders[option.machine].last = placed.option
    for index in range(need_count(graph, placed.option)):
        duty = timetable.duties[np.uint64(operation * graph.staff.crew_size + index)]
        resource_of(walk, duty.resource).free = duty.freed


@helper
def _best_resource(
    graph: FullGraph, walk: CriticalWalk, operation: Index, index: int, earliest: int, with_hours: bool
) -> int:
    """Of those that are free in time, the last to fall free; else the first. Among unlike ones, that which it had."""
    members = graph.staff.members
    hours = graph.shop.calendars
    need = need_of(graph, walk.trial.placed[operation].option, index)
    first = np.uint64(graph.nodes[operation].first_duty)
    are_alike = members[need.first].kind == members[np.uint32(need.stop - 1)].kind
    keeps = NONE if are_alike else walk.current.duties[first + np.uint64(index)].resource
    best = NONE
    least = NEVER
    for member in range(need.first, need.stop):
        resource = members[member].resource
        free = resource_of(walk, resource).free
        wait = free - earliest
        if with_hours:
            calendar = graph.duties[own_duty(graph, resource)].calendar
            freed = end_at(hours, calendar, worked_by(hours, calendar, max(free, earliest)) + need.time)
            wait = freed - need.time - earliest if freed > earliest + need.time else wait
        rank = wait if wait > 0 else -NEVER - wait * (resource != keeps)
        for other in range(index):
            rank = NEVER if walk.trial.duties[first + np.uint64(other)].resource == resource else rank
        best = resource if rank < least else best
        least = min(least, rank)
    return best


@subroutine
def _time_by_calendars(graph: FullGraph, walk: CriticalWalk, operation: Index, earliest: int) -> None:
    placed = walk.trial.placed[operation]
    node = graph.nodes[operation]
    node.option = placed.option
    node.time = graph.shop.options[placed.option].time
    node.calendar = graph.shop.options[placed.option].calendar
    node.stop_duty = node.first_duty
    for index in range(need_count(graph, placed.option)):
        set_duty(graph, node, index, walk.trial.duties[node.first_duty + index].resource, np.uint32(0))
    start_from(graph, node, earliest)
    placed.start = node.start
    placed.end = node.end
    placed.worked_end = node.worked_end
    for index in range(node.first_duty, node.stop_duty):
        walk.trial.duties[index].freed = graph.duties[index].freed


@helper
def _is_staffed(
    graph: FullGraph, walk: CriticalWalk, operation: Index, earliest: int, with_hours: bool, falls_back: bool
) -> bool:
    """Sets its crew and its times. Chosen need by need, a crew may lack someone, or never meet."""
    placed = walk.trial.placed[operation]
    first = np.uint64(graph.nodes[operation].first_duty)
    count = need_count(graph, placed.option)
    for index in range(count):
        need = need_of(graph, placed.option, index)
        duty = walk.trial.duties[first + np.uint64(index)]
        duty.resource = need.fallback
        if not falls_back:
            duty.resource = _best_resource(graph, walk, operation, index, earliest, with_hours)
        if duty.resource == NONE:
            return False
        earliest = max(earliest, resource_of(walk, duty.resource).free)
    if with_hours:
        _time_by_calendars(graph, walk, operation, earliest)
        return not graph.nodes[operation].is_endless
    placed.start = earliest
    placed.end = placed.worked_end = earliest + graph.shop.options[placed.option].time
    for index in range(count):
        walk.trial.duties[first + np.uint64(index)].freed = earliest + need_of(graph, placed.option, index).time
    return True


@subroutine
def _falls_back(graph: FullGraph, walk: CriticalWalk, operation: Index, earliest: int) -> bool:
    return _is_staffed(graph, walk, operation, earliest, has_calendars(graph), True)


@helper
def _place(graph: FullGraph, walk: CriticalWalk, operation: Index, with_hours: bool) -> bool:
    """False if it never ends. A constant flag compiles the calendars away."""
    shop = graph.shop
    placed = walk.trial.placed[operation]
    option = shop.options[placed.option]
    machine = walk.holders[option.machine]
    set_up = machine.free
    if has_setups(shop):
        set_up += setup_between(shop, np.uint32(machine.last), placed.option)
    earliest = arrival_in(graph, walk.trial, graph.nodes[operation], placed.lag)
    if with_hours:
        worked = max(set_up, worked_by(shop.calendars, option.calendar, earliest))
        set_up = start_at(shop.calendars, option.calendar, worked)
    earliest = max(earliest, set_up)
    if not (
        _is_staffed(graph, walk, operation, earliest, with_hours, False)
        or _falls_back(graph, walk, operation, earliest)
    ):
        return False
    occupy(graph, walk, walk.trial, operation)
    return True


@helper
def _place_from(
    graph: FullGraph, walk: CriticalWalk, first: int, last: int, allowed: int, with_hours: bool
) -> tuple[int, int]:
    trial = walk.trial
    for position in range(np.uint64(first), np.uint64(len(trial.order))):
        operation = trial.order[position]
        if not _place(graph, walk, operation, with_hours):
            return NEVER, np.int64(position) + 1  # type: ignore[return-value]
        placed = trial.placed[operation]
        links = walk.links[operation]
        if (placed.start + links.tail if np.int64(position) > last else placed.end + links.onward) > allowed:
            return NEVER, np.int64(position) + 1  # type: ignore[return-value]
    return makespan_of(graph, walk, trial), len(trial.order)


@helper
def makespan_of(graph: FullGraph, walk: CriticalWalk, timetable: PlacedOrder) -> int:
    makespan = -NEVER
    for index in range(len(graph.shop.parts)):
        part = graph.shop.parts[index]
        if part.stop > part.first:
            makespan = max(makespan, timetable.placed[np.uint32(part.stop - 1)].end + walk.deliveries[index])
    return makespan


@helper
def time_trial(graph: FullGraph, walk: CriticalWalk, first: int, last: int, allowed: int) -> tuple[int, int]:
    """It differs from the current one at `first` to `last`. Returns its makespan or NEVER, and where it stopped."""
    checkpoint = first // walk.stride
    copy(walk.holders, walk.checkpoints[checkpoint])
    for position in range(np.uint64(checkpoint * walk.stride), np.uint64(first)):
        occupy(graph, walk, walk.current, walk.current.order[position])
    if has_calendars(graph):
        return _place_from(graph, walk, first, last, allowed, True)
    return _place_from(graph, walk, first, last, allowed, False)


@helper
def copy_times(graph: FullGraph, target: PlacedOrder, source: PlacedOrder, first: int, stop: int) -> None:
    """Of the operations at some positions of the source."""
    size = graph.staff.crew_size
    for position in range(np.uint64(first), np.uint64(stop)):
        operation = target.order[position] = source.order[position]
        target.placed[operation] = source.placed[operation]
        for duty in range(np.uint64(operation * size), np.uint64((operation + 1) * size)):
            target.duties[duty] = source.duties[duty]

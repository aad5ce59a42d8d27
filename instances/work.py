"""How an operation advances: only while its machine, and each resource that it still needs, work."""

from collections.abc import Sequence
from typing import NamedTuple

from cellsched.instances.joint_hours import work_together
from cellsched.instances.ticks import Crew, FloorTicks, Step
from cellsched.instances.working_hours import finish


class Work(NamedTuple):
    start: int
    end: int
    freed: tuple[int, ...] = ()  # when it lets go of each resource of its crew


def work_from(floor: FloorTicks, step: Step, crew: Crew, earliest: int) -> Work | None:
    """It starts at the first instant from `earliest` on at which all work. None if it would never end."""
    if not step.time:
        return Work(earliest, earliest)
    if step.needs:
        return work_in_phases(floor, step.machine, step.time, crew, [need.time for need in step.needs], earliest)
    if (hours := floor.hours[step.machine]) is None:
        return Work(earliest, earliest + step.time)
    worked = hours.worked_by(earliest)
    return Work(hours.start_at(worked), hours.end_at(worked + step.time))


def work_in_phases(
    floor: FloorTicks, machine: int, time: int, crew: Crew, needed: Sequence[int], earliest: int
) -> Work | None:
    """It goes in *phases*, each of which ends as a need does. Most operations have only one."""
    if time and min(needed, default=time) == time:
        span = work_together([floor.hours[machine], *map(floor.resource_hours.__getitem__, crew)], earliest, time)
        return span and Work(*span, (span[1],) * len(crew))
    start = None
    reached = {0: earliest}  # the instant by which so much of the work is done
    done = 0
    for until in sorted({time, *needed} - {0}):
        attending = [floor.hours[machine]]
        for resource, long in zip(crew, needed, strict=True):
            if long >= until:
                attending.append(floor.resource_hours[resource])
        if (phase := work_together(attending, reached[done], until - done)) is None:
            return None
        start = phase[0] if start is None else start
        reached[until] = phase[1]
        done = until
    return Work(earliest if start is None else start, reached[time], tuple(map(reached.__getitem__, needed)))


def fixed_work(floor: FloorTicks, part: int, index: int) -> Work | None:
    """A given end holds for the crew too. Work that is left goes on from now."""
    place = part, index
    start = floor.fixed[part][index]
    step = floor.options[part][index][0]
    if place in floor.ends:
        return Work(start, floor.ends[place], floor.freed.get(place, (floor.ends[place],) * len(step.needs)))
    goes_on_from = floor.now if place in floor.left else start
    left = floor.left.get(place, step.time)
    if not step.needs:
        return Work(start, finish(floor.hours[step.machine], goes_on_from, left))
    done = step.time - left
    needed = [left if need.time == step.time else max(0, min(left, need.time - done)) for need in step.needs]
    work = work_in_phases(floor, step.machine, left, floor.fixed_crews[place], needed, goes_on_from)
    return work and work._replace(start=start)


def can_always_end(floor: FloorTicks, step: Step) -> bool:
    """False if its crews meet only in overtime."""
    if not step.needs:
        return True
    calendars = [floor.hours[step.machine], *(floor.resource_hours[need.fallback] for need in step.needs)]
    return work_together(calendars, max((hours.until for hours in calendars if hours), default=0), 1) is not None

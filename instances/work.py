"""How an operation advances: only while its machine, and each resource that it still needs, work."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from cellsched.instances.joint_hours import ENDLESS, joint_spans, work_together
from cellsched.instances.ticks import Crew, FloorTicks, Step, Stint
from cellsched.instances.working_hours import Span, finish


class Work(NamedTuple):
    start: int
    end: int
    freed: tuple[int, ...] = ()  # when each need is over
    stints: tuple[Stint, ...] = ()  # need by need, if any is met in several

    def stints_of(self, crew: Crew) -> Sequence[Stint]:
        """Also where that crew stays throughout."""
        return self.stints or [
            Stint(need, resource, self.start, self.freed[need]) for need, resource in enumerate(crew)
        ]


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
    instants = {0: earliest}  # the instant by which so much of the work is done
    done = 0
    for until in sorted({time, *needed} - {0}):
        attending = [floor.hours[machine]]
        for resource, long in zip(crew, needed, strict=True):
            if long >= until:
                attending.append(floor.resource_hours[resource])
        if (phase := work_together(attending, instants[done], until - done)) is None:
            return None
        start = phase[0] if start is None else start
        instants[until] = phase[1]
        done = until
    return Work(earliest if start is None else start, instants[time], tuple(map(instants.__getitem__, needed)))


def advances(floor: FloorTicks, step: Step, stints: Sequence[Stint], start: int) -> Iterator[Span]:
    """The stretches in which it advances, as each need is in a stint. A need's last stint lasts as long as the need."""
    lasts = {stint.need: stint for stint in stints}.values()
    open_ended = [stint._replace(end=ENDLESS) if stint in lasts else stint for stint in stints]
    edges = sorted({ENDLESS, *(edge for stint in open_ended for edge in (stint.begin, stint.end))})
    clock = start
    done = 0
    while done < step.time and clock < ENDLESS:
        needed = {number: need.time for number, need in enumerate(step.needs) if need.time > done}
        present = [stint.resource for stint in open_ended if stint.need in needed and stint.begin <= clock < stint.end]
        edge = edges[bisect_right(edges, clock)]
        spans = joint_spans([floor.hours[step.machine], *map(floor.resource_hours.__getitem__, present)], clock)
        begin, end = next(spans, (edge, edge)) if len(present) >= len(needed) else (edge, edge)
        clock = min(end, edge, begin + min(needed.values(), default=step.time) - done)
        if begin < clock:
            done += clock - begin
            yield begin, clock


def work_in_stints(floor: FloorTicks, step: Step, stints: tuple[Stint, ...]) -> Work | None:
    """None if it would never end."""
    spans = list(advances(floor, step, stints, min(stint.begin for stint in stints)))
    instants = dict(zip(accumulate(end - begin for begin, end in spans), (end for _, end in spans), strict=True))
    if step.time not in instants:
        return None
    return Work(spans[0][0], instants[step.time], tuple(instants[need.time] for need in step.needs), stints)


def work_done_by(floor: FloorTicks, step: Step, stints: Sequence[Stint], start: int, instant: int) -> int:
    return sum(max(0, min(end, instant) - begin) for begin, end in advances(floor, step, stints, start))


def reached(spans: Iterable[Span], amount: int) -> int:
    """The first instant by which so much work is done, in those stretches."""
    for begin, end in spans:
        if amount <= end - begin:
            return begin + amount
        amount -= end - begin
    raise AssertionError("the work has less")


def ended(floor: FloorTicks, step: Step, stints: Sequence[Stint]) -> tuple[Stint, ...]:
    """Those that are endless get the end of their need, if that ever comes."""
    work = work_in_stints(floor, step, tuple(stints))
    return tuple(
        stint._replace(end=work.freed[stint.need]) if work and stint.end == ENDLESS else stint for stint in stints
    )


def first_pause(floor: FloorTicks, step: Step, crew: Crew, work: Work) -> int | None:
    """When it begins, if the work has any."""
    spans = advances(floor, step, work.stints_of(crew), work.start) if work.end > work.start + step.time else ()
    return next((end for (_, end), (begin, _) in pairwise(spans) if end < begin), None)


def start_to_retry(floor: FloorTicks, step: Step, crew: Crew, work: Work, all_there: int) -> int:
    """Its own start, unless it pauses though it is unbroken, or runs ahead of a last container that comes then."""
    if step.handling.is_unbroken and (pause := first_pause(floor, step, crew, work)) is not None:
        return pause
    done = work_done_by(floor, step, work.stints_of(crew), work.start, all_there) if work.start < all_there else 0
    return work.start + max(0, done - step.time + step.handling.last)


def head_start(floor: FloorTicks, step: Step, crew: Crew, work: Work) -> int:
    """By how much its first container is ready before its end."""
    if not step.handling.first:
        return 0
    return work.end - reached(advances(floor, step, work.stints_of(crew), work.start), step.handling.first)


def fixed_work(floor: FloorTicks, part: int, index: int, spared: int = 0) -> Work | None:
    """A given end holds for the crew too. Work that is left goes on from now. So much at its end may be `spared`."""
    place = part, index
    start = floor.fixed[part][index]
    step = floor.options[part][index][0]
    if place in floor.ends:
        return Work(start, floor.ends[place], floor.freed.get(place, (floor.ends[place],) * len(step.needs)))
    goes_on_from = floor.now if place in floor.left else start
    done = step.time - floor.left.get(place, step.time)
    left = max(0, step.time - done - spared)
    if not step.needs:
        return Work(start, finish(floor.hours[step.machine], goes_on_from, left))
    needed = [left if need.time == step.time else max(0, min(left, need.time - done)) for need in step.needs]
    work = work_in_phases(floor, step.machine, left, floor.fixed_crews[place], needed, goes_on_from)
    return work and work._replace(start=start)


def can_always_end(floor: FloorTicks, step: Step) -> bool:
    """False if its crews meet only in overtime."""
    if not step.needs:
        return True
    calendars = [floor.hours[step.machine], *(floor.resource_hours[need.fallback] for need in step.needs)]
    return work_together(calendars, max((hours.until for hours in calendars if hours), default=0), 1) is not None

"""Follows a valid timetable with the placer, which tells each operation's times, its setup and what it waited for."""

from collections.abc import Iterator
from typing import NamedTuple

from cellsched.instances.joint_hours import joint_spans
from cellsched.instances.ticks import FloorTicks, Place, TickChangeover, Ticks
from cellsched.instances.work import work_from
from cellsched.model.floor.placing import Placement, Placing, last_of
from cellsched.model.floor.pushing import in_order
from cellsched.model.floor.rules import AfterFixedWork, after_fixed_work, work_of_fact
from cellsched.model.floor.timetable import TickTimetable, floor_of, work_in


class Followed(NamedTuple):
    place: Place
    placement: Placement  # with the timetable's own times
    earliest: int  # the first start that the rules allow, behind all that comes before it


def before_all_work(ticks: Ticks) -> Placing:
    """At time 0, with no fixed work done yet."""
    floor = floor_of(ticks)
    nobody_busy = [0] * len(floor.resource_hours)
    placing = Placing(
        ticks, AfterFixedWork([0] * len(floor.hours), list(floor.first_family), list(ticks.release), nobody_busy)
    )
    placing.now = 0
    return placing


def facts_in_order(ticks: Ticks) -> Iterator[tuple[Place, Placement]]:
    """The fixed operations, by their starts."""
    floor = floor_of(ticks)
    facts = ((start, part, index) for part, starts in enumerate(floor.fixed) for index, start in enumerate(starts))
    for _, part, index in sorted(facts):
        crew = floor.fixed_crews.get((part, index), ())
        work = work_of_fact(ticks, part, index)
        step = ticks.routes[part][index]
        yield (part, index), Placement(step, crew, work, hours=floor.hours[step.machine])


def followed(ticks: Ticks, timetable: TickTimetable) -> Iterator[Followed]:
    """The fixed operations come first. They need not keep their limits."""
    floor = floor_of(ticks)
    placing = before_all_work(ticks)
    facts = dict(facts_in_order(ticks))
    for (part, index), fact in facts.items():
        ends_before = (facts[part, earlier].work.end for earlier in range(index))
        placing.clock[part] = max(ends_before, default=ticks.release[part])
        arrivals = placing.arrivals((part, index), ticks.lag(part, timetable.cells[part], fact.step))
        limits, setup = placing.limits(fact.step, fact.crew)
        placing.place((part, index), fact)
        yield Followed((part, index), fact._replace(setup=setup, limits=arrivals + limits), fact.work.start)
    state = after_fixed_work(ticks)
    placing.now = floor.now
    placing.clock = state.ready
    for machine, family in zip(placing.machines, state.family, strict=True):
        machine.family = family
    for busy, timelines in ((floor.busy_machines, placing.machines), (floor.busy_resources, placing.resources)):
        for number, until in busy.items():
            timelines[number].free = timelines[number].first_free = max(timelines[number].free, until)
    places = in_order(ticks, timetable, timetable.starts)
    timed = _as_timed(placing, timetable, places)
    for place, (step, crew, work, *_, changeover) in timed.items():
        for resource in crew if placing.fills_gaps else ():
            placing.resources[resource].go_back_to(work.start)
        limits, setup = placing.limits(step, crew, changeover)
        limits = placing.arrivals(place, ticks.lag(place[0], timetable.cells[place[0]], step)) + limits
        placement = Placement(step, crew, work, setup, limits, floor.hours[step.machine], changeover)
        earliest = last_of(limits)
        if earliest < work.start and step.time:
            calendars = floor.hours[step.machine], *map(floor.resource_hours.__getitem__, crew)
            earliest = next(joint_spans(calendars, earliest))[0]
        placing.queue(place, placement)
        yield Followed(place, placement, earliest)


def _as_timed(placing: Placing, timetable: TickTimetable, places: list[Place]) -> dict[Place, Placement]:
    """With no limits yet. Duties that lie in gaps are booked at once, as an operation may wait for a later one's."""
    floor = placing.floor
    families = [machine.family for machine in placing.machines]
    timed = {}
    for place in places:
        step = timetable.steps[place[0]][place[1]]
        changeover = None
        if step.machine in floor.setup_needs and step.time:
            setup = placing.machines[step.machine].setup(families[step.machine], step.family)
            families[step.machine] = step.family
            changeover = _changeover(floor, step.machine, setup, timetable.changeovers[place]) if setup else None
        work = work_in(floor, timetable, place)
        assert work is not None
        timed[place] = Placement(step, timetable.crews.get(place, ()), work, changeover=changeover)
        if placing.fills_gaps:
            placing.book_duties(place, timed[place])
    return timed


def _changeover(floor: FloorTicks, machine: int, time: int, given: TickChangeover) -> Placement:
    step = floor.changeover(machine, time)
    work = work_from(floor, step, given.crew, given.start)
    assert work is not None
    return Placement(step, given.crew, work)


def ends_of(ticks: Ticks, timetable: TickTimetable) -> list[list[int]]:
    """By part and step."""
    floor = floor_of(ticks)

    def end_of(part: int, index: int) -> int:
        if index < len(floor.fixed[part]):
            return work_of_fact(ticks, part, index).end
        work = work_in(floor, timetable, (part, index))
        assert work is not None
        return work.end

    return [[end_of(part, index) for index in range(len(steps))] for part, steps in enumerate(timetable.steps)]

"""Follows a valid timetable with the placer, which tells each operation's times, its setup and what it waited for."""

from collections.abc import Iterator
from typing import NamedTuple

from cellsched.instances.ticks import Place, Ticks
from cellsched.instances.work import work_from
from cellsched.model.floor.placing import Placement, Placing
from cellsched.model.floor.pushing import in_order
from cellsched.model.floor.rules import AfterFixedWork, after_fixed_work, work_of_fact
from cellsched.model.floor.timetable import TickTimetable, floor_of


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
    for place in in_order(ticks, timetable, timetable.starts):
        part, index = place
        step = timetable.steps[part][index]
        start = timetable.starts[part][index]
        crew = timetable.crews.get(place, ())
        placement = placing.with_crew(place, timetable.cells[part], step, crew)
        assert placement is not None
        if (earliest := placement.work.start) < start:
            placement = placement._replace(work=work_from(floor, step, crew, start) or placement.work)
        placing.place(place, placement)
        yield Followed(place, placement, earliest)


def ends_of(ticks: Ticks, timetable: TickTimetable) -> list[list[int]]:
    """By part and step."""
    floor = floor_of(ticks)

    def end_of(part: int, index: int) -> int:
        if index < len(floor.fixed[part]):
            return work_of_fact(ticks, part, index).end
        crew = timetable.crews.get((part, index), ())
        work = work_from(floor, timetable.steps[part][index], crew, timetable.starts[part][index])
        assert work is not None
        return work.end

    return [[end_of(part, index) for index in range(len(steps))] for part, steps in enumerate(timetable.steps)]

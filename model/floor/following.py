"""Follows a valid timetable with the placer, which tells each operation's times, its setup and what it waited for."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from cellsched.instances.joint_hours import joint_spans
from cellsched.instances.ticks import AS_USUAL, FloorTicks, Place, TickChangeover, Ticks
from cellsched.instances.work import Work, work_from
from cellsched.model.floor.loads import Loads, loads_in
from cellsched.model.floor.placement import LOAD, LONGEST_WAIT, Limit, Placement, all_there_at, for_step, last_of
from cellsched.model.floor.placing import Placing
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
    placing.head_starts.update(state.head_starts)
    for machine, family in zip(placing.machines, state.family, strict=True):
        machine.family = family
    for busy, timelines in ((floor.busy_machines, placing.machines), (floor.busy_resources, placing.resources)):
        for number, until in busy.items():
            timelines[number].free = timelines[number].first_free = max(timelines[number].free, until)
    loads = loads_in(floor, timetable)
    places = in_order(ticks, timetable, timetable.starts)
    timed = _as_timed(placing, timetable, places, loads)
    of_machines: dict[Place, tuple[list[Limit], int]] = {}  # a load's, under each of its members
    for place, (step, crew, work, *_, changeover) in timed.items():
        load = loads.get(place)
        if load and place not in of_machines:
            first = timed[load.first_by_name]
            of_machines |= dict.fromkeys(load.members, placing.limits(first.step, (), first.changeover))
        for resource in crew if placing.fills_gaps else ():
            placing.resources[resource].go_back_to(work.start)
        limits, setup = placing.limits(step, crew, changeover)
        if load:
            limits = of_machines[place][0] + limits[len(limits) - len(crew) :]
            setup = of_machines[place][1] * (place == load.first_by_name)
        arrivals = placing.arrivals(place, ticks.lag(place[0], timetable.cells[place[0]], step))
        limits = for_step(arrivals, step) + _limits_by_others(floor, timetable, place, loads) + limits
        placement = Placement(step, crew, work, setup, limits, floor.hours[step.machine], changeover)
        placing.queue(place, placement)
        if load:
            placing.machines[step.machine].family = timed[load.first_by_name].step.family
        yield Followed(place, placement, _first_start(placing, placement, all_there_at(arrivals)))


def _limits_by_others(floor: FloorTicks, timetable: TickTimetable, place: Place, loads: Loads) -> list[Limit]:
    """It starts with its load, and so late that the next step need not wait too long."""
    part, index = place
    limits = [Limit(loads[place].start, LOAD)] if place in loads and len(loads[place].members) > 1 else []
    if (max_lag := floor.max_lags.get((part, index + 1))) is not None:
        limits.append(
            Limit(timetable.starts[part][index + 1] - timetable.steps[part][index].time - max_lag, LONGEST_WAIT)
        )
    return limits


def _first_start(placing: Placing, placement: Placement, all_there: int) -> int:
    floor = placing.floor
    step, crew, work, *_ = placement
    earliest = last_of(list(placement.limits))
    if earliest >= work.start or not step.time:
        return earliest
    if step.handling == AS_USUAL:
        return next(joint_spans([placement.hours, *map(floor.resource_hours.__getitem__, crew)], earliest))[0]
    work_at = partial(work_from, floor, step, crew)
    first = placing.handled(step, crew, work_at(earliest), all_there, work_at)
    return min(first.start, work.start) if first else work.start


def _as_timed(placing: Placing, timetable: TickTimetable, places: list[Place], loads: Loads) -> dict[Place, Placement]:
    """With no limits yet. Duties that lie in gaps are booked at once, as an operation may wait for a later one's."""
    floor = placing.floor
    families = [machine.family for machine in placing.machines]
    timed = {}
    for place in places:
        step = timetable.steps[place[0]][place[1]]
        load = loads.get(place)
        changeover = None
        if step.machine in floor.setup_needs and step.time and (not load or place == load.first_by_name):
            setup = placing.machines[step.machine].setup(families[step.machine], step.family)
            families[step.machine] = step.family
            given = load.changeover_place(timetable) if load else place
            changeover = _changeover(floor, step.machine, setup, timetable.changeovers[given]) if setup else None
        work = _work_in(floor, timetable, place, loads)
        timed[place] = Placement(step, timetable.crews.get(place, ()), work, changeover=changeover)
        if placing.fills_gaps:
            placing.book_duties(place, timed[place])
    return timed


def _work_in(floor: FloorTicks, timetable: TickTimetable, place: Place, loads: Loads) -> Work:
    work = work_in(floor, timetable, place)
    assert work is not None
    return work._replace(end=work.start + loads[place].time) if place in loads else work


def _changeover(floor: FloorTicks, machine: int, time: int, given: TickChangeover) -> Placement:
    step = floor.changeover(machine, time)
    work = work_from(floor, step, given.crew, given.start)
    assert work is not None
    return Placement(step, given.crew, work)


def ends_of(ticks: Ticks, timetable: TickTimetable) -> list[list[int]]:
    """By part and step."""
    floor = floor_of(ticks)

    loads = loads_in(floor, timetable)

    def end_of(part: int, index: int) -> int:
        if index < len(floor.fixed[part]):
            return work_of_fact(ticks, part, index).end
        return _work_in(floor, timetable, (part, index), loads).end

    return [[end_of(part, index) for index in range(len(steps))] for part, steps in enumerate(timetable.steps)]

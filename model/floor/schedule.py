"""A timetable's schedule: its times in the user's names and units, with its setups, waits and duties."""

from collections.abc import Iterator

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.setups import setup_time
from cellsched.instances.ticks import Place, Ticks
from cellsched.instances.values import unscaled
from cellsched.instances.work import Work, work_from
from cellsched.instances.working_hours import finish
from cellsched.model.floor.placing import Placing
from cellsched.model.floor.pushing import in_order
from cellsched.model.floor.rules import check, work_of_fact
from cellsched.model.floor.timetable import TickTimetable, floor_of, in_names
from cellsched.model.objectives.criteria import Criteria
from cellsched.model.schedule import Duty, Interval, Schedule, TimedOperation, TimedPart

Stretches = dict[Place, tuple[int, int]]  # from when, until when


def staffed_work(ticks: Ticks, timetable: TickTimetable) -> dict[Place, Work]:
    """Of the steps that have needs, in a valid timetable."""
    floor = floor_of(ticks)
    works = {}
    for (part, index), crew in timetable.crews.items():
        if index < len(floor.fixed[part]):
            works[part, index] = work_of_fact(ticks, part, index)
        elif work := work_from(floor, timetable.steps[part][index], crew, timetable.starts[part][index]):
            works[part, index] = work
    return works


def ends_of(ticks: Ticks, timetable: TickTimetable) -> list[list[int]]:
    floor = floor_of(ticks)
    ends = [
        [finish(floor.hours[step.machine], start, step.time) for step, start in zip(steps, starts, strict=True)]
        for steps, starts in zip(timetable.steps, timetable.starts, strict=True)
    ]
    for part, index in (*floor.ends, *floor.left):
        ends[part][index] = work_of_fact(ticks, part, index).end
    for (part, index), work in staffed_work(ticks, timetable).items():
        ends[part][index] = work.end
    return ends


def setups_of(ticks: Ticks, timetable: TickTimetable, ends: list[list[int]]) -> Stretches:
    """A setup is placed as late as it can be: in the working time just before its operation."""
    floor, setups = floor_of(ticks), Stretches()
    free, family = [0] * ticks.machine_count, list(floor.first_family)
    last_family = {machine: last for machine, last in enumerate(floor.last_family) if last is not None}
    bookings = (
        (index >= len(floor.fixed[part]), timetable.starts[part][index], part, index, step.machine)
        for part, steps in enumerate(timetable.steps if any(floor.setups) else ())
        for index, step in enumerate(steps)
        if step.time and floor.setups[step.machine]
    )
    for is_free, start, part, index, machine in sorted(bookings):
        if is_free and machine in last_family:
            family[machine] = last_family.pop(machine)
        time, hours = setup_time(floor.setups[machine], family[machine], floor.family[part]), floor.hours[machine]
        worked, worked_before = (hours.worked_by(clock) if hours else clock for clock in (start, free[machine]))
        if (begun := max(worked - time, worked_before)) < worked:  # before fixed work there may be too little room
            setups[part, index] = (hours.start_at(begun), hours.end_at(worked)) if hours else (begun, worked)
        free[machine], family[machine] = max(free[machine], ends[part][index]), floor.family[part]
    return setups


def waits_of(ticks: Ticks, timetable: TickTimetable) -> Stretches:
    """Where an operation starts later than the rules ask, given all that comes before it."""
    floor = floor_of(ticks)
    placing = Placing(ticks)
    waits = Stretches()
    for place in in_order(ticks, timetable, timetable.starts):
        part, index = place
        step = timetable.steps[part][index]
        start = timetable.starts[part][index]
        crew = timetable.crews.get(place, ())
        placement = placing.with_crew(part, step, crew, placing.arrival(place, timetable.cells[part], step))
        assert placement is not None
        if placement.work.start < start:
            waits[place] = placement.work.start, start
            placement = placement._replace(work=work_from(floor, step, crew, start) or placement.work)
        placing.place(part, placement)
    return dict(sorted(waits.items()))


def _duties(instance: Instance, timetable: TickTimetable, place: Place, work: Work) -> Iterator[Duty]:
    ticks = ticks_of(instance)
    part, index = place
    operation = instance.parts[part].route[index]
    option = operation.options[floor_of(ticks).given_option(place, timetable.steps[part][index])]
    for need, resource, freed in zip(operation.needs + option.needs, timetable.crews[place], work.freed, strict=True):
        yield Duty(
            part=instance.parts[part].name,
            step=index + 1,
            machine=option.machine,
            start=unscaled(work.start, ticks.time_scale),
            end=unscaled(freed, ticks.time_scale),
            resource=instance.resources[resource].name,
            skill=need.skill,
        )


def floor_schedule(instance: Instance, timetable: TickTimetable, criteria: Criteria) -> Schedule:
    ticks = ticks_of(instance)
    scale = ticks.time_scale
    times = check(instance, timetable)
    plan = in_names(instance, timetable)
    ends = ends_of(ticks, timetable)
    setups = setups_of(ticks, timetable, ends)
    waits = waits_of(ticks, timetable)
    staffed = staffed_work(ticks, timetable)

    def timed_operation(part: int, index: int, cell: str) -> TimedOperation:
        place = part, index
        machine = instance.machines[timetable.steps[part][index].machine]
        names = instance.parts[part].name, index + 1, machine.name

        def interval(stretches: Stretches) -> Interval | None:
            span = stretches.get(place)
            return span and Interval(*names, unscaled(span[0], scale), unscaled(span[1], scale))

        return TimedOperation(
            *names,
            start=plan.starts[names[0]][index],
            end=unscaled(ends[part][index], scale),
            move=machine.cell != cell,
            setup=interval(setups),
            wait=interval(waits),
            duties=tuple(_duties(instance, timetable, place, staffed[place])) if place in staffed else (),
        )

    index_of = {part.name: index for index, part in enumerate(instance.parts)}
    parts = []
    operations = []
    for cell, name in ((cell, name) for cell, names in plan for name in names):
        part = index_of[name]
        due = instance.parts[part].due
        completion = times.completions[part]
        lateness = None if due is None else unscaled(completion - ticks.due[part], scale)
        parts.append(TimedPart(name, cell, unscaled(completion, scale), due, lateness))
        operations += [timed_operation(part, index, cell) for index in range(len(timetable.steps[part]))]
    return Schedule(instance, plan, criteria.valued(times.outcome)[1], times.moves, tuple(parts), tuple(operations))

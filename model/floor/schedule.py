"""A timetable's schedule: its times in the user's names and units, with its setups and its waits."""

from collections.abc import Iterator

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.setups import setup_time
from cellsched.instances.ticks import Place, Ticks
from cellsched.instances.values import unscaled
from cellsched.instances.working_hours import finish
from cellsched.model.floor.rules import Times, after_fixed_work, check, earliest_start, fixed_end
from cellsched.model.floor.timetable import TickTimetable, floor_of, in_names
from cellsched.model.objectives.criteria import Criteria
from cellsched.model.schedule import Interval, Schedule, TimedOperation, TimedPart

Stretches = dict[Place, tuple[int, int]]  # from when, until when


def ends_of(ticks: Ticks, timetable: TickTimetable) -> list[list[int]]:
    floor = floor_of(ticks)
    ends = [
        [finish(floor.hours[step.machine], start, step.time) for step, start in zip(steps, starts, strict=True)]
        for steps, starts in zip(timetable.steps, timetable.starts, strict=True)
    ]
    for part, index in (*floor.ends, *floor.left):
        ends[part][index] = fixed_end(ticks, part, index)
    return ends


def setups_of(ticks: Ticks, timetable: TickTimetable, ends: list[list[int]]) -> Stretches:
    """A setup is placed as late as it can be: in the working time just before its operation."""
    floor, setups = floor_of(ticks), Stretches()
    free, family = [0] * ticks.machine_count, list(floor.first_family)
    last_family = {machine: own for machine, own in enumerate(floor.last_family) if own is not None}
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


def waits_of(ticks: Ticks, timetable: TickTimetable, times: Times, ends: list[list[int]]) -> Stretches:
    """Where an operation starts later than the rules ask, given all that comes before it."""
    floor, state, waits = floor_of(ticks), after_fixed_work(ticks), Stretches()
    machine_sides = {}
    for machine, queue in enumerate(times.queues):
        free, family = state.free[machine], state.family[machine]
        for _, end, part, index in queue:
            machine_sides[part, index] = free, setup_time(floor.setups[machine], family, floor.family[part])
            free, family = end, floor.family[part]
    for part, steps in enumerate(timetable.steps):
        clock = state.ready[part]
        for index in range(len(floor.fixed[part]), len(steps)):
            step, start = steps[index], timetable.starts[part][index]
            arrival = clock + ticks.lag(part, timetable.cells[part], step)
            earliest = earliest_start(
                ticks, step.machine, step.time, arrival, *machine_sides.get((part, index), (0, 0))
            )
            if earliest < start:
                waits[part, index] = earliest, start
            clock = ends[part][index]
    return waits


def floor_schedule(instance: Instance, timetable: TickTimetable, criteria: Criteria) -> Schedule:
    ticks, times, plan = ticks_of(instance), check(instance, timetable), in_names(instance, timetable)
    scale, ends = ticks.time_scale, ends_of(ticks, timetable)
    index_of = {part.name: index for index, part in enumerate(instance.parts)}
    parts, operations = [], []
    for cell, name in ((cell, name) for cell, names in plan for name in names):
        part = index_of[name]
        due, completion = instance.parts[part].due, times.completions[part]
        lateness = None if due is None else unscaled(completion - ticks.due[part], scale)
        parts.append(TimedPart(name, cell, unscaled(completion, scale), due, lateness))
        for index, step in enumerate(timetable.steps[part]):
            machine, span = (
                instance.machines[step.machine],
                (plan.starts[name][index], unscaled(ends[part][index], scale)),
            )
            operations.append(TimedOperation(name, index + 1, machine.name, *span, machine.cell != cell))

    def intervals(stretches: Stretches) -> Iterator[Interval]:
        for (part, index), (start, end) in stretches.items():
            names = instance.parts[part].name, index + 1, instance.machines[timetable.steps[part][index].machine].name
            yield Interval(*names, unscaled(start, scale), unscaled(end, scale))

    return Schedule(
        instance,
        plan,
        criteria.valued(times.outcome)[1],
        times.moves,
        tuple(parts),
        tuple(operations),
        setups=tuple(intervals(setups_of(ticks, timetable, ends))),
        waits=tuple(intervals(waits_of(ticks, timetable, times, ends))),
    )

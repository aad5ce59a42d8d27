"""A timetable's schedule: its times in the user's names and units, with its setups, waits and duties."""

from collections.abc import Sequence

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.operations import Operation, Stretch
from cellsched.instances.ticks import Place, Step
from cellsched.instances.values import Number, unscaled
from cellsched.instances.working_hours import Span
from cellsched.model.floor.following import followed
from cellsched.model.floor.placement import Placement
from cellsched.model.floor.plant_schedule import levels_of, loads_of, missed_waits_of, purchases_of
from cellsched.model.floor.rules import check
from cellsched.model.floor.timetable import TickTimetable, floor_of, in_names
from cellsched.model.objectives.criteria import Criteria
from cellsched.model.schedule import Duty, Interval, Schedule, TimedOperation, TimedPart


def skills_at(instance: Instance, place: Place, step: Step) -> list[str]:
    """Of the needs of an operation that has taken that option."""
    operation = instance.parts[place[0]].route[place[1]]
    option = operation.options[floor_of(ticks_of(instance)).given_option(place, step)]
    return [need.skill for need in operation.needs + option.needs]


def _duties(instance: Instance, place: Place, placement: Placement, skills: Sequence[str]) -> tuple[Duty, ...]:
    scale = ticks_of(instance).time_scale
    part, index = place
    return tuple(
        Duty(
            part=instance.parts[part].name,
            step=index + 1,
            machine=instance.machines[placement.step.machine].name,
            start=unscaled(begin, scale),
            end=unscaled(end, scale),
            resource=instance.resources[resource].name,
            skill=skills[need],
        )
        for need, resource, begin, end in placement.stints
    )


def _with_stretches(instance: Instance, operation: Operation, timed: TimedOperation) -> TimedOperation:
    """Who has worked on it before now is not known."""

    def duties(start: Number, stretch: Stretch) -> tuple[Duty, ...]:
        names = (need.skill for need in stretch.needs if start < stretch.until)
        return tuple(Duty(*timed[:3], start, stretch.until, name, name) for name in names)

    first = timed
    if begun := operation.begun:
        crew = duties(max(begun.start, instance.now), begun)
        first = TimedOperation(*timed[:3], begun.start, begun.until, timed.move, duties=crew, name=timed.name)
    if changeover := operation.changeover:
        setup = Interval(*timed[:3], changeover.start, changeover.until)
        first = first._replace(setup=setup, setters=duties(changeover.start, changeover))
    return timed._replace(begun=first) if begun else first


def floor_schedule(instance: Instance, timetable: TickTimetable, criteria: Criteria) -> Schedule:
    ticks = ticks_of(instance)
    scale = ticks.time_scale
    times = check(instance, timetable)
    plan = in_names(instance, timetable)

    def timed_operation(place: Place, placement: Placement, earliest: int) -> TimedOperation:
        part, index = place
        step = placement.step
        changeover = placement.changeover
        setup_needs = instance.machines[step.machine].setup_needs
        names = instance.parts[part].name, index + 1, instance.machines[step.machine].name

        def interval(span: Span | None) -> Interval | None:
            return span and Interval(*names, unscaled(span[0], scale), unscaled(span[1], scale))

        timed = TimedOperation(
            *names,
            start=unscaled(placement.work.start, scale),
            end=unscaled(placement.work.end, scale),
            move=step.home != timetable.cells[part],
            setup=interval(placement.setup_span),
            wait=interval((earliest, placement.work.start)) if earliest < placement.work.start else None,
            duties=_duties(instance, place, placement, skills_at(instance, place, step)) if placement.crew else (),
            setters=_duties(instance, place, changeover, setup_needs) if changeover else (),
            name=instance.parts[part].route[index].name,
        )
        operation = instance.parts[part].route[index]
        return _with_stretches(instance, operation, timed) if operation.begun or operation.changeover else timed

    timed = {operation.place: timed_operation(*operation) for operation in followed(ticks, timetable)}
    index_of = {part.name: index for index, part in enumerate(instance.parts)}
    parts = []
    operations = []
    for cell, name in ((cell, name) for cell, names in plan for name in names):
        part = index_of[name]
        due = instance.parts[part].due
        completion = times.completions[part]
        lateness = None if due is None else unscaled(completion - ticks.due[part], scale)
        parts.append(TimedPart(name, cell, unscaled(completion, scale), due, lateness))
        operations += [timed[part, index] for index in range(len(timetable.steps[part]))]
    return Schedule(
        instance=instance,
        plan=plan,
        objectives=criteria.valued(times.outcome)[1],
        moves=times.moves,
        parts=tuple(parts),
        operations=tuple(operations),
        loads=tuple(loads_of(instance, timetable, timed)),
        levels=tuple(levels_of(instance, timetable)),
        purchases=tuple(purchases_of(instance, timetable)),
        missed_waits=tuple(missed_waits_of(instance, timetable)),
    )

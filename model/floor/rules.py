"""The rules of floor timing, in plain Python. Every timetable that reaches a user has passed `check`.

1. A machine or a resource works inside its shifts and overtime, and outside its breaks. An operation advances only
   while its machine and each resource that it still needs work. It starts at such an instant.
2. It starts no earlier than now, nor than its own release, nor than the part has arrived and its lag has passed.
3. A machine does one operation at a time, with a setup's worth of working time between two, unless it is unlimited.
4. An operation of zero time uses no machine and no resource.
5. Fixed operations are facts, and so is a given end or work left. All other work of a machine or a resource comes
   after them.
6. A resource serves one operation at a time, from its start until the need is over.
7. An operation starts no earlier than its components are complete.
8. Under a sequence, all machines follow one order of the parts, fixed work aside. Under groups, of the families too.
"""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from cellsched.instances.assemblies import circle_text
from cellsched.instances.errors import InputError, listed
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.setups import setup_time
from cellsched.instances.ticks import FREE, GROUPS, Place, Ticks
from cellsched.instances.values import unscaled
from cellsched.instances.work import Work, fixed_work, work_from
from cellsched.instances.working_hours import finish
from cellsched.model.floor.timetable import TickTimetable, floor_of
from cellsched.model.objectives.table import Outcome

Booking = tuple[int, int, int, int]  # of a machine or a resource: start, end, part, and index along the route


class BrokenRuleError(InputError):
    """A timetable that is not valid."""


class AfterFixedWork(NamedTuple):
    """Where the shop stands once its fixed operations are done."""

    free: list[int]  # by machine
    family: list[int | None]  # by machine
    ready: list[int]  # by part
    resource_free: list[int]


class CheckedTimes(NamedTuple):
    completions: list[int]
    queues: list[list[Booking]]  # by machine: its operations that are not fixed, in order
    duties: list[list[Booking]]  # likewise by resource. Each ends as its need does
    moves: int
    setup_time: int

    @property
    def outcome(self) -> Outcome:
        return Outcome(self.completions, self.moves, self.setup_time)


def work_of_fact(ticks: Ticks, part: int, index: int) -> Work:
    work = fixed_work(floor_of(ticks), part, index)
    assert work is not None  # the shop would have been refused
    return work


def after_fixed_work(ticks: Ticks) -> AfterFixedWork:
    floor = floor_of(ticks)
    free = [floor.now] * ticks.machine_count
    resource_free = [floor.now] * len(floor.resource_hours)
    family = list(floor.first_family)
    ready = [work_of_fact(ticks, part, 0).end if floor.fixed[part] else ticks.release[part] for part in ticks.parts]
    facts = [
        (start, part, index) for part, starts in enumerate(floor.fixed) if starts for index, start in enumerate(starts)
    ]
    for _, part, index in sorted(facts):
        step = ticks.routes[part][index]
        work = work_of_fact(ticks, part, index)
        ready[part] = max(ready[part], work.end)
        if floor.is_queued(step):
            free[step.machine] = max(free[step.machine], work.end)
            family[step.machine] = step.family
        for resource, freed in zip(floor.fixed_crews.get((part, index), ()), work.freed, strict=True):
            resource_free[resource] = max(resource_free[resource], freed)
    family = [shown if given is None else given for shown, given in zip(family, floor.last_family, strict=True)]
    return AfterFixedWork(free, family, ready, resource_free)


def check(instance: Instance, timetable: TickTimetable) -> CheckedTimes:
    """Raises at the first rule that is broken."""
    state = after_fixed_work(ticks_of(instance))
    times = _check_routes(instance, timetable, state.ready)
    _check_waits(instance, timetable, times.completions)
    _check_reach(instance, times.completions)
    setups = floor_of(ticks_of(instance)).frozen_setup_time
    for machine, queue in enumerate(times.queues):
        queue.sort()
        setups += _check_machine(instance, machine, queue, state.free[machine], state.family[machine])
    for resource, duties in enumerate(times.duties):
        duties.sort()
        _check_resource(instance, timetable, resource, duties, state.resource_free[resource])
    if instance.sequence != FREE:
        _check_one_order(instance, times.queues, "part", [part.name for part in instance.parts])
    if instance.sequence == GROUPS:
        _check_one_order(instance, times.queues, "family", [part.family or part.name for part in instance.parts])
    return times._replace(setup_time=setups)


def _check_routes(instance: Instance, timetable: TickTimetable, ready: list[int]) -> CheckedTimes:
    ticks = ticks_of(instance)
    floor = floor_of(ticks)
    queues: list[list[Booking]] = [[] for _ in instance.machines]
    duties: list[list[Booking]] = [[] for _ in instance.resources]
    completions, moves, now, all_hours, lags = [], 0, floor.now, floor.hours, floor.lags
    for part, (cell, steps, starts) in enumerate(zip(timetable.cells, timetable.steps, timetable.starts, strict=True)):
        clock, fixed, move = ready[part], floor.fixed[part], ticks.move[part][cell]
        for index, (machine, time, home, needs, _) in enumerate(steps):
            start, hours = starts[index], all_hours[machine]
            moves += home != cell
            if fixed and index < len(fixed):
                if start != fixed[index]:
                    raise _broken(instance, part, machine, start, "but that step is fixed at {}", fixed[index])
                continue
            if home != cell:
                clock += move
            if lags:
                clock += lags.get((part, index), 0)
            if start < clock:
                raise _broken(instance, part, machine, start, "before it can be there at {}", clock)
            if start < now:
                raise _broken(instance, part, machine, start, "which is past: it is now {}", now)
            if hours and time and (resumes := hours.next_working(start)) != start:
                raise _broken(instance, part, machine, start, "but the machine stands still until {}", resumes)
            if needs:
                clock = _check_crew(instance, timetable, (part, index), duties)
            else:
                clock = hours.finish(start, time) if hours else start + time
            if time and machine not in floor.unlimited:
                queues[machine].append((start, clock, part, index))
        completions.append(clock)
    return CheckedTimes(completions, queues, duties, moves, setup_time=0)


def _check_crew(instance: Instance, timetable: TickTimetable, place: Place, duties: list[list[Booking]]) -> int:
    """Books its resources, and returns the operation's end."""
    floor = floor_of(ticks_of(instance))
    part, index = place
    step = timetable.steps[part][index]
    start = timetable.starts[part][index]
    crew = timetable.crews.get(place, ())
    if not floor.can_take(step, crew):
        raise _broken(instance, part, step.machine, start, "but its resources do not meet its needs")
    work = work_from(floor, step, crew, start)
    if work is None or work.start != start:
        names = listed(instance.resources[resource].name for resource in crew)
        if work is None:
            raise _broken(instance, part, step.machine, start, f"but never ends, as that and {names} cease to meet")
        rule = f"but that and {names} do not all work until {{}}"
        raise _broken(instance, part, step.machine, start, rule, work.start)
    for resource, freed in zip(crew, work.freed, strict=True):
        duties[resource].append((start, freed, part, index))
    return work.end


def _check_waits(instance: Instance, timetable: TickTimetable, completions: list[int]) -> None:
    floor = floor_of(ticks_of(instance))
    for (part, index), release in floor.releases.items():
        if (start := timetable.starts[part][index]) < release:
            machine = timetable.steps[part][index].machine
            raise _broken(instance, part, machine, start, "but that step is not released until {}", release)
    for (part, index), components in floor.after.items():
        last = max(components, key=completions.__getitem__)
        if (start := timetable.starts[part][index]) < completions[last]:
            rule = f"but its component {instance.parts[last].name!r} is not complete until {{}}"
            raise _broken(instance, part, timetable.steps[part][index].machine, start, rule, completions[last])


def _check_reach(instance: Instance, completions: list[int]) -> None:
    """Further on, the shifts would be an hour out in some months. A part may still be held for a date so far off."""
    ticks = ticks_of(instance)
    reach = floor_of(ticks).zone_until
    for part, completion, due in zip(instance.parts, completions, ticks.due, strict=True) if reach else ():
        if completion > max(reach, due) and max(ticks.due) < reach:
            raise BrokenRuleError(
                f"part {part.name!r} ends years after every date that the shop names, and shifts do not follow the "
                "zone's clock so far; check the time unit, or give --zone none"
            )


def _check_resource(
    instance: Instance, timetable: TickTimetable, resource: int, duties: list[Booking], free: int
) -> None:
    last = None
    for start, end, part, index in duties:
        if start < free:
            other = "fixed work" if last is None else f"part {instance.parts[last].name!r}"
            rule = f"but {instance.resources[resource].name!r} is busy with {other} until {{}}"
            raise _broken(instance, part, timetable.steps[part][index].machine, start, rule, free)
        free, last = end, part


def _check_machine(instance: Instance, machine: int, queue: list[Booking], free: int, family: int | None) -> int:
    """Returns the time of its setups."""
    floor = floor_of(ticks_of(instance))
    setups, hours, last = floor.setups[machine], floor.hours[machine], None
    total = 0
    for start, end, part, index in queue:
        if start < free:
            other = "fixed work" if last is None else f"part {instance.parts[last].name!r}"
            raise _broken(instance, part, machine, start, f"but the machine is busy with {other} until {{}}", free)
        if setups:
            next_family = floor.options[part][index][0].family
            setup = setup_time(setups, family, next_family)
            if start < (set_up := finish(hours, free, setup)):
                raise _broken(instance, part, machine, start, "but the setup for it lasts until {}", set_up)
            family = next_family
            total += setup
        free, last = end, part
    return total


def _check_one_order(instance: Instance, queues: list[list[Booking]], kind: str, names: Sequence[str]) -> None:
    """`names` has each part's own name, or its family's. One order exists unless the queues make a circle of them."""
    machine_of = {
        (first, second): machine.name
        for machine, queue in zip(instance.machines, queues, strict=True)
        for first, second in pairwise(names[part] for _, _, part, _ in queue)
        if first != second
    }
    order = TopologicalSorter[str]()
    for first, second in machine_of:
        order.add(second, first)
    try:
        order.prepare()
    except CycleError as error:
        links = [f"{a!r} comes before {b!r} on {machine_of[a, b]!r}" for a, b in pairwise(error.args[1])]
        raise BrokenRuleError(f"the sequence is {instance.sequence}, but {kind} {circle_text(links)}") from None


def _broken(
    instance: Instance, part: int, machine: int, start: int, rule: str, limit: int | None = None
) -> BrokenRuleError:
    """The `limit` takes the place of the rule's last {}."""
    scale = ticks_of(instance).time_scale
    if limit is not None:
        before, _, after = rule.rpartition("{}")
        rule = f"{before}{unscaled(limit, scale)}{after}"
    what = f"part {instance.parts[part].name!r} starts on {instance.machines[machine].name!r}"
    return BrokenRuleError(f"{what} at {unscaled(start, scale)}, {rule}")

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
9. Resources that have handover may meet one need in stints. The first begins with the operation, and the last ends with
   the need. Any other ends when its resource or the machine does not work. In between, the need holds nobody.
10. A setup that needs people has a start and a crew of its own, and lies between the two operations.
11. On a machine with a capacity, the operations that start together are a load. They have one family, or none, and
    their sizes fit. It lasts as long as the longest, is never paused, and is one operation under rules 3 and 6.
12. An operation starts no later than the one before it did, plus that one's time, plus its own longest wait.
13. With containers, it may start once the step before has had its `first`. It has its `last` left when that one ends.
14. Until a material's lead time has passed, no more of it has been used than its stock and its deliveries so far.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from cellsched.instances.assemblies import circle_text
from cellsched.instances.errors import InputError, listed
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.joint_hours import all_work
from cellsched.instances.plant_ticks import quantity_text
from cellsched.instances.setups import setup_time
from cellsched.instances.ticks import AS_USUAL, FREE, GROUPS, FloorTicks, Place, Step, Ticks
from cellsched.instances.values import unscaled
from cellsched.instances.work import Work, fixed_work, head_start, work_done_by, work_from
from cellsched.instances.working_hours import finish
from cellsched.model.floor.links import is_free
from cellsched.model.floor.loads import Loads, loads_in
from cellsched.model.floor.stock import takings_in
from cellsched.model.floor.timetable import TickTimetable, floor_of, work_in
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
    head_starts: Mapping[int, int] = {}  # by part: by how much its first container is ready sooner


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
    for busy, frees in ((floor.busy_machines, free), (floor.busy_resources, resource_free)):
        for number, until in busy.items():
            frees[number] = max(frees[number], until)
    family = [shown if given is None else given for shown, given in zip(family, floor.last_family, strict=True)]
    head_starts = {}
    for part, starts in enumerate(floor.fixed) if floor.has_containers else ():
        if starts and (step := ticks.routes[part][len(starts) - 1]).handling.first:
            work_on_first = fixed_work(floor, part, len(starts) - 1, spared=step.time - step.handling.first)
            head_starts[part] = ready[part] - work_on_first.end if work_on_first else 0
    return AfterFixedWork(free, family, ready, resource_free, head_starts)


def check(instance: Instance, timetable: TickTimetable) -> CheckedTimes:
    """Raises at the first rule that is broken."""
    state = after_fixed_work(ticks_of(instance))
    loads = loads_in(floor_of(ticks_of(instance)), timetable)
    _check_loads(instance, timetable, loads)
    times = _check_routes(instance, timetable, state, loads)
    _check_waits(instance, timetable, times.completions)
    _check_stock(instance, timetable)
    _check_reach(instance, times.completions)
    setups = floor_of(ticks_of(instance)).frozen_setup_time
    for machine, queue in enumerate(times.queues):
        queue.sort(key=(lambda booking: (booking[0], instance.parts[booking[2]].name)) if loads else None)
        setups += _check_machine(instance, timetable, machine, times, state, loads)
    for resource, duties in enumerate(times.duties):
        duties.sort()
        _check_resource(instance, timetable, resource, duties, state.resource_free[resource], loads)
    if instance.sequence != FREE:
        _check_one_order(instance, times.queues, "part", [part.name for part in instance.parts])
    if instance.sequence == GROUPS:
        _check_one_order(instance, times.queues, "family", [part.family or part.name for part in instance.parts])
    return times._replace(setup_time=setups)


def _check_loads(instance: Instance, timetable: TickTimetable, loads: Loads) -> None:
    floor = floor_of(ticks_of(instance))
    for load in (load for place, load in loads.items() if place == load.members[0]):
        broken = partial(_broken, instance, load.members[0][0], load.machine, load.start)
        steps = [timetable.steps[part][index] for part, index in load.members]
        if (size := sum(step.handling.size for step in steps)) > (capacity := floor.capacities[load.machine]):
            raise broken(f"but its load has {quantity_text(size)}, where {quantity_text(capacity)} fit")
        parts = [(instance.parts[part], index) for part, index in load.members]
        if len(families := {part.route[index].family or part.family or "none": 0 for part, index in parts}) > 1:
            raise broken(f"but its load mixes the families {listed(families)}")


def _check_routes(instance: Instance, timetable: TickTimetable, state: AfterFixedWork, loads: Loads) -> CheckedTimes:
    ticks = ticks_of(instance)
    floor = floor_of(ticks)
    queues: list[list[Booking]] = [[] for _ in instance.machines]
    duties: list[list[Booking]] = [[] for _ in instance.resources]
    completions = []
    moves = 0
    for part, (cell, steps, starts) in enumerate(zip(timetable.cells, timetable.steps, timetable.starts, strict=True)):
        clock = state.ready[part]
        ahead = state.head_starts.get(part, 0)  # of its first container
        fixed = floor.fixed[part]
        for index, (machine, time, home, needs, _, handling) in enumerate(steps):
            start = starts[index]
            hours = floor.hours[machine]
            moves += home != cell
            if fixed and index < len(fixed):
                if start != fixed[index]:
                    raise _broken(instance, part, machine, start, "but that step is fixed at {}", fixed[index])
                continue
            if home != cell:
                clock += ticks.move[part][cell]
            if floor.lags:
                clock += floor.lags.get((part, index), 0)
            if start < (first_there := clock - ahead if handling.last else clock):
                raise _broken(instance, part, machine, start, "before it can be there at {}", first_there)
            if start < floor.now:
                raise _broken(instance, part, machine, start, "which is past: it is now {}", floor.now)
            if hours and time and (resumes := hours.next_working(start)) != start:
                raise _broken(instance, part, machine, start, "but the machine stands still until {}", resumes)
            all_there = clock
            if needs:
                clock = _check_crew(instance, timetable, (part, index), duties)
            else:
                clock = hours.finish(start, time) if hours else start + time
            ahead = 0
            if handling != AS_USUAL:
                clock, ahead = _check_handling(instance, timetable, (part, index), all_there, loads)
            if time and machine not in floor.unlimited:
                queues[machine].append((start, clock, part, index))
        completions.append(clock)
    return CheckedTimes(completions, queues, duties, moves, setup_time=0)


def _check_handling(
    instance: Instance, timetable: TickTimetable, place: Place, all_there: int, loads: Loads
) -> tuple[int, int]:
    """Its last container comes at `all_there`. Returns its end, and by how much its first one is ready before that."""
    floor = floor_of(ticks_of(instance))
    step = timetable.steps[place[0]][place[1]]
    crew = timetable.crews.get(place, ())
    work = work_in(floor, timetable, place)
    assert work is not None
    broken = partial(_broken, instance, place[0], step.machine, work.start)
    length = loads[place].time if place in loads else step.time
    is_paused = (
        work.end > work.start + step.time or finish(floor.hours[step.machine], work.start, length) > work.start + length
    )
    if step.handling.is_unbroken and is_paused:
        raise broken(f"but {'its load' if place in loads else 'it'} would be paused, and must not be")
    done = work_done_by(floor, step, work.stints_of(crew), work.start, all_there) if work.start < all_there else 0
    if done > step.time - step.handling.last:
        raise broken("but would run ahead of its last container, which comes at {}", all_there)
    return max(work.end, work.start + length), head_start(floor, step, crew, work)


def _check_crew(instance: Instance, timetable: TickTimetable, place: Place, duties: list[list[Booking]]) -> int:
    """Books its resources, and returns the operation's end."""
    floor = floor_of(ticks_of(instance))
    part, index = place
    step = timetable.steps[part][index]
    start = timetable.starts[part][index]
    crew = timetable.crews.get(place, ())
    if not floor.can_take(step, crew):
        raise _broken(instance, part, step.machine, start, "but its resources do not meet its needs")
    work = work_in(floor, timetable, place)
    if work is None or work.start != start:
        names = listed(instance.resources[resource].name for resource in crew)
        if work is None:
            raise _broken(instance, part, step.machine, start, f"but never ends, as that and {names} cease to meet")
        rule = f"but that and {names} do not all work until {{}}"
        raise _broken(instance, part, step.machine, start, rule, work.start)
    if work.stints and (fault := fault_in_stints(floor, step, work)):
        rule, resource = fault
        raise _broken(instance, part, step.machine, start, f"but {instance.resources[resource].name!r} {rule}")
    for stint in work.stints_of(crew):
        duties[stint.resource].append((stint.begin, stint.end, part, index))
    return work.end


def fault_in_stints(floor: FloorTicks, step: Step, work: Work) -> tuple[str, int] | None:
    """What one of them does wrong, and its resource."""
    for number, need in enumerate(step.needs):
        first, *_ = stints = [stint for stint in work.stints if stint.need == number]
        if first.begin != work.start:
            return "does not begin its stint then", first.resource
        if stints[-1].end != work.freed[number]:
            return "does not end the last stint just as the need is over", stints[-1].resource
        for stint in stints:
            if stint.resource not in floor.pools[need.pool]:
                return "cannot meet its need", stint.resource
            if len(stints) > 1 and stint.resource not in floor.handover:
                return "has a stint of it, and has no handover", stint.resource
        for stint, following in pairwise(stints):
            if not stint.begin < stint.end <= following.begin < work.freed[number]:
                return "has a stint that is out of order", stint.resource
            if all_work([floor.hours[step.machine], floor.resource_hours[stint.resource]], stint.end):
                return "leaves it while both could go on", stint.resource
    return None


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
    for (part, index), max_lag in floor.max_lags.items():
        latest = timetable.starts[part][index - 1] + timetable.steps[part][index - 1].time + max_lag
        if (start := timetable.starts[part][index]) > latest:
            machine = timetable.steps[part][index].machine
            raise _broken(instance, part, machine, start, "but its longest wait is over at {}", latest)


def _check_stock(instance: Instance, timetable: TickTimetable) -> None:
    """A fixed operation is a fact. But if it is still to start, no other may take its material before then."""
    floor = floor_of(ticks_of(instance))
    for number, takings in takings_in(floor, timetable).items():
        bought_from = floor.materials[number].bought_from
        last_free = None
        for start, place, _, level in takings:
            last_free = place if is_free(floor, place) else last_free
            if level < 0 and last_free and (bought_from is None or start < bought_from):
                part, index = last_free
                rule = f"but {instance.materials[number].name!r} is then short by {quantity_text(-level)} at {{}}"
                machine = timetable.steps[part][index].machine
                raise _broken(instance, part, machine, timetable.starts[part][index], rule, start)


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
    instance: Instance, timetable: TickTimetable, resource: int, duties: list[Booking], free: int, loads: Loads
) -> None:
    last = serving = None
    for start, end, part, index in duties:
        load = loads.get((part, index))
        load = load if load and start >= load.start else None  # a changeover is no part of it
        if start < free and not (load and load is serving):
            other = "fixed work" if last is None else f"part {instance.parts[last].name!r}"
            rule = f"but {instance.resources[resource].name!r} is busy with {other} until {{}}"
            machine = timetable.steps[part][index].machine
            raise _broken(instance, part, machine, timetable.starts[part][index], rule, free)
        free, last, serving = max(free, end), part, load


def _check_machine(
    instance: Instance, timetable: TickTimetable, machine: int, times: CheckedTimes, state: AfterFixedWork, loads: Loads
) -> int:
    """Books the crews of its changeovers, and returns the time of its setups."""
    floor = floor_of(ticks_of(instance))
    setups = floor.setups[machine]
    free = state.free[machine]
    family = state.family[machine]
    last = None
    total = 0
    for start, end, part, index in times.queues[machine]:
        load = loads.get((part, index)) if loads else None
        if load and (part, index) != load.first_by_name:
            continue
        if start < free:
            other = "fixed work" if last is None else f"part {instance.parts[last].name!r}"
            raise _broken(instance, part, machine, start, f"but the machine is busy with {other} until {{}}", free)
        if setups:
            next_family = timetable.steps[part][index].family
            setup = setup_time(setups, family, next_family)
            if setup and machine in floor.setup_needs:
                place = load.changeover_place(timetable) if load else (part, index)
                set_up = _check_changeover(instance, timetable, place, setup, free, times.duties)
            else:
                set_up = finish(floor.hours[machine], free, setup)
            if start < set_up:
                raise _broken(instance, part, machine, start, "but the setup for it lasts until {}", set_up)
            family = next_family
            total += setup
        free, last = end, part
    return total


def _check_changeover(
    instance: Instance, timetable: TickTimetable, place: Place, time: int, free: int, duties: list[list[Booking]]
) -> int:
    """Books its resources, and returns its end. The machine is `free` from then on."""
    floor = floor_of(ticks_of(instance))
    part, index = place
    machine = timetable.steps[part][index].machine
    broken = partial(_broken, instance, part, machine, timetable.starts[part][index])
    step = floor.changeover(machine, time)
    start, crew = timetable.changeovers.get(place, (free, ()))
    if not floor.can_take(step, crew):
        raise broken(f"but its changeover needs {listed(instance.machines[machine].setup_needs)}")
    if start < free:
        raise broken("but its changeover starts before the machine is free at {}", free)
    work = work_from(floor, step, crew, start)
    if work is None or work.start != start:
        names = listed(instance.resources[resource].name for resource in crew)
        raise broken(f"but the machine and {names} do not all work at {{}}, when its changeover starts", start)
    for resource in crew:
        duties[resource].append((start, work.end, part, index))
    return work.end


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

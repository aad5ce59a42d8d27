"""The rules of floor timing, in plain Python. Every timetable that reaches a user has passed `check`.

1. A machine works inside its shifts and outside its breaks. An operation starts at a working instant, pauses when
   the machine stops, and ends when the machine has worked its time.
2. It starts no earlier than now, nor than the part has arrived.
3. A machine does one operation at a time, with a setup's worth of working time between two.
4. An operation of zero time does not use its machine.
5. Fixed operations are facts, and so is a given end or work left. All other work on a machine comes after them.
6. Under a sequence, all machines follow one order of the parts, fixed work aside. Under groups, of the families too.
"""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from cellsched.instances.errors import InputError
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.setups import setup_time
from cellsched.instances.ticks import FREE, GROUPS, Ticks
from cellsched.instances.values import unscaled
from cellsched.instances.working_hours import finish
from cellsched.model.floor.timetable import TickTimetable, floor_of
from cellsched.model.objectives.table import Outcome

LINKS_SHOWN = 5
Booking = tuple[int, int, int, int]  # an operation on a machine: start, end, part, and index along the route


class BrokenRuleError(InputError):
    """A timetable that is not valid."""


class AfterFixedWork(NamedTuple):
    """Where the shop stands once its fixed operations are done."""

    free: list[int]  # by machine
    family: list[int | None]  # by machine
    ready: list[int]  # by part


class Times(NamedTuple):
    completions: list[int]
    queues: list[list[Booking]]  # by machine: its operations that are not fixed, in order
    moves: int
    setup_time: int

    @property
    def outcome(self) -> Outcome:
        return Outcome(self.completions, self.moves, self.setup_time)


def fixed_end(ticks: Ticks, part: int, index: int) -> int:
    floor = floor_of(ticks)
    machine, time, _ = ticks.routes[part][index]
    if (part, index) in floor.ends:
        return floor.ends[part, index]
    if (part, index) in floor.left:
        return finish(floor.hours[machine], floor.now, floor.left[part, index])
    return finish(floor.hours[machine], floor.fixed[part][index], time)


def earliest_start(ticks: Ticks, machine: int, time: int, arrival: int, free: int, setup: int) -> int:
    """The first start that the rules allow."""
    floor = floor_of(ticks)
    start = max(arrival, floor.now)
    if not time:
        return start
    hours = floor.hours[machine]
    start = max(start, finish(hours, free, setup))
    return hours.next_working(start) if hours else start


def after_fixed_work(ticks: Ticks) -> AfterFixedWork:
    floor = floor_of(ticks)
    free = [floor.now] * ticks.machine_count
    family = list(floor.first_family)
    ready = [fixed_end(ticks, part, 0) if floor.fixed[part] else ticks.release[part] for part in ticks.parts]
    facts = [(start, part, index) for part, own in enumerate(floor.fixed) if own for index, start in enumerate(own)]
    for _, part, index in sorted(facts):
        machine, time, _ = ticks.routes[part][index]
        end = fixed_end(ticks, part, index)
        ready[part] = max(ready[part], end)
        if time:
            free[machine] = max(free[machine], end)
            family[machine] = floor.family[part]
    family = [own if given is None else given for own, given in zip(family, floor.last_family, strict=True)]
    return AfterFixedWork(free, family, ready)


def check(instance: Instance, timetable: TickTimetable) -> Times:
    """Raises at the first rule that is broken."""
    state = after_fixed_work(ticks_of(instance))
    times = _check_routes(instance, timetable, state.ready)
    setups = 0
    for machine, queue in enumerate(times.queues):
        queue.sort()
        setups += _check_machine(instance, machine, queue, state.free[machine], state.family[machine])
    if instance.sequence != FREE:
        _check_one_order(instance, times.queues, "part", [part.name for part in instance.parts])
    if instance.sequence == GROUPS:
        _check_one_order(instance, times.queues, "family", [part.family or part.name for part in instance.parts])
    return times._replace(setup_time=setups)


def _check_routes(instance: Instance, timetable: TickTimetable, ready: list[int]) -> Times:
    ticks = ticks_of(instance)
    floor = floor_of(ticks)
    queues: list[list[Booking]] = [[] for _ in instance.machines]
    completions, moves, now, all_hours = [], 0, floor.now, floor.hours
    for part, (cell, steps, starts) in enumerate(zip(*timetable, strict=True)):
        clock, fixed, move = ready[part], floor.fixed[part], ticks.move[part][cell]
        for index, (machine, time, home) in enumerate(steps):
            start, hours = starts[index], all_hours[machine]
            moves += home != cell
            if fixed and index < len(fixed):
                if start != fixed[index]:
                    raise _broken(instance, part, machine, start, "but that step is fixed at {}", fixed[index])
                continue
            if home != cell:
                clock += move
            if start < clock:
                raise _broken(instance, part, machine, start, "before it can be there at {}", clock)
            if start < now:
                raise _broken(instance, part, machine, start, "which is past: it is now {}", now)
            if hours and time and (resumes := hours.next_working(start)) != start:
                raise _broken(instance, part, machine, start, "but the machine stands still until {}", resumes)
            clock = hours.finish(start, time) if hours else start + time
            if time:
                queues[machine].append((start, clock, part, index))
        completions.append(clock)
    return Times(completions, queues, moves, setup_time=0)


def _check_machine(instance: Instance, machine: int, queue: list[Booking], free: int, family: int | None) -> int:
    """Returns the time of its setups."""
    floor = floor_of(ticks_of(instance))
    setups, hours, last = floor.setups[machine], floor.hours[machine], None
    total = 0
    for start, end, part, _ in queue:
        if start < free:
            other = "fixed work" if last is None else f"part {instance.parts[last].name!r}"
            raise _broken(instance, part, machine, start, f"but the machine is busy with {other} until {{}}", free)
        if setups:
            setup = setup_time(setups, family, floor.family[part])
            if start < (set_up := finish(hours, free, setup)):
                raise _broken(instance, part, machine, start, "but the setup for it lasts until {}", set_up)
            family = floor.family[part]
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
        shown = links if len(links) <= LINKS_SHOWN else [*links[: LINKS_SHOWN - 1], "so on", links[-1]]
        raise BrokenRuleError(f"the sequence is {instance.sequence}, but {kind} {', and '.join(shown)}") from None


def _broken(instance: Instance, part: int, machine: int, start: int, rule: str, limit: int) -> BrokenRuleError:
    scale, (before, _, after) = ticks_of(instance).time_scale, rule.rpartition("{}")
    what = f"part {instance.parts[part].name!r} starts on {instance.machines[machine].name!r}"
    return BrokenRuleError(f"{what} at {unscaled(start, scale)}, {before}{unscaled(limit, scale)}{after}")

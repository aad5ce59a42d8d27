"""A floor shop in ticks: its options, setups, working hours and fixed work."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from cellsched.instances import limits
from cellsched.instances.calendar import Calendar
from cellsched.instances.errors import InputError, listed, located, warn
from cellsched.instances.members import Machine, Part
from cellsched.instances.setups import Setups, as_setups
from cellsched.instances.shifts import Break, Shift
from cellsched.instances.ticks import FloorTicks, Place, Step, Ticks, decimal_scale, times_of, to_ticks, with_horizon
from cellsched.instances.values import Number, on_grid, scaled
from cellsched.instances.working_hours import WorkingHours, finish, shift_edges, working_hours


class ShopHours(NamedTuple):
    """What the shop as a whole says of time."""

    calendar: Calendar | None
    shifts: Sequence[Shift]
    breaks: Sequence[Break]
    now: Number

    def shifts_of(self, machine: Machine) -> Sequence[Shift]:
        return self.shifts if machine.shifts is None else machine.shifts


def to_floor_ticks(machines: Sequence[Machine], parts: Sequence[Part], hours: ShopHours, sequence: str) -> Ticks:
    _check_shifts(machines, hours)
    limits.check_setup_size({machine.name: len(as_setups(machine.setups).families) for machine in machines})
    scale = _time_scale(machines, parts, hours)
    ticks = to_ticks(machines, parts, "floor", scale)
    cells = {cell: index for index, cell in enumerate(dict.fromkeys(machine.cell for machine in machines))}
    places = {machine.name: (index, cells[machine.cell]) for index, machine in enumerate(machines)}
    families = _families(machines, parts)
    fixed = tuple(
        tuple(int(on_grid(step.fixed) * scale) for step in part.route if step.fixed is not None) for part in parts
    )
    since = min([0, *(min(starts) for starts in fixed if starts)])

    def options_of(part: Part, route: tuple[Step, ...]) -> Iterator[tuple[Step, ...]]:
        for operation, first in zip(part.route, route, strict=True):
            others = operation.options[1:]
            yield first, *(Step(places[name][0], scaled(time, scale), places[name][1]) for name, time in others)

    @cache
    def hours_of(shifts: tuple[Shift, ...], own: tuple[Break, ...]) -> WorkingHours | None:
        breaks = [(scaled(start, scale), scaled(end, scale)) for start, end in (*hours.breaks, *own)]
        return working_hours(shifts, breaks, hours.calendar, scale, since)

    by_machine, spans = [], 0
    for machine in machines:
        known = hours_of.cache_info().currsize
        with located(f"machine {machine.name!r}"):
            by_machine.append(own := hours_of(hours.shifts_of(machine), machine.breaks))
        spans += len(own.begins) if own and hours_of.cache_info().currsize > known else 0
        limits.check_limit("working spans in the machines' calendars", spans, limits.WORKING_SPANS)

    rules = {
        id(setups): {(families.get(before), families.get(after)): scaled(time, scale) for before, after, time in setups}
        for setups, _ in _distinct_setups(machines)
    }
    floor = FloorTicks(
        options=tuple(tuple(options_of(part, route)) for part, route in zip(parts, ticks.routes, strict=True)),
        fixed=fixed,
        ends=_reported(parts, "end", scale),
        left=_reported(parts, "left", scale),
        family=tuple(families[part.family or part.name] for part in parts),
        setups=tuple(rules[id(machine.setups)] for machine in machines),
        first_family=tuple(families.get(machine.family) for machine in machines),
        last_family=tuple(families.get(machine.last_family) for machine in machines),
        hours=tuple(by_machine),
        now=scaled(hours.now, scale),
        sequence=sequence,
    )
    return _with_floor_horizon(replace(ticks, floor=floor), floor, parts, since)


def _distinct_setups(machines: Sequence[Machine]) -> list[tuple[Setups, str]]:
    """Each with the name of its first machine."""
    distinct: dict[int, tuple[Setups, str]] = {}
    for machine in machines:
        distinct.setdefault(id(machine.setups), (as_setups(machine.setups), machine.name))
    return list(distinct.values())


def _reported(parts: Sequence[Part], key: str, scale: int) -> dict[Place, int]:
    return {
        (number, index): scaled(value, scale)
        for number, part in enumerate(parts)
        if part.route[0].fixed is not None
        for index, step in enumerate(part.route)
        if (value := getattr(step, key)) is not None
    }


def _check_shifts(machines: Sequence[Machine], hours: ShopHours) -> None:
    for machine in machines:
        shifts = hours.shifts_of(machine)
        if shifts and hours.calendar is None:
            raise InputError(
                f"machine {machine.name!r} has shifts, but the shop has no calendar; give the date of time 0 and the "
                "time unit, with --from and --time-unit"
            )
        if shifts and not any(shift.days for shift in shifts):
            raise InputError(f"machine {machine.name!r} never works, as its shifts have no days; give it a shift")


def _time_scale(machines: Sequence[Machine], parts: Sequence[Part], hours: ShopHours) -> int:
    """The ticks in a time unit. They are fine enough for every decimal, every fixed start and every shift's edge."""
    times = [hours.now, *(time for part in parts for time in times_of(part))]
    times += [option.time for part in parts for step in part.route for option in step.options[1:]]
    facts = [step for part in parts for step in part.route if step.fixed is not None]
    times += [step.end or step.left or 0 for step in facts]
    times += [setup.time for setups, _ in _distinct_setups(machines) for setup in setups]
    times += [time for breaks in (hours.breaks, *(m.breaks for m in machines)) for pair in breaks for time in pair]
    instants = [on_grid(step.fixed) for step in facts]
    shifts = {shift for machine in machines for shift in hours.shifts_of(machine)}
    if hours.calendar and shifts:
        instants += [edge for span in shift_edges(shifts, hours.calendar) for edge in span]
    return math.lcm(decimal_scale(times), *{instant.denominator for instant in instants})


def _families(machines: Sequence[Machine], parts: Sequence[Part]) -> dict[str | None, int]:
    set_up_for = (family for machine in machines for family in (machine.family, machine.last_family) if family)
    known = dict.fromkeys([*(part.family or part.name for part in parts), *set_up_for])
    unknown: dict[str, str] = {}  # with the first machine that names it
    for setups, machine in _distinct_setups(machines):
        unknown |= {family: machine for family in setups.families if family not in known and family not in unknown}
    if unknown:
        where = listed(dict.fromkeys(unknown.values()), 3)
        warn(f"no part is of the family {listed(unknown, 5)}, which setups on {where} name; check the spelling")
    return {family: index for index, family in enumerate([*known, *unknown])}


def _with_floor_horizon(ticks: Ticks, floor: FloorTicks, parts: Sequence[Part], since: int) -> Ticks:
    """After the last date that the shop names, the operations run one at a time, each as slowly as it can.

    The time from the first fixed work to 0 is added, so that no two instants are further apart than the horizon.
    """
    setups = [max(rules.values(), default=0) for rules in floor.setups]

    def longest(step: Step) -> int:
        work, hours = step.time + setups[step.machine], floor.hours[step.machine]
        if hours is None or hours.work_in_period == hours.period:
            return work
        return -(-work // hours.work_in_period) * hours.period

    last_breaks = (hours.until - hours.period for hours in floor.hours if hours)
    facts = [max(own) for own in floor.fixed if own] + list(floor.ends.values())
    for (part, index), left in floor.left.items():
        facts.append(finish(floor.hours[ticks.routes[part][index].machine], floor.now, left))
    start = max(floor.now, *ticks.release, *ticks.due, *last_breaks, *facts) - since
    work = [
        sum([max(map(longest, options)) for options in route]) + max(moves) * len(route)
        for route, moves in zip(floor.options, ticks.move, strict=True)
    ]
    return with_horizon(ticks, start, work, parts)

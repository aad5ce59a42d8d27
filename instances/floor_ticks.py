"""A floor shop in ticks: its options, setups, working hours, needs, waits and fixed work."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from cellsched.instances import limits
from cellsched.instances.assemblies import components_of
from cellsched.instances.calendar import UNIT_SECONDS
from cellsched.instances.crews import Staffing
from cellsched.instances.errors import InputError, listed, located
from cellsched.instances.materials import Material
from cellsched.instances.members import Machine, Part, Resource
from cellsched.instances.needs import Need
from cellsched.instances.notes import note
from cellsched.instances.operations import Operation
from cellsched.instances.plant_ticks import (
    Detailed,
    plant_times,
    with_handling,
    with_longest_waits,
    with_stock,
    without_oversized,
)
from cellsched.instances.setups import Setups, as_setups
from cellsched.instances.shifts import WEEK_MINUTES
from cellsched.instances.shop_hours import ShopHours, Worker
from cellsched.instances.ticks import (
    FloorTicks,
    Step,
    TickNeed,
    Ticks,
    decimal_scale,
    times_of,
    to_ticks,
    with_horizon,
)
from cellsched.instances.values import on_grid, scaled
from cellsched.instances.work import fixed_work
from cellsched.instances.working_hours import shift_edges


def to_floor_ticks(
    machines: Sequence[Machine],
    resources: Sequence[Resource],
    materials: Sequence[Material],
    parts: Sequence[Part],
    hours: ShopHours,
    sequence: str,
    fineness: int = 1,
) -> Ticks:
    """With so many ticks for each one that the shop's numbers need."""
    workers: list[Worker] = [*machines, *resources]
    hours.check_shifts(workers)
    limits.check_setup_size({machine.name: len(as_setups(machine.setups).families) for machine in machines})
    detailed = [
        ((number, index), step)
        for number, part in enumerate(parts)
        for index, step in enumerate(part.route)
        if not step.is_pair
    ]
    zone_until, clock_changes = hours.clock_changes(workers, _last_date(parts, materials, detailed, hours))
    scale = _time_scale(machines, workers, parts, detailed, hours, clock_changes)
    scale = fineness * math.lcm(scale, decimal_scale([0, *plant_times(materials, detailed)]))
    families = _families(machines, parts)
    ticks = to_ticks(machines, parts, "floor", scale, families)
    fixed = tuple(
        tuple(int(on_grid(step.fixed) * scale) for step in part.route if step.fixed is not None) for part in parts
    )
    since = min([0, *(min(starts) for starts in fixed if starts)])
    all_hours = hours.in_ticks(workers, scale, since, scaled(zone_until, scale))
    rules = {
        id(setups): {(families.get(before), families.get(after)): scaled(time, scale) for before, after, time in setups}
        for setups, _ in _distinct_setups(machines)
    }
    for machine in (machine for machine in machines if machine.unlimited and machine.setups):
        note("unused setups", f"machine {machine.name!r} is unlimited, so its setups are not used; remove them")
    waiting = [(place, step) for place, step in detailed if step.fixed is None]
    floor = FloorTicks(
        options=_options(machines, ticks, detailed),
        fixed=fixed,
        ends={place: scaled(step.end, scale) for place, step in detailed if step.end is not None},
        left={place: scaled(step.left, scale) for place, step in detailed if step.left is not None},
        family=tuple(families[part.family or part.name] for part in parts),
        setups=tuple({} if machine.unlimited else rules[id(machine.setups)] for machine in machines),
        first_family=tuple(families.get(machine.family) for machine in machines),
        last_family=tuple(families.get(machine.last_family) for machine in machines),
        hours=tuple(all_hours[: len(machines)]),
        now=scaled(hours.now, scale),
        zone_until=scaled(zone_until, scale),
        family_names=tuple(families),
        sequence=sequence,
        unlimited=frozenset(number for number, machine in enumerate(machines) if machine.unlimited),
        resource_hours=tuple(all_hours[len(machines) :]),
        handover=frozenset(number for number, resource in enumerate(resources) if resource.handover),
        after=components_of(parts, [(place, step) for place, step in detailed if step.after]),
        lags={place: scaled(step.lag, scale) for place, step in waiting if step.lag},
        releases={place: scaled(step.release, scale) for place, step in waiting if step.release},
    )
    floor = with_handling(floor, machines, parts, scale)
    floor = with_longest_waits(floor, parts, [(place, step) for place, step in detailed if step.plant_key], scale)
    floor = with_stock(floor, materials, parts, detailed, scale)
    staffing = Staffing(resources, hours.weeks_of(resources), hours.weeks_of(machines), scale)
    floor = _with_stretches(floor, staffing, ticks, detailed)
    setup_needs = _setup_needs(machines, floor, staffing)
    floor = replace(floor, setup_needs=setup_needs, pools=tuple(staffing.pools))
    if staffed := [(place, step) for place, step in detailed if step.has_needs]:
        floor = _with_needs(floor, staffing, parts, staffed)
    floor = without_oversized(floor, machines, parts)
    if staffed or floor.has_plant_rules:
        ticks = replace(ticks, routes=tuple(tuple(options[0] for options in route) for route in floor.options))
    return _with_floor_horizon(replace(ticks, floor=floor), floor, staffing, parts, since)


def _options(machines: Sequence[Machine], ticks: Ticks, detailed: Detailed) -> tuple[tuple[tuple[Step, ...], ...], ...]:
    cells = {cell: index for index, cell in enumerate(dict.fromkeys(machine.cell for machine in machines))}
    places = {machine.name: (index, cells[machine.cell]) for index, machine in enumerate(machines)}
    routes: list[list[tuple[Step, ...]]] = [list(zip(route)) for route in ticks.routes]
    for (part, index), step in detailed:
        family = ticks.routes[part][index].family
        routes[part][index] += tuple(
            Step(places[name][0], scaled(time, ticks.time_scale), places[name][1], (), family)
            for name, time in step.choices[1:]
        )
    return tuple(map(tuple, routes))


def _with_needs(floor: FloorTicks, staffing: Staffing, parts: Sequence[Part], staffed: Detailed) -> FloorTicks:
    needs = sum(len(step.needs) + len(option.needs) for _, step in staffed for option in step.options)
    limits.check_limit("needs of all options", needs, limits.NEEDS)
    routes = list(map(list, floor.options))
    given_options = {}
    for (part, index), step in staffed:
        with located(f"part {parts[part].name!r}, step {parts[part].label(index)}"):
            if step.fixed is not None:
                routes[part][index] = (staffing.fixed_step(step, routes[part][index][0]),)
                continue
            numbers, routes[part][index] = zip(*staffing.options(step, routes[part][index]), strict=True)
        if numbers != tuple(range(len(step.options))):
            given_options[part, index] = numbers
    limits.check_limit("options", sum(len(options) for route in routes for options in route), limits.OPTIONS)
    return replace(
        floor,
        options=tuple(map(tuple, routes)),
        pools=tuple(staffing.pools),
        parts_with_needs=tuple(dict.fromkeys(part for (part, _), _ in staffed)),
        given_options=given_options,
    )


def _with_stretches(floor: FloorTicks, staffing: Staffing, ticks: Ticks, detailed: Detailed) -> FloorTicks:
    machines: dict[int, int] = {}
    resources: dict[int, int] = {}
    for (part, index), step in detailed:
        for stretch in filter(None, (step.begun, step.changeover)):
            until = int(on_grid(stretch.until) * ticks.time_scale)
            machine = ticks.routes[part][index].machine
            machines[machine] = max(machines.get(machine, 0), until)
            for resource in staffing.crew_named(stretch.needs):
                resources[resource] = max(resources.get(resource, 0), until)
    machines = {machine: until for machine, until in machines.items() if machine not in floor.unlimited}
    return replace(floor, busy_machines=machines, busy_resources=resources)


def _setup_needs(machines: Sequence[Machine], floor: FloorTicks, staffing: Staffing) -> dict[int, tuple[TickNeed, ...]]:
    """Of the machines that have any setup to do."""
    needs = {}
    for number, machine in enumerate(machines):
        if machine.setup_needs:
            with located(f"a setup of machine {machine.name!r}"):
                setting = Operation(machine.name, 1, needs=tuple(map(Need, machine.setup_needs)))
                ((_, step),) = staffing.options(setting, [Step(number, 1, None)])
            needs[number] = step.needs
    return {machine: own_needs for machine, own_needs in needs.items() if any(floor.setups[machine].values())}


def _distinct_setups(machines: Sequence[Machine]) -> list[tuple[Setups, str]]:
    """Each with the name of its first machine."""
    distinct: dict[int, tuple[Setups, str]] = {}
    for machine in machines:
        distinct.setdefault(id(machine.setups), (as_setups(machine.setups), machine.name))
    return list(distinct.values())


def _last_date(parts: Sequence[Part], materials: Sequence[Material], detailed: Detailed, hours: ShopHours) -> int:
    """Only a zone needs it. A due date that is decades away stands for none."""
    if not (hours.calendar and hours.calendar.zone):
        return 0
    furthest = limits.CALENDAR_WEEKS * hours.calendar.week
    dates = [hours.now, *(part.release for part in parts), *(step.release for _, step in detailed)]
    dates += [hours.now + (material.lead_time or 0) for material in materials]
    dates += [time for material in materials for time, _ in material.deliveries if time < furthest]
    return math.ceil(max(dates + [part.due for part in parts if part.due and part.due < furthest]))


def _time_scale(
    machines: Sequence[Machine],
    workers: Sequence[Worker],
    parts: Sequence[Part],
    detailed: Detailed,
    hours: ShopHours,
    clock_changes: set[int],
) -> int:
    """The ticks in a time unit. They are fine enough for every decimal, every fixed start and every shift's edge."""
    times = [hours.now, *(time for part in parts for time in times_of(part))]
    instants = []
    for _, step in detailed:
        times += [step.end or step.left or 0, step.lag, step.release, *(option.time for option in step.choices)]
        times += [need.time or 0 for need in step.all_needs]
        instants += [] if step.fixed is None else [on_grid(step.fixed)]
        instants += [on_grid(stretch.until) for stretch in (step.begun, step.changeover) if stretch]
    times += [setup.time for setups, _ in _distinct_setups(machines) for setup in setups]
    owners: list[ShopHours | Worker] = [hours, *workers]
    times += [time for owner in owners for pair in (*owner.breaks, *owner.overtime) for time in pair]
    shifts = {shift for worker in workers for shift in hours.shifts_of(worker)}
    if hours.calendar and shifts:
        instants += [edge for span in shift_edges(shifts, hours.calendar) for edge in span]
        instants += [Fraction(seconds, UNIT_SECONDS[hours.calendar.unit]) for seconds in clock_changes]
    return math.lcm(decimal_scale(times), *{instant.denominator for instant in instants})


def _families(machines: Sequence[Machine], parts: Sequence[Part]) -> dict[str | None, int]:
    set_up_for = (family for machine in machines for family in (machine.family, machine.last_family) if family)
    of_steps = (step.family for part in parts for step in part.route if step.family)
    known = dict.fromkeys([*(part.family or part.name for part in parts), *set_up_for, *of_steps])
    unknown: dict[str, str] = {}  # with the first machine that names it
    for setups, machine in _distinct_setups(machines):
        unknown |= {family: machine for family in setups.families if family not in known and family not in unknown}
    if unknown:
        where = listed(dict.fromkeys(unknown.values()), 3)
        note(
            "unknown family",
            f"no part is of the family {listed(unknown, 5)}, which setups on {where} name; check the spelling",
        )
    return {family: index for index, family in enumerate([*known, *unknown])}


def _with_floor_horizon(
    ticks: Ticks, floor: FloorTicks, staffing: Staffing, parts: Sequence[Part], since: int
) -> Ticks:
    """After the last date that the shop names, the operations run one at a time, each as slowly as it can.

    The time from the first fixed work to 0 is added, so that no two instants are further apart than the horizon.
    """
    setups = [max(rules.values(), default=0) for rules in floor.setups]
    week = floor.week

    def longest(step: Step) -> int:
        if step.machine in floor.setup_needs:
            return slowest(floor.changeover(step.machine, setups[step.machine]), 0) + slowest(step, 0)
        return slowest(step, setups[step.machine])

    def slowest(step: Step, setup: int) -> int:
        work, hours = step.time + setup, floor.hours[step.machine]
        if step.needs and (minutes := staffing.least_minutes(step)) < WEEK_MINUTES:
            return -(-work * WEEK_MINUTES // (minutes * week)) * week
        if hours is None or hours.work_in_period == hours.period:
            return work
        return -(-work // hours.work_in_period) * hours.period

    facts = [max(starts) for starts in floor.fixed if starts] + list(_ends_of_facts(floor, parts))
    facts += [*floor.busy_machines.values(), *floor.busy_resources.values()]
    facts += [material.bought_from or 0 for material in floor.materials]
    facts += [time for material in floor.materials for time, _ in material.deliveries[-1:]]
    start = max(floor.now, *ticks.release, *floor.releases.values(), *ticks.due, floor.regular_from, *facts) - since
    work = [
        sum([max(map(longest, options)) for options in route]) + max(moves) * len(route)
        for route, moves in zip(floor.options, ticks.move, strict=True)
    ]
    for (part, _), lag in floor.lags.items():
        work[part] += lag
    for part, route in enumerate(floor.options if week and floor.has_plant_rules else ()):  # it may fit once a week
        for index, options in enumerate(route):
            work[part] += week * ((part, index) in floor.max_lags or any(step.handling.is_unbroken for step in options))
    if floor.zone_until:  # a change of the clock may take an hour from a week that has no more
        work = [2 * time for time in work]
    return with_horizon(ticks, start, work, parts)


def _ends_of_facts(floor: FloorTicks, parts: Sequence[Part]) -> Iterator[int]:
    """Of those that may end later than their time and their machine tell."""
    for part, index in (*floor.ends, *floor.left, *floor.fixed_crews):
        if (work := fixed_work(floor, part, index)) is None:
            raise InputError(
                f"part {parts[part].name!r}, step {parts[part].label(index)}: it is fixed, but never ends, as the "
                "hours of its machine and of its resources never meet again; give its end, or let their shifts overlap"
            )
        yield work.end

"""The instance scaled once to integers ("ticks"), so that all later arithmetic is exact."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

from cellsched.instances.errors import InputError
from cellsched.instances.members import Machine, Part
from cellsched.instances.values import Number, places_of, scaled
from cellsched.instances.working_hours import WorkingHours

LARGEST_TOTAL = 2**61  # sums of two or three totals still fit 64 bits
SEQUENCES = FREE, ONE_ORDER, GROUPS = "free", "one_order", "groups"  # what the machines' orders must have in common
Place = tuple[int, int]  # of an operation: its part, and its index along the route
QUANTITY_SCALE = 10**4  # of sizes and of materials
Crew = tuple[int, ...]  # a different resource for each need of a step


class TickNeed(NamedTuple):
    pool: int  # the resources that can meet it, as an index into `FloorTicks.pools`
    time: int  # at most the operation's
    fallback: int  # its resource in a crew to fall back on, which works in every week, if any crew of the step does


class Handling(NamedTuple):
    """How a step's lot is worked on. By default it moves whole, has its machine to itself, and may pause."""

    is_unbroken: bool = False
    first: int = 0  # the work until its first container goes on, if the next step can start with that
    last: int = 0  # the work on its last container, if it can start before the step before it ends
    load_kind: int | None = None  # only steps of one kind share a load. None if its machine has no loads
    size: int = 0
    rank: int = 0  # under a sequence: of its part's name, by which the members of a load count as ordered

    @property
    def is_loaded(self) -> bool:
        return self.load_kind is not None


NO_FAMILY, LONE = -1, -2  # kinds of load, beside the families. Our placers let no step of the second share one
AS_USUAL = Handling()


class Step(NamedTuple):
    """One stop on a route. `home` is the machine's cell, or None where line timing only queues the part."""

    machine: int
    time: int
    home: int | None
    needs: tuple[TickNeed, ...] = ()
    family: int = 0  # that decides its setup
    handling: Handling = AS_USUAL


class TickMaterial(NamedTuple):
    stock: int
    deliveries: tuple[tuple[int, int], ...]  # times and quantities, by time
    bought_from: int | None  # from here on, any more can be had


class Stint(NamedTuple):
    """One resource meets one need of a step, from one instant until another."""

    need: int  # its index
    resource: int
    begin: int
    end: int


class TickChangeover(NamedTuple):
    """A setup that needs people."""

    start: int
    crew: Crew


class PartTerms(NamedTuple):
    """What the objectives need to know of a part."""

    release: int
    due: int
    is_dated: bool
    earliness_cost: int
    tardiness_cost: int


@dataclass(frozen=True)
class FloorTicks:
    """What floor timing adds. Families are indices too."""

    options: tuple[tuple[tuple[Step, ...], ...], ...]  # by part and step
    fixed: tuple[tuple[int, ...], ...]  # by part: the starts of its first steps
    ends: Mapping[Place, int]  # of the fixed operations that are known to be finished
    left: Mapping[Place, int]  # the work at `now` of those that are known to be under way
    family: tuple[int, ...]  # by part, for groups
    setups: tuple[Mapping[tuple[int | None, int | None], int], ...]  # by machine
    first_family: tuple[int | None, ...]
    last_family: tuple[int | None, ...]  # where it is given
    hours: tuple[WorkingHours | None, ...]
    now: int
    zone_until: int = 0  # up to here, its shifts follow the changes of its clock. 0 if there are none
    family_names: tuple[str | None, ...] = ()
    sequence: str = FREE
    unlimited: frozenset[int] = frozenset()  # machines
    resource_hours: tuple[WorkingHours | None, ...] = ()
    pools: tuple[tuple[int, ...], ...] = ()  # of resources. A fixed operation's have one each
    parts_with_needs: tuple[int, ...] = ()
    # Options that no crew can take are left out, and those that an earlier one overlaps are split. Where that is so,
    # this has the index that the shop gives each option.
    given_options: Mapping[Place, tuple[int, ...]] = field(default_factory=dict)
    freed: Mapping[Place, tuple[int, ...]] = field(default_factory=dict)  # when frozen work lets go of each resource
    frozen_setup_time: int = 0  # it counts, as frozen work is no fact
    frozen_stints: Mapping[Place, tuple[Stint, ...]] = field(default_factory=dict)
    frozen_changeovers: Mapping[Place, TickChangeover] = field(default_factory=dict)
    # Until when a machine or a resource is taken by work that is settled, but is no fixed operation.
    busy_machines: Mapping[int, int] = field(default_factory=dict)
    busy_resources: Mapping[int, int] = field(default_factory=dict)
    handover: frozenset[int] = frozenset()  # the resources that have it
    setup_needs: Mapping[int, tuple[TickNeed, ...]] = field(default_factory=dict)  # by machine, with no times
    # These three are of operations that are not fixed, and only of those that have any.
    after: Mapping[Place, tuple[int, ...]] = field(default_factory=dict)
    lags: Mapping[Place, int] = field(default_factory=dict)
    releases: Mapping[Place, int] = field(default_factory=dict)
    max_lags: Mapping[Place, int] = field(default_factory=dict)  # behind an operation that is not fixed
    wait_limits: Mapping[Place, int] = field(default_factory=dict)  # latest starts that work which has begun asks for
    capacities: Mapping[int, int] = field(default_factory=dict)  # by machine
    name_ranks: tuple[int, ...] = ()  # by part, in a shop with loads
    has_containers: bool = False
    has_unbroken_steps: bool = False  # loads count too
    materials: tuple[TickMaterial, ...] = ()
    # Materials and quantities. Fixed work has them too, unless it has had its share.
    uses: Mapping[Place, tuple[tuple[int, int], ...]] = field(default_factory=dict)
    known_ways: dict[Any, Any] = field(default_factory=dict, compare=False, repr=False)  # what ways.py has found

    @property
    def has_waits(self) -> bool:
        return bool(self.after or self.lags or self.releases)

    def with_waits_of(self, is_kept: Callable[[Place], bool]) -> "FloorTicks":
        """Without the waits of the other operations, for a shop in which those are fixed or left out."""
        kept: dict[str, Any] = {
            key: {place: wait for place, wait in getattr(self, key).items() if is_kept(place)}
            for key in ("after", "lags", "releases", "max_lags", "wait_limits")
        }
        uses = {place: uses for place, uses in self.uses.items() if place[1] < len(self.options[place[0]])}
        return replace(self, uses=uses, **kept)

    @cached_property
    def week(self) -> int:
        """0 if nobody has shifts."""
        calendars = filter(None, (*self.hours, *self.resource_hours))
        return max((hours.period for hours in calendars if hours.work_in_period < hours.period), default=0)

    @cached_property
    def regular_from(self) -> int:
        """From here on nobody has a break or overtime."""
        return max((hours.last_exception for hours in (*self.hours, *self.resource_hours) if hours), default=0)

    @property
    def has_chains(self) -> bool:
        """Whether some operation has a latest start."""
        return bool(self.max_lags or self.wait_limits)

    @property
    def has_plant_rules(self) -> bool:
        """Loads, unbroken steps, longest waits, containers or stock."""
        return self.has_unbroken_steps or self.has_chains or self.has_containers or bool(self.uses)

    @property
    def is_plain(self) -> bool:
        """Whether an operation waits only for its own part and for its machine's queue."""
        has_more = self.has_waits or self.parts_with_needs or self.unlimited or self.setup_needs
        return not (has_more or self.has_plant_rules)

    @cached_property
    def handover_pools(self) -> frozenset[int]:
        """Those in which work can change hands. It never does in a shop where nothing stops."""
        if not self.handover or not any((*self.hours, *self.resource_hours)):
            return frozenset()
        needed = {need.pool for step in self.waiting_steps_with_needs() for need in step.needs}
        return frozenset(pool for pool in needed if not self.handover.isdisjoint(self.pools[pool]))

    @property
    def fills_gaps(self) -> bool:
        """Whether some rule fits no queue, so that the orders of the operations do not settle their times."""
        return bool(self.setup_needs or self.handover_pools or self.has_plant_rules)

    def waiting_steps_with_needs(self) -> Iterator[Step]:
        """Every option that is not fixed, of the parts that have needs."""
        routes = (self.options[part][len(self.fixed[part]) :] for part in self.parts_with_needs)
        return (step for route in routes for options in route for step in options)

    def changeover(self, machine: int, time: int) -> Step:
        """A setup of that length, as a step of its own."""
        return Step(machine, time, None, tuple(need._replace(time=time) for need in self.setup_needs[machine]))

    def is_queued(self, step: Step) -> bool:
        """Whether the step, or its load, has its machine to itself."""
        return step.time > 0 and step.machine not in self.unlimited

    def workload(self, step: Step) -> int:
        """The time of its machine that it takes at the least."""
        if step.handling.is_loaded:
            return step.time * step.handling.size // self.capacities[step.machine]
        return step.time * (step.machine not in self.unlimited)

    def can_take(self, step: Step, crew: Crew) -> bool:
        pools = self.pools
        members = {resource for need, resource in zip(step.needs, crew, strict=False) if resource in pools[need.pool]}
        return len(step.needs) == len(crew) == len(members)

    def given_option(self, place: Place, step: Step) -> int:
        """Its index among the options that the shop gives."""
        index = self.options[place[0]][place[1]].index(step)
        return self.given_options[place][index] if place in self.given_options else index

    @cached_property
    def fixed_crews(self) -> dict[Place, Crew]:
        return {
            (part, index): tuple(need.fallback for need in options[0].needs)
            for part in self.parts_with_needs
            for index, options in enumerate(self.options[part][: len(self.fixed[part])])
            if options[0].needs
        }

    @cached_property
    def awaited_by(self) -> dict[int, list[Place]]:
        """By component: the operations that wait for it."""
        awaiting = defaultdict(list)
        for place, components in self.after.items():
            for component in components:
                awaiting[component].append(place)
        return dict(awaiting)

    @cached_property
    def assembly_order(self) -> list[int]:
        """All parts, each after its components."""
        order = TopologicalSorter[int]()
        for (part, _), components in self.after.items():
            order.add(part, *components)
        return list(dict.fromkeys([*order.static_order(), *range(len(self.options))]))

    @cached_property
    def parts_with_options(self) -> list[int]:
        return [part for part, route in enumerate(self.options) if any(len(step) > 1 for step in route)]


@dataclass(frozen=True)
class Ticks:
    """Parts, machines and cells are indices. A part with no due date has both costs 0."""

    time_scale: int
    cost_scale: int
    machine_count: int
    cell_count: int
    routes: tuple[tuple[Step, ...], ...]
    move: tuple[tuple[int, ...], ...]
    release: tuple[int, ...]
    due: tuple[int, ...]
    is_dated: tuple[bool, ...]
    earliness_cost: tuple[int, ...]
    tardiness_cost: tuple[int, ...]
    pin: tuple[int | None, ...]
    horizon: int  # no plan ends later
    largest_cost: int  # no plan's earliness or tardiness is larger
    floor: FloorTicks | None = None  # with it, `routes` holds each step's first option

    @property
    def parts(self) -> range:
        return range(len(self.routes))

    @property
    def step_count(self) -> int:
        return sum(map(len, self.routes))

    @property
    def fixed(self) -> Sequence[tuple[int, ...]]:
        """By part: the starts of its fixed operations."""
        return getattr(self.floor, "fixed", [()] * len(self.routes))

    @property
    def now(self) -> int:
        return getattr(self.floor, "now", 0)

    @property
    def hours(self) -> Sequence[WorkingHours | None]:
        """By machine. None is round the clock."""
        return getattr(self.floor, "hours", [None] * self.machine_count)

    @property
    def resource_hours(self) -> Sequence[WorkingHours | None]:
        return getattr(self.floor, "resource_hours", ())

    @property
    def has_setups(self) -> bool:
        return any(getattr(self.floor, "setups", ()))

    @cached_property
    def terms(self) -> tuple[PartTerms, ...]:
        return tuple(map(PartTerms, self.release, self.due, self.is_dated, self.earliness_cost, self.tardiness_cost))

    @cached_property
    def mean_costs(self) -> tuple[float, float]:
        """Of earliness and of tardiness."""
        return sum(self.earliness_cost) / len(self.routes), sum(self.tardiness_cost) / len(self.routes)

    @cached_property
    def moves_in(self) -> list[list[int]]:
        """By part and cell: the inter-cell moves of its route."""
        table = []
        for route in self.routes:
            homes = [step.home for step in route if step.home is not None]
            table.append([len(homes)] * self.cell_count)
            for home in homes:
                table[-1][home] -= 1
        return table

    def cells_for(self, part: int) -> range:
        pin = self.pin[part]
        return range(self.cell_count) if pin is None else range(pin, pin + 1)

    def lag(self, part: int, cell: int, step: Step) -> int:
        return 0 if step.home is None or step.home == cell else self.move[part][cell]

    def work(self, part: int, cell: int) -> int:
        """The part's time in the shop when it never waits."""
        return sum(step.time + self.lag(part, cell, step) for step in self.routes[part])


def to_ticks(
    machines: Sequence[Machine],
    parts: Sequence[Part],
    timing: str,
    time_scale: int | None = None,
    families: Mapping[str | None, int] | None = None,
) -> Ticks:
    cells = list(dict.fromkeys(machine.cell for machine in machines))
    time_scale = time_scale or decimal_scale(time for part in parts for time in times_of(part))
    cost_scale = 10 ** max(places_of(cost) for part in parts for cost in (part.earliness_cost, part.tardiness_cost))
    cell_index = {cell: index for index, cell in enumerate(cells)}
    machine_index = {machine.name: index for index, machine in enumerate(machines)}
    homes = [cell_index[machine.cell] for machine in machines]

    def route_of(part: Part) -> tuple[Step, ...]:
        steps = [
            Step(
                machine := machine_index[step.machine],
                round(step.time * time_scale),
                homes[machine],
                (),
                families[part.family_at(step)] if families else 0,
            )
            for step in part.route
        ]
        if timing != "line":
            return tuple(steps)
        needed = {step.machine: step for step in steps}
        return tuple(needed.get(machine) or Step(machine, 0, None) for machine in range(len(homes)))

    def costs(key: str) -> tuple[int, ...]:
        return tuple(0 if part.due is None else scaled(getattr(part, key), cost_scale) for part in parts)

    def moves_of(part: Part) -> tuple[int, ...]:
        if isinstance(part.move_time, int | float):
            return (scaled(part.move_time, time_scale),) * len(cells)
        return tuple([scaled(part.move_time.get(cell, 0), time_scale) for cell in cells])

    routes, move = tuple(map(route_of, parts)), tuple(map(moves_of, parts))
    release = tuple(scaled(part.release, time_scale) for part in parts)
    work = [sum(step.time for step in routes[i]) + max(move[i]) * len(part.route) for i, part in enumerate(parts)]
    ticks = Ticks(
        time_scale=time_scale,
        cost_scale=cost_scale,
        machine_count=len(homes),
        cell_count=len(cells),
        routes=routes,
        move=move,
        release=release,
        due=tuple(scaled(part.due or 0, time_scale) for part in parts),
        is_dated=tuple(part.due is not None for part in parts),
        earliness_cost=costs("earliness_cost"),
        tardiness_cost=costs("tardiness_cost"),
        pin=tuple(None if part.cell is None else cell_index[part.cell] for part in parts),
        horizon=0,
        largest_cost=0,
    )
    return with_horizon(ticks, max(release), work, parts)


def with_horizon(ticks: Ticks, start: int, work: list[int], parts: Sequence[Part]) -> Ticks:
    """Sets the horizon to `start` plus all parts' `work`, and refuses totals that could overflow."""
    horizon, due = start + sum(work), ticks.due
    costs = map(max, ticks.earliness_cost, ticks.tardiness_cost)
    exposure = [cost * (horizon + abs(part_due)) for cost, part_due in zip(costs, due, strict=True)]
    if horizon + max(map(abs, due)) > LARGEST_TOTAL:
        raise _overflow(parts, [sum(numbers) for numbers in zip(work, ticks.release, map(abs, due), strict=True)])
    if sum(exposure) > LARGEST_TOTAL:
        raise _overflow(parts, exposure)
    return replace(ticks, horizon=horizon, largest_cost=sum(exposure))


def decimal_scale(values: Iterable[Number]) -> int:
    return 10 ** max(map(places_of, set(values)))


def times_of(part: Part) -> list[Number]:
    moves = [part.move_time] if isinstance(part.move_time, int | float) else part.move_time.values()
    return [*(operation.time for operation in part.route), *moves, part.release, part.due or 0]


def _overflow(parts: Sequence[Part], sizes: list[int]) -> InputError:
    largest = parts[sizes.index(max(sizes))]
    return InputError(
        f"times and costs are too large for exact arithmetic, most of all for part {largest.name!r}; "
        "use a larger time or money unit, or fewer decimal places"
    )

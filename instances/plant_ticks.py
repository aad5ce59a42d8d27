"""Loads, longest waits, containers and stock in ticks. What plainly has no timetable is refused."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import compress, pairwise

from cellsched.instances import limits
from cellsched.instances.errors import InputError, listed, located, number_text, unknown
from cellsched.instances.materials import Material
from cellsched.instances.members import Machine, Part
from cellsched.instances.notes import note
from cellsched.instances.operations import Operation, Option
from cellsched.instances.ticks import (
    FREE,
    LONE,
    NO_FAMILY,
    QUANTITY_SCALE,
    FloorTicks,
    Handling,
    Place,
    Step,
    TickMaterial,
)
from cellsched.instances.values import Number, exactly_scaled, scaled, unscaled

Detailed = Sequence[tuple[Place, Operation]]  # the operations that are more than a machine and a time


def in_quantity_ticks(quantity: Number) -> int:
    return scaled(quantity, QUANTITY_SCALE)


def quantity_text(ticks: int) -> str:
    return number_text(unscaled(ticks, QUANTITY_SCALE))


def plant_times(materials: Sequence[Material], detailed: Detailed) -> Iterator[Number]:
    """Those that a tick must be fine enough for."""
    for material in materials:
        yield from (material.lead_time or 0, *(time for time, _ in material.deliveries))
    for _, step in detailed:
        if step.plant_key or step.choices:
            yield from (step.max_lag or 0, step.first or 0, step.last or 0, (step.begun and step.begun.time) or 0)
            yield from (time for option in step.choices for time in (option.first, option.last) if time)


def with_handling(floor: FloorTicks, machines: Sequence[Machine], parts: Sequence[Part], scale: int) -> FloorTicks:
    """Its options must be those that the shop gives. One that is too large for its machine is left out."""
    capacities = {
        number: in_quantity_ticks(machine.capacity) for number, machine in enumerate(machines) if machine.capacity
    }
    for number in capacities:
        limits.check_limit(
            f"units in a load of {machines[number].name!r}", int(machines[number].capacity or 0), limits.QUANTITY
        )
    if not capacities and not any(step.unbroken or _has_first(step) for part in parts for step in part.route):
        return floor
    ranks = {name: rank for rank, name in enumerate(sorted(part.name for part in parts))}
    floor = replace(floor, capacities=capacities, name_ranks=tuple(ranks[part.name] for part in parts))
    handler = _Handler(floor, machines, parts, scale)
    options = tuple(map(handler.route, range(len(parts))))
    handler.note_lone_parts()
    handlings = {step.handling for route in options for steps in route for step in steps}
    return replace(
        floor,
        options=options,
        has_containers=any(handling.last for handling in handlings),
        has_unbroken_steps=any(handling.is_unbroken for handling in handlings),
    )


def _has_first(step: Operation) -> bool:
    return bool(step.first) or any(option.first for option in step.choices)


class _Handler:
    def __init__(self, floor: FloorTicks, machines: Sequence[Machine], parts: Sequence[Part], scale: int) -> None:
        self.floor = floor
        self.machines = machines
        self.parts = parts
        self.scale = scale
        self.lone: dict[int, dict[str, None]] = defaultdict(dict)  # by machine: the names of parts
        self.visits = Counter[tuple[int, int | None]]()  # by machine and family. Its setups count as one
        for steps in (steps for route in floor.options for steps in route) if floor.capacities else ():
            self.visits.update({(step.machine, step.family) for step in steps if step.machine in floor.capacities})
        for machine in floor.capacities:
            named = {family for pair in floor.setups[machine] for family in pair}
            self.visits.update(
                (machine, family) for family in (*named, floor.first_family[machine], floor.last_family[machine])
            )

    def route(self, number: int) -> tuple[tuple[Step, ...], ...]:
        """Containers count only where one step has a `first`, and the next a `last`."""
        part = self.parts[number]
        route = [
            [self._handled(number, operation, *way) for way in zip(operation.options, steps, strict=True)]
            for operation, steps in zip(part.route, self.floor.options[number], strict=True)
        ]
        flows = [
            any(step.handling.first for step in before) and any(step.handling.last for step in after)
            for before, after in pairwise(route)
        ]
        return tuple(
            tuple(_with_containers(step, is_fed, feeds) for step in steps)
            for steps, is_fed, feeds in zip(route, [False, *flows], [*flows, False], strict=True)
        )

    def _handled(self, part: int, operation: Operation, option: Option, step: Step) -> Step:
        keys = operation.keys_with(option)
        is_free = operation.fixed is None
        if step.time and step.machine in self.floor.capacities:
            size = in_quantity_ticks(1 if keys["size"] is None else keys["size"])
            rank = self.floor.name_ranks[part] * (self.floor.sequence != FREE)
            kind = self._load_kind(self.parts[part], operation, step) if is_free else None
            return step._replace(handling=Handling(is_free, load_kind=kind, size=size, rank=rank))
        first, last = (scaled(keys[key] or 0, self.scale) for key in ("first", "last"))
        handling = Handling(
            is_unbroken=operation.unbroken and is_free and step.time > 0,
            first=first if first < step.time and operation.end is None else 0,
            last=last if last < step.time and is_free else 0,
        )
        return step._replace(handling=handling)

    def _load_kind(self, part: Part, operation: Operation, step: Step) -> int:
        """A load with no family is set up for as its first part by name. That must make no difference."""
        if operation.family or part.family:
            return step.family
        if any(self.floor.setups[step.machine].values()) and self.visits[step.machine, step.family] > 1:
            self.lone[step.machine][part.name] = None
            return LONE
        return NO_FAMILY

    def note_lone_parts(self) -> None:
        for machine, names in self.lone.items():
            note(
                "lone loads",
                f"the setups of {self.machines[machine].name!r} depend on the names of {listed(names, 5)}, so no "
                "search puts those in a load with others; give them a family",
            )


def _with_containers(step: Step, is_fed: bool, feeds: bool) -> Step:
    handling = step.handling
    return step._replace(handling=handling._replace(first=handling.first * feeds, last=handling.last * is_fed))


def without_oversized(floor: FloorTicks, machines: Sequence[Machine], parts: Sequence[Part]) -> FloorTicks:
    if not floor.capacities:
        return floor
    routes = list(map(list, floor.options))
    given_options = dict(floor.given_options)
    for part, route in enumerate(routes):
        for index, steps in enumerate(route):
            fits = [
                not step.handling.is_loaded or step.handling.size <= floor.capacities[step.machine] for step in steps
            ]
            if not any(fits):
                step = max(steps, key=lambda step: floor.capacities[step.machine])
                raise InputError(
                    f"part {parts[part].name!r}, step {parts[part].label(index)}: its size of "
                    f"{quantity_text(step.handling.size)} is above the capacity of {machines[step.machine].name!r}, "
                    f"which is {quantity_text(floor.capacities[step.machine])}; split it into several steps"
                )
            if not all(fits):
                given_options[part, index] = tuple(compress(given_options.get((part, index), range(len(steps))), fits))
                route[index] = tuple(compress(steps, fits))
    return replace(floor, options=tuple(map(tuple, routes)), given_options=given_options)


def with_longest_waits(floor: FloorTicks, parts: Sequence[Part], detailed: Detailed, scale: int) -> FloorTicks:
    """The rest of a step that has begun has had its own wait. If it is unbroken, it should go on at once."""
    max_lags = {}
    wait_limits = {}
    length = 1
    for (part, index), step in detailed:
        before = parts[part].route[index - 1].as_under_way()
        if step.begun and step.unbroken:
            wait_limits[part, index] = int(exactly_scaled(step.begun.until, scale))
        if step.max_lag is None or step.fixed is not None or step.begun:
            continue
        if before.fixed is not None:
            wait_limits[part, index] = int(exactly_scaled(before.fixed, scale)) + scaled(
                before.time + step.max_lag, scale
            )
        if index > len(floor.fixed[part]):
            length = length + 1 if (part, index - 1) in max_lags else 2
            limits.check_limit(f"steps of part {parts[part].name!r} that longest waits tie", length, limits.CHAIN)
            max_lags[part, index] = scaled(step.max_lag, scale)
    return replace(floor, max_lags=max_lags, wait_limits=wait_limits)


def with_stock(
    floor: FloorTicks, materials: Sequence[Material], parts: Sequence[Part], detailed: Detailed, scale: int
) -> FloorTicks:
    limits.check_limit("deliveries", sum(len(material.deliveries) for material in materials), limits.DELIVERIES)
    limits.check_limit("uses of materials", sum(len(step.uses) for _, step in detailed), limits.USES)
    numbers = {material.name: number for number, material in enumerate(materials)}
    uses: dict[Place, tuple[tuple[int, int], ...]] = {}
    users: dict[int, dict[Place, int]] = defaultdict(dict)  # by material
    for place, step in detailed:
        for name, quantity in step.uses.items():
            if name not in numbers:
                with located(f"part {parts[place[0]].name!r}, step {parts[place[0]].label(place[1])}"):
                    raise unknown("material", name, numbers) if numbers else _no_materials(name)
            if quantity and (step.fixed is None or step.fixed >= materials[numbers[name]].counted):
                users[numbers[name]][place] = in_quantity_ticks(quantity)
                uses[place] = (*uses.get(place, ()), (numbers[name], in_quantity_ticks(quantity)))
    in_ticks = tuple(
        TickMaterial(
            stock=in_quantity_ticks(material.stock),
            deliveries=tuple(
                sorted((scaled(time, scale), in_quantity_ticks(more)) for time, more in material.deliveries)
            ),
            bought_from=None if material.lead_time is None else floor.now + scaled(material.lead_time, scale),
        )
        for material in materials
    )
    for number, quantities in users.items():
        waiting = [parts[part].name for part, index in quantities if index >= len(floor.fixed[part])]
        _check_supply(materials[number].name, in_ticks[number], sum(quantities.values()), waiting)
    return replace(floor, materials=in_ticks, uses=uses)


def _no_materials(name: str) -> InputError:
    return InputError(f"it uses {name!r}, but the shop has no materials; list that under 'materials', with its stock")


def _check_supply(name: str, material: TickMaterial, needed: int, waiting: list[str]) -> None:
    supply = material.stock + sum(quantity for _, quantity in material.deliveries)
    limits.check_limit(f"units of material {name!r}", max(needed, supply) // QUANTITY_SCALE, limits.QUANTITY)
    if waiting and needed > supply and material.bought_from is None:
        cure = "add a delivery, or give the lead time in which more can be had"
        raise InputError(f"{shortage_text(name, needed, supply, waiting)}; {cure}")


def shortage_text(name: str, needed: int, supply: int, waiting: Iterable[str]) -> str:
    return (
        f"material {name!r} runs short by {quantity_text(needed - supply)}: {quantity_text(needed)} are needed, "
        f"and its stock and deliveries are {quantity_text(supply)}. "
        f"It is still to be used by {listed(dict.fromkeys(waiting), 20)}"
    )

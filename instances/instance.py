"""The immutable, validated instance."""

import copy
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, ClassVar

from cellsched.instances import limits
from cellsched.instances.calendar import Calendar
from cellsched.instances.errors import InputError, counted, unknown
from cellsched.instances.field_types import Amount, Items, name_check, one_of
from cellsched.instances.floor_ticks import to_floor_ticks
from cellsched.instances.materials import Material
from cellsched.instances.members import Machine, Part, Resource
from cellsched.instances.notes import note, taking_notes, warns_of_notes
from cellsched.instances.operations import Operation
from cellsched.instances.records import Record, assign, users_record
from cellsched.instances.shifts import Breaks, Overtime, Shifts
from cellsched.instances.shop_hours import ShopHours
from cellsched.instances.ticks import FREE, GROUPS, SEQUENCES, FloorTicks, Ticks, to_ticks
from cellsched.instances.values import Number
from cellsched.instances.working_hours import WorkingHours

TIMINGS = ("routed", "line", "floor")


@dataclass(frozen=True)
class SheetFacts:
    """What the sheets that a shop was read from say beside the shop itself."""

    reading: tuple[str, ...] = ()  # how they were read
    descriptions: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by part and heading
    # Likewise, with a text for each step, where they differ along the route.
    step_descriptions: Mapping[str, Mapping[str, tuple[str, ...]]] = field(default_factory=dict)
    # Of some operations, by the part's name and the index along its route. They hold whenever now is.
    statuses: Mapping[tuple[str, int], str] = field(default_factory=dict)
    shifts_known_until: Number | None = None  # if they are given by date. After that, the last week's repeat
    preview: Any = None


def _named_once(noun: str, most: int) -> Items:
    def settle(members: tuple[Any, ...]) -> tuple[Any, ...]:
        for name, count in Counter(member.name for member in members).most_common(1):
            if count > 1:
                raise InputError(f"{noun} {name!r} is listed {count} times; give each {noun} its own name")
        return members

    return Items(f"{noun} number", most, settle)


@users_record
class Instance(Record):
    """A shop: machines in cells, and the parts to schedule. It is checked as it is made, and cannot be changed.

    Parameters
    ----------
    machines, parts
        `Machine` and `Part` objects, at least one of each.
    name
        For the reports.
    timing
        "routed", "line" or "floor". By default it is routed, or floor if the shop has what only floor timing knows.
    calendar
        A `Calendar`, which ties times to dates. Shifts need one.
    shifts, breaks, overtime
        Of the whole shop, as a `Machine` takes them. With no shifts it works round the clock.
    now
        No work that is not fixed starts before it.
    sequence
        "free"; "one_order", if all machines keep one order of the parts; or "groups", if each family is also unbroken.
    resources
        `Resource` objects: the people and tools that operations need.
    materials
        `Material` objects: what operations use up.

    >>> Instance([Machine("saw", "wood")], [Part("leg", [("saw", 4)], due=10)]).cells
    ('wood',)
    """

    machines: Annotated[Sequence[Machine], _named_once("machine", limits.MACHINES)]
    parts: Annotated[Sequence[Part], _named_once("part", limits.PARTS)]
    _: KW_ONLY
    name: Annotated[str, name_check("the shop's name")] = "shop"
    timing: Annotated[str, one_of(TIMINGS, is_optional=True)] = ""
    sequence: Annotated[str, one_of(SEQUENCES)] = FREE
    calendar: Calendar | None = None
    shifts: Shifts = ()
    breaks: Breaks = ()
    overtime: Overtime = ()
    now: Amount = 0
    resources: Annotated[Sequence[Resource], _named_once("resource", limits.RESOURCES)] = ()
    materials: Annotated[Sequence[Material], _named_once("material", limits.MATERIALS)] = ()

    _ticks: ClassVar[Ticks]
    _sheets: ClassVar[SheetFacts] = SheetFacts()

    def __post_init__(self) -> None:
        for noun, members in (("machines", self.machines), ("parts", self.parts)):
            if not members:
                raise InputError(f"the shop has no {noun}; add at least one")
        self._settle_timing()
        self._check_size()
        self._check_references()
        if self.timing == "floor":
            self._count_floor_ticks()
        else:
            self._drop_floor_keys()
            self._count_priority_ticks()

    def __repr__(self) -> str:
        sizes = f"{counted(len(self.parts), 'part')}, {counted(len(self.machines), 'machine')}"
        return f"Instance({self.name!r}, {sizes}, {self.timing} timing)"

    @cached_property
    def cells(self) -> tuple[str, ...]:
        """Their names, in the order of the machines."""
        return tuple(dict.fromkeys(machine.cell for machine in self.machines))

    @property
    def reading(self) -> tuple[str, ...]:
        """The lines that say how its sheets were read."""
        return self._sheets.reading

    @property
    def descriptions(self) -> Mapping[str, Mapping[str, str]]:
        """What its sheets say of each part in words, by the part's name and the column's heading."""
        return self._sheets.descriptions

    @classmethod
    @warns_of_notes
    def from_matrix(
        cls,
        times: Any,
        machine_cells: Any = None,
        *,
        part_names: Sequence[str] | None = None,
        machine_names: Sequence[str] | None = None,
        name: str = "shop",
        timing: str = "routed",
        **part_values: Any,
    ) -> "Instance":
        """Builds a shop from a parts-by-machines matrix of times, in which 0 skips the machine.

        Parameters
        ----------
        times
            Lists or a numpy matrix. Each route follows the order of the columns.
        machine_cells
            Each machine's cell, or a machines-by-cells matrix of 0 and 1. By default there is one cell.
        part_names, machine_names
            By default they are P1, P2 and so on, and M1, M2 and so on.
        name, timing
            As `Instance` takes them.
        part_values
            Any arguments of `Part`, each as one value or as one for each part. `move_time` may also be a
            parts-by-cells matrix.

        >>> Instance.from_matrix([[4, 5], [0, 3]], ["A", "B"], due=[9, 4]).parts[1].route
        (Operation(machine='M2', time=3),)
        """
        from cellsched.instances.matrices import members_from_matrix  # here, because numpy is slow to import

        machines, parts = members_from_matrix(times, machine_cells, part_names, machine_names, part_values)
        return cls(machines, parts, name=name, timing=timing)

    def route_out_of_order(self) -> str | None:
        """Describes the first route that does not follow the order of the machines, if there is one."""
        rank = {machine.name: index for index, machine in enumerate(self.machines)}
        for part in self.parts:
            for first, second in pairwise(part.route):
                if rank[second.machine] <= rank[first.machine]:
                    return (
                        f"part {part.name!r} goes from {first.machine!r} to {second.machine!r}, "
                        "so its route does not follow machine order"
                    )
        return None

    def _settle_timing(self) -> None:
        if not self.timing:
            shop_keys = self.shifts, self.breaks, self.now, self.sequence != FREE, self.resources, self.overtime
            assign(self, timing=implied_timing(self.machines, self.parts, self.materials, *shop_keys))

    def _floor_ticks(self, fineness: int = 1) -> Ticks:
        hours = ShopHours(self.calendar, self.shifts, self.breaks, self.overtime, self.now)
        return to_floor_ticks(self.machines, self.resources, self.materials, self.parts, hours, self.sequence, fineness)

    def _count_floor_ticks(self) -> None:
        ticks = self._floor_ticks()
        assign(self, _ticks=ticks)
        floor = ticks.floor
        assert floor is not None
        self._check_sequence(floor)
        # Its horizon allows a week for each operation, so the sum of its times is checked in its place.
        times = sum(step.time for route in ticks.routes for step in route) + sum(floor.lags.values())
        self._check_calendar(times + max([*ticks.release, *floor.releases.values()]))

    def _check_sequence(self, floor: FloorTicks) -> None:
        for part in self.parts if self.sequence != FREE and not floor.is_plain else ():
            for step in part.route:
                if step.has_needs or step.after:
                    raise InputError(
                        f"part {part.name!r} has {_floor_key(step)}, which cannot be kept together with the sequence "
                        f"{self.sequence}; use the sequence free"
                    )

    def _count_priority_ticks(self) -> None:
        if self.timing == "line" and (fault := self.route_out_of_order()):
            raise InputError(f"{fault}, which line timing needs; reorder the machines or use routed timing")
        assign(self, _ticks=to_ticks(self.machines, self.parts, self.timing))
        self._check_calendar(self._ticks.horizon)

    def _drop_floor_keys(self) -> None:
        """The paper's timings can do without setups and calendars, but not without options, needs or waits."""
        droppable = {
            "setups": any(machine.setups for machine in self.machines),
            "shifts": self.shifts or any(machine.shifts for machine in self.machines),
            "breaks": self.breaks or any(machine.breaks for machine in self.machines),
            "overtime": self.overtime or any(machine.overtime for machine in self.machines),
            "resources": self.resources,  # which no operation needs
            "materials": self.materials,  # likewise
            "'now'": self.now,
            "groups": self.sequence == GROUPS,  # they have one order anyway
        }
        special = ((part, step) for part in self.parts for step in part.route if not step.is_pair)
        cure = f"which {self.timing} timing cannot model; use floor timing"
        for part, step in special:
            raise InputError(f"part {part.name!r} has {_floor_key(step)}, {cure}")
        for machine in (machine for machine in self.machines if machine.unlimited):
            raise InputError(f"machine {machine.name!r} is unlimited, {cure}")
        for machine in (machine for machine in self.machines if machine.capacity):
            raise InputError(f"machine {machine.name!r} works in loads, {cure}")
        if dropped := [name for name, used in droppable.items() if used]:
            note(
                "dropped rules",
                f"{self.timing} timing drops the shop's {' and '.join(dropped)}; floor timing keeps them",
            )
        assign(self, machines=tuple(Machine(m.name, m.cell) for m in self.machines), shifts=(), breaks=(), now=0)
        assign(self, sequence=FREE, resources=(), overtime=(), materials=())
        if any(map(_has_family, self.parts)):
            assign(self, parts=tuple(map(_without_families, self.parts)))

    def _check_size(self) -> None:
        operations = sum(len(self.machines) if self.timing == "line" else len(part.route) for part in self.parts)
        options = sum(len(step.choices) or 1 for part in self.parts for step in part.route)
        limits.check_shop_size(len(self.cells), operations, options)
        limits.check_limit(
            "skills of all resources", sum(len(resource.skills) for resource in self.resources), limits.SKILLS
        )

    def _check_references(self) -> None:
        machines, cells = dict.fromkeys(machine.name for machine in self.machines), dict.fromkeys(self.cells)
        for part in self.parts:
            for option in [option for step in part.route for option in step.choices or (step,)]:
                if option.machine not in machines:
                    raise unknown("machine", option.machine, machines).within(f"part {part.name!r}")
            for cell in (part.cell, *(part.move_time if isinstance(part.move_time, Mapping) else ())):
                if cell is not None and cell not in cells:
                    raise unknown("cell", cell, cells).within(f"part {part.name!r}")

    def _check_calendar(self, horizon: int) -> None:
        if self.calendar:
            for time in (horizon, min(self._ticks.due), max(self._ticks.due)):
                self.calendar.moment(time / self._ticks.time_scale)


def _has_family(part: Part) -> bool:
    return bool(part.family) or any(step.family for step in part.route)


def _without_families(part: Part) -> Part:
    return replace(part, family=None, route=[replace(step, family=None) for step in part.route])


def _floor_key(step: Operation) -> str:
    """Something that the step has, and that only floor timing knows."""
    keys = {
        "needs": step.has_needs,
        "'after'": step.after,
        "a lag": step.lag,
        "an operation with its own release": step.release,
        "fixed work": step.fixed is not None or step.begun,
        f"{step.plant_key!r}": step.plant_key,
    }
    return next((name for name, is_used in keys.items() if is_used), "a choice of machines")


def implied_timing(machines: Sequence[Machine], parts: Sequence[Part], *shop_keys: object) -> str:
    """Floor timing for a shop that has anything which only it knows."""
    by_machines = any(value for machine in machines for value in machine.floor_keys.values())
    by_parts = any(
        _has_family(part) or not all(step.is_pair and not step.name for step in part.route) for part in parts
    )
    return "floor" if any(shop_keys) or by_machines or by_parts else "routed"


def ticks_of(instance: Instance) -> Ticks:
    """The instance in whole numbers and indices, as the algorithms see it."""
    return instance._ticks


def hours_by_machine(instance: Instance) -> dict[str, WorkingHours | None]:
    """In ticks. None is round the clock."""
    return {machine.name: hours for machine, hours in zip(instance.machines, instance._ticks.hours, strict=True)}


def hours_by_resource(instance: Instance) -> dict[str, WorkingHours | None]:
    """Likewise."""
    return {
        resource.name: hours for resource, hours in zip(instance.resources, instance._ticks.resource_hours, strict=True)
    }


def has_calendars(instance: Instance) -> bool:
    return any(hours_by_machine(instance).values()) or any(hours_by_resource(instance).values())


def sheet_facts_of(instance: Instance) -> SheetFacts:
    return instance._sheets


def add_sheet_facts(instance: Instance, **facts: Any) -> None:
    """To a shop that is still being read."""
    assign(instance, _sheets=replace(instance._sheets, **facts))


def with_members(instance: Instance, machines: Sequence[Machine], parts: Sequence[Part]) -> Instance:
    """The same shop, with all that its sheets said of its work. The parts keep their names and their routes."""
    changed = replace(instance, machines=machines, parts=parts)
    assign(changed, _sheets=replace(instance._sheets, reading=(), preview=None))
    return changed


def with_ticks(instance: Instance, ticks: Ticks) -> Instance:
    """A stand-in for the algorithms, with the shop's names and other numbers. It never reaches a user."""
    stand_in = copy.copy(instance)
    assign(stand_in, _ticks=ticks)
    return stand_in


def with_finer_ticks(instance: Instance, fineness: int) -> Instance:
    """The same shop, with so many ticks for each of its own."""
    if instance.timing == "floor":
        with taking_notes():  # they were given when the shop was made
            return with_ticks(instance, instance._floor_ticks(fineness))
    scale = fineness * instance._ticks.time_scale
    return with_ticks(instance, to_ticks(instance.machines, instance.parts, instance.timing, scale))

"""The immutable, validated instance."""

import copy
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import pairwise
from typing import Any

from cellsched.instances import limits
from cellsched.instances.calendar import Calendar
from cellsched.instances.errors import InputError, check_choice, located, shown, unknown
from cellsched.instances.floor_ticks import to_floor_ticks
from cellsched.instances.members import MACHINE_KEYS, Machine, Part, Resource, assign
from cellsched.instances.notes import note, warns_of_notes
from cellsched.instances.operations import FloorOperation, Operation
from cellsched.instances.shifts import Break, Shift, as_breaks, as_overtime, as_shifts
from cellsched.instances.shop_hours import ShopHours
from cellsched.instances.ticks import FREE, GROUPS, SEQUENCES, FloorTicks, Ticks, to_ticks
from cellsched.instances.values import Number, as_name, as_number, as_tuple
from cellsched.instances.working_hours import WorkingHours

TIMINGS = ("routed", "line", "floor")


@dataclass(frozen=True)
class Instance:
    """A shop: machines in cells, and the parts to schedule.

    >>> Instance([Machine("saw", "wood")], [Part("leg", [("saw", 4)], due=10)]).cells
    ('wood',)
    """

    machines: Sequence[Machine]
    parts: Sequence[Part]
    _: KW_ONLY
    name: str = "shop"
    timing: str = ""  # by default routed, or floor if the shop has what only floor timing knows
    calendar: Calendar | None = None
    shifts: Sequence[Shift] = field(default=(), repr=False)
    breaks: Sequence[Break] = field(default=(), repr=False)
    now: Number = field(default=0, repr=False)
    sequence: str = field(default=FREE, repr=False)
    resources: Sequence[Resource] = field(default=(), repr=False)
    overtime: Sequence[Break] = field(default=(), repr=False)
    reading: tuple[str, ...] = field(default=(), init=False, repr=False, compare=False)  # how a sheet was read
    # What a sheet says of each part in words, by the part's name and the column's heading.
    descriptions: Mapping[str, Mapping[str, str]] = field(default_factory=dict, init=False, repr=False, compare=False)
    _shifts_known_until: Number | None = field(default=None, init=False, repr=False, compare=False)
    # What a sheet says of some operations, by the part's name and the index along its route. It holds whenever now is.
    _preview: Any = field(default=None, init=False, repr=False, compare=False)  # of the sheets that it was read from
    _statuses: Mapping[tuple[str, int], str] = field(default_factory=dict, init=False, repr=False, compare=False)
    cells: tuple[str, ...] = field(init=False, repr=False, compare=False)
    _ticks: Ticks = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        assign(self, name=as_name(self.name, "the shop's name"))
        assign(self, machines=_as_members(self.machines, Machine, limits.MACHINES))
        assign(self, parts=_as_members(self.parts, Part, limits.PARTS))
        resources = as_tuple(self.resources, "resources")
        assign(self, resources=resources and _as_members(resources, Resource, limits.RESOURCES))
        assign(self, overtime=as_overtime(self.overtime))
        assign(self, cells=tuple(dict.fromkeys(machine.cell for machine in self.machines)))
        assign(self, shifts=as_shifts(self.shifts), breaks=as_breaks(self.breaks), now=as_number(self.now, "now"))
        if self.calendar is not None and not isinstance(self.calendar, Calendar):
            raise InputError(f"calendar must be a Calendar, not {shown(self.calendar)}")
        check_choice("sequence", self.sequence, SEQUENCES)
        self._settle_timing()
        self._check_size()
        self._check_references()
        if self.timing == "floor":
            self._count_floor_ticks()
        else:
            self._drop_floor_keys()
            self._count_priority_ticks()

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

        `machine_cells` is each machine's cell, or a 0/1 machines-by-cells matrix. Any field of `Part` may
        follow, as one value or one per part; `move_time` may also be a parts-by-cells matrix.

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
        if self.timing in ("", None):
            shop_keys = self.shifts, self.breaks, self.now, self.sequence != FREE, self.resources, self.overtime
            assign(self, timing=implied_timing(self.machines, self.parts, *shop_keys))
        check_choice("timing", self.timing, TIMINGS)

    def _count_floor_ticks(self) -> None:
        hours = ShopHours(self.calendar, self.shifts, self.breaks, self.overtime, self.now)
        ticks = to_floor_ticks(self.machines, self.resources, self.parts, hours, self.sequence)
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
            "'now'": self.now,
            "groups": self.sequence == GROUPS,  # they have one order anyway
        }
        special = ((part, step) for part in self.parts for step in part.route if isinstance(step, FloorOperation))
        cure = f"which {self.timing} timing cannot model; use floor timing"
        for part, step in special:
            raise InputError(f"part {part.name!r} has {_floor_key(step)}, {cure}")
        for machine in (machine for machine in self.machines if machine.unlimited):
            raise InputError(f"machine {machine.name!r} is unlimited, {cure}")
        if dropped := [name for name, used in droppable.items() if used]:
            note(
                "dropped rules",
                f"{self.timing} timing drops the shop's {' and '.join(dropped)}; floor timing keeps them",
            )
        assign(self, machines=tuple(Machine(m.name, m.cell) for m in self.machines), shifts=(), breaks=(), now=0)
        assign(self, sequence=FREE, resources=(), overtime=())
        if any(part.family for part in self.parts):
            assign(self, parts=tuple(replace(part, family=None) for part in self.parts))

    def _check_size(self) -> None:
        operations = sum(len(self.machines) if self.timing == "line" else len(part.route) for part in self.parts)
        options = sum(len(step.options) for part in self.parts for step in part.route)
        limits.check_shop_size(len(self.cells), operations, options)
        limits.check_limit("skills of all resources", sum(len(own.skills) for own in self.resources), limits.SKILLS)

    def _check_references(self) -> None:
        machines, cells = dict.fromkeys(machine.name for machine in self.machines), dict.fromkeys(self.cells)
        for part in self.parts:
            with located(f"part {part.name!r}"):
                for operation in (option for step in part.route for option in step.options):
                    if operation.machine not in machines:
                        raise unknown("machine", operation.machine, machines)
                for cell in (part.cell, *(part.move_time if isinstance(part.move_time, Mapping) else ())):
                    if cell is not None and cell not in cells:
                        raise unknown("cell", cell, cells)

    def _check_calendar(self, horizon: int) -> None:
        if self.calendar:
            for time in (horizon, min(self._ticks.due), max(self._ticks.due)):
                self.calendar.moment(time / self._ticks.time_scale)


def _floor_key(step: Operation) -> str:
    """Something that the step has, and that only floor timing knows."""
    keys = {
        "needs": step.has_needs,
        "'after'": step.after,
        "a lag": step.lag,
        "an operation with its own release": step.release,
        "fixed work": step.fixed is not None,
    }
    return next((name for name, is_used in keys.items() if is_used), "a choice of machines")


def implied_timing(machines: Sequence[Machine], parts: Sequence[Part], *shop_keys: object) -> str:
    """Floor timing for a shop that has anything which only it knows."""
    by_machines = any(getattr(machine, key) for machine in machines for key in MACHINE_KEYS)
    by_parts = any(part.family or any(isinstance(step, FloorOperation) for step in part.route) for part in parts)
    return "floor" if any(shop_keys) or by_machines or by_parts else "routed"


def ticks_of(instance: Instance) -> Ticks:
    """The instance in whole numbers and indices, as the algorithms see it."""
    return instance._ticks


def hours_by_machine(instance: Instance) -> dict[str, WorkingHours | None]:
    """In ticks. None is round the clock."""
    return {own.name: hours for own, hours in zip(instance.machines, instance._ticks.hours, strict=True)}


def hours_by_resource(instance: Instance) -> dict[str, WorkingHours | None]:
    """Likewise."""
    return {own.name: hours for own, hours in zip(instance.resources, instance._ticks.resource_hours, strict=True)}


def has_calendars(instance: Instance) -> bool:
    return any(hours_by_machine(instance).values()) or any(hours_by_resource(instance).values())


def statuses_of(instance: Instance) -> Mapping[tuple[str, int], str]:
    return instance._statuses


def shifts_known_until(instance: Instance) -> Number | None:
    """If a sheet gave the shifts by date. After that, the last week's repeat."""
    return instance._shifts_known_until


def with_members(instance: Instance, machines: Sequence[Machine], parts: Sequence[Part]) -> Instance:
    """The same shop, with all that its sheets said. The parts keep their names and their routes."""
    changed = replace(instance, machines=machines, parts=parts)
    assign(changed, descriptions=instance.descriptions, _statuses=instance._statuses)
    assign(changed, _shifts_known_until=instance._shifts_known_until)
    return changed


def with_ticks(instance: Instance, ticks: Ticks) -> Instance:
    """A stand-in for the algorithms, with the shop's names and other numbers. It never reaches a user."""
    stand_in = copy.copy(instance)
    assign(stand_in, _ticks=ticks)
    return stand_in


def _as_members(values: Any, kind: type[Machine | Resource | Part], limit: int) -> tuple[Any, ...]:
    word = kind.__name__.lower()
    members = as_tuple(values, f"{word}s")
    if not members:
        raise InputError(f"the shop has no {word}s; add at least one")
    limits.check_limit(f"{word}s", len(members), limit)
    for member in members:
        if not isinstance(member, kind):
            raise InputError(f"{word}s must be {kind.__name__} objects, not {shown(member)}")
    name, count = Counter(member.name for member in members).most_common(1)[0]
    if count > 1:
        raise InputError(f"{word} {name!r} is listed {count} times; give each {word} its own name")
    return members

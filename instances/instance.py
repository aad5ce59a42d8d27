"""The immutable, validated instance."""

import copy
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import pairwise
from typing import Any

from cellsched.instances import limits
from cellsched.instances.calendar import Calendar
from cellsched.instances.errors import InputError, check_choice, located, shown, unknown, warn
from cellsched.instances.floor_ticks import ShopHours, to_floor_ticks
from cellsched.instances.members import Machine, Part, assign
from cellsched.instances.operations import FloorOperation
from cellsched.instances.shifts import Break, Shift, as_breaks, as_shifts
from cellsched.instances.ticks import FREE, GROUPS, SEQUENCES, Ticks, to_ticks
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
    reading: tuple[str, ...] = field(default=(), init=False, repr=False, compare=False)  # how a sheet was read
    # What a sheet says of some operations, by the part's name and the index along its route. It holds whenever now is.
    _statuses: Mapping[tuple[str, int], str] = field(default_factory=dict, init=False, repr=False, compare=False)
    cells: tuple[str, ...] = field(init=False, repr=False, compare=False)
    _ticks: Ticks = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        assign(self, name=as_name(self.name, "the shop's name"))
        assign(self, machines=_as_members(self.machines, Machine, limits.MACHINES))
        assign(self, parts=_as_members(self.parts, Part, limits.PARTS))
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
            shop_keys = self.shifts, self.breaks, self.now, self.sequence != FREE
            assign(self, timing=implied_timing(self.machines, self.parts, *shop_keys))
        check_choice("timing", self.timing, TIMINGS)

    def _count_floor_ticks(self) -> None:
        hours = ShopHours(self.calendar, self.shifts, self.breaks, self.now)
        ticks = to_floor_ticks(self.machines, self.parts, hours, self.sequence)
        assign(self, _ticks=ticks)
        # Its horizon allows a week for each operation, so the sum of its times is checked in its place.
        self._check_calendar(sum(step.time for route in ticks.routes for step in route) + max(ticks.release))

    def _count_priority_ticks(self) -> None:
        if self.timing == "line" and (fault := self.route_out_of_order()):
            raise InputError(f"{fault}, which line timing needs; reorder the machines or use routed timing")
        assign(self, _ticks=to_ticks(self.machines, self.parts, self.timing))
        self._check_calendar(self._ticks.horizon)

    def _drop_floor_keys(self) -> None:
        """The paper's timings can do without setups and calendars, but not without options or fixed work."""
        droppable = {
            "setups": any(machine.setups for machine in self.machines),
            "shifts": self.shifts or any(machine.shifts for machine in self.machines),
            "breaks": self.breaks or any(machine.breaks for machine in self.machines),
            "'now'": self.now,
            "groups": self.sequence == GROUPS,  # they have one order anyway
        }
        special = ((part, step) for part in self.parts for step in part.route if isinstance(step, FloorOperation))
        for part, step in special:
            what = "a choice of machines" if step.fixed is None else "fixed work"
            raise InputError(
                f"part {part.name!r} has {what}, which {self.timing} timing cannot model; use floor timing"
            )
        if dropped := [name for name, used in droppable.items() if used]:
            warn(f"{self.timing} timing drops the shop's {' and '.join(dropped)}; floor timing keeps them")
        assign(self, machines=tuple(Machine(m.name, m.cell) for m in self.machines), shifts=(), breaks=(), now=0)
        assign(self, sequence=FREE)
        if any(part.family for part in self.parts):
            assign(self, parts=tuple(replace(part, family=None) for part in self.parts))

    def _check_size(self) -> None:
        operations = sum(len(self.machines) if self.timing == "line" else len(part.route) for part in self.parts)
        options = sum(len(step.options) for part in self.parts for step in part.route)
        limits.check_shop_size(len(self.cells), operations, options)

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


def implied_timing(machines: Sequence[Machine], parts: Sequence[Part], *shop_keys: object) -> str:
    """Floor timing for a shop that has anything which only it knows."""
    by_machines = any(own.setups or own.shifts or own.breaks or own.family or own.last_family for own in machines)
    by_parts = any(part.family or any(isinstance(step, FloorOperation) for step in part.route) for part in parts)
    return "floor" if any(shop_keys) or by_machines or by_parts else "routed"


def ticks_of(instance: Instance) -> Ticks:
    """The instance in whole numbers and indices, as the algorithms see it."""
    return instance._ticks


def hours_by_machine(instance: Instance) -> dict[str, WorkingHours | None]:
    """In ticks. None is round the clock."""
    floor = instance._ticks.floor
    return {own.name: floor.hours[index] if floor else None for index, own in enumerate(instance.machines)}


def statuses_of(instance: Instance) -> Mapping[tuple[str, int], str]:
    return instance._statuses


def with_ticks(instance: Instance, ticks: Ticks) -> Instance:
    """A stand-in for the algorithms, with the shop's names and other numbers. It never reaches a user."""
    stand_in = copy.copy(instance)
    assign(stand_in, _ticks=ticks)
    return stand_in


def _as_members(values: Any, kind: type[Machine] | type[Part], limit: int) -> tuple[Any, ...]:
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

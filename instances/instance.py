"""The immutable, validated instance."""

import copy
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import pairwise
from typing import Any

from cellsched.instances import limits
from cellsched.instances.calendar import Calendar
from cellsched.instances.errors import InputError, check_choice, located, shown, unknown
from cellsched.instances.members import Machine, Part, as_tuple, assign
from cellsched.instances.ticks import Ticks, to_ticks
from cellsched.instances.values import as_name

TIMINGS = ("routed", "line")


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
    timing: str = "routed"
    calendar: Calendar | None = None
    cells: tuple[str, ...] = field(init=False, repr=False, compare=False)
    _ticks: Ticks = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        assign(self, name=as_name(self.name, "the shop's name"))
        assign(self, machines=_as_members(self.machines, Machine, limits.MACHINES))
        assign(self, parts=_as_members(self.parts, Part, limits.PARTS))
        assign(self, cells=tuple(dict.fromkeys(machine.cell for machine in self.machines)))
        check_choice("timing", self.timing, TIMINGS)
        self._check_size()
        self._check_references()
        if self.timing == "line" and (fault := self.route_out_of_order()):
            raise InputError(f"{fault}, which line timing needs; reorder the machines or use routed timing")
        assign(self, _ticks=to_ticks(self.machines, self.parts, self.timing))
        self._check_calendar()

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

    def _check_size(self) -> None:
        operations = sum(len(self.machines) if self.timing == "line" else len(part.route) for part in self.parts)
        limits.check_limit("cells", len(self.cells), limits.CELLS)
        limits.check_limit("operations", operations, limits.OPERATIONS)
        limits.check_limit("operations times cells", operations * len(self.cells), limits.OPERATIONS_TIMES_CELLS)

    def _check_references(self) -> None:
        machines, cells = dict.fromkeys(machine.name for machine in self.machines), dict.fromkeys(self.cells)
        for part in self.parts:
            with located(f"part {part.name!r}"):
                for operation in part.route:
                    if operation.machine not in machines:
                        raise unknown("machine", operation.machine, machines)
                for cell in (part.cell, *(part.move_time if isinstance(part.move_time, Mapping) else ())):
                    if cell is not None and cell not in cells:
                        raise unknown("cell", cell, cells)

    def _check_calendar(self) -> None:
        if self.calendar is None:
            return
        if not isinstance(self.calendar, Calendar):
            raise InputError(f"calendar must be a Calendar, not {shown(self.calendar)}")
        for time in (self._ticks.horizon, min(self._ticks.due), max(self._ticks.due)):
            self.calendar.moment(time / self._ticks.time_scale)


def ticks_of(instance: Instance) -> Ticks:
    """The instance in whole numbers and indices, as the algorithms see it."""
    return instance._ticks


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

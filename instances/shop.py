"""The immutable, validated instance."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from cellsched.instances import limits
from cellsched.instances.calendar import Calendar
from cellsched.instances.errors import InputError, check_choice, located, shown, unknown
from cellsched.instances.ticks import Ticks, to_ticks
from cellsched.instances.values import Number, as_name, as_number

TIMINGS = ("routed", "line")


class Operation(NamedTuple):
    machine: str
    time: Number


class MoveTimes(Mapping[str, Number]):
    """A read-only map from the part's cell to its move time."""

    def __init__(self, times: Mapping[Any, Any]) -> None:
        self._times = {
            as_name(cell, "a cell in move_time"): as_number(time, f"move_time for cell {shown(cell)}")
            for cell, time in times.items()
        }

    def __getitem__(self, cell: str) -> Number:
        return self._times[cell]

    def __iter__(self) -> Iterator[str]:
        return iter(self._times)

    def __len__(self) -> int:
        return len(self._times)

    def __hash__(self) -> int:
        return hash(frozenset(self._times.items()))

    def __repr__(self) -> str:
        return repr(self._times)


@dataclass(frozen=True)
class Machine:
    name: str
    cell: str

    def __post_init__(self) -> None:
        _assign(self, name=as_name(self.name, "a machine's name"))
        _assign(self, cell=as_name(self.cell, f"the cell of machine {self.name!r}"))


@dataclass(frozen=True)
class Part:
    """A part and its route of (machine, time) pairs. `cell` pins it to one cell."""

    name: str
    route: Sequence[Operation]
    _: KW_ONLY
    due: Number | None = None
    earliness_cost: Number = 1
    tardiness_cost: Number = 1
    move_time: Number | Mapping[str, Number] = 0
    release: Number = 0
    cell: str | None = None

    def __post_init__(self) -> None:
        _assign(self, name=as_name(self.name, "a part's name"))
        me = f"part {self.name!r}"
        _assign(self, route=tuple(_as_operation(step, me) for step in _as_tuple(self.route, f"{me}: the route")))
        if not self.route:
            raise InputError(f"{me}: the route is empty; give it at least one operation, or remove the part")
        for key in ("earliness_cost", "tardiness_cost", "release"):
            _assign(self, **{key: as_number(getattr(self, key), f"{me}: {key}")})
        if self.due is not None:
            _assign(self, due=as_number(self.due, f"{me}: due", signed=True))
        if self.cell is not None:
            _assign(self, cell=as_name(self.cell, f"{me}: cell"))
        if isinstance(self.move_time, Mapping):
            with located(me):
                _assign(self, move_time=MoveTimes(self.move_time) or 0)
        else:
            _assign(self, move_time=as_number(self.move_time, f"{me}: move_time"))

    def move_time_in(self, cell: str) -> Number:
        """The delay before each operation outside `cell`, when the part belongs to `cell`."""
        return self.move_time.get(cell, 0) if isinstance(self.move_time, Mapping) else self.move_time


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
        _assign(self, name=as_name(self.name, "the shop's name"))
        _assign(self, machines=_as_members(self.machines, Machine, limits.MACHINES))
        _assign(self, parts=_as_members(self.parts, Part, limits.PARTS))
        _assign(self, cells=tuple(dict.fromkeys(machine.cell for machine in self.machines)))
        check_choice("timing", self.timing, TIMINGS)
        self._check_size()
        self._check_references()
        if self.timing == "line" and (fault := self.route_out_of_order()):
            raise InputError(f"{fault}, which line timing needs; reorder the machines or use routed timing")
        _assign(self, _ticks=to_ticks(self))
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
        from cellsched.instances.matrices import members_from_matrix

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


def _assign(target: object, **values: object) -> None:
    for key, value in values.items():
        object.__setattr__(target, key, value)


def _as_tuple(values: Any, what: str) -> tuple[Any, ...]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{what} must be a list, not {shown(values)}")
    return tuple(values)


def _as_operation(step: Any, owner: str) -> Operation:
    if not isinstance(step, tuple | list) or len(step) != 2:
        raise InputError(f"{owner}: an operation is a (machine, time) pair, not {shown(step)}")
    machine = as_name(step[0], f"{owner}: a machine's name")
    return Operation(machine, as_number(step[1], f"{owner}: the time on {machine!r}"))


def _as_members(values: Any, kind: type[Machine] | type[Part], limit: int) -> tuple[Any, ...]:
    word = kind.__name__.lower()
    members = _as_tuple(values, f"{word}s")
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

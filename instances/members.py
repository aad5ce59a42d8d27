"""The members of a shop: machines, parts and their operations."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

from cellsched.instances.errors import InputError, located, shown
from cellsched.instances.values import Number, as_name, as_number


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
        assign(self, name=as_name(self.name, "a machine's name"))
        assign(self, cell=as_name(self.cell, f"the cell of machine {self.name!r}"))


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
        assign(self, name=as_name(self.name, "a part's name"))
        me = f"part {self.name!r}"
        assign(self, route=tuple(_as_operation(step, me) for step in as_tuple(self.route, f"{me}: the route")))
        if not self.route:
            raise InputError(f"{me}: the route is empty; give it at least one operation, or remove the part")
        for key in ("earliness_cost", "tardiness_cost", "release"):
            assign(self, **{key: as_number(getattr(self, key), f"{me}: {key}")})
        if self.due is not None:
            assign(self, due=as_number(self.due, f"{me}: due", signed=True))
        if self.cell is not None:
            assign(self, cell=as_name(self.cell, f"{me}: cell"))
        if isinstance(self.move_time, Mapping):
            with located(me):
                assign(self, move_time=MoveTimes(self.move_time) or 0)
        else:
            assign(self, move_time=as_number(self.move_time, f"{me}: move_time"))

    def move_time_in(self, cell: str) -> Number:
        """The delay before each operation outside `cell`, when the part belongs to `cell`."""
        return self.move_time.get(cell, 0) if isinstance(self.move_time, Mapping) else self.move_time


def assign(target: object, **values: object) -> None:
    for key, value in values.items():
        object.__setattr__(target, key, value)


def as_tuple(values: Any, what: str) -> tuple[Any, ...]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{what} must be a list, not {shown(values)}")
    return tuple(values)


def _as_operation(step: Any, owner: str) -> Operation:
    if not isinstance(step, tuple | list) or len(step) != 2:
        raise InputError(f"{owner}: an operation is a (machine, time) pair, not {shown(step)}")
    machine = as_name(step[0], f"{owner}: a machine's name")
    return Operation(machine, as_number(step[1], f"{owner}: the time on {machine!r}"))

"""The members of a shop: machines, resources and parts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import Any

from cellsched.instances.errors import InputError, located, shown
from cellsched.instances.operations import Operation, as_operation
from cellsched.instances.setups import Setup, as_setups
from cellsched.instances.shifts import Break, Shift, as_breaks, as_overtime, as_shifts
from cellsched.instances.values import Number, as_name, as_number, as_tuple

MACHINE_KEYS = ("setups", "family", "shifts", "breaks", "last_family", "overtime", "unlimited")  # of floor timing
_PART_NUMBERS = ("earliness_cost", "tardiness_cost", "release")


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
    """A machine in its cell. Its `shifts` replace the shop's, and its `breaks` and `overtime` join the shop's.

    `family` is what it is set up for at the start, and `last_family` what it is set up for once its fixed work is done.
    An `unlimited` machine does any number of operations at once, as a subcontractor does.
    """

    name: str
    cell: str
    _: KW_ONLY
    setups: Sequence[Setup] = ()
    family: str | None = None
    shifts: Sequence[Shift] | None = None
    breaks: Sequence[Break] = ()
    last_family: str | None = None
    overtime: Sequence[Break] = ()
    unlimited: bool = False

    def __post_init__(self) -> None:
        assign(self, name=as_name(self.name, "a machine's name"))
        assign(self, cell=as_name(self.cell, f"the cell of machine {self.name!r}"))
        with located(f"machine {self.name!r}"):
            assign(self, setups=as_setups(self.setups))
            _settle_hours(self)
            if self.unlimited not in (True, False):
                raise InputError(f"unlimited must be true or false, not {shown(self.unlimited)}")
            assign(self, unlimited=bool(self.unlimited))
            if self.family is not None:
                assign(self, family=as_name(self.family, "the family"))
            if self.last_family is not None:
                assign(self, last_family=as_name(self.last_family, "the last family"))

    def __repr__(self) -> str:
        floor = {key: getattr(self, key) for key in MACHINE_KEYS}
        more = "".join(f", {key}={value!r}" for key, value in floor.items() if value != getattr(Machine, key))
        return f"Machine(name={self.name!r}, cell={self.cell!r}{more})"


@dataclass(frozen=True)
class Resource:
    """A person or a tool. Its own name counts as one of its `skills`. Its hours are made as a machine's are."""

    name: str
    skills: Sequence[str] = ()
    _: KW_ONLY
    shifts: Sequence[Shift] | None = None
    breaks: Sequence[Break] = ()
    overtime: Sequence[Break] = ()

    def __post_init__(self) -> None:
        assign(self, name=as_name(self.name, "a resource's name"))
        with located(f"resource {self.name!r}"):
            skills = (as_name(skill, "a skill") for skill in as_tuple(self.skills, "the skills"))
            assign(self, skills=tuple(dict.fromkeys(skills)))
            _settle_hours(self)


def _settle_hours(member: Machine | Resource) -> None:
    assign(member, breaks=as_breaks(member.breaks), overtime=as_overtime(member.overtime))
    assign(member, shifts=None if member.shifts is None else as_shifts(member.shifts))


@dataclass(frozen=True)
class Part:
    """A part and its route of (machine, time) pairs. `cell` pins it to one cell. `family` decides its setups."""

    name: str
    route: Sequence[Operation]
    _: KW_ONLY
    due: Number | None = None
    earliness_cost: Number = 1
    tardiness_cost: Number = 1
    move_time: Number | Mapping[str, Number] = 0
    release: Number = 0
    cell: str | None = None
    family: str | None = None

    def __post_init__(self) -> None:
        assign(self, name=as_name(self.name, "a part's name"))
        me = f"part {self.name!r}"
        assign(self, route=tuple(as_operation(step, me) for step in as_tuple(self.route, f"{me}: the route")))
        if not self.route:
            raise InputError(f"{me}: the route is empty; give it at least one operation, or remove the part")
        for number, (first, second) in enumerate(pairwise(self.route), 2):
            if second.fixed is not None and first.fixed is None:
                raise InputError(
                    f"{me}: step {number} is fixed, but the step before it is not; fix that too, or neither"
                )
        if self.family is not None:
            assign(self, family=as_name(self.family, f"{me}: the family"))
        assign(self, **{key: as_number(getattr(self, key), f"{me}: {key}") for key in _PART_NUMBERS})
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

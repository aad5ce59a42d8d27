"""The members of a shop: machines, resources and parts."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, fields
from itertools import pairwise
from typing import Annotated, Any

from pydantic import PlainSerializer

from cellsched.instances import limits
from cellsched.instances.errors import InputError
from cellsched.instances.field_types import (
    Amount,
    Amounts,
    Check,
    Items,
    Name,
    Positive,
    SignedAmount,
    Truth,
    name_check,
    without_repeats,
)
from cellsched.instances.operations import Operation, Route
from cellsched.instances.records import Record, users_record
from cellsched.instances.setups import NO_SETUPS, SetupRules
from cellsched.instances.shifts import Breaks, Overtime, Shifts
from cellsched.instances.values import Number, as_number


def _as_move_time(given: Any, what: str) -> Number | Amounts:
    if not isinstance(given, Mapping):
        return as_number(given, what)
    return Amounts(given, "a cell in move_time", "move_time for cell") or 0


_Skill = Annotated[str, name_check("a skill")]
_MoveTime = Annotated[
    Number | Mapping[str, Number],
    Check(_as_move_time, {"type": ["number", "object"], "minimum": 0, "additionalProperties": {"type": "number"}}),
    PlainSerializer(lambda time: dict(time) if isinstance(time, Amounts) else time),
]


@users_record
class Machine(Record):
    """A machine in its cell. All but the first two arguments are for floor timing.

    Parameters
    ----------
    name, cell
        Its name, and that of its cell.
    setups
        Rules, each a (from, to, time) triple of two families and a time. None stands for any family.
    family, last_family
        What it is set up for at the start, and once its fixed work is done.
    shifts
        (days, from, to) triples such as (["mon", "tue"], "06:00", "14:00"). They replace the shop's.
    breaks, overtime
        (start, end) pairs in which it is closed, or works besides its shifts. It has the shop's too.
    unlimited
        Whether it does any number of operations at once, as a subcontractor does.
    setup_needs
        The skills that each of its setups needs throughout, such as that of a setter.
    capacity
        With it, the machine works in loads, as an oven does. The sizes of a load's operations sum to at most this.
    """

    noun = "machine"
    name: Name
    cell: Name
    _: KW_ONLY
    setups: SetupRules = NO_SETUPS
    family: Name | None = None
    shifts: Shifts | None = None
    breaks: Breaks = ()
    last_family: Name | None = None
    overtime: Overtime = ()
    unlimited: Truth = False
    setup_needs: Annotated[Sequence[_Skill], Items(most=limits.NEEDS_OF_OPERATION)] = ()
    capacity: Positive | None = None

    def __post_init__(self) -> None:
        if self.unlimited and self.capacity:
            raise InputError("it is unlimited, and also has a capacity; keep the capacity if it works in loads")

    @property
    def floor_keys(self) -> dict[str, Any]:
        """What it has that only floor timing knows."""
        return {key.name: value for key in fields(self)[2:] if (value := getattr(self, key.name)) != key.default}

    def __repr__(self) -> str:
        more = "".join(f", {key}={value!r}" for key, value in self.floor_keys.items())
        return f"Machine(name={self.name!r}, cell={self.cell!r}{more})"


@users_record
class Resource(Record):
    """A person or a tool.

    Parameters
    ----------
    name
        It also counts as one of its skills.
    skills
        What it can do. An operation needs skills.
    shifts, breaks, overtime
        As a `Machine` has them.
    handover
        Whether another may take its operation over when it, or the machine, stops. That suits a person, and no tool.
    """

    noun = "resource"
    name: Name
    skills: Annotated[Sequence[_Skill], Items(settle=without_repeats)] = ()
    _: KW_ONLY
    shifts: Shifts | None = None
    breaks: Breaks = ()
    overtime: Overtime = ()
    handover: Truth = False


@users_record
class Part(Record):
    """A part, or a lot, and its route.

    Parameters
    ----------
    name
        It must differ from those of the other parts.
    route
        Its steps in order. Each is a (machine, time) pair, a list of such pairs as options, or a dict as in JSON.
    due
        When it should be complete. Without it, the part is never early or late.
    earliness_cost, tardiness_cost
        For each time unit by which it is complete before or after that.
    move_time
        The delay before each step outside its cell: a number, or a dict with one for each cell that it could join.
    release
        It starts no earlier.
    cell
        Pins it to one cell. By default the plan chooses.
    family
        Decides its setups, wherever a step has no family of its own. By default it is the part's name.
    """

    noun = "part"
    name: Name
    route: Route
    _: KW_ONLY
    due: SignedAmount | None = None
    earliness_cost: Amount = 1
    tardiness_cost: Amount = 1
    move_time: _MoveTime = 0
    release: Amount = 0
    cell: Name | None = None
    family: Name | None = None

    def __post_init__(self) -> None:
        if not self.route:
            raise InputError("the route is empty; give it at least one operation, or remove the part")
        if self.route[0].max_lag is not None:
            raise InputError(
                f"step {self.label(0)} has a max_lag, but no step before it; give that to the step which must follow"
            )
        for index, (first, second) in enumerate(pairwise(self.route), 1):
            if second.fixed is not None and first.fixed is None:
                raise InputError(
                    f"step {self.label(index)} is fixed, but the step before it is not; fix that too, or neither"
                )
        if len(names := [step.name for step in self.route if step.name]) > len(set(names)):
            name, count = Counter(names).most_common(1)[0]
            raise InputError(f"{count} steps are named {name!r}; give each step of a route its own name")

    def label(self, index: int) -> str | int:
        """What lists and messages call the step at an `index`: its name, or else its number from 1."""
        return self.route[index].name or index + 1

    def family_at(self, step: Operation) -> str:
        """That which decides the setup for a `step` of its route."""
        return step.family or self.family or self.name

    def move_time_in(self, cell: str) -> Number:
        """The delay before each operation outside `cell`, when the part belongs to `cell`."""
        return self.move_time.get(cell, 0) if isinstance(self.move_time, Mapping) else self.move_time

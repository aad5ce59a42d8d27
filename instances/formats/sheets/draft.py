"""The shop as it is gathered from tables, with the place where each fact was found."""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from cellsched.instances import limits
from cellsched.instances.errors import InputError, shown, warn
from cellsched.instances.formats.sheets.grid import Faults
from cellsched.instances.formats.sheets.notation import Conventions, check_no_error, is_nothing, is_number
from cellsched.instances.formats.sheets.table import Table
from cellsched.instances.formats.sheets.text import clean, folded, text_of
from cellsched.instances.needs import Need
from cellsched.instances.values import as_name, as_number, rounded_down

FACT_ROLES = ("fixed", "actual_start", "actual_end")
UNLIMITED = "unlimited"  # as a machine's count. It is kept as 0
Spot = tuple[Table, int, int]  # a row number and a column


def place_of(spot: Spot) -> str:
    return spot[0].place(*spot[1:])


class Names:
    """The names of one kind. A mention that differs from a known name only in case, spaces or digits is that name."""

    def __init__(self, kind: str, verbatim: bool) -> None:
        self.kind, self.verbatim = kind, verbatim
        self.first_spot: dict[str, Spot] = {}
        self._by_fold: dict[str, str] = {}

    def declare(self, value: Any, spot: Spot) -> str:
        text = text_of(value)
        name = as_name(text if self.verbatim else clean(text), f"the {self.kind}'s name")
        if not self.verbatim or name.startswith("#ERROR in"):
            check_no_error(name)
        self.first_spot.setdefault(name, spot)
        self._by_fold.setdefault(folded(name), name)
        return name

    def find(self, value: Any) -> str | None:
        text = text_of(value)
        if text in self.first_spot:
            return text
        if clean(text) in self.first_spot:
            return clean(text)
        if name := self._by_fold.get(folded(text)):
            warn(f"{self.kind} {shown(clean(text))} was taken to be {name!r}")
        return name

    def mention(self, value: Any, spot: Spot) -> str:
        return self.find(value) or self.declare(value, spot)


class Report(NamedTuple):
    """What is said of one step's progress. The fields are the columns' roles."""

    spot: Spot
    status: str | None = None
    fixed: Decimal | None = None
    actual_start: Decimal | None = None
    actual_end: Decimal | None = None
    actual_machine: str | None = None
    quantity_done: Decimal | None = None
    quantity_left: Decimal | None = None
    time_left: Decimal | None = None

    @property
    def start(self) -> Decimal | None:
        return self.fixed if self.actual_start is None else self.actual_start

    @property
    def instants(self) -> list[Decimal]:
        return [time for time in (self.start, self.actual_end) if time is not None]


class Stop(NamedTuple):
    """One row of a route. Those with the same step are options."""

    step: Any
    machine: str
    time: Decimal
    spot: Spot
    setup: Decimal = Decimal(0)
    report: Report | None = None


class NeedRow(NamedTuple):
    need: Need
    option: int | None  # the row of the step that it is for, from 1; or None for all
    resource: str | None  # who met it, in a step that has begun
    place: str


@dataclass
class StepDraft:
    """What the sheets of needs, components and waits say of one step."""

    needs: list[NeedRow] = field(default_factory=list)
    waits: dict[str, Any] = field(default_factory=dict)  # by the keys of an operation


@dataclass
class PartDraft:
    stops: list[Stop] = field(default_factory=list)
    values: dict[Any, tuple[Any, Spot]] = field(default_factory=dict)  # by role, or by ("move_time", cell)
    product: str | None = None
    further: dict[Any, StepDraft] = field(default_factory=dict)  # by its stops' step

    def steps(self) -> list[list[Stop]]:
        """In route order, each with its options."""
        stops = sorted(self.stops, key=lambda stop: stop.step)
        return [list(options) for _, options in groupby(stops, lambda stop: stop.step)]


class Draft:
    def __init__(self, conventions: Conventions, verbatim: bool, timing: str) -> None:
        self.timing = timing  # "" if the shop's features are to decide
        self.conventions, self.faults = conventions, Faults()
        self.parts, self.machines, self.cells = (Names(kind, verbatim) for kind in ("part", "machine", "cell"))
        self.families = Names("family", verbatim)
        self.part: dict[str, PartDraft] = defaultdict(PartDraft)
        self.cell_of: dict[str, tuple[str, Spot]] = {}
        self.machines_are_listed = False
        self.machine_values: dict[str, dict[str, tuple[Any, Spot]]] = defaultdict(dict)  # count and family
        self.times_are_totals = False  # if so, no quantity multiplies them
        self.resources: dict[str, dict[str, Any]] = {}  # the keys of each
        self.remarks: list[str] = []
        self.statuses: dict[tuple[str, int], str] = {}  # by part, and index along its route
        self.assumptions: dict[str, list[str]] = defaultdict(list)  # the steps of which each was made
        self.last_instant = Decimal(0)  # of now, and of all actual starts and ends
        self._parsed: dict[tuple[str, type, Any], Decimal] = {}

    def name(self, names: Names, value: Any, spot: Spot, declare: bool = False) -> str | None:
        if not declare and value in names.first_spot:  # most rows of a long table
            return str(value)
        try:
            return names.declare(value, spot) if declare else names.mention(value, spot)
        except InputError as error:
            self.faults.add(place_of(spot), error)
            return None

    def number(self, role: str, value: Any, spot: Spot) -> Decimal | None:
        key = role, type(value), value
        if key not in self._parsed:
            try:
                self._parsed[key] = self._parse(role, value)
            except InputError as error:
                self.faults.add(place_of(spot), error)
        return self._parsed.get(key)

    def _parse(self, role: str, value: Any) -> Decimal:
        if role == "count" and folded(text_of(value)) == UNLIMITED:
            return Decimal(0)
        read = self.conventions
        readers = dict.fromkeys(("time", "move_time", "setup_time", "time_left"), read.duration)
        readers |= dict.fromkeys(("due", "release", "break", *FACT_ROLES), read.instant)
        number = readers.get(role, read.number)(value)
        as_number(number.to_integral_value(), "the number", signed=True)
        if role == "release" and number < 0 and not is_number(value):
            return Decimal(0)  # released before the schedule starts
        if role == "quantity" and number <= 0:
            raise InputError(f"the quantity is {number}; give a number above 0, or remove the part")
        if role == "count" and not (1 <= number <= limits.OPTIONS_OF_OPERATION and number == int(number)):
            raise InputError(f"the count is {number}; give a whole number from 1 to {limits.OPTIONS_OF_OPERATION:,}")
        if role in ("due", "release", "actual_end") and not is_number(value):
            # A date may fall between two decimals. Work that starts or ends at that very moment must still be in time.
            number = -rounded_down(-number) if role == "due" else rounded_down(number)
        if role in ("actual_start", "actual_end"):
            self.last_instant = max(self.last_instant, number)
        if number < 0 and role not in ("due", "break", *FACT_ROLES):
            raise InputError(f"the {role.replace('_', ' ')} is {number}; it must be 0 or more")
        return number

    def is_empty(self, value: Any) -> bool:
        """In our own workbooks even a dash is a name."""
        return value == "" if self.parts.verbatim else is_nothing(value)

    def agree(self, facts: dict[Any, Any], key: Any, value: Any, spot: Spot, owner: str) -> None:
        """Records a fact that may be stated many times, but only in one way."""
        if value is not None and (first := facts.setdefault(key, (value, spot)))[0] != value:
            other = first[1][0].grid.place(first[1][1])
            self.faults.add(place_of(spot), f"{owner} has {value} here but {first[0]} in {other}; make them agree")

    def set_cell(self, machine: str, value: Any, spot: Spot) -> None:
        if not self.is_empty(value):
            cell = self.name(self.cells, value, spot, declare=self.cells.verbatim)
            self.agree(self.cell_of, machine, cell, spot, f"machine {machine!r}")

"""The shop as it is gathered from the sheets, with the place where each fact was found."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from msgspec import Struct

from cellsched.instances import limits
from cellsched.instances.errors import InputError, listed
from cellsched.instances.formats.applying.fleet import Fleet
from cellsched.instances.formats.applying.names import Names
from cellsched.instances.formats.applying.sheet import Spot, instant_in, share_in
from cellsched.instances.formats.applying.strays import Strays
from cellsched.instances.formats.mapping.questions import Answer, Question
from cellsched.instances.formats.mapping.roles import DURATIONS, INSTANTS
from cellsched.instances.formats.mapping.shop_mapping import ShopMapping
from cellsched.instances.formats.sheets.grid import Faults
from cellsched.instances.formats.sheets.notation import AmbiguousError, Conventions, is_number
from cellsched.instances.formats.sheets.phrases import UNLIMITED
from cellsched.instances.formats.sheets.text import clean, folded, natural_key, text_of
from cellsched.instances.needs import Need
from cellsched.instances.values import LARGEST, as_number, rounded_down

Naming = Callable[[Names, Any, Spot], str]
ZERO, ONE = Decimal(0), Decimal(1)
_ABOVE_ZERO = (
    "rate",
    "pieces_per_cycle",
    "base_quantity",
    "batch_size",
    "container_size",
    "pieces_per_material",
    "capacity",
)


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


class NeedRow(NamedTuple):
    need: Need
    resource: str | None  # who met it, in a step that has begun
    spot: Spot


class UseRow(NamedTuple):
    material: str
    role: str  # of the amount
    amount: Decimal


class StepValues(NamedTuple):
    """What a step needs and waits for. The fields are mostly the columns' roles."""

    needs: tuple[NeedRow, ...] = ()  # of all its options
    own_needs: tuple[NeedRow, ...] = ()  # of this row's
    crew_size: Decimal | None = None
    wait_before: Decimal | None = None
    wait_after: Decimal | None = None
    transfer_time: Decimal | None = None
    not_before: Decimal | None = None
    component: tuple[str, ...] = ()
    predecessors: tuple[str, ...] = ()
    successors: tuple[str, ...] = ()
    setup_skill: tuple[str, ...] = ()  # needed for the setup that is part of the step's time
    step_name: str | None = None
    step_family: str | None = None
    option_keys: tuple[tuple[str, Decimal], ...] = ()  # its size, first and last, for all its options
    own_option_keys: tuple[tuple[str, Decimal], ...] = ()  # for this row's
    piece_size: Decimal | None = None
    container_size: Decimal | None = None
    max_wait: Decimal | None = None
    is_unbroken: bool | None = None
    is_whole_lot: bool | None = None
    uses: tuple[UseRow, ...] = ()


class Pace(NamedTuple):
    """How a row's time grows with the quantity."""

    pieces: Decimal | None = ONE  # that the time is for. None if it is for all
    pieces_per_cycle: Decimal | None = None  # if so, the time is for so many cycles


NO_VALUES, PER_PIECE, FOR_ALL = StepValues(), Pace(), Pace(None)


class Stop(Struct, frozen=True, gc=False):
    """One row of a route. Those with the same step are options. Like a spot, it is in no cycle of references."""

    step: Any  # what it sorts by
    machines: tuple[str, ...]
    time: Decimal
    spot: Spot
    names: tuple[Any, Any] = ("", "")  # of its step, and of the operation
    pace: Pace = PER_PIECE
    setup: Decimal = ZERO
    extra: Decimal = ZERO  # a time that is added once, for which nobody sets the machine up
    batch: Decimal = ZERO  # a time for each batch, until it is added to `extra`
    values: StepValues = NO_VALUES
    report: Report | None = None
    level: Any = None  # steps of one level are done side by side


@dataclass
class PartDraft:
    stops: list[Stop] = field(default_factory=list)  # the orders of a product share its list, so it is never changed
    values: dict[Any, tuple[Any, Spot]] = field(default_factory=dict)  # by role, or by ("move_time", cell)
    product: str | None = None
    components: list[tuple[str, Spot]] = field(default_factory=list)  # that its first step waits for
    descriptions: dict[str, dict[str, None]] = field(default_factory=dict)  # the texts under each label
    uses: tuple[UseRow, ...] = ()  # that a bill of material gives its first step
    step_families: dict[int, str] = field(default_factory=dict)  # by index, where setups go by cases

    def steps(self) -> list[list[Stop]]:
        """In route order, each with its options."""
        by_step: dict[Any, list[Stop]] = {}
        for stop in self.stops:
            by_step.setdefault(stop.step, []).append(stop)
        return [by_step[step] for step in sorted(by_step)]

    def step_names(self) -> list[str | None]:
        """From the steps, or else the operations' ids. There are none if those repeat, or only count from 1."""
        firsts = [stops[0].names for stops in self.steps()]
        for given in zip(*firsts, strict=True):
            names = list(map(step_name_of, given))
            if names == [str(number) for number in range(1, len(names) + 1)]:
                break
            if any(names) and len(set(names) - {None}) == len(names) - names.count(None):
                return names
        return []

    def step_label(self, index: int) -> str | int:
        return (self.step_names()[index:] or [None])[0] or index + 1

    def value(self, role: str, default: Any = None) -> Any:
        return self.values[role][0] if role in self.values else default


@lru_cache(4096, typed=True)
def step_name_of(value: Any) -> str | None:
    text = re.sub(r"^(\d+)[.,]0$", r"\1", clean(text_of(value)))  # as a program writes a column of numbers
    return text if 0 < len(text) <= limits.NAME_LENGTH and text.isprintable() else None


def steps_named(route: list[list[Stop]], name: Any, is_operation: bool = False) -> list[list[Stop]]:
    """By the routing's own names for its steps. If it has none, they count from 1."""

    def name_of(number: int, step: Any, operation: Any) -> Any:
        return operation if is_operation else next(name for name in (step, operation, number) if name != "")

    wanted = natural_key(text_of(name))
    return [stops for k, stops in enumerate(route, 1) if natural_key(text_of(name_of(k, *stops[0].names))) == wanted]


def _check_size(number: Decimal) -> None:
    if not (number.is_finite() and abs(number) < LARGEST):
        as_number(number.to_integral_value(), "the number", signed=True)


class Draft:
    def __init__(self, mapping: ShopMapping, conventions: Conventions, timing: str) -> None:
        self.mapping = mapping
        self.conventions = conventions
        self.timing = timing  # "" if the shop's features are to decide
        self.faults = Faults()
        self.questions: dict[Any, Question] = {}  # by what they are about
        self.strays = Strays()
        self.fleet = Fleet(mapping.groups)
        self.parts = Names("part")
        self.cells = Names("cell")
        self.families = Names("family")
        self.materials = Names("material")
        self.has_counted_stock = False  # some table says when
        self.part: dict[str, PartDraft] = defaultdict(PartDraft)
        self.products: dict[str, PartDraft] = {}  # the routings, once orders have taken them
        self.left_out: dict[str, str] = {}  # the parts that are not to be made, each with the reason
        self.remarks: list[str] = []
        self.statuses: dict[tuple[str, int], str] = {}  # by part, and index along its route
        self.assumptions: dict[str, list[str]] = defaultdict(list)  # the steps of which each was made
        self.instants: dict[str, list[tuple[Decimal, Spot]]] = defaultdict(list)  # each that differs, by role
        self.last_instant = ZERO  # of now, and of all actual starts and ends
        self._parsed: dict[tuple[Any, ...], Decimal | None] = {}

    @contextmanager
    def noting_faults(self, place: object) -> Iterator[None]:
        try:
            yield
        except AmbiguousError as error:
            self._ask_for_convention(error, place)
        except InputError as error:
            if self.faults.is_full:
                raise
            self.faults.add(str(place), error)

    def _ask_for_convention(self, error: AmbiguousError, place: object) -> None:
        flag = f"--{error.key.replace('_', '-')}"
        answers = (
            Answer(when, ("shop",), {error.key: value}, f"{flag} {value}") for value, when in error.options.items()
        )
        self.questions.setdefault(error.key, Question(str(place), error.problem, tuple(answers)))

    def name(self, names: Names, value: Any, spot: Spot, how: Naming = Names.mention) -> str | None:
        if value in names.first_spot:  # most rows of a long table
            return str(value)
        try:
            return how(names, value, spot)
        except InputError as error:
            self.faults.add(str(spot), error)
            return None

    def number(self, value: Any, spot: Spot) -> Decimal | None:
        """As its column's role and unit say. None, with a fault, if it is none."""
        key = spot.sheet, spot.column, type(value), value
        if (number := self._parsed.get(key)) is None:
            try:
                number = self._parsed[key] = self._parse(value, spot)
            except AmbiguousError as error:
                self._ask_for_convention(error, spot)
            except InputError as error:
                if spot.sheet.fields[spot.column].column.values:
                    self.ask_for_value(value, spot, ("if it stands for 1", 1))
                else:
                    self.faults.add(str(spot), error)
        return number

    def ask_for_value(self, value: Any, spot: Spot, *options: tuple[str, Any]) -> None:
        """For a word that the column's role cannot read. All such words of a column make one question."""
        column = spot.sheet.fields[spot.column].column
        key = spot.sheet, spot.column
        earlier = self.questions[key].answers[0].lines if key in self.questions else {}
        words = [word for written in earlier.values() for word in written["values"] if word not in column.values]
        words = list(dict.fromkeys([*words, clean(text_of(value))]))[:20]
        answers = [
            (when, replace(column, values={**column.values, **dict.fromkeys(words, meaning)}))
            for when, meaning in options
        ]
        problem = f"{listed(words)} is no known {column.role.replace('_', ' ')}"
        self.questions[key] = spot.sheet.question(spot.column, problem, *answers, ("to leave it out", "ignore"))

    def _parse(self, value: Any, spot: Spot) -> Decimal:
        column = spot.sheet.fields[spot.column].column
        role = column.role
        if role == "count" and folded(text_of(value)) == UNLIMITED:
            return ZERO
        if role in INSTANTS:
            instant = self._rounded_instant(instant_in(self.conventions, column, value), role, value)
            self.instants[role].append((instant, spot))
            return instant
        if role == "efficiency":
            return share_in(self.conventions, column, value)
        read = self.conventions
        number = read.duration(value, column.seconds) if role in DURATIONS else read.number(value)
        _check_size(number)
        if role == "count" and not (1 <= number <= limits.MACHINES and number == int(number)):
            raise InputError(f"the count is {number}; give a whole number from 1 to {limits.MACHINES:,}")
        if number < 0 or (number == 0 and role in _ABOVE_ZERO):
            least = "above 0" if role in _ABOVE_ZERO else "0 or more"
            raise InputError(f"the {role.replace('_', ' ')} is {number}; it must be {least}")
        return number

    def _rounded_instant(self, number: Decimal, role: str, value: Any) -> Decimal:
        _check_size(number)
        is_plain = is_number(value) and number == self.conventions.number(value)
        if role in ("release", "not_before", "free_from") and number < 0:
            if is_plain and role == "release":
                raise InputError(f"the release is {number}; it must be 0 or more")
            return ZERO  # before the schedule starts
        if role in ("due", "release", "not_before", "actual_end") and not is_plain:
            # A date may fall between two decimals. Work that starts or ends at that very moment must still be in time.
            number = -rounded_down(-number) if role == "due" else rounded_down(number)
        if role in ("actual_start", "actual_end"):
            self.last_instant = max(self.last_instant, number)
        return number

    def agree(self, facts: dict[Any, Any], key: Any, value: Any, spot: Spot, owner: str) -> None:
        """Records a fact that may be stated many times, but only in one way."""
        if value is not None and (first := facts.setdefault(key, (value, spot)))[0] != value:
            other = first[1].sheet.place(first[1].row)
            self.faults.add(str(spot), f"{owner} has {value} here but {first[0]} in {other}; make them agree")

    def whole_time(self, stop: Stop, machine: str, quantity: Decimal) -> Decimal:
        time = self.run_time(stop, machine, quantity)
        # Adding 0 would make a new Decimal, which is slow to look up.
        return time + stop.setup + stop.extra if stop.setup or stop.extra else time

    def run_time(self, stop: Stop, machine: str, quantity: Decimal) -> Decimal:
        pieces, pieces_per_cycle = stop.pace
        if pieces_per_cycle:
            quantity = (quantity / pieces_per_cycle).to_integral_value("ROUND_CEILING")
        time = stop.time if pieces is None or quantity == pieces else stop.time * quantity / pieces
        efficiency = self.fleet.value(machine, "efficiency") if self.fleet.has_efficiencies else None
        return time / efficiency if efficiency else time

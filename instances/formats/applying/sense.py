"""Checks the shop that was read for sense. Where another reading would explain what is odd, it asks."""

from collections import Counter, defaultdict
from dataclasses import replace
from decimal import Decimal

from msgspec import structs

from cellsched.instances.errors import counted, listed
from cellsched.instances.formats.applying.draft import ONE, Draft
from cellsched.instances.formats.applying.handling import share_of_load
from cellsched.instances.formats.applying.hours_row import likely_serials
from cellsched.instances.formats.applying.parts import quantity_of
from cellsched.instances.formats.applying.sheet import Sheet, Spot
from cellsched.instances.formats.mapping.column import DIGIT_DATES, SERIAL_DAYS
from cellsched.instances.formats.mapping.questions import Answer, Question
from cellsched.instances.formats.mapping.roles import MACHINE_NAMES
from cellsched.instances.formats.sheets.headings import words_of
from cellsched.instances.formats.sheets.notation import is_number
from cellsched.instances.notes import note

FAR_BEYOND = 10  # a factor between the work and the dates
MANY_STEPS = 8  # that each have a machine of their own


class SenseCheck:
    def __init__(self, draft: Draft, routings: list[Sheet]) -> None:
        self.draft = draft
        self.routings = routings
        self.parts = {name: part for name, part in draft.part.items() if name not in draft.left_out}
        self.loads: dict[str, float] = dict.fromkeys(draft.fleet.names.first_spot, 0.0)
        self.used: set[str] = set()
        self._count_loads()

    def _count_loads(self) -> None:
        """Roughly: work with a choice of machines is shared evenly."""
        fleet = self.draft.fleet
        by_machines: dict[tuple[str, ...], Decimal] = defaultdict(Decimal)
        for part in self.parts.values():
            quantity = quantity_of(part)
            steps = [stop.step for stop in part.stops]
            rows = Counter(steps) if len(set(steps)) < len(steps) else None
            for stop in part.stops:
                time = stop.setup + self.draft.run_time(stop, stop.machines[0], quantity)
                time *= share_of_load(self.draft, part, stop)
                by_machines[stop.machines] += time / rows[stop.step] if rows else time
        for machines, load in by_machines.items():
            for machine in map(fleet.base_of, machines):
                self.used.add(machine)
                count = fleet.value(machine, "count")
                self.loads[machine] += 0 if count == 0 else float(load) / len(machines) / float(count or 1)

    def run(self) -> None:
        self._check_machines()
        self._check_spellings()
        self._check_serial_dates()
        self._check_load()

    def _check_machines(self) -> None:
        fleet = self.draft.fleet
        routed = {
            fleet.base_of(name)
            for product in self.draft.products.values()
            for stop in product.stops
            for name in stop.machines
        }
        idle = [name for name in fleet.names.first_spot if name in fleet.listed and name not in self.used | routed]
        unlisted = {name: spot for name, spot in fleet.unlisted.items() if not fleet.value(name, "is_outside")}
        if idle and unlisted:
            problem = f"routes name {listed(unlisted)}, which no table lists, while no step can use {listed(idle)}"
            answers = (
                Answer("if they are groups", ("groups",), dict.fromkeys(unlisted, idle)),
                Answer("if they are machines too", ("groups",), {name: [name] for name in unlisted}),
            )
            self.draft.questions["groups"] = Question(str(next(iter(unlisted.values()))), problem, answers)
        elif idle:
            self.draft.remarks.append(f"No step can use {listed(idle, 5)}.")
        steps = sum(len(part.stops) for part in self.parts.values())
        named = [
            sheet.fields[column] for sheet in self.routings for column in sheet.all(*MACHINE_NAMES) if not fleet.listed
        ]
        if len(self.parts) > 1 and steps == len(self.used) >= MANY_STEPS and named:
            label = named[0].label
            note(
                "machine for each step",
                f"each of the {counted(steps, 'step')} has a machine of its own; check that {label!r} names machines",
            )

    def _check_spellings(self) -> None:
        """A stray full stop would make a second machine."""
        fleet = self.draft.fleet
        firsts: dict[tuple[str, ...], str] = {}
        for name, spot in fleet.names.first_spot.items():
            first = firsts.setdefault(words_of(name), name)
            if first != name and words_of(name) and name in fleet.unlisted and not spot.is_exact:
                answers = (
                    Answer("if they are one machine", ("groups",), {name: [first]}),
                    Answer("if they are two", ("groups",), {name: [name]}),
                )
                problem = f"{name!r} and {first!r} differ only in their punctuation"
                self.draft.questions["groups", name] = Question(str(spot), problem, answers)

    def _check_serial_dates(self) -> None:
        """A date that has lost its format is a number of days since 1900, or reads 20270301."""
        calendar = self.draft.conventions.calendar
        low, high = likely_serials(calendar)
        far = FAR_BEYOND * sum(self.loads.values())
        for facts in self.draft.instants.values():
            likely = [(value, spot) for value, spot in facts if low <= value <= high or _reads_as_date(value)]
            are_most = 2 * len(likely) >= len(facts)
            is_telling = calendar and (are_most or calendar.unit in ("hours", "days"))  # so many would be years
            if likely and (is_telling or (likely[0][0] > far and (calendar or are_most))):
                self._ask_for_serial_date(*likely[0])

    def _ask_for_serial_date(self, value: Decimal, spot: Spot) -> None:
        sheet, number, column = structs.astuple(spot)
        given = sheet.fields[column].column
        is_said = given.unit or given.formula or spot.is_exact or (given.is_given and not given.at)
        if not is_said and is_number(next(row[column] for line_number, row in sheet.lines if line_number == number)):
            unit = DIGIT_DATES if _reads_as_date(value) else SERIAL_DAYS
            self.draft.questions[sheet, column] = sheet.question(
                column,
                f"{value} in row {number} is likely a date that has lost its format",
                ("if it is" if self.draft.conventions.calendar else "if it is, with --from", replace(given, unit=unit)),
                ("if it is a plain number", given.role),
            )

    def _check_load(self) -> None:
        last_due = max((part.values["due"][0] for part in self.parts.values() if "due" in part.values), default=0)
        machine = max(self.loads, key=self.loads.__getitem__, default="")
        if not 0 < FAR_BEYOND * last_due < self.loads.get(machine, 0):
            return
        factor = self.loads[machine] / float(last_due)
        problem = f"the work of {machine!r} takes {factor:,.0f} times the time until the last due date"
        columns = [
            (sheet, column, sheet.fields[column].column) for sheet in self.routings for column in sheet.all("time")
        ]
        columns = [
            (sheet, column, given) for sheet, column, given in columns if not given.is_given and given.per is None
        ]
        if columns and any(quantity_of(part) != ONE for part in self.parts.values()):
            sheet, column, given = columns[0]
            self.draft.questions[sheet, column] = sheet.question(
                column,
                problem,
                ("if these times are for the whole quantity", replace(given, role="total_time")),
                ("if each is for one piece", given),
            )
        elif self.draft.conventions.calendar:
            note("doubtful units", f"{problem}; check the units")


def _reads_as_date(value: Decimal) -> bool:
    return 20_000_101 <= value <= 20_991_231 and 1 <= value // 100 % 100 <= 12 and 1 <= value % 100 <= 31

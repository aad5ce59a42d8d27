"""The times in a row of operations: its run time or its rate, its setup, and any work outside."""

from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from cellsched.instances.calendar import UNIT_SECONDS
from cellsched.instances.errors import InputError, unknown
from cellsched.instances.formats.applying.draft import FOR_ALL, ONE, ZERO, Draft, Pace
from cellsched.instances.formats.applying.machines import is_marked
from cellsched.instances.formats.applying.sheet import Sheet, Spot
from cellsched.instances.formats.mapping.asking import Option
from cellsched.instances.formats.mapping.column import WORKING_DAYS, Column
from cellsched.instances.formats.mapping.questions import flag
from cellsched.instances.formats.mapping.roles import IGNORE, RUN_TIMES
from cellsched.instances.formats.sheets.notation import is_nothing, is_number
from cellsched.instances.formats.sheets.phrases import unit_named
from cellsched.instances.formats.sheets.table import Line
from cellsched.instances.formats.sheets.text import text_of

_ADDED = ("setup_time", "extra_time", "batch_time")
_PACES = ("pieces_per_cycle", "base_quantity", "efficiency")
ROLES = (*RUN_TIMES, *_ADDED, *_PACES, "outside_time", "is_total", "unit", "setup_unit")


class RowTimes(NamedTuple):
    time: Decimal
    pace: Pace
    setup: Decimal = ZERO
    extra: Decimal = ZERO
    batch: Decimal = ZERO
    is_outside: bool = False


class TimeReader:
    def __init__(self, sheet: Sheet, draft: Draft) -> None:
        self.sheet = sheet
        self.draft = draft
        self.run_times = sheet.all(*RUN_TIMES) or sheet.all("outside_time")
        self.added = sheet.all(*_ADDED)
        self.paces = sheet.all(*_PACES)
        self.outside = sheet.all("outside_time")
        self.units = sheet.by_role("unit", "setup_unit")
        if not self.run_times:
            raise InputError(f"no column of {sheet.table.name!r} has the times; name it with {flag('time', 'HEADING')}")

    def read(self, line: Line) -> RowTimes | None:
        """None, with a fault, if they cannot be read."""
        row = line[1]
        for column in self.sheet.filled(row, self.outside):
            if time := self._number(line, column):
                self._check_no_own_time(line, column)
                return RowTimes(time, FOR_ALL, is_outside=True)
        column = self._run_time_column(line)
        given = self.sheet.fields[column].column
        if is_nothing(row[column]) and self.sheet.says_any(row, "extra_time", "batch_time"):
            given = Column("total_time")
            time = ZERO
        else:
            time = self._number(line, column) if given.role == "rate" else self._duration(line, column, "unit")
        if time is None:
            return None
        paces = {self.sheet.role(column): self._number(line, column) for column in self.sheet.filled(row, self.paces)}
        pieces = Decimal(given.per or 1) * (paces.get("base_quantity") or ONE)
        if given.role == "rate":
            pieces = time
            time = self.draft.conventions.from_seconds(given.seconds) if given.seconds else ONE
        if efficiency := paces.get("efficiency"):
            time /= efficiency
        marks = (is_marked(self.draft, Spot(self.sheet, line[0], column), row) for column in self.sheet.all("is_total"))
        pace = FOR_ALL if given.role == "total_time" or any(marks) else Pace(pieces, paces.get("pieces_per_cycle"))
        added = dict.fromkeys(_ADDED, ZERO)
        for column in self.sheet.filled(row, self.added):
            added[self.sheet.role(column)] += self._duration(line, column, "setup_unit") or ZERO
        return RowTimes(time, pace, added["setup_time"], added["extra_time"], added["batch_time"])

    def _run_time_column(self, line: Line) -> int:
        """Of several, each row may fill one."""
        if len(filled := list(self.sheet.filled(line[1], self.run_times))) < 2:
            return (filled or self.run_times)[0]
        first, *others = [column for column in filled if self._number(line, column)] or filled[:1]
        for column in others:
            _, label, given = self.sheet.fields[column]
            options: list[Option] = [(f"to leave out {label!r}", IGNORE)]
            options += [("if that is added once", Column("extra_time", given.unit))] * (given.role != "rate")
            problem = f"row {line[0]} has both {self.sheet.fields[first].label!r} and {label!r}"
            self.draft.questions.setdefault((self.sheet, column), self.sheet.question(column, problem, *options))
        return first

    def _number(self, line: Line, column: int) -> Decimal | None:
        return self.draft.number(line[1][column], Spot(self.sheet, line[0], column))

    def _duration(self, line: Line, column: int, unit_role: str) -> Decimal | None:
        """In the unit that its row names, unless its column has one."""
        time = self._number(line, column)
        unit_column = self.units.get(unit_role, self.units.get("unit"))
        if unit_column is None or not time or self.sheet.fields[column].column.unit or not is_number(line[1][column]):
            return time
        unit: Any = line[1][unit_column]
        with self.draft.noting_faults(self.sheet.place(line[0], unit_column)):
            if (name := unit_named(unit)) is None:
                raise unknown("unit", text_of(unit), UNIT_SECONDS)
            return self.draft.conventions.from_seconds(time * UNIT_SECONDS[name])
        return None

    def _check_no_own_time(self, line: Line, column: int) -> None:
        others = [other for other in self.run_times + self.added if other != column]
        if any(self._number(line, column) for column in self.sheet.filled(line[1], others)):
            given = self.sheet.fields[column].column
            wait = replace(given, role="wait_after", unit="days" if given.unit == WORKING_DAYS else given.unit)
            self.draft.questions[self.sheet, column] = self.sheet.question(
                column,
                f"row {line[0]} has outside work, and a time of its own as well",
                ("if the part goes outside after that step, round the clock", wait),
            )

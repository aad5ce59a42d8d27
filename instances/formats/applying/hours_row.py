"""The hours that one row gives: on days of the week, on a date, or from one instant to another."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from typing import Any

from cellsched.instances.calendar import UNIT_SECONDS, Calendar
from cellsched.instances.errors import InputError
from cellsched.instances.formats.applying.draft import Draft
from cellsched.instances.formats.applying.machines import is_marked
from cellsched.instances.formats.applying.sheet import Sheet, Spot, instant_in
from cellsched.instances.formats.applying.weeks import DAY_MINUTES, Span, clock_at
from cellsched.instances.formats.mapping.column import Column
from cellsched.instances.formats.sheets.notation import (
    SERIAL_DAY_0,
    USUAL_SERIALS,
    is_nothing,
    is_number,
    is_whole_day,
    without_midnight,
)
from cellsched.instances.formats.sheets.phrases import clock_of, day_named, days_in, is_off, mark_of, periods_in
from cellsched.instances.formats.sheets.text import text_of
from cellsched.instances.notes import note
from cellsched.instances.shifts import DAY_SECONDS, Shift, as_shifts

Period = tuple[str, str]  # from one time of day to another


def likely_serials(calendar: Calendar | None) -> tuple[int, int]:
    today = (calendar.start - SERIAL_DAY_0).days if calendar else 0
    return (today - 366, today + 1100) if calendar else USUAL_SERIALS


@dataclass(frozen=True)
class HoursRow:
    draft: Draft
    sheet: Sheet
    number: int
    cells: Sequence[Any]

    def cell(self, role: str) -> Any:
        return "" if (column := self.sheet.first(role)) is None else self.cells[column]

    def says(self, *roles: str) -> bool:
        return self.sheet.says_any(self.cells, *roles)

    @property
    def gives_dated_shifts(self) -> bool:
        return self.sheet.mapping.holds == "dated shifts" or (
            self.sheet.mapping.holds == "shifts" and self.says("date")
        )

    def is_working(self) -> bool:
        if (column := self.sheet.first("is_working")) is not None and not is_nothing(self.cells[column]):
            return is_marked(self.draft, Spot(self.sheet, self.number, column), self.cells)
        return self.sheet.mapping.holds not in ("daily breaks", "downtime")

    def weekly_shifts(self) -> list[Shift]:
        sheet = self.sheet
        periods = self.periods()
        if not sheet.all("day"):
            return list(as_shifts([(self.days(), *period) for period in periods]))
        days: dict[Period, list[str | None]] = defaultdict(list)
        for column in sheet.filled(self.cells, sheet.all("day")):
            value = self.cells[column]
            if mark_of(value) is False or is_off(value):
                continue
            for period in periods if periods and mark_of(value) else periods_in(value):
                days[period].append(day_named(sheet.heading(column)) or sheet.heading(column))
        return list(as_shifts([(period_days, *period) for period, period_days in days.items()]))

    def periods(self) -> list[Period]:
        """A shift may have a length in place of its end."""
        if self.says("period"):
            return [] if is_off(self.cell("period")) else periods_in(self.cell("period"))
        if self.says("to") or not self.says("time", "hours_per_day"):
            return self._between("from", "to")
        minutes = round(self._length() * UNIT_SECONDS[self.draft.conventions.unit or "hours"] / 60)
        if not 0 <= minutes <= DAY_MINUTES:
            raise InputError(f"this lasts {minutes:,} minutes; a day has {DAY_MINUTES:,}, so check the column's unit")
        begin = self._clock("from") if self.says("from", "time") else self._start_of_day()
        return [(begin, clock_at(int(begin[:2]) * 60 + int(begin[3:]) + minutes))] if minutes else []

    def _start_of_day(self) -> str:
        """Of hours for which no start is given."""
        calendar = self.draft.conventions.calendar
        begin = f"{calendar.start:%H:%M}" if calendar else "00:00"
        if (remark := f"each day's hours begin at {begin}, as the plan does") not in self.sheet.remarks:
            self.sheet.remarks.append(remark)
        return begin

    def pauses(self) -> list[Period]:
        return self._between("break_from", "break_to")

    def on_date(self, period: Period, days_later: int = 0) -> Span:
        midnight = self._days_after(self._instant("date"), days_later)
        begin, end = as_shifts([(None, *period)])[0].seconds()
        return self.draft.conventions.later(midnight, begin), self.draft.conventions.later(midnight, end)

    def whole_date(self) -> Span:
        midnight = self._instant("date")
        return midnight, self._days_after(midnight)

    def span(self) -> Span:
        """A date alone is a whole day. So is a last date with no time of day, unless its column says otherwise."""
        role = "date" if self.sheet.all("date") and not self.says("from") else "from"
        start, end = self.cell(role), self.cell("to")
        begin = self._instant(role)
        has_no_end = is_nothing(end) and not self.says("time")
        is_bare = is_whole_day(without_midnight(start) if has_no_end else start) or role == "date"
        if is_nothing(end):
            if is_bare == self.says("time"):
                raise InputError("this has no end, or no time of day for its start; give both, or a date alone")
            return begin, self._days_after(begin) if is_bare else begin + self._length()
        finish = self._instant("to")
        # After a time of day, a workbook's date cell is its midnight, unless the column says otherwise.
        is_last_day = is_whole_day(end) and (is_bare or isinstance(end, str))
        if is_last_day and self._column("to").at is None:
            finish = self._days_after(finish)
        if finish < begin:
            finish = self.draft.conventions.second_showing(finish)
        if finish < begin or (finish == begin and is_last_day):
            raise InputError(f"the time from {start} to {end} ends before it starts; swap or correct the two")
        return begin, finish

    def _between(self, first: str, last: str) -> list[Period]:
        return [(self._clock(first), self._clock(last))] if self.says(first, last) else []

    def _clock(self, role: str) -> str:
        """A number with a unit counts from midnight."""
        seconds = self._column(role).seconds if is_number(self.cell(role)) else None
        if seconds is None:
            return clock_of(self.cell(role))
        return clock_of(timedelta(seconds=float(self.draft.conventions.number(self.cell(role)) * seconds)))

    def days(self) -> list[str]:
        items = (item for column in self.sheet.all("days") for item in self.sheet.items(self.cells, column))
        return days_in(",".join(map(text_of, items)))

    def _column(self, role: str) -> Column:
        return self.sheet.fields[self.sheet.all(role)[0]].column

    def _days_after(self, instant: Decimal, days: int = 1) -> Decimal:
        return self.draft.conventions.later(instant, days * DAY_SECONDS)

    def _length(self) -> Decimal:
        if self.says("time"):
            return self.draft.conventions.duration(self.cell("time"), self._column("time").seconds)
        return self.draft.conventions.duration(self.cell("hours_per_day"), Decimal(UNIT_SECONDS["hours"]))

    def _instant(self, role: str) -> Decimal:
        """Our own workbooks may hold a number that looks like a date's, so they only get a warning."""
        read = self.draft.conventions
        given = self._column(role)
        value = self.cell(role)
        instant = instant_in(read, given, value)
        low, high = likely_serials(read.calendar)
        if read.calendar and is_number(value) and given.unit is None and (low <= instant <= high or role == "date"):
            doubt = f"{text_of(value)} is likely a date that has lost its format"
            if self.sheet.mapping.exact:
                note("doubtful date", f"{self.sheet.place(self.number)}: {doubt}; write it as a date")
            else:
                column = self.sheet.all(role)[0]
                options = ("if it is", f"{role} in serial days"), ("if it is a plain number", f"{role} in {read.unit}")
                self.draft.questions[self.sheet, column] = self.sheet.question(column, doubt, *options)
        return instant

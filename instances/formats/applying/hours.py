"""Working hours: weekly shifts, daily breaks, shifts by date, downtime and overtime."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from cellsched.instances.calendar import UNIT_SECONDS, Calendar
from cellsched.instances.errors import InputError, unknown, warn
from cellsched.instances.formats.applying.draft import Draft
from cellsched.instances.formats.applying.machines import is_marked
from cellsched.instances.formats.applying.names import Names
from cellsched.instances.formats.applying.people import People
from cellsched.instances.formats.applying.sheet import Sheet, Spot, instant_in
from cellsched.instances.formats.applying.weeks import DAY_MINUTES, Span, clock_at
from cellsched.instances.formats.mapping.column import Column
from cellsched.instances.formats.mapping.roles import DATED_KINDS
from cellsched.instances.formats.sheets.notation import SERIAL_DAY_0, USUAL_SERIALS, is_nothing, is_number, is_whole_day
from cellsched.instances.formats.sheets.phrases import (
    ALWAYS,
    clock_of,
    day_named,
    days_in,
    mark_of,
    periods_in,
)
from cellsched.instances.formats.sheets.table import Line
from cellsched.instances.formats.sheets.text import folded, text_of
from cellsched.instances.shifts import DAY_SECONDS, DAYS, Shift, as_shifts

Owner = tuple[str, str]  # "machine", "resource" or "pattern", and a name
SHOP: Owner = ("shop", "")
_EVERYONE = ("all", "any", "*", "all machines", "everyone", "shop", "plant")
_OFF = ("off", "closed")
_WEEK_ROLES = ("days", "day", "from", "period")


@dataclass
class Hours:
    """What the tables say of one owner."""

    shifts: list[Shift] | None = None
    daily_breaks: list[Shift] = field(default_factory=list)
    listed_days: list[Span] = field(default_factory=list)  # for which shifts are given by date
    dated_shifts: list[Span] = field(default_factory=list)
    breaks: list[Span] = field(default_factory=list)
    overtime: list[Span] = field(default_factory=list)
    patterns: list[str] = field(default_factory=list)  # that it works


def likely_serials(calendar: Calendar | None) -> tuple[int, int]:
    today = (calendar.start - SERIAL_DAY_0).days if calendar else 0
    return (today - 366, today + 1100) if calendar else USUAL_SERIALS


class HoursReader:
    def __init__(self, draft: Draft, people: People) -> None:
        self.draft = draft
        self.people = people
        self.hours: dict[Owner, Hours] = defaultdict(Hours)
        self.patterns = Names("shift pattern", verbatim=False)

    def read(self, sheets: list[Sheet]) -> None:
        """A row that names a pattern and gives hours defines it. One that gives no hours assigns it."""
        rows = [(sheet, line) for sheet in sheets for line in sheet.lines]
        for sheet, line in sorted(rows, key=lambda pair: not self._defines_pattern(*pair)):
            with self.draft.noting_faults(sheet.place(line[0])):
                self._read_row(sheet, line)

    def _defines_pattern(self, sheet: Sheet, line: Line) -> bool:
        is_timed = sheet.mapping.holds in ("shifts", "dated shifts") and sheet.all("from", "period", "day")
        return bool(is_timed) and not self._named_owners(sheet, line)

    def _read_row(self, sheet: Sheet, line: Line) -> None:
        number, row = line
        kind = sheet.mapping.holds
        has_hours = kind in DATED_KINDS or sheet.says_any(row, *_WEEK_ROLES)
        owners = [owner for column in self._named_owners(sheet, line) for owner in self._owners(sheet, row, column)]
        if (column := sheet.first("pattern")) is not None and not is_nothing(row[column]):
            if self._defines_pattern(sheet, line):
                owners = [("pattern", self.patterns.mention(row[column], Spot(sheet, number, column)))]
            elif not owners:
                owners = [("pattern", name) for name in self._patterns_in(sheet, row, column)]
            elif not has_hours:
                for owner in owners:
                    self.hours[owner].patterns += self._patterns_in(sheet, row, column)
        is_unowned = not self._named_owners(sheet, line)
        for owner in (owners or [SHOP] * is_unowned) if has_hours else ():
            add = self._add_dated if kind in DATED_KINDS else self._add_weekly
            add(self.hours[owner], sheet, line)

    def _named_owners(self, sheet: Sheet, line: Line) -> list[int]:
        """The columns in which the row names some."""
        row = line[1]
        named = [column for column in sheet.all("machine", "resource") if not self.draft.is_empty(row[column])]
        vague = [column for column in sheet.all("machine") if folded(text_of(row[column])) in _EVERYONE]
        return [column for column in named if column not in vague or self.draft.fleet.find(row[column])]

    def _owners(self, sheet: Sheet, row: list[Any], column: int) -> Iterator[Owner]:
        """Many systems call both machines and people resources."""
        fleet = self.draft.fleet
        is_resource = sheet.role(column) == "resource"
        for name in [row[column]] if self.draft.verbatim else sheet.items(row, column):
            machines = None if is_resource else fleet.find(name)
            if machines is not None:
                yield from (("machine", machine) for machine in machines)
            elif folded(text_of(name)) in fleet.dropped and not is_resource:
                continue
            elif is_resource or self.people.names.find(name):
                yield "resource", self.people.known(name)
            else:
                raise unknown("machine", text_of(name), fleet.names.first_spot)

    def _patterns_in(self, sheet: Sheet, row: list[Any], column: int) -> list[str]:
        names = [row[column]] if self.patterns.find(row[column]) else sheet.items(row, column, is_list=True)
        for name in (own for own in names if self.patterns.find(own) is None):
            raise unknown("shift pattern", text_of(name), self.patterns.first_spot)
        return [str(self.patterns.find(name)) for name in names]

    def _is_working(self, sheet: Sheet, line: Line) -> bool:
        if (column := sheet.first("is_working")) is not None and not is_nothing(line[1][column]):
            return is_marked(self.draft, Spot(sheet, line[0], column), line[1])
        return sheet.mapping.holds not in ("daily breaks", "downtime")

    def _add_weekly(self, hours: Hours, sheet: Sheet, line: Line) -> None:
        row = line[1]
        days = _cell(sheet, row, "days")
        shifts = [] if folded(text_of(days)) == ALWAYS else self._weekly_shifts(sheet, row)
        if not self._is_working(sheet, line):
            hours.daily_breaks += shifts or as_shifts([(days_in(days), "00:00", "00:00")])
            return
        is_off = not shifts and folded(text_of(days)) != ALWAYS
        hours.shifts = [*(hours.shifts or ()), *shifts, *[Shift((), "00:00", "00:00")] * is_off]
        for shift in shifts:
            for begin, end in _periods(sheet, row, "break_from", "break_to"):
                is_next_day = begin < shift.begin
                own_days = [DAYS[(DAYS.index(day) + is_next_day) % len(DAYS)] for day in shift.days]
                hours.daily_breaks += as_shifts([(own_days, begin, end)])

    def _weekly_shifts(self, sheet: Sheet, row: list[Any]) -> list[Shift]:
        periods = self._periods(sheet, row)
        if not sheet.all("day"):
            return list(as_shifts([(days_in(_cell(sheet, row, "days")), *period) for period in periods]))
        days: dict[tuple[str, str], list[str | None]] = defaultdict(list)
        for column in sheet.filled(row, sheet.all("day")):
            value = row[column]
            if mark_of(value) is False or folded(text_of(value)) in _OFF:
                continue
            for period in periods if periods and mark_of(value) else periods_in(value):
                days[period].append(day_named(sheet.heading(column)) or sheet.heading(column))
        return list(as_shifts([(own, *period) for period, own in days.items()]))

    def _periods(self, sheet: Sheet, row: list[Any]) -> list[tuple[str, str]]:
        """A shift may have a length in place of its end."""
        if not is_nothing(period := _cell(sheet, row, "period")):
            return [] if folded(text_of(period)) in _OFF else periods_in(period)
        column = sheet.first("time")
        if column is None or is_nothing(row[column]) or not is_nothing(_cell(sheet, row, "to")):
            return _periods(sheet, row, "from", "to")
        read = self.draft.conventions
        length = read.duration(row[column], sheet.fields[column].column.seconds)
        minutes = round(length * UNIT_SECONDS[read.unit or "hours"] / 60)
        if not 0 <= minutes <= DAY_MINUTES:
            raise InputError(f"this lasts {minutes:,} minutes; a day has {DAY_MINUTES:,}, so check the column's unit")
        begin = clock_of(_cell(sheet, row, "from"))
        return [(begin, clock_at(int(begin[:2]) * 60 + int(begin[3:]) + minutes))] * bool(minutes)

    def _add_dated(self, hours: Hours, sheet: Sheet, line: Line) -> None:
        row = line[1]
        kind = sheet.mapping.holds
        has_date = not is_nothing(_cell(sheet, row, "date"))
        has_times = has_date and (sheet.says_any(row, "from", "period") or self._is_rostered(sheet, line))
        spans = self._spans_of_day(sheet, line) if has_times else [self._span(sheet, line)]
        is_working = self._is_working(sheet, line)
        if kind == "dated shifts" and has_date:
            day = self._instant(sheet, line, "date")
            hours.listed_days += [(day, day + self._day())] * (is_working or not has_times)
            if is_working and not has_times and sheet.all("from", "period") and not sheet.all("is_working"):
                spans = []  # a day with blank hours is closed
        if not is_working:
            hours.breaks += spans
        else:
            (hours.dated_shifts if kind == "dated shifts" else hours.overtime).extend(spans)
        for period in _periods(sheet, row, "break_from", "break_to") if has_times and spans else ():
            day = self._instant(sheet, line, "date")
            is_next_day = self._on_day(day, period)[0] < spans[0][0]
            hours.breaks.append(self._on_day(day + is_next_day * self._day(), period))

    def _day(self) -> Decimal:
        return self.draft.conventions.from_seconds(Decimal(DAY_SECONDS))

    def _on_day(self, midnight: Decimal, period: tuple[str, str]) -> Span:
        begin, end = (midnight + self._day() * own / DAY_SECONDS for own in as_shifts([(None, *period)])[0].seconds())
        return begin, end

    def _spans_of_day(self, sheet: Sheet, line: Line) -> list[Span]:
        periods = self._periods(sheet, line[1])
        if not periods and self._is_rostered(sheet, line):
            patterns = self._patterns_in(sheet, line[1], sheet.all("pattern")[0])
            shifts = (shift for name in patterns for shift in self.hours["pattern", name].shifts or ())
            periods = list(dict.fromkeys((shift.begin, shift.end) for shift in shifts))
        return [self._on_day(self._instant(sheet, line, "date"), period) for period in periods]

    def _is_rostered(self, sheet: Sheet, line: Line) -> bool:
        """Whether the row gives someone a pattern's hours for one date."""
        return sheet.says_any(line[1], "pattern") and bool(self._named_owners(sheet, line))

    def _span(self, sheet: Sheet, line: Line) -> Span:
        """A date alone is a whole day. So is a last date with no time of day, unless its column says otherwise."""
        row = line[1]
        role = "date" if is_nothing(_cell(sheet, row, "from")) and sheet.all("date") else "from"
        start, end, length = (_cell(sheet, row, own) for own in (role, "to", "time"))
        begin = self._instant(sheet, line, role)
        is_bare = is_whole_day(start) or role == "date"
        if not is_nothing(end):
            finish = self._instant(sheet, line, "to")
            # A workbook's cell for midnight looks like a bare date.
            is_last_day = is_whole_day(end) and (is_bare or isinstance(end, str))
            if is_last_day and _column(sheet, "to").at is None:
                finish += self._day()
            if finish < begin or (finish == begin and is_last_day):
                raise InputError(f"the time from {start} to {end} ends before it starts; swap or correct the two")
            return begin, finish
        if is_bare != is_nothing(length):
            raise InputError("this has no end, or no time of day for its start; give both, or a date alone")
        read = self.draft.conventions
        return begin, begin + (self._day() if is_bare else read.duration(length, _column(sheet, "time").seconds))

    def _instant(self, sheet: Sheet, line: Line, role: str) -> Decimal:
        """Our own workbooks may hold a number that looks like a date's, so they only get a warning."""
        read = self.draft.conventions
        column = sheet.all(role)[0]
        given = sheet.fields[column].column
        value = line[1][column]
        instant = instant_in(read, given, value)
        low, high = likely_serials(read.calendar)
        if read.calendar and is_number(value) and given.unit is None and (low <= instant <= high or role == "date"):
            doubt = f"{text_of(value)} is likely a date that has lost its format"
            if self.draft.verbatim:
                warn(f"{sheet.place(line[0])}: {doubt}; write it as a date")
            else:
                options = ("if it is", f"{role} in serial days"), ("if it is a plain number", f"{role} in {read.unit}")
                self.draft.questions[sheet, column] = sheet.question(column, doubt, *options)
        return instant


def _cell(sheet: Sheet, row: list[Any], role: str) -> Any:
    return "" if (column := sheet.first(role)) is None else row[column]


def _column(sheet: Sheet, role: str) -> Column:
    return sheet.fields[sheet.all(role)[0]].column


def _periods(sheet: Sheet, row: list[Any], *roles: str) -> list[tuple[str, str]]:
    begin, end = (_cell(sheet, row, role) for role in roles)
    return [] if is_nothing(begin) and is_nothing(end) else [(clock_of(begin), clock_of(end))]

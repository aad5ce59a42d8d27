"""Whose hours each row gives: weekly shifts, daily breaks, shifts by date, downtime and overtime."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from cellsched.instances.errors import InputError, unknown
from cellsched.instances.formats.applying.draft import Draft
from cellsched.instances.formats.applying.hours_row import HoursRow, Period
from cellsched.instances.formats.applying.names import Names
from cellsched.instances.formats.applying.particular_days import with_particular_days
from cellsched.instances.formats.applying.people import People
from cellsched.instances.formats.applying.sheet import Sheet, Spot
from cellsched.instances.formats.applying.weeks import Span
from cellsched.instances.formats.mapping.asking import WITHOUT
from cellsched.instances.formats.mapping.roles import DATED_KINDS
from cellsched.instances.formats.sheets.phrases import ALWAYS, is_clock, is_off
from cellsched.instances.formats.sheets.text import folded, text_of
from cellsched.instances.shifts import DAYS, NO_SHIFT, Shift, as_shifts

Owner = tuple[str, str]  # "machine", "resource" or "pattern", and a name
SHOP: Owner = ("shop", "")
_EVERYONE = ("all", "any", "*", "all machines", "everyone", "shop", "plant")
_TIMES_OF_DAY = ("from", "period", "hours_per_day")


@dataclass
class Hours:
    """What the tables say of one owner."""

    shifts: list[Shift] | None = None
    daily_breaks: list[Shift] = field(default_factory=list)
    listed_days: list[Span] = field(default_factory=list)  # for which shifts are given by date
    dated_shifts: list[Span] = field(default_factory=list)
    dated_pauses: list[Span] = field(default_factory=list)  # within those shifts, with which they repeat
    open_days: list[Span] = field(default_factory=list)  # marked as working days, with no hours
    breaks: list[Span] = field(default_factory=list)
    overtime: list[Span] = field(default_factory=list)
    patterns: list[str] = field(default_factory=list)  # that it works
    dates_override: list[bool] = field(default_factory=list)  # for each table: they beat a worker's own week


class HoursReader:
    def __init__(self, draft: Draft, people: People) -> None:
        self.draft = draft
        self.people = people
        self.hours: dict[Owner, Hours] = defaultdict(Hours)
        self.patterns = Names("shift pattern")
        self.rostered: set[str] = set()  # the patterns that someone works on some date
        self.weekly_rows: dict[Owner, dict[Shift, HoursRow]] = defaultdict(dict)
        self.rows: dict[Owner, list[HoursRow]] = defaultdict(list)  # that give working time

    def read(self, sheets: list[Sheet]) -> None:
        """A row that names a pattern and gives hours defines it. One that gives no hours assigns it."""
        rows = [HoursRow(self.draft, sheet, *line) for sheet in sheets for line in sheet.lines]
        for row in sorted(rows, key=lambda row: not self._defines_pattern(row)):
            with self.draft.noting_faults(row.sheet.place(row.number)):
                self._read_row(row)
        for owner, shifts in (pair for pair in self.weekly_rows.items() if len(pair[1]) > 1):
            self.hours[owner].shifts = with_particular_days(self.draft, self.hours[owner].shifts or [], shifts)
        self._check_dates_of_shop()
        self._count_unused()

    def _workers(self) -> list[Hours]:
        fleet = self.draft.fleet
        machines = [("machine", name) for name in fleet.names.first_spot if not fleet.value(name, "is_outside")]
        owners = machines + [("resource", name) for name in self.people.names.first_spot]
        return [self.hours.get(owner, Hours()) for owner in owners]

    def _check_dates_of_shop(self) -> None:
        """A date is particular, and so is a machine's own week."""
        if any(hours.shifts is not None or hours.patterns for hours in self._workers()):
            for sheet in {row.sheet for row in self.rows[SHOP] if row.gives_dated_shifts}:
                self.hours[SHOP].dates_override.append(bool(sheet.mapping.overrides))
                if sheet.mapping.overrides is None:
                    self.draft.questions[sheet, "overrides"] = sheet.table_question(
                        "these dates are for the whole shop, but some machines or people have a week of their own",
                        sheet.answer("if the dates hold for those too", overrides=True),
                        sheet.answer("if not", overrides=False),
                    )

    def _count_unused(self) -> None:
        """If no machine names a pattern, all patterns are the shop's."""
        workers = self._workers()
        worked = {name for hours in self.hours.values() for name in hours.patterns}
        if any(hours.patterns for (kind, _), hours in self.hours.items() if kind == "machine"):
            for name in self.patterns.first_spot.keys() - worked - self.rostered:
                for row in self.rows["pattern", name]:
                    row.sheet.unused[row.number] = "are of patterns that nobody works"
        if all(hours.shifts is not None or hours.patterns for hours in workers):
            for row in (row for row in self.rows[SHOP] if row.sheet.mapping.holds == "shifts" and not row.says("date")):
                row.sheet.unused[row.number] = "are for the shop, where all have hours of their own"

    def _defines_pattern(self, row: HoursRow) -> bool:
        is_timed = row.sheet.mapping.holds in ("shifts", "dated shifts") and row.sheet.all("day", *_TIMES_OF_DAY)
        return bool(is_timed) and not self._owner_columns(row)

    def _read_row(self, row: HoursRow) -> None:
        is_weekly = row.says("days") and is_clock(row.cell("from"))  # whatever the kind, as a table may have both
        is_dated = row.says("date") or (row.sheet.mapping.holds in DATED_KINDS and not is_weekly)
        if row.says("time", "to") and not row.says("date", "day", *_TIMES_OF_DAY):
            raise InputError("this has a length or an end, but no start; give a column the role from")
        columns = self._owner_columns(row)
        owners = [owner for column in columns for owner in self._owners(row, column)] if columns else [SHOP]
        if row.says("pattern") and self._defines_pattern(row):
            spot = Spot(row.sheet, row.number, row.sheet.all("pattern")[0])
            owners = [("pattern", self.patterns.mention(row.cell("pattern"), spot))]
        elif row.says("pattern") and not columns:
            owners = [("pattern", name) for name in self._patterns_in(row)]
        for owner in owners:
            self.rows[owner] += [row] * row.is_working()
            if is_dated:
                self._add_dated(self.hours[owner], row)
            elif row.says("days", "day", *_TIMES_OF_DAY):
                self.weekly_rows[owner] |= dict.fromkeys(_add_weekly(self.hours[owner], row), row)
            elif row.says("pattern") and columns:
                self.hours[owner].patterns += self._patterns_in(row)

    def _owner_columns(self, row: HoursRow) -> list[int]:
        """Those in which the row names some."""
        named = [column for column in row.sheet.all("machine", "resource") if not row.sheet.is_empty(row.cells[column])]
        vague = [column for column in row.sheet.all("machine") if folded(text_of(row.cells[column])) in _EVERYONE]
        return [column for column in named if column not in vague or self.draft.fleet.find(row.cells[column])]

    def _owners(self, row: HoursRow, column: int) -> Iterator[Owner]:
        """Many systems call both machines and people resources."""
        fleet = self.draft.fleet
        is_resource = row.sheet.role(column) == "resource"
        for name in row.sheet.items(row.cells, column):
            machines = None if is_resource else fleet.find(name)
            if machines is not None:
                yield from (("machine", machine) for machine in machines)
            elif folded(text_of(name)) in fleet.dropped and not is_resource:
                continue
            elif resource := self.people.names.find(name):
                yield "resource", resource
            else:
                known = self.people.names if is_resource else fleet.names
                self.draft.strays.add(name, Spot(row.sheet, row.number, column), known.kind, known.first_spot)

    def _patterns_in(self, row: HoursRow) -> list[str]:
        if (name := self.patterns.find(row.cell("pattern"))) is not None:
            return [name]
        spot = Spot(row.sheet, row.number, row.sheet.all("pattern")[0])
        if not self.patterns.first_spot:
            problem = f"no table gives the hours of the shift pattern {text_of(row.cell('pattern'))!r}"
            question = row.sheet.question(spot.column, f"{problem}; add one with Shift, From and To", WITHOUT)
            self.draft.questions.setdefault((row.sheet, spot.column), question)
            return []
        names = row.sheet.items(row.cells, spot.column, is_list=True)
        for name in (name for name in names if self.patterns.find(name) is None):
            raise unknown("shift pattern", text_of(name), self.patterns.first_spot)
        return [str(self.patterns.find(name)) for name in names]

    def _add_dated(self, hours: Hours, row: HoursRow) -> None:
        gives_shifts = row.gives_dated_shifts
        is_rostered = row.says("pattern") and bool(self._owner_columns(row))
        if row.says("date") and (row.says(*_TIMES_OF_DAY) or is_rostered):
            periods = row.periods() or (self._rostered_periods(row) if is_rostered else [])
            spans = [row.on_date(period) for period in periods]
            pauses = [
                row.on_date(pause, days_later=pause[0] < periods[0][0]) for pause in (row.pauses() if periods else ())
            ]
            hours.breaks += pauses
            if gives_shifts:
                hours.dated_pauses += pauses if row.is_working() else spans
                hours.listed_days += [row.whole_date()] * row.is_working()
        elif gives_shifts and row.says("date") and row.is_working():
            has_blank_hours = row.sheet.all("from", "period", "pattern") and not row.sheet.all("is_working")
            (hours.listed_days if has_blank_hours else hours.open_days).append(row.span())
            return
        else:
            spans = [row.span()]
        if not row.is_working():
            hours.breaks += spans
        else:
            (hours.dated_shifts if gives_shifts else hours.overtime).extend(spans)

    def _rostered_periods(self, row: HoursRow) -> list[Period]:
        """The row gives someone a pattern's hours for one date."""
        if is_off(row.cell("pattern")):
            return []
        self.rostered.update(names := self._patterns_in(row))
        shifts = (shift for name in names for shift in self.hours["pattern", name].shifts or ())
        return list(dict.fromkeys((shift.begin, shift.end) for shift in shifts))


def _add_weekly(hours: Hours, row: HoursRow) -> list[Shift]:
    """Returns the shifts that it has added."""
    is_always = folded(text_of(row.cell("days"))) == ALWAYS
    shifts = [] if is_always else row.weekly_shifts()
    if not row.is_working():
        hours.daily_breaks += shifts or as_shifts([(row.days(), "00:00", "00:00")])
        return []
    never = [] if shifts or is_always else [NO_SHIFT]
    hours.shifts = [*(hours.shifts or ()), *shifts, *never]
    for shift in shifts:
        for begin, end in row.pauses():
            is_next_day = begin < shift.begin
            days = [DAYS[(DAYS.index(day) + is_next_day) % len(DAYS)] for day in shift.days]
            hours.daily_breaks += as_shifts([(days, begin, end)])
    return shifts

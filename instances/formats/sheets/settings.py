"""What holds for a whole workbook: its settings, its calendar, its unit of time and its way of writing numbers."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from cellsched.instances.calendar import Calendar
from cellsched.instances.errors import InputError, check_choice, listed, located, unknown
from cellsched.instances.formats.sheets.draft import FACT_ROLES, Draft, Spot
from cellsched.instances.formats.sheets.grid import Grid, is_blank
from cellsched.instances.formats.sheets.matrix_columns import time_columns
from cellsched.instances.formats.sheets.notation import Conventions, is_number
from cellsched.instances.formats.sheets.table import Table
from cellsched.instances.formats.sheets.text import folded, text_of
from cellsched.instances.formats.sheets.vocabulary import NAME_ROLES, heading_key, unit_of
from cellsched.instances.ticks import FREE, SEQUENCES

FORMATS = FORMAT, FIRST_FLOOR_FORMAT, FLOOR_FORMAT, CREW_FORMAT = tuple(f"cellsched-workbook/{k}" for k in (1, 2, 3, 4))
FORMATS_WITH_EARLINESS = FORMAT, FIRST_FLOOR_FORMAT  # in these, a blank earliness cost is 1 under any timing
SETTINGS = ("format", "name", "timing", "start", "timeunit", "now", "sequence")
SERIAL_DAY_0 = date(1899, 12, 30)
USUAL_SERIALS = 40_000, 60_000  # the years 2009 to 2064
FAR_BEYOND = 10  # times the shop's whole work


def take_settings(grids: list[Grid]) -> dict[str, Any]:
    for grid in grids:
        pairs = [(number, [value for value in row if not is_blank(value)]) for number, row in grid.rows[:20]]
        if grid.name and pairs and heading_key(text_of(pairs[0][1][0])) == "setting":
            grids.remove(grid)
            settings: dict[str, Any] = {}
            for number, (key, *values) in pairs[1:]:
                if heading_key(text_of(key)) not in SETTINGS:
                    with located(grid.place(number)):
                        raise unknown(
                            "setting", key, ("Format", "Name", "Timing", "Start", "Time unit", "Now", "Sequence")
                        )
                settings |= {heading_key(key): values[0]} if values else {}
            if settings.get("format", FORMAT) not in FORMATS:
                raise InputError(f"the workbook's format is none of {FORMAT!r} to {CREW_FORMAT!r}; upgrade cellsched")
            return settings
    return {}


def sequence_of(settings: dict[str, Any]) -> str:
    sequence = "_".join(folded(text_of(settings.get("sequence", FREE))).replace("-", " ").split())
    check_choice("sequence", sequence, SEQUENCES)
    return sequence


def conventions_of(given: Conventions, settings: dict[str, Any], tables: list[Table]) -> Conventions:
    calendar = given.calendar
    if calendar is None and settings.keys() & {"start", "timeunit"}:
        if not settings.keys() >= {"start", "timeunit"}:
            raise InputError("the settings Start and Time unit go together; give both")
        calendar = Calendar(settings["start"], unit_of(text_of(settings["timeunit"])) or settings["timeunit"])
    units = {calendar.unit: "the time unit"} if calendar else {}
    values: set[Any] = set()
    for table in tables:
        numeric = [
            column
            for role, column in table.columns.items()
            if role
            not in (
                *NAME_ROLES,
                "days",
                "status",
                "actual_machine",
                *(("from", "to") if "time" in table.columns or "days" in table.columns else ()),
            )
        ]
        matrix = table is tables[0] and "time" not in table.columns
        for column in numeric + (time_columns(table) if matrix else []):
            values.update(row[column] for _, row in table.lines)
        for role in table.columns.keys() & {"time", "setup_time", "time_left", "due", "release", "move_time"}:
            if (unit := unit_of(table.heading(table.columns[role]))) and "format" not in settings:
                units[unit] = repr(table.heading(table.columns[role]))
    if len(units) > 1:
        stated = " but ".join(f"{source} says {unit}" for unit, source in sorted(units.items()))
        raise InputError(f"{stated}; give all times in one unit")
    return replace(given, calendar=calendar, point_is_usual=tables[0].grid.delimiter != ";").learnt_from(values)


def check_unit_columns(table: Table) -> None:
    """A column that gives each row's unit is not read, so its rows must all have the same."""
    for column in table.other_columns():
        units = {isinstance(value, str) and len(value) < 9 and unit_of(value) for value in table.distinct(column)}
        if all(units) and len(units) > 1:
            raise table.refusal(
                column, "the rows have different units of time; give all in one", ("if these are no units", "ignore")
            )


def likely_serials(calendar: Calendar) -> tuple[int, int]:
    today = (calendar.start.date() - SERIAL_DAY_0).days
    return today - 366, today + 1100


def check_serial_dates(draft: Draft) -> None:
    """A date that has lost its format is a number of days since 1900, or reads 20270301."""
    calendar = draft.conventions.calendar
    low, high = likely_serials(calendar) if calendar else USUAL_SERIALS
    for role, facts in _instants_by_role(draft).items():
        likely = [(value, spot) for value, spot in facts if low <= value <= high or _reads_as_date(value)]
        if not likely or not (calendar or 2 * len(likely) >= len(facts)):
            continue
        work = sum(
            stop.setup + stop.time * own.values.get("quantity", (1,))[0]
            for own in draft.part.values()
            for stop in own.stops
        )
        for value, (table, number, column) in likely:
            if value > FAR_BEYOND * work and column not in table.named and is_number(dict(table.lines)[number][column]):
                problem = (
                    f"{value} in row {number} is far beyond all the work, and is likely a date that has lost its format"
                )
                raise table.refusal(column, f"{problem}; format the column as dates", ("if it is a plain number", role))


def _instants_by_role(draft: Draft) -> dict[str, list[tuple[Decimal, Spot]]]:
    parts = draft.part.values()
    instants = {role: [own.values[role] for own in parts if role in own.values] for role in ("due", "release")}
    reports = [stop.report for own in parts for stop in own.stops if stop.report]
    for role in FACT_ROLES:
        spots = ((getattr(report, role), *report.spot[:2]) for report in reports)
        instants[role] = [
            (value, (table, row, table.columns[role])) for value, table, row in spots if value is not None
        ]
    return instants


def drop_due_dates_of_never(draft: Draft) -> None:
    calendar = draft.conventions.calendar
    dated = ((name, own.values) for name, own in draft.part.items() if "due" in own.values)
    if undated := {name: values for name, values in dated if calendar and calendar.means_never(values["due"][0])}:
        draft.remarks.append(f"A due date in the year 9999 was read as none, for {listed(undated, 5)}.")
    for values in undated.values():
        del values["due"]


def _reads_as_date(value: Decimal) -> bool:
    return 20_000_101 <= value <= 20_991_231 and 1 <= value // 100 % 100 <= 12 and 1 <= value % 100 <= 31

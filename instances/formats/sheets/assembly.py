"""Tells the shape of each sheet by its content, and joins the sheets into one instance."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cellsched.instances.calendar import Calendar
from cellsched.instances.errors import InputError, check_choice, listed, located, unknown, warn
from cellsched.instances.formats.sheets import shapes
from cellsched.instances.formats.sheets.delimited import grid_from_text
from cellsched.instances.formats.sheets.draft import Draft
from cellsched.instances.formats.sheets.grid import Grid, is_blank
from cellsched.instances.formats.sheets.notation import Conventions
from cellsched.instances.formats.sheets.table import Table, find_table, text_of
from cellsched.instances.formats.sheets.vocabulary import folded, heading_key, role_of, unit_of
from cellsched.instances.formats.sheets.workbook import grids_from_workbook
from cellsched.instances.instance import TIMINGS, Instance

FORMAT = "cellsched-workbook/1"
SETTINGS = ("format", "name", "timing", "start", "timeunit")
_NAME_ROLES = ("part", "machine", "cell", "pin")
_EXPECTED = "a routing table needs the headings Part, Machine and Time; a matrix needs Part, then one for each machine"


def read_sheets(
    content: bytes | str, name: str, timing: str | None, conventions: Conventions, choose: Callable[[list[str]], int]
) -> Instance:
    """`choose` picks among the names of several sheets that each hold times."""
    grids = [grid_from_text(content)] if isinstance(content, str) else grids_from_workbook(content)
    settings = _take_settings(grids)
    verbatim = "format" in settings  # our own workbooks keep names to the letter
    tables = {id(grid): _table(grid, verbatim) for grid in grids if grid.rows}
    times, others = _sort_out([table for table in tables.values() if table], name, choose)
    for grid in grids:
        if grid.rows and not any(table.grid is grid for table in (times, *others)):
            warn(f"the sheet {grid.name!r} was not used")
    cell_row = None if _is_routing(times) else shapes.take_cell_row(times)
    conventions = _conventions(conventions, settings, [times, *others])
    draft = Draft(conventions, verbatim)
    for table in others:
        if "machine" in table.columns:
            _warn_unused(table, shapes.read_machines(table, draft))
        elif verbatim:
            for number, row in table.lines:
                draft.name(draft.parts, row[table.columns["part"]], (table, number, table.columns["part"]), True)
    used = shapes.read_routing(times, draft) if _is_routing(times) else shapes.read_matrix(times, draft, cell_row)
    _warn_unused(times, used)
    for table in others:
        if "machine" not in table.columns:
            _warn_unused(table, shapes.read_parts(table, draft))
    timing = timing or folded(text_of(settings.get("timing", "routed")))
    check_choice("timing", timing, TIMINGS)
    name = text_of(settings.get("name", name))
    return Instance(*draft.members(timing), name=name, timing=timing, calendar=conventions.calendar)


def _take_settings(grids: list[Grid]) -> dict[str, Any]:
    for grid in grids:
        pairs = [(number, [value for value in row if not is_blank(value)]) for number, row in grid.rows[:20]]
        if grid.name and pairs and heading_key(text_of(pairs[0][1][0])) == "setting":
            grids.remove(grid)
            settings: dict[str, Any] = {}
            for number, (key, *values) in pairs[1:]:
                if heading_key(text_of(key)) not in SETTINGS:
                    with located(grid.place(number)):
                        raise unknown("setting", key, ("Format", "Name", "Timing", "Start", "Time unit"))
                settings |= {heading_key(key): values[0]} if values else {}
            if settings.get("format", FORMAT) != FORMAT:
                raise InputError(f"the workbook's format is not {FORMAT!r}; upgrade cellsched")
            return settings
    return {}


def _table(grid: Grid, verbatim: bool) -> Table | None:
    """A table whose first column has no heading lists machines if it is all marks, and otherwise parts."""
    table = find_table(grid, verbatim)
    if table and not table.columns.keys() & {"part", "machine"}:
        others = table.other_columns()
        if others and not table.heading(others[0]):
            only_marks = shapes.tick_columns(table) == others[1:] or role_of(grid.name) in ("machine", "cell")
            table.columns["machine" if grid.name and only_marks else "part"] = others[0]
    return table if table and table.columns.keys() & {"part", "machine"} else None


def _is_routing(table: Table) -> bool:
    return table.columns.keys() >= {"part", "machine", "time"}


def _sort_out(tables: list[Table], name: str, choose: Callable[[list[str]], int]) -> tuple[Table, list[Table]]:
    """The table that holds the times, and those that add machines' cells or parts' values."""
    by_part = [table for table in tables if "part" in table.columns and "machine" not in table.columns]
    holders = [table for table in tables if _is_routing(table)]
    if not holders:
        matrices = [table for table in by_part if shapes.time_columns(table) and "time" not in table.columns]
        widest = max((len(shapes.time_columns(table)) for table in matrices), default=0)
        holders = [table for table in matrices if role_of(table.grid.name) == "time"]
        holders = holders or [table for table in matrices if len(shapes.time_columns(table)) == widest]
    if not holders:
        found = [table.heading(column) for table in tables for column in range(len(table.headings))]
        seen = f" (found {listed(filter(None, found))})" if found else ""
        raise InputError(f"no table of operation times was found{seen}; {_EXPECTED}")
    times = holders[choose([table.grid.name or name for table in holders])]
    machines = [table for table in tables if "machine" in table.columns and "part" not in table.columns]
    valued = [table for table in by_part if table.columns.keys() & {*shapes.PART_ROLES, "cell"}]
    return times, [table for table in machines + valued if not any(table is holder for holder in holders)]


def _conventions(given: Conventions, settings: dict[str, Any], tables: list[Table]) -> Conventions:
    calendar = given.calendar
    if calendar is None and settings.keys() & {"start", "timeunit"}:
        if not settings.keys() >= {"start", "timeunit"}:
            raise InputError("the settings Start and Time unit go together; give both")
        calendar = Calendar(settings["start"], unit_of(text_of(settings["timeunit"])) or settings["timeunit"])
    units = {calendar.unit: "the time unit"} if calendar else {}
    values: set[Any] = set()
    for table in tables:
        numeric = [column for role, column in table.columns.items() if role not in _NAME_ROLES]
        matrix = table is tables[0] and not _is_routing(table)
        for column in numeric + (shapes.time_columns(table) if matrix else []):
            values.update(row[column] for _, row in table.lines)
        for role in table.columns.keys() & {"time", "due", "release", "move_time"}:
            if (unit := unit_of(table.heading(table.columns[role]))) and "format" not in settings:
                units[unit] = repr(table.heading(table.columns[role]))
    if len(units) > 1:
        stated = " but ".join(f"{source} says {unit}" for unit, source in sorted(units.items()))
        raise InputError(f"{stated}; give all times in one unit")
    return replace(given, calendar=calendar, point_is_usual=tables[0].grid.delimiter != ";").learnt_from(values)


def _warn_unused(table: Table, used: set[int]) -> None:
    if unused := sorted({*table.other_columns(), *table.columns.values()} - used):
        sheet = f" of sheet {table.grid.name!r}" if table.grid.name else ""
        warn(f"these columns{sheet} were not used: {listed(map(table.label, unused), 30)}")

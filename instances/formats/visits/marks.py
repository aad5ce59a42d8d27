"""Finds a matrix of marks in a sheet: its headings, its names and its entries, whichever way round it stands."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from cellsched.instances.formats.proposing.hints import names_other_data
from cellsched.instances.formats.sheets.grid import Grid, column_letters, is_blank
from cellsched.instances.formats.sheets.headings import role_of
from cellsched.instances.formats.sheets.notation import is_number
from cellsched.instances.formats.sheets.phrases import mark_of
from cellsched.instances.formats.sheets.text import clean, text_of

Rows = list[tuple[int, Sequence[Any]]]  # each with its number in the sheet
TOP_ROWS = 20  # among which the headings are sought
_NEVER_MARKS = ("total", "quantity")  # the roles of rows and columns, whatever they hold


class Mark(NamedTuple):
    row: int  # its number in the sheet
    column: int
    value: Any


@dataclass
class MarkedSheet:
    """Rows are known by their numbers in the sheet, and columns by their indices. A name that is missing is ""."""

    grid: Grid
    corner: str = ""
    has_headings: bool = True
    has_row_names: bool = True
    row_names: dict[int, str] = field(default_factory=dict)
    column_names: dict[int, str] = field(default_factory=dict)
    ticks: list[Mark] = field(default_factory=list)
    strays: list[Mark] = field(default_factory=list)  # entries that are neither a tick nor a cross
    row_cells: dict[int, str] | None = None  # from a column that is headed Cell
    column_cells: dict[int, str] | None = None  # from such a row
    band: str = ""  # what stands over the headings
    unused: list[str] = field(default_factory=list)


@lru_cache(1024, typed=True)
def _mark(value: Any) -> bool | None:
    return mark_of(value)


def _name(value: Any) -> str:
    return clean(text_of(value))


def text_at(row: Sequence[Any], column: int) -> str:
    return _name(row[column]) if column < len(row) else ""


def marked_sheet(grid: Grid) -> MarkedSheet | None:
    """None if most of its columns hold other things than marks."""
    top = _heading_place(grid)
    if top is None:
        return None
    headings = grid.rows[top][1]
    if _is_of_entries(headings):
        return _filled(MarkedSheet(grid, has_headings=False, has_row_names=False), [], grid.rows[top:], None)
    if _is_of_named_entries(headings):
        return _filled(MarkedSheet(grid, has_headings=False), [], grid.rows[top:], 0)
    roles = set(map(role_of, headings))
    if "time" in roles or {"part", "machine"} <= roles:
        return None
    body = grid.rows[top + 1 :]
    key = _name_column(headings, body)
    sheet = MarkedSheet(grid, corner="" if key is None else text_at(headings, key), has_row_names=key is not None)
    for _, row in grid.rows[:top]:
        words = {_name(value) for value in row[(key or 0) + 1 :]} - {""}
        if key is not None and role_of(text_at(row, key)) == "cell":
            sheet.column_cells = dict(enumerate(map(_name, row)))
        elif len(words) == 1:
            sheet.band = words.pop()
    return _filled(sheet, headings, body, key)


def _is_of_entries(row: Sequence[Any]) -> bool:
    """Mostly marks, and else only numbers. So a wrong entry does not make a row of headings."""
    values = [value for value in row if not is_blank(value)]
    others = [value for value in values if _mark(value) is None]
    return 2 * len(others) < len(values) and all(map(is_number, others))


def _is_of_named_entries(row: Sequence[Any]) -> bool:
    """A name that is no heading, and then marks."""
    name = text_at(row, 0)
    return bool(name) and not role_of(name) and _is_of_entries(row[1:])


def _heading_place(grid: Grid) -> int | None:
    """The first row that is no title, no band over the headings, and no row of cells."""
    rows = [row for _, row in grid.rows[:TOP_ROWS]]
    filled = [[_name(value) for value in row if not is_blank(value)] for row in rows]
    widest = max(map(len, filled), default=0)
    for place, values in enumerate(filled):
        is_marks = _is_of_entries(values) or _is_of_named_entries(values)
        is_band = len(values) > 2 and len(set(values[1:])) == 1
        is_title = 2 * len(values) <= widest or len(values) == 1 < widest - 1
        names_cells = role_of(values[0]) == "cell" and not any(role_of(value) for value in values[1:3])
        if is_marks or not (is_band or is_title or names_cells):
            return place
    return None


def _name_column(headings: Sequence[Any], body: Rows) -> int | None:
    """The one that says so, or else the first. None if that is a column of marks like the others."""

    def holds_marks(column: int) -> bool:
        return len(body) > 1 and all(_mark(text_at(row, column)) is not None for _, row in body)

    for column, heading in enumerate(headings):
        if role_of(heading) in ("part", "machine") and (column == 0 or not holds_marks(column)):
            return column
    first = next((k for k in range(len(headings)) if any(text_at(row, k) for _, row in body)), 0)
    return None if text_at(headings, first) and holds_marks(first) else first


def _filled(sheet: MarkedSheet, headings: Sequence[Any], body: Rows, key: int | None) -> MarkedSheet | None:
    entries = _sort_rows(sheet, body, key)
    ticks = Counter(entry.column for entry in entries if _is_like_a_tick(entry.value))
    others = Counter(entry.column for entry in entries) - ticks
    for column in range(max(len(row) for row in (headings, *(row for _, row in body)))):
        if column != key:
            is_index = key is not None and column < key and not text_at(headings, column)
            _sort_column(sheet, body, column, text_at(headings, column), is_index or others[column] > ticks[column])
    used = [column for column in sheet.column_names if ticks[column] or others[column]]
    is_blank_matrix = not used and len(sheet.column_names) > 1
    if not is_blank_matrix and 2 * sum(ticks[column] >= others[column] for column in used) <= len(used):
        return None
    for entry in entries:
        if entry.column in sheet.column_names:
            (sheet.ticks if _mark(entry.value) else sheet.strays).append(entry)
    return sheet


def _sort_rows(sheet: MarkedSheet, body: Rows, key: int | None) -> list[Mark]:
    """Returns the entries of the rows that stand for a machine or a part, but for the crosses."""
    entries = []
    for number, row in body:
        name = "" if key is None else text_at(row, key)
        if role_of(name) == "cell":
            sheet.column_cells = dict(enumerate(map(_name, row)))
        elif role_of(name) in _NEVER_MARKS:
            sheet.unused.append(f"the row {name!r}")
        else:
            sheet.row_names[number] = name
            entries += [Mark(number, k, value) for k, value in enumerate(row) if k != key and _mark(value) is not False]
    return entries


def _sort_column(sheet: MarkedSheet, body: Rows, column: int, heading: str, lacks_marks: bool) -> None:
    """A column of other things is left aside only if its heading is none that a machine or a part would have."""
    if not heading and not any(text_at(row, column) for _, row in body):
        return
    is_other_data = sheet.has_headings and (not heading or role_of(heading) or names_other_data(heading))
    if role_of(heading) == "cell":
        sheet.row_cells = {number: text_at(row, column) for number, row in body}
    elif role_of(heading) in _NEVER_MARKS or (lacks_marks and is_other_data):
        sheet.unused.append(f"the column {heading!r}" if heading else f"column {column_letters(column)}")
    else:
        sheet.column_names[column] = heading


def _is_like_a_tick(value: Any) -> bool:
    """A lone sign counts, so that a matrix of unknown signs is refused as such."""
    return bool(_mark(value)) or (isinstance(value, str) and len(value.strip()) == 1 and not value.strip().isalnum())

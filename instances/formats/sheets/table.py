"""Finds the table in a sheet: its heading row, and the rows that hold data."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, filterfalse, takewhile
from math import isclose
from operator import itemgetter
from typing import Any

from cellsched.instances.errors import InputError
from cellsched.instances.formats.sheets.grid import Grid, column_letters, is_blank
from cellsched.instances.formats.sheets.headings import heading_key, role_of, unit_of
from cellsched.instances.formats.sheets.notation import is_amount, is_date, is_nothing, is_number, rough_number
from cellsched.instances.formats.sheets.text import clean, folded, text_of

HEADING_SEARCH_ROWS = 60
_CORNERS = ("name", "id", "task", "partpermachine", "jobpermachine", "partmachine", "jobmachine")  # of a matrix
Line = tuple[int, Sequence[Any]]
Meaning = Callable[[Any], str | None]  # the role that the user has given to a heading


@dataclass(eq=False)
class Table:
    """Its lines do not change once a column's values have been asked for."""

    name: str  # in a mapping
    grid: Grid
    heading_row: int
    headings: list[Any]
    above: list[Line]
    lines: list[Line]
    skipped: list[int] = field(default_factory=list)  # the rows of totals and notes
    shared_labels: set[str] = field(default_factory=set)  # folded. Another table has these too
    _distinct: dict[int, set[Any]] = field(default_factory=dict, init=False)
    _names: dict[int, set[str]] = field(default_factory=dict, init=False)

    def heading(self, column: int) -> str:
        return clean(text_of(self.headings[column]))

    @cached_property
    def labels(self) -> list[str]:
        """By which a mapping names the columns. They differ from each other."""
        seen: Counter[str] = Counter()
        labels = []
        for column in range(len(self.headings)):
            heading = self.heading(column)
            seen[folded(heading)] += 1
            repeat = f" ({seen[folded(heading)]})" * (seen[folded(heading)] > 1)
            labels.append(heading + repeat if heading else f"column {column_letters(column)}")
        return labels

    def place(self, row: int, column: int) -> str:
        return self.grid.place(row, column) + (f" ({self.heading(column)[:40]})" if self.heading(column) else "")

    def distinct(self, column: int) -> set[Any]:
        if column not in self._distinct:
            values = set(map(itemgetter(column), map(itemgetter(1), self.lines)))
            self._distinct[column] = set(filterfalse(is_nothing, values))
        return self._distinct[column]

    def names(self, column: int) -> set[str]:
        """Its values, as far as they differ in more than their spelling."""
        if column not in self._names:
            self._names[column] = {folded(text_of(value)) for value in self.distinct(column)}
        return self._names[column]

    def is_numeric(self, column: int) -> bool:
        """Whether any value is a number, a length of time or a formula's error."""
        return any(map(is_amount, self.distinct(column)))

    def all_are(self, column: int, test: Callable[[Any], object]) -> bool:
        """False for an empty column."""
        return bool(values := self.distinct(column)) and all(map(test, values))

    @property
    def title(self) -> str:
        """The text above the headings."""
        return " ".join(
            clean(value) for _, row in self.above for value in row if isinstance(value, str) and value.strip()
        )

    def without(self, line: Line) -> "Table":
        return replace(self, lines=[other for other in self.lines if other is not line])

    def turned(self) -> "Table":
        """With its rows and its columns exchanged."""
        used = [column for column in range(len(self.headings)) if self.heading(column) or self.distinct(column)]
        rows = [[self.headings[column], *(row[column] for _, row in self.lines)] for column in used]
        lines: list[Line] = list(enumerate([["Part", *rows[0][1:]], *rows[1:]], 1))
        hidden_rows = {number for number, column in enumerate(used, 1) if column in self.grid.hidden_columns}
        hidden_columns = {column for column, line in enumerate(self.lines, 1) if line[0] in self.grid.hidden_rows}
        grid = replace(self.grid, rows=lines, is_turned=True, hidden_rows=hidden_rows, hidden_columns=hidden_columns)
        return Table(self.name, grid, 1, list(lines[0][1]), [], lines[1:])


def find_table(name: str, grid: Grid, exact: bool, meaning: Meaning, labels: Collection[str] = ()) -> Table | None:
    """Titles above the headings, and notes below the table, are skipped. `labels` are those that a mapping expects."""
    candidates = grid.rows[:HEADING_SEARCH_ROWS]
    at = _place_of_labels(candidates, labels)
    if at is None:
        is_first = (exact and _heading_score(candidates[0][1], meaning)) or _lists_cells(grid)
        at = 0 if is_first else _heading_place(candidates, meaning)
    if at is None and _is_a_list(grid):
        at = 0
    if at is None or (at == len(grid.rows) - 1 and any(_width(row) > 1 for _, row in grid.rows[:at])):
        return None
    number, headings = candidates[at]
    width = max(len(row) for _, row in grid.rows)
    for row_number, row in grid.rows[at + 1 :] if grid.delimiter and width > len(headings) else ():
        if not all(map(is_blank, row[len(headings) :])):
            raise InputError(
                f"{grid.place(row_number)} has more values than row {number} has headings; "
                f"put quotes around a value that holds {grid.delimiter!r}, or add the heading"
            )
    padded = [
        line if len(line[1]) == width else (line[0], (*line[1], *[""] * (width - len(line[1])))) for line in grid.rows
    ]
    table = Table(name, grid, number, list(padded[at][1]), padded[:at], padded[at + 1 :])
    _drop_remarks(table, exact)
    return table


def _width(row: Sequence[Any]) -> int:
    return sum(not is_blank(value) for value in row)


def _lists_cells(grid: Grid) -> bool:
    """Elsewhere, a row that begins with Cell gives the cells of a matrix's machines."""
    return role_of(grid.name) == role_of(grid.rows[0][1][0]) == "cell"


def _is_a_list(grid: Grid) -> bool:
    """One column of names, under a short heading."""
    first = next(value for value in grid.rows[0][1] if not is_blank(value))
    is_headed = not _is_value(first) and not is_date(first) and len(first.split()) < 3
    return is_headed and len(grid.rows) > 1 and all(_width(row) == 1 for _, row in grid.rows)


def labels_among(values: Iterable[Any], labels: Collection[str]) -> int:
    return len({folded(text_of(value)[:300]) for value in values} & set(map(folded, labels)))


def _place_of_labels(rows: list[Line], labels: Collection[str]) -> int | None:
    counts = [labels_among(row, labels) for _, row in rows] if labels else [0]
    return counts.index(max(counts)) if 2 * max(counts) > max(len(labels), 2) else None


def _heading_place(rows: list[Line], meaning: Meaning) -> int | None:
    """The row that names the most known things, of those above the first row of data."""
    best, best_score, best_width = None, 0.0, 0
    widths = [_width(row) for _, row in rows]
    usual = sorted(widths)[len(widths) // 2]
    for place, ((_, row), width) in enumerate(zip(rows, widths, strict=True)):
        has_headings = best is not None and best_width + 1 >= max(width, usual) and best_width >= 2 - (usual <= 2)
        if has_headings and (best_score >= 3 or (any(map(_is_value, row)) and role_of(row[0]) != "cell")):
            break
        if (score := _heading_score(row, meaning) or _score_as_square(row, rows[place + 1 :])) > best_score:
            best, best_score, best_width = place, score, width
    return best


def _score_as_square(row: Sequence[Any], below: list[Line]) -> float:
    """In a table of setups, the names across are those down the side, even if they are numbers."""
    across = [text_of(value) for value in row[1:] if not is_blank(value)]
    down = [text_of(cells[0]) for _, cells in below]
    return 3 * (len(down) > 1 and not _is_value(row[0]) and across[: len(down)] == down)


def _is_value(cell: Any) -> bool:
    return is_number(cell) or not isinstance(cell, str)


def _heading_score(row: Sequence[Any], meaning: Meaning) -> float:
    """Numbers may be the names of machines, but only after a known heading."""
    filled = [value for value in row if not is_blank(value)]
    roles = {meaning(value) or role_of(value) for value in filled} - {None, "total"}
    first = meaning(filled[0]) or role_of(filled[0]) or (heading_key(text_of(filled[0])) in _CORNERS and "part")
    leading = {first, *map(role_of, takewhile(lambda value: not _is_value(value), filled))}
    if any(map(_is_value, row)) and leading.isdisjoint(("part", "order", "product", "machine")) and len(roles) < 3:
        counts = [text_of(value) for value in filled] == [str(k + 1) for k in range(len(filled))]
        return 0.5 * (is_blank(row[0]) and counts and len(filled) > 1)
    if len(filled) >= 2 and (roles & {"part", "machine", "order", "product"} or first == "part" or len(roles) >= 2):
        return len(roles) + min(len(filled), 3) / 2
    if first == "cell" or len(set(map(str, filled))) < len(filled):
        return 0
    return len(filled) / (len(filled) + 1) if len(filled) >= 2 or is_blank(row[0]) or first in ("date", "days") else 0


def _drop_remarks(table: Table, exact: bool) -> None:
    """Repeated headings, a row of units, rows of totals, comment lines, and notes under the table."""
    roles = [role_of(heading) for heading in table.headings]
    machine = roles.index("machine") if "machine" in roles and "time" in roles else None
    if exact and machine is None:  # in our own lists of parts and machines, any text is a name
        return
    if table.lines and _is_units(table.lines[0][1]):
        for column, unit in enumerate(table.lines.pop(0)[1]):
            if roles[column] and unit_of(unit):
                table.headings[column] += f" ({unit_of(unit)})"
    lines: list[Line] = []
    skipped = table.skipped
    machines = set() if machine is None else {row[machine] for _, row in table.lines} - {table.headings[machine]}
    usual = {name for name in machines if not is_blank(name) and not _says_total(name)}
    for line in table.lines:
        number, row = line
        if machine is not None and row[machine] in usual and "#" not in str(row[0]):  # most rows of a long table
            lines.append(line)
            continue
        first = next(value for value in row if not is_blank(value))
        if list(row) == table.headings:
            continue
        if machine is None:
            is_total = _says_total(first) and (_sums_up(row, lines) or _is_lone_total(row, lines))
        else:
            is_total = is_blank(row[machine]) and _says_total(first)
            is_total |= not exact and _says_total(row[machine]) and _is_subtotal(row, lines, roles)
        is_comment = isinstance(first, str) and bool(re.match(r"#(?!\d)", first)) and not any(map(is_amount, row))
        if is_comment or is_total:
            skipped.append(number)
        else:
            lines.append(line)
    while lines and len(table.headings) > 1 and _is_note(lines, table.heading_row):
        skipped.append(lines.pop()[0])
    table.lines = lines


def _says_total(value: Any) -> bool:
    return isinstance(value, str) and len(value) > 2 and role_of(value) == "total"


def _is_subtotal(row: Sequence[Any], above: list[Line], roles: list[str | None]) -> bool:
    """For a row of operations with "Total" as its machine: it has no part, or its part's whole time."""
    keys, time = [c for c, role in enumerate(roles) if role in ("part", "order", "product")], roles.index("time")
    summed = (*keys, *(c for c, role in enumerate(roles) if role in ("time", "setup_time", "quantity")))
    if any(is_amount(value) for column, value in enumerate(row) if column not in summed):
        return False
    same_part = takewhile(lambda line: all(line[1][key] in (row[key], "") for key in keys), reversed(above))
    times = [rough_number(line[time]) for _, line in same_part]
    return all(is_blank(row[key]) or _says_total(row[key]) for key in keys) or (
        len(times) > 1 and isclose(sum(times), rough_number(row[time]))
    )


def _is_lone_total(row: Sequence[Any], above: list[Line]) -> bool:
    """A mostly empty row, with no number below one above it."""
    filled = [column for column, value in enumerate(row) if not is_blank(value)]
    is_largest = all(rough_number(row[c]) >= rough_number(line[c]) for c in filled[1:] for _, line in above)
    return 2 * len(filled) < len(row) + (len(row) > 3) and is_largest and len(above) > 1


def _sums_up(row: Sequence[Any], above: list[Line]) -> bool:
    """Whether a row could hold totals of the rows above it. If not, "Total" is a part's name."""
    columns = [column for column, value in enumerate(row) if rough_number(value)]
    if not columns:
        return True
    # A subtotal covers only the last few rows.
    sums = [accumulate([rough_number(line[column]) for _, line in reversed(above)]) for column in columns]
    matches = (
        sum(isclose(total, rough_number(row[c])) for total, c in zip(totals, columns, strict=True))
        for totals in zip(*sums, strict=True)
    )
    return any(
        count == len(columns) or (2 * count >= len(columns) and rows == len(above) > 1)
        for rows, count in enumerate(matches, 1)
    )


def _is_units(row: Sequence[Any]) -> bool:
    """A row with no name first and no number at all, such as "-,-,min"."""
    return all(isinstance(value, str) and not is_number(value) for value in row) and (
        is_nothing(row[0]) and all(is_nothing(value) or unit_of(value) or value.strip()[0] in "([$€£" for value in row)
    )


def _is_note(lines: list[Line], heading_row: int) -> bool:
    number, row = lines[-1]
    filled = [value for value in row if not is_blank(value)]
    set_apart = number - (lines[-2][0] if len(lines) > 1 else heading_row) > 1
    words = len(text_of(filled[0]).split())
    is_prose = words > 2 or ":" in text_of(filled[0]) or (set_apart and words > 1)
    return len(filled) == 1 and len(lines) > 1 and is_prose and not is_date(filled[0])

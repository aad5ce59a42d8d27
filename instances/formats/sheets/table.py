"""Finds the table in a sheet: its heading row, and the rows that hold data."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate, takewhile
from math import isclose
from typing import Any

from cellsched.instances.errors import InputError, warn
from cellsched.instances.formats.sheets.choices import ColumnChoices, flag
from cellsched.instances.formats.sheets.grid import Grid, column_letters, is_blank
from cellsched.instances.formats.sheets.notation import is_amount, is_nothing, is_number, rough_number
from cellsched.instances.formats.sheets.text import clean, text_of
from cellsched.instances.formats.sheets.vocabulary import may_mean, role_of, unit_of

HEADING_SEARCH_ROWS = 60
Line = tuple[int, list[Any]]


@dataclass
class Table:
    grid: Grid
    heading_row: int
    headings: list[Any]
    above: list[Line]
    lines: list[Line]
    columns: dict[str, int] = field(default_factory=dict)  # by role
    named: dict[int, str] = field(default_factory=dict)  # the roles that the user has given, by column
    remarks: list[str] = field(default_factory=list)  # for the account of the reading

    def heading(self, column: int) -> str:
        return clean(text_of(self.headings[column]))

    def place(self, row: int, column: int) -> str:
        return self.grid.place(row, column) + (f" ({self.heading(column)[:40]})" if self.heading(column) else "")

    def values(self, column: int) -> Iterator[Any]:
        return (line[column] for _, line in self.lines if not is_nothing(line[column]))

    def other_columns(self) -> list[int]:
        """Those with a heading or a value, but no role."""
        others = sorted(set(range(len(self.headings))) - set(self.columns.values()))
        others = [column for column in others if self.named.get(column) != "ignore"]
        return [column for column in others if self.heading(column) or any(True for _ in self.values(column))]

    def distinct(self, column: int) -> set[Any]:
        return {value for value in {line[column] for _, line in self.lines} if not is_nothing(value)}

    def is_numeric(self, column: int) -> bool:
        """Whether any value is a number, a duration or a formula's error."""
        return any(map(is_amount, self.distinct(column)))

    def add_column(self, role: str, heading: str, values: list[Any]) -> None:
        self.columns[role] = len(self.headings)
        self.headings = [*self.headings, heading]
        self.lines = [(number, [*row, value]) for (number, row), value in zip(self.lines, values, strict=True)]

    def refusal(self, column: int, problem: str, *cures: tuple[str, str]) -> InputError:
        """Each cure is a condition, and the role that the column has under it."""
        flags = "; ".join(f"{when}, give {flag(role, self.label(column))}" for when, role in cures)
        return InputError(f"{self.place(self.heading_row, column)}: {problem}. {flags[0].upper()}{flags[1:]}")

    def label(self, column: int) -> str:
        return self.heading(column) or f"column {column_letters(column)}"


def find_table(grid: Grid, verbatim: bool, choices: ColumnChoices) -> Table | None:
    """Titles above the headings, and notes below the table, are skipped. The columns have no roles yet."""
    candidates = grid.rows[:HEADING_SEARCH_ROWS]
    at = 0 if verbatim and _heading_score(candidates[0][1], choices) else _heading_place(candidates, choices)
    if at is None:
        return None
    number, headings = candidates[at]
    width = max(len(row) for _, row in grid.rows)
    for row_number, row in grid.rows[at + 1 :] if grid.delimiter and width > len(headings) else ():
        if not all(map(is_blank, row[len(headings) :])):
            raise InputError(
                f"row {row_number} has more values than row {number} has headings; "
                f"put quotes around a value that holds {grid.delimiter!r}, or add the heading"
            )
    padded = [(n, row if len(row) == width else row + [""] * (width - len(row))) for n, row in grid.rows]
    table = Table(grid, number, padded[at][1], padded[:at], padded[at + 1 :])
    _drop_remarks(table, verbatim)
    return table


def _heading_place(rows: list[Line], choices: ColumnChoices) -> int | None:
    """The row that names the most known things, of those above the first row of data."""
    best, best_score, best_width = None, 0.0, 0
    widths = [sum(not is_blank(value) for value in row) for _, row in rows]
    usual = sorted(widths)[len(widths) // 2]
    for place, ((_, row), width) in enumerate(zip(rows, widths, strict=True)):
        has_headings = best is not None and best_width + 1 >= max(width, usual) and best_width >= 2 - (usual <= 2)
        if has_headings and (best_score >= 3 or (any(map(_is_value, row)) and role_of(row[0]) != "cell")):
            break
        if (score := _heading_score(row, choices)) > best_score:
            best, best_score, best_width = place, score, width
    return best


def _is_value(cell: Any) -> bool:
    return is_number(cell) or not isinstance(cell, str)


def _heading_score(row: list[Any], choices: ColumnChoices) -> float:
    """Numbers may be the names of machines, but only after a known heading."""
    filled = [value for value in row if not is_blank(value)]
    roles = {choices.role_of(value) or role_of(value) for value in filled} - {None, "total"}
    first = choices.role_of(filled[0]) or role_of(filled[0]) or (may_mean(filled[0], "part") and "part")
    leading = {first, *map(role_of, takewhile(lambda value: not _is_value(value), filled))}
    if any(map(_is_value, row)) and leading.isdisjoint(("part", "order", "product", "machine")) and len(roles) < 3:
        counts = [text_of(value) for value in filled] == [str(k + 1) for k in range(len(filled))]
        return 0.5 * (is_blank(row[0]) and counts and len(filled) > 1)
    if len(filled) >= 2 and (roles & {"part", "machine", "order", "product"} or first == "part" or len(roles) >= 2):
        return len(roles) + min(len(filled), 3) / 2
    if first == "cell" or len(set(map(str, filled))) < len(filled):
        return 0
    return len(filled) / (len(filled) + 1) if len(filled) >= 2 or is_blank(row[0]) or may_mean(filled[0], "date") else 0


def _drop_remarks(table: Table, verbatim: bool) -> None:
    """Repeated headings, a row of units, rows of totals, comment lines, and notes under the table."""
    roles = [role_of(heading) for heading in table.headings]
    machine = roles.index("machine") if "machine" in roles and "time" in roles else None
    if verbatim and machine is None:  # in our own lists of parts and machines, any text is a name
        return
    if table.lines and _is_units(table.lines[0][1]):
        for column, unit in enumerate(table.lines.pop(0)[1]):
            if roles[column] and unit_of(unit):
                table.headings[column] += f" ({unit_of(unit)})"
    lines, skipped = list[Line](), []
    for number, row in table.lines:
        first = next(value for value in row if not is_blank(value))
        if row == table.headings:
            continue
        if machine is None:
            is_total = _says_total(first) and (_sums_up(row, lines) or _is_lone_total(row, lines))
        else:
            is_total = is_blank(row[machine]) and _says_total(first)
            is_total |= not verbatim and _says_total(row[machine]) and _is_subtotal(row, lines, roles)
        is_comment = isinstance(first, str) and first.startswith("#") and not any(map(is_amount, row))
        if is_comment or is_total:
            skipped.append(number)
        else:
            lines.append((number, row))
    while lines and _is_note(lines, table.heading_row):
        skipped.append(lines.pop()[0])
    table.lines = lines
    for number in sorted(skipped)[:5]:
        warn(f"{table.grid.place(number)} was skipped as a total or a note")


def _says_total(value: Any) -> bool:
    return isinstance(value, str) and len(value) > 2 and role_of(value) == "total"


def _is_subtotal(row: list[Any], above: list[Line], roles: list[str | None]) -> bool:
    """For a row of operations with "Total" as its machine: it has no part, or its part's whole time."""
    keys, time = [c for c, role in enumerate(roles) if role in ("part", "order", "product")], roles.index("time")
    summed = (*keys, *(c for c, role in enumerate(roles) if role in ("time", "setup_time", "quantity")))
    if any(is_amount(value) for column, value in enumerate(row) if column not in summed):
        return False
    own = takewhile(lambda line: all(line[1][key] in (row[key], "") for key in keys), reversed(above))
    times = [rough_number(line[time]) for _, line in own]
    return all(is_blank(row[key]) or _says_total(row[key]) for key in keys) or (
        len(times) > 1 and isclose(sum(times), rough_number(row[time]))
    )


def _is_lone_total(row: list[Any], above: list[Line]) -> bool:
    """A mostly empty row, with no number below one above it."""
    filled = [column for column, value in enumerate(row) if not is_blank(value)]
    is_largest = all(rough_number(row[c]) >= rough_number(line[c]) for c in filled[1:] for _, line in above)
    return 2 * len(filled) < len(row) + (len(row) > 3) and is_largest and len(above) > 1


def _sums_up(row: list[Any], above: list[Line]) -> bool:
    """Whether a row could hold totals of the rows above it. If not, "Total" is a part's name."""
    columns = [column for column, value in enumerate(row) if rough_number(value)]
    if not columns:
        return True
    # A subtotal covers only the last few rows.
    sums = [accumulate([rough_number(line[column]) for _, line in reversed(above)]) for column in columns]
    matches = (
        sum(isclose(total, rough_number(row[c])) for total, c in zip(own, columns, strict=True))
        for own in zip(*sums, strict=True)
    )
    return any(
        count == len(columns) or (2 * count >= len(columns) and rows == len(above) > 1)
        for rows, count in enumerate(matches, 1)
    )


def _is_units(row: list[Any]) -> bool:
    """A row with no name first and no number at all, such as "-,-,min"."""
    return all(isinstance(value, str) and not is_number(value) for value in row) and (
        is_nothing(row[0]) and all(is_nothing(value) or unit_of(value) or value.strip()[0] in "([$€£" for value in row)
    )


def _is_note(lines: list[Line], heading_row: int) -> bool:
    number, row = lines[-1]
    filled = [value for value in row if not is_blank(value)]
    set_apart = number - (lines[-2][0] if len(lines) > 1 else heading_row) > 1
    words = len(text_of(filled[0]).split())
    return len(filled) == 1 and len(lines) > 1 and (words > 2 or ":" in text_of(filled[0]) or (set_apart and words > 1))

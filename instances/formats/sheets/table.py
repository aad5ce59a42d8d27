"""Finds the table in a sheet: its heading row, what each column means, and the rows that hold data."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from cellsched.instances.errors import InputError, warn
from cellsched.instances.formats.sheets.grid import Grid, column_letters, is_blank
from cellsched.instances.formats.sheets.notation import is_nothing, is_number
from cellsched.instances.formats.sheets.vocabulary import cell_in_move_heading, clean, may_mean, role_of, unit_of

HEADING_SEARCH_ROWS = 60
Line = tuple[int, list[Any]]


def text_of(value: Any) -> str:
    """A cell as text, as a spreadsheet shows it: 7, not 7.0."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


@dataclass
class Table:
    grid: Grid
    heading_row: int
    headings: list[Any]
    above: list[Line]
    lines: list[Line]
    columns: dict[str, int] = field(default_factory=dict)  # by role

    def heading(self, column: int) -> str:
        return clean(text_of(self.headings[column]))

    def place(self, row: int, column: int) -> str:
        return self.grid.place(row, column) + (f" ({self.heading(column)[:40]})" if self.heading(column) else "")

    def values(self, column: int) -> Iterator[Any]:
        return (line[column] for _, line in self.lines if not is_nothing(line[column]))

    def other_columns(self) -> list[int]:
        """Those with a heading or a value, but no role."""
        others = sorted(set(range(len(self.headings))) - set(self.columns.values()))
        return [column for column in others if self.heading(column) or any(True for _ in self.values(column))]

    def label(self, column: int) -> str:
        return self.heading(column) or f"column {column_letters(column)}"


def find_table(grid: Grid, verbatim: bool) -> Table | None:
    """The heading row is the one that names the most known things. Titles above it, and notes below, are skipped."""
    candidates = grid.rows[:HEADING_SEARCH_ROWS]
    scores = [_heading_score(row) for _, row in candidates]
    if not any(scores):
        return None
    at = 0 if verbatim and scores[0] else scores.index(max(scores))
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
    _assign_roles(table)
    return table


def _heading_score(row: list[Any]) -> float:
    filled = [value for value in row if not is_blank(value)]
    roles = {role_of(value) for value in filled} - {None, "total"}
    if len(filled) >= 2 and (roles & {"part", "machine"} or may_mean(filled[0], "part") or len(roles) >= 2):
        return len(roles) + len(filled) / 2
    open_corner = is_blank(row[0]) and len(set(map(str, filled))) == len(filled)
    return len(filled) / (len(filled) + 1) if open_corner and not any(map(is_number, filled)) else 0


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
    lines, skipped = [], []
    for number, row in table.lines:
        first = next(value for value in row if not is_blank(value))
        if row == table.headings:
            continue
        may_be_remark = isinstance(first, str) and (machine is None or is_blank(row[machine]) or row[machine] == first)
        is_total = may_be_remark and len(first) > 2 and role_of(first) == "total"
        is_comment = isinstance(first, str) and first.startswith("#") and not any(map(is_number, row))
        if is_comment or (is_total and not (verbatim and machine is not None and row[machine])):
            skipped.append(number)
        else:
            lines.append((number, row))
    while lines and _is_note(lines, table.heading_row):
        skipped.append(lines.pop()[0])
    table.lines = lines
    for number in sorted(skipped)[:5]:
        warn(f"{table.grid.place(number)} was skipped as a total or a note")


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


def _assign_roles(table: Table) -> None:
    for column, heading in enumerate(table.headings):
        role = role_of(heading)
        if role in (None, "total") or (role == "move_time" and _names_a_cell(table, column)):
            continue
        if role in table.columns:
            _check_twin(table, role, column)
        table.columns.setdefault(role, column)
    for role in ("part", "time", "step"):
        for column in table.other_columns() if role not in table.columns else ():
            if may_mean(table.headings[column], role) and _fits(table, role, column):
                table.columns.setdefault(role, column)


def _names_a_cell(table: Table, column: int) -> bool:
    """Whether a heading like "Move time (C1)" has a cell in its brackets, and not a unit."""
    heading = table.headings[column]
    several = sum(cell_in_move_heading(other) is not None for other in table.headings) > 1
    return cell_in_move_heading(heading) is not None and (several or unit_of(heading) is None)


def _check_twin(table: Table, role: str, column: int) -> None:
    """Two columns with one meaning do no harm if they agree, as a part's number and its name do."""
    first = table.columns[role]
    pairs = {(row[first], row[column]) for _, row in table.lines}
    one_to_one = len({a for a, _ in pairs}) == len({b for _, b in pairs}) == len(pairs)
    if not (one_to_one if role in ("part", "machine", "cell") else all(a == b for a, b in pairs)):
        raise InputError(
            f"{table.place(table.heading_row, column)} and column {column_letters(first)} ({table.heading(first)}) "
            f"both give the {role.replace('_', ' ')}, and differ; rename or remove one"
        )


def _fits(table: Table, role: str, column: int) -> bool:
    if role == "part":
        return "machine" not in table.columns or "time" in table.columns
    if "machine" not in table.columns or "part" not in table.columns:
        return False
    numeric = all(is_number(value) for value in {row[column] for _, row in table.lines})
    if role == "time":
        return numeric
    named = [(row[table.columns["part"]], row[column]) for _, row in table.lines if row[table.columns["part"]] != ""]
    return numeric and len(set(named)) == len(named)

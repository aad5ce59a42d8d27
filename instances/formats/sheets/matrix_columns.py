"""Which columns of a matrix are machines. A column of numbers is not one merely because its heading is unknown."""

import difflib
from collections import Counter
from math import isclose
from statistics import median

from cellsched.instances.formats.sheets.draft import Draft
from cellsched.instances.formats.sheets.notation import is_nothing, rough_number
from cellsched.instances.formats.sheets.table import Line, Table
from cellsched.instances.formats.sheets.text import pattern_of
from cellsched.instances.formats.sheets.vocabulary import (
    NAME_ROLES,
    ROLES,
    cell_in_move_heading,
    heading_key,
    names_a_machine,
    names_other_data,
    role_of,
)

FAR_APART = 4  # a factor between the sizes of two columns' numbers


def time_columns(table: Table) -> list[int]:
    """The columns that could be machines: numbers or nothing, under a heading that names nothing else."""
    return [column for column in table.other_columns() if column in table.named or _could_be_machine(table, column)]


def _could_be_machine(table: Table, column: int) -> bool:
    heading = table.heading(column)
    if role_of(heading) or cell_in_move_heading(heading) is not None or not heading:
        return False
    is_numbered_machine = names_a_machine(heading) and "0" in pattern_of(heading)
    return (is_numbered_machine or not names_other_data(heading) or _in_a_series(table, column)) and (
        table.is_numeric(column) or not table.distinct(column)
    )


def _in_a_series(table: Table, column: int) -> bool:
    """As No. 1 and No. 2 are."""
    pattern = pattern_of(table.heading(column))
    return (
        "unnamed" not in pattern
        and sum(pattern_of(table.heading(other)) == pattern for other in range(len(table.headings))) > 1
    )


def machine_columns(table: Table, draft: Draft, cell_row: Line | None) -> list[int]:
    """Cells or a list of machines settle it. Without them, a column that could well be something else is refused."""
    candidates, others = time_columns(table), table.other_columns()
    celled = [
        c
        for c in others
        if cell_row
        and table.heading(c)
        and not is_nothing(cell_row[1][c])
        and role_of(table.heading(c)) != "total"
        and (table.is_numeric(c) or c in candidates)
    ]
    known = celled or [column for column in others if draft.machines.find(table.headings[column])]
    settled = {*known, *(column for column in candidates if column in table.named)}
    patterns = {pattern_of(table.heading(column)) for column in known or candidates}
    alike = {column for column in others if pattern_of(table.heading(column)) in patterns}
    columns = sorted(settled | alike | {c for c in candidates if not known or known[0] < c < known[-1]})
    for column in others:
        if column not in settled and (column in columns or (not known and table.is_numeric(column))):
            _check_spelling(table, column)
    if not known:
        _check_each(table, columns, settled)
        for column in set(others) - set(columns):
            _check_total(table, column, columns)
    return columns


def _check_total(table: Table, column: int, machines: list[int]) -> None:
    if role_of(table.heading(column)) != "total" or not table.is_numeric(column):
        return
    for _, row in table.lines:
        work, total = sum(rough_number(row[machine]) for machine in machines), rough_number(row[column])
        quantity = rough_number(row[table.columns["quantity"]]) if "quantity" in table.columns else 1
        if not any(isclose(total, own, rel_tol=0.01) for own in (work, quantity * work)):
            problem = "these are not the sums of their rows"
            raise table.refusal(column, problem, ("if this is a machine", "machine"), ("to leave it out", "ignore"))


def _check_spelling(table: Table, column: int) -> None:
    close = difflib.get_close_matches(heading_key(table.heading(column)), ROLES, 1, 0.88)
    if close and (role := ROLES[close[0]]) not in (*NAME_ROLES, "step", "total", "count"):
        problem = f"this is no known heading, but is spelt much like the {role.replace('_', ' ')}"
        raise table.refusal(column, problem, ("for a machine", "machine"), ("otherwise", role))


def _check_each(table: Table, columns: list[int], settled: set[int]) -> None:
    series = Counter(pattern_of(table.heading(column)) for column in columns)
    sure = settled | {
        c for c in columns if names_a_machine(table.heading(c)) or series[pattern_of(table.heading(c))] > 1
    }
    numbers = {column: [rough_number(row[column]) for _, row in table.lines] for column in columns}
    for column in table.other_columns():
        heading = table.heading(column)
        if column in columns and column not in sure:
            doubt = _doubt_by_place(table, column, columns, sure, series) or _doubt_by_contents(column, numbers)
        elif (
            column not in columns
            and table.is_numeric(column)
            and not role_of(heading)
            and cell_in_move_heading(heading) is None
        ):
            doubt = _doubt_of_unused(table, column, columns, sure)
        else:
            continue
        if doubt:
            raise table.refusal(
                column, doubt, ("if it holds a machine's times", "machine"), ("to leave it out", "ignore")
            )


def _doubt_of_unused(table: Table, column: int, columns: list[int], sure: set[int]) -> str | None:
    heading = table.heading(column)
    if not heading:
        counts = _counts_rows([rough_number(row[column]) for _, row in table.lines], least=1)
        return None if counts or column < table.columns["part"] else "this column has numbers but no heading"
    if names_a_machine(heading) or (columns[0] < column < columns[-1] and len(sure) < len(columns)):
        return "this may be a machine, though its heading also names something else"
    return None


def _doubt_by_place(table: Table, column: int, columns: list[int], sure: set[int], series: Counter[str]) -> str | None:
    if len(columns) == 1:
        return "this is the only column that could hold times, and its heading does not say that it does"
    if column < table.columns["part"]:
        return "this stands before the parts' names"
    if sure and min(sure) < column < max(sure):
        return None
    if max(series.values()) > 1:
        return "this is not named like the other machines"
    if any(columns[0] < other < column for other in table.columns.values()):
        return "this stands apart from the other machines"
    has_known_corner = role_of(table.headings[table.columns["part"]]) or table.columns["part"] in table.named
    texts = [
        c
        for c in table.other_columns()
        if not table.is_numeric(c) and table.distinct(c) and not names_other_data(table.heading(c))
    ]
    if texts and not sure and not has_known_corner:
        return f"with {table.label(texts[0])!r} beside it, this table may list operations"
    return None


def _doubt_by_contents(column: int, numbers: dict[int, list[float]]) -> str | None:
    own, others = numbers[column], [values for other, values in numbers.items() if other != column]
    rest = [value for values in others for value in values if value]
    if _counts_rows(own, least=3) or (len(own) > 4 and _counts_rows(sorted(own), least=5)):
        return "these numbers count the rows"
    if not rest or not all(own):
        return None
    if len(others) > 1 and len(own) > 2 and all(value >= sum(row) for value, *row in zip(own, *others, strict=True)):
        return "each of these numbers is at least the sum of its row, as a due date or a total would be"
    if len(own) > 2 and (min(own) > FAR_APART * max(rest) or FAR_APART * max(own) < median(rest)):
        return "these numbers are of another size than the other machines' times"
    return None


def _counts_rows(values: list[float], least: int) -> bool:
    return len(values) >= least and values[0] in (0, 1) and values == [values[0] + k for k in range(len(values))]

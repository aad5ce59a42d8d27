"""Which columns of a matrix are machines. A column of numbers is not one merely because its heading is unknown."""

import difflib
from collections import Counter
from itertools import pairwise
from math import isclose
from statistics import median

from cellsched.instances.errors import InputError
from cellsched.instances.formats.mapping.asking import kind_answer
from cellsched.instances.formats.mapping.column import Column
from cellsched.instances.formats.mapping.roles import IGNORE, KEYS, PART_VALUES
from cellsched.instances.formats.proposing.signs import says
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.sheets.notation import is_nothing, is_number, rough_number
from cellsched.instances.formats.sheets.table import Line
from cellsched.instances.formats.sheets.text import folded, pattern_of, text_of
from cellsched.instances.formats.sheets.vocabulary import NAME_ROLES, ROLES, heading_key, role_of

FAR_APART = 4  # a factor between the sizes of two columns' numbers
_EITHER = ("if it holds a machine's times", "machine_time"), ("to leave it out", IGNORE)


def time_columns(sketch: Sketch) -> list[int]:
    """The columns that could be machines: numbers or nothing, under a heading that names nothing else."""
    free = [column for column in sketch.free() if column in sketch.hints or _could_be_machine(sketch, column)]
    return sorted(free + sketch.all("machine_time", "option_time"))


def _could_be_machine(sketch: Sketch, column: int) -> bool:
    heading = sketch.heading(column)
    if role_of(heading) or not heading:
        return False
    pattern = pattern_of(heading)
    is_in_series = "unnamed" not in pattern and sum(pattern_of(own) == pattern for own in sketch.table.labels) > 1
    is_named = not says(heading, "other data") or is_in_series or (says(heading, "process") and "0" in pattern)
    return is_named and (sketch.table.is_numeric(column) or not sketch.table.distinct(column))


def propose_matrix(sketch: Sketch, listed: set[str]) -> None:
    """Cells, or the `listed` machines, settle it. Without them, a doubtful column is asked about."""
    sketch.settle("matrix")
    table = sketch.table
    cell_row = _cell_row(sketch)
    for column in (own for own in sketch.all("setup_time") if not sketch.is_given(own)):
        sketch.ask(
            column, "this may be a machine, or a time to add, and a matrix cannot say to which operation", *_EITHER
        )
    for column in sketch.all("cell"):
        sketch.columns[column] = Column("pin")
    candidates = time_columns(sketch)
    free = sketch.free()
    celled = [own for own in free if cell_row and table.heading(own) and not is_nothing(cell_row[1][own])]
    celled = [own for own in celled if sketch.meaning(own) != "total" and (table.is_numeric(own) or own in candidates)]
    known = celled or [column for column in free if folded(table.heading(column)) in listed]
    settled = {*known, *(column for column in candidates if sketch.is_given(column))}
    patterns = {pattern_of(table.heading(column)) for column in known or candidates}
    alike = {column for column in free if pattern_of(table.heading(column)) in patterns}
    columns = sorted(settled | alike | {own for own in candidates if not known or known[0] < own < known[-1]})
    doubts = {
        own: _doubt_by_spelling(sketch, own)
        for own in free
        if own not in settled and (own in columns or table.is_numeric(own))
    }
    for column, role in doubts.items():
        if role:
            problem = f"this is no known heading, but is spelt much like the {role.replace('_', ' ')}"
            sketch.ask(column, problem, ("if it is that", role), ("for a machine", "machine_time"))
    columns = [column for column in columns if not doubts.get(column)]
    if not known:
        _check_each(sketch, columns, settled)
    for column in columns:
        if column not in sketch.columns:
            sketch.assign(column, "machine_time")
    entries = set().union(*map(table.names, columns))
    if len(columns) > 1 and not sketch.is_kind_given and entries == {"0", "1"}:
        problem = "with only 0 and 1, this may be a machine-part matrix, which is input for `cellsched cells`"
        sketch.ask_of_table(problem, kind_answer(table.name, "if these are times", "matrix"))
    for column in sketch.meaning_any("total"):
        _check_total(sketch, column, columns)


def _cell_row(sketch: Sketch) -> Line | None:
    """The row, above or below the headings, that gives each machine's cell. Guessing goes on without it."""
    table = sketch.table
    key = next(iter(sketch.all(*KEYS)), 0)
    for line in [*table.lines, *table.above]:
        if role_of(line[1][key]) == "cell" and not _is_a_part(sketch, line):
            sketch.mapping.cell_row = text_of(line[1][key])
            sketch.table = table.without(line)
            return line
    return None


def _is_a_part(sketch: Sketch, line: Line) -> bool:
    """A part can be named Cell. Numbers in its row are cells only if they count, as 1, 1, 2 and 10, 20, 20 do."""
    table = sketch.table
    number, row = line
    filled = [row[column] for column in sketch.free() if table.is_numeric(column) and not is_nothing(row[column])]
    if not table.lines or not filled or not all(map(is_number, filled)):
        return False
    if any(is_number(row[column]) for column in sketch.all(*PART_VALUES)):
        return True
    cells = sorted(set(map(rough_number, filled)))
    counts = cells[0] in (0, 1, 10, 100, 101) and {b - a for a, b in pairwise(cells)} in (set(), {1}, {cells[0]})
    counts &= len(filled) > 1 and not table.lines[0][0] < number < table.lines[-1][0]
    groups_machines = number <= table.lines[0][0] and 2 * len(cells) <= len(filled) > 3
    if not (counts or groups_machines or sketch.mapping.cell_row):
        problem = "this row may give the machines' cells, or the times of a part"
        raise InputError(
            f"{table.grid.place(number)}: {problem}; begin each cell's name with a letter, or rename the part"
        )
    return False


def _check_total(sketch: Sketch, column: int, machines: list[int]) -> None:
    def is_sum(row: list) -> bool:
        work = sum(rough_number(row[machine]) for machine in machines)
        quantities = [1, *(rough_number(row[own]) for own in sketch.all("quantity"))]
        return any(isclose(rough_number(row[column]), own * work, rel_tol=0.01) for own in quantities)

    if sketch.table.is_numeric(column) and not all(is_sum(row) for _, row in sketch.table.lines):
        sketch.ask(column, "these are not the sums of their rows", *_EITHER)
    else:
        sketch.assign(column, IGNORE)


def _doubt_by_spelling(sketch: Sketch, column: int) -> str | None:
    close = difflib.get_close_matches(heading_key(sketch.heading(column)), ROLES, 1, 0.88)
    return ROLES[close[0]] if close and ROLES[close[0]] in PART_VALUES and ROLES[close[0]] not in NAME_ROLES else None


def _check_each(sketch: Sketch, columns: list[int], settled: set[int]) -> None:
    table = sketch.table
    series = Counter(pattern_of(table.heading(column)) for column in columns)
    sure = settled | {
        own for own in columns if says(table.heading(own), "process") or series[pattern_of(table.heading(own))] > 1
    }
    numbers = {column: [rough_number(row[column]) for _, row in table.lines] for column in columns}
    doubts = {}
    for column in sketch.free():
        if column in columns and column not in sure:
            doubts[column] = _doubt_by_place(sketch, column, columns, sure, series) or _doubt_by_contents(
                column, numbers
            )
        elif column not in columns and columns and table.is_numeric(column) and not sketch.meaning(column):
            is_between = columns[0] < column < columns[-1] and len(sure) < len(columns)
            if table.heading(column) and (says(table.heading(column), "process") or is_between):
                doubts[column] = "this may be a machine, though its heading also names something else"
    for column, doubt in doubts.items():
        if doubt:
            sketch.ask(column, doubt, *_EITHER)


def _doubt_by_place(
    sketch: Sketch, column: int, columns: list[int], sure: set[int], series: Counter[str]
) -> str | None:
    key = next(iter(sketch.all(*KEYS)), 0)
    if len(columns) == 1:
        return "this is the only column that could hold times, and its heading does not say that it does"
    if sketch.says(column, "length"):
        return "its heading names a time, and no machine"
    if column < key:
        return "this stands before the parts' names"
    if sure and min(sure) < column < max(sure):
        return None
    if max(series.values()) > 1:
        return "this is not named like the other machines"
    if any(columns[0] < other < column for other in sketch.all(*KEYS, *PART_VALUES)):
        return "this stands apart from the other machines"
    has_known_corner = role_of(sketch.table.headings[key]) or sketch.is_given(key)
    texts = [own for own in sketch.free() if not sketch.table.is_numeric(own) and sketch.table.distinct(own)]
    texts = [own for own in texts if not says(sketch.heading(own), "other data")]
    if texts and not sure and not has_known_corner:
        return f"with {sketch.table.labels[texts[0]]!r} beside it, this table may list operations"
    return None


def _doubt_by_contents(column: int, numbers: dict[int, list[float]]) -> str | None:
    own = numbers[column]
    others = [values for other, values in numbers.items() if other != column]
    rest = [value for values in others for value in values if value]
    if counts_rows(own, least=3) or (len(own) > 4 and counts_rows(sorted(own), least=5)):
        return "these numbers count the rows"
    if not rest or not all(own):
        return None
    if len(others) > 1 and len(own) > 2 and all(value >= sum(row) for value, *row in zip(own, *others, strict=True)):
        return "each of these numbers is at least the sum of its row, as a due date or a total would be"
    if len(own) > 2 and (min(own) > FAR_APART * max(rest) or FAR_APART * max(own) < median(rest)):
        return "these numbers are of another size than the other machines' times"
    return None


def counts_rows(values: list[float], least: int) -> bool:
    return len(values) >= least and values[0] in (0, 1) and values == [values[0] + k for k in range(len(values))]

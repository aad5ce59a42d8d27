"""Which columns of a matrix are machines. By its layout all are, but each that is unlike the others is asked about."""

from collections import Counter
from itertools import pairwise
from math import inf, isclose
from statistics import median

from cellsched.instances.errors import InputError
from cellsched.instances.formats.mapping.asking import kind_answer
from cellsched.instances.formats.mapping.roles import IGNORE, KEYS, PART_VALUES
from cellsched.instances.formats.proposing.hints import names_a_process, names_other_data
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.sheets.headings import role_of
from cellsched.instances.formats.sheets.notation import is_nothing, is_number, rough_number
from cellsched.instances.formats.sheets.table import Line
from cellsched.instances.formats.sheets.text import folded, pattern_of, text_of

FAR_APART = 4  # a factor between the sizes of two columns' numbers


def time_columns(sketch: Sketch) -> list[int]:
    """Those that could be machines: numbers or nothing, under a heading that is in a series or names nothing else."""
    table = sketch.table
    free = [
        column
        for column in sketch.free()
        if sketch.heading(column) and role_of(sketch.heading(column)) in (None, "assembly")
    ]
    series = Counter(
        pattern_of(sketch.heading(column)) for column in free if "unnamed" not in folded(sketch.heading(column))
    )
    named = [
        column
        for column in free
        if series[pattern_of(sketch.heading(column))] > 1 or not names_other_data(sketch.heading(column))
    ]
    timed = [column for column in named if table.is_numeric(column) or not table.distinct(column)]
    return sorted(timed + sketch.all("machine_time", "option_time"))


def assign_corner(sketch: Sketch, role: str) -> None:
    """A first column with no heading names the rows."""
    first = min(sketch.free(), default=None)
    if first is not None and not sketch.heading(first) and not sketch.likely(*KEYS, role) and sketch.can_take(role):
        sketch.assign(first, role)


def assign_machines(sketch: Sketch, listed: set[str], is_kind_given: bool) -> None:
    """A row of cells, or the `listed` machines, settle it."""
    cell_row = _take_cell_row(sketch)
    table = sketch.table
    headed = [column for column in sketch.free() if table.heading(column) and sketch.meaning(column) != "total"]
    celled = [
        column
        for column in headed
        if cell_row and not is_nothing(cell_row[1][column]) and column not in sketch.sure("description")
    ]
    known = celled or [column for column in headed if folded(table.heading(column)) in listed]
    columns = sorted(column for column in {*time_columns(sketch), *known} if column or sketch.has(*KEYS))
    series = Counter(pattern_of(table.heading(column)) for column in known or columns)
    unsure = [
        column
        for column in sorted(set(columns) - set(known))
        if not _is_named_as_a_machine(sketch, column, known, series)
    ]
    by_size = _doubts_by_size(sketch, columns) if unsure else {}
    by_place = _doubts_by_place(sketch, unsure, columns, known, series)
    doubts = {column: by_place.get(column) or by_size.get(column) for column in unsure}
    for column in columns:
        if doubt := table.distinct(column) and doubts.get(column):
            sketch.ask(column, doubt, "machine_time")
        else:
            sketch.assign(column, "machine_time")
    if len(columns) > 1 and not is_kind_given and set().union(*map(table.names, columns)) == {"0", "1"}:
        problem = "with only 0 and 1, this may be a machine-part matrix, which is input for `cellsched cells`"
        sketch.ask_of_table(problem, kind_answer(table.name, "if these are times", "matrix"))
    for column in sketch.sure("total", "total_time"):
        sums = [sum(rough_number(row[column]) for column in columns) for _, row in table.lines]
        if all(map(isclose, sums, (rough_number(row[column]) for _, row in table.lines))):
            sketch.assign(column, IGNORE)


def _take_cell_row(sketch: Sketch) -> Line | None:
    """The row, above or below the headings, that gives each machine's cell. Proposing goes on without it."""
    table = sketch.table
    key = next(iter(sketch.all(*KEYS)), 0)
    for line in [*table.lines, *table.above]:
        if role_of(line[1][key]) == "cell" and (sketch.mapping.cell_row or not _is_a_part(sketch, line)):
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
    if counts or (number <= table.lines[0][0] and 2 * len(cells) <= len(filled) > 3):
        return False
    problem = "this row may give the machines' cells, or the times of a part"
    raise InputError(f"{table.grid.place(number)}: {problem}; begin each cell's name with a letter, or rename the part")


def _is_named_as_a_machine(sketch: Sketch, column: int, known: list[int], series: Counter[str]) -> bool:
    """`series` counts the patterns of the machines' names."""
    heading = sketch.heading(column)
    return series[pattern_of(heading)] > (not known) or (names_a_process(heading) and not known)


def _doubts_by_place(
    sketch: Sketch, unsure: list[int], columns: list[int], known: list[int], series: Counter[str]
) -> dict[int, str]:
    keys = sketch.all(*KEYS)
    if known:
        return dict.fromkeys(unsure, "this is not among the machines that are named elsewhere")
    if len(series) < len(columns):
        return dict.fromkeys(unsure, "this is not named like the others")
    if not keys or len(columns) == 1 or not all(map(sketch.table.is_numeric, sketch.unknown())):
        return dict.fromkeys(unsure, "this may hold a machine's times, but the table is not plainly a matrix")
    end = min((column for column in sketch.all(*KEYS, *PART_VALUES) if columns and column > columns[0]), default=inf)
    return {column: "this stands apart from the other machines" for column in unsure if not keys[0] < column < end}


def _doubts_by_size(sketch: Sketch, columns: list[int]) -> dict[int, str]:
    """Of the columns whose headings say nothing either way."""
    numbers = {column: [rough_number(row[column]) for _, row in sketch.table.lines] for column in columns}
    usual = median([value for values in numbers.values() for value in values if value] or [0])
    largest = sorted(columns, key=lambda column: max(numbers[column], default=0))[-2:]
    doubts = {}
    for column, column_values in numbers.items() if len(sketch.table.lines) > 2 and len(columns) > 1 else ():
        others = max(max(numbers[other]) for other in largest if other != column)
        if sorted(column_values) in (list(range(len(column_values))), list(range(1, len(column_values) + 1))):
            doubts[column] = "these numbers count the rows"
        elif min(column_values) > FAR_APART * others > 0 or 0 < FAR_APART * max(column_values) < usual:
            doubts[column] = "these numbers are of another size than the other machines' times"
    return doubts

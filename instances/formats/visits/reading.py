"""One way in for forming cells: any shop, a sheet of visits, the list layout, or the same as Python objects."""

import os
from collections.abc import Mapping
from typing import Any

from cellsched.instances.errors import InputError, check_choice, listed, located, shown
from cellsched.instances.formats.benchmarks import layouts, machine_list
from cellsched.instances.formats.benchmarks.numbers import Line
from cellsched.instances.formats.mapping.choices import Choices
from cellsched.instances.formats.mapping.file import read_mapping
from cellsched.instances.formats.mapping.shop_mapping import ShopMapping
from cellsched.instances.formats.no_cells import cells_to_come
from cellsched.instances.formats.reading import files_of, read
from cellsched.instances.formats.sheets.grid import Grid
from cellsched.instances.formats.sheets.notation import is_amount
from cellsched.instances.formats.sheets.text import folded
from cellsched.instances.formats.sources import Files
from cellsched.instances.formats.visits.marks import TOP_ROWS, marked_sheet
from cellsched.instances.formats.visits.matrix import matrix_of_marks
from cellsched.instances.formats.visits.orientation import SIDES
from cellsched.instances.formats.visits.routings import matrix_of_routings
from cellsched.instances.instance import Instance
from cellsched.instances.notes import note
from cellsched.instances.visits import VisitMatrix, matrix_of_routes, matrix_of_shop, refuse_idle_machines, those

_MAPPING_KEYS = ("columns", "tables", "mapping", "answers", "save_mapping")  # with any of these, sheets hold no marks
_KEYS_WITHOUT_TIMES = ("pick", "encoding", "delimiter", "decimal", "accept_suggestions", *_MAPPING_KEYS[:-1])


def read_visits(source: Any, rows: str | None = None, **reading: Any) -> VisitMatrix:
    """`rows` says what the rows of a matrix of marks are. `reading` is what `read` takes."""
    if rows is not None:
        check_choice("kind of row", rows, SIDES)
    reading = {key: value for key, value in reading.items() if value not in (None, [], ())}
    if isinstance(source, VisitMatrix):
        return source
    if isinstance(source, Instance | Mapping):
        _refuse_rows(rows)
        return matrix_of_shop(source) if isinstance(source, Instance) else matrix_of_routes(source)
    if hasattr(source, "__array__") or (isinstance(source, list | tuple) and source and _is_row(source[0])):
        return _from_array(source, rows)
    if "save_mapping" in reading:
        return _from_shop(source, rows, reading)
    mapping = read_mapping(reading.get("mapping"), reading.get("answers", ()))
    files = files_of(source, mapping, reading.get("encoding"), reading.get("delimiter"))
    with located(files.place):
        if matrix := _without_times(files, rows, mapping, reading):
            if set(reading) - set(_KEYS_WITHOUT_TIMES):
                raise InputError("this has no times or costs; leave out the options that are for a shop's")
            if not files.text and any(grid.hidden_rows or grid.hidden_columns for grid in _picked(files, reading)):
                raise InputError("some rows or columns are hidden or filtered out; show them, or delete them")
            return matrix
    try:
        return _from_shop(files, rows, reading)
    except InputError:
        if machine_list.resembles_list(lines := layouts.bare_lines(files.text)):
            with located(files.place):
                machine_list.read_list(lines, files.name)  # its error says more
        raise


def _from_shop(source: Any, rows: str | None, reading: Mapping[str, Any]) -> VisitMatrix:
    with cells_to_come():
        shop = read(source, **reading)
    _refuse_rows(rows)
    return matrix_of_shop(shop)


def _refuse_rows(rows: str | None) -> None:
    if rows is not None:
        raise InputError("--rows is for a matrix of marks, and this is none; leave it out")


def _is_row(item: Any) -> bool:
    return hasattr(item, "__iter__") and not isinstance(item, str | os.PathLike)


def _from_array(array: Any, rows: str | None) -> VisitMatrix:
    if hasattr(array, "columns"):  # a data frame
        values = [[array.index.name or "", *array.columns], *map(list, array.itertuples())]
    else:
        values = array.tolist() if hasattr(array, "tolist") else array
    is_table = _is_row(values) and all(_is_row(row) and not any(map(_is_row, row)) for row in values)
    if not is_table or len({len(list(row)) for row in values}) != 1:
        raise InputError(f"a machine-part matrix is a list of rows of one length, not {shown(values)}")
    sheet = marked_sheet(Grid(None, list(enumerate(map(list, values), 1))))
    if sheet is None:
        raise InputError("a machine-part matrix has 1 where a part visits a machine, and 0 elsewhere")
    return matrix_of_marks(sheet, "shop", rows)


def _without_times(
    files: Files, rows: str | None, mapping: ShopMapping, reading: Mapping[str, Any]
) -> VisitMatrix | None:
    """None if it is to be read as a shop."""
    if files.is_json:
        return None
    is_mapped = not reading.keys().isdisjoint(_MAPPING_KEYS)
    lines = layouts.bare_lines(files.text)
    if not is_mapped and (matrix := _from_numbers(lines, files.name, rows)):
        return matrix
    if not is_mapped and files.text and (machine_list.resembles_list(lines) or layouts.is_benchmark_text(files.text)):
        return None
    grids = _picked(files, reading)
    if not is_mapped and (matrix := _from_marks(grids, files.name, rows)):
        return matrix
    if matrix := matrix_of_routings(grids, files.name, mapping, Choices(reading.get("columns"), reading.get("tables"))):
        _refuse_rows(rows)
    return matrix


def _picked(files: Files, reading: Mapping[str, Any]) -> list[Grid]:
    pick = reading.get("pick")
    return [
        grid
        for grid in files.grids
        if grid.rows and (pick is None or folded(grid.name or files.name) == folded(str(pick)))
    ]


def _from_numbers(lines: list[Line], name: str, rows: str | None) -> VisitMatrix | None:
    """The list layout, or rows of 0 and 1 with spaces between."""
    if matrix := machine_list.list_in(lines, name):
        _refuse_rows(rows)
        refuse_idle_machines(matrix)
        if parts := matrix.parts_without_machine():  # two of the classic matrices have one, so it is not refused
            note(
                "part without visits",
                f"no machine is visited by {those('part', parts)}; every part gets a cell, so this only adds voids",
            )
        return matrix
    table = [(number, line.split()) for number, line in lines]
    if table and table[0][1] == [str(len(table) - 1), str(len(table[-1][1]))]:
        table = table[1:]  # its size
    is_bare = table and all(word.isdecimal() for _, row in table for word in row) and set(table[0][1]) <= {"0", "1"}
    if is_bare and (sheet := marked_sheet(Grid(None, list(table)))):
        _refuse_ragged(table)
        return matrix_of_marks(sheet, name, rows)
    return None


def _refuse_ragged(table: list[tuple[int, list[str]]]) -> None:
    for number, row in table:
        if len(row) != len(table[0][1]):
            raise InputError(f"line {number} has {len(row)} entries, but the first row has {len(table[0][1])}")


def _from_marks(grids: list[Grid], name: str, rows: str | None) -> VisitMatrix | None:
    """A shop's workbook can have marks too, as for skills. So beside a sheet of numbers, they count only if picked."""
    sheets = [sheet for grid in grids if (sheet := marked_sheet(grid))]
    others = [grid for grid in grids if not any(sheet.grid is grid for sheet in sheets)]
    if not sheets or any(map(_has_numbers, others)):
        return None
    if len(sheets) > 1:
        raise InputError(
            f"several sheets hold marks; choose with --pick: {listed(sheet.grid.name for sheet in sheets)}"
        )
    for grid in others:
        note("skipped sheet", f"the sheet {grid.name!r} was not used")
    return matrix_of_marks(sheets[0], name, rows)


def _has_numbers(grid: Grid) -> bool:
    return sum(any(map(is_amount, row)) for _, row in grid.rows[:TOP_ROWS]) > 1

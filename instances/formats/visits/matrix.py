"""From a matrix of marks to its visits."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from cellsched.instances.errors import InputError, counted, joined, shown
from cellsched.instances.formats.mapping.questions import typed
from cellsched.instances.formats.mapping.shop_mapping import ONLY_TABLE
from cellsched.instances.formats.sheets.grid import Faults
from cellsched.instances.formats.sheets.text import folded, text_of
from cellsched.instances.formats.visits.cells import current_cells
from cellsched.instances.formats.visits.marks import MarkedSheet
from cellsched.instances.formats.visits.orientation import side_of_rows
from cellsched.instances.values import as_name
from cellsched.instances.visits import (
    VisitMatrix,
    matrix_of_pairs,
    refuse_idle_machines,
    refuse_parts_without_machine,
)


def matrix_of_marks(sheet: MarkedSheet, name: str, rows: str | None) -> VisitMatrix:
    _refuse_strays(sheet)
    is_by_machine = (rows or side_of_rows(sheet)) == "machines"
    row_kind, column_kind = ("machine", "part") if is_by_machine else ("part", "machine")
    place = sheet.grid.place
    row_names = _names(sheet.row_names, sheet.has_row_names, row_kind, place)
    column_names = _names(sheet.column_names, sheet.has_headings, column_kind, lambda column: place(None, column))
    row_index = {number: index for index, number in enumerate(row_names)}
    column_index = {column: index for index, column in enumerate(column_names)}
    pairs = [(row_index[tick.row], column_index[tick.column]) for tick in sheet.ticks]
    if is_by_machine:
        machines, parts = row_names, column_names
        cells, part_cells = sheet.row_cells, sheet.column_cells
    else:
        machines, parts = column_names, row_names
        cells, part_cells = sheet.column_cells, sheet.row_cells
        pairs = [(machine, part) for part, machine in pairs]
    matrix = matrix_of_pairs(list(machines.values()), list(parts.values()), pairs, name=name)
    refuse_parts_without_machine(matrix)
    refuse_idle_machines(matrix)
    reading = [
        f"Read a machine-part matrix: {counted(len(row_names), row_kind)} in its rows, "
        f"{counted(len(column_names), column_kind)} in its columns, and {counted(len(pairs), 'visit')}."
    ]
    if unused := sheet.unused + ["the parts' cells"] * (part_cells is not None):
        reading.append(f"Not used: {joined(unused)}.")
    return replace(
        matrix,
        current_cells=current_cells({name: (cells or {}).get(key, "") for key, name in machines.items()}),
        reading=reading,
    )


def _refuse_strays(sheet: MarkedSheet) -> None:
    faults = Faults()
    cure = "write 1 or x for a visit, and 0 or nothing for none"
    if sheet.has_headings and any(text_of(entry.value)[:1].isdigit() for entry in sheet.strays):
        cure += f". If the entries are times, give {typed('--table', f'matrix={sheet.grid.name or ONLY_TABLE}')}"
    for entry in sheet.strays:
        names = joined([repr(name) for name in (sheet.row_names[entry.row], sheet.column_names[entry.column]) if name])
        problem = f"{shown(text_of(entry.value))}{f' for {names}' * bool(names)} is no visit"
        faults.add(sheet.grid.place(entry.row, entry.column), problem + f"; {cure}" * (not faults.messages))
    faults.raise_any()


def _names(given: Mapping[int, str], are_given: bool, kind: str, place: Callable[[int], str]) -> dict[int, str]:
    if not are_given:
        return {key: f"{kind[0].upper()}{number}" for number, key in enumerate(given, 1)}
    first_key: dict[str, int] = {}
    for key, name in given.items():
        if not name:
            raise InputError(f"{place(key)}: this {kind} has no name; give it one")
        as_name(name, f"{place(key)}: the {kind}")
        if (first := first_key.setdefault(folded(name), key)) != key:
            raise InputError(f"{place(key)}: {kind} {name!r} stands in {place(first)} too; give each its own name")
    return dict(given)

"""From a sheet without times to its visits: a matrix of marks, or a row for each part and machine."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from cellsched.instances.errors import InputError, counted, joined, shown
from cellsched.instances.formats.mapping.questions import typed
from cellsched.instances.formats.sheets.grid import Faults, Grid, is_blank
from cellsched.instances.formats.sheets.text import clean, folded, text_of
from cellsched.instances.formats.sheets.vocabulary import role_of
from cellsched.instances.formats.visits.marks import MarkedSheet
from cellsched.instances.formats.visits.orientation import side_of_rows
from cellsched.instances.values import as_name
from cellsched.instances.visits import (
    VisitMatrix,
    matrix_of_pairs,
    matrix_of_routes,
    refuse_idle_machines,
    refuse_parts_without_machine,
    those,
)


def matrix_of_marks(sheet: MarkedSheet, name: str, rows: str | None) -> VisitMatrix:
    _refuse_strays(sheet, name)
    is_by_machine = (rows or side_of_rows(sheet)) == "machines"
    row_kind, column_kind = ("machine", "part") if is_by_machine else ("part", "machine")
    place = sheet.grid.place
    row_names = _names(sheet.row_names, sheet.has_row_names, row_kind, place)
    column_names = _names(sheet.column_names, sheet.has_headings, column_kind, lambda column: place(None, column))
    row_index = {number: index for index, number in enumerate(row_names)}
    column_index = {column: index for index, column in enumerate(column_names)}
    pairs = [(row_index[tick.row], column_index[tick.column]) for tick in sheet.ticks]
    if is_by_machine:
        machines, parts, cells, part_cells = row_names, column_names, sheet.row_cells, sheet.column_cells
    else:
        machines, parts, cells, part_cells = column_names, row_names, sheet.column_cells, sheet.row_cells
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
    return replace(matrix, current_cells=_current_cells(machines, cells), reading=reading)


def _refuse_strays(sheet: MarkedSheet, name: str) -> None:
    faults = Faults()
    cure = "write 1 or x for a visit, and 0 or nothing for none"
    if sheet.has_headings and any(text_of(entry.value)[:1].isdigit() for entry in sheet.strays):
        cure += f". If the entries are times, give {typed('--table', f'matrix={sheet.grid.name or name}')}"
    for entry in sheet.strays:
        names = joined([repr(own) for own in (sheet.row_names[entry.row], sheet.column_names[entry.column]) if own])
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


def _current_cells(machines: Mapping[int, str], cells: Mapping[int, str] | None) -> list[str] | None:
    own = [(cells or {}).get(key, "") for key in machines]
    if not any(own):
        return None
    if missing := [name for name, cell in zip(machines.values(), own, strict=True) if not cell]:
        raise InputError(f"no cell is given for {those('machine', missing)}; give every machine's cell, or none")
    spelling: dict[str, str] = {}
    named = [spelling.setdefault(folded(cell), as_name(cell, "a cell's name")) for cell in own]
    return named if len(spelling) > 1 else None


def matrix_of_rows(grid: Grid, name: str) -> VisitMatrix | None:
    """From routings that have only the columns Part and Machine, and perhaps Step and Cell. None for any other sheet.

    Rows of one part and one step are the options of an operation.
    """
    headings = grid.rows[0][1] if grid.rows else []
    filled = [column for column, heading in enumerate(headings) if not is_blank(heading)]
    column_of = {role_of(headings[column]): column for column in filled}
    if len(column_of) < len(filled) or not {"part", "machine"} <= set(column_of) <= {"part", "machine", "step", "cell"}:
        return None
    spelling: dict[tuple[str | None, str], str] = {}
    steps: dict[str, dict[object, list[str]]] = {}
    cells: dict[str, str] = {}
    for number, row in grid.rows[1:]:
        texts = {role: clean(text_of(row[column])) if column < len(row) else "" for role, column in column_of.items()}
        values = {role: spelling.setdefault((role, folded(text)), text) for role, text in texts.items()}
        _check_row(grid, number, row, values, filled)
        machine, cell = values["machine"], values.get("cell")
        steps.setdefault(values["part"], {}).setdefault(values.get("step") or number, []).append(machine)
        if cell and cells.setdefault(machine, cell) != cell:
            raise InputError(f"{grid.place(number)}: machine {machine!r} is in cell {cells[machine]!r} too; keep one")
    matrix = matrix_of_routes({part: list(own.values()) for part, own in steps.items()}, name=name)
    machines = dict(enumerate(matrix.machines))
    reading = f"Read routings without times: {counted(len(steps), 'part')} on {counted(len(machines), 'machine')}."
    current = _current_cells(machines, {key: cells.get(machine, "") for key, machine in machines.items()})
    return replace(matrix, current_cells=current, reading=[reading])


def _check_row(grid: Grid, number: int, row: list[object], values: Mapping[str | None, str], used: list[int]) -> None:
    for role in ("part", "machine"):
        if not values[role]:
            raise InputError(f"{grid.place(number)}: the {role} is missing; fill it in, or remove the row")
    for column, value in enumerate(row):
        if column not in used and not is_blank(value):
            raise InputError(f"{grid.place(number, column)}: {shown(value)} has no heading; give each machine a row")

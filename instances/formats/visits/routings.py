"""Routings without times: a row for each part and machine. Rows of one part and one step are options."""

from dataclasses import replace
from typing import Any

from cellsched.instances.errors import InputError, counted, listed, shown
from cellsched.instances.formats.sheets.grid import Grid, is_blank
from cellsched.instances.formats.sheets.notation import is_amount
from cellsched.instances.formats.sheets.text import folded
from cellsched.instances.formats.sheets.vocabulary import role_of
from cellsched.instances.formats.visits.cells import current_cells
from cellsched.instances.formats.visits.marks import TOP_ROWS, Rows, text_at
from cellsched.instances.visits import VisitMatrix, matrix_of_routes

_ROLES = ("part", "machine", "step", "cell")


def matrix_of_routings(grid: Grid, name: str) -> VisitMatrix | None:
    """None for any other sheet, and if a further column could hold times."""
    tops = (k for k, (_, row) in enumerate(grid.rows[:TOP_ROWS]) if {"part", "machine"} <= set(map(role_of, row)))
    if (top := next(tops, None)) is None:
        return None
    headings = grid.rows[top][1]
    body = grid.rows[top + 1 :]
    column_of = {role: k for k, heading in enumerate(headings) if (role := role_of(heading)) in _ROLES}
    others = [k for k, heading in enumerate(headings) if not is_blank(heading) and k not in column_of.values()]
    if not all(_is_of_no_use(headings[column], body, column) for column in others):
        return None
    matrix = _matrix(grid, headings, body, column_of)
    reading = [f"Read routings without times: {counted(len(matrix.parts), 'part')}."]
    if others:
        reading.append(f"Not used: {listed(headings[column] for column in others)}.")
    return replace(matrix, name=name, reading=reading)


def _is_of_no_use(heading: Any, body: Rows, column: int) -> bool:
    if role := role_of(heading):
        return role in ("quantity", "due", "family")
    return not any(is_amount(row[column]) for _, row in body if column < len(row))


def _matrix(grid: Grid, headings: list[Any], body: Rows, column_of: dict[str, int]) -> VisitMatrix:
    spelling: dict[tuple[str, str], str] = {}
    steps: dict[str, dict[object, list[str]]] = {}
    cells: dict[str, str] = {}
    for number, row in body:
        texts = {role: text_at(row, column) for role, column in column_of.items()}
        values = {role: spelling.setdefault((role, folded(text)), text) for role, text in texts.items()}
        _check_row(grid, number, row, values, headings)
        machine = values["machine"]
        cell = values.get("cell")
        steps.setdefault(values["part"], {}).setdefault(values.get("step") or number, []).append(machine)
        if cell and cells.setdefault(machine, cell) != cell:
            raise InputError(f"{grid.place(number)}: machine {machine!r} is in cell {cells[machine]!r} too; keep one")
    matrix = matrix_of_routes({part: list(own.values()) for part, own in steps.items()})
    return replace(matrix, current_cells=current_cells({name: cells.get(name, "") for name in matrix.machines}))


def _check_row(grid: Grid, number: int, row: list[Any], values: dict[str, str], headings: list[Any]) -> None:
    for role in ("part", "machine"):
        if not values[role]:
            raise InputError(f"{grid.place(number)}: the {role} is missing; fill it in, or remove the row")
    for column, value in enumerate(row):
        if not is_blank(value) and not text_at(headings, column):
            raise InputError(f"{grid.place(number, column)}: {shown(value)} has no heading; give each machine a row")

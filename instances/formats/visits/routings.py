"""Routings without times: a row for each part and machine. Rows of one part and one step are options."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from cellsched.instances.errors import InputError, counted, listed, shown
from cellsched.instances.formats.mapping import fitting
from cellsched.instances.formats.mapping.choices import Choices
from cellsched.instances.formats.mapping.roles import DESCRIPTION, IGNORE, KEYS
from cellsched.instances.formats.mapping.shop_mapping import ShopMapping
from cellsched.instances.formats.sheets.grid import Grid, is_blank
from cellsched.instances.formats.sheets.headings import role_of
from cellsched.instances.formats.sheets.table import Table
from cellsched.instances.formats.sheets.text import folded
from cellsched.instances.formats.visits.cells import current_cells
from cellsched.instances.formats.visits.marks import Rows, text_at
from cellsched.instances.visits import VisitMatrix, matrix_of_routes

_ROLES = ("part", "machine", "step", "cell")
_OF_NO_USE = ("quantity", "due", "family", DESCRIPTION, IGNORE)


def matrix_of_routings(grids: list[Grid], name: str, mapping: ShopMapping, choices: Choices) -> VisitMatrix | None:
    """None unless there is one such table, and no other. None too if a further column could hold times."""
    tables = fitting.find_tables(fitting.named_grids(grids, mapping), mapping, choices, exact=())
    if len(tables) != 1:
        return None
    [table] = tables.values()
    given = choices.put_into(mapping, tables).tables[table.name].columns
    said = {fitting.column_of(table, label): column.role for label, column in given.items()}
    roles = {column: role_of(heading) for column, heading in enumerate(table.headings) if column not in said} | said
    column_of = {"part" if role in KEYS else str(role): column for column, role in roles.items() if column is not None}
    column_of = {role: column_of[role] for role in _ROLES if role in column_of}
    others = [
        column for column in range(len(table.headings)) if table.heading(column) and column not in column_of.values()
    ]
    if None in said or not {"part", "machine"} <= column_of.keys():
        return None
    if not all(_is_of_no_use(table, column, roles[column]) for column in others):
        return None
    choices.check_all_found({table.name: table.labels})
    matrix = _matrix(table.grid, table.headings, table.lines, column_of)
    reading = [f"Read routings without times: {counted(len(matrix.parts), 'part')}."]
    if others:
        reading.append(f"Not used: {listed(map(table.heading, others))}.")
    return replace(matrix, name=name, reading=reading)


def _is_of_no_use(table: Table, column: int, role: str | None) -> bool:
    return role in _OF_NO_USE if role else not table.is_numeric(column)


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
    matrix = matrix_of_routes({part: list(by_step.values()) for part, by_step in steps.items()})
    return replace(matrix, current_cells=current_cells({name: cells.get(name, "") for name in matrix.machines}))


def _check_row(grid: Grid, number: int, row: Sequence[Any], values: dict[str, str], headings: list[Any]) -> None:
    for role in ("part", "machine"):
        if not values[role]:
            raise InputError(f"{grid.place(number)}: the {role} is missing; fill it in, or remove the row")
    for column, value in enumerate(row):
        if not is_blank(value) and not text_at(headings, column):
            raise InputError(f"{grid.place(number, column)}: {shown(value)} has no heading; give each machine a row")

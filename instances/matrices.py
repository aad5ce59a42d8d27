"""Machines and parts from lists or numpy matrices."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cellsched.instances.errors import InputError, check_choice
from cellsched.instances.members import Machine, Part

PART_KEYS = ("due", "earliness_cost", "tardiness_cost", "move_time", "release", "cell")


def members_from_matrix(
    times: Any,
    machine_cells: Any,
    part_names: Sequence[str] | None,
    machine_names: Sequence[str] | None,
    part_values: Mapping[str, Any],
) -> tuple[list[Machine], list[Part]]:
    table = np.array(times, dtype=object)
    if table.ndim != 2:
        raise InputError("times must be a matrix with one row per part and one column per machine")
    parts = _names(part_names, "P", table.shape[0], "part_names")
    machines = _names(machine_names, "M", table.shape[1], "machine_names")
    homes, cells = _cells(machine_cells, machines)
    columns = {key: _per_part(key, values, len(parts), cells) for key, values in part_values.items()}
    return [Machine(*pair) for pair in zip(machines, homes, strict=True)], [
        Part(
            name,
            _route(machines, row),
            **{key: column[index] for key, column in columns.items()},
        )
        for index, (name, row) in enumerate(zip(parts, table, strict=True))
    ]


def _names(given: Sequence[str] | None, prefix: str, count: int, what: str) -> list[str]:
    return [f"{prefix}{number + 1}" for number in range(count)] if given is None else _sized(list(given), count, what)


def _sized(values: list[Any], count: int, what: str) -> list[Any]:
    if len(values) != count:
        raise InputError(f"{what} has {len(values)} entries where {count} are needed")
    return values


def _cells(machine_cells: Any, machines: list[str]) -> tuple[list[str], list[str]]:
    """Each machine's cell, and the cells in the order that the columns of a move_time matrix follow."""
    table = np.array("C1" if machine_cells is None else machine_cells, dtype=object)
    rows = [table.item()] * len(machines) if table.ndim == 0 else _sized(table.tolist(), len(machines), "machine_cells")
    if table.ndim < 2:
        numbered = all(isinstance(cell, int) for cell in rows)
        return rows, sorted(set(rows)) if numbered else list(dict.fromkeys(rows))
    for machine, row in zip(machines, rows, strict=True):
        if row.count(1) != 1 or row.count(0) != len(row) - 1:
            raise InputError(f"machine {machine!r}: its row of machine_cells must hold one 1 and otherwise 0")
    cells = [f"C{number + 1}" for number in range(table.shape[1])]
    return [cells[row.index(1)] for row in rows], cells


def _per_part(key: str, values: Any, count: int, cells: list[str]) -> list[Any]:
    check_choice("argument", key, PART_KEYS)
    table = np.array(values, dtype=object)
    if table.ndim == 0:
        return [table.item()] * count
    rows = _sized(table.tolist(), count, key)
    if key == "move_time" and table.ndim == 2:
        return [dict(zip(cells, _sized(row, len(cells), "a row of move_time"), strict=True)) for row in rows]
    return rows


def _route(machines: Sequence[str], times: Sequence[Any]) -> list[Any]:
    return [(machine, time) for machine, time in zip(machines, times, strict=True) if time not in (0, None)]

"""One reader for each shape of table. Each adds to the draft, and returns the columns that it used."""

import difflib
import re
from decimal import Decimal
from typing import Any

from cellsched.instances import limits
from cellsched.instances.errors import listed, warn
from cellsched.instances.formats.sheets.draft import Draft, natural_order, place_of
from cellsched.instances.formats.sheets.grid import is_blank
from cellsched.instances.formats.sheets.notation import is_nothing, is_number
from cellsched.instances.formats.sheets.table import Line, Table
from cellsched.instances.formats.sheets.vocabulary import ROLES, cell_in_move_heading, folded, heading_key, role_of

PART_ROLES = ("due", "release", "earliness_cost", "tardiness_cost", "move_time", "quantity", "pin")
_TICKS = {"1", "1.0", "x", "yes", "true", "✓"}
_CROSSES = {"0", "0.0", "", "-", "no", "false"}


def read_machines(table: Table, draft: Draft) -> set[int]:
    """One row for each machine: its cell by name, or the paper's 0/1 table with a column for each cell."""
    key = table.columns["machine"]
    marks = [] if "cell" in table.columns else tick_columns(table)
    draft.machines_are_listed = True
    for number, row in table.lines:
        if not (machine := draft.name(draft.machines, row[key], (table, number, key), declare=True)):
            continue
        if "cell" in table.columns:
            draft.set_cell(machine, row[table.columns["cell"]], (table, number, table.columns["cell"]))
        elif marks:
            ticked = [column for column in marks if folded(str(row[column])) in _TICKS]
            if len(ticked) == 1:
                draft.set_cell(machine, table.headings[ticked[0]], (table, number, ticked[0]))
            else:
                draft.faults.add(table.place(number, key), f"machine {machine!r} has {len(ticked)} cells; mark one")
    return {key, table.columns.get("cell", key), *marks}


def tick_columns(table: Table) -> list[int]:
    others = [column for column in table.other_columns() if role_of(table.headings[column]) != "total"]
    return [c for c in others if {folded(str(value)) for value in table.values(c)} <= _TICKS | _CROSSES]


def read_routing(table: Table, draft: Draft) -> set[int]:
    """One row for each operation. A row with no part's name continues the part above it."""
    columns, part, continued = table.columns, None, []
    key, machine_column, time_column = columns["part"], columns["machine"], columns["time"]
    limits.check_limit("operations", len(table.lines), limits.OPERATIONS)
    for number, row in table.lines:
        if is_blank(row[key]) and part and not is_blank(row[machine_column]):
            continued.append(number)
        else:
            part = draft.name(draft.parts, row[key], (table, number, key))
        machine = draft.name(draft.machines, row[machine_column], (table, number, machine_column))
        time = draft.number("time", row[time_column], (table, number, time_column))
        step, spot = Decimal(number), (table, number, columns.get("step", key))
        if "step" in columns:
            step = draft.number("step", row[columns["step"]], spot)  # type: ignore[assignment]
        if machine and "cell" in columns:
            draft.set_cell(machine, row[columns["cell"]], (table, number, columns["cell"]))
        if part and machine and time is not None and step is not None:
            draft.part[part].stops.append((step, machine, time, spot))
    if continued:
        warn(f"{table.grid.place(continued[0])}: rows with no part's name, from here on, continue the part above")
    used = {columns[role] for role in ("part", "machine", "time", "cell", "step") if role in columns}
    return used | read_part_values(table, draft, cell_is_pin=False)


def read_parts(table: Table, draft: Draft) -> set[int]:
    """One row for each part, with its own values."""
    return {table.columns["part"]} | read_part_values(table, draft, cell_is_pin=True)


def read_part_values(table: Table, draft: Draft, cell_is_pin: bool) -> set[int]:
    roles: dict[Any, int] = {role: table.columns[role] for role in PART_ROLES if role in table.columns}
    if cell_is_pin and "cell" in table.columns:
        roles.setdefault("pin", table.columns["cell"])
    for column in [*table.other_columns(), *roles.values()]:
        if cell := _move_cell(table, draft, column):
            roles = {role: other for role, other in roles.items() if other != column} | {("move_time", cell): column}
    key, part, previous = table.columns["part"], None, None
    for number, row in table.lines:
        part = (
            part if is_blank(row[key]) and not cell_is_pin else draft.name(draft.parts, row[key], (table, number, key))
        )
        if not part or previous == (previous := (part, [row[column] for column in roles.values()])):
            continue
        for role, column in roles.items():
            spot = table, number, column
            if is_nothing(row[column]) and not (role == "pin" and row[column] in draft.cells.first_spot):
                continue
            if role == "pin":
                value: Any = draft.name(draft.cells, row[column], spot)
            else:
                value = draft.number(role if isinstance(role, str) else role[0], row[column], spot)
            draft.agree(draft.part[part].values, role, value, spot, f"part {part!r}")
    return set(roles.values())


def _move_cell(table: Table, draft: Draft, column: int) -> str | None:
    if (text := cell_in_move_heading(table.headings[column])) is None:
        return None
    cell = draft.cells.find(text) or draft.cells.find(text.strip(" ()[]"))
    if cell is None and column not in table.columns.values():
        cure = f"use one of {listed(draft.cells.first_spot)}"
        draft.faults.add(table.place(table.heading_row, column), f"this move time names no known cell; {cure}")
    return cell


def take_cell_row(table: Table) -> Line | None:
    """Takes out the row of a matrix, above or below the headings, that gives each machine's cell."""
    key = table.columns["part"]
    for lines in (table.lines, table.above):
        for line in lines:
            if role_of(line[1][key]) == "cell":
                lines.remove(line)
                return line
    return None


def time_columns(table: Table) -> list[int]:
    """The columns that could be machines: no known heading, and numbers or nothing below."""
    return [
        column
        for column in table.other_columns()
        if role_of(table.headings[column]) != "total"
        and cell_in_move_heading(table.headings[column]) is None
        and (not (values := set(table.values(column))) or any(map(is_number, values)))
    ]


def _pattern(name: str) -> str:
    """What M1 and M12 have in common."""
    return re.sub(r"\d+", "0", folded(name))


def _machine_columns(table: Table, draft: Draft, cell_row: Line | None) -> list[int]:
    """Where cells are given, a column of numbers with no cell is something else, unless it looks like a machine."""
    candidates = time_columns(table)
    celled = [c for c in candidates if cell_row and not is_nothing(cell_row[1][c])]
    known = celled or [c for c in table.other_columns() if draft.machines.find(table.headings[c])]
    known = known or candidates
    patterns = {_pattern(table.heading(column)) for column in known}
    alike = [c for c in table.other_columns() if _pattern(table.heading(c)) in patterns]
    columns = sorted({*known, *alike, *(c for c in candidates if known[0] < c < known[-1])})
    for column in set(columns) - set(celled):
        close = difflib.get_close_matches(heading_key(table.heading(column)), ROLES, 1, 0.88)
        if close and ROLES[close[0]] in PART_ROLES:
            cure = f"if it is the {ROLES[close[0]].replace('_', ' ')}, correct its spelling; else rename it"
            draft.faults.add(table.place(table.heading_row, column), f"this would be read as a machine; {cure}")
    return columns


def read_matrix(table: Table, draft: Draft, cell_row: Line | None) -> set[int]:
    """One row for each part and one column for each machine. Blank, '-' or 0 skips the machine."""
    key, machines = table.columns["part"], {}
    rows: dict[str, int] = {}
    for column in _machine_columns(table, draft, cell_row):
        spot = table, table.heading_row, column
        machine = draft.name(draft.machines, table.headings[column], spot, declare=not draft.machines_are_listed)
        if machine in machines:
            draft.faults.add(place_of(spot), f"machine {machine!r} has two columns; keep one, or use a routing table")
        elif machine:
            machines[machine] = column
            if cell_row:
                draft.set_cell(machine, cell_row[1][column], (table, cell_row[0], column))
    if len(set(map(_pattern, machines))) == 1 and list(machines) != natural_order(machines):
        warn(f"routes follow the columns from left to right: {listed(machines)}")
    draft.machines_are_listed = True
    for number, row in table.lines:
        if not (part := draft.name(draft.parts, row[key], (table, number, key), declare=True)):
            continue
        if rows.setdefault(part, number) != number:
            draft.faults.add(table.place(number, key), f"part {part!r} is in row {rows[part]} too; keep one row")
        for machine, column in machines.items():
            spot = table, number, column
            if not is_nothing(row[column]) and (time := draft.number("time", row[column], spot)):
                draft.part[part].stops.append((Decimal(column), machine, time, spot))
    return {*machines.values(), *read_parts(table, draft)}

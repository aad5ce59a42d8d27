"""Readers of tables of operations, parts and machines. Each adds to the draft, and returns the columns it used."""

from itertools import groupby
from typing import Any

from cellsched.instances import limits
from cellsched.instances.errors import listed, warn
from cellsched.instances.formats.sheets.choices import flag
from cellsched.instances.formats.sheets.draft import UNLIMITED, Draft, Stop
from cellsched.instances.formats.sheets.grid import is_blank
from cellsched.instances.formats.sheets.notation import is_amount, is_nothing, is_number
from cellsched.instances.formats.sheets.progress import read_report, report_columns
from cellsched.instances.formats.sheets.table import Line, Table
from cellsched.instances.formats.sheets.text import clean, folded, natural_key, pattern_of, text_of
from cellsched.instances.formats.sheets.vocabulary import cell_in_move_heading, may_mean, role_of

PART_ROLES = ("due", "release", "earliness_cost", "tardiness_cost", "move_time", "quantity", "pin", "family")
_TICKS = {"1", "1.0", "x", "yes", "true", "✓"}
_CROSSES = {"0", "0.0", "", "-", "no", "false"}


def read_machines(table: Table, draft: Draft) -> set[int]:
    """One row for each machine: its cell by name, or the paper's 0/1 table with a column for each cell."""
    key = table.columns["machine"]
    counts = [
        c
        for c in (*table.other_columns(), table.columns.get("quantity"))
        if c is not None and c not in table.named and may_mean(table.headings[c], "count")
    ]
    if counts and "count" not in table.columns and all(map(_is_count, table.distinct(counts[0]))):
        table.columns = {role: column for role, column in table.columns.items() if column != counts[0]} | {
            "count": counts[0]
        }
    marks = [] if "cell" in table.columns else tick_columns(table)
    extras = [role for role in ("count", "family", "last_family") if role in table.columns]
    draft.machines_are_listed = True
    for number, row in table.lines:
        if not (machine := draft.name(draft.machines, row[key], (table, number, key), declare=True)):
            continue
        for role in extras:
            _set_machine_value(table, draft, machine, role, (number, row))
        if "cell" in table.columns:
            draft.set_cell(machine, row[table.columns["cell"]], (table, number, table.columns["cell"]))
        elif marks:
            ticked = [column for column in marks if folded(str(row[column])) in _TICKS]
            if len(ticked) == 1:
                draft.set_cell(machine, table.headings[ticked[0]], (table, number, ticked[0]))
            else:
                draft.faults.add(table.place(number, key), f"machine {machine!r} has {len(ticked)} cells; mark one")
    return {key, table.columns.get("cell", key), *marks, *(table.columns[role] for role in extras)}


def tick_columns(table: Table) -> list[int]:
    others = [column for column in table.other_columns() if role_of(table.headings[column]) != "total"]
    return [c for c in others if {folded(str(value)) for value in table.values(c)} <= _TICKS | _CROSSES]


def read_routing(table: Table, draft: Draft) -> set[int]:
    """One row for each operation. A row with no part's name continues the part above it."""
    columns, part, continued = table.columns, None, []
    key, machine_column, time_column = columns["part"], columns["machine"], columns["time"]
    limits.check_limit("operations", len(table.lines), limits.OPERATIONS)
    steps = _steps(table, draft)
    reported = report_columns(table, draft)
    for (number, row), step in zip(table.lines, steps, strict=True):
        if is_blank(row[key]) and part and not is_blank(row[machine_column]):
            continued.append(number)
        else:
            part = draft.name(draft.parts, row[key], (table, number, key))
            if part and "product" in columns and not is_blank(row[columns["product"]]):
                draft.part[part].product = clean(text_of(row[columns["product"]]))
        machine = draft.name(draft.machines, row[machine_column], (table, number, machine_column))
        time = draft.number("time", row[time_column], (table, number, time_column))
        if machine and "cell" in columns:
            draft.set_cell(machine, row[columns["cell"]], (table, number, columns["cell"]))
        if machine and "count" in columns:
            _set_machine_value(table, draft, machine, "count", (number, row))
        if part and machine and time is not None and step is not None:
            stop = Stop(step, machine, time, (table, number, columns.get("step", key)))
            if (column := columns.get("setup_time")) is not None and not is_nothing(row[column]):
                stop = stop._replace(
                    setup=draft.number("setup_time", row[column], (table, number, column)) or stop.setup
                )
            if reported and (report := read_report(table, draft, (number, row), reported)):
                stop = stop._replace(report=report)
            draft.part[part].stops.append(stop)
    if continued:
        warn(f"{table.grid.place(continued[0])}: rows with no part's name, from here on, continue the part above")
    used = {
        columns[role]
        for role in ("part", "product", "machine", "time", "cell", "step", "count", "setup_time", *reported)
        if role in columns
    }
    return used | read_part_values(table, draft, cell_is_pin=False)


def _steps(table: Table, draft: Draft) -> list[Any]:
    """For each row, what it sorts by. Numbers and ids such as OP10 sort naturally, and names stay in their order."""
    if (column := table.columns.get("step")) is None:
        return [number for number, _ in table.lines]
    values = table.distinct(column)
    if any(map(is_amount, values)) or any(is_nothing(row[column]) for _, row in table.lines):
        return [draft.number("step", row[column], (table, number, column)) for number, row in table.lines]
    patterns = {pattern_of(text_of(value)) for value in values}
    if all("0" in pattern for pattern in patterns) and (len(patterns) == 1 or all(p[0] == "0" for p in patterns)):
        return [natural_key(text_of(row[column])) for _, row in table.lines]
    runs = groupby(table.lines, lambda line: (line[1][table.columns["part"]], line[1][column]))
    return [place for place, (_, lines) in enumerate(runs) for _ in lines]


def _set_machine_value(table: Table, draft: Draft, machine: str, role: str, line: Line) -> None:
    number, row = line
    value, spot = row[table.columns[role]], (table, number, table.columns[role])
    if not draft.is_empty(value):
        value = (
            draft.number(role, value, spot)
            if role == "count"
            else draft.name(draft.families, value, spot, draft.families.verbatim)
        )
        draft.agree(draft.machine_values[machine], role, value, spot, f"machine {machine!r}")


def read_parts(table: Table, draft: Draft) -> set[int]:
    """One row for each part, with its own values."""
    key, rows = table.columns["part"], dict[Any, int]()
    for number, row in table.lines if "quantity" in table.columns else ():
        if rows.setdefault(row[key], number) != number:
            problem = f"{text_of(row[key])!r} is in row {rows[row[key]]} too"
            cure = f"If these are two orders, add a column that numbers them, and give {flag('order', 'HEADING')}"
            draft.faults.add(table.place(number, key), f"{problem}. {cure}")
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
            if draft.is_empty(row[column]) if role in ("pin", "family") else is_nothing(row[column]):
                continue
            if role == "pin":
                value: Any = draft.name(draft.cells, row[column], spot)
            elif role == "family":
                value = draft.name(draft.families, row[column], spot, draft.families.verbatim)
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


def _is_count(value: Any) -> bool:
    return is_number(value) or folded(text_of(value)) == UNLIMITED

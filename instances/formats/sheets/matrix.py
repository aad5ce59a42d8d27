"""A matrix: one row for each part, and one column for each machine."""

from itertools import pairwise

from cellsched.instances.errors import InputError, listed, warn
from cellsched.instances.formats.sheets.choices import flag
from cellsched.instances.formats.sheets.draft import Draft, Stop, place_of
from cellsched.instances.formats.sheets.matrix_columns import machine_columns
from cellsched.instances.formats.sheets.notation import is_nothing, is_number, rough_number
from cellsched.instances.formats.sheets.shapes import PART_ROLES, read_part_values
from cellsched.instances.formats.sheets.table import Line, Table
from cellsched.instances.formats.sheets.text import natural_order, pattern_of
from cellsched.instances.formats.sheets.vocabulary import role_of


def take_cell_row(table: Table) -> Line | None:
    """Takes out the row of a matrix, above or below the headings, that gives each machine's cell."""
    key = table.columns["part"]
    for lines in (table.lines, table.above):
        for line in lines:
            if key < len(line[1]) and role_of(line[1][key]) == "cell" and not _is_a_part(table, line):
                lines.remove(line)
                return line
    return None


def _is_a_part(table: Table, line: Line) -> bool:
    """A part can be named Cell. Numbers in its row are cells only if they count, as 1, 1, 2 and 10, 20, 20 do."""
    number, row = line
    filled = [
        row[column] for column in table.other_columns() if table.is_numeric(column) and not is_nothing(row[column])
    ]
    if not table.lines or not filled or not all(map(is_number, filled)):
        return False
    if any(is_number(row[column]) for role, column in table.columns.items() if role in PART_ROLES):
        return True
    cells = sorted(set(map(rough_number, filled)))
    counts = cells[0] in (0, 1, 10, 100, 101) and {b - a for a, b in pairwise(cells)} in (set(), {1}, {cells[0]})
    counts &= len(filled) > 1 and not table.lines[0][0] < number < table.lines[-1][0]
    groups_machines = number <= table.lines[0][0] and 2 * len(cells) <= len(filled) > 3
    if not (counts or groups_machines):
        problem = "this row may give the machines' cells, or the times of a part"
        raise InputError(
            f"{table.grid.place(number)}: {problem}; begin each cell's name with a letter, or rename the part"
        )
    return False


def read_matrix(table: Table, draft: Draft, cell_row: Line | None) -> set[int]:
    """Blank, '-' or 0 skips the machine. Returns the columns that it used."""
    key, machines, rows = table.columns["part"], dict[str, int](), dict[str, int]()
    if (setup := table.columns.get("setup_time")) is not None:
        problem = "this may be a machine, or a time to add, and a matrix cannot say to which operation"
        raise table.refusal(setup, problem, ("for a machine", "machine"), ("to leave it out", "ignore"))
    for column in machine_columns(table, draft, cell_row):
        spot = table, table.heading_row, column
        machine = draft.name(
            draft.machines, table.headings[column] or table.label(column), spot, not draft.machines_are_listed
        )
        if machine in machines:
            draft.faults.add(place_of(spot), f"machine {machine!r} has two columns; keep one, or use a routing table")
        elif machine:
            machines[machine] = column
            if cell_row:
                draft.set_cell(machine, cell_row[1][column], (table, cell_row[0], column))
    if len(set(map(pattern_of, machines))) == 1 and list(machines) != natural_order(machines):
        warn(f"routes follow the columns from left to right: {listed(machines)}")
    table.remarks.append(f"machines, in route order: {listed(machines)}")
    draft.machines_are_listed = True
    for number, row in table.lines:
        if not (part := draft.name(draft.parts, row[key], (table, number, key), declare=True)):
            continue
        if rows.setdefault(part, number) != number:
            flags = f"{flag('machine', 'HEADING')} {flag('time', 'HEADING')}"
            cure = f"keep one row or, if each row is an operation, give {flags}"
            draft.faults.add(table.place(number, key), f"part {part!r} is in row {rows[part]} too; {cure}")
        for machine, column in machines.items():
            spot = table, number, column
            if not is_nothing(row[column]) and (time := draft.number("time", row[column], spot)):
                draft.part[part].stops.append(Stop(column, machine, time, spot))
    return {key, *machines.values(), *read_part_values(table, draft, cell_is_pin=True)}

"""The routes from a matrix: one row for each part, and one column for each machine."""

from decimal import Decimal

from msgspec import structs

from cellsched.instances.errors import InputError, listed
from cellsched.instances.formats.applying.draft import Draft, Pace, Stop
from cellsched.instances.formats.applying.machines import (
    set_machine_value,
)
from cellsched.instances.formats.applying.names import Names
from cellsched.instances.formats.applying.parts import key_column, read_part_values, row_names
from cellsched.instances.formats.applying.sheet import Sheet, Spot
from cellsched.instances.formats.mapping.questions import flag
from cellsched.instances.formats.mapping.roles import PART_VALUES
from cellsched.instances.formats.sheets.table import Line
from cellsched.instances.formats.sheets.text import clean, natural_key, natural_order, pattern_of, text_of
from cellsched.instances.notes import note


def read_matrix(sheet: Sheet, draft: Draft) -> None:
    """Blank, '-' or 0 skips the machine. The options of a row are one step, after its other machines."""
    cell_row = _take_cell_row(sheet)
    columns = _matrix_machines(sheet, draft, cell_row)
    key = key_column(sheet)
    parts = []
    first_rows: dict[str, int] = {}
    for (number, row), name in zip(sheet.lines, row_names(sheet, sheet.lines), strict=True):
        parts.append(part := draft.name(draft.parts, name, Spot(sheet, number, key), Names.declare))
        if part and first_rows.setdefault(part, number) != number:
            flags = f"{flag('machine', 'HEADING')} {flag('time', 'HEADING')}"
            cure = f"keep one row or, if each row is an operation, give {flags}"
            draft.faults.add(sheet.place(number, key), f"part {part!r} is in row {first_rows[part]} too; {cure}")
        for column in sheet.filled(row, list(columns)) if part else ():
            spot = Spot(sheet, number, column)
            given = sheet.fields[column].column
            if time := draft.number(row[column], spot):
                step = column if given.role == "machine_time" else len(row)
                stop = Stop(step, columns[column], time, spot, pace=Pace(Decimal(given.per or 1)))
                draft.part[str(part)].stops.append(stop)
    read_part_values(sheet, draft, parts, [*PART_VALUES, "transfer_time"])


def _take_cell_row(sheet: Sheet) -> Line | None:
    if (label := sheet.mapping.cell_row) is None:
        return None
    key = key_column(sheet)
    for line in [*sheet.table.above, *sheet.lines]:
        if natural_key(text_of(line[1][key])) == natural_key(label):
            sheet.lines = [other for other in sheet.lines if other is not line]
            return line
    raise InputError(f"{sheet.table.name!r} has no row {label!r} with the machines' cells; correct the mapping")


def _matrix_machines(sheet: Sheet, draft: Draft, cell_row: Line | None) -> dict[int, tuple[str, ...]]:
    columns: dict[int, tuple[str, ...]] = {}
    for column in sheet.all("machine_time", "option_time"):
        spot = Spot(sheet, sheet.table.heading_row, column)
        with draft.noting_faults(spot):
            machines = draft.fleet.mention(sheet.heading(column), spot)
            if machines in columns.values():
                raise InputError(f"machine {machines[0]!r} has two columns; keep one, or use a routing table")
            columns[column] = machines
        if cell_row and column in columns and not sheet.is_empty(cell_row[1][column]):
            spot = structs.replace(spot, row=cell_row[0])
            for machine in columns[column]:
                set_machine_value(draft, machine, "cell", draft.name(draft.cells, cell_row[1][column], spot), spot)
    names = [clean(sheet.heading(column)) for column in sheet.all("machine_time")]
    if len(set(map(pattern_of, names))) == 1 and names != natural_order(names):
        note("assumed machine order", f"routes follow the columns from left to right: {listed(names)}")
    sheet.remarks += [f"machines, in route order: {listed(names)}"] * bool(names)
    draft.fleet.is_in_order = True
    return columns

"""Tables of machines, and what a table of operations says of its machines."""

from collections.abc import Sequence
from typing import Any

from msgspec import structs

from cellsched.instances.formats.applying.draft import ZERO, Draft, Stop
from cellsched.instances.formats.applying.names import Names
from cellsched.instances.formats.applying.sheet import Sheet, Spot
from cellsched.instances.formats.mapping.roles import MACHINE_TIMES
from cellsched.instances.formats.sheets.phrases import mark_of
from cellsched.instances.formats.sheets.table import Line
from cellsched.instances.formats.sheets.text import folded, text_of

VALUES = (
    *("cell", "count", "family", "last_family", "efficiency", "changeover_time", "free_from", "is_outside", "skill"),
    *("setup_skill", "capacity", *MACHINE_TIMES),
)


def read_machines(sheets: list[Sheet], draft: Draft) -> None:
    """A row may also name a group, and then holds for each of its machines."""
    fleet = draft.fleet
    for sheet in sorted(sheets, key=lambda sheet: not sheet.all("group", "group_mark")):
        key = sheet.all("machine")[0]
        fleet.is_in_order = True
        fleet.dropped |= {
            folded(text_of(row[column])) for _, row in sheet.dropped for column in sheet.all("machine", "group")
        }
        earlier_groups = set(fleet.groups)
        for number, row in sheet.lines:
            spot = Spot(sheet, number, key)
            if folded(text_of(row[key])) in earlier_groups:
                machines = fleet.find(row[key]) or []
            else:
                machines = [name] if (name := draft.name(fleet.names, row[key], spot, Names.list_in)) else []
            fleet.listed.update(machines)
            for machine in machines:
                read_machine_values(sheet, draft, machine, (number, row), sheet.all(*VALUES, "group", "group_mark"))
                _read_cell_marks(sheet, draft, machine, (number, row))


def read_machine_values(sheet: Sheet, draft: Draft, machine: str, line: Line, columns: list[int]) -> None:
    number, row = line
    for column in columns:
        role = sheet.role(column)
        spot = Spot(sheet, number, column)
        if sheet.is_empty(row[column]):
            continue
        if role in ("group", "group_mark"):
            groups = (
                sheet.items(row, column) if role == "group" else [sheet.heading(column)] * is_marked(draft, spot, row)
            )
            for group in groups:
                draft.fleet.groups[folded(text_of(group))][machine] = None
        elif role == "setup_skill":
            setters = draft.fleet.setters[draft.fleet.base_of(machine)]
            known = () if spot.is_exact else [skill for skill, _ in setters]
            setters += [(skill, spot) for skill in map(text_of, sheet.items(row, column)) if skill not in known]
        elif role == "is_outside":
            if is_marked(draft, spot, row):
                send_outside(draft, machine, spot)
        else:
            set_machine_value(draft, machine, role, _value(draft, role, row[column], spot), spot)


def _value(draft: Draft, role: str, value: Any, spot: Spot) -> Any:
    if role in ("cell", "family", "last_family"):
        return draft.name(draft.cells if role == "cell" else draft.families, value, spot, Names.list_in)
    return text_of(value) if role == "skill" else draft.number(value, spot)


def set_machine_value(draft: Draft, machine: str, role: str, value: Any, spot: Spot) -> None:
    draft.fleet.has_efficiencies |= role == "efficiency"
    draft.agree(draft.fleet.values[draft.fleet.base_of(machine)], role, value, spot, f"machine {machine!r}")


def add_machine_times(draft: Draft) -> None:
    """A machine's own setup, extra time and pieces per cycle count for each of its operations."""
    fleet = draft.fleet

    def on_machine(stop: Stop, machine: str) -> Stop:
        setup, extra, pieces = (fleet.value(machine, role) for role in MACHINE_TIMES)
        pace = stop.pace._replace(pieces_per_cycle=stop.pace.pieces_per_cycle or pieces)
        return structs.replace(
            stop, machines=(machine,), setup=stop.setup + (setup or 0), extra=stop.extra + (extra or 0), pace=pace
        )

    if any(role in values for values in fleet.values.values() for role in MACHINE_TIMES):
        for part in draft.part.values():
            part.stops = [on_machine(stop, machine) for stop in part.stops for machine in stop.machines]


def send_outside(draft: Draft, machine: str, spot: Spot) -> None:
    """A subcontractor takes any number of parts at once, unless it has a count."""
    set_machine_value(draft, machine, "is_outside", True, spot)
    draft.fleet.values[draft.fleet.base_of(machine)].setdefault("count", (ZERO, spot))


def is_marked(draft: Draft, spot: Spot, row: Sequence[Any]) -> bool:
    if (mark := mark_of(row[spot.column])) is None:
        draft.ask_for_value(row[spot.column], spot, ("if it means yes", "yes"), ("if it means no", "no"))
    return bool(mark)


def _read_cell_marks(sheet: Sheet, draft: Draft, machine: str, line: Line) -> None:
    """The paper's 0/1 table, with a column for each cell."""
    number, row = line
    spots = [Spot(sheet, number, column) for column in sheet.all("cell_mark")]
    marked = [spot for spot in spots if is_marked(draft, spot, row)]
    if len(marked) == 1:
        cell = draft.name(draft.cells, sheet.heading(marked[0].column), marked[0], Names.list_in)
        set_machine_value(draft, machine, "cell", cell, marked[0])
    elif spots:
        place = sheet.place(number, sheet.first("machine"))
        draft.faults.add(place, f"machine {machine!r} has {len(marked)} cells; mark one")

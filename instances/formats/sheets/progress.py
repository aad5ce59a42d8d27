"""What the shop floor reports of an operation: in columns of the routing table, or on a sheet of its own."""

from typing import Any

from cellsched.instances.errors import counted, listed, unknown
from cellsched.instances.formats.sheets.choices import flag
from cellsched.instances.formats.sheets.draft import Draft, Report, Spot, Stop, place_of
from cellsched.instances.formats.sheets.notation import is_nothing
from cellsched.instances.formats.sheets.table import Line, Table
from cellsched.instances.formats.sheets.text import clean, folded, natural_key, text_of
from cellsched.instances.formats.sheets.vocabulary import PROGRESS_ROLES, status_of


def is_progress_sheet(table: Table) -> bool:
    return "part" in table.columns and "time" not in table.columns and bool(table.columns.keys() & PROGRESS_ROLES)


def report_columns(table: Table, draft: Draft) -> dict[str, int]:
    """By role. The paper's timings plan all work afresh."""
    roles = ("fixed", *PROGRESS_ROLES) if draft.timing in ("", "floor") else ("fixed",)
    return {role: table.columns[role] for role in roles if role in table.columns}


def read_report(table: Table, draft: Draft, line: Line, columns: dict[str, int]) -> Report | None:
    number, row = line
    values: dict[str, Any] = {}
    for role, column in columns.items():
        if is_nothing(value := row[column]):
            continue
        spot = table, number, column
        if role == "status":
            values[role] = _status(draft, value, spot)
        elif role == "actual_machine":
            values[role] = clean(text_of(value))
        else:
            values[role] = draft.number(role, value, spot)
    return Report((table, number, min(columns.values())), **values) if values else None


def _status(draft: Draft, value: Any, spot: Spot) -> str | None:
    if (status := status_of(value)) is None:
        cure = f"write done, running or waiting, or give {flag('ignore', spot[0].label(spot[2]))}"
        draft.faults.add(place_of(spot), f"{text_of(value)!r} is no known status; {cure}")
    return status


def read_progress_sheet(table: Table, draft: Draft, routings: Table) -> set[int]:
    """One row for each step that has news. Returns the columns that it used."""
    columns = report_columns(table, draft)
    if not columns:
        return set()
    keys = {role: table.columns[role] for role in ("part", "step", "machine") if role in table.columns}
    finder = StepFinder(draft, routings)
    for number, row in table.lines:
        if (report := read_report(table, draft, (number, row), columns)) is None:
            continue
        place = table.grid.place(number)
        step, machine = (row[keys[role]] if role in keys else "" for role in ("step", "machine"))
        if (part := draft.parts.find(row[keys["part"]])) is None:
            draft.faults.add(place, unknown("part", text_of(row[keys["part"]]), draft.parts.first_spot))
        elif len(found := finder.steps(part, step, machine)) != 1:
            which = listed(text_of(value) for value in (step, machine) if not is_nothing(value))
            draft.faults.add(
                place, f"{which or 'the row'} fits {counted(len(found), 'step')} of part {part!r}; name one"
            )
        elif any(stop.report for stop in found[0]):
            draft.faults.add(place, f"this step of part {part!r} is reported twice; keep one row")
        else:
            if report.actual_machine is None and not is_nothing(machine):
                report = report._replace(actual_machine=clean(text_of(machine)))
            own = draft.part[part]  # its stops may be those of a product, which other orders share
            own.stops = [stop._replace(report=report) if stop in found[0] else stop for stop in own.stops]
    return {*keys.values(), *columns.values()}


class StepFinder:
    """By the routing's own names for its steps. If it has none, they count from 1."""

    def __init__(self, draft: Draft, routings: Table) -> None:
        self.draft = draft
        column = routings.columns.get("step")
        self.names = {} if column is None else {number: row[column] for number, row in routings.lines}

    def steps(self, part: str, step: Any, machine: Any) -> list[list[Stop]]:
        route = self.draft.part[part].steps()
        if not is_nothing(step):
            names = (self.names.get(own[0].spot[1], number) for number, own in enumerate(route, 1))
            wanted = natural_key(text_of(step))
            return [own for own, name in zip(route, names, strict=True) if natural_key(text_of(name)) == wanted]
        if is_nothing(machine):
            return route
        name = folded(text_of(machine))
        names_of_group = name, name.rpartition(" ")[0]  # Lathe 2 is one of a count of Lathe
        return [own for own in route if any(folded(stop.machine) in names_of_group for stop in own)]

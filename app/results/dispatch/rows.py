"""The rows of the dispatch lists, as the plan had them and as they stand in a workbook."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from cellsched.encodings import encoding_of
from cellsched.instances.errors import InputError, listed, shown, unknown
from cellsched.instances.formats.sheets.grid import Faults, Grid, is_blank
from cellsched.instances.formats.sheets.text import clean, folded, text_of
from cellsched.instances.formats.sheets.writing import sheet_name
from cellsched.instances.notes import note
from cellsched.model.schedule import Schedule
from cellsched.reports.floor_lists import REPEATS
from cellsched.reports.work_lists import crew_text, work_lists

DISPATCH_SHEET, PARTS_SHEET = "Dispatch", "Parts"
_NEEDED = {"machine", "part", "step"}
READ_HEADINGS = (*_NEEDED, "order", "with", "resource", "start", "end", "start date", "end date", "part cell")
_FLOOR_HEADINGS = {"no.": "order", "order": "part", "op": "step"}
Key = tuple[str, int]  # a part and a step


class Row(NamedTuple):
    key: Key
    machine: str
    order: float | None  # its number on the machine
    crew: str  # as it stands under With
    label: str | int  # of its step
    place: str = ""  # in the workbook

    @property
    def step_text(self) -> str:
        return step_text(self.key[0], self.label)

    @property
    def content(self) -> tuple[Any, ...]:
        return self.key, self.machine, self.order, self.crew


def step_text(part: str, label: str | int) -> str:
    return f"{part!r} step {label}"


class Spellings:
    """A name is known as it stands, or else by its spelling, if only one name is spelt so."""

    def __init__(self, kind: str, names: Sequence[str]) -> None:
        self.kind = kind
        self.names = dict.fromkeys(names)
        counts = Counter(map(folded, names))
        self.by_spelling = {folded(name): name for name in names if counts[folded(name)] == 1}

    def find(self, value: Any) -> str | None:
        return text if (text := text_of(value)) in self.names else self.by_spelling.get(folded(text))

    def name(self, value: Any) -> str:
        if (name := self.find(value)) is None:
            raise unknown(self.kind, text_of(value), self.names)
        return name


class ListReader:
    def __init__(self, planned: Schedule) -> None:
        self.schedule = planned
        self.parts = Spellings("part", [part.name for part in planned.instance.parts])
        self.machines = Spellings("machine", [machine.name for machine in planned.instance.machines])
        queues = encoding_of(planned.instance).view().timed_queues(planned)
        self.operations = {(operation.part, operation.step): operation for operation in planned.operations}
        self.cells = {part.name: part.cell for part in planned.parts}
        self.planned = {
            key: Row(key, machine, order, clean(crew_text(self.operations[key])), self.operations[key].label)
            for machine, queue in queues.items()
            for order, key in enumerate(((operation.part, operation.step) for operation in queue), 1)
        }
        self._keys: dict[tuple[str, Any], list[Key]] = defaultdict(list)  # by part and label
        for row in self.planned.values():
            self._keys[row.key[0], _as_label(row.label)].append(row.key)
        self._unused: list[str] = []

    def versions(self, grids: Sequence[Grid]) -> list[list[Row]]:
        """The rows of the sheet Dispatch, and those of the machines' own sheets: each only if it was edited."""
        lists = [grid for grid in grids if grid.name != PARTS_SHEET and _columns(grid).keys() >= _NEEDED]
        self._note_edited_work_lists([grid for grid in lists if "resource" in _columns(grid)])
        lists = [grid for grid in lists if "resource" not in _columns(grid)]
        if not lists:
            raise InputError("it has no dispatch list with the columns Machine, Part and Step; restore those headings")
        whole = [self._rows(grid, None) for grid in lists if folded(grid.name or "") == folded(DISPATCH_SHEET)]
        own_sheets: dict[str, list[Row]] = {}
        for grid in (grid for grid in lists if folded(grid.name or "") != folded(DISPATCH_SHEET)):
            machine = self._machine_of(grid)
            own_sheets.setdefault(machine, []).extend(self._rows(grid, machine))
        as_planned: dict[str, list[Row]] = {name: [] for name in self.machines.names}
        for row in self.planned.values():
            as_planned[row.machine].append(row)
        by_machines = [row for rows in (as_planned | own_sheets).values() for row in rows]
        if self._unused:
            places = listed(self._unused, 3)
            note(
                "unread edit",
                f"times and cells are not read from a dispatch list, so these edits are not used: {places}",
            )
        contents = [row.content for row in self.planned.values()]
        edited = [rows for rows in (*whole, by_machines) if [row.content for row in rows] != contents]
        for rows in edited:
            self._check_whole(rows)
        return edited

    def _machine_of(self, grid: Grid) -> str:
        """Excel does not allow every name for a sheet, so several machines may fit."""
        titles = grid.name, re.sub(r" \(\d+\)$", "", grid.name or "")
        fitting = [name for name in self.machines.names if sheet_name(name) in titles]
        if not fitting:
            raise InputError(
                f"{grid.place()} is a dispatch list, but is named after no machine; rename it or remove it"
            )
        named = Counter(self.machines.find(cells["machine"]) for _, cells in _records(grid))
        return max(fitting, key=lambda name: (named[name], name == grid.name))

    def _rows(self, grid: Grid, own_machine: str | None) -> list[Row]:
        rows = []
        faults = Faults()
        for number, cells in _records(grid):
            try:
                rows.append(self._row(cells, own_machine, grid.place(number)))
            except InputError as error:
                faults.add(grid.place(number), error)
        faults.raise_any()
        return rows

    def _row(self, cells: dict[str, Any], own_machine: str | None, place: str) -> Row:
        """On a machine's own sheet, a row is for that machine unless its Machine was changed."""
        key = self._key(cells)
        planned = self.planned[key]
        machine = own_machine if own_machine and is_blank(cells["machine"]) else self.machines.name(cells["machine"])
        order = cells.get("order", planned.order)
        if not is_blank(order) and (order := _number(order)) is None:
            raise InputError(f"the Order {shown(cells['order'])} is no number; give a number, or leave it blank")
        if self._has_other_times(key, cells):
            self._unused.append(place)
        return Row(
            key=key,
            machine=own_machine if own_machine and machine == planned.machine else machine,
            order=None if is_blank(order) else order,
            crew=clean(text_of(cells.get("with", planned.crew))),
            label=planned.label,
            place=place,
        )

    def _key(self, cells: dict[str, Any]) -> Key:
        part = self.parts.name(cells["part"])
        if not (keys := self._keys.get((part, _as_label(cells["step"])))):
            raise InputError(f"part {part!r} has no step {shown(text_of(cells['step']))}; restore its number")
        if len(keys) > 1:  # one step's name is another's number
            keys = sorted(
                keys,
                key=lambda key: (
                    text_of(self.planned[key].label) != text_of(cells["step"]),
                    self.planned[key].machine != text_of(cells["machine"]),
                ),
            )
        return keys[0]

    def _has_other_times(self, key: Key, cells: dict[str, Any]) -> bool:
        operation = self.operations[key]
        calendar = self.schedule.instance.calendar
        for heading, time in (("start", operation.start), ("end", operation.end)):
            number = _number(cells.get(heading, ""))
            if number is not None and abs(number - time) > 1e-6 * max(1, abs(time)):
                return True
            date = cells.get(f"{heading} date", cells.get(heading))
            planned = calendar and calendar.moment_if_any(time)
            if isinstance(date, datetime) and planned and abs(date - planned).total_seconds() > 60:
                return True
        cell = cells.get("part cell", "")
        return not is_blank(cell) and folded(text_of(cell)) != folded(self.cells[key[0]])

    def _check_whole(self, rows: list[Row]) -> None:
        faults = Faults()
        firsts: dict[Key, Row] = {}
        for row in rows:
            if (first := firsts.setdefault(row.key, row)) is not row:
                faults.add(row.place, f"{row.step_text} is listed twice; remove it here or in {first.place}")
        for key, row in self.planned.items():
            if key not in firsts:
                faults.add("", f"{row.step_text} is missing from the list of {row.machine!r}; put its row back")
        faults.raise_any()

    def _note_edited_work_lists(self, grids: list[Grid]) -> None:
        planned = {
            name: [(duty.part, _as_label(self.operations[duty[:2]].label), duty.machine) for duty in duties]
            for name, duties in work_lists(self.schedule).items()
        }
        for grid in grids:
            found: dict[str, list[Any]] = {}
            for _, cells in _records(grid):
                duty = self.parts.find(cells["part"]), _as_label(cells["step"]), self.machines.find(cells["machine"])
                found.setdefault(text_of(cells["resource"]), []).append(duty)
            if any(planned.get(name, []) != duties for name, duties in found.items()):
                note(
                    "unread edit",
                    f"{grid.place()} was edited, but work lists are not read; edit the dispatch list and its With",
                )


def _headings(row: Sequence[Any]) -> list[str]:
    """In lower case, and as the sheet Dispatch has them."""
    headings = [folded(text_of(value)) for value in row]
    is_of_floor = "op" in headings and "step" not in headings
    return [_FLOOR_HEADINGS.get(heading, heading) for heading in headings] if is_of_floor else headings


def _columns(grid: Grid) -> dict[str, int]:
    """By heading. A planner may have put a title above them."""
    for headings in (_headings(row) for _, row in grid.rows[:10]):
        if "part" in headings:
            return {heading: headings.index(heading) for heading in headings}
    return {}


def _records(grid: Grid) -> Iterator[tuple[int, dict[str, Any]]]:
    """The rows below the headings that name a part or a step, and do not repeat one for another shift."""
    columns = _columns(grid)
    is_below = False
    for number, row in grid.rows:
        cells = {heading: row[column] if column < len(row) else "" for heading, column in columns.items()}
        is_heading = _headings([cells["part"], cells["step"]]) == ["part", "step"]
        is_repeat = "done" in cells and text_of(cells.get("remark", "")).startswith(REPEATS)
        if is_below and not is_heading and not (is_blank(cells["part"]) and is_blank(cells["step"])) and not is_repeat:
            yield number, cells
        is_below = is_below or is_heading


def _as_label(value: Any) -> Any:
    """A spreadsheet makes 10 of a retyped 0010."""
    return text_of(value) if (number := _number(value)) is None else number


def _number(value: Any) -> float | None:
    try:
        number = float(clean(text_of(value)).replace(",", "."))
    except ValueError:
        return None
    return number if abs(number) < float("inf") else None

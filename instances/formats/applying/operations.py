"""The routes from a table with one row for each operation."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

from msgspec import structs

from cellsched.instances import limits
from cellsched.instances.errors import InputError
from cellsched.instances.formats.applying import times
from cellsched.instances.formats.applying.draft import Draft, Stop
from cellsched.instances.formats.applying.machines import (
    is_marked,
    read_machine_values,
    send_outside,
    set_machine_value,
)
from cellsched.instances.formats.applying.parts import key_column, numbered, read_part_values, row_names
from cellsched.instances.formats.applying.people import People
from cellsched.instances.formats.applying.progress import ReportReader
from cellsched.instances.formats.applying.same_step import tell_operations_apart
from cellsched.instances.formats.applying.sheet import Sheet, Spot
from cellsched.instances.formats.applying.step_values import StepValueReader
from cellsched.instances.formats.applying.times import RowTimes, TimeReader
from cellsched.instances.formats.mapping.column import WORKING_DAYS
from cellsched.instances.formats.mapping.roles import KEYS, MACHINE_NAMES, PART_VALUES
from cellsched.instances.formats.sheets.notation import is_nothing, is_number
from cellsched.instances.formats.sheets.phrases import CANCELLED
from cellsched.instances.formats.sheets.table import Line
from cellsched.instances.formats.sheets.text import clean, natural_key, pattern_of, text_of

ONLY_MACHINE, SUBCONTRACTOR = "M1", "Outside"
_MACHINE_VALUES = ("cell", "count", "group", "is_outside", "capacity")


class OperationReader:
    def __init__(self, sheet: Sheet, draft: Draft, people: People) -> None:
        self.sheet = sheet
        self.draft = draft
        self.machine_columns = sheet.all(*MACHINE_NAMES, "machine_mark")
        self.machine_values = sheet.all(*_MACHINE_VALUES)
        self.columns = sheet.by_role("step", "operation", "product", "outside_time")
        self.times = TimeReader(sheet, draft)
        self.reports = ReportReader(sheet, draft)
        self.step_values = StepValueReader(sheet, draft, people)
        # A long table repeats its times and its machines, so each is read once.
        self._time_cells = _cells_of(sheet.all(*times.ROLES))
        self._machine_cells = _cells_of(self.machine_columns + self.machine_values)
        self._times: dict[Any, RowTimes | None] = {}
        self._machines: dict[Any, tuple[str, ...]] = {}

    def read(self, shop_name: str) -> None:
        """A table that names no part is the route of one, which takes the shop's name."""
        sheet = self.sheet
        draft = self.draft
        limits.check_limit("operations", len(sheet.lines), limits.OPERATIONS)
        key = key_column(sheet)
        names = row_names(sheet, sheet.lines, fills_down=True) if sheet.all(*KEYS) else [shop_name] * len(sheet.lines)
        if sheet.all("label") and "step" in self.columns:
            names = self._names_by_route(key)
        known = draft.parts.first_spot
        parts = [
            name if name in known else draft.name(draft.parts, name, Spot(sheet, number, key))
            for (number, _), name in zip(sheet.lines, names, strict=True)
        ]
        product = self.columns.get("product")
        steps, levels = tell_operations_apart(sheet, draft, parts, self._steps(parts))
        for line, part, step, level in zip(sheet.lines, parts, steps, levels, strict=True):
            stop = self._stop(line, step, level)
            if part and stop and stop.report and stop.report.status == CANCELLED:
                sheet.unused[line[0]] = "are cancelled"
                draft.left_out |= {} if draft.part[part].stops else {part: "are cancelled"}
            elif part and stop and step is not None:
                draft.left_out.pop(part, None)
                draft.part[part].stops.append(stop)
            if part and product is not None and not is_nothing(line[1][product]):
                draft.part[part].product = clean(text_of(line[1][product]))
        read_part_values(sheet, draft, parts, PART_VALUES)
        if not self.machine_columns:
            sheet.remarks.append(f"no column names a machine, so all parts share one, {ONLY_MACHINE}")

    def _names_by_route(self, key: int) -> list[Any]:
        """A new part begins where the steps under one name start again."""
        sheet = self.sheet
        labels = [row[key] for _, row in sheet.lines]
        routes: list[Any] = []  # the label of each
        latest: dict[Any, tuple[Any, int]] = {}  # by label: its last step, and its route
        places = []
        for label, step in zip(labels, self._steps(labels), strict=True):
            if label not in latest or step <= latest[label][0]:
                routes.append(label)
                latest[label] = step, len(routes) - 1
            latest[label] = step, latest[label][1]
            places.append(latest[label][1])
        names = numbered(routes)
        return [names[place] for place in places]

    def _steps(self, parts: list[str | None]) -> list[Any]:
        """For each row, what it sorts by. Numbers and ids such as OP10 sort naturally. Names stay in their order."""
        sheet = self.sheet
        if (column := next(iter(sheet.all("step") or sheet.all("operation", "stage")), None)) is None:
            is_one_step = sheet.all("option") and not sheet.mapping.join
            return [0 if is_one_step else number for number, _ in sheet.lines]
        values = [row[column] for _, row in sheet.lines]
        distinct = set(values)
        is_numbered = all if sheet.role(column) == "operation" else any
        if is_numbered(map(is_number, distinct)) or any(map(is_nothing, distinct)):
            return [self.draft.number(row[column], Spot(sheet, number, column)) for number, row in sheet.lines]
        patterns = {value: pattern_of(text_of(value)) for value in distinct}
        of_parts = defaultdict(set)
        for part, value in zip(parts, values, strict=True):
            of_parts[part].add(patterns[value])
        is_series = all(
            len(part_patterns) == 1 or all(pattern[0] == "0" for pattern in part_patterns)
            for part_patterns in of_parts.values()
        )
        if is_series and all("0" in pattern for pattern in patterns.values()):
            return [natural_key(text_of(value)) for value in values]
        steps = list(zip(parts, values, strict=True))
        if sheet.role(column) == "operation":
            places = {step: place for place, step in enumerate(dict.fromkeys(steps))}
            return [places[step] for step in steps]
        return [place for place, (_, run) in enumerate(groupby(steps)) for _ in run]

    def _stop(self, line: Line, step: Any, level: Any) -> Stop | None:
        number, row = line
        columns = self.columns
        if (row_times := self._times.get(cells := self._time_cells(row))) is None:
            row_times = self._times[cells] = self.times.read(line)
        is_outside = row_times is not None and row_times.is_outside
        if not (machines := self._machines.get(key := (is_outside, self._machine_cells(row)))):
            machines = self._machines[key] = self._read_machines(line, is_outside)
        if row_times is None or not machines:
            return None
        spot = Spot(self.sheet, number, columns.get("step", self.times.run_times[0]))
        step_name = row[columns["step"]] if "step" in columns else ""
        names = step_name, row[columns["operation"]] if "operation" in columns else ""
        stop = Stop(
            step,
            machines,
            row_times.time,
            spot,
            names,
            row_times.pace,
            row_times.setup,
            row_times.extra,
            row_times.batch,
            level=level,
        )
        if self.step_values.columns:
            values = self.step_values.read(line)
            values = values._replace(
                needs=(), own_needs=values.needs, option_keys=(), own_option_keys=values.option_keys
            )
            stop = structs.replace(stop, values=values)
        report = self.reports.read(line) if self.reports.columns else None
        return structs.replace(stop, report=report) if report else stop

    def _read_machines(self, line: Line, is_outside: bool) -> tuple[str, ...]:
        spot = Spot(self.sheet, line[0], next(iter(self.machine_columns), 0))
        machines: tuple[str, ...] = ()
        with self.draft.noting_faults(spot):
            machines = self._mentioned(line[1], spot, is_outside)
        for machine in machines:
            read_machine_values(self.sheet, self.draft, machine, line, self.machine_values)
        return machines

    def _mentioned(self, row: Sequence[Any], spot: Spot, is_outside: bool) -> tuple[str, ...]:
        sheet = self.sheet
        names = []
        for column in self.machine_columns:
            if sheet.role(column) == "machine_mark":
                names += [sheet.heading(column)] * is_marked(self.draft, structs.replace(spot, column=column), row)
            else:
                names += sheet.items(row, column, is_list=sheet.role(column) == "machines")
        if not names and self.machine_columns and not is_outside:
            raise InputError("this row names no machine; give one")
        names = names or [SUBCONTRACTOR if is_outside else ONLY_MACHINE]
        machines = tuple(dict.fromkeys(machine for name in names for machine in self.draft.fleet.mention(name, spot)))
        for machine in machines if "outside_time" in self.columns else ():
            set_machine_value(self.draft, machine, "does", "outside work" if is_outside else "work of our own", spot)
            if is_outside:
                send_outside(self.draft, machine, spot)
                unit = sheet.fields[self.columns["outside_time"]].column.unit
                set_machine_value(self.draft, machine, "keeps_working_days", unit == WORKING_DAYS, spot)
        return machines


def _cells_of(columns: list[int]) -> Callable[[Sequence[Any]], Any]:
    return itemgetter(*columns) if columns else lambda row: None

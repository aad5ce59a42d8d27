"""Tables that say more of steps which the routes already have: their progress, their needs, their waits."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from msgspec import structs

from cellsched.instances.errors import InputError, counted, listed
from cellsched.instances.formats.applying.draft import NO_VALUES, Draft, Report, StepValues, Stop, steps_named
from cellsched.instances.formats.applying.people import People
from cellsched.instances.formats.applying.progress import ReportReader
from cellsched.instances.formats.applying.sheet import NOT_MADE, Sheet, Spot
from cellsched.instances.formats.applying.step_values import StepValueReader, merged
from cellsched.instances.formats.sheets.notation import is_nothing
from cellsched.instances.formats.sheets.table import Line
from cellsched.instances.formats.sheets.text import clean, natural_key, text_of


class StepsReader:
    def __init__(self, sheet: Sheet, draft: Draft, people: People) -> None:
        self.sheet = sheet
        self.draft = draft
        self.keys = sheet.by_role("part", "step", "operation", "machine", "option_number")
        self.reports = ReportReader(sheet, draft)
        self.step_values = StepValueReader(sheet, draft, people)
        self.orders: dict[str, list[str]] = defaultdict(list)  # by product
        self.owners: dict[str, dict[str, None]] = defaultdict(dict)  # the parts, by operation
        self.operations: set[str] = set()
        for name, part in draft.part.items():
            self.orders[part.product or ""].append(name)
            for stop in part.stops if "part" not in self.keys else ():
                self.owners[natural_key(text_of(stop.names[1]))][name] = None
                self.operations.add(text_of(stop.names[1]))

    def read(self) -> None:
        for line in self.sheet.lines:
            report = self.reports.read(line)
            values = self.step_values.read(line)
            if not report and values == NO_VALUES:
                self.sheet.unused[line[0]] = "say nothing of their step"
                continue
            with self.draft.noting_faults(self.sheet.place(line[0])):
                parts = self._parts(line)
                for part in parts:
                    self._add(part, line, report, values)
                if not parts:
                    self.sheet.unused.setdefault(line[0], NOT_MADE)

    def _key(self, row: Sequence[Any], role: str) -> Any:
        return row[self.keys[role]] if role in self.keys else ""

    def _parts(self, line: Line) -> list[str]:
        """A product stands for each of its orders."""
        draft = self.draft
        role = "part" if "part" in self.keys else "operation"
        spot = Spot(self.sheet, line[0], self.keys[role])
        name = text_of(self._key(line[1], role))
        if role == "operation":
            if not (owners := self.owners.get(natural_key(name), {})):
                draft.strays.add(name, spot, role, self.operations)
            return list(owners)
        if name and name not in draft.parts.first_spot and (name in self.orders or name in draft.products):
            return self.orders[name]
        if (part := draft.parts.find(name)) is None and name not in draft.left_out:
            draft.strays.add(name, spot, role, draft.parts.first_spot)
        return [part] if part and part not in draft.left_out else []

    def _add(self, part: str, line: Line, report: Report | None, values: StepValues) -> None:
        part_draft = self.draft.part[part]
        row = line[1]
        step, operation, machine = (self._key(row, role) for role in ("step", "operation", "machine"))
        found = self._steps(part_draft.steps(), step, operation, machine)
        if not report and all(map(is_nothing, (step, operation, machine))):
            found = (
                found if values.needs or values.step_family else found[:1]
            )  # a part's tool serves each step; its material, the first
        elif len(found) != 1:
            which = listed(text_of(value) for value in (step, operation, machine) if not is_nothing(value))
            raise InputError(f"{which or 'the row'} fits {counted(len(found), 'step')} of part {part!r}; name one")
        if report and any(stop.report for stop in found[0]):
            raise InputError(f"this step of part {part!r} is reported twice; keep one row")
        if report and report.actual_machine is None and not is_nothing(machine):
            report = report._replace(actual_machine=clean(text_of(machine)))
        changed = {}
        for stops in found:
            option = self._option(line, len(stops))
            for number, stop in enumerate(stops, 1):
                added = values._replace(needs=values.needs * (number == 1 and not option))
                added = added._replace(own_needs=values.needs * (number == option))
                added = added._replace(
                    option_keys=values.option_keys * (not option),
                    own_option_keys=values.option_keys * (number == option),
                    uses=values.uses * (number == 1),
                )
                changed[id(stop)] = structs.replace(
                    stop, report=report or stop.report, values=merged(stop.values, added)
                )
        part_draft.stops = [changed.get(id(stop), stop) for stop in part_draft.stops]

    def _option(self, line: Line, rows: int) -> int | None:
        if is_nothing(value := self._key(line[1], "option_number")):
            return None
        option = self.draft.number(value, Spot(self.sheet, line[0], self.keys["option_number"]))
        if option not in range(1, rows + 1):
            raise InputError(f"the option is {option}; count this step's rows of operations, from 1 to {rows}")
        return int(option or 0)

    def _steps(self, route: list[list[Stop]], step: Any, operation: Any, machine: Any) -> list[list[Stop]]:
        if not is_nothing(operation):
            return steps_named(route, operation, is_operation=True)
        if not is_nothing(step):
            return steps_named(route, step)
        if is_nothing(machine):
            return route
        fleet = self.draft.fleet
        named = set(map(fleet.base_of, fleet.find(machine) or ()))
        return [step for step in route if any(fleet.base_of(name) in named for stop in step for name in stop.machines)]

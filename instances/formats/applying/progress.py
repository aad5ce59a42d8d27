"""What the shop floor reports of an operation: in columns of the routing table, or on a sheet of its own."""

from typing import Any

from cellsched.instances.formats.applying.draft import Draft, Report
from cellsched.instances.formats.applying.sheet import Sheet, Spot
from cellsched.instances.formats.mapping.roles import REPORTS
from cellsched.instances.formats.sheets.phrases import status_of
from cellsched.instances.formats.sheets.table import Line
from cellsched.instances.formats.sheets.text import clean, text_of
from cellsched.instances.operations import DONE, WAITING
from cellsched.instances.values import rounded_down


class ReportReader:
    def __init__(self, sheet: Sheet, draft: Draft) -> None:
        """The paper's timings plan all work afresh."""
        self.sheet = sheet
        self.draft = draft
        columns = sheet.all("fixed", *REPORTS * (draft.timing in ("", "floor")))
        self.columns = [column for column in columns if any(row[column] != "" for _, row in sheet.lines)]
        if unused := [sheet.fields[column].label for column in sheet.all(*REPORTS) if column not in columns]:
            sheet.remarks.append(f"{draft.timing} timing plans all work afresh, so {', '.join(unused)} was not used")

    def read(self, line: Line) -> Report | None:
        number, row = line
        values = {
            self.sheet.role(column): self._value(row[column], Spot(self.sheet, number, column))
            for column in self.sheet.filled(row, self.columns)
        }
        start, end = values.get("actual_start"), values.get("actual_end")
        if start is not None and end is not None and end < start:
            values["actual_end"] = rounded_down(self.draft.conventions.second_showing(end))
        return Report(Spot(self.sheet, number, self.columns[0]), **values) if values else None

    def _value(self, value: Any, spot: Spot) -> Any:
        role = self.sheet.role(spot.column)
        if role == "actual_machine":
            return clean(text_of(value))
        if role != "status":
            return self.draft.number(value, spot)
        if (status := status_of(value)) is None:
            self.draft.ask_for_value(value, spot, ("if such a step waits", WAITING), ("if it is done", DONE))
        return status

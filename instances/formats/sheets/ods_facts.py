"""The merged cells, hidden rows, errors and times of an ods file, none of which calamine tells as they are shown."""

import zipfile
from datetime import datetime, time
from typing import Any

from cellsched.instances.formats.sheets.cell_facts import CellFacts, XmlReader, check_size
from cellsched.instances.formats.sheets.number_formats import length_text
from cellsched.instances.formats.sheets.phrases import seconds_in

_ELEMENTS = ("table", "table-column", "table-row", "table-cell", "covered-table-cell")


class _Book(XmlReader):
    def __init__(self) -> None:
        self.sheets: dict[str, CellFacts] = {}
        self.facts = CellFacts()
        self.rows = range(0)  # of the present element, which may be repeated
        self.columns = range(0)
        self.width = 0
        self.cell: dict[str, str] = {}
        self.shown = ""

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if (name := name.rpartition(":")[2]) not in _ELEMENTS:
            return
        plain = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        is_hidden = plain.get("visibility", "visible") != "visible"
        if name == "table":
            self.facts = self.sheets[plain.get("name", "")] = CellFacts()
            self.rows = self.columns = range(0)
            self.width = 0
        elif name == "table-row":
            self.rows = range(self.rows.stop, self.rows.stop + int(plain.get("number-rows-repeated", 1)))
            self.columns = range(0)
            self.facts.hidden_rows += [self.rows] * is_hidden
        else:
            self.columns = range(self.columns.stop, self.columns.stop + int(plain.get("number-columns-repeated", 1)))
            if name == "table-column":
                self.facts.hidden_columns += [self.columns] * is_hidden
            else:
                self._cell(plain, "error" in (value for key, value in attributes.items() if key.endswith("value-type")))

    def _cell(self, attributes: dict[str, str], is_error: bool) -> None:
        has_value = attributes.get("value-type") == "string" or any(key.endswith("value") for key in attributes)
        is_error |= "formula" in attributes and not has_value
        if "value-type" not in attributes and not is_error:
            return
        self.width = max(self.width, self.columns.stop)
        check_size(self.rows.stop, self.width)
        first = self.rows.start, self.columns.start
        down, across = (int(attributes.get(f"number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
        if down or across:
            self.facts.merges.append((first, (first[0] + down, first[1] + across)))
        if is_error:
            for place in ((row, column) for row in self.rows for column in self.columns):
                self.facts.mark_error(*place)
        elif attributes["value-type"] != "string":
            self.cell, self.shown = attributes, ""
            self.watch()

    def text(self, text: str) -> None:
        self.shown += text

    def end(self, name: str) -> None:
        if name.endswith("table-cell"):
            self.watch(False)
            if (value := self._value(self.shown.strip())) is not None:
                self.facts.values |= {(row, column): value for row in self.rows for column in self.columns}

    def _value(self, shown: str) -> Any:
        """None if the stored one will do."""
        if length := self.cell.get("time-value"):
            seconds = seconds_in(length.removeprefix("-")) * (-1 if length.startswith("-") else 1)
            return length_text(seconds, has_seconds=length_text(seconds, False).lstrip("0") != shown.lstrip("0"))
        if stored := self.cell.get("date-value"):
            moment = datetime.fromisoformat(stored)
            has_time = ":" in (shown or stored) or moment.time() != time()
            return moment if has_time else moment.date()
        is_padded = len(shown) > 1 and shown.startswith("0") and shown.isdecimal()
        return shown if is_padded and float(self.cell.get("value", -1)) == int(shown) else None


def ods_facts(archive: zipfile.ZipFile) -> dict[str, CellFacts]:
    reader = _Book()
    reader.read(archive, "content.xml")
    return reader.sheets

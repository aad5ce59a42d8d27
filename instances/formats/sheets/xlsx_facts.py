"""The formats, hidden rows and uncalculated formulas of an xlsx file, none of which calamine tells.

The libraries that do tell them are too slow for a long sheet, or read a shared formula with no value as a blank.
"""

import posixpath
import zipfile
from datetime import datetime
from functools import cache
from itertools import repeat
from string import ascii_letters, digits
from xml.etree import ElementTree

from cellsched.instances.formats.sheets.cell_facts import CellFacts, Place, XmlReader, check_size
from cellsched.instances.formats.sheets.grid import column_letters
from cellsched.instances.formats.sheets.number_formats import BUILT_IN, Format, format_of

_YES = ("1", "true")


@cache
def _column(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(letters.upper()[::-1])) - 1


def _place(reference: str) -> Place:
    return int(reference.lstrip(ascii_letters)) - 1, _column(reference.rstrip(digits))


class _Sheet(XmlReader):
    def __init__(self, formats: dict[str, Format], epoch: datetime, awaits_calculation: bool) -> None:
        self.formats = formats  # by style
        self.epoch = epoch
        self.awaits_calculation = awaits_calculation
        self.facts = CellFacts()
        self.filled: list[str] = []  # the references of the cells that hold values
        self.row = 0
        self.reference = ""
        self.cell: dict[str, str] = {}
        self.formula: dict[str, str] | None = None
        self.value: str | None = None

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "c":
            self.cell = attributes
            self.formula = self.value = None
            self.reference = attributes.get("r") or self._next_reference()
            if attributes.get("t") == "e" or attributes.get("s", "0") in self.formats:
                self.watch()
        elif name in ("v", "is"):
            self.filled.append(self.reference)
            self.value = ""
        elif name == "f" and self.reference:
            self.formula = attributes
            self.watch()
        elif name == "row":
            self.row, self.reference = int(attributes.get("r", self.row + 1)), ""
            if attributes.get("hidden") in _YES or attributes.get("ht") == "0":
                self.facts.hidden_rows.append(range(self.row - 1, self.row))
        elif name == "col" and (attributes.get("hidden") in _YES or attributes.get("width") == "0"):
            self.facts.hidden_columns.append(range(int(attributes["min"]) - 1, int(attributes["max"])))
        elif name == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.facts.merges.append((_place(first), _place(last or first)))
        elif name == "extLst":
            self.reference = ""  # formulas there belong to no cell
        elif ":" in name:
            self.start(name.rpartition(":")[2], attributes)

    def _next_reference(self) -> str:
        return f"{column_letters(_place(self.reference)[1] + 1 if self.reference else 0)}{self.row}"

    def text(self, text: str) -> None:
        self.value = None if self.value is None else self.value + text

    def end(self, name: str) -> None:
        if name.rpartition(":")[2] != "c":
            return
        self.watch(False)
        kind = self.cell.get("t", "n")
        value = self.value and self.value.strip()
        if kind == "e" or (self.formula is not None and self._is_missing(kind, value)):
            self._mark_errors()
        elif kind == "n" and value and (shown_by := self.formats.get(self.cell.get("s", "0"))):
            self.facts.values[_place(self.reference)] = shown_by.shown(float(value), self.epoch)

    def _is_missing(self, kind: str, value: str | None) -> bool:
        """A program that writes formulas without calculating them stores 0, and asks for a calculation on opening."""
        is_empty = value is None or (value == "" and kind not in ("str", "inlineStr"))
        return is_empty or (value == "0" and self.awaits_calculation)

    def _mark_errors(self) -> None:
        formula = self.formula or {}
        last = (formula.get("ref", "") if formula.get("t") == "array" else "").rpartition(":")[2]
        (top, left), (bottom, right) = _place(self.reference), _place(last or self.reference)
        check_size(bottom + 1, right + 1)
        for row in range(top, bottom + 1):
            for column in range(left, right + 1):
                self.facts.mark_error(row, column)

    def check_size(self) -> None:
        rows = set(map(str.lstrip, self.filled, repeat(ascii_letters)))
        columns = set(map(str.rstrip, self.filled, repeat(digits)))
        check_size(max(map(int, rows), default=0), max(map(_column, columns), default=0) + 1)


def xlsx_facts(archive: zipfile.ZipFile) -> dict[str, CellFacts]:
    members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def root(path: str) -> ElementTree.Element:
        return ElementTree.fromstring(archive.read(members[path]))

    def links(path: str) -> dict[str, str]:
        """From a part to others: each one's path, by its id and by its type."""
        folder, name = posixpath.split(path)
        paths: dict[str, str] = {}
        for link in root(posixpath.join(folder, "_rels", f"{name}.rels")):
            target = posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"].replace("\\", "/")))
            paths |= dict.fromkeys((link.attrib["Id"], link.attrib["Type"].rpartition("/")[2]), target[1:].lower())
        return paths

    book_path = links("")["officeDocument"] if "_rels/.rels" in members else "xl/workbook.xml"
    book = root(book_path)
    paths = links(book_path)

    def is_set(element: str, attribute: str) -> bool:
        return any(node.get(attribute) in _YES for node in book.iterfind(f".//{{*}}{element}"))

    epoch = datetime(1904, 1, 1) if is_set("workbookPr", "date1904") else datetime(1899, 12, 30)
    styles = paths.get("styles", "xl/styles.xml")
    formats = _formats(root(styles)) if styles in members else {}
    facts = {}
    for sheet in book.iterfind(".//{*}sheet"):
        reader = _Sheet(formats, epoch, is_set("calcPr", "fullCalcOnLoad"))
        for path in (paths[value] for key, value in sheet.attrib.items() if key.endswith("}id") and value):
            reader.read(archive, members[path])
        reader.check_size()
        facts[sheet.attrib["name"]] = reader.facts
    return facts


def _formats(styles: ElementTree.Element) -> dict[str, Format]:
    codes = {str(number): code for number, code in BUILT_IN.items()}
    codes |= {node.get("numFmtId", ""): node.get("formatCode", "") for node in styles.iterfind("{*}numFmts/{*}numFmt")}
    formats = (format_of(codes.get(node.get("numFmtId", ""), "")) for node in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(style): number_format for style, number_format in enumerate(formats) if number_format}

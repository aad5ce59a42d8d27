"""What calamine does not tell of a workbook's cells, found by a second look at the file.

It reads an error, or a formula that was never calculated, as an empty cell or as 0. It also misses the date formats of
some locales, and in ods merged cells and durations of a day or more.
"""

import io
import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from string import ascii_letters
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from cellsched.instances import limits
from cellsched.instances.formats.sheets.grid import column_letters

Place = tuple[int, int]  # a row and a column, from 0
# Built-in formats of ECMA-376 part 1, 18.8.30, that are dates or times in Chinese, Japanese, Korean or Thai.
LOCAL_DATE_FORMATS = {*range(27, 37), *range(50, 59), *range(71, 82)}
_LOCAL_DATE_LETTERS = re.compile("[วดปДМГ]|JJ|TT|[jJ]{2}|[aA]{2}")
_MAY_HIDE_FACTS = b'"e"', b"'", b"&#", b"<!", b"\0", b"r =", b"r= ", b"<c>"  # and spellings that only a parser can read
_FORMULA_TAG = re.compile(rb"[<:]f[\s/>]")
_REFERENCE_PARTS = re.compile(rb'r="([A-Za-z]{1,9})\d'), re.compile(rb'r="[A-Za-z]*(\d+)"')
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


@dataclass
class CellFacts:
    values: dict[Place, Any] = field(default_factory=dict)  # in place of calamine's
    merges: list[tuple[Place, Place]] = field(default_factory=list)

    def mark_error(self, row: int, column: int) -> None:
        self.values[row, column] = f"#ERROR in {column_letters(column)}{row + 1}"


def _parse(archive: zipfile.ZipFile, path: str, reader: Any) -> None:
    parser = expat.ParserCreate()
    parser.buffer_text, parser.StartElementHandler = True, reader.start
    reader.parser = parser
    with archive.open(path) as stream:
        parser.ParseFile(stream)


def _place(reference: str) -> Place:
    letters = reference.rstrip("0123456789")
    column = sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters.upper()[::-1]))
    return int(reference[len(letters) :]) - 1, column - 1


class _XlsxSheet:
    """A cell is looked at closely only if it has a formula, an error's type or a local date format."""

    parser: Any

    def __init__(self, date_styles: set[str], epoch: datetime, awaits_calculation: bool) -> None:
        self.date_styles, self.epoch, self.awaits_calculation = date_styles, epoch, awaits_calculation
        self.facts, self.row, self.height, self.columns = CellFacts(), 0, 0, set[str]()
        self.reference, self.cell = "", dict[str, str]()
        self.formula: dict[str, str] | None = None
        self.value: str | None = None

    def start(self, name: str, attributes: dict[str, str]) -> None:
        name = name if len(name) == 1 else name.rpartition(":")[2]
        if name == "c":
            self.cell, self.formula, self.value = attributes, None, None
            self.reference = attributes.get("r") or self._next_reference()
            if attributes.get("t") == "e" or attributes.get("s") in self.date_styles:
                self._watch()
        elif name in ("v", "is"):
            self.columns.add(self.reference.rstrip("0123456789"))
            self.height, self.value = max(self.height, int(self.reference.lstrip(ascii_letters))), ""
        elif name == "f" and self.reference:
            self.formula = attributes
            self._watch()
        elif name == "row":
            self.row, self.reference = int(attributes.get("r", self.row + 1)), ""
        elif name == "extLst":
            self.reference = ""  # formulas there belong to no cell

    def _next_reference(self) -> str:
        return f"{column_letters(_place(self.reference)[1] + 1 if self.reference else 0)}{self.row}"

    def _watch(self) -> None:
        self.parser.EndElementHandler, self.parser.CharacterDataHandler = self._end, self._text

    def _text(self, text: str) -> None:
        self.value = None if self.value is None else self.value + text

    def _end(self, name: str) -> None:
        if name.rpartition(":")[2] != "c":
            return
        self.parser.EndElementHandler = self.parser.CharacterDataHandler = None
        kind, value = self.cell.get("t", "n"), self.value and self.value.strip()
        # A program that writes formulas without calculating them stores 0, and asks for a calculation on opening.
        is_missing = (
            value is None
            or (value == "" and kind not in ("str", "inlineStr"))
            or (value == "0" and self.awaits_calculation)
        )
        if kind == "e" or (self.formula is not None and is_missing):
            formula = self.formula or {}
            first, _, last = (formula.get("ref", "") if formula.get("t") == "array" else "").partition(":")
            (top, left), (bottom, right) = _place(self.reference), _place(last or first or self.reference)
            limits.check_limit("cells in the used range of a sheet", (bottom + 1) * (right + 1), limits.SHEET_CELLS)
            for place in ((row, column) for row in range(top, bottom + 1) for column in range(left, right + 1)):
                self.facts.mark_error(*place)
        elif kind == "n" and value and self.cell.get("s") in self.date_styles:
            days = timedelta(days=float(value))
            self.facts.values[_place(self.reference)] = self.epoch + days if days.days > 366 else days


def xlsx_facts(archive: zipfile.ZipFile) -> dict[str, CellFacts]:
    """Also refuses a sheet that would fill the memory."""
    book, links = (
        ElementTree.fromstring(archive.read(f"xl/{path}")) for path in ("workbook.xml", "_rels/workbook.xml.rels")
    )
    paths = {link.attrib["Id"]: posixpath.normpath(posixpath.join("/xl", link.attrib["Target"]))[1:] for link in links}

    def is_set(element: str, attribute: str) -> bool:
        return any(own.get(attribute) in ("1", "true") for own in book.iterfind(f".//{{*}}{element}"))

    epoch = datetime(1904, 1, 1) if is_set("workbookPr", "date1904") else datetime(1899, 12, 30)
    facts, styles = {}, _date_styles(archive)
    for sheet in book.iterfind(".//{*}sheet"):
        reader = _XlsxSheet(styles, epoch, is_set("calcPr", "fullCalcOnLoad"))
        path = next(paths[value] for key, value in sheet.attrib.items() if key.endswith("}id"))
        if styles or not _is_plain(archive.read(path)):
            _parse(archive, path, reader)
        width = max((_place(f"{letters}1")[1] + 1 for letters in reader.columns), default=0)
        limits.check_limit(
            f"cells in the used range of sheet {sheet.attrib['name']!r}", width * reader.height, limits.SHEET_CELLS
        )
        facts[sheet.attrib["name"]] = reader.facts
    return facts


def _is_plain(xml: bytes) -> bool:
    """True only if a sheet is small, and cannot hold a formula or an error. That spares most large ones the parse."""
    if any(mark in xml for mark in _MAY_HIDE_FACTS) or _FORMULA_TAG.search(xml):
        return False
    columns, rows = ({*pattern.findall(xml)} for pattern in _REFERENCE_PARTS)
    width = max((_place(f"{letters.decode()}1")[1] + 1 for letters in columns), default=0)
    return 0 < width * max((int(row[:18]) for row in rows), default=0) <= limits.SHEET_CELLS


def _date_styles(archive: zipfile.ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {own.get("numFmtId"): own.get("formatCode", "") for own in styles.iterfind("{*}numFmts/{*}numFmt")}
    formats = {str(number) for number in LOCAL_DATE_FORMATS} - codes.keys()
    formats |= {
        str(key) for key, code in codes.items() if _LOCAL_DATE_LETTERS.search(re.sub(r'".*?"|\[.*?\]|\\.', "", code))
    }
    return {str(k) for k, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")) if style.get("numFmtId") in formats}


class _OdsBook:
    parser: Any

    def __init__(self) -> None:
        self.sheets, self.facts = dict[str, CellFacts](), CellFacts()
        self.row = self.rows = self.column = self.width = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        if name in ("table", "table-row", "table-cell", "covered-table-cell"):
            own = {key.rpartition(":")[2]: value for key, value in attributes.items()}
            if name == "table":
                self.facts = self.sheets[own.get("name", "")] = CellFacts()
                self.row = self.rows = self.width = 0
            elif name == "table-row":
                self.row, self.rows, self.column = self.row + self.rows, int(own.get("number-rows-repeated", 1)), 0
            else:
                self._cell(own, "error" in (value for key, value in attributes.items() if key.endswith("value-type")))

    def _cell(self, own: dict[str, str], is_error: bool) -> None:
        first, self.column = self.column, self.column + int(own.get("number-columns-repeated", 1))
        has_value = own.get("value-type") == "string" or any(key.endswith("value") for key in own)
        is_error |= "formula" in own and not has_value
        if "value-type" not in own and not is_error:
            return
        self.width = max(self.width, self.column)
        limits.check_limit(
            "cells in the used range of a sheet", self.width * (self.row + self.rows), limits.SHEET_CELLS
        )
        down, across = (int(own.get(f"number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
        if down or across:
            self.facts.merges.append(((self.row, first), (self.row + down, first + across)))
        duration = _DURATION.fullmatch(own.get("time-value", ""))
        for row in range(self.row, self.row + self.rows) if is_error or duration else ():
            for column in range(first, self.column):
                if is_error:
                    self.facts.mark_error(row, column)
                elif duration:
                    days, hours, minutes, seconds = (float(part or 0) for part in duration.groups()[1:])
                    length = timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
                    self.facts.values[row, column] = -length if duration[1] else length


def ods_facts(archive: zipfile.ZipFile) -> dict[str, CellFacts]:
    _parse(archive, "content.xml", reader := _OdsBook())
    return reader.sheets


def xls_facts(data: bytes) -> dict[str, CellFacts]:
    import xlrd

    facts = {}
    for sheet in xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True).sheets():
        facts[sheet.name] = own = CellFacts()
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    own.mark_error(row, column)
    return facts

"""xlsx, xls and ods, read by calamine once the file is known to be of a sane size."""

import io
import posixpath
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from cellsched.instances import limits
from cellsched.instances.errors import InputError, warn
from cellsched.instances.formats.sheets.grid import Grid, filled_rows

_COLUMNS = re.compile(rb"""<(?:\w+:)?c [^>]*?\br=["']([A-Za-z]+)\d+["'][^>]*(?<!/)>""")
_ROWS = re.compile(rb"""<(?:\w+:)?c [^>]*?\br=["'][A-Za-z]+(\d{1,12})["'][^>]*(?<!/)>""")
# calamine reads an error value, and a formula that was never calculated, as an empty cell.
_BROKEN = re.compile(rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*>|[^>]*(?<!t="str")><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>)')
_ODS_ROW = re.compile(rb"<table:table-row\b([^>]*?)(?:/>|>(.*?)</table:table-row>)", re.DOTALL)
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b([^>]*)>")
_ODS_REPEAT = re.compile(rb'-repeated="(\d{1,12})"')
FORMULA_ERROR = "#ERROR (a formula with no value)"


def grids_from_workbook(data: bytes) -> list[Grid]:
    try:
        broken = _inspect(data) if data.startswith(b"PK") else {}
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
            for sheet in sheets:
                if sheet.visible != SheetVisibleEnum.Visible:
                    warn(f"the hidden sheet {sheet.name!r} was not used")
            names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
            return [_grid(name, book.get_sheet_by_name(name), broken.get(name, [])) for name in names]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged file can make calamine panic, which is no Exception
        raise InputError(f"the workbook is damaged or has a password ({str(error)[:80]}); save it anew") from None


def _grid(name: str, sheet: Any, broken: list[tuple[int, int]]) -> Grid:
    rows = sheet.to_python(skip_empty_area=False)
    for row, column in broken:
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = FORMULA_ERROR
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or []:
        if top < len(rows) and left < len(rows[top]):
            titles_the_sheet = top == bottom and not any(rows[top][:left] + rows[top][left + 1 :])
            for cells in [] if titles_the_sheet else rows[top : bottom + 1]:
                cells[left : right + 1] = [rows[top][left]] * len(cells[left : right + 1])
    return Grid(name, filled_rows(rows))


def _inspect(data: bytes) -> dict[str, list[tuple[int, int]]]:
    """Refuses an archive or a sheet that would fill the memory. Returns the broken formulas of each sheet."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_limit("bytes in the unpacked workbook", unpacked, limits.UNPACKED_BYTES)
        if "content.xml" in archive.namelist():
            _inspect_ods(archive.read("content.xml"))
            return {}
        if "xl/workbook.bin" in archive.namelist():
            raise InputError("this is an xlsb workbook; save it as xlsx")
        return {name: _inspect_xlsx_sheet(name, archive.read(path)) for name, path in _xlsx_sheets(archive).items()}


def _xlsx_sheets(archive: zipfile.ZipFile) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {link.attrib["Id"]: posixpath.join("/xl", link.attrib["Target"]) for link in links}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return {
        sheet.attrib["name"]: posixpath.normpath(paths[value])[1:]
        for sheet in sheets
        for key, value in sheet.attrib.items()
        if key.endswith("}id")
    }


def _column_index(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters.upper()[:8][::-1])) - 1


def _inspect_xlsx_sheet(name: str, xml: bytes) -> list[tuple[int, int]]:
    width = max(map(_column_index, set(_COLUMNS.findall(xml))), default=0) + 1
    height = max(map(int, set(_ROWS.findall(xml))), default=0)
    limits.check_limit(f"cells in the used range of sheet {name!r}", width * height, limits.SHEET_CELLS)
    suspect = b' t="e"' in xml or b"<f" in xml
    return [(int(row) - 1, _column_index(letters)) for letters, row in _BROKEN.findall(xml)] if suspect else []


def _inspect_ods(xml: bytes) -> None:
    def repeats(attributes: bytes) -> int:
        return int(match[1]) if b"-repeated" in attributes and (match := _ODS_REPEAT.search(attributes)) else 1

    if b'value-type="error"' in xml:
        raise InputError("a formula in the workbook shows an error, such as #N/A; correct or clear it")
    for table in xml.split(b"</table:table>") if b"-repeated" in xml else ():
        row_number = height = width = 0
        for row in _ODS_ROW.finditer(table):
            row_number, column = row_number + repeats(row[1]), 0
            for attributes in _ODS_CELL.findall(row[2] or b""):
                column += repeats(attributes)
                if b"value-type" in attributes:
                    height, width = row_number, max(width, column)
        limits.check_limit("cells in the used range of a sheet", width * height, limits.SHEET_CELLS)

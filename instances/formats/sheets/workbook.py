"""xlsx, xls and ods, with each cell as the spreadsheet shows it."""

import io
import zipfile
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from cellsched.instances import limits
from cellsched.instances.errors import InputError
from cellsched.instances.formats.sheets.cell_facts import CellFacts
from cellsched.instances.formats.sheets.grid import Grid, filled_rows, is_blank
from cellsched.instances.formats.sheets.ods_facts import ods_facts
from cellsched.instances.formats.sheets.xlsx_facts import xlsx_facts
from cellsched.instances.notes import note


def grids_from_workbook(data: bytes, hidden: Collection[str] = (), notes_hidden: bool = True) -> list[Grid]:
    """Of the visible sheets, and of those that `hidden` names."""
    grids = []
    try:
        for name, is_visible, rows, facts in _sheets_in(data):
            if is_visible or name in hidden:
                grids.append(_grid(name, rows, facts))
            elif notes_hidden:
                note("hidden sheet", f"the hidden sheet {name!r} was not used")
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged file can make calamine panic, which is no Exception
        raise InputError(f"the workbook is damaged or has a password ({str(error)[:80]}); save it anew") from None
    return grids


def _sheets_in(data: bytes) -> Iterator[tuple[str, bool, list[list[Any]], CellFacts]]:
    if not data.startswith(b"PK"):
        from cellsched.instances.formats.sheets.xls import xls_sheets

        yield from xls_sheets(data)
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_limit("bytes in the unpacked workbook", unpacked, limits.UNPACKED_BYTES)
        if "xl/workbook.bin" in archive.namelist():
            raise InputError("this is an xlsb workbook; save it as xlsx")
        facts = ods_facts(archive) if "content.xml" in archive.namelist() else xlsx_facts(archive)
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
        for sheet in (sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet):
            rows = book.get_sheet_by_name(sheet.name, load_merged_cells=False).to_python(skip_empty_area=False)
            yield sheet.name, sheet.visible == SheetVisibleEnum.Visible, rows, facts.get(sheet.name, CellFacts())


def _grid(name: str, rows: list[list[Any]], facts: CellFacts) -> Grid:
    for (row, column), value in facts.values.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = value
    for (top, left), (bottom, right) in facts.merges:
        if top < len(rows) and left < len(rows[top]):
            titles_the_sheet = top == bottom and not any(rows[top][:left] + rows[top][left + 1 :])
            for cells in [] if titles_the_sheet else rows[top : bottom + 1]:
                cells[left : right + 1] = [rows[top][left]] * len(cells[left : right + 1])
    filled = filled_rows(rows)
    hidden_rows = {row + 1 for row in _below(len(rows), facts.hidden_rows)} & {number for number, _ in filled}
    columns = _below(max(map(len, rows), default=0), facts.hidden_columns)
    hidden_columns = {
        column for column in columns if not all(is_blank(row[column]) for row in rows if column < len(row))
    }
    return Grid(name, filled, hidden_rows=hidden_rows, hidden_columns=hidden_columns)


def _below(stop: int, ranges: Iterable[range]) -> set[int]:
    return {number for span in ranges for number in range(span.start, min(span.stop, stop))}

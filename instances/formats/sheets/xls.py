"""Workbooks of Excel 97 to 2003."""

import io
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import xlrd

from cellsched.instances.formats.sheets.cell_facts import CellFacts
from cellsched.instances.formats.sheets.number_formats import BUILT_IN, format_of

# Every spreadsheet writes this part. A library that does not has calculated no formula, and stores "" for each.
_SUMMARY = "\x05SummaryInformation".encode("utf-16-le")


def xls_sheets(data: bytes) -> Iterator[tuple[str, bool, list[list[Any]], CellFacts]]:
    """Each sheet's name, whether it is visible, its rows and its facts."""
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True, formatting_info=True)
    epoch = datetime(1904, 1, 1) if book.datemode else datetime(1899, 12, 30)
    codes = {key: number_format.format_str for key, number_format in book.format_map.items()}
    formats = [format_of(codes.get(style.format_key) or BUILT_IN.get(style.format_key, "")) for style in book.xf_list]
    is_calculated = _SUMMARY in data
    for sheet in book.sheets():
        facts = CellFacts(
            merges=[((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in sheet.merged_cells],
            hidden_rows=[range(row, row + 1) for row, info in sheet.rowinfo_map.items() if info.hidden],
            hidden_columns=[range(column, column + 1) for column, info in sheet.colinfo_map.items() if info.hidden],
        )
        for row, column, cell in ((r, c, cell) for r in range(sheet.nrows) for c, cell in enumerate(sheet.row(r))):
            is_missing = cell.ctype == xlrd.XL_CELL_TEXT and cell.value == "" and not is_calculated
            if cell.ctype == xlrd.XL_CELL_ERROR or is_missing:
                facts.mark_error(row, column)
            elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                facts.values[row, column] = bool(cell.value)
            elif cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE) and (shown_by := formats[cell.xf_index]):
                facts.values[row, column] = shown_by.shown(cell.value, epoch)
        yield sheet.name, not sheet.visibility, [sheet.row_values(row) for row in range(sheet.nrows)], facts

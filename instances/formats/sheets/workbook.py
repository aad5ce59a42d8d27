"""xlsx, xls and ods, read by calamine once the file is known to be of a sane size."""

import io
import zipfile
from collections.abc import Collection
from typing import Any

import python_calamine
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from cellsched.instances import limits
from cellsched.instances.errors import InputError, warn
from cellsched.instances.formats.sheets.cell_facts import CellFacts, ods_facts, xls_facts, xlsx_facts
from cellsched.instances.formats.sheets.grid import Grid, filled_rows

# From 0.12 on, calamine must be asked for merged cells, and refuses that for ods.
_MUST_ASK_FOR_MERGES = hasattr(python_calamine, "MergedCellsNotLoaded")


def grids_from_workbook(data: bytes, hidden: Collection[str] = (), warns_of_hidden: bool = True) -> list[Grid]:
    """Of the visible sheets, and of those that `hidden` names."""
    try:
        members = _checked_members(data) if data.startswith(b"PK") else []
        is_ods = "content.xml" in members
        facts = _archive_facts(data, is_ods) if members else None
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
            names = [own.name for own in sheets if own.visible == SheetVisibleEnum.Visible or own.name in hidden]
            for sheet in (sheet for sheet in sheets if sheet.name not in names and warns_of_hidden):
                warn(f"the hidden sheet {sheet.name!r} was not used")
            facts = xls_facts(data) if facts is None else facts
            return [_grid(book, name, facts.get(name, CellFacts()), is_ods) for name in names]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged file can make calamine panic, which is no Exception
        raise InputError(f"the workbook is damaged or has a password ({str(error)[:80]}); save it anew") from None


def _checked_members(data: bytes) -> list[str]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_limit("bytes in the unpacked workbook", unpacked, limits.UNPACKED_BYTES)
        if "xl/workbook.bin" in archive.namelist():
            raise InputError("this is an xlsb workbook; save it as xlsx")
        return archive.namelist()


def _archive_facts(data: bytes, is_ods: bool) -> dict[str, CellFacts]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return ods_facts(archive) if is_ods else xlsx_facts(archive)


def _grid(book: CalamineWorkbook, name: str, facts: CellFacts, is_ods: bool) -> Grid:
    options = {"load_merged_cells": not is_ods} if _MUST_ASK_FOR_MERGES else {}
    sheet: Any = book.get_sheet_by_name(name, **options)
    rows = sheet.to_python(skip_empty_area=False)
    for (row, column), value in facts.values.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = value
    for (top, left), (bottom, right) in facts.merges if is_ods else sheet.merged_cell_ranges or []:
        if top < len(rows) and left < len(rows[top]):
            titles_the_sheet = top == bottom and not any(rows[top][:left] + rows[top][left + 1 :])
            for cells in [] if titles_the_sheet else rows[top : bottom + 1]:
                cells[left : right + 1] = [rows[top][left]] * len(cells[left : right + 1])
    return Grid(name, filled_rows(rows))

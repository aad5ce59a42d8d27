"""Writing workbooks in which text stays text: never a formula, a number or a link."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from itertools import islice
from typing import Any

import xlsxwriter

from cellsched.instances.errors import InputError
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.outputs import replacing

WIDEST_COLUMN = 50
MOST_ROWS = 1_048_575  # below the headings. xlsxwriter would drop the rest without a word


class Book:
    def __init__(self, workbook: Any) -> None:
        self._workbook, self._names = workbook, {"history"}  # Excel keeps that name for itself
        self._heading = workbook.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EDF3"})
        self._text = workbook.add_format({"num_format": "@"})
        self._date = workbook.add_format({"num_format": "yyyy-mm-dd hh:mm", "align": "left"})
        self._day = workbook.add_format({"num_format": "yyyy-mm-dd", "align": "left"})

    def add_sheet(self, name: str, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> Any:
        """Returns xlsxwriter's sheet."""
        if len(rows := list(islice(rows, MOST_ROWS + 1))) > MOST_ROWS:
            raise InputError(
                f"the sheet {name!r} would have more than the {MOST_ROWS:,} rows that Excel allows; write JSON"
            )
        sheet = self._workbook.add_worksheet(self._free_name(name))
        widths = [len(heading) for heading in headings]
        for column, heading in enumerate(headings):
            write_as_text(sheet, 0, column, heading, self._heading)
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row):
                if isinstance(value, str):
                    write_as_text(sheet, number, column, value, self._text)
                elif isinstance(value, date):
                    sheet.write_datetime(
                        number, column, value, self._date if isinstance(value, datetime) else self._day
                    )
                elif value is not None:
                    sheet.write_number(number, column, value)
                widths[column] = max(widths[column], len(str(value)))
        for column, width in enumerate(widths):
            sheet.set_column(column, column, min(width + 2, WIDEST_COLUMN))
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.fit_to_pages(1, 0)
        return sheet

    def new_style(self, **properties: Any) -> Any:
        """xlsxwriter's format."""
        return self._workbook.add_format(properties)

    def _free_name(self, wanted: str) -> str:
        """Excel ignores case."""
        base = name = sheet_name(wanted)
        copies = 1
        while name.lower() in self._names:
            copies += 1
            name = f"{base} ({copies})"
        self._names.add(name.lower())
        return name


def write_as_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>"):  # xlsxwriter would take it for its own XML
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def sheet_name(wanted: str) -> str:
    """Excel allows 31 characters, and not all. It leaves room for the number of a copy."""
    return re.sub(r"[\[\]:*?/\\']|[^\0-\uffff]", "_", wanted)[:25]


@contextmanager
def new_book(path: StrPath) -> Iterator[Book]:
    with replacing(path) as scratch:
        workbook = xlsxwriter.Workbook(scratch)
        yield Book(workbook)
        try:
            workbook.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None

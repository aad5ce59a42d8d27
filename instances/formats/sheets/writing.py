"""Writing workbooks in which text stays text: never a formula, a number or a link."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from itertools import islice, zip_longest
from typing import Any, NamedTuple

import xlsxwriter

from cellsched.instances.errors import InputError
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.outputs import replacing

WIDEST_COLUMN = 50
MOST_ROWS = 1_048_575  # below the headings. xlsxwriter would drop the rest without a word
WIDEST_ON_PAPER = 30  # longer text is wrapped


class Page(NamedTuple):
    title: str
    rows: list[list[Any]]
    is_printed: bool = True  # those that are not come first


class Pages(NamedTuple):
    """A table that is printed in pages, each with a title."""

    headings: list[str]
    printed_columns: int  # the first so many
    pages: list[Page]


class Styles(NamedTuple):
    """xlsxwriter's formats."""

    text: Any
    date: Any
    day: Any
    other: Any = None


class Book:
    def __init__(self, workbook: Any) -> None:
        self._workbook, self._names = workbook, {"history"}  # Excel keeps that name for itself
        self._heading = workbook.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EDF3"})
        self._title = workbook.add_format({"bold": True, "font_size": 14})
        dates = ({"num_format": form, "align": "left"} for form in ("yyyy-mm-dd hh:mm", "yyyy-mm-dd"))
        self._plain = Styles(*map(workbook.add_format, [{"num_format": "@"}, *dates]))
        ruled = {"bottom": 1, "bottom_color": "#999999", "align": "left", "valign": "top", "text_wrap": True}
        self._ruled = Styles(
            *(workbook.add_format(ruled | {"num_format": form}) for form in ("@", "ddd hh:mm", "ddd", "General"))
        )

    def add_sheet(self, name: str, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> Any:
        """Returns xlsxwriter's sheet."""
        rows = list(islice(rows, MOST_ROWS + 1))
        sheet = self._new_sheet(name, headings, len(rows))
        _write_rows(sheet, 1, rows, self._plain)
        _fit_columns(sheet, [headings, *rows], WIDEST_COLUMN)
        return sheet

    def add_pages(self, name: str, table: Pages) -> None:
        """Across the paper, with the headings on each page."""
        sheet = self._new_sheet(name, table.headings, sum(1 + len(page.rows) for page in table.pages))
        number = 1
        beginnings = []
        for page in table.pages:
            beginnings += [number] * page.is_printed
            write_as_text(sheet, number, 0, page.title, self._title)
            _write_rows(sheet, number + 1, page.rows, self._ruled)
            number += 1 + len(page.rows)
        rows = (
            [f"{cell:%a %H:%M}" if isinstance(cell, date) else cell for cell in row]
            for page in table.pages
            for row in page.rows
        )
        _fit_columns(sheet, [table.headings, *rows], WIDEST_ON_PAPER)
        sheet.set_landscape()
        sheet.set_margins(0.4, 0.4, 0.5, 0.5)
        sheet.set_h_pagebreaks(beginnings[1:])
        if beginnings:
            sheet.print_area(beginnings[0], 0, number - 1, table.printed_columns - 1)

    def _new_sheet(self, name: str, headings: Sequence[str], row_count: int) -> Any:
        if row_count > MOST_ROWS:
            raise InputError(
                f"the sheet {name!r} would have more than the {MOST_ROWS:,} rows that Excel allows; write JSON"
            )
        sheet = self._workbook.add_worksheet(self._free_name(name))
        for column, heading in enumerate(headings):
            write_as_text(sheet, 0, column, heading, self._heading)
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


def _write_rows(sheet: Any, first: int, rows: Iterable[Sequence[Any]], styles: Styles) -> None:
    for number, row in enumerate(rows, first):
        for column, value in enumerate(row):
            if isinstance(value, str):
                write_as_text(sheet, number, column, value, styles.text)
            elif isinstance(value, date):
                sheet.write_datetime(number, column, value, styles.date if isinstance(value, datetime) else styles.day)
            elif value is not None:
                sheet.write_number(number, column, value, styles.other)
            elif styles.other:
                sheet.write_blank(number, column, None, styles.other)


def _fit_columns(sheet: Any, rows: Iterable[Sequence[Any]], widest: int) -> None:
    for column, cells in enumerate(zip_longest(*rows)):
        sheet.set_column(column, column, min(max(map(len, map(str, cells))) + 2, widest))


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

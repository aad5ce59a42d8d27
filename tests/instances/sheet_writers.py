"""Writes rows as people's tools would, with other libraries than the product reads with."""

import csv
import datetime

import xlsxwriter
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P


def save(path, sheets):
    """`sheets` maps names to rows. A text file takes the first."""
    {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}.get(path.suffix, _text)(path, sheets)
    return path


def _cells(rows):
    return ((r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row) if value not in ("", None))


def _text(path, sheets):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter="\t" if path.suffix == ".tsv" else ",").writerows(next(iter(sheets.values())))


def _xlsx(path, sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        day = book.add_format({"num_format": "yyyy-mm-dd"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for cell in _cells(rows):
                sheet.write(*cell, *[day] * (type(cell[2]) is datetime.date))


def _xls(path, sheets):
    book = xlwt.Workbook()
    codes = {datetime.date: "yyyy-mm-dd", datetime.datetime: "yyyy-mm-dd hh:mm"}
    styles = {kind: [xlwt.easyxf(num_format_str=code)] for kind, code in codes.items()}
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for cell in _cells(rows):
            sheet.write(*cell, *styles.get(type(cell[2]), ()))
    book.save(str(path))


def _ods_cell(value):
    if isinstance(value, datetime.date):
        return TableCell(valuetype="date", datevalue=value.isoformat())
    if isinstance(value, int | float):
        return TableCell(valuetype="float", value=value)
    cell = TableCell(valuetype="string") if value else TableCell()
    if value:
        cell.addElement(P(text=value))
    return cell


def _ods(path, sheets):
    book = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        table = Table(name=name)
        for values in rows:
            row = TableRow()
            for value in values:
                row.addElement(_ods_cell(value))
            table.addElement(row)
        book.spreadsheet.addElement(table)
    book.save(str(path))

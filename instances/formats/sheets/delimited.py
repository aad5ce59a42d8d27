"""CSV and its relatives."""

import csv
import io
import re

import clevercsv

from cellsched.instances import limits
from cellsched.instances.errors import InputError, shown
from cellsched.instances.formats.files import Text
from cellsched.instances.formats.sheets.grid import Grid, filled_rows

DELIMITERS = ",;\t|،؛"
SAMPLED_CHARACTERS = 20_000
_DECLARATION = re.compile(rf'"?sep=([{DELIMITERS}])"?[^\w\n]*\n', re.IGNORECASE)  # Excel's first line


def grid_from_text(source: Text, name: str | None, delimiter: str | None) -> Grid:
    text = source.content
    delimiter = {"tab": "\t", "space": " "}.get(delimiter or "", delimiter)
    if declared := _DECLARATION.match(text):
        delimiter, text = delimiter or declared[1], "\n" + text[declared.end() :]
    if not delimiter:
        dialect = clevercsv.Sniffer().sniff(text[:SAMPLED_CHARACTERS], list(DELIMITERS))
        delimiter = (dialect and dialect.delimiter) or ","
    if len(delimiter) != 1 or delimiter in '"\n\r':
        raise InputError(f"the delimiter is {shown(delimiter)}; give one character, such as ';', or tab")
    limits.check_limit("rows", text.count("\n"), 2 * limits.OPERATIONS)
    limits.check_limit("values", text.count(delimiter), limits.SHEET_CELLS)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != " ")
    try:
        rows = filled_rows(reader)
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: not valid CSV ({error}); look for an unclosed quote") from None
    for number, row in rows if '"' in text else ():
        # An unclosed quote swallows the rows after it, as one value.
        if any(line.count(delimiter) >= max(len(rows[0][1]) - 1, 2) for v in row for line in v.split("\n")[1:]):
            raise InputError(f"row {number}: a quote opens here and swallows the rows below; close or remove it")
    return Grid(name, rows, delimiter, encoding=source.encoding)

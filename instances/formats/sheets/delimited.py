"""CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from itertools import islice

from cellsched.instances import limits
from cellsched.instances.errors import InputError
from cellsched.instances.formats.sheets.grid import Grid, filled_rows
from cellsched.instances.formats.sheets.headings import role_of

DELIMITERS = ",;\t|،؛"
_DECLARATION = re.compile(r'"?sep=(.)"?[^\w\n]*\n', re.IGNORECASE)


def grid_from_text(text: str, name: str | None = None) -> Grid:
    declared = _DECLARATION.match(text)
    if declared and declared[1] in DELIMITERS:
        delimiter, text = declared[1], "\n" + text[declared.end() :]
    else:
        delimiter = max(DELIMITERS, key=lambda candidate: _fit(text[:50_000], candidate))
    limits.check_limit("rows", text.count("\n"), 2 * limits.OPERATIONS)
    limits.check_limit("values", text.count(delimiter), limits.SHEET_CELLS)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = filled_rows(reader)
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: not valid CSV ({error}); look for an unclosed quote") from None
    for number, row in rows if '"' in text else ():
        # An unclosed quote swallows the rows after it, as one value.
        if any(line.count(delimiter) >= max(len(rows[0][1]) - 1, 2) for v in row for line in v.split("\n")[1:]):
            raise InputError(f"row {number}: a quote opens here and swallows the rows below; close or remove it")
    return Grid(name, rows, delimiter)


def _fit(text: str, delimiter: str) -> tuple[int, int, int]:
    """The right delimiter shows the most known headings in one row, the most rows of one width, the most values."""
    try:
        rows = list(islice(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 100))
    except csv.Error:
        return -1, 0, 0
    known = (len({role_of(value) for value in row[:200]} - {None}) for row in rows if len(row) > 1)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return max(known, default=0), max(widths.values(), default=0), sum(map(len, rows))

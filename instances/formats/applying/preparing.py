"""From a table to a sheet: its joins, its computed columns, its condition on the rows and its stand-in values."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

from cellsched.instances import limits
from cellsched.instances.errors import InputError, first_few, listed, located, shown, unknown
from cellsched.instances.formats.applying.across import spread_dates
from cellsched.instances.formats.applying.sheet import Field, Sheet
from cellsched.instances.formats.mapping.column import Column
from cellsched.instances.formats.mapping.expressions import Expression, Value, is_true
from cellsched.instances.formats.mapping.fitting import column_of
from cellsched.instances.formats.mapping.questions import Question, flag
from cellsched.instances.formats.mapping.roles import IGNORE, KEYS, REPEATABLE, is_instant, missing_roles
from cellsched.instances.formats.mapping.shop_mapping import BLANK, LEAVE_OUT, ShopMapping, TableMapping
from cellsched.instances.formats.sheets.grid import is_blank
from cellsched.instances.formats.sheets.notation import (
    Conventions,
    check_no_error,
    is_amount,
    is_date,
    is_nothing,
    without_midnight,
)
from cellsched.instances.formats.sheets.table import Line, Table
from cellsched.instances.formats.sheets.text import folded, text_of


def fields_of(table: Table, given: TableMapping) -> list[Field]:
    """One for each of the table's own columns."""
    columns = {column_of(table, label): column for label, column in given.columns.items() if not column.formula}
    unused = Column(IGNORE)
    return [
        Field(table, label, columns.get(index) or (table.heading(index) and given.other_columns) or unused)
        for index, label in enumerate(table.labels)
    ]


def prepared_sheets(mapping: ShopMapping, tables: Mapping[str, Table], read: Conventions) -> list[Sheet]:
    """A lookup is part of the sheet that joins it, too."""
    used = {name: given for name, given in mapping.tables.items() if name in tables and given.holds != IGNORE}
    lookups = {
        name: _prepared(tables[name], table_mapping, {}, read)
        for name, table_mapping in used.items()
        if table_mapping.holds == "lookup"
    }
    for name in lookups.keys() - {other for table_mapping in used.values() for other in table_mapping.join}:
        raise InputError(f"the table {name!r} is a lookup, but no table joins it; add a join, or leave it out")
    sheets = [
        _prepared(tables[name], table_mapping, lookups, read)
        for name, table_mapping in used.items()
        if name not in lookups
    ]
    for sheet in sheets:
        with located(f"the mapping of {sheet.table.name!r}"):
            _check_roles(sheet)
    return sheets + list(lookups.values())


def _prepared(table: Table, given: TableMapping, lookups: Mapping[str, Sheet], read: Conventions) -> Sheet:
    sheet = Sheet(table, given, fields_of(table, given), table.lines)
    if given.hidden_rows == LEAVE_OUT:
        sheet.dropped = [line for line in sheet.lines if line[0] in table.grid.hidden_rows]
        sheet.lines = [line for line in sheet.lines if line[0] not in table.grid.hidden_rows]
        sheet.unused |= {number: "are hidden" for number, _ in sheet.dropped}
    for index in sheet.all(*KEYS) if given.holds in ("operations", "lookup") else ():
        _split_rows(sheet, index)
    gaps: list[tuple[Sheet, dict[int, str]]] = []
    for name, pairs in given.join.items():
        if name not in lookups:
            raise InputError(f'{table.name!r} joins {name!r}, which is no lookup; give that holds = "lookup"')
        gaps.append((lookups[name], _join(sheet, lookups[name], pairs)))
    for label, column in given.columns.items():
        if column.formula:
            _compute(sheet, label, column, read)
    if given.keep:
        _keep(sheet, given.keep, read)
    for lookup, unmatched in gaps:
        _settle_gaps(sheet, lookup, unmatched)
    for index, field in enumerate(list(sheet.fields)):
        if field.table is table and (field.column.values or field.column.prefix):
            _translate(sheet, index)
    for index, field in enumerate(sheet.fields):
        if field.column.seconds_into_day or (
            field.column.role in ("from", "to") and not field.column.at and not given.exact
        ):
            _drop_added_midnights(sheet, index)
    spread_dates(sheet)
    return sheet


def _split_rows(sheet: Sheet, index: int) -> None:
    """A row that lists several parts holds for each."""
    if sheet.fields[index].column.split:
        rows = ((number, row, item) for number, row in sheet.lines for item in sheet.items(row, index) or [""])
        sheet.lines = [(number, [*row[:index], item, *row[index + 1 :]]) for number, row, item in rows]
        limits.check_limit("operations", len(sheet.lines), limits.OPERATIONS)


def _settle_gaps(sheet: Sheet, lookup: Sheet, unmatched: dict[int, str]) -> None:
    """`unmatched` has the keys of the rows for which the lookup has none."""
    numbers = [number for number, _ in sheet.lines if number in unmatched]
    if numbers and lookup.mapping.unmatched is None:
        keys = first_few(list(dict.fromkeys(map(unmatched.__getitem__, numbers))), 3)
        answers = (
            lookup.answer("if it need not list them all", unmatched=BLANK),
            lookup.answer(f"to leave out those rows of {sheet.table.name!r}", unmatched=LEAVE_OUT),
        )
        sheet.questions.append(
            Question(sheet.place(numbers[0]), f"{lookup.table.name!r} has no row for {keys}", answers)
        )
    if lookup.mapping.unmatched == LEAVE_OUT:
        sheet.unused |= dict.fromkeys(numbers, f"have no row in {lookup.table.name!r}")
        sheet.lines = [line for line in sheet.lines if line[0] not in unmatched]


def _drop_added_midnights(sheet: Sheet, index: int) -> None:
    """Databases put 00:00:00 behind a date. Where most dates of a column have that, it is no time of day.

    A stretch may well end at midnight, so there it takes a workbook's column with nothing else.
    """
    counts = Counter(row[index] for _, row in sheet.lines)
    dates = list(filter(is_date, counts))
    days = {value: day for value in dates if (day := without_midnight(value)) != value}
    if sheet.fields[index].column.seconds_into_day:
        are_added = 2 * sum(map(counts.__getitem__, days)) > sum(map(counts.__getitem__, dates))
    else:
        are_added = bool(days) and all(isinstance(moment, datetime) and moment in days for moment in dates)
    if are_added:
        sheet.lines = [
            (n, [*row[:index], days.get(row[index], row[index]), *row[index + 1 :]]) for n, row in sheet.lines
        ]


def _index_of(sheet: Sheet, label: str) -> int:
    found = [index for index, field in enumerate(sheet.fields) if folded(field.label) == folded(label)]
    if not found:
        labels = [field.label for field in sheet.fields]
        raise InputError(f"the mapping of {sheet.table.name!r}: {unknown('column', label, labels)}")
    computed = [index for index in found if sheet.fields[index].column.formula]
    return (computed or found)[0]


def _join(sheet: Sheet, other: Sheet, pairs: Mapping[str, str]) -> dict[int, str]:
    """Each row is repeated for each row that matches it. Returns the keys of those that none matches."""
    own_keys = [_index_of(sheet, label) for label in pairs]
    other_keys = [_index_of(other, label) for label in pairs.values()]

    def key(row: Sequence[Any], columns: list[int]) -> tuple[str, ...]:
        return tuple([folded(text_of(row[column])) for column in columns])

    partners = defaultdict(list)
    for line in other.lines:
        partners[key(line[1], other_keys)].append(line)
    dropped = {key(row, other_keys) for _, row in other.dropped}
    keys = [key(row, own_keys) for _, row in sheet.lines]
    limits.check_limit("rows of joined tables", sum(len(partners.get(key, ())) for key in keys), limits.OPERATIONS)
    lines: list[Line] = []
    unmatched = {}
    for (number, row), join_key in zip(sheet.lines, keys, strict=True):
        if join_key not in partners and join_key not in dropped:
            unmatched[number] = " with ".join(shown(text_of(row[column])) for column in own_keys)
        matches = partners.get(join_key) or [(0, [""] * len(other.fields))] * (join_key not in dropped)
        lines += [(number, (*row, *partner)) for _, partner in matches]
        if len(matches) == 1:
            sheet.partners[other.table.name, number] = matches[0][0]
    for index, added in enumerate(other.fields):
        is_repeat = index in other_keys and sheet.role(own_keys[other_keys.index(index)]) == added.column.role
        sheet.fields.append(added._replace(column=Column(IGNORE)) if is_repeat else added)
    for join_key in partners.keys() - set(keys):
        other.unused |= {number: f"match no row of {sheet.table.name!r}" for number, _ in partners[join_key]}
    sheet.lines = lines
    sheet.remarks.append(f"joined with {other.table.name!r} by {listed(pairs)}")
    return unmatched


def _worked_out(sheet: Sheet, text: str, read: Conventions) -> Callable[[int, Sequence[Any]], Any]:
    @lru_cache(maxsize=None, typed=True)
    def value_of(cell: Any) -> Value:
        check_no_error(cell)
        if is_date(cell):
            return read.instant(cell)
        return read.duration(cell) if is_amount(cell) else "" if is_nothing(cell) else folded(text_of(cell))

    with located(f"the mapping of {sheet.table.name!r}"):
        expression = Expression(text, value_of)
    columns = [_index_of(sheet, label) for label in expression.columns]

    def work_out(number: int, row: Sequence[Any]) -> Any:
        try:
            return expression([value_of(row[column]) for column in columns])
        except InputError as error:
            raise InputError(f"{sheet.place(number)}: in {text}: {error}") from None

    return work_out


def _compute(sheet: Sheet, label: str, column: Column, read: Conventions) -> None:
    work_out = _worked_out(sheet, str(column.formula), read)
    values = (work_out(number, row) for number, row in sheet.lines)
    cells = [_as_cell(value) for value in values]
    sheet.lines = [(number, [*row, cell]) for (number, row), cell in zip(sheet.lines, cells, strict=True)]
    sheet.fields.append(Field(sheet.table, label, column))
    sheet.remarks.append(f"{label!r} is {column.formula}")


def _as_cell(value: Any) -> Any:
    if isinstance(value, str):
        return value
    limits.check_limit("digits in a computed number", Decimal(value).adjusted(), 20)
    return int(value) if value == int(value) else value


def _keep(sheet: Sheet, condition: str, read: Conventions) -> None:
    holds = _worked_out(sheet, condition, read)
    kept = [is_true(holds(number, row)) for number, row in sheet.lines]
    sheet.dropped += [line for line, is_kept in zip(sheet.lines, kept, strict=True) if not is_kept]
    sheet.lines = [line for line, is_kept in zip(sheet.lines, kept, strict=True) if is_kept]
    sheet.remarks.append(f"{len(sheet.lines):,} of {len(kept):,} rows are kept, by {condition}")


def _translate(sheet: Sheet, index: int) -> None:
    field = sheet.fields[index]
    values = {folded(text): value for text, value in field.column.values.items()}

    def translated(cell: Any) -> Any:
        cell = values.get(folded(text_of(cell)), cell)
        return f"{field.column.prefix}{text_of(cell)}" if field.column.prefix and not is_blank(cell) else cell

    sheet.lines = [(n, [*row[:index], translated(row[index]), *row[index + 1 :]]) for n, row in sheet.lines]
    if values:
        pairs = ", ".join(
            f"{text or 'a blank'} is {'blank' if value == '' else value}" for text, value in field.column.values.items()
        )
        sheet.remarks.append(f"in {field.label!r}, {pairs}")


def _check_roles(sheet: Sheet) -> None:
    kind = str(sheet.mapping.holds)
    for roles in missing_roles(kind, [field.column.role for field in sheet.fields]):
        cure = f"name one, as with {flag(roles[0], 'HEADING')}"
        raise InputError(f"a table of {kind} needs a column with the role {' or '.join(roles)}; {cure}")
    seen: dict[tuple[str, int | None], str] = {}
    for index, (_, label, column) in enumerate(sheet.fields):
        if column.role not in REPEATABLE and seen.setdefault((column.role, column.step), label) != label:
            raise InputError(f"{seen[column.role, column.step]!r} and {label!r} both have the role {column.role}")
        if column.formula and is_instant(kind, column.role):  # a date in a formula is a time of the shop already
            sheet.fields[index] = sheet.fields[index]._replace(column=replace(column, at=None))

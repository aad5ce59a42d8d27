"""A table with its mapping: each column has its role, and each value is read in that column's unit."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from msgspec import Struct

from cellsched.instances.errors import InputError, shown
from cellsched.instances.formats.mapping.asking import Option, column_question, table_answer
from cellsched.instances.formats.mapping.column import DATES_AS_NUMBERS, PERCENT, SERIAL_DAYS, Column
from cellsched.instances.formats.mapping.questions import Answer, Question
from cellsched.instances.formats.mapping.shop_mapping import TableMapping
from cellsched.instances.formats.sheets.notation import (
    SERIAL_DAY_0,
    Conventions,
    is_date,
    is_nothing,
    is_number,
    is_whole_day,
    without_midnight,
)
from cellsched.instances.formats.sheets.table import Line, Table
from cellsched.instances.formats.sheets.text import clean, text_of
from cellsched.instances.shifts import DAY_SECONDS

NOT_MADE = "are of what is not to be made"  # why some rows are unused
LIST_MARKS = "|;,\n"  # between the items of a list, unless the mapping names others


class Field(NamedTuple):
    """One column of a sheet. It may be computed, or come from a table that was joined."""

    table: Table
    label: str
    column: Column


@dataclass(eq=False)
class Sheet:
    table: Table
    mapping: TableMapping
    fields: list[Field]
    lines: list[Line]
    dropped: list[Line] = field(default_factory=list)  # by the mapping's condition
    partners: dict[tuple[str, int], int] = field(default_factory=dict)  # by table and row: the one row that it joins
    remarks: list[str] = field(default_factory=list)  # for the account of the reading
    questions: list[Question] = field(default_factory=list)  # that came up while it was prepared
    unused: dict[int, str] = field(default_factory=dict)  # by row: why it does not change the shop

    @cached_property
    def rows(self) -> dict[int, Sequence[Any]]:
        """By their numbers, once it has been prepared."""
        return dict(self.lines)

    def all(self, *roles: str) -> list[int]:
        return [index for index, field in enumerate(self.fields) if field.column.role in roles]

    def first(self, *roles: str) -> int | None:
        return next(iter(self.all(*roles)), None)

    def role(self, index: int) -> str:
        return self.fields[index].column.role

    def by_role(self, *roles: str) -> dict[str, int]:
        return {self.role(index): index for index in self.all(*roles)}

    def heading(self, index: int) -> str:
        """Two columns with one heading have two labels."""
        table, label, _ = self.fields[index]
        return text_of(table.headings[table.labels.index(label)]) or label if label in table.labels else label

    def place(self, row: int, index: int | None = None) -> str:
        if index is None:
            return self.table.grid.place(row)
        table, label, _ = self.fields[index]
        if table is self.table and label in table.labels:
            return table.place(row, table.labels.index(label))
        if table is not self.table and label in table.labels and (partner := self.partners.get((table.name, row))):
            return table.place(partner, table.labels.index(label))
        return f"{self.table.grid.place(row)}, {label!r}" + f" of {table.name!r}" * (table is not self.table)

    def question(self, index: int, problem: str, *options: Option) -> Question:
        table, label, _ = self.fields[index]
        return column_question(table, str(self.mapping.holds), label, problem, *options)

    def table_question(self, problem: str, *answers: Answer) -> Question:
        return Question(self.table.grid.place(), problem, answers)

    def answer(self, when: str, **lines: Any) -> Answer:
        return table_answer(self.table.name, when, **lines)

    def is_empty(self, value: Any) -> bool:
        """Where names count to the letter, even a dash is one."""
        return value == "" if self.mapping.exact else is_nothing(value)

    def filled(self, row: Sequence[Any], columns: list[int]) -> Iterator[int]:
        return (index for index in columns if not is_nothing(row[index]))

    def says_any(self, row: Sequence[Any], *roles: str) -> bool:
        return next(self.filled(row, self.all(*roles)), None) is not None

    def has_dates(self, index: int) -> bool:
        return self.fields[index].column.unit in DATES_AS_NUMBERS or any(is_date(row[index]) for _, row in self.lines)

    def items(self, row: Sequence[Any], index: int, is_list: bool = False) -> list[Any]:
        """A cell is one item, unless the mapping splits it or its role `is_list`."""
        column = self.fields[index].column
        marks = column.split or LIST_MARKS * (is_list and not self.mapping.exact)
        value = row[index]
        if not marks or not isinstance(value, str):
            return [] if self.is_empty(value) else [value]
        items = (clean(item).strip("[]'\"") for item in re.split(f"[{re.escape(marks)}]", value))
        return [meant for item in items if not is_nothing(meant := column.values.get(item, item))]


class Spot(Struct, frozen=True, gc=False):
    """A long table has one for each row. No sheet refers to one, so the garbage collector need not watch them."""

    sheet: Sheet
    row: int
    column: int

    def __str__(self) -> str:
        return self.sheet.place(self.row, self.column)

    @property
    def is_exact(self) -> bool:
        return self.sheet.mapping.exact


def instant_in(read: Conventions, column: Column, value: Any) -> Decimal:
    if column.unit in DATES_AS_NUMBERS and is_number(value):
        value = without_midnight(_date_from_number(read.number(value), column.unit))
    instant = read.instant(value, column.seconds)
    is_later = column.seconds_into_day and is_date(value) and is_whole_day(value)
    return read.later(instant, column.seconds_into_day) if is_later else instant


def _date_from_number(number: Decimal, unit: str) -> datetime:
    try:
        if unit == SERIAL_DAYS:
            return SERIAL_DAY_0 + timedelta(seconds=round(number * DAY_SECONDS))
        return datetime.strptime(f"{number.normalize():f}", "%Y%m%d")
    except (ValueError, OverflowError):
        raise InputError(f"{shown(str(number))} is not a date in {unit}; correct it") from None


def share_in(read: Conventions, column: Column, value: Any) -> Decimal:
    """A percentage cell of a workbook holds its share already."""
    has_sign = isinstance(value, str) and value.rstrip().endswith("%")
    number = read.number(value.rstrip()[:-1] if has_sign else value)
    share = number / 100 if has_sign or column.unit == PERCENT else number
    if not Decimal("0.03") < share <= 10:
        cure = "write it as 85%, or give the column the role 'efficiency' for 0.85 or 'efficiency in percent' for 85"
        raise InputError(f"the efficiency is {share:%}; {cure}")
    return share

"""A table whose routes, or whose machines' days, run across its columns, as one row for each."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from cellsched.instances.errors import InputError, located, shown
from cellsched.instances.formats.applying.sheet import Field, Sheet
from cellsched.instances.formats.mapping.column import Column
from cellsched.instances.formats.mapping.roles import BY_DATE_AND_WORKER, IGNORE
from cellsched.instances.formats.sheets.notation import check_no_error, is_amount, is_nothing, is_number
from cellsched.instances.formats.sheets.phrases import is_off, mark_of
from cellsched.instances.formats.sheets.table import Line
from cellsched.instances.formats.sheets.text import folded, text_of


def unpivot(sheet: Sheet) -> None:
    """Each step's columns make a row. Its time may also stand in the column of its machine."""
    steps: dict[int, dict[str, int]] = {}
    for index, field in enumerate(sheet.fields):
        if field.column.step is not None:
            steps.setdefault(field.column.step, {})[field.column.role] = index
    if not steps:
        return
    by_machine = _columns_by_machine(sheet)
    firsts = {role: index for _, columns in sorted(steps.items(), reverse=True) for role, index in columns.items()}
    firsts |= {"time": min(by_machine.values())} if by_machine else {}
    _check_units(sheet, steps, firsts)
    lines: list[Line] = []
    for number, row in sheet.lines:
        for step, columns in sorted(steps.items()):
            values = {role: row[columns[role]] if role in columns else "" for role in firsts}
            if "machine" in columns:
                with located(sheet.place(number, columns["machine"])):
                    _check_machine(sheet.fields[columns["machine"]].column, values["machine"])
                    values |= _from_own_column(sheet, row, values["machine"], by_machine)
            if not all(is_nothing(values.get(role, "")) for role in ("machine", "time")):
                lines.append((number, [*row, step, *values.values()]))
    added = [sheet.fields[index]._replace(column=_plain(sheet, index, role)) for role, index in firsts.items()]
    spread = {*by_machine.values(), *(index for columns in steps.values() for index in columns.values())}
    kept = [
        kept_field._replace(column=Column(IGNORE)) if k in spread else kept_field
        for k, kept_field in enumerate(sheet.fields)
    ]
    sheet.fields = [*kept, Field(sheet.table, "step", Column("step")), *added]
    sheet.lines = lines
    sheet.remarks.append("the steps of a route run across the columns")


def spread_dates(sheet: Sheet) -> None:
    """In a grid of dates, each cell makes a row. A tick in a table of downtime says nothing new."""
    if not (columns := sheet.all(*BY_DATE_AND_WORKER)):
        return
    lines: list[Line] = []
    for number, row in sheet.lines:
        for column in columns:
            value = row[column]
            if sheet.role(column) == "working_mark" or is_nothing(value) or is_off(value):
                cells = ["no" if is_nothing(value) or is_off(value) else value, "", ""]
            else:
                cells = ["", "", value] if is_amount(value) else ["", value, ""]
            if not (sheet.mapping.holds == "downtime" and mark_of(cells[0])):
                lines.append((number, [*row, sheet.heading(column), *cells]))
    label = sheet.fields[columns[0]].label
    sheet.fields += [
        Field(sheet.table, label, Column(role)) for role in ("machine", "is_working", "period", "hours_per_day")
    ]
    sheet.lines = lines


def _plain(sheet: Sheet, index: int, role: str) -> Column:
    return replace(sheet.fields[index].column, role=role, step=None)


def _check_units(sheet: Sheet, steps: dict[int, dict[str, int]], firsts: dict[str, int]) -> None:
    for role, index in (pair for columns in steps.values() for pair in columns.items()):
        if sheet.fields[index].column.unit != sheet.fields[firsts[role]].column.unit:
            raise InputError(f"{sheet.fields[index].label!r} has another unit than the first step's; give them one")


def _check_machine(column: Column, machine: Any) -> None:
    bare = text_of(machine).removeprefix(column.prefix or "")
    check_no_error(bare)
    if column.prefix and not (is_nothing(bare) or is_number(bare)):
        raise InputError(f"{shown(bare)} is no machine's number, as the others are; correct it")


def _columns_by_machine(sheet: Sheet) -> dict[str, int]:
    """A machine's number alone stands for it too."""
    names = {folded(sheet.heading(index)): index for index in sheet.all("machine_time")}
    return {re.sub(r"\D", "", name) or name: index for name, index in names.items()} | names


def _from_own_column(sheet: Sheet, row: Sequence[Any], machine: Any, by_machine: dict[str, int]) -> dict[str, Any]:
    if not by_machine or is_nothing(machine):
        return {}
    if (index := by_machine.get(folded(text_of(machine)))) is None:
        raise InputError(f"no column has the times of machine {text_of(machine)!r}; use the same names in both sheets")
    return {"machine": sheet.heading(index), "time": row[index]}

"""Questions about a column or a table, with the flags that answer them."""

from typing import Any

from cellsched.instances.formats.mapping.column import Column
from cellsched.instances.formats.mapping.questions import Answer, Question, flag, typed
from cellsched.instances.formats.mapping.roles import IGNORE, KINDS
from cellsched.instances.formats.sheets.table import Table
from cellsched.instances.formats.sheets.text import folded

Option = tuple[str, Column | str]  # a condition, and what the column is under it
WITHOUT = "to plan without it", IGNORE


def as_column(column: Column | str) -> Column:
    return column if isinstance(column, Column) else Column.of(column)


def column_flag(table: Table, label: str, phrase: str) -> str:
    return flag(phrase, f"{table.name}!{label}" if folded(label) in table.shared_labels else label)


def column_answer(table: Table, label: str, when: str, column: Column | str) -> Answer:
    written = as_column(column).written
    short_form = column_flag(table, label, written) if isinstance(written, str) else None
    return Answer(when, ("table", table.name, "columns"), {label: written}, short_form)


def column_question(table: Table, label: str, problem: str, *options: Option) -> Question:
    is_own = label in table.labels
    place = table.place(table.heading_row, table.labels.index(label)) if is_own else table.grid.place()
    return Question(place, problem, tuple(column_answer(table, label, *option) for option in options))


def kind_answer(name: str, when: str, kind: str) -> Answer:
    return Answer(when, ("table", name), {"holds": kind}, typed("--table", f"{kind}={name}"))


def other_kinds(name: str, *offered: str) -> list[Answer]:
    """The answer that leaves a table out, and then one for each kind that has not been offered."""
    kinds = [kind for kind in KINDS if kind not in (*offered, IGNORE)]
    others = [kind_answer(name, f"if it holds {kind}", kind)._replace(is_likely=False) for kind in kinds]
    return [kind_answer(name, *WITHOUT), *others]


def table_answer(name: str, when: str, **lines: Any) -> Answer:
    return Answer(when, ("table", name), lines)

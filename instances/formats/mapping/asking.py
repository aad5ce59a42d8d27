"""Questions about a column or a table, with the flags that answer them."""

from typing import Any

from cellsched.instances.formats.mapping.column import Column
from cellsched.instances.formats.mapping.meanings import WHEN
from cellsched.instances.formats.mapping.questions import Answer, Question, flag, typed
from cellsched.instances.formats.mapping.roles import DESCRIPTION, DURATIONS, HEADED_BY_NAMES, IGNORE, KINDS
from cellsched.instances.formats.sheets.headings import unit_of
from cellsched.instances.formats.sheets.notation import is_nothing, shown_value
from cellsched.instances.formats.sheets.table import Table
from cellsched.instances.formats.sheets.text import folded

Option = tuple[str, Column | str]  # a condition, and what the column is under it
WITHOUT = WHEN[IGNORE], IGNORE
ROWS_SAMPLED, EXAMPLES = 200, 3


def as_column(column: Column | str) -> Column:
    return column if isinstance(column, Column) else Column.of(column)


def column_flag(table: Table, label: str, phrase: str) -> str:
    return flag(phrase, f"{table.name}!{label}" if folded(label) in table.shared_labels else label)


def column_answer(table: Table, label: str, when: str, column: Column | str) -> Answer:
    written = as_column(column).written
    short_form = column_flag(table, label, written) if isinstance(written, str) else None
    return Answer(when, ("table", table.name, "columns"), {label: written}, short_form)


def option_for(role: str, heading: str) -> tuple[str, Column]:
    """A time is in the unit that its heading states."""
    is_measured = role in (*DURATIONS, "rate") and role not in HEADED_BY_NAMES
    return WHEN[role], Column(role, unit_of(heading) if is_measured else None)


def options_for(role: str, heading: str) -> list[tuple[str, Column]]:
    """A rate means nothing without its unit."""
    if role == "rate" and not unit_of(heading):
        return [(f"if it is the pieces made in one {unit[:-1]}", Column(role, unit)) for unit in ("hours", "minutes")]
    return [option_for(role, heading)]


def column_question(table: Table, kind: str, label: str, problem: str, *options: Option) -> Question:
    """After the likely `options`, it offers every other role that this kind of table can have."""
    offered = [as_column(column) for _, column in options]
    others = [option for role in (*KINDS[kind].roles, DESCRIPTION, IGNORE) for option in options_for(role, label)]
    others = [(when, column) for when, column in others if column not in offered]
    answers = [column_answer(table, label, *option) for option in options]
    answers += [column_answer(table, label, *option)._replace(is_likely=False) for option in others]
    if label not in table.labels:
        return Question(table.grid.place(), problem, tuple(answers), kind=kind)
    column = table.labels.index(label)
    values = (shown_value(row[column]) for _, row in table.lines[:ROWS_SAMPLED] if not is_nothing(row[column]))
    examples = tuple(dict.fromkeys(values))[:EXAMPLES]
    return Question(table.place(table.heading_row, column), problem, tuple(answers), kind=kind, examples=examples)


def kind_answer(name: str, when: str, kind: str) -> Answer:
    return Answer(when, ("table", name), {"holds": kind}, typed("--table", f"{kind}={name}"))


def other_kinds(name: str, *offered: str) -> list[Answer]:
    """The answer that leaves a table out, and then one for each kind that has not been offered."""
    kinds = [kind for kind in KINDS if kind not in (*offered, IGNORE)]
    others = [kind_answer(name, f"if it holds {kind}", kind)._replace(is_likely=False) for kind in kinds]
    return [kind_answer(name, *WITHOUT), *others]


def table_answer(name: str, when: str, **lines: Any) -> Answer:
    return Answer(when, ("table", name), lines)

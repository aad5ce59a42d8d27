"""Follows a saved mapping. What it does not name is used only once the user says so."""

from dataclasses import fields, replace

from cellsched.instances.formats.mapping.asking import column_question, kind_answer
from cellsched.instances.formats.mapping.choices import Choices
from cellsched.instances.formats.mapping.fitting import column_of, unmapped_columns
from cellsched.instances.formats.mapping.questions import Question
from cellsched.instances.formats.mapping.roles import DESCRIPTION, DURATIONS, HEADED_BY_NAMES, IGNORE
from cellsched.instances.formats.mapping.shop_mapping import ShopMapping, TableMapping
from cellsched.instances.formats.sheets.table import Table
from cellsched.instances.formats.sheets.text import folded
from cellsched.instances.formats.sheets.vocabulary import unit_of


def is_saved(mapping: ShopMapping) -> bool:
    """One that names no column only adds to a proposal."""
    return any(table.columns for table in mapping.tables.values())


def with_choices(mapping: ShopMapping, tables: dict[str, Table], choices: Choices) -> ShopMapping:
    """A flag overrides its line."""
    mapped = {}
    for name, own in mapping.tables.items():
        labels = tables[name].labels if name in tables else []
        flagged = {label: column for label in labels if (column := choices.column(name, label))}
        kept = {label: column for label, column in own.columns.items() if folded(label) not in map(folded, flagged)}
        mapped[name] = replace(own, holds=choices.kind(name) or own.holds, columns=kept | flagged)
    return replace(mapping, shop=dict(mapping.shop), tables=mapped)


def names_all(mapping: ShopMapping, tables: dict[str, Table]) -> bool:
    return all(
        name in mapping.tables
        and mapping.tables[name].is_answered
        and not unmapped_columns(table, mapping.tables[name])
        for name, table in tables.items()
    )


def add_news(
    saved: ShopMapping, proposed: ShopMapping, questions: list[Question], tables: dict[str, Table], choices: Choices
) -> list[Question]:
    """Adds to a saved mapping what is proposed for the rest. Returns the questions on that rest."""
    kept = [question for question in questions if not _is_answered(saved, question)]
    asked = {(*question.answers[0].section, key) for question in kept for key in question.answers[0].lines}
    for name, table in tables.items():
        new = proposed.tables[name]
        old = saved.tables.get(name)
        if old is None or old.holds is None or not old.columns:
            saved.tables[name] = new
            if not (old and old.holds) and new.holds != IGNORE and not choices.kind(name):
                kept += [] if ("table", name, "holds") in asked else [_question_on_table(table, new)]
            continue
        for label in (table.labels[column] for column in unmapped_columns(table, old)):
            column = old.columns[label] = new.columns[label]
            if column.role != DESCRIPTION and ("table", name, "columns", label) not in asked:
                problem = f"the mapping does not name this column, which seems to be: {column.phrase}"
                options = [("if it is that", column)] * (column.role != IGNORE) + [("to plan without it", IGNORE)]
                kept.append(column_question(table, label, problem, *options))
    return kept


def _question_on_table(table: Table, proposed: TableMapping) -> Question:
    kind = str(proposed.holds)
    answers = kind_answer(table.name, "if it does", kind), kind_answer(table.name, "to plan without it", IGNORE)
    return Question(
        table.grid.place(), f"the mapping does not name {table.name!r}, which seems to hold {kind}", answers
    )


def _is_answered(saved: ShopMapping, question: Question) -> bool:
    _, name, *columns = question.answers[0].section
    if (table := saved.tables.get(name)) is None:
        return False
    if columns:
        return folded(next(iter(question.answers[0].lines))) in map(folded, table.columns)
    return any(getattr(table, own.name) is not None for own in fields(table) if own.name in question.answers[0].lines)


def questions_on_units(mapping: ShopMapping, tables: dict[str, Table], shop_unit: str | None) -> list[Question]:
    """A time with no unit in the mapping is in the shop's. Its heading must not say otherwise."""
    questions = []
    for name, table in tables.items():
        for label, column in mapping.tables[name].columns.items():
            is_bare = (
                column.role in DURATIONS and column.role not in HEADED_BY_NAMES and not (column.unit or column.cell)
            )
            if (
                is_bare
                and shop_unit
                and column_of(table, label) is not None
                and unit_of(label) not in (None, shop_unit)
            ):
                options = ((f"for {unit}", replace(column, unit=unit)) for unit in (unit_of(label), shop_unit))
                problem = f"the heading says {unit_of(label)}, but the mapping leaves this in the shop's {shop_unit}"
                questions.append(column_question(table, label, problem, *options))
    return questions

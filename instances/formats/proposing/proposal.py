"""Proposes a mapping for the tables, around what the user has said. What is not certain becomes a question."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from cellsched.instances.errors import InputError
from cellsched.instances.formats.mapping.choices import Choices
from cellsched.instances.formats.mapping.fitting import column_of
from cellsched.instances.formats.mapping.questions import Answer, Question
from cellsched.instances.formats.mapping.roles import DATED_KINDS, IGNORE, KEYS, ONLY_UNDER_FLOOR, allows
from cellsched.instances.formats.mapping.shop_mapping import ShopMapping, TableMapping
from cellsched.instances.formats.proposing import kinds, matrices, reshaping, routings, suggestions
from cellsched.instances.formats.proposing.book import SketchBook
from cellsched.instances.formats.proposing.doubts import ask_about_hidden, check_known_columns
from cellsched.instances.formats.proposing.known import assign_known
from cellsched.instances.formats.proposing.relations import tell_related_kind
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.proposing.units import propose_units
from cellsched.instances.formats.sheets.headings import kind_titled
from cellsched.instances.formats.sheets.notation import is_amount, is_date
from cellsched.instances.formats.sheets.phrases import mark_of
from cellsched.instances.formats.sheets.table import Table


class Proposal(NamedTuple):
    mapping: ShopMapping  # where there is a question, it holds the first answer
    questions: list[Question]
    tables: dict[str, Table]  # some may have been turned


def propose(
    tables: Mapping[str, Table], given: ShopMapping, choices: Choices, shop: Mapping[str, Any], pick: routings.Pick
) -> Proposal:
    """`given` has the flags' lines too. `shop` has what holds for the whole shop, also from the sheet of settings."""
    book = SketchBook([_sketch(table, given.tables[name]) for name, table in tables.items()])
    whole_tables = {sketch.table.name: sketch.table for sketch in book.sketches}
    for sketch in book.of_kind(None):
        kinds.tell_own_kind(sketch)
    routings.find_routings(book.sketches, pick)
    if book.of_kind("operations", "matrix"):
        _propose_routes(book, given, choices)
        _propose_the_rest(book, choices)
    used = [sketch for sketch in book.sketches if sketch.holds not in (None, IGNORE)]
    unit = propose_units(used, shop.get("time_unit"))
    for sketch in used:
        ask_about_hidden(sketch)
        if shop.get("timing") in ("routed", "line"):
            _check_timing(sketch, shop["timing"])
    mapping = replace(given, tables=given.tables | {sketch.table.name: sketch.finished() for sketch in book.sketches})
    mapping.shop = given.shop | ({"time_unit": unit} if unit and "time_unit" not in shop else {})
    questions = [(sketch, question) for sketch in book.sketches for question in sketch.questions]
    return Proposal(
        mapping,
        [question for sketch, question in questions if not (given.is_saved and _is_spare(sketch, question))],
        whole_tables,
    )


def _sketch(table: Table, given: TableMapping) -> Sketch:
    mapping = copy.deepcopy(given)
    if not (given.holds or given.columns or given.turned) and reshaping.has_parts_along_the_top(table):
        mapping.turned = True
        table = table.turned()
    places = {column_of(table, label): column for label, column in mapping.columns.items() if not column.formula}
    mapping.columns = {label: column for label, column in mapping.columns.items() if column.formula}
    sketch = Sketch(table, mapping, {place: column for place, column in places.items() if place is not None})
    if given.holds in (None, "operations"):
        reshaping.assign_numbered_pairs(sketch)
    return sketch


def _propose_routes(book: SketchBook, given: ShopMapping, choices: Choices) -> None:
    for sketch in book.of_kind("operations"):
        routings.join_lookups(sketch, book.of_kind(None, "lookup"))
        routings.assign_join_columns(sketch)
    for sketch in book.of_kind("operations", "matrix") + book.of_kind("lookup"):
        _check_given_roles(sketch, choices)
        matrices.assign_corner(sketch, "part")
        assign_known(sketch)
    listed = set().union(
        *(sketch.items(key) for sketch in book.sketches for key in sketch.sure("machine") if not sketch.sure(*KEYS))
    )
    for sketch in book.of_kind("matrix"):
        if not sketch.mapping.other_columns:
            matrices.assign_machines(sketch, listed, is_kind_given=given.tables[sketch.table.name].holds is not None)
    for sketch in book.of_kind("operations", "matrix") + book.of_kind("lookup"):
        names_both = sketch.joined or (sketch.likely(*KEYS) and sketch.likely(*routings.MACHINES))
        suggestions.ask_about_free_columns(sketch, book, only_hinted=bool(names_both))  # other tables go by those


def _propose_the_rest(book: SketchBook, choices: Choices) -> None:
    """Order books come first, as other tables may name their orders."""
    rest = [sketch for sketch in book.sketches if sketch.holds not in ("operations", "matrix", "lookup", IGNORE)]
    for sketch in sorted(rest, key=lambda sketch: (kind_titled(sketch.name) != "orders", -len(sketch.likely(*KEYS)))):
        tell_related_kind(sketch, book)
    rest = [sketch for sketch in rest if sketch.holds != IGNORE]
    for sketch in rest:
        _check_given_roles(sketch, choices)
        if sketch.holds == "setups":
            kinds.assign_setup_layout(sketch)
        elif sketch.holds == "machines":
            matrices.assign_corner(sketch, "machine")
        assign_known(sketch)
    used = [sketch for sketch in book.sketches if sketch.holds != IGNORE]
    for sketch in sorted(used, key=lambda sketch: (sketch.holds != "machines", sketch.holds != "resources")):
        suggestions.assign_marks_of_machines(sketch, book)
        if sketch.holds in DATED_KINDS and not sketch.mapping.exact:
            kinds.assign_hours(sketch, book)
        suggestions.ask_about_free_columns(sketch, book, only_hinted=True)
        if (sketch.holds == "resources" and not sketch.has("resource")) or sketch.holds == "materials":
            suggestions.ask_about_free_columns(sketch, book)  # other tables may name its people, or its materials
    for sketch in sorted(used, key=lambda sketch: sketch.holds != "machines"):
        suggestions.ask_about_free_columns(sketch, book)
    for sketch in used:
        check_known_columns(sketch, book)
        if sketch.holds == "setups":
            kinds.link_setups_to_machines(sketch, book)


def _check_given_roles(sketch: Sketch, choices: Choices) -> None:
    """A flag for a heading that several tables have counts in those that can have its role."""
    for column, mapped in list(sketch.columns.items()):
        label = sketch.table.labels[column]
        if not allows(str(sketch.holds), mapped.role) and choices.is_for_any_table(sketch.table, label):
            del sketch.columns[column]
        elif not allows(str(sketch.holds), mapped.role) and not any("holds" in one.subject for one in sketch.questions):
            raise InputError(f"a table of {sketch.holds} has no role {mapped.role}; give {label!r} another")


def _check_timing(sketch: Sketch, timing: str) -> None:
    for column in sketch.all(*ONLY_UNDER_FLOOR):
        if not sketch.is_given(column) and sketch.table.distinct(column):
            role = sketch.columns[column].role.replace("_", " ")
            sketch.ask(column, f"this gives the {role}, which {timing} timing cannot state", IGNORE)
            sketch.add_answer(Answer("to plan with it", ("shop",), {"timing": "floor"}, "--timing floor"))


def _is_spare(sketch: Sketch, question: Question) -> bool:
    """Text that is new since a mapping was saved, and that would be left out, does not stop the reading."""
    label, role = next(iter(question.answers[0].lines.items()))
    column = column_of(sketch.table, label) if question.kind else None
    values = () if column is None else sketch.table.distinct(column)
    is_text = not any(is_amount(value) or is_date(value) or mark_of(value) is not None for value in values)
    return question.is_suggested and role == IGNORE and is_text

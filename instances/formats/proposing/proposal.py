"""Proposes a mapping for the tables, around what the user has already said."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from cellsched.instances.errors import InputError
from cellsched.instances.formats.mapping.choices import Choices
from cellsched.instances.formats.mapping.fitting import column_of
from cellsched.instances.formats.mapping.questions import Answer, Question
from cellsched.instances.formats.mapping.roles import DESCRIPTION, IGNORE, ONLY_UNDER_FLOOR, allows
from cellsched.instances.formats.mapping.shop_mapping import ShopMapping, TableMapping
from cellsched.instances.formats.proposing import further, reshaping
from cellsched.instances.formats.proposing.book import OF_PARTS, Book
from cellsched.instances.formats.proposing.kinds import tell_own_kinds
from cellsched.instances.formats.proposing.leftovers import settle_leftovers
from cellsched.instances.formats.proposing.links import link_tables
from cellsched.instances.formats.proposing.relations import tell_other_kinds
from cellsched.instances.formats.proposing.roles import assign_roles
from cellsched.instances.formats.proposing.routings import Choose, find_routings, name_corner
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.proposing.units import propose_units
from cellsched.instances.formats.sheets.notation import is_date
from cellsched.instances.formats.sheets.table import Table
from cellsched.instances.formats.sheets.template import SHEETS
from cellsched.instances.formats.sheets.text import folded

_HINTS = ("part", "order", "product", "machine")  # a flag with one of these is read in the light of its table


class Proposal(NamedTuple):
    mapping: ShopMapping  # where there is a question, it holds a likely answer
    questions: list[Question]
    tables: dict[str, Table]  # some may have been turned


def propose(
    tables: Mapping[str, Table], given: ShopMapping, choices: Choices, shop: Mapping[str, Any], choose: Choose
) -> Proposal:
    """`shop` has what holds for the whole shop, from the flags, the mapping and the sheet of settings."""
    verbatim = "format" in shop
    sketches = [_sketch(table, given.tables.get(name), choices, verbatim) for name, table in tables.items()]
    whole_tables = {sketch.table.name: sketch.table for sketch in sketches}
    book = _tell_kinds(sketches, verbatim, choose)
    used = [sketch for sketch in sketches if sketch.holds != IGNORE]
    _release_misplaced(used)
    link_tables(book)
    _assign_the_rest(used, book)
    unit = propose_units(used, shop.get("time_unit"))
    for sketch in used if shop.get("timing") in ("routed", "line") else ():
        _check_timing(sketch, shop["timing"])
    mapping = replace(given, shop=dict(given.shop), tables={own.table.name: own.finished() for own in sketches})
    if unit and "time_unit" not in shop:
        mapping.shop["time_unit"] = unit
    return Proposal(mapping, [question for sketch in sketches for question in sketch.questions], whole_tables)


def _sketch(table: Table, given: TableMapping | None, choices: Choices, verbatim: bool) -> Sketch:
    mapping = copy.deepcopy(given) or TableMapping()
    mapping.holds = choices.kind(table.name) or mapping.holds
    if not (given or verbatim) and reshaping.has_parts_along_the_top(table):
        mapping.turned = True
        table = table.turned()
    places = {column_of(table, label): own for label, own in mapping.columns.items() if not own.formula}
    columns = {place: own for place, own in places.items() if place is not None}
    sketch = Sketch(table, mapping, columns, is_kind_given=mapping.holds is not None)
    sketch.is_ours = verbatim and table.name in SHEETS
    mapping.columns = {label: own for label, own in mapping.columns.items() if own.formula}
    for column, label in enumerate(table.labels):
        if flagged := choices.column(table.name, label):
            (sketch.hints if flagged.role in _HINTS and not places else sketch.columns)[column] = flagged
    return sketch


def _tell_kinds(sketches: list[Sketch], verbatim: bool, choose: Choose) -> Book:
    tell_own_kinds(sketches)
    rest = [
        own
        for own in sketches
        if own.holds in (None, "machines", *OF_PARTS) or (own.holds == "steps" and own.is_kind_given)
    ]
    for sketch in rest:
        reshaping.assign_numbered_pairs(sketch)
        further.assign_move_cells(sketch)
        assign_roles(sketch)
        name_corner(sketch)
    book = Book(sketches, find_routings(rest, choose), verbatim)
    tell_other_kinds(book)
    return book


def _release_misplaced(sketches: list[Sketch]) -> None:
    """A role that its table cannot have is open again. A flag may name a heading that several tables have."""
    placed = set()
    misplaced = []
    for sketch in sketches:
        for column in sketch.hints.keys() - sketch.columns.keys():
            hint = sketch.hints[column]
            sketch.assign(column, hint if sketch.can_take(hint.role) else DESCRIPTION)
        for column, own in sketch.columns.items():
            if allows(str(sketch.holds), own.role):
                placed.add(folded(sketch.table.labels[column]))
            else:
                misplaced.append((sketch, column, own))
    for sketch, column, own in misplaced:
        if own.is_given and folded(label := sketch.table.labels[column]) not in placed:
            raise InputError(f"a table of {sketch.holds} has no role {own.role}; give {label!r} another")
        sketch.release(column)


def _assign_the_rest(sketches: list[Sketch], book: Book) -> None:
    has_cells = any(own.has("cell", "cell_mark") or own.mapping.cell_row for own in sketches)
    has_due_dates = any(map(_may_have_due_dates, book.of_kind(*OF_PARTS)))
    for sketch in sketches:
        further.assign_further_roles(sketch, has_due_dates)
        further.settle_values_of_steps(sketch, has_cells)
    for sketch in sketches:
        settle_leftovers(sketch, book)


def _may_have_due_dates(sketch: Sketch) -> bool:
    dated = [own for own in sketch.free() if any(map(is_date, sketch.table.distinct(own)))]
    return sketch.has("due") or bool(sketch.saying("due")) or not set(dated) <= set(sketch.saying("bookkeeping"))


def _check_timing(sketch: Sketch, timing: str) -> None:
    for column in sketch.all(*ONLY_UNDER_FLOOR):
        if not sketch.is_given(column) and sketch.table.distinct(column):
            problem = (
                f"this gives the {sketch.columns[column].role.replace('_', ' ')}, which {timing} timing cannot state"
            )
            sketch.ask(column, problem, ("to plan without it", IGNORE))
            sketch.add_answer(Answer("to plan with it", ("shop",), {"timing": "floor"}, "--timing floor"))

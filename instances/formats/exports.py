"""Reads sheets in two steps: a mapping is proposed, unless one is given, and is then applied."""

import warnings
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, NamedTuple

from cellsched.instances.errors import InputError, UnusedWarning, warn
from cellsched.instances.formats.applying.conventions import SETTLED_BY_VALUES
from cellsched.instances.formats.applying.shop import ShopReader
from cellsched.instances.formats.mapping import fitting, following, older
from cellsched.instances.formats.mapping.asking import kind_answer
from cellsched.instances.formats.mapping.choices import Choices
from cellsched.instances.formats.mapping.file import mapping_text
from cellsched.instances.formats.mapping.left_out import UNUSED_SHEET, leave_out_spare_columns
from cellsched.instances.formats.mapping.questions import OpenQuestions, Question
from cellsched.instances.formats.mapping.roles import IGNORE
from cellsched.instances.formats.mapping.shop_mapping import ShopMapping, TableMapping
from cellsched.instances.formats.proposing.proposal import Proposal, propose
from cellsched.instances.formats.proposing.routings import Choose
from cellsched.instances.formats.sheets.grid import Grid, is_blank
from cellsched.instances.formats.sheets.notation import is_amount, is_date
from cellsched.instances.formats.sheets.settings import OLDER_FORMATS, take_settings
from cellsched.instances.formats.sheets.table import HEADING_SEARCH_ROWS, Table
from cellsched.instances.formats.sheets.template import SHEETS
from cellsched.instances.instance import Instance
from cellsched.instances.members import assign

MOST_SKIPPED_ROWS = 5  # of a table, that get a warning
_ADD_HEADINGS = "add one above the data, such as Part, Machine, Time, or Part and then the machines"


class Instructions(NamedTuple):
    """What the user has said beside the sheets."""

    name: str
    flags: Mapping[str, Any]  # by the keys of a mapping's [shop]
    mapping: ShopMapping
    choices: Choices
    choose: Choose


def read_export(grids: list[Grid], told: Instructions) -> tuple[Instance, ShopMapping]:
    """Returns the shop, and the mapping by which it was read."""
    saved = {key: value for key, value in told.mapping.shop.items() if key not in SETTLED_BY_VALUES}
    shop = {"name": told.name, **take_settings(grids), **saved, **told.flags}
    named = fitting.named_grids([grid for grid in grids if grid.rows], told.mapping)
    tables = fitting.find_tables(named, told.mapping, told.choices, verbatim="format" in shop)
    fitting.check_fit(told.mapping, named, tables)
    if not tables:
        raise InputError(f"no row holds headings; {_ADD_HEADINGS}")
    mapping, questions, tables = _mapping_for(tables, told, shop)
    leave_out_spare_columns(mapping)
    for name in SHEETS if "format" in shop else ():
        if name in mapping.tables:
            mapping.tables[name] = replace(mapping.tables[name], exact=True, may_be_idle=True, overrides=False)
    if shop.get("format") in OLDER_FORMATS:
        older.start_due_dates_at_midnight(mapping)
        shop = older.OLDER_SETTINGS | shop
    told.choices.check_all_found(dict.fromkeys(named, ()) | {name: table.labels for name, table in tables.items()})
    questions += _questions_on_headless(named, tables, told)
    mapping.tables |= {name: TableMapping(IGNORE) for name in named if name not in tables}
    mapping.shop |= told.flags
    instance, more = _applied(mapping, tables, shop, is_trial=bool(questions))
    if questions or more or instance is None:
        questions = list({question.subject: question for question in reversed(questions + more)}.values())[::-1]
        raise OpenQuestions(questions, mapping_text(mapping, questions))
    if instance.timing == "floor" and "timing" not in shop:
        mapping.shop["timing"] = "floor"  # even in a week that has nothing which needs it
    assign(instance, reading=(*_note_what_is_unused(mapping, named, tables), *instance.reading))
    return instance, mapping


def _mapping_for(tables: dict[str, Table], told: Instructions, shop: Mapping[str, Any]) -> Proposal:
    if not following.is_saved(told.mapping):
        return propose(tables, told.mapping, told.choices, shop, told.choose)
    mapping = following.with_choices(told.mapping, tables, told.choices)
    questions: list[Question] = []
    if not following.names_all(mapping, tables):
        proposed, questions, tables = propose(tables, mapping, told.choices, shop, told.choose)
        questions = following.add_news(mapping, proposed, questions, tables, told.choices)
    return Proposal(mapping, questions + following.questions_on_units(mapping, tables, shop.get("time_unit")), tables)


def _questions_on_headless(grids: dict[str, Grid], tables: dict[str, Table], told: Instructions) -> list[Question]:
    questions = []
    for name, grid in grids.items():
        rows = [row for _, row in grid.rows[:HEADING_SEARCH_ROWS] if _is_data(row)]
        if len(rows) > 1 and name not in tables and name not in told.mapping.tables and not told.choices.kind(name):
            problem = "this holds data, but no row of headings; add one"
            questions.append(Question(grid.place(), problem, (kind_answer(name, "to plan without it", IGNORE),)))
    return questions


def _is_data(row: list[Any]) -> bool:
    filled = [value for value in row if not is_blank(value)]
    return len(filled) > 1 or is_amount(filled[0]) or is_date(filled[0])


def _applied(
    mapping: ShopMapping, tables: Mapping[str, Table], shop: Mapping[str, Any], is_trial: bool
) -> tuple[Instance | None, list[Question]]:
    """A trial is for finding the rest of the questions. Its errors may come from a wrong guess, and are dropped."""
    reader = None
    instance = None
    try:
        with warnings.catch_warnings(action="ignore") if is_trial else nullcontext():
            reader = ShopReader(mapping, tables, shop)
            instance = reader.read()
    except InputError:
        if not is_trial and not (reader and reader.draft.questions):
            raise
    if reader is None:
        return None, []
    mapping.shop |= {key: value for key in SETTLED_BY_VALUES if (value := getattr(reader.draft.conventions, key))}
    return instance, list(reader.draft.questions.values())


def _note_what_is_unused(mapping: ShopMapping, grids: dict[str, Grid], tables: dict[str, Table]) -> list[str]:
    lines = []
    for name in grids:
        if mapping.tables[name].holds == IGNORE:
            warn(f"the sheet {name!r} was not used", UnusedWarning)
            lines.append(f"{UNUSED_SHEET}{name!r} was not used.")
            continue
        for number in sorted(tables[name].skipped)[:MOST_SKIPPED_ROWS]:
            warn(f"{tables[name].grid.place(number)} was skipped as a total or a note")
    return lines

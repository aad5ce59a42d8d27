"""Rows with one step are a choice of machines only if they are the same operation."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

from cellsched.instances.errors import shown
from cellsched.instances.formats.applying.draft import Draft
from cellsched.instances.formats.applying.sheet import Sheet
from cellsched.instances.formats.mapping.questions import Question
from cellsched.instances.formats.mapping.roles import DESCRIPTION, IGNORE
from cellsched.instances.formats.mapping.shop_mapping import CHOICE, IN_TURN, SIDE_BY_SIDE
from cellsched.instances.formats.sheets.text import folded, text_of

Steps = list[Any]  # what each row sorts by


def tell_operations_apart(sheet: Sheet, draft: Draft, parts: Sequence[Any], steps: Steps) -> tuple[Steps, Steps]:
    """Returns each row's step and its level. Where links order the steps, they tell the operations apart."""
    rule = sheet.mapping.same_step
    no_levels = [None] * len(steps)
    if rule == CHOICE or None in steps or not sheet.all("step") or sheet.all("predecessors", "successors"):
        return steps, no_levels
    columns = _naming_columns(sheet)
    if rule is None:
        _check(sheet, draft, list(zip(parts, steps, strict=True)), columns)
        return steps, no_levels
    identity = itemgetter(*columns) if columns else None
    first_rows: dict[Any, int] = {}
    apart = [
        (step, first_rows.setdefault((part, step, identity(row) if identity else number), number))
        for (number, row), part, step in zip(sheet.lines, parts, steps, strict=True)
    ]
    return apart, steps if rule == SIDE_BY_SIDE else no_levels


def _naming_columns(sheet: Sheet) -> list[int]:
    """The operation's own name; or else any text that has no role, as it might be that."""
    table = sheet.table
    spare = [
        column for column in sheet.all(DESCRIPTION, IGNORE) if column < len(table.labels) and table.distinct(column)
    ]
    return sheet.all("operation") or [column for column in spare if not table.is_numeric(column)]


def _check(sheet: Sheet, draft: Draft, keys: list[Any], columns: list[int]) -> None:
    for column in columns if len(set(keys)) < len(keys) else ():
        if draft.mapping.is_saved and sheet.role(column) != "operation" and _spans_steps(sheet, keys, column):
            continue
        texts: dict[Any, str] = {}
        for key, (number, row) in zip(keys, sheet.lines, strict=True):
            text = text_of(row[column])
            if text and folded(first := texts.setdefault(key, text)) != folded(text):
                problem = f"{shown(first)} and {shown(text)} have the same step of {shown(key[0])}"
                answers = (
                    sheet.answer("if both are done, in any order or at once", same_step=SIDE_BY_SIDE),
                    sheet.answer("if both are done, in the order of the rows", same_step=IN_TURN),
                    sheet.answer("if either will do", same_step=CHOICE),
                )
                draft.questions[sheet, "same_step"] = Question(sheet.place(number, column), problem, answers)
                return


def _spans_steps(sheet: Sheet, keys: list[Any], column: int) -> bool:
    """Whether a part has one text at several steps. That is a remark, which need not stop a saved mapping."""
    entries = {(*key, row[column]) for key, (_, row) in zip(keys, sheet.lines, strict=True)}
    return len({(part, text) for part, _, text in entries}) < len(entries)

"""Reads sheets in two steps: a mapping is proposed around what the user has said, and is then applied."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from typing import Any, NamedTuple

from tzlocal import get_localzone_name

from cellsched.instances.calendar import as_zone
from cellsched.instances.errors import InputError
from cellsched.instances.formats.applying.conventions import SETTLED_BY_VALUES
from cellsched.instances.formats.applying.shop import ShopReader
from cellsched.instances.formats.mapping import fitting, older
from cellsched.instances.formats.mapping.asking import WITHOUT, kind_answer
from cellsched.instances.formats.mapping.choices import Choices
from cellsched.instances.formats.mapping.file import mapping_text
from cellsched.instances.formats.mapping.fixed import add_fixed_lines
from cellsched.instances.formats.mapping.left_out import UNUSED_SHEET
from cellsched.instances.formats.mapping.questions import Question, Refusal
from cellsched.instances.formats.mapping.roles import IGNORE
from cellsched.instances.formats.mapping.shop_mapping import ShopMapping, TableMapping
from cellsched.instances.formats.preview import OpenQuestions, Preview
from cellsched.instances.formats.proposing.proposal import propose
from cellsched.instances.formats.proposing.routings import Pick
from cellsched.instances.formats.sheets.grid import Grid, is_blank
from cellsched.instances.formats.sheets.notation import is_amount, is_date
from cellsched.instances.formats.sheets.own_layout import SHEETS
from cellsched.instances.formats.sheets.settings import take_settings
from cellsched.instances.formats.sheets.table import HEADING_SEARCH_ROWS
from cellsched.instances.instance import Instance, add_sheet_facts
from cellsched.instances.notes import UNUSED, note, taking_notes

MOST_SKIPPED_ROWS = 5  # of a table, that get a warning
_ADD_HEADINGS = "add one above the data, such as Part, Machine, Time, or Part and then the machines"


class Instructions(NamedTuple):
    """What the user has said beside the sheets."""

    name: str
    flags: Mapping[str, Any]  # by the keys of a mapping's [shop]
    mapping: ShopMapping
    choices: Choices
    pick: Pick
    accepts_suggestions: bool


class Export:
    """Sheets on their way to a shop. `mapping` is always the mapping so far."""

    def __init__(self, grids: list[Grid], told: Instructions) -> None:
        self.told = told
        saved = {key: value for key, value in told.mapping.shop.items() if key not in SETTLED_BY_VALUES}
        self.shop = {"name": told.name, **take_settings(grids), **saved, **told.flags}
        self.grids = fitting.named_grids([grid for grid in grids if grid.rows], told.mapping)
        self.tables = fitting.find_tables(
            self.grids, told.mapping, told.choices, SHEETS if "format" in self.shop else ()
        )
        fitting.check_fit(told.mapping, self.grids, self.tables)
        if not self.tables:
            raise InputError(f"no row holds headings; {_ADD_HEADINGS}")
        self.mapping = told.choices.put_into(told.mapping, self.tables)
        self.takes_own_zone = "start" in self.shop and not self.shop.keys() & {"zone", "format"}
        if self.takes_own_zone:
            self.shop["zone"] = self.mapping.shop["zone"] = _own_zone()

    def read(self) -> Instance:
        try:
            questions = self._propose()
            instance, preview = self._apply(questions)
        except InputError as error:
            raise Refusal(str(error), mapping_text(self.mapping)) from None
        if instance is None:
            raise OpenQuestions(preview)
        reading = (
            *self._lines_on_text(),
            *self._lines_on_zone(instance),
            *self._note_what_is_unused(),
            *instance.reading,
        )
        add_sheet_facts(instance, reading=reading, preview=preview)
        return instance

    def _propose(self) -> list[Question]:
        told = self.told
        self.mapping.shop |= told.flags
        add_fixed_lines(self.mapping, self.tables, is_ours="format" in self.shop)
        self.mapping, questions, self.tables = propose(self.tables, self.mapping, told.choices, self.shop, told.pick)
        self.shop = older.upgraded_workbook(self.mapping, self.shop)
        labels = {name: table.labels for name, table in self.tables.items()}
        told.choices.check_all_found(dict.fromkeys(self.grids, ()) | labels)
        questions += self._questions_on_headless()
        self.mapping.tables |= {name: TableMapping(IGNORE) for name in self.grids if name not in self.tables}
        return [question for question in questions if not (question.is_suggested and told.accepts_suggestions)]

    def _questions_on_headless(self) -> list[Question]:
        questions = []
        for name, grid in self.grids.items():
            rows = [row for _, row in grid.rows[:HEADING_SEARCH_ROWS] if _is_data(row)]
            if len(rows) > 1 and name not in self.mapping.tables and not self.told.choices.kind(name):
                problem = "this holds data, but no row of headings; add one"
                questions.append(Question(grid.place(), problem, (kind_answer(name, *WITHOUT),)))
        return questions

    def _apply(self, questions: list[Question]) -> tuple[Instance | None, Preview]:
        """With open questions it is a trial, for finding the rest. Its errors may come from a wrong first answer."""
        reader = None
        instance = None
        fault = None
        try:
            with taking_notes() if questions else nullcontext():
                reader = ShopReader(self.mapping, self.tables, self.shop)
                instance = reader.read()
        except InputError as error:
            if not questions and not (reader and reader.draft.questions):
                raise
            fault = str(error)
        if reader:
            conventions = reader.draft.conventions
            self.mapping.shop |= {key: value for key in SETTLED_BY_VALUES if (value := getattr(conventions, key))}
            questions = _merged(questions, list(reader.draft.questions.values()))
        if instance and not questions and instance.timing == "floor" and "timing" not in self.shop:
            self.mapping.shop["timing"] = "floor"  # even in a week that has nothing which needs it
        order, totals = (reader.worked_order, reader.totals) if reader else (None, None)
        preview = Preview(tuple(questions), mapping_text(self.mapping, questions), order, totals, fault)
        return None if questions else instance, preview

    def _lines_on_text(self) -> list[str]:
        forms = dict.fromkeys((grid.encoding, grid.delimiter) for grid in self.grids.values() if grid.encoding)
        return [f"Text was read as {encoding}, with {sign!r} between the values." for encoding, sign in forms]

    def _lines_on_zone(self, instance: Instance) -> list[str]:
        if not (instance.calendar and instance.calendar.zone):
            return []
        whose = ", which is this computer's zone; --zone sets another" if self.takes_own_zone else ""
        return [f"Dates and shifts follow the clock of {instance.calendar.zone}{whose}."]

    def _note_what_is_unused(self) -> list[str]:
        lines = []
        for name in self.grids:
            if self.mapping.tables[name].holds == IGNORE:
                note(UNUSED, f"the sheet {name!r} was not used")
                lines.append(f"{UNUSED_SHEET}{name!r} was not used.")
                continue
            for number in sorted(self.tables[name].skipped)[:MOST_SKIPPED_ROWS]:
                note("skipped row", f"{self.tables[name].grid.place(number)} was skipped as a total or a note")
        return lines


def _own_zone() -> str:
    try:
        return as_zone(get_localzone_name() or "UTC")
    except (InputError, LookupError, ValueError):
        raise InputError("this computer's time zone is unclear; give --zone, as Europe/Berlin or none") from None


def _is_data(row: Sequence[Any]) -> bool:
    filled = [value for value in row if not is_blank(value)]
    return len(filled) > 1 or is_amount(filled[0]) or is_date(filled[0])


def _merged(proposed: list[Question], found: list[Question]) -> list[Question]:
    """One for each line of the mapping. What the trial has found against a suggestion withdraws it."""
    questions = {question.subject: question for question in proposed}
    for question in found:
        if (earlier := questions.setdefault(question.subject, question)).is_suggested:
            likely = [answer for answer in question.answers if answer.is_likely]
            known = [answer.lines for answer in likely]
            others = [answer for answer in earlier.answers if answer.lines not in known]
            questions[question.subject] = question._replace(answers=(*likely, *others))
    return list(questions.values())

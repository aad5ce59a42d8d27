"""One table's part of a mapping, while it is being proposed."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from cellsched.instances.formats.mapping import asking, roles
from cellsched.instances.formats.mapping.asking import WITHOUT, Option
from cellsched.instances.formats.mapping.column import Column
from cellsched.instances.formats.mapping.meanings import WHEN
from cellsched.instances.formats.mapping.questions import Answer, Question
from cellsched.instances.formats.mapping.roles import IGNORE, MACHINE_NAMES
from cellsched.instances.formats.mapping.shop_mapping import TableMapping
from cellsched.instances.formats.proposing.hints import hints_in
from cellsched.instances.formats.sheets.headings import meaning_of
from cellsched.instances.formats.sheets.notation import is_amount, is_date, is_number
from cellsched.instances.formats.sheets.phrases import UNLIMITED, is_clock, mark_of, unit_named
from cellsched.instances.formats.sheets.table import Table
from cellsched.instances.formats.sheets.text import clean, folded


@dataclass(eq=False)
class Sketch:
    """A column is *free* until it has a role. Where it is asked about, it has the first answer's meanwhile."""

    table: Table
    mapping: TableMapping  # with only the computed columns
    columns: dict[int, Column]
    questions: list[Question] = field(default_factory=list)
    joined: list["Sketch"] = field(default_factory=list)  # with it, these make one table
    doubtful: set[int] = field(default_factory=set)  # asked about, with no suggestion. Their roles are still to be had

    @property
    def holds(self) -> str | None:
        return self.mapping.holds

    @property
    def name(self) -> str:
        """A lone text file has none."""
        return self.table.grid.name or ""

    def heading(self, column: int) -> str:
        return self.table.heading(column)

    def fits(self, column: int, meaning: str) -> bool:
        """Whether it could be read so. One value that can is enough, as the others are then faults with a place."""
        values = self.table.distinct(column)
        if meaning in roles.INSTANTS and meaning not in ("from", "to"):
            return not values or any(any(map(str.isdigit, str(value))) for value in values)
        if meaning in (*roles.DURATIONS, *roles.NUMBERS):
            return not values or any(
                is_amount(value) or value == UNLIMITED or str(value).endswith("%") for value in values
            )
        if meaning.startswith("is_") or meaning.endswith("_mark") or meaning == "handover":
            return None not in map(mark_of, values)
        if meaning == "setup_skill":
            return not values or not (self.are_numbers(column) or None not in map(mark_of, values))
        if meaning in ("unit", "setup_unit"):
            return any(map(unit_named, values))
        is_of_hours = meaning in ("from", "to", "break_from", "break_to", "days", IGNORE)
        return is_of_hours or not self.table.all_are(column, lambda value: is_date(value) or is_clock(value))

    def meaning(self, column: int) -> str | None:
        """What is certain: its role, or its heading's meaning in the vocabulary."""
        if column in self.columns:
            return self.columns[column].role
        meaning = meaning_of(self.table.headings[column])
        if meaning == "days" and self.table.all_are(column, is_date):
            return "date"
        return meaning if meaning and self.fits(column, meaning) else None

    def hints(self, column: int) -> list[list[str]]:
        """Those that its values allow."""
        hints = hints_in(self.heading(column)) if self.table.distinct(column) else []
        fitting = [([meaning for meaning in meanings if self.fits(column, meaning)], meanings) for meanings in hints]
        return [allowed for allowed, meanings in fitting if allowed and (allowed != [IGNORE] or allowed == meanings)]

    def sure(self, *meanings: str) -> list[int]:
        return [column for column in range(len(self.table.headings)) if self.meaning(column) in meanings]

    def likely(self, *meanings: str) -> list[int]:
        """Those that surely have one of these meanings, and then those whose first hint is one."""
        unknown = (column for column in self.free() if not self.meaning(column))
        return self.sure(*meanings) + [column for column in unknown if [*self.hints(column), [""]][0][0] in meanings]

    def is_given(self, column: int) -> bool:
        return column in self.columns and self.columns[column].is_given

    def all(self, *wanted: str) -> list[int]:
        return sorted(column for column, mapped in self.columns.items() if mapped.role in wanted)

    def part_keys(self) -> list[int]:
        """The columns that together name a part."""
        return self.all("part") or self.all(*roles.KEYS)

    def has(self, *wanted: str, surely: bool = False) -> bool:
        """Whether it, or a table that is joined with it, has any of these roles."""
        return any(
            mapped.role in wanted and not (surely and column in sketch.doubtful)
            for sketch in (self, *self.joined)
            for column, mapped in (*sketch.columns.items(), *sketch.mapping.columns.items())
        )

    def can_take(self, role: str, surely: bool = True) -> bool:
        rivals = MACHINE_NAMES if role in ("machine", "stage") else ("part", "label") if role == "part" else (role,)
        may_repeat = role in roles.REPEATABLE and (role, self.holds) != ("resource", "resources")
        return roles.allows(str(self.holds), role) and (may_repeat or not self.has(*rivals, surely=surely))

    def free(self) -> list[int]:
        columns = (column for column in range(len(self.table.headings)) if column not in self.columns)
        return [column for column in columns if self.heading(column) or self.table.distinct(column)]

    def unknown(self) -> list[int]:
        """The free columns that hold values under a heading which is not in the vocabulary."""
        return [column for column in self.free() if not self.meaning(column) and self.table.distinct(column)]

    def marks(self) -> list[int]:
        """The free columns of ticks and crosses."""
        headed = (
            column for column in self.free() if self.heading(column) and self.meaning(column) in (None, "assembly")
        )
        return [column for column in headed if self.fits(column, "machine_mark")]

    def are_numbers(self, column: int) -> bool:
        return self.table.all_are(column, is_number)

    def items(self, column: int) -> set[str]:
        """Its values, folded, and the items of any lists among them."""
        names = self.table.names(column)
        lists = [name for name in names if "|" in name or ";" in name or "," in name or "/" in name]
        return names | {clean(item) for name in lists for item in re.split("[|;,/]", name)} - {""}

    def names(self, *wanted: str) -> set[str]:
        """The items of the columns with these roles, or their headings where those are the names."""
        names = {folded(self.heading(column)) for column in self.all(*set(wanted) & set(roles.HEADED_BY_NAMES))}
        return names.union(*map(self.items, self.all(*set(wanted) - set(roles.HEADED_BY_NAMES))))

    def assign(self, column: int, role: Column | str, **details: Any) -> None:
        """What the user has given stays."""
        if not self.is_given(column):
            self.columns[column] = replace(asking.as_column(role), is_given=False, **details)

    def reassign(self, column: int, role: Column | str, **details: Any) -> None:
        """If its role was only suggested, so is the new one."""
        label = self.table.labels[column]
        new = replace(self.option(column, role)[1] if isinstance(role, str) else role, **details)
        for question in [question for question in self.questions if question.kind and question.subject[-1] == label]:
            self.ask(column, question.problem, (WHEN[new.role], new), suggests=question.is_suggested)
        self.assign(column, new)

    def option(self, column: int, role: str) -> tuple[str, Column]:
        return asking.option_for(role, self.heading(column))

    def ask(self, column: int, problem: str, *options: Option | str, suggests: bool = False) -> None:
        """An option may be a bare role. Leaving the column out is always among them."""
        if self.is_given(column):
            return
        likely = [self.option(column, option) if isinstance(option, str) else option for option in options]
        likely += [WITHOUT] * all(asking.as_column(role).role != IGNORE for _, role in likely)
        question = asking.column_question(self.table, str(self.holds), self.table.labels[column], problem, *likely)
        self.questions = [earlier for earlier in self.questions if earlier.subject != question.subject]
        self.questions.append(question._replace(is_suggested=suggests))
        self.doubtful |= set() if suggests else {column}
        self.columns.pop(column, None)
        self.assign(column, likely[0][1] if self.can_take(asking.as_column(likely[0][1]).role, suggests) else IGNORE)
        for rival in [other for other in self.doubtful if other != column and self._clashes(other, column)]:
            self.assign(rival, IGNORE)

    def _clashes(self, first: int, second: int) -> bool:
        return self.columns[first].role == self.columns[second].role not in roles.REPEATABLE

    def add_answer(self, answer: Answer) -> None:
        """To the likely ones of the last question."""
        last = self.questions[-1]
        self.questions[-1] = last._replace(
            answers=tuple(sorted((*last.answers, answer), key=lambda a: not a.is_likely))
        )

    def ask_of_table(self, problem: str, *answers: Answer, suggests: bool = False) -> None:
        self.questions.append(Question(self.table.grid.place(), problem, answers, suggests))

    def settle(self, kind: str, is_sure: bool = True) -> None:
        """Unless it has a kind already."""
        if not is_sure:
            self.ask_for_kind("neither its title nor its headings say for certain what this holds", kind, suggests=True)
        self.mapping.holds = self.holds or kind

    def ask_for_kind(self, problem: str, *options: tuple[str, str] | str, suggests: bool = False) -> None:
        if self.holds is not None:
            return
        pairs = [
            option if isinstance(option, tuple) else WITHOUT if option == IGNORE else (f"if it holds {option}", option)
            for option in options
        ]
        likely = [asking.kind_answer(self.table.name, *pair) for pair in pairs]
        others = [
            answer
            for answer in asking.other_kinds(self.table.name, *(kind for _, kind in pairs))
            if answer not in likely
        ]
        self.ask_of_table(problem, *likely, *others, suggests=suggests)
        self.mapping.holds = pairs[0][1]

    def finished(self) -> TableMapping:
        columns = {self.table.labels[column]: mapped for column, mapped in sorted(self.columns.items())}
        return replace(self.mapping, columns={} if self.holds == IGNORE else columns | self.mapping.columns)

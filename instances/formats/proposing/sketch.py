"""One table's part of a mapping, while it is being proposed."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from cellsched.instances.formats.mapping.asking import Option, as_column, column_answer, kind_answer
from cellsched.instances.formats.mapping.column import Column
from cellsched.instances.formats.mapping.questions import Answer, Question
from cellsched.instances.formats.mapping.roles import DURATIONS, HEADED_BY_NAMES, IGNORE, REPEATABLE, allows
from cellsched.instances.formats.mapping.shop_mapping import TableMapping
from cellsched.instances.formats.proposing.signs import says
from cellsched.instances.formats.sheets.notation import is_number
from cellsched.instances.formats.sheets.phrases import mark_of
from cellsched.instances.formats.sheets.table import Table
from cellsched.instances.formats.sheets.text import clean, folded
from cellsched.instances.formats.sheets.vocabulary import may_mean, role_of, unit_of


@dataclass(eq=False)
class Sketch:
    """A column is *free* until it has a role."""

    table: Table
    mapping: TableMapping  # with only the computed columns
    columns: dict[int, Column]
    hints: dict[int, Column] = field(default_factory=dict)  # from flags whose sense depends on the kind of table
    is_kind_given: bool = False
    is_ours: bool = False  # a sheet of our template, whose names and links are as they stand
    questions: list[Question] = field(default_factory=list)

    @property
    def holds(self) -> str | None:
        return self.mapping.holds

    @property
    def name(self) -> str:
        """A lone text file has none."""
        return self.table.grid.name or ""

    def heading(self, column: int) -> str:
        return self.table.heading(column)

    def meaning(self, column: int) -> str | None:
        """Its role, or else what its heading plainly says."""
        known = self.columns.get(column) or self.hints.get(column)
        return known.role if known else role_of(self.table.headings[column])

    def says(self, column: int, *signs: str) -> bool:
        return says(self.heading(column), *signs)

    def is_given(self, column: int) -> bool:
        return column in self.hints or (column in self.columns and self.columns[column].is_given)

    def all(self, *roles: str) -> list[int]:
        return sorted(column for column, own in self.columns.items() if own.role in roles)

    def has(self, *roles: str) -> bool:
        """Whether it has any of them."""
        return any(own.role in roles for own in (*self.columns.values(), *self.mapping.columns.values()))

    def can_take(self, role: str) -> bool:
        return allows(str(self.holds), role) and (role in REPEATABLE or not self.has(role))

    def free(self) -> list[int]:
        columns = (column for column in range(len(self.table.headings)) if column not in self.columns)
        return [column for column in columns if self.heading(column) or self.table.distinct(column)]

    def meaning_any(self, *roles: str) -> list[int]:
        return [column for column in range(len(self.table.headings)) if self.meaning(column) in roles]

    def saying(self, *signs: str, but: tuple[str, ...] = ()) -> list[int]:
        """The free columns that have any of these signs, and none of the others."""
        columns = (column for column in self.free() if column not in self.hints)
        return [column for column in columns if self.says(column, *signs) and not self.says(column, *but)]

    def weak(self, role: str) -> list[int]:
        """The free columns whose headings can mean a role, if nothing better is there."""
        return [own for own in self.free() if own not in self.hints and may_mean(self.table.headings[own], role)]

    def marks(self) -> list[int]:
        """The free columns of ticks and crosses."""
        headed = (own for own in self.free() if self.heading(own) and self.meaning(own) != "total")
        return [own for own in headed if None not in map(mark_of, self.table.distinct(own))]

    def are_numbers(self, column: int) -> bool:
        return self.table.all_are(column, is_number)

    def texts(self, columns: list[int]) -> list[int]:
        return [column for column in columns if not self.table.is_numeric(column)]

    def items(self, column: int) -> set[str]:
        """Its values, folded, and the items of any lists among them."""
        names = self.table.names(column)
        lists = [name for name in names if "|" in name or ";" in name or "," in name]
        return names | {clean(item) for name in lists for item in re.split("[|;,]", name)} - {""}

    def names(self, *roles: str) -> set[str]:
        """The items of the columns with these roles, or their headings where those are the names."""
        names = {folded(self.heading(column)) for column in self.all(*set(roles) & set(HEADED_BY_NAMES))}
        return names.union(*map(self.items, self.all(*set(roles) - set(HEADED_BY_NAMES))))

    def assign(self, column: int, role: Column | str, **details: Any) -> None:
        """What the user has given stays."""
        if column not in self.columns or not self.columns[column].is_given or column in self.hints:
            self.columns[column] = replace(as_column(role), is_given=column in self.hints, **details)

    def assign_first(self, columns: list[int], role: str) -> None:
        """Unless the role is taken."""
        if columns and not self.has(role):
            self.assign(columns[0], role)

    def release(self, column: int) -> None:
        self.columns.pop(column, None)

    def settle(self, kind: str) -> None:
        self.mapping.holds = self.mapping.holds or kind

    def ask(self, column: int, problem: str, *options: Option, meanwhile: Column | str | None = None) -> None:
        """Until it is answered, the first option holds, so that the other questions can be found."""
        answers = tuple(self.answer(column, *option) for option in options)
        self.questions.append(Question(self.table.place(self.table.heading_row, column), problem, answers))
        self.assign(column, meanwhile or options[0][1])

    def answer(self, column: int, when: str, role: Column | str) -> Answer:
        """A time is in the unit that its heading states."""
        own = as_column(role)
        if own.role in (*DURATIONS, "rate") and own.role not in HEADED_BY_NAMES and not own.unit:
            own = replace(own, unit=unit_of(self.heading(column)))
        return column_answer(self.table, self.table.labels[column], when, own)

    def add_answer(self, answer: Answer) -> None:
        """To the last question."""
        self.questions[-1] = self.questions[-1]._replace(answers=(*self.questions[-1].answers, answer))

    def ask_of_table(self, problem: str, *answers: Answer) -> None:
        self.questions.append(Question(self.table.grid.place(), problem, answers))

    def ask_for_kind(self, problem: str, *options: tuple[str, str]) -> None:
        """Likewise, unless the kind is settled."""
        if self.holds is None:
            self.ask_of_table(problem, *(kind_answer(self.table.name, *option) for option in options))
            self.settle(options[0][1])

    def finished(self) -> TableMapping:
        columns = {self.table.labels[column]: own for column, own in sorted(self.columns.items())}
        return replace(self.mapping, columns={} if self.holds == IGNORE else columns | self.mapping.columns)

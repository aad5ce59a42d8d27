"""A sheet as rows of values, and the faults found in it."""

from collections.abc import Sequence, Set
from dataclasses import dataclass, field
from typing import Any

from cellsched.instances.errors import InputError

MOST_FAULTS = 12


@dataclass
class Grid:
    """`rows` holds the rows that are not empty, each with its number in the sheet. An empty cell is ""."""

    name: str | None  # None for a text file
    rows: list[tuple[int, Sequence[Any]]]
    delimiter: str | None = None
    is_turned: bool = False  # its rows are the sheet's columns
    encoding: str | None = None
    hidden_rows: Set[int] = frozenset()  # by their numbers. A filter hides rows too
    hidden_columns: Set[int] = frozenset()

    def place(self, row: int | None = None, column: int | None = None) -> str:
        if self.is_turned:
            return Grid(self.name, []).place() or "the table"
        words = [f"sheet {self.name!r}"] * (self.name is not None) + [f"row {row}"] * (row is not None)
        return ", ".join(words + ([] if column is None else [f"column {column_letters(column)}"]))


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def is_blank(value: Any) -> bool:
    return isinstance(value, str) and not value.strip()


def filled_rows(rows: Any) -> list[tuple[int, Sequence[Any]]]:
    """As tuples of plain values, which the garbage collector stops watching."""
    return [
        (number, tuple(row))
        for number, row in enumerate(rows, 1)
        if row and not (is_blank(row[0]) and all(map(is_blank, row)))
    ]


@dataclass
class Faults:
    """Collects errors, so that one message can name several."""

    messages: list[str] = field(default_factory=list)

    @property
    def is_full(self) -> bool:
        return len(self.messages) >= MOST_FAULTS

    def add(self, place: str, message: object) -> None:
        self.messages.append(f"{place}: {message}" if place else str(message))
        if self.is_full:
            self.raise_any("; there may be more")

    def raise_any(self, remark: str = "") -> None:
        if len(self.messages) == 1:
            raise InputError(self.messages[0])
        if self.messages:
            raise InputError("\n  ".join([f"{len(self.messages)} problems{remark}", *self.messages]))

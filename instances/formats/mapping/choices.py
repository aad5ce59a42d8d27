"""The short forms of a mapping: --column ROLE=HEADING and --table KIND=NAME."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from cellsched.instances.errors import InputError, shown, unknown
from cellsched.instances.formats.mapping.column import Column
from cellsched.instances.formats.mapping.questions import flag
from cellsched.instances.formats.mapping.roles import as_kind
from cellsched.instances.formats.mapping.shop_mapping import ShopMapping, TableMapping
from cellsched.instances.formats.sheets.table import Table
from cellsched.instances.formats.sheets.text import folded, text_of


class Choices:
    def __init__(self, columns: Any = None, tables: Any = None) -> None:
        """Each is a dict of role or kind to a name or names, or a list of "role=name"."""
        self._columns: dict[str, tuple[Column, str]] = {}
        self._kinds: dict[str, tuple[str, str]] = {}
        for phrase, heading in _pairs(columns, "a role and a heading", "--column time=Duration"):
            column = Column.of(phrase)
            if self._columns.setdefault(folded(heading), (column, heading))[0] != column:
                raise InputError(f"the column {heading!r} is given two roles; keep one, as {flag(phrase, heading)}")
        for kind, name in _pairs(tables, "a kind and a table", "--table ignore=Stock"):
            if self._kinds.setdefault(folded(name), (as_kind(kind), name))[0] != as_kind(kind):
                raise InputError(f"the table {name!r} is given two kinds; keep one")

    def __bool__(self) -> bool:
        return bool(self._columns or self._kinds)

    def column(self, table: str, heading: Any) -> Column | None:
        """A heading counts in every table, unless it is written as Table!Heading."""
        if not self._columns:
            return None
        label = text_of(heading)[:300]
        found = self._columns.get(folded(f"{table}!{label}")) or self._columns.get(folded(label))
        return found and found[0]

    def kind(self, table: str) -> str | None:
        return self._kinds.get(folded(table), (None,))[0]

    def put_into(self, mapping: ShopMapping, tables: Mapping[str, Table]) -> ShopMapping:
        """Each flag becomes its line. A heading that several tables share is one line in each."""
        mapped = {name: replace(table, holds=self.kind(name) or table.holds) for name, table in mapping.tables.items()}
        for name, table in tables.items():
            table_mapping = mapped.get(name) or TableMapping(self.kind(name))
            flagged = {label: column for label in table.labels if (column := self.column(name, label))}
            replaced = set(map(folded, flagged))
            kept = {label: column for label, column in table_mapping.columns.items() if folded(label) not in replaced}
            mapped[name] = replace(table_mapping, columns=kept | flagged)
        return replace(mapping, shop=dict(mapping.shop), tables=mapped)

    def is_for_any_table(self, table: Table, label: str) -> bool:
        return folded(label) in table.shared_labels and folded(label) in self._columns

    def check_all_found(self, labels: Mapping[str, Iterable[str]]) -> None:
        """From the labels of each table's columns."""
        plain = [label for table_labels in labels.values() for label in table_labels]
        known = {
            *map(folded, plain),
            *(folded(f"{table}!{label}") for table, table_labels in labels.items() for label in table_labels),
        }
        for key, (column, heading) in self._columns.items():
            if key not in known:
                raise InputError(f"{unknown('column', heading, plain)}. Correct {flag(column.phrase, heading)}")
        for key, (_, name) in self._kinds.items():
            if key not in map(folded, labels):
                raise InputError(f"--table: {unknown('table', name, labels)}")


def _pairs(given: Any, what: str, example: str) -> Iterator[tuple[str, str]]:
    if isinstance(given, Mapping):
        for key, names in given.items():
            yield from ((str(key), text_of(name)) for name in (names if isinstance(names, list | tuple) else [names]))
        return
    for item in given if isinstance(given, list | tuple) else [] if given is None else [given]:
        key, _, name = str(item).partition("=")
        if not name.strip():
            raise InputError(f"{shown(item)} does not name {what}; write it as {example}")
        yield key, name

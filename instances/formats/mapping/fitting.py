"""Finds the tables that a mapping names, and says where an export no longer fits it."""

from collections import Counter
from collections.abc import Collection
from fnmatch import fnmatchcase

from cellsched.instances.errors import InputError, listed, unknown
from cellsched.instances.formats.mapping.choices import Choices
from cellsched.instances.formats.mapping.column import Column
from cellsched.instances.formats.mapping.roles import DESCRIPTION, IGNORE
from cellsched.instances.formats.mapping.shop_mapping import ONLY_TABLE, ShopMapping, TableMapping
from cellsched.instances.formats.sheets.grid import Faults, Grid
from cellsched.instances.formats.sheets.table import HEADING_SEARCH_ROWS, Table, find_table, labels_among
from cellsched.instances.formats.sheets.text import folded, text_of

MISFIT = "the export does not fit the mapping"


def named_grids(grids: list[Grid], mapping: ShopMapping) -> dict[str, Grid]:
    """By their names in the mapping. A sheet or a file that has been renamed is known by its headings."""
    seen: Counter[str] = Counter()
    named = {}
    for grid in grids:
        name = grid.name or ONLY_TABLE
        seen[folded(name)] += 1
        named[name + f" ({seen[folded(name)]})" * (seen[folded(name)] > 1)] = grid
    names = {title: name for name in mapping.tables for title in named if folded(title) == folded(name)}
    for name, table in mapping.tables.items():
        others = [title for title in named if title not in names and name not in names.values()]
        found = [title for title in others if fnmatchcase(folded(title), folded(name))]
        found = found or [title for title in others if _has_labels(named[title], _needed_labels(table))]
        if len(found or others) == 1 and (found or len(named) == len(mapping.tables) == 1):
            names[(found or others)[0]] = name
    for name, table in mapping.tables.items():
        if name not in names.values() and table.holds != IGNORE:
            raise InputError(f"{MISFIT}: there is no table {name!r}, but only {listed(named)}; correct or remove it")
    return {names.get(title, title): grid for title, grid in named.items()}


def _needed_labels(table: TableMapping) -> list[str]:
    return [
        label
        for label, column in table.columns.items()
        if not column.formula and column.role not in (DESCRIPTION, IGNORE)
    ]


def _has_labels(grid: Grid, labels: Collection[str]) -> bool:
    return bool(labels) and any(labels_among(row, labels) == len(labels) for _, row in grid.rows[:HEADING_SEARCH_ROWS])


def find_tables(
    grids: dict[str, Grid], mapping: ShopMapping, choices: Choices, exact: Collection[str]
) -> dict[str, Table]:
    """Those that have headings, and are not left out. In the `exact` ones, any text is a name."""
    tables = {}
    lines: dict[str, dict[str, Column]] = {}
    for name, grid in grids.items():
        given = mapping.tables.get(name, TableMapping())
        if not grid.rows or (choices.kind(name) or given.holds) == IGNORE:
            continue

        def meaning(heading: object, name: str = name) -> str | None:
            column = choices.column(name, heading) or lines[name].get(folded(text_of(heading)[:300]))
            return column.role if column else None

        lines[name] = {folded(label): column for label, column in given.columns.items()}
        if table := find_table(
            name, grid, given.exact or name in exact, meaning, () if given.turned else given.columns
        ):
            tables[name] = table.turned() if given.turned else table
    counts = Counter(folded(label) for table in tables.values() for label in table.labels)
    for table in tables.values():
        table.shared_labels = {folded(label) for label in table.labels if counts[folded(label)] > 1}
    return tables


def column_of(table: Table, label: str) -> int | None:
    if label in table.labels:
        return table.labels.index(label)
    return next((column for column, other in enumerate(table.labels) if folded(other) == folded(label)), None)


def check_fit(mapping: ShopMapping, grids: dict[str, Grid], tables: dict[str, Table]) -> None:
    """A description may be missing, and so may a column that is left out."""
    faults = Faults()
    for name, given in mapping.tables.items():
        if name not in tables and name in grids and grids[name].rows and given.holds != IGNORE:
            faults.add(grids[name].place(), f"{MISFIT}: no row has the headings {listed(given.columns)}; add them")
        for label in _needed_labels(given) if name in tables else ():
            if column_of(table := tables[name], label) is None:
                known = {folded(column) for column in given.columns}
                others = [label for label in table.labels if folded(label) not in known]
                cure = f" ({unknown('column', label, others)})" if others else ""
                problem = f"{MISFIT}: it has no column {label!r}, which is the {given.columns[label].role}{cure}"
                faults.add(table.grid.place(table.heading_row), f"{problem}; correct or remove that line")
    faults.raise_any()

"""The fixed mapping of our own sheets. What a user has added to them is proposed like any other column."""

from collections.abc import Mapping
from dataclasses import replace

from cellsched.instances.formats.mapping.column import Column
from cellsched.instances.formats.mapping.fitting import column_of
from cellsched.instances.formats.mapping.shop_mapping import ShopMapping
from cellsched.instances.formats.sheets.own_layout import CREW_SHEETS, SHEETS, SheetLayout
from cellsched.instances.formats.sheets.phrases import is_clock
from cellsched.instances.formats.sheets.table import Table
from cellsched.instances.formats.sheets.text import folded


def add_fixed_lines(mapping: ShopMapping, tables: Mapping[str, Table], is_ours: bool) -> None:
    """The user's lines stay. Other firms' sheets of resources list machines, so that title counts only beside needs."""
    layouts = {folded(title): layout for title, layout in (SHEETS if is_ours else CREW_SHEETS).items()}
    if not is_ours and "needs" not in map(folded, tables):
        del layouts["resources"]
    for name, table in tables.items():
        given = mapping.tables[name]
        layout = layouts.get(folded(name))
        if layout is None or given.holds not in (None, layout.holds) or not _fits(layout, table):
            continue
        named = set(map(folded, given.columns))
        taken = {column.role for column in given.columns.values()}
        lines = {
            table.labels[column]: Column(role, is_given=False)
            for heading, role in layout.roles.items()
            if (column := column_of(table, heading)) is not None and folded(heading) not in named and role not in taken
        }
        mapping.tables[name] = replace(given, holds=layout.holds, columns=lines | given.columns)
        if is_ours:
            mapping.tables[name] = replace(mapping.tables[name], exact=True, may_be_idle=True, overrides=False)


def _fits(layout: SheetLayout, table: Table) -> bool:
    """Overtime with times of day, and no dates, is not ours."""
    if any(column_of(table, heading) is None for heading in layout.headings()[: layout.required]):
        return False
    is_dated = layout.holds in ("downtime", "overtime")
    return not (is_dated and any(map(is_clock, table.distinct(column_of(table, "From") or 0))))

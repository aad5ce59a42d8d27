"""Older mappings and workbooks keep their meaning, where the defaults have changed since."""

from dataclasses import replace

from cellsched.instances.formats.mapping.column import START
from cellsched.instances.formats.mapping.left_out import is_for_lists
from cellsched.instances.formats.mapping.roles import DESCRIPTION, IGNORE
from cellsched.instances.formats.mapping.shop_mapping import ShopMapping

FIRST_FORMAT = "cellsched-mapping/1"
OLDER_SETTINGS = {"default_timing": "routed"}


def upgrade(mapping: ShopMapping) -> None:
    """From the first format. That called every spare column a description, so nobody has asked for those."""
    if any(table.columns for table in mapping.tables.values()) and "timing" not in mapping.shop:
        mapping.shop |= OLDER_SETTINGS
    for table in mapping.tables.values():
        for label, column in table.columns.items():
            if column.role == DESCRIPTION and not column.formula and not is_for_lists(label):
                table.columns[label] = replace(column, role=IGNORE)
    start_due_dates_at_midnight(mapping)


def start_due_dates_at_midnight(mapping: ShopMapping) -> None:
    """The unit says that a number among them is no date, as the bare role did."""
    for table in mapping.tables.values():
        for label, column in table.columns.items():
            if column.role == "due" and not (column.at and column.is_given):
                table.columns[label] = replace(column, at=START, unit=column.unit or mapping.shop.get("time_unit"))

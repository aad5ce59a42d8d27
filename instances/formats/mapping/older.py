"""Older mappings and workbooks keep their meaning, where the defaults have changed since."""

from dataclasses import replace
from typing import Any

from cellsched.instances.calendar import NO_ZONE
from cellsched.instances.formats.mapping.column import START
from cellsched.instances.formats.mapping.left_out import is_for_lists
from cellsched.instances.formats.mapping.roles import DESCRIPTION, IGNORE, NEEDS
from cellsched.instances.formats.mapping.shop_mapping import ShopMapping
from cellsched.instances.formats.sheets.settings import FORMATS

FIRST_FORMAT = "cellsched-mapping/1"
_OLDER_SETTINGS = {"default_timing": "routed"}


def upgrade_mapping(mapping: ShopMapping) -> None:
    """From the first format. That called every spare column a description, so nobody has asked for those."""
    if any(table.columns for table in mapping.tables.values()) and "timing" not in mapping.shop:
        mapping.shop |= _OLDER_SETTINGS
    mapping.shop.setdefault("zone", NO_ZONE)
    for table in mapping.tables.values():
        if table.holds == "resources" or any(column.role in NEEDS for column in table.columns.values()):
            table.handover = bool(table.handover)
        for label, column in table.columns.items():
            if column.role == DESCRIPTION and not column.formula and not is_for_lists(label):
                table.columns[label] = replace(column, role=IGNORE)
    _start_due_dates_at_midnight(mapping)


def upgraded_workbook(mapping: ShopMapping, settings: dict[str, Any]) -> dict[str, Any]:
    """Returns its settings. Up to version 4, a due date with no time of day is the start of that day.

    Up to version 2, a blank earliness cost is 1 under any timing.
    """
    if settings.get("format") not in FORMATS[:4]:
        return settings
    _start_due_dates_at_midnight(mapping)
    costs = {"earliness_cost": 1} if settings["format"] in FORMATS[:2] else {}
    return _OLDER_SETTINGS | costs | settings


def _start_due_dates_at_midnight(mapping: ShopMapping) -> None:
    """The unit says that a number among them is no date, as the bare role did."""
    for table in mapping.tables.values():
        for label, column in table.columns.items():
            if column.role == "due" and not (column.at and column.is_given):
                table.columns[label] = replace(column, at=START, unit=column.unit or mapping.shop.get("time_unit"))

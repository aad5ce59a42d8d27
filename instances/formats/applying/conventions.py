"""How a whole export writes its numbers and its dates, and what its unit and its start are."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cellsched.instances.calendar import UNIT_SECONDS, Calendar, zone_named
from cellsched.instances.errors import InputError, check_choice, located
from cellsched.instances.formats.applying.preparing import fields_of
from cellsched.instances.formats.mapping.roles import DURATIONS, IGNORE, NUMBERS, is_instant
from cellsched.instances.formats.mapping.shop_mapping import ShopMapping
from cellsched.instances.formats.sheets.notation import Conventions, is_date
from cellsched.instances.formats.sheets.table import Table

SETTLED_BY_VALUES = ("decimal", "date_order")


def conventions_of(mapping: ShopMapping, tables: Mapping[str, Table], shop: Mapping[str, Any]) -> Conventions:
    """A flag settles the decimal mark and the date order. Else the values do, if they can, and else the mapping."""
    unit = shop.get("time_unit") or mapping.shop.get("time_unit") or _finest_unit(mapping)
    check_choice("time unit", unit or "hours", UNIT_SECONDS)
    point_is_usual = not any(table.grid.delimiter == ";" for table in tables.values())
    learnt = Conventions(unit=unit, point_is_usual=point_is_usual).learnt_from(_values_to_read(mapping, tables))
    settled = {key: shop.get(key) or getattr(learnt, key) or mapping.shop.get(key) for key in SETTLED_BY_VALUES}
    given_order = shop.get("date_order") or mapping.shop.get("date_order")
    settled |= {"date_order": given_order} if given_order == "ymd" else {}  # the values cannot tell that one
    read = replace(learnt, is_order_given=bool(given_order), **settled)  # type: ignore[arg-type]
    if (start := shop.get("start")) is None:
        return read
    if unit is None:
        raise InputError("the start and the time unit go together, and no heading states a unit; give --time-unit")
    with located("the start"):
        moment = read.moment(start) if isinstance(start, str) and is_date(start) else start
    return replace(read, calendar=Calendar(moment, unit, zone_named(shop.get("zone"))))


def _finest_unit(mapping: ShopMapping) -> str | None:
    units = {column.unit for table in mapping.tables.values() for column in table.columns.values()}
    return next((unit for unit in UNIT_SECONDS if unit in units), None)


def _values_to_read(mapping: ShopMapping, tables: Mapping[str, Table]) -> set[Any]:
    values: set[Any] = set()
    for name, given in mapping.tables.items():
        if name not in tables or given.holds == IGNORE:
            continue
        expressions = " ".join(
            filter(None, [given.keep, *(column.formula for column in given.columns.values())])
        ).casefold()
        for index, (table, label, column) in enumerate(fields_of(tables[name], given)):
            is_measured = column.role in (*DURATIONS, *NUMBERS) or is_instant(str(given.holds), column.role)
            if is_measured or label.casefold() in expressions:
                values |= table.distinct(index)
    return values

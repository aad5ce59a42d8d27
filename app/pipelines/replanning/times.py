"""The times that planning again is given."""

import re
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from cellsched.instances.calendar import UNIT_SECONDS, as_moment
from cellsched.instances.errors import InputError, located, shown
from cellsched.instances.formats.sheets.headings import unit_of
from cellsched.instances.instance import Instance
from cellsched.instances.values import Number, as_number, rounded_down


def time_of(when: Any, instance: Instance) -> Number:
    """A number of time units, from a number or a date."""
    calendar = instance.calendar
    if isinstance(when, str):
        try:
            when = float(when)
        except ValueError:
            when = as_moment(when, "--now")
    if isinstance(when, date):
        if calendar is None:
            raise InputError(
                f"--now {when} is a date, but the shop has no calendar; give a number, or --from and --time-unit"
            )
        if (moment := as_moment(when if isinstance(when, datetime) else str(when), "--now")) < calendar.start:
            raise InputError(f"--now {when} is before the shop's start, {calendar.start}")
        when = rounded_down(Decimal(calendar.time(moment)))  # so work that exactly fills a shift from then still fits
    now = as_number(when, "--now")
    if calendar:
        with located("--now"):
            calendar.moment(now)
    return now


def duration_of(given: Any, instance: Instance) -> Number:
    """A number of time units, from a number, a timedelta, or text such as "8h" or "90 min"."""
    if isinstance(given, str):
        match = re.fullmatch(r"\s*(-?[\d.]{1,20})\s*([^\W\d]*)\s*", given)
        unit = unit_of(match[2]) if match and match[2] else None
        if not match or (match[2] and not unit) or match[1].count(".") > 1 or not match[1].strip("-."):
            raise InputError(f"--freeze {shown(given)} is no length of time; write it as 8, 8h or 90min")
        return (
            _in_units(float(match[1]) * UNIT_SECONDS[unit], instance)
            if unit
            else as_number(float(match[1]), "--freeze")
        )
    return _in_units(given.total_seconds(), instance) if isinstance(given, timedelta) else as_number(given, "--freeze")


def _in_units(seconds: float, instance: Instance) -> Number:
    if instance.calendar is None:
        raise InputError("--freeze has a unit, but the shop has no calendar; give a number, or --from and --time-unit")
    return as_number(rounded_down(Decimal(seconds / UNIT_SECONDS[instance.calendar.unit])), "--freeze")

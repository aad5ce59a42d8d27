"""Dates and lengths of time, as reports give them."""

import math
from typing import Any

from cellsched.instances.calendar import UNIT_SECONDS, Calendar
from cellsched.instances.errors import counted, number_text
from cellsched.instances.shifts import DAYS
from cellsched.instances.values import Number

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def date_text(calendar: Calendar | None, time: Number, is_due: bool = False) -> str:
    """As a sentence has it: with its weekday, or as "time 12" in a shop with no calendar."""
    if calendar is None or (when := calendar.day_and_clock(time, is_due)) is None:
        return f"time {number_text(time)}"
    day, clock = when
    return f"{DAYS[day.weekday()].title()} {day.day} {MONTHS[day.month - 1]} {day.year} {clock}"


def duration_text(calendar: Calendar | None, length: Number, in_days: bool = True) -> str:
    """To its two largest units. A day has 24 hours, so working time is better given without days.

    >>> duration_text(Calendar("2027-03-01", "minutes"), 3010), duration_text(None, 2.5)
    ('2 days 2 h', '2.5 time units')
    """
    if length < 0:
        return f"-{duration_text(calendar, -length, in_days)}"
    if calendar is None:
        return f"{number_text(length)} time unit{'s' * (length != 1)}"
    seconds = length * UNIT_SECONDS[calendar.unit]
    if in_days and _rounded(seconds / 60) >= 24 * 60:
        days, hours = divmod(_rounded(seconds / 3600), 24)
        return counted(days, "day") + f" {hours} h" * bool(hours)
    if seconds >= 60 or not seconds:
        hours, minutes = divmod(_rounded(seconds / 60), 60)
        return f"{hours:,} h" + f" {minutes} min" * bool(minutes) if hours else f"{minutes} min"
    return f"{seconds:.2g} s"


def _rounded(number: float) -> int:
    """A half goes up, as on the page. Python's `round` takes it to the even number."""
    return math.floor(number + 0.5)


def signed_duration_text(calendar: Calendar | None, change: Number, in_days: bool = True) -> str:
    """For a table. No change is left blank."""
    return "+" * (change > 0) + duration_text(calendar, change, in_days) if change else ""


def dates_of(calendar: Calendar | None, *times: Number | None) -> list[Any]:
    """No cells at all in a shop with no calendar."""
    return [None if time is None else calendar.moment_if_any(time) for time in times] if calendar else []

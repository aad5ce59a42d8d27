"""Shifts, breaks and overtime, as the user gives them."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from cellsched.instances.errors import InputError, shown, unknown
from cellsched.instances.values import Number, as_number, as_tuple, fields

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAY_SECONDS = 86_400
WEEK_MINUTES = 10_080
WHOLE_WEEK = (1 << WEEK_MINUTES) - 1
Break = tuple[Number, Number]


class Shift(NamedTuple):
    """It begins on each of `days`. An end at or before the beginning is on the next day."""

    days: tuple[str, ...]
    begin: str
    end: str

    def seconds(self) -> tuple[int, int]:
        """Its beginning and end, from the midnight before it begins."""
        begin, end = (int(clock[:2]) * 3600 + int(clock[3:]) * 60 for clock in (self.begin, self.end))
        return begin, end if end > begin else end + DAY_SECONDS


def as_shifts(given: Any) -> tuple[Shift, ...]:
    """From (days, from, to) triples, or dicts as in the JSON format."""
    shifts = []
    for shift in as_tuple(given, "the shifts"):
        if isinstance(shift, Mapping):
            shift = fields(shift, ("from", "to"), ("days",)).get("days"), shift["from"], shift["to"]
        if not isinstance(shift, tuple | list) or len(shift) != 3:
            raise InputError(f"a shift is (days, from, to), not {shown(shift)}")
        days = DAYS if shift[0] is None else {_as_day(day) for day in as_tuple(shift[0], "a shift's days")}
        shifts.append(Shift(tuple(day for day in DAYS if day in days), _as_clock(shift[1]), _as_clock(shift[2], True)))
    return tuple(shifts)


def _as_day(day: Any) -> str:
    if not isinstance(day, str) or day.lower() not in DAYS + DAY_NAMES:
        raise unknown("day", day, DAYS)
    return day.lower()[:3]


def _as_clock(clock: Any, is_end: bool = False) -> str:
    match = re.fullmatch(r"(\d?\d):([0-5]\d)(?::00)?", clock.strip(), re.ASCII) if isinstance(clock, str) else None
    if not match or (text := f"{int(match[1]):02}:{match[2]}") > ("24:00" if is_end else "23:59"):
        raise InputError(f"a shift's time {shown(clock)} is not a time of day; write it as 06:00")
    return text


def shift_to_dict(shift: Shift) -> dict[str, Any]:
    return ({} if shift.days == DAYS else {"days": list(shift.days)}) | {"from": shift.begin, "to": shift.end}


def as_breaks(given: Any, kind: str = "break") -> tuple[Break, ...]:
    breaks = []
    for pair in as_tuple(given, f"the {kind}s"):
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(f"a {kind} is a (start, end) pair, not {shown(pair)}")
        start, end = (as_number(time, f"a {kind}'s time", signed=True) for time in pair)
        if end < start:
            raise InputError(f"the {kind} from {start} to {end} ends before it starts; swap or correct its times")
        breaks.append((start, end))
    return tuple(breaks)


def as_overtime(given: Any) -> tuple[Break, ...]:
    return as_breaks(as_tuple(given, "the overtime"), "span of overtime")


def week_mask(shifts: Sequence[Shift]) -> int:
    """A bit for each minute of the week that is worked, from Monday 00:00. No shifts are round the clock."""
    mask = 0 if shifts else WHOLE_WEEK
    for shift in shifts:
        begin, end = (seconds // 60 for seconds in shift.seconds())
        for day in shift.days:
            midnight = DAYS.index(day) * DAY_SECONDS // 60
            mask |= (1 << (midnight + end)) - (1 << (midnight + begin))
    return (mask | mask >> WEEK_MINUTES) & WHOLE_WEEK

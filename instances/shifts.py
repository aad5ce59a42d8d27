"""Shifts, breaks and overtime, as the user gives them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Annotated, Any

from pydantic import Field

from cellsched.instances.errors import InputError, shown, unknown
from cellsched.instances.field_types import Check, Items
from cellsched.instances.records import Record, checked, users_record
from cellsched.instances.values import Number, as_number, as_tuple

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAY_SECONDS = 86_400
WEEK_MINUTES = 10_080
WHOLE_WEEK = (1 << WEEK_MINUTES) - 1
Break = tuple[Number, Number]


def _as_days(given: Any, what: str) -> tuple[str, ...]:
    """In the order of the week."""
    named = set()
    for day in as_tuple(given, what):
        if not isinstance(day, str) or day.lower() not in DAYS + DAY_NAMES:
            raise unknown("day", day, DAYS)
        named.add(day.lower()[:3])
    return tuple(day for day in DAYS if day in named)


def _as_clock(clock: Any, what: str, latest: str) -> str:
    match = re.fullmatch(r"(\d?\d):([0-5]\d)(?::00)?", clock.strip(), re.ASCII) if isinstance(clock, str) else None
    if not match or (text := f"{int(match[1]):02}:{match[2]}") > latest:
        raise InputError(f"{what} {shown(clock)} is not a time of day; write it as 06:00")
    return text


def _clock_check(latest: str) -> Check:
    schema = {"type": "string", "pattern": r"^\d?\d:[0-5]\d(:00)?$"}
    return Check(partial(_as_clock, latest=latest), schema, "a shift's time")


def _as_span(pair: Any, what: str) -> Break:
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise InputError(f"a {what} is a (start, end) pair, not {shown(pair)}")
    start, end = (as_number(time, f"a {what}'s time", signed=True) for time in pair)
    if end < start:
        raise InputError(f"the {what} from {start} to {end} ends before it starts; swap or correct its times")
    return start, end


@users_record
class Shift(Record):
    """It begins on each of `days`. An end at or before the beginning is on the next day."""

    begin: Annotated[str, _clock_check("23:59"), Field(alias="from")]
    end: Annotated[str, _clock_check("24:00"), Field(alias="to")]
    days: Annotated[tuple[str, ...], Check(_as_days, {"type": "array", "items": {"enum": [*DAYS, *DAY_NAMES]}})] = DAYS

    @classmethod
    def spelt_out(cls, given: Any) -> Any:
        if isinstance(given, tuple | list) and len(given) == 3:
            return {"days": given[0], "from": given[1], "to": given[2]}
        if not isinstance(given, Mapping):
            raise InputError(f"a shift is (days, from, to), not {shown(given)}")
        return given

    def __iter__(self) -> Iterator[Any]:
        return iter((self.days, self.begin, self.end))

    def seconds(self) -> tuple[int, int]:
        """Its beginning and end, from the midnight before it begins."""
        begin, end = (int(clock[:2]) * 3600 + int(clock[3:]) * 60 for clock in (self.begin, self.end))
        return begin, end if end > begin else end + DAY_SECONDS


_SPAN = {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2}
Shifts = Annotated[Sequence[Shift], Items()]
Breaks = Annotated[Sequence[Annotated[Break, Check(_as_span, _SPAN, "break")]], Items()]
Overtime = Annotated[Sequence[Annotated[Break, Check(_as_span, _SPAN, "span of overtime")]], Items()]
NO_SHIFT = Shift("00:00", "00:00", days=())  # a list of only this one is never worked


def as_shifts(given: Any) -> tuple[Shift, ...]:
    """From (days, from, to) triples, or dicts as in the JSON format."""
    return checked(Shifts, given)


def week_mask(shifts: Sequence[Shift]) -> int:
    """A bit for each minute of the week that is worked, from Monday 00:00. No shifts are round the clock."""
    mask = 0 if shifts else WHOLE_WEEK
    for shift in shifts:
        begin, end = (seconds // 60 for seconds in shift.seconds())
        for day in shift.days:
            midnight = DAYS.index(day) * DAY_SECONDS // 60
            mask |= (1 << (midnight + end)) - (1 << (midnight + begin))
    return (mask | mask >> WEEK_MINUTES) & WHOLE_WEEK

"""What a mapping says of one column."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Annotated, Any

from cellsched.instances.calendar import UNIT_SECONDS
from cellsched.instances.errors import InputError, check_choice, shown, unknown
from cellsched.instances.field_types import Count
from cellsched.instances.formats.mapping.lines import (
    ANSWERED,
    Formula,
    MappingRecord,
    NumberOrText,
    Text,
    as_text,
    known_lines,
)
from cellsched.instances.formats.mapping.roles import DURATIONS, INSTANTS, ROLES

WORKING_DAYS, SERIAL_DAYS, DIGIT_DATES, PERCENT = "working days", "serial days", "yyyymmdd", "percent"
DATES_AS_NUMBERS = SERIAL_DAYS, DIGIT_DATES
START, END = "start", "end"  # of the day, for a date with no time of day
DETAILS = ("split", "values", "formula", "step", "prefix", "cell")
_OTHER_NAMES = {"job": "part", "setup": "setup_time", "weight": "tardiness_cost", "due_date": "due", "qty": "quantity"}
_WORDS = re.compile(
    r"(?P<role>.+?)(?: in (?P<unit>.+?))?(?: per (?P<per>\d{1,9}))?"
    r"(?: at (?:(?P<at>start|end) of day|(?P<clock>(?:[01]?\d|2[0-3]):[0-5]\d)))?",
)
_LONG_DAYS = re.compile(r"days of (\d{1,2}(?:\.\d{1,2})?) hours")


@dataclass(frozen=True)
class Column(MappingRecord):
    """Its role, unit, `per` and `at` are written as one phrase.

    >>> Column.of("Time in minutes per 100").phrase
    'time in minutes per 100'
    """

    role: str
    unit: str | None = None
    per: int | None = None  # the pieces that a time is for
    at: str | None = None  # START, END or a time of day
    split: Text | None = None  # the characters between the items of a list
    values: Annotated[Mapping[str, NumberOrText], ANSWERED] = field(
        default_factory=dict
    )  # what stands in for some of its values
    formula: Formula | None = None  # the column is not in the table, but is computed
    step: Count | None = None  # where a route runs across the columns
    prefix: Text | None = None  # before each value
    cell: Text | None = None  # of a move time that holds for one cell
    is_given: bool = field(default=True, compare=False)  # by the user, and not proposed

    @classmethod
    def spelt_out(cls, given: Any) -> Any:
        """From its phrase, or from that as its role with some details."""
        lines = known_lines(given, ("role", *DETAILS)) if isinstance(given, dict) else {"role": given}
        if "role" not in lines:
            raise InputError('this column has no role; write it as { role = "time", ... }')
        phrase = cls.of(as_text(lines["role"], "the role"))
        return lines | {"role": phrase.role, "unit": phrase.unit, "per": phrase.per, "at": phrase.at}

    @classmethod
    def of(cls, phrase: str, **details: Any) -> "Column":
        words = _WORDS.fullmatch(" ".join(phrase[:200].lower().split()))
        role = re.sub(r"[\s-]", "_", words["role"] if words else "")
        role = _OTHER_NAMES.get(role, role)
        check_choice("column role", role, ROLES)
        assert words is not None
        per = int(words["per"]) if words["per"] else None
        column = cls(role, words["unit"], per, words["at"] or words["clock"], **details)
        column._check_phrase()
        return column

    @property
    def seconds_into_day(self) -> int:
        """The time of day of a date that has none."""
        at = self.at or (END if self.role == "due" else START)
        hours, minutes = {START: "0:00", END: "24:00"}.get(at, at).split(":")
        return int(hours) * UNIT_SECONDS["hours"] + int(minutes) * UNIT_SECONDS["minutes"]

    @property
    def phrase(self) -> str:
        at = f"{self.at} of day" if self.at in (START, END) else self.at
        words = {"{}": self.role, "in {}": self.unit, "per {}": self.per, "at {}": at}
        return " ".join(form.format(word) for form, word in words.items() if word is not None)

    @property
    def written(self) -> str | dict[str, Any]:
        """As a mapping file has it."""
        details = {key: getattr(self, key) for key in DETAILS if getattr(self, key) not in (None, {})}
        return {"role": self.phrase, **details} if details else self.phrase

    @property
    def seconds(self) -> Decimal | None:
        """In one of its units, if that is a length of time."""
        if long_days := _LONG_DAYS.fullmatch(self.unit or ""):
            return Decimal(long_days[1]) * UNIT_SECONDS["hours"]
        seconds = UNIT_SECONDS.get("days" if self.unit == WORKING_DAYS else self.unit or "")
        return None if seconds is None else Decimal(seconds)

    def _check_phrase(self) -> None:
        if self.per is not None and (self.role not in ("time", "machine_time", "option_time") or not self.per):
            raise InputError(f"{shown(self.phrase)}: only a time can be for some pieces, 1 or more")
        if self.at and self.role not in ("due", "release", "not_before", "to", "date"):
            raise InputError(f"{shown(self.phrase)}: only due, release, not_before, date and to have a time of day")
        units = self._units()
        if self.unit and not units:
            raise InputError(f"{shown(self.phrase)}: the role {self.role} has no unit")
        is_long_day = "days" in units and self.seconds and self.unit != WORKING_DAYS
        if self.unit and self.unit not in units and not is_long_day:
            raise unknown("unit", self.unit, units)

    def _units(self) -> tuple[str, ...]:
        if self.role in INSTANTS:
            return (*UNIT_SECONDS, SERIAL_DAYS, DIGIT_DATES)
        if self.role in (*DURATIONS, "rate"):
            return (*UNIT_SECONDS, *[WORKING_DAYS] * (self.role == "outside_time"))
        return (PERCENT,) if self.role == "efficiency" else ()

"""Numbers and dates as people write them. What the file leaves ambiguous is an error, never a guess."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from dateutil import parser

from cellsched.instances.calendar import UNIT_SECONDS, Calendar
from cellsched.instances.errors import InputError, check_choice, shown
from cellsched.instances.formats.sheets.phrases import amounts_in
from cellsched.instances.formats.sheets.text import clean, folded, text_of

SERIAL_DAY_0 = datetime(1899, 12, 30)
USUAL_SERIALS = 40_000, 60_000  # the years 2009 to 2064
_NOTHING = {"", "-", "–", "—", "−"}
_SIGNS = str.maketrans("−–", "--", "$€£¥₹٬")
_EXPONENT = r"(?:e[-+]?\d{1,3})?"
_STYLES = {
    "point": re.compile(rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[, '’]\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}", re.ASCII),
    "comma": re.compile(rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[. '’]\d{{3}})+)(?:,\d*)?|,\d+){_EXPONENT}", re.ASCII),
}
_DIGITS_ONLY = {"point": str.maketrans("", "", ", '’"), "comma": str.maketrans(",", ".", ". '’")}
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{2}|\d{4})\b")
_HAS_DIGIT = re.compile(r"\d")
_YEAR_FIRST = re.compile(r"\d{4}[-/.]\d{1,2}[-/.]\d{1,2}")
_ERROR = re.compile(r"#(?:N/A|NV|N/D|N/B|Н/Д|¡?¿?[^\W\d][\w/]*[!?]|ERROR in [A-Z]+\d+|#{2,})|Err:\d{3}")
_MIDNIGHT = re.compile(r"(,?\s+|T)(0?0:00(:00([.,]0+)?)?|12:00(:00)?\s?a\.?m\.?)\s*$", re.IGNORECASE)
_MONTH_NAME = re.compile(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec")
_NAMED_DATE = re.compile(
    r"(?:[a-z]{3,9},? )?(?:\d{1,2}\w{0,2}[-. ]+MONTH|MONTH ?\d{1,2}\w{0,2})[-, ]+\d\d(?:\d\d)?".replace(
        "MONTH", rf"(?:{_MONTH_NAME.pattern})[a-z]*\.?"
    )
)


def _plain(text: str) -> str:
    return folded(text[:100]).translate(_SIGNS).strip().removeprefix("'")


def is_nothing(value: Any) -> bool:
    return isinstance(value, str) and (value == "" or (not value.isalnum() and folded(value) in _NOTHING))


def _readings(text: str) -> dict[str, Decimal]:
    """The number under each decimal mark that can read it."""
    if "٫" in text:
        number = _readings(text.replace("٫", ".")).get("point")
        return {} if number is None else {"": number}  # the Arabic decimal mark is never ambiguous
    return {style: Decimal(text.translate(_DIGITS_ONLY[style])) for style in _STYLES if _STYLES[style].fullmatch(text)}


def _is_digits(value: Any) -> bool:
    """The usual cell, which needs none of the slower tests."""
    return type(value) is str and value.isdecimal() and value.isascii() and len(value) < 100


def is_number(value: Any) -> bool:
    if not isinstance(value, str):
        return type(value) in (int, float, Decimal)
    return _is_digits(value) or (_HAS_DIGIT.search(value) is not None and bool(_readings(_plain(value))))


def rough_number(value: Any) -> float:
    """Good enough to compare sizes by. What is no number counts as 0."""
    if isinstance(value, str) and not _is_digits(value):
        return float(min(_readings(_plain(value)).values(), default=0))
    return float(value) if is_number(value) else 0.0


def is_error(value: Any) -> bool:
    """A formula's error, as a workbook stores it or as it is exported, in any language."""
    return isinstance(value, str) and value[:1] in "#E" and bool(_ERROR.fullmatch(value.strip()))


def is_amount(value: Any) -> bool:
    """Whether it stands where a time or a count could."""
    return is_number(value) or is_error(value) or bool(amounts_in(value))


def is_date(value: Any) -> bool:
    if isinstance(value, str):
        return (
            len(value) > 5
            and not _is_digits(value)
            and any(pattern.match(_plain(value)) for pattern in (_YEAR_FIRST, _YEAR_LAST, _NAMED_DATE))
        )
    return isinstance(value, date) and value.year > 1900


def _may_be_date(value: Any) -> bool:
    text = _plain(value) if isinstance(value, str) else ""
    return isinstance(value, date) or is_date(text) or bool(_MONTH_NAME.search(text))


def is_whole_day(value: Any) -> bool:
    """Whether it is a date with no time of day."""
    if not isinstance(value, str) or _is_digits(value):
        return isinstance(value, date) and not isinstance(value, datetime)
    matches = (pattern.match(_plain(value)) for pattern in (_YEAR_FIRST, _YEAR_LAST, _NAMED_DATE))
    match = next(filter(None, matches), None)
    return match is not None and not _HAS_DIGIT.search(match.string[match.end() :])


def without_midnight(value: Any) -> Any:
    """The date alone, if its time of day is 00:00."""
    if isinstance(value, datetime):
        return value.date() if value.time() == time() else value
    return _MIDNIGHT.sub("", value) if isinstance(value, str) and is_date(value) else value


def shown_value(value: Any) -> str:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d}" if value.time() == time() else f"{value:%Y-%m-%d %H:%M}"
    return clean(text_of(value))


def check_no_error(value: Any) -> None:
    if is_error(value):
        raise InputError(
            f"{value} is a formula's error, or a formula with no stored value; correct it, recalculate and save"
        )


class AmbiguousError(InputError):
    """A key of the mapping's [shop] would settle it. `options` has what follows from each of its values."""

    def __init__(self, problem: str, key: str, options: dict[str, str]) -> None:
        flags = " or ".join(f"--{key.replace('_', '-')} {value}" for value in options)
        super().__init__(f"{problem}; give {flags}")
        self.problem = problem
        self.key = key
        self.options = options


class _ThisCentury(parser.parserinfo):
    def convertyear(self, year: int, century_specified: bool = False) -> int:
        return year if century_specified or year > 99 else 2000 + year


@dataclass(frozen=True)
class Conventions:
    calendar: Calendar | None = None
    decimal: str | None = None
    date_order: str | None = None
    unit: str | None = None  # of the shop's times
    point_is_usual: bool = True  # 1.234 is then read as it stands; 1,234 never is
    is_order_given: bool = False  # and not learnt from the values

    def __post_init__(self) -> None:
        check_choice("decimal mark", self.decimal or "point", _STYLES)
        check_choice("date order", self.date_order or "dmy", ("dmy", "mdy", "ymd"))

    def learnt_from(self, values: Iterable[Any]) -> "Conventions":
        """Settles the decimal mark and the date order by the values that can be read in only one way."""
        marks, orders = set(), set()
        for text in (_plain(value) for value in set(values) if isinstance(value, str) and not value.isdigit()):
            if len(readings := _readings(text)) == 1:
                marks |= readings.keys() - {""}
            elif match := _YEAR_LAST.match(text):
                orders |= {order for order, day in (("dmy", match[1]), ("mdy", match[3])) if int(day) > 12}
        return replace(
            self,
            decimal=self.decimal or (min(marks) if len(marks) == 1 else None),
            date_order=self.date_order or (min(orders) if len(orders) == 1 else None),
            point_is_usual=self.point_is_usual and "comma" not in marks,
        )

    def number(self, value: Any) -> Decimal:
        if type(value) in (int, float, Decimal) or _is_digits(value):
            return Decimal(str(value))
        readings = _readings(_plain(value)) if isinstance(value, str) else {}
        if not readings:
            check_no_error(value)
            if value == "":
                raise InputError("this is empty; give a number")
            raise InputError(f"{shown(str(value))} is not a number; write digits only")
        if self.decimal and not readings.keys() & {self.decimal, ""}:
            raise InputError(f"{shown(value)} does not have the decimal {self.decimal} that --decimal names")
        if len(set(readings.values())) == 1:
            return readings.popitem()[1]
        if style := self.decimal or (self.point_is_usual and "," not in value and "point"):
            return readings[style]
        options = {style: f"for {readings[style]}" for style in _STYLES}
        raise AmbiguousError(f"{shown(value)} is ambiguous", "decimal", options)

    def duration(self, value: Any, seconds: Decimal | None = None) -> Decimal:
        """In the shop's unit. A plain number is in units of so many `seconds`, or else in the shop's already."""
        is_short = seconds is not None and seconds <= UNIT_SECONDS["minutes"]
        if not is_number(value) and (amounts := amounts_in(value, is_short)):
            length = sum(self.number(number) * UNIT_SECONDS[unit] for number, unit in amounts)
            return self.from_seconds(Decimal(length))
        return self.number(value) if seconds is None else self.from_seconds(self.number(value) * seconds)

    def from_seconds(self, seconds: Decimal) -> Decimal:
        if self.unit is None:
            raise InputError("this has a unit, but the shop has none; give --time-unit")
        return seconds / UNIT_SECONDS[self.unit]

    def instant(self, value: Any, seconds: Decimal | None = None) -> Decimal:
        """A number as `duration` reads it, or a date counted from the calendar's start. A bare date means 00:00."""
        if _is_digits(value) or not _may_be_date(value):
            return self.number(value) if seconds is None else self.from_seconds(self.number(value) * seconds)
        check_no_error(value)
        if self.calendar is None:
            raise InputError(f"{shown(str(value))} is a date; give --from (the date of time 0) and --time-unit")
        return Decimal(repr(self.calendar.time(self.moment(value))))

    def later(self, instant: Decimal, seconds: int) -> Decimal:
        """When the clock shows so many seconds more. Across a change of the clock, a day is an hour short or long."""
        later = instant + self.from_seconds(Decimal(seconds))
        calendar = self.calendar
        if not (calendar and calendar.zone and (moment := calendar.moment_if_any(float(instant)))):
            return later
        with suppress(OverflowError):
            change = calendar.clock_change(moment + timedelta(seconds=seconds)) - calendar.clock_change(moment)
            later -= self.from_seconds(Decimal(change))
        return later

    def second_showing(self, instant: Decimal) -> Decimal:
        """Of a time that the clock shows twice, as it is put back. Any other stays as it is."""
        if not (self.calendar and (moment := self.calendar.moment_if_any(float(instant)))):
            return instant
        repeated = self.calendar.clock_change(moment) - self.calendar.clock_change(moment.replace(fold=1))
        return instant + self.from_seconds(Decimal(max(repeated, 0)))

    def moment(self, value: Any) -> datetime:
        moment = value if isinstance(value, date) else self._parse_date(_plain(value))
        moment = moment if isinstance(moment, datetime) else datetime.combine(moment, time())
        if moment.year < 1900 or moment.tzinfo:
            raise InputError(f"{shown(str(value))} must be a Gregorian date in local time, with no time zone")
        return (moment + timedelta(seconds=0.5) if moment.microsecond else moment).replace(microsecond=0)

    def _year_month_and_day(self, match: re.Match[str]) -> tuple[int, int, int]:
        """A year of two digits is in this century."""
        first, second, last = (int(match[group]) for group in (1, 3, 4))
        is_short = len(match[4]) == 2
        year = last + 2000 * is_short
        dates = {"dmy": (year, second, first), "mdy": (year, first, second), "ymd": (2000 + first, second, last)}
        order = self.date_order if is_short or self.date_order != "ymd" else None
        order = order or ("dmy" if first > 12 or first == second or match[2] == "." else "mdy" if second > 12 else None)
        orders = [order] if order else ["dmy", "mdy"]
        if is_short and not self.is_order_given and self.calendar and second <= 12 and last <= 31:
            start = self.calendar.start.year
            orders = ["ymd"] * (abs(dates["ymd"][0] - start) < abs(year - start)) + orders
        if len(orders) > 1:
            options = {order: "for {}-{:02}-{:02}".format(*dates[order]) for order in orders}
            raise AmbiguousError(f"the date {shown(match.string)} is ambiguous", "date_order", options)
        return dates[orders[0]]

    def _parse_date(self, text: str) -> datetime:
        if match := _YEAR_LAST.match(text):
            text = "{}-{:02}-{:02}".format(*self._year_month_and_day(match)) + text[match.end() :]
        try:
            # Two defaults differ wherever the text leaves out the year, the month or the day.
            readings = {
                parser.parse(text.upper(), _ThisCentury(), default=datetime(2000 + k, k, k), tzinfos=_known_offset)
                for k in (1, 3)
            }
        except (ValueError, OverflowError):
            readings = set()
        if len(readings) != 1:
            raise InputError(f"{shown(text)} is not a whole, valid date; write it as 2027-03-04 14:30")
        return readings.pop()


def _known_offset(zone: str | None, offset: int | None) -> int | None:
    """dateutil would take any short word after a time for an unknown zone, and drop it."""
    if zone and offset is None:
        raise ValueError(zone)
    return offset

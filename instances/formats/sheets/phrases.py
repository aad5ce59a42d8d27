"""Values that are words: days, times of day, lengths of time, marks and statuses."""

import re
from datetime import datetime, time, timedelta
from typing import Any

from cellsched.instances.calendar import UNIT_SECONDS
from cellsched.instances.errors import InputError, shown
from cellsched.instances.formats.sheets.text import folded, text_of
from cellsched.instances.operations import DONE, RUNNING, WAITING
from cellsched.instances.shifts import DAY_NAMES, DAYS

ALWAYS, NEVER = "always", "none"  # as a shift's days: the machine works round the clock, or this shift is not worked
CANCELLED = "cancelled"
UNLIMITED = "unlimited"  # as a machine's count
ANY_FAMILY = {"any", "*", "all", "other", "others", "default", "start", "initial", "none"}
_UNITS = {
    "seconds": "s sec secs second seconds sek ثانیه",
    "minutes": "min mins minute minutes minuten minutos دقیقه",
    "hours": "h hr hrs hour hours stunden heures horas ساعت",
    "days": "d day days tage روز",
}
UNIT_WORDS = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_STATUSES = {
    DONE: "done, finished, complete, completed, closed, ended, confirmed, shipped, delivered",
    RUNNING: "running, started, in progress, in process, under way, active, wip, begun, ongoing, in work",
    WAITING: "waiting, not started, open, planned, pending, queued, released, ready, scheduled, to do, new, paused, "
    "interrupted, firm, firm planned, created",
    CANCELLED: "cancelled, canceled, deleted, void",
}
_STATUS_KEYS = {word.replace(" ", ""): status for status, words in _STATUSES.items() for word in words.split(",")}
_MARKS = dict.fromkeys(("1", "1.0", "x", "y", "yes", "true", "✓", "✔"), True)
_MARKS |= dict.fromkeys(("0", "0.0", "", "-", "n", "no", "false"), False)
_DAY_GROUPS = {"weekdays": DAYS[:5], "weekend": DAYS[5:], "weekends": DAYS[5:], NEVER: ()}
_DAY_GROUPS |= dict.fromkeys(("daily", "all", "everyday"), DAYS)
_RANGE = re.compile(r"\s*(?:-|–|—|\bto\b|\bthrough\b)\s*")
_CLOCK = re.compile(r"(\d{1,2})(?:[:.h](\d\d)(?::00)?)?\s*([ap]m)?")
_COLONS = re.compile(r"(?:(\d{1,5}) ?d(?:ays?)?,? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,6})?))?")
_AMOUNT = re.compile(r"(\d[\d.,]{0,15}) ?([^\W\d_]+)\.?,? ?")


def unit_named(value: Any) -> str | None:
    return UNIT_WORDS.get(folded(value[:20]).rstrip(".")) if isinstance(value, str) else None


def status_of(value: Any) -> str | None:
    return _STATUS_KEYS.get("".join(filter(str.isalnum, folded(value[:100])))) if isinstance(value, str) else None


def mark_of(value: Any) -> bool | None:
    """None if it is neither a tick nor a cross."""
    return _MARKS.get(folded(str(value)[:20]))


def is_off(value: Any) -> bool:
    return folded(text_of(value)) in ("off", "closed")


def amounts_in(value: Any, is_short: bool = False) -> list[tuple[Any, str]]:
    """A length of time, such as 1h 30m or 01:30:00, as numbers with their units. Empty if the value is none.

    If the length `is_short`, 1:30 is minutes and seconds.
    """
    text = folded(value[:60]) if isinstance(value, str) else ""
    if match := _COLONS.fullmatch(text):
        parts = [float(number or 0) for number in match.groups()]
        parts = [0, 0, *parts[1:3]] if is_short and not (match[1] or match[4]) else parts
        return list(zip(parts, ("days", "hours", "minutes", "seconds"), strict=True))
    text = re.sub(r"^pt(?=\d)|^p(?=\d+d)|(?<=\dd)t(?=\d)", "", text)  # ISO 8601
    text += "m" * bool(re.fullmatch(r"\d+ ?h ?[0-5]\d", text))
    amounts = [(number, UNIT_WORDS.get("min" if word == "m" else word, "")) for number, word in _AMOUNT.findall(text)]
    return amounts if all(unit for _, unit in amounts) and not _AMOUNT.sub("", text) else []


def seconds_in(length: str) -> float:
    return sum(float(number) * UNIT_SECONDS[unit] for number, unit in amounts_in(length))


def days_in(value: Any) -> list[str]:
    """A blank is every day."""
    text = _RANGE.sub("-", folded(text_of(value))).replace("every day", "daily")
    days: list[str] = []
    for item in re.split(r"(?:[\s,;/+&]|\band\b)+", text) if text.strip("-") else ["daily"]:
        if item in _DAY_GROUPS:
            days += _DAY_GROUPS[item]
        elif item:
            first, last = (_day(word) for word in (item.partition("-")[0], item.rpartition("-")[2]))
            days += [DAYS[(first + k) % 7] for k in range((last - first) % 7 + 1)]
    return days


def day_named(word: str) -> str | None:
    matching = [name[:3] for name in DAY_NAMES if name.startswith(folded(word).rstrip("."))]
    return matching[0] if len(matching) == 1 else None


def _day(word: str) -> int:
    if (day := day_named(word)) is None:
        raise InputError(f"{shown(word)} is not a day; write days as Mon-Fri, or Mon, Wed")
    return DAYS.index(day)


def clock_of(value: Any) -> str:
    """From a moment, a spreadsheet's fraction of a day, a whole hour, or text such as 6:30 pm."""
    if isinstance(value, time | datetime):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second + value.microsecond / 1e6)
    elif type(value) in (int, float) and 0 <= value <= 24 and (value < 1 or value == int(value)):
        value = timedelta(days=value) if value < 1 else timedelta(hours=value)
    if isinstance(value, timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if not isinstance(value, str) or not (match := _CLOCK.fullmatch(folded(value))):
        raise InputError(f"{shown(text_of(value))} is not a time of day; write it as 06:00")
    hour = int(match[1]) % 12 + 12 * (match[3] == "pm") if match[3] else int(match[1])
    return f"{hour:02}:{match[2] or '00'}"


def periods_in(value: Any) -> list[tuple[str, str]]:
    """From text such as 06:00-12:00, 12:30-16:00."""
    pairs = [_RANGE.split(period.strip()) for period in re.split(r"[,;&]|\band\b", folded(text_of(value)))]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f"{shown(text_of(value))} is not a span of the day; write it as 06:00-14:00")
    return [(clock_of(begin), clock_of(end)) for begin, end in pairs]


def is_clock(value: Any) -> bool:
    """Whether it is plainly a time of day, which a bare number is not."""
    if isinstance(value, str):
        match = _CLOCK.fullmatch(folded(value[:20]))
        return bool(match and (match[3] or (match[2] and "." not in value)))
    return False


def is_period(value: Any) -> bool:
    return isinstance(value, str) and bool(re.match(r"\d?\d(:\d\d| ?[ap]m).{0,4}(-|–|—|to) ?\d", folded(value[:40])))

"""A workbook's number as its format shows it: a date, a length of time, or a name with leading zeros."""

import re
from datetime import datetime, time, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

LONGEST_DAYS = 1000  # a larger number under the format of a time is a date
# Of ECMA-376 part 1, 18.8.30. Those from 27 to 36 and from 50 on are Chinese, Japanese, Korean or Thai.
BUILT_IN = dict.fromkeys((*range(14, 18), *range(27, 32), 36, *range(50, 55), 57, 58, *range(71, 75), 81), "ymd")
BUILT_IN |= dict.fromkeys((18, 20, 32, 34, 55, 75), "h:mm") | dict.fromkeys((22, 77), "ymd h:mm")
BUILT_IN |= dict.fromkeys((19, 21, 33, 35, 45, 47, 56, 76, 78, 80), "h:mm:ss") | dict.fromkeys((46, 79), "[h]:mm:ss")
_LITERALS = re.compile(r'".*?"|\[(?![hms]+\]).*?\]|[\\_*].|general|am/pm')


class Format(NamedTuple):
    has_date: bool = False
    has_time: bool = False
    has_seconds: bool = False
    is_elapsed: bool = False
    digits: int = 0  # to which zeros fill a whole number

    def shown(self, number: float, epoch: datetime) -> Any:
        """A date with no time of day is a date. A length of time is text, as in a CSV file."""
        if self.digits:
            return f"{int(number):0{self.digits}}" if number >= 0 and number == int(number) else number
        if self.is_elapsed or number < LONGEST_DAYS:
            return length_text(number * timedelta(days=1).total_seconds(), self.has_seconds)
        try:
            moment = epoch + timedelta(seconds=round(number * timedelta(days=1).total_seconds()))
        except OverflowError:
            return "########"  # as the spreadsheet shows it
        return moment if self.has_time or moment.time() != time() else moment.date()


@lru_cache(1024)
def format_of(code: str) -> Format | None:
    """None if it shows the number as a number."""
    signs = _LITERALS.sub("", code.lower()).split(";")[0]
    if re.fullmatch("00+", signs):
        return Format(digits=len(signs))
    if re.search(r"[#?]|(?<![s.0])0|^0", signs):
        return None
    has_date = re.search("[dyeдгวดป]|mmm|jj|tt|aa", signs)
    has_time = re.search("[hs:]", signs)
    return Format(bool(has_date), bool(has_time), "s" in signs, "[" in signs) if has_date or has_time else None


def length_text(seconds: float, has_seconds: bool) -> str:
    """Seconds that the format hides still count."""
    minutes, rest = divmod(round(abs(seconds), 3), 60)
    text = "-" * (seconds < 0) + "{}:{:02}".format(*divmod(int(minutes), 60))
    return f"{text}:{rest:06.3f}".rstrip("0").rstrip(".").ljust(len(text) + 3, "0") if rest or has_seconds else text

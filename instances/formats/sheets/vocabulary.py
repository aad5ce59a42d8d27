"""The headings that people use, and what each means."""

import re
import unicodedata
from functools import lru_cache
from typing import Any

_LETTER_FORMS = str.maketrans("يىكۀة٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹", "ییکهه01234567890123456789")
_INVISIBLE = dict.fromkeys(
    map(ord, "\ufeff\u200b\u200e\u200f\u061c\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
)
_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")
_SUFFIXES = ("", " name", " id", " no", " nr", " number", " code")

_UNITS = {
    "seconds": "s sec secs second seconds ثانیه",
    "minutes": "min mins minute minutes دقیقه",
    "hours": "h hr hrs hour hours ساعت",
    "days": "d day days روز",
}
_NAMES = {
    "part": "part, parts, job, jobs, item, product, work order, workpiece, قطعه, نام قطعه, کد قطعه, شماره قطعه, کار, "
    "القطعة",
    "machine": "machine, machines, work center, work centre, workstation, station, resource, wc, equipment, ماشین, "
    "نام ماشین, کد ماشین, دستگاه, ایستگاه, مرکز کاری, الآلة",
    "cell": "cell, cells, machine cell, work cell, سلول, سلول ماشین, الخلية",
    "pin": "home cell, pin, pinned cell, pinned to, part cell, fixed cell, سلول قطعه, سلول ثابت",
    "step": "step, sequence, seq, op seq, operation sequence, route step, مرحله, گام, ترتیب",
}
_VALUES = {
    "time": "time, times, processing time, process time, proc time, duration, run time, operation time, op time, "
    "cycle time, unit time, time per unit, time per piece, machining time, زمان, زمان پردازش, زمان عملیات, مدت, الوقت",
    "step": "operation no, operation number, op no, op nr, op number, شماره عملیات",
    "due": "due, due date, due time, due by, due on, date due, deadline, delivery date, need date, required date, "
    "موعد, موعد تحویل, تاریخ تحویل, سررسید",
    "release": "release, release date, release time, released, ready, ready time, ready date, available, "
    "available from, earliest start, arrival, arrival time, زمان آزادسازی, زمان ورود",
    "earliness_cost": "earliness cost, earliness, early cost, earliness penalty, early penalty, earliness weight, "
    "holding cost, هزینه زودکرد, جریمه زودکرد",
    "tardiness_cost": "tardiness cost, tardiness, tardy cost, late cost, lateness cost, tardiness penalty, "
    "late penalty, lateness penalty, tardiness weight, delay cost, هزینه دیرکرد, جریمه دیرکرد",
    "move_time": "move time, move, transfer time, transport time, travel time, inter-cell move time, inter-cell time, "
    "زمان جابجایی, زمان جابه جایی, زمان حرکت, زمان انتقال",
    "quantity": "quantity, qty, order quantity, order qty, lot size, batch size, pieces, تعداد, مقدار",
    "total": "total, totals, sum, grand total, subtotal, total time, جمع, جمع کل, مجموع",
}
# These are taken only when nothing better is there, and the values fit.
_WEAK = {
    "part": "name, id, order, order no, order number, order id, part machine, job machine, parts machines",
    "step": "operation, op, order, position, عملیات",
    "time": "minutes, hours, seconds, days",
}


def clean(text: str) -> str:
    """Without invisible marks, Excel's ="007" wrapper, and stray spaces."""
    text = " ".join(text.translate(_INVISIBLE).split())
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """What two spellings of one name have in common."""
    return unicodedata.normalize("NFKC", clean(text)).translate(_LETTER_FORMS).casefold()


def _key(text: str) -> str:
    return "".join(filter(str.isalnum, folded(text).replace("ı", "i")))


ROLES = {_key(word + suffix): r for r, words in _NAMES.items() for word in words.split(",") for suffix in _SUFFIXES}
ROLES |= {_key(word): role for role, words in _VALUES.items() for word in words.split(",")}
_WEAK_ROLES = {role: set(map(_key, words.split(","))) for role, words in _WEAK.items()}
_UNIT_WORDS = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_UNIT_AT_END = re.compile(rf"(?:[\s_,/]+in)?[\s_,/]+({'|'.join(_UNIT_WORDS)})\.?$")
_MOVE_IN_CELL = re.compile(r"\s*(?:move|transfer)[\s_]*time(?: in |[\s_:]+(?:in[\s_]+)?|(?=[(\[]))(.+)", re.I | re.S)


@lru_cache(4096)
def heading_key(text: str) -> str:
    return _key(_UNIT_AT_END.sub("", _BRACKETS.sub("", folded(text[:300])).strip()))


def role_of(heading: Any) -> str | None:
    return ROLES.get(heading_key(heading)) if isinstance(heading, str) else None


def may_mean(heading: Any, role: str) -> bool:
    return isinstance(heading, str) and heading_key(heading) in _WEAK_ROLES[role]


def unit_of(heading: str) -> str | None:
    """The time unit that a heading states, as in "Time (min)"."""
    text = folded(heading)
    words = [*map(_key, _BRACKETS.findall(text)), *_UNIT_AT_END.findall(text), text]
    return next((_UNIT_WORDS[word] for word in words if word in _UNIT_WORDS), None)


def cell_in_move_heading(heading: Any) -> str | None:
    """The "C1" of "Move time in C1"."""
    match = _MOVE_IN_CELL.fullmatch(heading) if isinstance(heading, str) else None
    return match[1] if match else None

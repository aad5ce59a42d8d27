"""What a heading means. It is taken apart into words, so that "Std. run hrs/pc" needs no entry of its own."""

import re
from functools import lru_cache
from typing import Any

from cellsched.instances.formats.sheets.phrases import UNIT_WORDS
from cellsched.instances.formats.sheets.text import clean, folded

# Columns of names. A word such as "id" or "name" may follow.
_NAMES = {
    "part": "part, parts, job, jobs, item, product, products, items, work order, workpiece, "
    "قطعه, نام قطعه, کد قطعه, شماره قطعه, کار, القطعة",
    "product": "article, material, sku, artikel, produkt, produit, producto, articolo",
    "order": "order, orders, production order, prod order, shop order, manufacturing order, sales order, "
    "customer order, wo, mo, po, lot, batch, auftrag, commande, pedido, ordine, سفارش",
    "machine": "machine, machines, work center, work centre, workstation, station, resource, wc, equipment, work ctr, "
    "mach, machine tool, asset, maschine, arbeitsplatz, máquina, maquina, macchina, "
    "ماشین, نام ماشین, کد ماشین, دستگاه, ایستگاه, مرکز کاری, الآلة",
    "cell": "cell, cells, machine cell, work cell, سلول, سلول ماشین, الخلية",
    "pin": "home cell, pin, pinned cell, pinned to, part cell, fixed cell, سلول قطعه, سلول ثابت",
    "step": "step, sequence, seq, op seq, oper seq, opr seq, operation seq, operation sequence, operation order, "
    "route step, routing step, مرحله, گام, ترتیب",
    "family": "family, part family, product family, job family, setup family, setup group, setup class, "
    "initial family, current family, set up for",
    "last_family": "last family",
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
    "fixed": "fixed, fixed start, started at",
    "count": "machine count, number of machines, no of machines, parallel machines",
}
# These are taken only when nothing better is there, and the values fit.
_WEAK = {
    "part": "name, id, task, part machine, job machine, parts machines, jobs machines",
    "step": "operation, op, oper, opr, task, activity, stage, phase, position, pos, عملیات",
    "machine": "stage, phase, department, dept, process, line, processor, operation",
    "time": "minutes, hours, seconds, days, min, mins, hrs, p, pj, pt, length",
    "count": "count, number, units, quantity, qty, copies, machines, parallel",
    "tardiness_cost": "weight, weights, job weight, priority weight, penalty, w, wj, wt",
    "from": "from, start, begin, starts, begins, opens, open, previous, prev, before, predecessor",
    "to": "to, end, until, till, finish, ends, stop, closes, close, next, after, successor",
    "days": "days, day, weekday, weekdays, day of week, working days, work days",
    "date": "date, day, holiday",
}
# A heading of nothing but these words and one of a role's own has that role.
_FILLERS = "std standard planned plan est estimated estimate expected nominal avg average mean job order operation op "
_FILLERS += "oper task part of the in for by on at required time times date dt value machine work customer production"
_OWN_WORDS = {
    "setup_time": "setup setups changeover prep preparation",
    "due": "due deadline delivery promised promise ship need needed",
    "release": "release released ready arrival earliest",
    "quantity": "qty quantity qnty demand pcs",
    "time": "run runtime running processing process proc cycle duration dur machining time times",
}
_PER_PIECE = "per each unit piece pc pce ea cycle"
_TOTAL = "total lot batch overall sum"
_WORK_WORDS = {"machine", "operation", "op", "work", "planned", "std"}
_SUFFIXES = ("", "name", "id", "no", "nr", "num", "number", "code")
_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")


def _key(text: str) -> str:
    return "".join(filter(str.isalnum, folded(text).replace("ı", "i")))


ROLES = {_key(word) + suffix: r for r, words in _NAMES.items() for word in words.split(",") for suffix in _SUFFIXES}
ROLES |= {_key(word): role for role, words in _VALUES.items() for word in words.split(",")}
NAME_ROLES = frozenset(_NAMES) - {"step"}
_WEAK_KEYS = {
    role: {_key(word) + end for word in words.split(",") for end in _SUFFIXES} for role, words in _WEAK.items()
}
_UNIT_AT_END = re.compile(rf"(?:[\s_,/]+in)?[\s_,/]+({'|'.join(UNIT_WORDS)})\.?$")
_CAMEL_HUMPS = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_PIECES = "(pieces?|pcs?|pce|parts?|units?|items?|each|ea|qty|quantity|output|cycles?|shots?)"
_UNIT = f"({'|'.join(UNIT_WORDS)})"
_RATIOS = {
    "rate": re.compile(rf"\b{_PIECES} per {_UNIT}\b|\b(pph|uph)\b"),
    "pieces_per_cycle": re.compile(rf"\b{_PIECES} per (cycle|shot|stroke|sheet|mould|mold)\b|\bcavit(y|ies)\b"),
    "time": re.compile(
        rf"^((std|standard|run|machine|cycle|process|processing|op) )*(time|(time )?{_UNIT}) per "
        rf"({_PIECES}|\d+|hundred|thousand)( {_PIECES})?( {_UNIT})?$"
    ),
}
_NEUTRAL = {*_FILLERS.split(), *_PER_PIECE.split(), *_TOTAL.split(), *UNIT_WORDS}


@lru_cache(4096)
def words_of(heading: str) -> tuple[str, ...]:
    """ "RunHrs/pc" has the words run, hrs, per and pc."""
    spaced = _CAMEL_HUMPS.sub(" ", clean(heading[:300])).replace("/", " per ")
    return tuple(re.findall(r"[^\W\d_]+|\d+", re.sub(r"\b(set|change)[\s_-](up|over)", r"\1\2", folded(spaced))))


@lru_cache(4096)
def heading_key(text: str) -> str:
    """Without brackets, and without a unit at the end, unless what is left would name a thing, as in "Job D"."""
    bare = _BRACKETS.sub("", folded(_CAMEL_HUMPS.sub(" ", text[:300]))).strip()
    key = _key(_UNIT_AT_END.sub("", bare))
    return _key(bare) if ROLES.get(key) in (*NAME_ROLES, "step") or key in _WEAK_KEYS["machine"] else key


def role_of(heading: Any) -> str | None:
    return _role_of(heading) if isinstance(heading, str) else None


@lru_cache(4096)
def _role_of(heading: str) -> str | None:
    phrase = " ".join(words_of(heading))
    if role := next((role for role, ratio in _RATIOS.items() if ratio.search(phrase)), ROLES.get(heading_key(heading))):
        return role
    words = {word for word in words_of(_BRACKETS.sub("", heading)) if len(word) > 1 or word not in UNIT_WORDS}
    if words & _WORK_WORDS and words & {"hours", "hrs", "minutes", "min", "mins"}:
        words.add("time")
    for role, own in _OWN_WORDS.items():
        if words & set(own.split()) and words <= _NEUTRAL | set(own.split()):
            return None if role == "time" and words & {"date", "dt"} else role
    return None


def may_mean(heading: Any, role: str) -> bool:
    return isinstance(heading, str) and heading_key(heading) in _WEAK_KEYS[role]


def time_basis(heading: str) -> str | None:
    """Whether a time is "per piece" or a "total", or is for some "other" amount, if its heading says."""
    words = words_of(heading)
    after_per = words[words.index("per") + 1 :] if "per" in words else ()
    if after_per and (after_per[0].isdigit() or after_per[0] in ("hundred", "thousand")) and after_per[0] != "1":
        return "other"
    if set(words) & set(_TOTAL.split()) or after_per[:1] in (("order",), ("job",)):
        return "total"
    return "per piece" if set(words) & set(_PER_PIECE.split()) else None


def unit_of(heading: str) -> str | None:
    """The time unit that a heading states, as in "Time (min)"."""
    text = folded(heading)
    words = [*map(_key, _BRACKETS.findall(text)), *_UNIT_AT_END.findall(text), text]
    words += [word for word in words_of(heading) if (len(word) > 1 or "per" in words_of(heading)) and word != "day"]
    words += ["min"] * ("mm:ss" in text and "h:mm" not in text)
    return next((UNIT_WORDS[word] for word in words if word in UNIT_WORDS), None)

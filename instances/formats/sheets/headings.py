"""What a heading means by the vocabulary, whatever its letter case, its punctuation and its unit."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from cellsched.instances.formats.sheets import vocabulary
from cellsched.instances.formats.sheets.phrases import UNIT_WORDS
from cellsched.instances.formats.sheets.text import clean, folded

_CAMEL_HUMPS = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_UNIT = "|".join(UNIT_WORDS)
_PIECES = "|".join(vocabulary.PIECES)
_IN_UNIT = rf"(?:(?:in )?(?:{_UNIT}|h?h mm(?: ss)?|mm ss) )?"
_MEASURED = re.compile(
    rf"(?:(?:{'|'.join(vocabulary.PREFIXES)}) )?(?P<name>(?:\S+ )*?){_IN_UNIT}"
    rf"(?:per (?:(?P<piece>{_PIECES})|(?P<count>[1-9]\d{{0,8}})(?: (?:{_PIECES}))?|"
    rf"(?P<lot>{'|'.join(vocabulary.WHOLE_LOT)})) )?{_IN_UNIT}"
)
_RATE = re.compile(rf"(rate )?({_PIECES}) per ({_UNIT}) ")
_ROLES = {"order": "part", "product": "part", "work_center": "machine", "machines": "machine", "total_time": "total"}


class Heading(NamedTuple):
    meaning: str | None = None
    per: int | None = None  # the pieces that a time is for, if the heading says


@lru_cache(4096)
def words_of(heading: str) -> tuple[str, ...]:
    """ "RunHrs/pc" has the words run, hrs, per and pc."""
    spaced = _CAMEL_HUMPS.sub(" ", clean(heading[:300])).replace("/", " per ")
    return tuple(re.findall(r"[^\W\d_]+|\d+", folded(spaced).replace("ı", "i")))


def heading_key(text: str) -> str:
    """What the spellings of one heading have in common."""
    return "".join(words_of(text))


def by_key(entries: Mapping[Any, str], *suffixes: str) -> dict[str, Any]:
    """A part of the vocabulary, turned round."""
    words = ((word, meaning) for meaning, words in entries.items() for word in words.split(","))
    return {heading_key(word) + suffix: meaning for word, meaning in words for suffix in ("", *suffixes)}


_TIMES = by_key(vocabulary.TIMES)
MEANINGS = by_key(vocabulary.NAMES, *vocabulary.SUFFIXES) | _TIMES | by_key(vocabulary.OTHERS)
_TITLES = by_key(vocabulary.TITLES)


@lru_cache(4096)
def parsed(heading: str) -> Heading:
    """
    >>> parsed("Run (min/100 pcs)"), parsed("Supplier lead time")
    (Heading(meaning='time', per=100), Heading(meaning=None, per=None))
    """
    phrase = "".join(f"{word} " for word in words_of(heading))
    if meaning := MEANINGS.get(heading_key(heading)) or (_RATE.fullmatch(phrase) and "rate"):
        return Heading(meaning)
    if not (match := _MEASURED.fullmatch(phrase)):
        return Heading()
    name = match["name"].replace(" ", "")
    is_unit_alone = not name and any(len(word) > 1 and word in UNIT_WORDS for word in words_of(heading))
    meaning = "time" if is_unit_alone else _TIMES.get(name) or {"quantity": "quantity"}.get(MEANINGS.get(name, ""))
    if not (match["piece"] or match["count"] or match["lot"]):
        return Heading(meaning)
    if meaning != "time":
        return Heading()
    return Heading("total_time") if match["lot"] else Heading("time", int(match["count"] or 1))


def meaning_of(heading: Any) -> str | None:
    return parsed(heading).meaning if isinstance(heading, str) else None


def role_of(heading: Any) -> str | None:
    """Its meaning, where an order counts as a product does, and a work centre as a machine."""
    meaning = meaning_of(heading)
    return _ROLES.get(meaning or "", meaning)


def kind_titled(title: str) -> str | None:
    return _TITLES.get(heading_key(title))


def unit_of(heading: str) -> str | None:
    """The time unit that a heading states, as in "Time (min)". A lone letter counts only last, or beside "per"."""
    words = words_of(heading)
    named = [word for word in words if word in UNIT_WORDS and (len(word) > 1 or "per" in words) and word != "day"]
    named = [*words[-1:] * (words[-2:-1] != ("per",) or not named), *named]
    named += ["min"] * ("mm ss" in " ".join(words) and "h mm" not in " ".join(words))
    return next((UNIT_WORDS[word] for word in named if word in UNIT_WORDS), None)

"""Cells as text: how a name is cleaned, compared and sorted."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

_LETTER_FORMS = str.maketrans("يىكۀة٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹", "ییکهه01234567890123456789")
_INVISIBLE = dict.fromkeys(
    map(ord, "\ufeff\u200b\u200e\u200f\u061c\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
)


def text_of(value: Any) -> str:
    """A cell as text, as a spreadsheet shows it: 7, not 7.0."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def clean(text: str) -> str:
    """Without invisible marks, Excel's ="007" wrapper, and stray spaces."""
    text = " ".join((text if text.isascii() else text.translate(_INVISIBLE)).split())
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """What two spellings of one name have in common."""
    if text.isascii():
        return clean(text).lower()
    return unicodedata.normalize("NFKC", clean(text)).translate(_LETTER_FORMS).casefold()


def natural_key(name: str) -> str:
    """Sorts M2 before M10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), folded(name))


def natural_order(names: Iterable[str]) -> list[str]:
    return sorted(names, key=natural_key)


def pattern_of(name: str) -> str:
    """What M1 and M12 have in common, or Line A and Line B."""
    return re.sub(r"\d+|(?<=[\s_-])[a-z]$", "0", folded(name))

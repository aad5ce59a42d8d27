"""The types of a mapping's lines. A file is read in any letter case, and a line that is still open is left out."""

import re
from collections.abc import Collection
from datetime import date
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator

from cellsched.instances.errors import InputError, check_choice, shown, unknown
from cellsched.instances.field_types import Check
from cellsched.instances.formats.mapping.expressions import Expression
from cellsched.instances.formats.sheets.text import folded
from cellsched.instances.records import Record, keys_of

OPEN = "?"  # in a file, in place of an answer that has not been given


def answered_lines(section: Any) -> dict[str, Any]:
    if not isinstance(section, dict):
        raise InputError(f"expected keys with values, not {shown(section)}")
    if len(set(map(folded, section))) < len(section):
        raise InputError("two keys differ only in their case or their spaces; keep one")
    return {key: value for key, value in section.items() if value != OPEN}


def known_lines(section: Any, known: Collection[str]) -> dict[str, Any]:
    lines = {re.sub(r"[\s-]", "_", key.lower()): value for key, value in answered_lines(section).items()}
    for key in lines.keys() - set(known):
        raise unknown("key", key, known)
    return lines


class MappingRecord(Record):
    not_in_files: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def spelt_out(cls, given: Any) -> Any:
        kind: Any = cls
        return known_lines(given, [key for key in keys_of(kind) if key not in cls.not_in_files])


def as_text(value: Any, what: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"{what} must be text in quotes, not {shown(value)}")
    return str(value)


def word_among(choices: Collection[str]) -> Check:
    def as_word(value: Any, what: str) -> str:
        check_choice(f"value of {what}", word := folded(as_text(value, what)), choices)
        return word

    return Check(as_word)


def _as_truth(value: Any, what: str) -> bool:
    return word_among(("true", "false")).function(str(value), what) == "true"


def _as_names(value: Any, what: str) -> list[str]:
    return [as_text(name, what) for name in (value if isinstance(value, list) else [value])]


def _as_formula(value: Any, what: str) -> str:
    Expression(as_text(value, what), str)
    return str(value)


ANSWERED = BeforeValidator(answered_lines)  # for a section whose keys are the user's
Text = Annotated[str, Check(as_text)]
Word = Annotated[str, Check(lambda value, what: folded(as_text(value, what)))]
Names = Annotated[list[str], Check(_as_names)]
Truth = Annotated[bool, Check(_as_truth)]
Formula = Annotated[str, Check(_as_formula)]
Moment = Annotated[Any, Check(lambda value, what: value if isinstance(value, date) else as_text(value, what))]
NumberOrText = Annotated[Any, Check(lambda value, what: value if type(value) in (int, float) else as_text(value, what))]

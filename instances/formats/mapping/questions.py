"""What a reading asks where it would otherwise have to guess."""

import json
import os
import re
import shlex
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from cellsched.instances.errors import InputError

MOST_SHOWN = 40
Section = tuple[str, ...]  # of a mapping file


class Answer(NamedTuple):
    """Lines of the mapping, and the flag that says the same if there is one."""

    when: str
    section: Section
    lines: Mapping[str, Any]
    flag: str | None = None
    is_likely: bool = True  # a message spells out only these

    def __str__(self) -> str:
        if self.flag:
            return f"{self.when}, give {self.flag}"
        lines = " and ".join(line_of(key, value) for key, value in self.lines.items())
        return f"{self.when}, write {lines} under {title_of(self.section)} in the mapping"


class Question(NamedTuple):
    place: str
    problem: str
    answers: tuple[Answer, ...]

    @property
    def subject(self) -> tuple[str, ...]:
        """The lines of the mapping that it is about."""
        return (*self.answers[0].section, *self.answers[0].lines)

    def __str__(self) -> str:
        answers = "; ".join(str(own) for own in self.answers if own.is_likely)
        return f"{self.place + ': ' if self.place else ''}{self.problem}. {answers[0].upper()}{answers[1:]}"


class OpenQuestions(InputError):
    """`proposal` is the text of a mapping in which only their answers are missing."""

    def __init__(self, questions: Sequence[Question], proposal: str, source: str = "") -> None:
        lines = [f"{number}. {question}" for number, question in enumerate(questions[:MOST_SHOWN], 1)]
        more = f", of which the first {MOST_SHOWN} follow" * (len(questions) > MOST_SHOWN)
        text = str(questions[0]) if len(questions) == 1 else "\n  ".join([f"{len(questions)} questions{more}", *lines])
        super().__init__(f"{source}: {text}" if source else text)
        self.questions = tuple(questions)
        self.proposal = proposal
        self.source = source

    def within(self, place: str) -> InputError:
        return OpenQuestions(self.questions, self.proposal, f"{place}: {self.source}" if self.source else place)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.questions, self.proposal, self.source)


def typed(option: str, words: str) -> str:
    """A flag as it is typed."""
    return f'{option} "{words}"' if os.name == "nt" and " " in words else f"{option} {shlex.quote(words)}"


def flag(role: str, heading: str) -> str:
    return typed("--column", f"{role}={heading}")


def title_of(section: Section) -> str:
    return f"[{'.'.join(map(_key, section))}]"


def line_of(key: str, value: Any) -> str:
    """As TOML."""
    return f"{_key(key)} = {_value(value)}"


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z_][A-Za-z0-9_-]*", key) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(line_of(*pair) for pair in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")

"""What a reading asks where it would otherwise have to guess."""

import copy
import json
import os
import re
import shlex
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from cellsched.instances.errors import InputError, listed
from cellsched.instances.formats.mapping.roles import DESCRIPTION, IGNORE, KINDS

ACCEPT = "--accept-suggestions"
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
    answers: tuple[Answer, ...]  # the likeliest first
    is_suggested: bool = False  # the first answer is so likely that accepting the suggestions gives it
    kind: str | None = None  # of the table, if it is about a column
    examples: tuple[str, ...] = ()  # of that column's values

    @property
    def subject(self) -> tuple[str, ...]:
        """The line of the mapping that it is about."""
        return (*self.answers[0].section, next(iter(self.answers[0].lines)))

    @property
    def text(self) -> str:
        return self.problem + f" (it has {listed(self.examples)})" * bool(self.examples)

    def __str__(self) -> str:
        answers = "; ".join(str(answer) for answer in self.answers if answer.is_likely)
        answers = f"Suggested: {answers}" if self.is_suggested else f"{answers[0].upper()}{answers[1:]}"
        return f"{self.place + ': ' if self.place else ''}{self.text}. {answers}"


class Refusal(InputError):
    """`proposal` is the text of the mapping so far."""

    questions: tuple[Question, ...] = ()  # if answers would cure it

    def __init__(self, message: str, proposal: str) -> None:
        super().__init__(message)
        self.proposal = proposal

    def within(self, place: str) -> InputError:
        refusal = copy.copy(self)
        refusal.args = (f"{place}: {self}",)
        return refusal

    def __reduce__(self) -> tuple[Any, ...]:
        return Refusal.__new__, (type(self),), {**vars(self), "args": self.args}


def other_answers(questions: Sequence[Question]) -> list[str]:
    """A line for all the answers that the questions do not spell out."""
    kinds = dict.fromkeys(question.kind for question in questions if question.kind)
    lines = [f"In a table of {kind}, ROLE may be any of: {_roles_of(kind)}." for kind in kinds]
    lines = ["Any column takes another role with --column ROLE=HEADING."] * bool(lines) + lines
    if any("holds" in answer.lines and not answer.is_likely for question in questions for answer in question.answers):
        lines.append(f"Any table takes another kind with --table KIND=NAME: {', '.join(KINDS)}.")
    return lines


def _roles_of(kind: str) -> str:
    return ", ".join((*KINDS[kind].roles, DESCRIPTION, IGNORE))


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

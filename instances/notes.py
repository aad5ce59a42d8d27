"""Notes: what a user should know of input that was used, though perhaps not as its author meant.

A note is data. It goes to whoever is taking notes in this thread, which is a session or a public function.
"""

import functools
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, ParamSpec, TypeVar

KEPT_COPY = "kept copy"  # a file was about to be replaced, and has been kept under another name
UNUSED = "unused sheet"  # the account of the reading says so too
ROUNDED = "rounded"
MOST_SHOWN = 5  # of one kind
_OUR_FRAMES = ("cellsched", "contextlib", "dataclasses", "pydantic")

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


class Note(NamedTuple):
    """`text` is for the user. Notes of the same `kind` have the same cause, at different places."""

    kind: str
    text: str


class InputWarning(UserWarning):
    """Input that was used, though perhaps not as its author meant. `notes` has every place that it is about."""

    notes: Sequence[Note] = ()

    def __str__(self) -> str:
        return self.args[0]


class _OncePerLine(str):
    """Python shows equal warnings once for each line. All of these are equal, so a loop that builds parts gives one."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _OncePerLine) or super().__eq__(other)

    def __hash__(self) -> int:
        return 0


_TAKER: ContextVar[Callable[[Note], None] | None] = ContextVar("taker of notes", default=None)
PLACE: ContextVar[str] = ContextVar("place", default="")  # the record that is being checked


def note(kind: str, text: str) -> None:
    if place := PLACE.get():
        text = f"{place}: {text}"
    if take := _TAKER.get():
        take(Note(kind, text))
    else:
        _warn(_OncePerLine(text) if kind == ROUNDED else text, [Note(kind, text)])


@contextmanager
def taking_notes(listener: Callable[[Note], None] | None = None) -> Iterator[list[Note]]:
    """Gathers the block's notes, each once. They go no further, but to the `listener`."""
    notes: list[Note] = []
    seen: set[Note] = set()

    def take(new: Note) -> None:
        if new not in seen:
            seen.add(new)
            notes.append(new)
            if listener:
                listener(new)

    token = _TAKER.set(take)
    try:
        yield notes
    finally:
        _TAKER.reset(token)


def warns_of_notes(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """For a public function. Unless its caller is taking notes, it gives one warning for each kind."""

    @functools.wraps(function)
    def public(*arguments: Arguments.args, **options: Arguments.kwargs) -> Value:
        if _TAKER.get():
            return function(*arguments, **options)
        try:
            with taking_notes() as notes:
                return function(*arguments, **options)
        finally:
            for kind in dict.fromkeys(kind for kind, _ in notes):
                _warn_of_kind([taken for taken in notes if taken.kind == kind])

    return public


def _warn_of_kind(notes: Sequence[Note]) -> None:
    lines = [text for _, text in notes[:MOST_SHOWN]]
    if len(notes) > MOST_SHOWN:
        lines.append(f"and {len(notes) - MOST_SHOWN:,} more of this kind")
    _warn("\n".join(lines), notes)


def _warn(text: str, notes: Sequence[Note]) -> None:
    """At the caller's line."""
    warning = InputWarning(text)
    warning.notes = tuple(notes)
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _OUR_FRAMES:
        frame = frame.f_back
        level += 1
    warnings.warn(warning, stacklevel=level)

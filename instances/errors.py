"""The one error that bad input gives, and the wording that messages share."""

import difflib
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cure."""

    def within(self, place: str) -> "InputError":
        """The same error, with the `place` in front."""
        return InputError(f"{place}: {self}")


@contextmanager
def located(place: str) -> Iterator[None]:
    """Puts `place` before the message of an InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise error.within(place) from None


def shown(value: object) -> str:
    """A value as a message quotes it: short, and with control characters escaped."""
    text = "a huge number" if isinstance(value, int) and value.bit_length() > 1000 else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def listed(names: Iterable[object], most: int = 12) -> str:
    return first_few([shown(name) for name in names], most)


def first_few(words: Sequence[str], most: int) -> str:
    """With commas, and a count of the rest."""
    rest = len(words) - most
    return ", ".join(words[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def joined(words: Sequence[str], most: int | None = None) -> str:
    """As in a sentence, with "and" before the last word, or before a count of the rest."""
    if most is not None and len(words) > most:
        return first_few(words, most)
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def number_text(value: float) -> str:
    if isinstance(value, int) or value >= 1e7:
        return f"{value:,}"
    return f"{value:,.8f}".rstrip("0").rstrip(".")


def unknown(kind: str, name: object, known: Collection[str]) -> InputError:
    """The error for a name that is not among `known`, with the likeliest cure."""
    by_lower_case = {option.lower(): option for option in known}
    close = difflib.get_close_matches(str(name)[:100].lower(), by_lower_case, n=2, cutoff=0.7)
    cure = f"did you mean {by_lower_case[close[0]]!r}?" if close else f"use one of {listed(known)}"
    return InputError(f"unknown {kind} {shown(name)}; {cure}")


def check_choice(kind: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise unknown(kind, value, choices)

"""Checks on single names and numbers, and the exact scaling of decimals."""

import numbers
import re
from collections.abc import Iterable, Mapping
from decimal import ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from cellsched.instances import limits
from cellsched.instances.errors import InputError, shown
from cellsched.instances.notes import ROUNDED, note

Number = int | float

PLACES = 4
START_GRID = 2_160_000  # steps in a time unit. They hold both four decimal places and a second of a day
LARGEST = 10**15
LARGEST_FRACTIONAL = 10**11  # up to here a float holds four decimal places exactly
_NOT_TEXT = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def as_name(value: object, what: str) -> str:
    if type(value) is str and value.isprintable() and value.strip() and len(value) <= limits.NAME_LENGTH:
        return value  # the usual case, quickly
    if isinstance(value, numbers.Integral) and not isinstance(value, bool) and abs(int(value)) < LARGEST:
        return str(value)
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{what} must be text that is not empty, not {shown(value)}")
    if _NOT_TEXT.search(value):
        raise InputError(f"{what} {shown(value)} holds a control character; remove it")
    if len(value) > limits.NAME_LENGTH:
        raise InputError(f"{what} {shown(value)} is longer than {limits.NAME_LENGTH} characters; shorten it")
    return str(value)


def as_number(value: object, what: str, *, signed: bool = False) -> Number:
    """A finite number with at most four decimal places: an int if it is whole, else a float."""
    if type(value) is int and 0 <= value <= LARGEST:
        return value
    if type(value) is float or (type(value) is Decimal and value.is_finite()):
        number = float(value)
        if 0 < number <= LARGEST_FRACTIONAL and round(number, PLACES) == number:  # the usual case, quickly
            return int(number) if number.is_integer() else number
    exact = _checked_decimal(value, what, signed)
    rounded = exact.quantize(Decimal(10) ** -PLACES, ROUND_HALF_EVEN)
    if _differ(rounded, exact):
        note(ROUNDED, f"{what} is {exact:g}, rounded to {rounded} ({PLACES} decimal places are kept)")
    return int(rounded) if rounded == int(rounded) else float(rounded)


@lru_cache(4096)
def _is_a_kept_fraction(value: float) -> bool:
    return 0 < value < LARGEST_FRACTIONAL and round(value, PLACES) == value and not value.is_integer()


def is_kept(value: object) -> bool:
    """Quickly, whether `as_number` would return just that."""
    if type(value) is int:
        return 0 <= value <= LARGEST
    return type(value) is float and _is_a_kept_fraction(value)


def as_start(value: object, what: str) -> Number:
    """A finite number on the grid of starts, as the nearest float. It may be negative."""
    exact = _checked_decimal(value, what, signed=True)
    steps = round(exact * START_GRID)
    start = unscaled(steps, START_GRID)
    if _differ(Decimal(steps) / START_GRID, exact):
        note(
            ROUNDED,
            f"{what} is {exact:g}, rounded to {start} (a start is a whole number of 1/{START_GRID:,} time units)",
        )
    return start


def on_grid(start: object) -> int | Fraction:
    """The exact start that a number stands for."""
    return start if type(start) is int else Fraction(round(Fraction(str(start)) * START_GRID), START_GRID)


def exactly_scaled(time: Number, scale: int) -> int:
    """In ticks. It is a fraction if the time comes from a shop with finer ones."""
    return on_grid(time) * scale  # type: ignore[return-value]


def rounded_down(number: Decimal) -> Decimal:
    """To the decimal places that are kept."""
    nearest = round(number, PLACES)
    return number.quantize(Decimal(10) ** -PLACES, ROUND_FLOOR) if _differ(nearest, number) else nearest


def _differ(rounded: Decimal, exact: Decimal) -> bool:
    """By more than a float's last-digit noise."""
    return abs(rounded - exact) > abs(exact) * Decimal("1e-14")


def _checked_decimal(value: object, what: str, signed: bool) -> Decimal:
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise InputError(f"{what} must be a number, not {shown(value)}")
    exact = _as_decimal(value)
    if not exact.is_finite():
        raise InputError(f"{what} is {exact}; give a finite number")
    if exact < 0 and not signed:
        raise InputError(f"{what} is {exact:g}; it must be 0 or more")
    if exact.copy_abs() > (LARGEST if exact == exact.to_integral_value() else LARGEST_FRACTIONAL):
        raise InputError(f"{what} is {exact:.3g}, too large for exact arithmetic; use a larger unit")
    return exact


def as_figure(value: Any, what: str) -> Number:
    """A figure of a result, as it stands."""
    is_number = not isinstance(value, bool) and isinstance(value, numbers.Real | Decimal)
    if not is_number or value != value or not -1e300 < value < 1e300:
        raise InputError(f"{what} must be a finite number, not {shown(value)}")
    return int(value) if isinstance(value, numbers.Integral) else float(value)


def as_count(value: object, what: str, least: int = 1, most: int = 10**18) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        span = f"{least} or more" if most == 10**18 else f"from {least} to {most:,}"
        raise InputError(f"{what} must be a whole number, {span}, not {shown(value)}")
    return int(value)


def check_range(value: object, what: str, least: float, most: float) -> None:
    if isinstance(value, bool) or not isinstance(value, int | float) or not least <= value <= most:
        raise InputError(f"{what} must be a number from {least:g} to {most:g}, not {shown(value)}")


def _as_decimal(value: numbers.Real | Decimal) -> Decimal:
    if isinstance(value, numbers.Rational):
        return Decimal(int(value.numerator)) / int(value.denominator)
    return Decimal(str(value))


def places_of(value: Number) -> int:
    return 0 if isinstance(value, int) else len(f"{value:.{PLACES}f}".rstrip("0").partition(".")[2])


def scaled(value: Number, scale: int) -> int:
    return round(value * scale)


def unscaled(ticks: int, scale: int) -> Number:
    return ticks // scale if ticks % scale == 0 else float(ticks / scale)


def as_tuple(values: Any, what: str) -> tuple[Any, ...]:
    if type(values) in (tuple, list):
        return tuple(values)
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{what} must be a list, not {shown(values)}")
    return tuple(values)

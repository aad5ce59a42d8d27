"""A user's own objectives and constraints. Each is stated on arrays of times, and may be on the Pyomo model too."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cellsched.instances.errors import InputError, shown
from cellsched.instances.values import PLACES, Number, as_name
from cellsched.model.objectives.table import NAMES, PAPERS_WORDS
from cellsched.model.runtime.user_code import HoldsCode

OWN_SCALE = 10**PLACES  # an own objective's ticks in one of its units
ROUNDING = 0.55  # of a tick is added before rounding down. At 0.5, a float's noise would decide where a half goes
LARGEST_VALUE = 10**14
LEAST_VIOLATION = 1e-9  # less is a float's noise
BROKEN = 2**62  # a solution that breaks a constraint has more than this on every axis, so any other dominates it


@dataclass(frozen=True)
class Objective(HoldsCode):
    """Something of your own to minimise. List it in `objective`, beside the built-in names.

    Parameters
    ----------
    name
        As results and reports show it.
    value
        `value(times)` gives one number for each solution of a batch. `times` is what `Evaluator.times` returns.
        Values are compared to four decimal places.
    milp
        `milp(model)` returns the same as a linear expression of the Pyomo model, to which it may add components.
        Without it, nothing can be proven of this objective.

    >>> first_done = Objective("first_done", lambda times: times.completions.min(axis=1))
    >>> first_done.milp is None
    True
    """

    name: str
    value: Callable[[Any], Any]
    milp: Callable[[Any], Any] | None = None

    def __post_init__(self) -> None:
        _check_fields("objective", self.name, value=self.value, milp=self.milp)
        check_own_name(self.name)

    def of(self, times: Any) -> np.ndarray:
        """Its checked values, for some `times`."""
        return _one_for_each(self.value(times), len(times), f"the value of {self.name!r}")


@dataclass(frozen=True)
class Constraint(HoldsCode):
    """A rule of your own, for `constraints`. No plan that breaks it reaches a result.

    Parameters
    ----------
    name
        As messages show it.
    violation
        `violation(times)` gives one number for each solution of a batch: 0 where the rule holds, and else by how far
        it is missed. `times` is what `Evaluator.times` returns.
    milp
        `milp(model)` adds the same rule to the Pyomo model. Without it, no engine can take part.
    """

    name: str
    violation: Callable[[Any], Any]
    milp: Callable[[Any], Any] | None = None

    def __post_init__(self) -> None:
        _check_fields("constraint", self.name, violation=self.violation, milp=self.milp)

    def of(self, times: Any) -> np.ndarray:
        """Its checked violations, for some `times`."""
        violations = _one_for_each(self.violation(times), len(times), f"the violation of {self.name!r}")
        return np.where(violations > LEAST_VIOLATION, violations, 0.0)


class OwnTerms(NamedTuple):
    """The `milp` functions, by name."""

    objectives: dict[str, Callable[[Any], Any]]
    constraints: dict[str, Callable[[Any], Any]]


def _check_fields(kind: str, name: Any, **functions: Any) -> None:
    as_name(name if isinstance(name, str) else None, f"the name of your {kind}")
    for key, function in functions.items():
        if not callable(function) and (function is not None or key != "milp"):
            raise InputError(f"the {key} of the {kind} {name!r} must be a function, not {shown(function)}")


def check_own_name(name: str) -> None:
    if name in (*NAMES, *PAPERS_WORDS):
        raise InputError(f"{name!r} is taken by a built-in objective; give yours another name")
    if name != name.strip() or any(sign in name for sign in ",+*"):
        raise InputError(f"the objective's name {name!r} would read as a list or a sum; leave out , + * and end spaces")


def _one_for_each(returned: Any, count: int, what: str) -> np.ndarray:
    values = np.asarray(returned)
    if values.shape != (count,) or values.dtype.kind not in "biuf":
        found = f"an array of shape {values.shape}" if values.ndim and values.dtype.kind in "biuf" else shown(returned)
        raise InputError(f"{what} must be one number for each of the {count:,} solutions in its batch, not {found}")
    values = values.astype(float)
    if not abs(values).max(initial=0) <= LARGEST_VALUE:
        worst = values[abs(values).argmax()]
        raise InputError(f"{what} is {worst:g} for some solution; it must be finite, and within {LARGEST_VALUE:g} of 0")
    return values


def in_own_ticks(values: Any) -> np.ndarray:
    return np.floor(np.multiply(values, OWN_SCALE) + ROUNDING).astype(np.int64)


def as_reported(value: float) -> Number:
    """Without a float's noise."""
    rounded = float(f"{value:.15g}")
    return int(rounded) if rounded.is_integer() else rounded


def broken_points(violations: np.ndarray) -> np.ndarray:
    """They rise with the violation. The bits of a positive float do, and stay apart in a search's floats."""
    return BROKEN + (violations.astype(np.float32).view(np.int32).astype(np.int64) << 29)

"""Quality indicators: of fronts, under one scaling for each instance, and of one objective's values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import moocore
import numpy as np
from scipy.spatial.distance import cdist

from cellsched.instances.errors import InputError, joined, located, shown
from cellsched.model.objectives.criteria import ObjectiveList, names_in
from cellsched.model.runtime.buffers import Array
from cellsched.results.result import Result

REFERENCE_POINT = 1.1


class Indicator(NamedTuple):
    name: str
    title: str
    is_higher_better: bool
    places: int = 3
    is_relative: bool = True  # so that it can be averaged over instances

    @property
    def direction(self) -> str:
        return f"{'higher' if self.is_higher_better else 'lower'} is better"


QUALITY = Indicator("quality", "quality", is_higher_better=True)
HYPERVOLUME = Indicator("hypervolume", "hypervolume", is_higher_better=True)
OF_FRONTS = (
    QUALITY,
    Indicator("diversity", "diversity", is_higher_better=True, places=2),
    HYPERVOLUME,
    Indicator("igd_plus", "IGD+", is_higher_better=False, places=4),
    Indicator("epsilon", "additive epsilon", is_higher_better=False),
)
VALUE = Indicator("value", "value", is_higher_better=False, places=1, is_relative=False)
DEVIATION = Indicator("deviation", "relative deviation in %", is_higher_better=False, places=2)
DEVIATION_INDEX = Indicator("deviation_index", "deviation index", is_higher_better=False)
OF_VALUES = (VALUE, DEVIATION, DEVIATION_INDEX)


@dataclass(frozen=True)
class ReferenceFront:
    """A reference front, and the scaling that takes it to the unit cube."""

    front: Array
    low: Array
    span: Array

    @classmethod
    def of(cls, points: Array) -> "ReferenceFront":
        front = moocore.filter_dominated(points)
        span = np.ptp(front, axis=0)
        return cls(front, front.min(axis=0), np.where(span > 0, span, np.maximum(front.max(axis=0), 1)))

    @property
    def reference_point(self) -> list[float]:
        return [REFERENCE_POINT] * len(self.low)

    def scaled(self, points: Array) -> Array:
        return (points - self.low) / self.span

    def hypervolume(self, points: Array) -> float:
        """As a share of the reference front's."""
        volume = moocore.Hypervolume(ref=self.reference_point)
        return float(volume(self.scaled(points)) / volume(self.scaled(self.front)))

    def measure(self, points: Array) -> dict[str, float]:
        scaled_points, reference = self.scaled(points), self.scaled(self.front)
        return {
            "diversity": diversity(scaled_points),
            "hypervolume": self.hypervolume(points),
            "igd_plus": float(moocore.igd_plus(scaled_points, reference)),
            "epsilon": float(moocore.epsilon_additive(scaled_points, reference)),
        }


class ValueRange(NamedTuple):
    """Of one objective on one instance: the best known value, and the worst that a run ended with."""

    best: float
    worst: float

    @classmethod
    def of(cls, fronts: Sequence[Array], *references: Array) -> "ValueRange":
        best = min(float(points.min()) for points in (*fronts, *references))
        return cls(best, max(float(points.min()) for points in fronts))

    def measure(self, points: Array) -> dict[str, float]:
        """Nothing is relative to 0, so there the deviation is left out.

        >>> ValueRange(best=200, worst=220).measure(np.array([[205]]))
        {'value': 205.0, 'deviation': 2.5, 'deviation_index': 0.25}
        """
        value = float(points.min())
        deviation = {"deviation": 100 * (value - self.best) / abs(self.best)} if self.best else {}
        return {"value": value, **deviation, "deviation_index": (value - self.best) / (self.worst - self.best or 1)}


def diversity(points: Array) -> float:
    """Equation (23): the root of the sum, over the points, of the largest distance to another. O(n^2).

    >>> diversity(np.array([[0, 0, 0], [0, 0, 8]]))
    4.0
    """
    return float(np.sqrt(cdist(points, points).max(axis=1).sum()))


def quality(fronts: Mapping[str, Array], *others: Array) -> dict[str, float]:
    """Each front's share of the joint first front of all, `others` included. A shared point counts for each.

    >>> quality({"a": np.array([[1, 2, 0], [2, 1, 0]]), "b": np.array([[1, 2, 0], [3, 3, 0]])})
    {'a': 1.0, 'b': 0.5}
    """
    joint = set(map(tuple, moocore.filter_dominated(np.vstack([*fronts.values(), *others]).astype(float))))
    return {name: len(joint & set(map(tuple, points))) / len(joint) for name, points in fronts.items()}


def indicators(
    fronts: Mapping[str, Any], *, reference: Any = None, objective: ObjectiveList | None = None
) -> dict[str, dict[str, float]]:
    """Measures each named front against the best known.

    With two or more objectives, it gives `quality`, `diversity`, `hypervolume`, `igd_plus` and `epsilon`. With one,
    it gives the `value`, its relative `deviation` in per cent, and its `deviation_index`.

    Parameters
    ----------
    fronts
        Each is a result, rows with a number for each objective, or one objective's value.
    reference
        Likewise: the exact front, or the best known value. By default it is the best of all the fronts.
        For quality, it joins the joint front.
    objective
        What to read from a result, as `solve` takes it. By default, its `objectives`.

    >>> indicators({"mine": 1300}, reference=1250)["mine"]["deviation"]
    4.0
    """
    if not fronts:
        raise InputError("give at least one front")
    names = _common_names([*fronts.values(), reference]) if objective is None else names_in(objective)
    points = {name: _as_points(front, names, f"the front {shown(name)}") for name, front in fronts.items()}
    references = [] if reference is None else [_as_points(reference, names, "the reference")]
    if len(widths := {table.shape[1] for table in (*points.values(), *references)}) > 1:
        raise InputError(f"the fronts have {joined(sorted(map(str, widths)))} objectives; give each the same ones")
    if widths == {1}:
        values = ValueRange.of(list(points.values()), *references)
        return {name: values.measure(front) for name, front in points.items()}
    reference_front = ReferenceFront.of(np.vstack(references or list(points.values())))
    shares = quality(points, reference_front.front)
    return {name: {"quality": share, **reference_front.measure(points[name])} for name, share in shares.items()}


def _common_names(fronts: list[Any]) -> tuple[str, ...]:
    names = list(dict.fromkeys(front.objectives for front in fronts if isinstance(front, Result)))
    if len(set(map(frozenset, names))) > 1:
        choices = joined([repr(",".join(name)) for name in names])
        raise InputError(f"the results are of different objectives, {choices}; name those to compare as `objective`")
    return names[0] if names else ()


def _as_points(front: Any, names: Sequence[str], what: str) -> Array:
    with located(what):
        if isinstance(front, Result):
            return _points_of_result(front, names)
        try:
            points = np.array(front, float)
        except (TypeError, ValueError):
            points = np.zeros(0)
        if points.ndim not in (0, 2) or not points.size or not np.isfinite(points).all():
            raise InputError("a front is a result, rows with a number for each objective, or one objective's value")
        return np.atleast_2d(points)


def _points_of_result(result: Result, names: Sequence[str]) -> Array:
    values = [solution.objectives.to_dict() for solution in result.solutions]
    if missing := [name for name in names if name not in values[0]]:
        raise InputError(f"the result has no {joined(missing)}; it has {joined(list(values[0]))}")
    points = np.array([[value[name] for name in names] for value in values], float)
    return moocore.filter_dominated(points) if len(names) > 1 else points

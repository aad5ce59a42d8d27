"""Quality indicators of fronts, under one scaling for each instance."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import moocore
import numpy as np
from scipy.spatial.distance import cdist

from cellsched.instances.errors import InputError
from cellsched.model.runtime.buffers import Array
from cellsched.results.result import Result

REFERENCE_POINT = 1.1
HIGHER_IS_BETTER = {"quality": True, "diversity": True, "hypervolume": True, "igd_plus": False, "epsilon": False}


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

    def scaled(self, points: Array) -> Array:
        return (points - self.low) / self.span

    def hypervolume(self, points: Array) -> float:
        """As a share of the reference front's."""
        own, best = (moocore.hypervolume(self.scaled(p), ref=[REFERENCE_POINT] * 3) for p in (points, self.front))
        return float(own / best)

    def measure(self, points: Array) -> dict[str, float]:
        own, reference = self.scaled(points), self.scaled(self.front)
        return {
            "diversity": diversity(own),
            "hypervolume": self.hypervolume(points),
            "igd_plus": float(moocore.igd_plus(own, reference)),
            "epsilon": float(moocore.epsilon_additive(own, reference)),
        }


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


def as_points(front: Any) -> Array:
    try:
        points = np.array([each.objectives for each in front.solutions] if isinstance(front, Result) else front, float)
    except (TypeError, ValueError):
        points = np.zeros(0)
    if points.ndim != 2 or points.shape[1] != 3 or not len(points) or not np.isfinite(points).all():
        raise InputError("a front is a result, or rows of makespan, earliness and tardiness")
    return points


def indicators(fronts: Mapping[str, Any], *, reference: Any = None) -> dict[str, dict[str, float]]:
    """Quality, diversity, hypervolume, IGD+ and additive epsilon of each named front.

    A front is a result, or rows of objectives. They are measured against `reference`, such as the exact front,
    or else against the best of them all. For quality, the reference joins the joint front.
    """
    if not fronts:
        raise InputError("give at least one front")
    points = {name: as_points(front) for name, front in fronts.items()}
    own = np.vstack(list(points.values()))
    reference_front = ReferenceFront.of(own if reference is None else as_points(reference))
    shares = quality(points, reference_front.front)
    return {name: {"quality": share, **reference_front.measure(points[name])} for name, share in shares.items()}

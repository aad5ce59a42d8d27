"""A solution as a user gets it."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cellsched.instances.values import Number
from cellsched.model.objectives.values import Objectives
from cellsched.model.priority.plan import Plan


class Solution(NamedTuple):
    """Under floor timing the plan is a timetable, with `starts` and `machines`."""

    objectives: Objectives
    moves: int
    plan: Plan

    @property
    def starts(self) -> Mapping[str, tuple[Number, ...]] | None:
        return getattr(self.plan, "starts", None)

    @property
    def machines(self) -> Mapping[str, tuple[str, ...]] | None:
        return getattr(self.plan, "machines", None)


def values_of(solutions: Sequence[Solution], names: Sequence[str]) -> list[tuple[Number, ...]]:
    """A row for each solution, and a column for each named objective."""
    return [tuple(map(solution.objectives.to_dict().__getitem__, names)) for solution in solutions]


def closest_to_ideal(points: Sequence[Sequence[Number]], weights: Sequence[float] | None = None) -> int:
    """By Euclidean distance, with each objective scaled to its range over `points` and then weighted."""
    columns = list(zip(*points, strict=True))
    factors = weights or [1] * len(columns)
    lows, spans = [min(column) for column in columns], [max(column) - min(column) or 1 for column in columns]

    def distances(index: int) -> tuple[float, float]:
        shares = [(value - low) / span for value, low, span in zip(points[index], lows, spans, strict=True)]
        return math.hypot(*(weight * value for weight, value in zip(factors, shares, strict=True))), sum(shares)

    return min(range(len(points)), key=distances)

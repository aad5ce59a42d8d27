"""A solution as a user gets it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from cellsched.instances.values import Number
from cellsched.model.objectives.values import Objectives
from cellsched.model.plans import Holder, Plan, Timetable


class Solution(NamedTuple):
    """Under floor timing the plan is a timetable. Under the paper's, its `starts` and the like are None."""

    objectives: Objectives
    moves: int
    plan: Plan

    @property
    def starts(self) -> Mapping[str, tuple[Number, ...]] | None:
        return self.plan.starts if isinstance(self.plan, Timetable) else None

    @property
    def machines(self) -> Mapping[str, tuple[str, ...]] | None:
        return self.plan.machines if isinstance(self.plan, Timetable) else None

    @property
    def resources(self) -> Mapping[str, tuple[tuple[Holder, ...], ...]] | None:
        return self.plan.resources if isinstance(self.plan, Timetable) else None

    def to_dict(self) -> dict[str, Any]:
        return {"objectives": self.objectives.to_dict(), "moves": self.moves, **self.plan.to_dict()}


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

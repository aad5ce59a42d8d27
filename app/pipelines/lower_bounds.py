"""The lower bounds of one solve, each with its source."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cellsched.model.objectives.criteria import Point
from cellsched.model.objectives.objective import NO_BOUND, TickObjective
from cellsched.model.objectives.table import MEASURES

CHEAP = "bound"  # the source of the bounds that every run computes first


class Bound(NamedTuple):
    value: int
    source: str
    trusted: bool  # it comes from our own exact arithmetic


class LowerBounds:
    def __init__(self, axes: Sequence[TickObjective], cheap: Mapping[int, int]) -> None:
        """`cheap` is by measure."""
        self._axes = axes
        self._by_measure = [cheap.get(measure, 0) for measure in range(len(MEASURES))]
        least = (NO_BOUND if objective.is_own else objective.weighed(self._by_measure) for objective in axes)
        self._bounds = [[Bound(value, CHEAP, True)] for value in least]

    def on_measure(self, measure: int) -> int:
        return self._by_measure[measure]

    def add_on_measure(self, measure: int, value: int, source: str) -> None:
        """From our own exact arithmetic. It raises the bound of each objective that counts the measure."""
        self._by_measure[measure] = max(self._by_measure[measure], value)
        for objective in self._axes:
            if objective.weights[measure] and value == self._by_measure[measure]:
                self.add(objective, objective.weighed(self._by_measure), source, trusted=True)

    def add(self, objective: TickObjective, value: int, source: str, trusted: bool) -> None:
        known = self._bounds[objective.axis]
        if not any(bound.value >= value and (bound.source, bound.trusted) == (source, trusted) for bound in known):
            known[:] = [bound for bound in known if (bound.source, bound.trusted) != (source, trusted)]
            known.append(Bound(value, source, trusted))

    def strongest(self, objective: TickObjective, best: int) -> Bound:
        """The highest that the best plan does not contradict. Of equals, an engine goes before the cheap bound."""
        standing = (bound for bound in reversed(self._bounds[objective.axis]) if bound.trusted or bound.value <= best)
        return max(standing, key=lambda bound: (bound.value, bound.source != CHEAP))

    @property
    def own(self) -> Point:
        return tuple(max(bound.value for bound in known if bound.trusted) for known in self._bounds)

    def drop_false_claims(self, objective: TickObjective, best: int) -> bool:
        """True if there were any."""
        known = self._bounds[objective.axis]
        self._bounds[objective.axis] = [bound for bound in known if bound.trusted or bound.value <= best]
        return len(self._bounds[objective.axis]) < len(known)

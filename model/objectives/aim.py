"""What an engine is asked to minimise, within which limits, and the completions that those leave to each part."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from cellsched.instances.ticks import Ticks
from cellsched.model.objectives.objective import TickObjective
from cellsched.model.objectives.own import OwnTerms
from cellsched.model.objectives.table import EARLINESS, MEASURES, Outcome


class Limit(NamedTuple):
    objective: TickObjective
    most: int


class Aim(NamedTuple):
    objective: TickObjective
    limits: tuple[Limit, ...] = ()
    known: int | None = None  # the value of a solution that keeps the limits
    further: tuple[TickObjective, ...] = ()  # that the model must state too
    own: OwnTerms | None = None  # it is there, perhaps empty, whenever the user adds to the model
    has_cuts: bool = True

    @property
    def is_extended(self) -> bool:
        """If so, every variable must mean just what its name says."""
        return self.own is not None

    @property
    def objectives(self) -> list[TickObjective]:
        return [self.objective, *(limit.objective for limit in self.limits), *self.further]

    def counts(self, measure: int) -> bool:
        return any(objective.weights[measure] for objective in self.objectives)

    @property
    def ceilings(self) -> tuple[Limit, ...]:
        """Some optimal solution keeps all of these. One on an own objective would say nothing of the times."""
        limits = self.limits if self.known is None else (*self.limits, Limit(self.objective, self.known))
        return tuple(limit for limit in limits if not limit.objective.is_own)

    def latest_completions(self, ticks: Ticks, earliest: Sequence[int]) -> list[int]:
        by_limit = [_latest_completions(ticks, earliest, limit) for limit in self.ceilings]
        return [min([ticks.horizon, *(latest[part] for latest in by_limit)]) for part in ticks.parts]

    def soonest_completions(self, ticks: Ticks, earliest: Sequence[int]) -> list[int]:
        soonest = list(earliest)
        for objective, most in self.ceilings:
            for part, terms in enumerate(ticks.terms):
                if cost := objective.weights[EARLINESS] * terms.earliness_cost:
                    soonest[part] = max(soonest[part], terms.due - most // cost)
        return soonest


def _latest_completions(ticks: Ticks, earliest: Sequence[int], limit: Limit) -> list[int]:
    """Of each part, while all others are complete as early as they can be. Earliness and the counts are taken as 0."""
    weights = limit.objective.weights
    rising = [
        (weights[number], measure, measure.of_part, measure.value(ticks, Outcome(earliest, 0, 0)))
        for number, measure in enumerate(MEASURES)
        if weights[number] and measure.of_part and number != EARLINESS
    ]

    def latest(part: int) -> int:
        terms = ticks.terms[part]

        def least_value(completion: int) -> int:
            value = 0
            for weight, measure, of_part, least in rising:
                others = least - of_part(terms, earliest[part]) * (measure.total is sum)
                value += weight * measure.total((others, of_part(terms, completion)))
            return value

        later = range(earliest[part] + 1, ticks.horizon + 1)
        return earliest[part] + bisect_right(later, limit.most, key=least_value)

    return list(map(latest, ticks.parts))

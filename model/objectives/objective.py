"""An objective of one shop: a weighted sum of measures."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from cellsched.instances.errors import InputError, check_choice, shown
from cellsched.instances.ticks import LARGEST_TOTAL, Ticks
from cellsched.instances.values import PLACES, Number, unscaled
from cellsched.model.objectives.table import COST, EARLINESS, MEASURES, NAMES, PAPERS_NAMES, Outcome

AXES = 3  # of a front, and so the most objectives of one run
NO_BOUND = -(2**62)  # that of an own objective, until a solver gives one
LARGEST_WEIGHT = 10**12
_WEIGHT = re.compile(rf"[0-9]{{1,13}}|[0-9]{{0,13}}\.[0-9]{{1,{PLACES}}}")


class TickObjective(NamedTuple):
    """Its value is a whole number of its own ticks, of which `scale` make one of the user's units."""

    name: str
    axis: int  # its column among a front's points
    weights: tuple[int, ...]  # by measure: its ticks for each tick of that
    scale: int = 1
    is_own: bool = False  # a user's function gives it. It has no weights

    @property
    def measures(self) -> tuple[int, ...]:
        return tuple(measure for measure, weight in enumerate(self.weights) if weight)

    def is_only(self, measure: int) -> bool:
        return self.measures == (measure,)

    @property
    def gains_from_waiting(self) -> bool:
        return EARLINESS in self.measures

    @property
    def is_two_sided(self) -> bool:
        """Whether it counts both being early and being later, so that the best times need the timing of blocks."""
        return self.gains_from_waiting and sum(MEASURES[measure].of_part is not None for measure in self.measures) > 1

    def weighed(self, measures: Sequence[int]) -> int:
        return sum(self.weights[measure] * measures[measure] for measure in self.measures)

    def value(self, ticks: Ticks, outcome: Outcome) -> int:
        return sum(self.weights[measure] * MEASURES[measure].value(ticks, outcome) for measure in self.measures)

    def largest(self, ticks: Ticks) -> int:
        return sum(self.weights[measure] * MEASURES[measure].largest(ticks) for measure in self.measures)

    def steepness(self, ticks: Ticks) -> int:
        """That of an own objective is a guess."""
        if self.is_own:
            return self.scale // ticks.time_scale
        return sum(self.weights[measure] * MEASURES[measure].steepness(ticks) for measure in self.measures)

    def can_vary(self, ticks: Ticks) -> bool:
        return self.is_own or any(MEASURES[measure].can_occur(ticks) for measure in self.measures)

    def in_user_units(self, value: int) -> Number:
        return -math.inf if value == NO_BOUND else unscaled(value, self.scale)


def _alone(measure: int) -> tuple[int, ...]:
    return tuple(int(other == measure) for other in range(len(MEASURES)))


PAPERS = tuple(
    TickObjective(name, axis, _alone(axis)) for axis, name in enumerate(PAPERS_NAMES)
)  # in ticks of any shop


def counts(objectives: Sequence[TickObjective], measure: int) -> bool:
    return any(objective.weights[measure] for objective in objectives)


def are_only(objectives: Sequence[TickObjective], measure: int) -> bool:
    return len(objectives) == 1 and objectives[0].is_only(measure)


def label_of(name: str, with_unit: bool = False) -> str:
    """As a heading. A sum stays as it was typed."""
    if name not in NAMES:
        return name
    measure = MEASURES[NAMES.index(name)]
    return measure.label + " cost" * (with_unit and measure.unit == COST)


def typed_weights(name: str) -> tuple[Fraction, ...]:
    """By measure, in the user's units.

    >>> [float(weight) for weight in typed_weights("100*tardiness+0.5*makespan")[:3]]
    [0.5, 0.0, 100.0]
    """
    weights = [Fraction(0)] * len(MEASURES)
    for term in name.split("+"):
        weight, times, measure = term.rpartition("*")
        is_weight = _WEIGHT.fullmatch(weight) and 0 < Fraction(weight) <= LARGEST_WEIGHT
        if not measure or (times and not is_weight):
            raise InputError(
                f"the objective {shown(name)} cannot be read; write a name, or a sum such as 0.5*tardiness+makespan. "
                f"A weight is above 0 and at most {LARGEST_WEIGHT:,}, with up to {PLACES} decimal places"
            )
        check_choice("objective", measure, NAMES)
        weights[NAMES.index(measure)] += Fraction(weight or 1)
    return tuple(weights)


def objective_named(ticks: Ticks, name: str, axis: int) -> TickObjective:
    """A measure that is always 0 in this shop gets no weight, so that the best search for the rest is taken."""
    per_tick = [
        weight / measure.scale(ticks) if weight and measure.can_occur(ticks) else Fraction(0)
        for weight, measure in zip(typed_weights(name), MEASURES, strict=True)
    ]
    scales = (measure.scale(ticks) for measure, weight in zip(MEASURES, per_tick, strict=True) if weight)
    scale = math.lcm(*scales, *(weight.denominator for weight in per_tick))
    objective = TickObjective(name, axis, tuple(int(weight * scale) for weight in per_tick), scale)
    if max(objective.largest(ticks), *objective.weights) > LARGEST_TOTAL:
        raise InputError(
            f"the objective {shown(name)} could be too large for exact arithmetic in this shop; "
            "use smaller weights, a larger time or money unit, or fewer decimal places"
        )
    return objective

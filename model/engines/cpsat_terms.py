"""Each measure as a term of a CP-SAT model, in ticks. Each equals its measure in every solution."""

from functools import cache
from typing import Any

from cellsched.model.objectives.objective import TickObjective
from cellsched.model.objectives.table import MAX_TARDINESS, MEASURES


class Terms:
    """A method has its measure's name. The formulation is that of either timing."""

    def __init__(self, formulation: Any) -> None:
        self.formulation = formulation
        self.model = formulation.model
        self.ticks = formulation.ticks
        self.early_by: list[Any] = []
        self._term = cache(lambda measure: getattr(self, MEASURES[measure].name)())

    def of(self, objective: TickObjective) -> Any:
        return sum(objective.weights[measure] * self._term(measure) for measure in objective.measures)

    def makespan(self) -> Any:
        makespan = self.model.new_int_var(-self.ticks.horizon, self.formulation.latest, "")
        self.model.add_max_equality(makespan, [self.formulation.end(part) for part in self.ticks.parts])
        return makespan

    def _lateness(self, part: int) -> Any:
        return self.formulation.end(part) - self.ticks.due[part]

    def _above_zero(self, part: int, time: Any) -> Any:
        excess = self.model.new_int_var(0, self.ticks.horizon + abs(self.ticks.due[part]), "")
        self.model.add_max_equality(excess, [0, time])
        return excess

    def earliness(self) -> Any:
        costs = {part: cost for part, cost in enumerate(self.ticks.earliness_cost) if cost}
        self.early_by = [self._above_zero(part, -self._lateness(part)) for part in costs]
        return sum(cost * time for cost, time in zip(costs.values(), self.early_by, strict=True))

    def tardiness(self) -> Any:
        costs = enumerate(self.ticks.tardiness_cost)
        return sum(cost * self._above_zero(part, self._lateness(part)) for part, cost in costs if cost)

    def flow_time(self) -> Any:
        return sum(self.formulation.end(part) - release for part, release in enumerate(self.ticks.release))

    def late_parts(self) -> Any:
        flags = []
        for part in filter(self.ticks.is_dated.__getitem__, self.ticks.parts):
            flags.append(is_late := self.model.new_bool_var(""))
            self.model.add(self._lateness(part) > 0).only_enforce_if(is_late)
            self.model.add(self._lateness(part) <= 0).only_enforce_if(~is_late)
        return sum(flags)

    def max_tardiness(self) -> Any:
        dated = filter(self.ticks.is_dated.__getitem__, self.ticks.parts)
        longest = self.model.new_int_var(0, MEASURES[MAX_TARDINESS].largest(self.ticks), "")
        self.model.add_max_equality(longest, [0, *map(self._lateness, dated)])
        return longest

    def moves(self) -> Any:
        return self.formulation.moves()

    def setup_time(self) -> Any:
        return sum(time * chosen for time, chosen in self.formulation.setup_times)

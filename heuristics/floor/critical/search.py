"""Runs of annealing along a critical path, for the makespan or the greatest tardiness of a shop with needs.

A run starts between two of the elite, or from a draft of that start. Where there are no drafts, or in a large shop,
longer runs from the best timetable do better.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.context import Range
from cellsched.heuristics.floor.critical.drafting import can_be_drafted, without_needs
from cellsched.heuristics.floor.critical.loop import anneal_path
from cellsched.heuristics.floor.critical.moves import CriticalMoveParameters
from cellsched.heuristics.floor.critical.walk import new_walk
from cellsched.heuristics.floor.driver import Cooling, Leg, steady
from cellsched.heuristics.floor.elite import EliteSearch, EliteTimetable
from cellsched.heuristics.floor.goal import Goal, usual_delay
from cellsched.heuristics.floor.known_rules import FREE_RULES
from cellsched.heuristics.floor.rows import load
from cellsched.heuristics.floor.tabu.parameters import TabuParameters
from cellsched.heuristics.floor.tabu.search import TabuSearch
from cellsched.heuristics.floor.tabu.walk import NO_COOLING, TabuWalk
from cellsched.heuristics.random_numbers import new_state
from cellsched.model.floor.arrays import FULL, NEVER, NONE, PLAIN
from cellsched.model.objectives.objective import TickObjective
from cellsched.model.runtime.buffers import Array

WORK_PER_EVALUATION = 40


class CoolingRun(NamedTuple):
    length: float  # in evaluations, times the square of the number of operations
    temperatures: Range  # the first and the last, in units of `usual_delay`


class CriticalParameters(NamedTuple):
    """Chosen on generated shops."""

    moves: CriticalMoveParameters = CriticalMoveParameters()
    from_elite: CoolingRun = CoolingRun(2, (0.2, 0.04))
    from_draft: CoolingRun = CoolingRun(0.2, (0.05, 0.02))
    from_best: CoolingRun = CoolingRun(20, (0.12, 0.02))
    least_runs: int = 8  # that the budget must have room for, or else there is no elite
    least_share: float = 0.1  # of the runs, for those from a draft and for the others
    news: float = 0.2  # the weight of the last run in its kind's rate of success


class CriticalAnnealer(EliteSearch):
    name = "critical path"
    knows = FREE_RULES
    longest_turn = 300
    longest_leg = 10_000
    parameters = CriticalParameters()

    @classmethod
    def warm_up(cls, graph_kind: int = PLAIN) -> None:
        """A draft is made on the full graph only if the shop has waits."""
        super().warm_up(FULL)
        for has_waits in (False, True):
            TabuSearch.warm_up(has_waits)

    def aim_at(self, objective: TickObjective) -> None:
        super().aim_at(objective)
        context = self.context
        self.walk = new_walk(self.shop, self.graph, self.deliveries, new_state(context.rng))
        self.successes = {self.parameters.from_draft: 0.5, self.parameters.from_elite: 0.5}
        self.drafter = None
        if can_be_drafted(self.shop):
            self.drafter = TabuWalk(context, without_needs(self.shop), TabuParameters())
            self.drafter.set_deliveries(self.deliveries)

    @property
    def found(self) -> EliteTimetable:
        return EliteTimetable(int(self.walk.state["best"][0]), self.walk.best)

    def breed(self, size: int, evaluations: float, until: float) -> Iterator[None]:
        parameters = self.parameters
        runs = evaluations / (parameters.from_elite.length * self.shop.operation_count**2)
        if not self.drafter or runs < parameters.least_runs:
            yield from self._anneal(self.context.best_row(self.objective), parameters.from_best, until)
            return
        row = self.start(size)
        run = self._draw_run()
        if run == parameters.from_draft:
            yield from self.drafter.run(row, NO_COOLING, until)
            row = self.drafter.found.row.copy()
        row[self.shop.crew_columns] = NONE
        yield from self._anneal(row, run, until)
        is_good = self.found.makespan <= np.median([member.makespan for member in self.elite.members or [self.found]])
        self.successes[run] += parameters.news * (is_good - self.successes[run])

    def _draw_run(self) -> CoolingRun:
        """Each kind in proportion to its success."""
        parameters = self.parameters
        drafted, bred = (rate + parameters.least_share**2 for rate in self.successes.values())
        share = np.clip(drafted / (drafted + bred), parameters.least_share, 1 - parameters.least_share)
        return parameters.from_draft if self.context.rng.random() < share else parameters.from_elite

    def _anneal(self, row: Array, run: CoolingRun, until: float) -> Iterator[None]:
        length = run.length * self.shop.operation_count**2
        cooling = Cooling(steady(Goal()), run.temperatures, length, usual_delay(self.shop), recovery=0)
        return self.run(row, cooling, until, length)

    def begin(self, row: Array, goal: Goal) -> None:
        load(self.shop, self.graph, row)
        self.walk.state["best"] = NEVER

    def advance(self, leg: Leg) -> None:
        before = self.found.makespan
        work = WORK_PER_EVALUATION * self.context.affordable(leg.evaluations) + 2 * self.shop.operation_count
        anneal_path(self.graph, self.walk, self.parameters.moves, work, leg.temperature * leg.unit)  # type: ignore[arg-type]
        self.context.spend(self.walk.state["work"][0] / WORK_PER_EVALUATION)
        self.offer_if_record(before)

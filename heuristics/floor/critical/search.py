"""Runs of annealing along a critical path, for the makespan or the greatest tardiness of a shop with needs.

A run starts between two of the elite, or from a draft of that start. Where there are no drafts, or in a large shop,
longer runs from the best timetable do better.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.context import Context, Progress, Range, cooled, tiny_context, tiny_shop
from cellsched.heuristics.floor.critical.drafting import Drafter, can_be_drafted
from cellsched.heuristics.floor.critical.loop import anneal_path
from cellsched.heuristics.floor.critical.moves import CriticalMoveParameters
from cellsched.heuristics.floor.critical.walk import new_walk
from cellsched.heuristics.floor.full.graph import new_full_graph
from cellsched.heuristics.floor.goal import usual_delay
from cellsched.heuristics.floor.known_rules import FREE_RULES
from cellsched.heuristics.floor.rows import load
from cellsched.heuristics.floor.tabu.elite import Elite, EliteTimetable
from cellsched.heuristics.floor.tabu.parameters import TabuParameters
from cellsched.heuristics.floor.tabu.running import deliveries_for
from cellsched.heuristics.floor.tabu.search import TabuSearch
from cellsched.heuristics.random_numbers import new_state
from cellsched.model.floor.arrays import NEVER, NONE
from cellsched.model.objectives.objective import PAPERS, Objective
from cellsched.model.objectives.table import MAKESPAN, MAX_TARDINESS
from cellsched.model.runtime.buffers import Array

WORK_PER_EVALUATION = 40
EVALUATIONS_PER_CALL = 10_000
LEAST_CALLS = 16  # in a run, so that the temperature falls in small steps


class CoolingRun(NamedTuple):
    length: float  # in evaluations, times the square of the number of operations
    temperatures: Range  # the first and the last, in units of `usual_delay`


class CriticalParameters(NamedTuple):
    """Chosen on generated shops."""

    moves: CriticalMoveParameters = CriticalMoveParameters()
    elite: TabuParameters = TabuParameters()
    from_elite: CoolingRun = CoolingRun(2, (0.2, 0.04))
    from_draft: CoolingRun = CoolingRun(0.2, (0.05, 0.02))
    from_best: CoolingRun = CoolingRun(20, (0.12, 0.02))
    least_runs: int = 8  # that the budget must have room for, or else there is no elite
    least_share: float = 0.1  # of the runs, for those from a draft and for the others
    news: float = 0.2  # the weight of the last run in its kind's rate of success
    longest_turn: int = 300  # in the unit of a run's length


class CriticalAnnealer:
    parameters = CriticalParameters()
    knows = FREE_RULES

    @classmethod
    def warm_up(cls, is_full: bool = False) -> None:
        """A draft is made on the full graph only if the shop has waits."""
        search = cls(tiny_context(tiny_shop(is_full=True)))
        search.begin(search.context.best_row(PAPERS[MAKESPAN]))
        anneal_path(search.graph, search.walk, search.parameters.moves, 1, 1.0)
        for has_waits in (False, True):
            TabuSearch.warm_up(has_waits)

    def __init__(self, context: Context) -> None:
        self.context = context
        self.shop = context.shop
        self.graph = new_full_graph(self.shop)
        self.walk = new_walk(self.shop, self.graph, new_state(context.rng))
        self.drafter = Drafter(context, self.walk.deliveries) if can_be_drafted(self.shop) else None
        self.length_unit = self.shop.operation_count**2
        self._aim_at(context.front.objectives[0])

    def _aim_at(self, objective: Objective) -> None:
        self.objective = objective
        self.measure = MAX_TARDINESS if objective.is_only(MAX_TARDINESS) else MAKESPAN
        deliveries = deliveries_for(self.shop, self.shop.arrays.parts["is_dated"])
        self.walk.deliveries[:] = 0 if self.measure == MAKESPAN else deliveries
        self.elite = Elite(self.shop, self.graph, self.context.rng)
        self.successes = {self.parameters.from_draft: 0.5, self.parameters.from_elite: 0.5}

    def improve(self, objective: Objective, until: float) -> Iterator[None]:
        """The elite is kept from one turn to the next. What other searches have found joins it."""
        context = self.context
        parameters = self.parameters
        if objective != self.objective:
            self._aim_at(objective)
        most = parameters.longest_turn * self.length_unit
        progress = context.run_until(until, most)
        while progress() < 1:
            evaluations = min(until * context.budget.planned, most)
            runs = evaluations / (parameters.from_elite.length * self.length_unit)
            if self.drafter and runs >= parameters.least_runs:
                size = self.elite.size_for(parameters.elite, evaluations)
                yield from self._breed(self.drafter, size, until, progress)
            else:
                self.begin(context.best_row(objective))
                yield from self._anneal(parameters.from_best, until)

    def _breed(self, drafter: Drafter, size: int, until: float, progress: Progress) -> Iterator[None]:
        """One run, whose best timetable may join the elite."""
        context = self.context
        row, keys = self.elite.start(size, EliteTimetable(self._best_of_all(), context.best_row(self.objective)))
        run = self._draw_run()
        if run == self.parameters.from_draft:
            yield from drafter.improve(row, keys, progress)
            keys = row[self.shop.start_columns]
        row[self.shop.crew_columns] = NONE
        self.begin(row, keys)
        yield from self._anneal(run, until)
        new = EliteTimetable(int(self.walk.state["best"][0]), self.walk.best.copy())
        is_good = new.makespan <= np.median([member.makespan for member in self.elite.members or [new]])
        self.successes[run] += self.parameters.news * (is_good - self.successes[run])
        self.elite.admit(new, size, progress())

    def _draw_run(self) -> CoolingRun:
        """Each kind in proportion to its success."""
        parameters = self.parameters
        drafted, bred = (rate + parameters.least_share**2 for rate in self.successes.values())
        share = np.clip(drafted / (drafted + bred), parameters.least_share, 1 - parameters.least_share)
        return parameters.from_draft if self.context.rng.random() < share else parameters.from_elite

    def _best_of_all(self) -> int:
        return self.context.measure_of_best(self.objective, self.measure)

    def _anneal(self, run: CoolingRun, until: float) -> Iterator[None]:
        """Offers each record. A run that is cut short is cooler, as it could not mend the damage."""
        context = self.context
        state = self.walk.state[0]
        wanted = run.length * self.length_unit
        progress = context.run_until(until, wanted)
        offered = NEVER
        done = 0.0
        while done < 1:
            length = max(1, min(wanted, context.left(until) / (1 - done)))
            temperature = usual_delay(self.shop) * min(1, length / wanted) ** 0.5 * cooled(run.temperatures, done)
            evaluations = max(1, int(min(EVALUATIONS_PER_CALL, length / LEAST_CALLS, context.budget.allowed)))
            work = WORK_PER_EVALUATION * evaluations + 2 * self.shop.operation_count
            anneal_path(self.graph, self.walk, self.parameters.moves, work, temperature)
            context.spend(state["work"] / WORK_PER_EVALUATION)
            if state["best"] < min(self._best_of_all(), offered):
                offered = state["best"]
                context.timer.retime(self.walk.best)
            yield
            done = progress()

    def begin(self, row: Array, keys: Array | None = None) -> None:
        walk = self.walk
        load(self.shop, self.graph, row, keys)
        walk.state["placed"] = self.shop.operation_count
        walk.state["best"] = NEVER

"""The run that forms cells, with its search and its bounds."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from cellsched.heuristics.cells.search import CellSearch
from cellsched.model.cells.problem import Problem
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array
from cellsched.pipelines.run import Run
from cellsched.results.cells.formation import Formation, Layout, formation_of
from cellsched.results.run_records import FormingRecord, Stage

SECONDS_PER_OPERATION = 1e-6  # that the final check takes


class CellTracker(Run[Formation]):
    def __init__(
        self, problem: Problem, search: CellSearch, current: Layout | None, budget: Budget, record: FormingRecord
    ) -> None:
        super().__init__(budget)
        self.problem = problem
        self.search = search
        self._current = current
        self._record = record
        self._bounds: dict[str, Fraction] = {}  # by their sources
        budget.reserve(SECONDS_PER_OPERATION * problem.matrix.operation_count)

    def add_bound(self, bound: Fraction, source: str) -> None:
        if source not in self._bounds or self.problem.beats(self._bounds[source], bound):
            self._bounds[source] = bound

    def _strongest_source(self) -> str:
        """A bound that the best grouping beats is a solver's fault, and does not count."""
        value = self.search.value
        true = [source for source, bound in self._bounds.items() if not self.problem.beats(value, bound)]
        return min(true, key=lambda source: abs(self._bounds[source] - value))

    @property
    def bound(self) -> Fraction:
        return self._bounds[self._strongest_source()]

    @property
    def is_proven(self) -> bool:
        return self.bound == self.search.value

    @property
    def is_over(self) -> bool:
        return self.is_proven or self.budget.spent()

    def _with_standing(self, stage: Stage) -> Stage:
        return replace(stage, best=self.problem.as_number(self.search.value), bound=self.problem.as_number(self.bound))

    def _shown_points(self) -> Array:
        return np.array([[float(self.search.value)]])

    def outcome(self, is_final: bool) -> Formation:
        value = self.search.value
        faults = [
            f"Solver fault: a grouping beats the bound of {source}, which is ignored."
            for source, bound in self._bounds.items()
            if self.problem.beats(value, bound)
        ]
        run = self._completed(replace(self._record, bound_by=self._strongest_source()), is_final, *faults)
        formation = formation_of(self.problem, self.search.best, self.bound, run, self._current)
        if self.problem.value(formation.layout.figures) != value:
            raise RuntimeError("the compiled search disagrees with the definition; please report this shop")
        return formation

"""The state of one forming of cells: the search, the bounds and the budget, with progress, saving and Ctrl-C."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction

import numpy as np

from cellsched.heuristics.cells.search import CellSearch
from cellsched.instances.formats.files import StrPath
from cellsched.instances.values import Number
from cellsched.model.cells.problem import Problem
from cellsched.model.runtime.budget import Budget
from cellsched.pipelines.interrupts import Interrupts
from cellsched.pipelines.progress import PROGRESS_SECONDS, SAVE_SECONDS, Progress
from cellsched.results.cells.formation import Formation, Layout, formation_of
from cellsched.results.run_records import FormingRecord, Stage
from cellsched.version import __version__

SECONDS_PER_OPERATION = 1e-6  # that the final check takes


class CellTracker:
    def __init__(
        self, problem: Problem, search: CellSearch, current: Layout | None, budget: Budget, run: FormingRecord
    ) -> None:
        self.problem = problem
        self.search = search
        self.budget = budget
        self.notes: list[str] = []
        self._current = current
        self._run = run
        self._bounds: dict[str, Fraction] = {}  # by their sources
        self._phase = "starting"
        self._stages: list[Stage] = []
        self._interrupts = Interrupts(budget)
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

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Names the block in the progress reports, and records its cost, the best value and the bound."""
        self._phase = name
        started = self.budget.elapsed
        used = self.budget.used
        yield
        seconds = self.budget.elapsed - started
        evaluations: Number = self.budget.used - used
        if self._stages and self._stages[-1].name == name:  # it goes on where it stopped
            before = self._stages.pop()
            seconds += before.seconds
            evaluations += before.evaluations
        best, bound = map(self.problem.as_number, (self.search.value, self.bound))
        self._stages.append(Stage(name, round(seconds, 3), evaluations, best=best, bound=bound))

    @contextmanager
    def watching(self, save_to: StrPath | None, progress: Callable[[Progress], None] | None) -> Iterator[None]:
        """While the block runs, the budget's polls report progress and save, and Ctrl-C only ends the budget."""
        next_save = 1.0
        next_report = 0.0

        def on_poll() -> None:
            nonlocal next_save, next_report
            if progress and self.budget.elapsed >= next_report:
                next_report = self.budget.elapsed + PROGRESS_SECONDS
                progress(Progress(self.budget.progress, self._phase, np.array([[float(self.search.value)]])))
            if save_to and self.budget.elapsed >= next_save:
                next_save = self.budget.elapsed + SAVE_SECONDS
                self.formation("running").save(save_to)

        self.budget.listen(on_poll)
        with self._interrupts:
            yield

    def formation(self, stopped: str | None = None) -> Formation:
        value = self.search.value
        faults = [source for source, bound in self._bounds.items() if self.problem.beats(value, bound)]
        run = replace(
            self._run,
            seconds=round(self.budget.elapsed, 3),
            evaluations=self.budget.used,
            version=__version__,
            stopped=stopped or self._reason(),
            notes=(
                *self.notes,
                *(f"Solver fault: a grouping beats the bound of {own}, which is ignored." for own in faults),
            ),
            bound_by=self._strongest_source(),
            stages=tuple(self._stages),
        )
        formation = formation_of(self.problem, self.search.best, self.bound, run, self._current)
        if self.problem.value(formation.layout.figures) != value:
            raise RuntimeError("the compiled search disagrees with the definition; please report this shop")
        return formation

    def _reason(self) -> str:
        if self.is_proven:
            return "proven"
        if self._interrupts.were_pressed:
            return "interrupted"
        if self.budget.evaluations_left == 0:
            return "evaluations"
        return "time-limit" if self.budget.seconds_left <= 0 else "finished"

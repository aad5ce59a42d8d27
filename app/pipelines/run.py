"""What every run has, whether it schedules, promises or forms cells: a budget, stages, progress, saves and an end."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Generic, Protocol, TypeVar

from cellsched.cancellation import cancellation_to_watch
from cellsched.instances.formats.files import StrPath
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array
from cellsched.results.run_records import RunRecord, Stage
from cellsched.version import __version__

PROGRESS_SECONDS, PROGRESS_STEP = 0.04, 0.05  # between two reports
FIRST_SAVE_SECONDS, SAVE_SECONDS = 1.0, 6.0
HURRIED_SECONDS = 0.7  # for checking the solutions of a save on the way, or of a run that was cancelled


@dataclass(frozen=True)
class Progress:
    """What a `progress` callback is told. `points` has a row of objectives for each solution so far."""

    fraction: float
    phase: str
    points: Array


class Savable(Protocol):
    def save(self, path: StrPath) -> None: ...


Found = TypeVar("Found", bound=Savable)
Recorded = TypeVar("Recorded", bound=RunRecord)


class Run(ABC, Generic[Found]):
    """The budget's polls drive the progress reports and the saves."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.notes: list[str] = []
        self._phase = "starting"
        self._stages: list[Stage] = []
        self._cancellation = cancellation_to_watch()
        budget.stop_on(self._cancellation)

    @property
    @abstractmethod
    def is_proven(self) -> bool:
        """Whether all that was asked is."""

    @abstractmethod
    def outcome(self, is_final: bool) -> Found:
        """The best so far, once it has passed its readable rule."""

    @abstractmethod
    def _shown_points(self) -> Array: ...

    @property
    def has_outcome(self) -> bool:
        return True

    def _with_standing(self, stage: Stage) -> Stage:
        """With the best values at its end."""
        return stage

    def _keep_up(self) -> None:
        """Is called at each poll."""

    def _recover(self) -> None:
        """Is called after Ctrl-C, which may have come between any two lines of a search."""

    def cancel(self) -> None:
        """From any thread. The run ends soon, with the best that it has."""
        self._cancellation.set()

    @property
    def is_cancelled(self) -> bool:
        return self._cancellation.is_set()

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Names the block in the progress reports, and records what it cost and where it left the run."""
        self._phase = name
        begun = Stage(name, self.budget.elapsed, self.budget.used)
        try:
            yield
        except KeyboardInterrupt:
            self._recover()
            self._end_stage(begun)
            raise
        self._end_stage(begun)

    def _end_stage(self, begun: Stage) -> None:
        ended = self._with_standing(begun)
        seconds = self.budget.elapsed - begun.seconds
        evaluations = self.budget.used - begun.evaluations
        if self._stages and self._stages[-1].name == begun.name:  # it went on where it had stopped
            before = self._stages.pop()
            seconds += before.seconds
            evaluations += before.evaluations
        self._stages.append(replace(ended, seconds=round(seconds, 3), evaluations=evaluations))

    def carry_out(
        self,
        work: Callable[[], None],
        save_to: StrPath | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> Found:
        """Does the work, and returns the outcome. The first Ctrl-C only cancels the run."""
        self.budget.listen(self._watcher(save_to, progress))
        try:
            work()
            return self._finish(save_to)
        except KeyboardInterrupt:
            if self.is_cancelled:
                raise
            self.cancel()
        self._recover()
        return self._finish(save_to)

    def _finish(self, save_to: StrPath | None) -> Found:
        outcome = self.outcome(is_final=True)
        if save_to:
            outcome.save(save_to)
        return outcome

    def _watcher(self, save_to: StrPath | None, progress: Callable[[Progress], None] | None) -> Callable[[], None]:
        budget = self.budget
        next_save = FIRST_SAVE_SECONDS
        next_report = reported = 0.0

        def on_poll() -> None:
            nonlocal next_save, next_report, reported
            self._keep_up()
            if progress and (budget.elapsed >= next_report or budget.progress >= reported + PROGRESS_STEP):
                next_report = budget.elapsed + PROGRESS_SECONDS
                reported = budget.progress
                progress(Progress(reported, self._phase, self._shown_points()))
            is_due = budget.elapsed >= next_save and budget.seconds_left > 3 * HURRIED_SECONDS
            if save_to and is_due and self.has_outcome:
                next_save = budget.elapsed + SAVE_SECONDS
                self.outcome(is_final=False).save(save_to)

        return on_poll

    def _completed(self, settings: Recorded, is_final: bool, *more_notes: str) -> Recorded:
        """The record of the run so far."""
        return replace(
            settings,
            seconds=round(self.budget.elapsed, 3),
            evaluations=self.budget.used,
            version=__version__,
            stopped=self._why_stopped() if is_final else "running",
            notes=tuple(dict.fromkeys([*self.notes, *more_notes])),
            stages=tuple(self._stages),
        )

    def _why_stopped(self) -> str:
        if self.is_proven:
            return "proven"
        if self.is_cancelled:
            return "interrupted"
        if self.budget.evaluations_left == 0:
            return "evaluations"
        return "time-limit" if self.budget.seconds_left < 0.1 * self.budget.seconds < math.inf else "finished"

"""The state of one solve: the front, the bounds and the budget, with progress, saving and Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from cellsched import __version__
from cellsched.heuristics.constructive import constructive_rows
from cellsched.instances.files import StrPath
from cellsched.instances.shop import Instance, ticks_of
from cellsched.instances.ticks import Ticks
from cellsched.instances.values import unscaled
from cellsched.model.arrays import Array, points_of, shop_arrays
from cellsched.model.bounds import lower_bounds
from cellsched.model.budget import Budget
from cellsched.model.front import Front, spread_sample
from cellsched.model.timing import OBJECTIVES, Point
from cellsched.result import Ideal, Result, Solution, Timer, closest_to_ideal

SAVE_SECONDS = 6.0
HURRIED_SECONDS = 0.7  # for timing the plans of a save on the way, or after Ctrl-C
PROGRESS_SECONDS = 0.04


@dataclass(frozen=True)
class Progress:
    """What a `progress` callback is told. `points` has a row of makespan, earliness and tardiness for each plan."""

    fraction: float
    phase: str
    points: Array


def varying(ticks: Ticks, asked: tuple[int, ...]) -> tuple[int, ...]:
    """Leaves out a cost that no part can incur, so that a shop without due dates is searched for makespan."""
    can_be_early = any(cost and due > 0 for cost, due in zip(ticks.earliness_cost, ticks.due, strict=True))
    varies = (True, can_be_early, any(ticks.tardiness_cost))
    return tuple(objective for objective in asked if varies[objective]) or asked


class Tracker:
    def __init__(self, instance: Instance, asked: tuple[int, ...], budget: Budget, run: dict[str, Any]) -> None:
        self.instance, self.asked, self.budget, self.run = instance, asked, budget, run
        self.ticks = ticks_of(instance)
        self.front = Front(shop_arrays(self.ticks), varying(self.ticks, asked))
        self.front.add(constructive_rows(self.front.shop))
        self.notes: list[str] = []
        self.phase = "starting"
        self.max_solutions = 1000
        self.corners_only = False  # the ideal point was asked for, not the front
        self.front_is_whole = False
        self._bounds = list(lower_bounds(self.ticks))
        self._claims = [0, 0, 0]  # bounds from outside solvers, which hold only until a plan contradicts them
        self._interrupted = False
        self._timer = Timer(instance)
        self._seconds_per_plan = min(self._time_one_plan() for _ in range(2))

    def _time_one_plan(self) -> float:
        started = time.perf_counter()
        self._timer(self.front.rows[0].tolist())
        return time.perf_counter() - started

    def best(self, objective: int) -> int:
        return int(self.front.points[:, objective].min())

    def bound(self, objective: int) -> int:
        if self.front_is_whole:
            return self.best(objective)
        claim = self._claims[objective]
        return max(self._bounds[objective], claim if claim <= self.best(objective) else 0)

    @property
    def floor(self) -> Point:
        """The bounds that rest on no outside solver."""
        return self._bounds[0], self._bounds[1], self._bounds[2]

    def prove(self, objective: int) -> None:
        self._bounds[objective] = self.best(objective)

    def claim(self, objective: int, bound: int) -> None:
        self._claims[objective] = max(self._claims[objective], bound)

    def settle_claims(self) -> None:
        """Drops the solvers' bounds that a known plan contradicts."""
        for objective in self.asked:
            if self._claims[objective] > self.best(objective):
                self._claims[objective] = 0
                self.notes.append(f"Solver fault: a bound on {OBJECTIVES[objective]} was above a plan, and is ignored.")

    def is_proven(self, objective: int) -> bool:
        return self.bound(objective) == self.best(objective)

    @property
    def proven(self) -> bool:
        """Whether all that was asked is proven. One plan that meets every bound is the whole front."""
        return self.front_is_whole or (
            (self.corners_only or len(self.front) == 1) and all(map(self.is_proven, self.asked))
        )

    @contextmanager
    def watching(self, save_to: StrPath | None, progress: Callable[[Progress], None] | None) -> Iterator[None]:
        """While the block runs, the budget's polls report progress and save, and Ctrl-C only ends the budget."""
        next_save, next_report = 1.0, 0.0

        def on_poll() -> None:
            nonlocal next_save, next_report
            if self.proven:
                self.budget.stop()
            self.budget.reserve(1.1 * self._seconds_per_plan * self._count(self.max_solutions) + 1e-5 * len(self.front))
            if progress and self.budget.elapsed >= next_report:
                next_report = self.budget.elapsed + PROGRESS_SECONDS
                progress(Progress(self.budget.progress, self.phase, self.front.points / self.ticks.scales))
            if save_to and self.budget.elapsed >= next_save and self.budget.seconds_left > 3 * HURRIED_SECONDS:
                next_save = self.budget.elapsed + SAVE_SECONDS
                self.result("running").save(save_to)

        def on_interrupt(*_: object) -> None:
            signal.signal(signal.SIGINT, previous)  # a second Ctrl-C is not held back
            self._interrupted = True
            self.budget.stop()

        previous = signal.getsignal(signal.SIGINT)
        handles = threading.current_thread() is threading.main_thread() and previous is not None
        self.budget.listen(on_poll)
        if handles:
            signal.signal(signal.SIGINT, on_interrupt)
        try:
            yield
        finally:
            if handles:
                signal.signal(signal.SIGINT, previous)

    def _count(self, most: int) -> int:
        return 3 if self.corners_only else min(len(self.front), most)

    def _chosen_rows(self) -> Array:
        """Those that matter most come first."""
        front = self.front
        if self.corners_only:
            return np.unique([front.best_row(objective) for objective in front.objectives], axis=0)
        if self.front_is_whole:
            return front.rows
        if self.max_solutions == 1:
            return front.rows[[closest_to_ideal(front.points.tolist())]]
        return front.rows[spread_sample(front.points, self.max_solutions)]

    def _timed(self, rows: Array, hurried: bool) -> list[tuple[Point, Solution]]:
        """As many as there is time for, and always the best in each objective and all of a proven front."""
        deadline = max(self.budget.elapsed + HURRIED_SECONDS, 0 if hurried else self.budget.seconds)
        timed: list[tuple[Point, Solution]] = []
        for row in rows:
            if len(timed) >= len(OBJECTIVES) and not self.front_is_whole and self.budget.elapsed > deadline:
                break
            timed.append(self._timer(row.tolist()))
        return timed

    def result(self, stopped: str | None = None) -> Result:
        self.settle_claims()
        rows = self._chosen_rows()
        expected = points_of(self.front.shop, rows).tolist()
        timed = self._timed(rows, hurried=self._interrupted or stopped is not None)
        if [list(point) for point, _ in timed] != expected[: len(timed)]:
            raise RuntimeError("the compiled evaluator disagrees with the timing rule; please report this shop")
        solutions = tuple(solution for _, solution in sorted(timed))
        ideal = {}
        for objective in self.asked:
            value, scale = min(point[objective] for point, _ in timed), self.ticks.scales[objective]
            ideal[OBJECTIVES[objective]] = Ideal(unscaled(value, scale), unscaled(self.bound(objective), scale))
        run = {
            **self.run,
            "seconds": round(self.budget.elapsed, 3),
            "evaluations": self.budget.used,
            "version": __version__,
            "stopped": stopped or self._reason(),
            "notes": list(self.notes),
        }
        return Result(
            instance=self.instance,
            status="optimal" if self.proven else "feasible",
            ideal=ideal,
            solutions=solutions,
            recommended=closest_to_ideal([solution.objectives for solution in solutions]),
            run=run,
        )

    def _reason(self) -> str:
        if self.proven or self._interrupted:
            return "proven" if self.proven else "interrupted"
        if self.budget.evaluations_left == 0:
            return "evaluations"
        return "time-limit" if self.budget.seconds_left < 0.1 * self.budget.seconds < math.inf else "finished"

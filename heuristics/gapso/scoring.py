"""Runs the paper's steps, and gives them the points of the plans that they make.

The steps score one plan at a time, while a user's functions are quick only on whole batches. So there the particles run
side by side, each in a *lane*. A lane pauses in `score`, and once all have, their plans are judged together.
"""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from greenlet import greenlet

from cellsched.heuristics.gapso.distance import Scorer
from cellsched.heuristics.move_set import MoveSet
from cellsched.model.front import JudgedFront
from cellsched.model.objectives.objective import AXES
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array, integers
from cellsched.model.runtime.pausing import WayBack

STEPS_PER_CALL = 20_000_000  # of routes: about 50 ms, after which the clock is looked at
STEPS_PER_SECOND = 2e8  # a low guess, to fit the parameters to a time limit
CALL_SHARE = 0.05  # one long descent must not starve the steps after it
LEAST_PER_CALL = 20
MOST_LANES = 64
LANE_CALL_SHARE = 0.005  # likewise, where many descend at once
BATCHES_PER_POLL = 4
WORST = np.iinfo(np.int64).max


def scoring_for(moves: MoveSet, budget: Budget, rng: np.random.Generator) -> "Scoring":
    return (BatchScoring if isinstance(moves.front, JudgedFront) else Scoring)(moves, budget, rng)


class Scoring:
    """By the compiled evaluator, for one particle after another."""

    def __init__(self, moves: MoveSet, budget: Budget, rng: np.random.Generator) -> None:
        self.moves = moves
        self.front = moves.front
        self.budget = budget
        self.workspace = moves.new_workspace(rng)
        self.ideal = np.zeros(AXES)
        self.scorer = self._new_scorer(integers([0] * AXES), 0, self.front.rows[0].copy())  # of the particle in hand
        self.evaluations = float(budget.evaluations_left)  # that it expects to make
        if budget.evaluations is None:
            self.evaluations = min(self.evaluations, max(budget.seconds_left, 0) * self._evaluations_per_second())
        self.per_call = max(LEAST_PER_CALL, min(STEPS_PER_CALL // moves.effort, int(CALL_SHARE * self.evaluations)))

    def _new_scorer(self, point: Array, way_back: int, asked: Array) -> Scorer:
        return Scorer(
            workspace=self.workspace,
            store=self.front.store,
            ideal=self.ideal,
            weights=np.zeros(AXES),
            left=integers([0]),
            point=point,
            spare=np.zeros((3, len(asked)), np.int32),
            way_back=way_back,
            asked=asked,
        )

    def _evaluations_per_second(self) -> float:
        return STEPS_PER_SECOND / (self.moves.effort + 20)

    def for_each(self, count: int, work: Callable[[int], None]) -> None:
        """For each number below `count` while the budget lasts, and always for the first."""
        for number in range(count):
            if number and self.budget.spent():
                return
            work(number)

    def run(self, room: int, step: Callable[..., None], *arguments: Any) -> None:
        """It may add up to `room` plans to the front."""
        self.front.make_room(room)
        if self.scorer.store is not self.front.store:
            self.scorer = self.scorer._replace(store=self.front.store)
        allowed = min(self.budget.evaluations_left, self.per_call)
        self.scorer.left[0] = allowed
        step(self.scorer, *arguments)
        self.budget.charge(allowed - int(self.scorer.left[0]))


class BatchScoring(Scoring):
    def __init__(self, moves: MoveSet, budget: Budget, rng: np.random.Generator) -> None:
        super().__init__(moves, budget, rng)
        self.per_call = max(LEAST_PER_CALL, min(self.per_call, int(LANE_CALL_SHARE * self.evaluations)))
        self.is_over = False
        self._way_back = WayBack()
        self._points = np.zeros((MOST_LANES, AXES), np.int64)
        self._rows = np.zeros((MOST_LANES, self.front.rows.shape[1]), np.int32)
        self._scorers = [
            self._new_scorer(point, self._way_back.address, row)
            for point, row in zip(self._points, self._rows, strict=True)
        ]

    def _evaluations_per_second(self) -> float:
        """Nothing else tells how slow the user's functions are."""
        rows = np.repeat(self.front.rows[:1], MOST_LANES // 4, axis=0)
        started = time.perf_counter()
        self.front.points_of(rows)
        return len(rows) / (time.perf_counter() - started)

    def for_each(self, count: int, work: Callable[[int], None]) -> None:
        """It also ends once the first plan is found that keeps the constraints, as the ranges then change."""
        numbers: Iterator[int] = iter(range(count))

        def work_in_lane() -> None:
            for number in numbers:
                if not (number and self.is_over):
                    work(number)

        lanes = {lane: greenlet(work_in_lane) for lane in range(min(count, MOST_LANES))}
        kept_constraints = self.front.keeps_constraints
        batches = 0
        self.is_over = False
        try:
            while lanes := self._resumed(lanes):
                self._judge(list(lanes)[: self.budget.evaluations_left])
                batches += 1
                if self.front.keeps_constraints != kept_constraints or not self.budget.evaluations_left:
                    return
                if batches % BATCHES_PER_POLL == 0 and self.budget.spent():
                    return
        finally:
            self._end(lanes)

    def _resumed(self, lanes: dict[int, greenlet]) -> dict[int, greenlet]:
        """Those that have paused again."""
        for number, lane in lanes.items():
            self.scorer = self._scorers[number]
            lane.switch()
        self._points[:] = WORST  # for any that is not judged
        return {number: lane for number, lane in lanes.items() if lane}

    def _judge(self, lanes: list[int]) -> None:
        rows = self._rows[lanes]
        points = self.front.points_of(rows)
        self.front.add(rows, points)
        self._points[lanes] = points * self.front.store.focus
        self.budget.charge(len(lanes))

    def _end(self, lanes: dict[int, greenlet]) -> None:
        """A kernel cannot be thrown out of, so each runs to its end with no evaluation left. Also after an error."""
        self.is_over = True
        for scorer in self._scorers:
            scorer.left[0] = 0
        self._resumed({number: lane for number, lane in lanes.items() if lane})

    def run(self, room: int, step: Callable[..., None], *arguments: Any) -> None:
        if not self.is_over:
            self.scorer.left[0] = self.per_call
            step(self.scorer, *arguments)

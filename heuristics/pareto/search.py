"""The `pareto` search: threads work on fronts of their own, and trade new plans between rounds.

Under an evaluation budget a round ends at a count and plans are traded in a fixed order, so no clock has a say.
"""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from cellsched.heuristics.pareto.annealer import Annealer
from cellsched.heuristics.pareto.flow_shop import line_for
from cellsched.heuristics.pareto.greedy import iterated_greedy
from cellsched.heuristics.thread_budget import ThreadBudget
from cellsched.instances.ticks import Ticks
from cellsched.model.front import Front
from cellsched.model.objectives import MAKESPAN
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array

ROUND_SECONDS = 0.01, 0.1  # the first rounds are short, to measure the speed
ROUND_STEPS = 300_000_000  # evaluations x steps of all routes: about as long
STEPS_PER_SECOND = 3e9  # a first guess at the speed
News = list[tuple[Array, Array]]  # rows and their points


def pareto(front: Front, ticks: Ticks, budget: Budget, rng: np.random.Generator, threads: int, room: int) -> None:
    """Improves `front`, which the first thread works on, until the budget is spent. It keeps about `room` plans."""
    cost = ticks.step_count + 200  # of one evaluation
    planned = budget.evaluations_left / threads
    if budget.evaluations is None:
        planned = budget.seconds_left * STEPS_PER_SECOND / cost
    fronts = [front, *(Front(front.arrays, front.objectives) for _ in range(threads - 1))]
    workers = [
        _Worker(own, ticks, ThreadBudget(planned), own_rng, room)
        for own, own_rng in zip(fronts, rng.spawn(threads), strict=True)
    ]
    front.fresh[:] = True
    news = [_take_fresh(own) for own in fronts]
    with ThreadPoolExecutor(threads) as pool:
        while not budget.spent():
            total = min(budget.evaluations_left, threads * (1 + ROUND_STEPS // cost))
            rounds = [(news[:k] + news[k + 1 :], (total + k) // threads, budget) for k in range(threads)]
            others = [pool.submit(workers[k].work, *rounds[k]) for k in range(1, threads)]
            budget.charge(workers[0].work(*rounds[0]) + sum(other.result() for other in others))
            news = [_take_fresh(own) for own in fronts]
    for rows, points in news[1:]:
        front.add(rows, points)


def _take_fresh(front: Front) -> tuple[Array, Array]:
    fresh = np.flatnonzero(front.fresh)
    front.fresh[:] = False
    return front.rows[fresh], front.points[fresh]


class _Worker:
    def __init__(
        self, front: Front, ticks: Ticks, own_budget: ThreadBudget, rng: np.random.Generator, room: int
    ) -> None:
        self.front, self.own_budget, self.room = front, own_budget, room
        self.steps = self._strategy(ticks, rng)
        self.started = time.perf_counter()

    def _strategy(self, ticks: Ticks, rng: np.random.Generator) -> Iterator[None]:
        if self.front.objectives == (MAKESPAN,) and (line := line_for(self.front.arrays, rng)):
            return iterated_greedy(self.front, line, self.own_budget)
        return Annealer(self.front, ticks, self.own_budget, rng).steps()

    def work(self, news: News, share: int, budget: Budget) -> int:
        """Takes in the other threads' plans, works for one round, and returns the evaluations used."""
        own_budget, before, timed = self.own_budget, self.own_budget.used, budget.evaluations is None
        length = np.clip(time.perf_counter() - self.started, *ROUND_SECONDS) if timed else np.inf
        end = time.perf_counter() + min(budget.seconds_left, length)
        for rows, points in news:
            self.front.add(rows, points, fresh=False)
        if len(self.front) > self.room:
            self.front.thin(self.room * 2 // 3)
        own_budget.stop = 2**62 if timed else before + share
        while own_budget.allowed > 0 and time.perf_counter() < end and not budget.stopped:
            next(self.steps)
        if timed:
            own_budget.planned = own_budget.used * (
                1 + max(budget.seconds_left, 0) / (time.perf_counter() - self.started)
            )
        return own_budget.used - before

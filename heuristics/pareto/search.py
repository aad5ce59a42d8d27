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
from cellsched.heuristics.pareto.pace import Pace
from cellsched.instances.ticks import Ticks
from cellsched.model.arrays import Array
from cellsched.model.budget import Budget
from cellsched.model.front import Front
from cellsched.model.timing import MAKESPAN

ROUND_SECONDS = 0.05
ROUND_STEPS = 200_000_000  # evaluations x steps of all routes: about as long
STEPS_PER_SECOND = 3e9  # a first guess, until a thread has measured its speed


def pareto(front: Front, ticks: Ticks, budget: Budget, rng: np.random.Generator, threads: int, room: int) -> None:
    """Improves `front` until the budget is spent, and keeps about `room` plans in it at most."""
    planned = budget.evaluations_left / threads
    if budget.evaluations is None:
        planned = budget.seconds_left * STEPS_PER_SECOND / (ticks.step_count + 200)
    workers = [_Worker(front, ticks, Pace(planned), stream, room) for stream in rng.spawn(threads)]
    news = front.rows.copy(), front.points.copy()
    with ThreadPoolExecutor(threads) as pool:
        while not budget.spent():
            total = min(budget.evaluations_left, threads * (1 + ROUND_STEPS // (ticks.step_count + 200)))
            shares = [(total + index) // threads for index in range(threads)]
            others = [
                pool.submit(w.work, news, share, budget) for w, share in zip(workers[1:], shares[1:], strict=True)
            ]
            budget.charge(workers[0].work(news, shares[0], budget) + sum(other.result() for other in others))
            for worker in workers:
                front.add(*_take_fresh(worker.front))
            news = _take_fresh(front)
            _trim(front, room)


def _take_fresh(front: Front) -> tuple[Array, Array]:
    fresh = np.flatnonzero(front.fresh)
    front.fresh[:] = False
    return front.rows[fresh], front.points[fresh]


def _trim(front: Front, room: int) -> None:
    if len(front) > room:
        front.thin(room * 2 // 3)


class _Worker:
    def __init__(self, shared: Front, ticks: Ticks, pace: Pace, rng: np.random.Generator, room: int) -> None:
        self.front, self.pace, self.room = Front(shared.shop, shared.objectives), pace, room
        self.steps = self._strategy(ticks, rng)
        self.started = time.perf_counter()

    def _strategy(self, ticks: Ticks, rng: np.random.Generator) -> Iterator[None]:
        if self.front.objectives == (MAKESPAN,) and (line := line_for(self.front.shop, rng)):
            return iterated_greedy(self.front, line, self.pace)
        return Annealer(self.front, ticks, self.pace, rng).steps()

    def work(self, news: tuple[Array, Array], share: int, budget: Budget) -> int:
        """Takes in the other threads' plans, works for one round, and returns the evaluations used."""
        pace, before, timed = self.pace, self.pace.used, budget.evaluations is None
        self.front.add(*news, fresh=False)
        pace.stop = 2**62 if timed else before + share
        end = time.perf_counter() + min(budget.seconds_left, ROUND_SECONDS if timed else np.inf)
        while pace.allowed > 0 and time.perf_counter() < end and not budget.stopped:
            next(self.steps)
        if timed:
            pace.planned = pace.used * (1 + max(budget.seconds_left, 0) / (time.perf_counter() - self.started))
        _trim(self.front, self.room)
        return pace.used - before

"""A search on several threads. Each works on a front of its own, and they trade new rows between rounds.

Under an evaluation budget a round ends at a count and rows are traded in a fixed order, so no clock has a say.
"""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from cellsched.heuristics.thread_budget import ThreadBudget
from cellsched.model.front import BaseFront
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array

ROUND_SECONDS = 0.01, 0.1  # the first rounds are short, to measure the speed
News = list[tuple[Array, Array]]  # rows and their points
Strategy = Callable[[Any, ThreadBudget, np.random.Generator], Iterator[None]]  # it yields every few milliseconds


def search_on_threads(
    strategy: Strategy,
    front: BaseFront,
    budget: Budget,
    rng: np.random.Generator,
    threads: int,
    room: int,
    speed: float,
) -> None:
    """Improves `front`, which the first thread works on, until the budget is spent. It keeps about `room` rows.

    `speed` is a first guess at one thread's evaluations in a second.
    """
    is_timed = budget.evaluations is None
    planned = budget.seconds_left * speed if is_timed else budget.evaluations_left / threads
    fronts = [front, *(front.emptied() for _ in range(threads - 1))]
    workers = [
        _Worker(strategy, thread_front, ThreadBudget(planned, thread=thread, is_foreseen=is_timed), own_rng, room)
        for thread, (thread_front, own_rng) in enumerate(zip(fronts, rng.spawn(threads), strict=True))
    ]
    front.fresh[:] = True
    news = [_take_fresh(thread_front) for thread_front in fronts]
    with ThreadPoolExecutor(threads) as pool:
        while not budget.spent():
            total = min(budget.evaluations_left, threads * (1 + int(ROUND_SECONDS[1] * speed)))
            rounds = [(news[:k] + news[k + 1 :], (total + k) // threads, budget) for k in range(threads)]
            others = [pool.submit(workers[k].work, *rounds[k]) for k in range(1, threads)]
            budget.charge(workers[0].work(*rounds[0]) + sum(other.result() for other in others))
            news = [_take_fresh(thread_front) for thread_front in fronts]
    for rows, points in news[1:]:
        front.add(rows, points)


def _take_fresh(front: BaseFront) -> tuple[Array, Array]:
    fresh = np.flatnonzero(front.fresh)
    front.fresh[:] = False
    return front.rows[fresh], front.points[fresh]


class _Worker:
    def __init__(
        self, strategy: Strategy, front: BaseFront, own_budget: ThreadBudget, rng: np.random.Generator, room: int
    ) -> None:
        self.front, self.own_budget, self.room = front, own_budget, room
        self.steps = strategy(front, own_budget, rng)
        self.started = time.perf_counter()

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

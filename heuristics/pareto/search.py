"""The `pareto` search of the paper's plans."""

from collections.abc import Iterator

import numpy as np

from cellsched.heuristics.pareto.annealer import Annealer
from cellsched.heuristics.pareto.flow_shop import line_for
from cellsched.heuristics.pareto.greedy import iterated_greedy
from cellsched.heuristics.thread_budget import ThreadBudget
from cellsched.heuristics.threads import search_on_threads
from cellsched.instances.ticks import Ticks
from cellsched.model.front import Front
from cellsched.model.objectives import MAKESPAN
from cellsched.model.runtime.budget import Budget

STEPS_PER_SECOND = 3e9  # evaluations x steps of all routes


def pareto(front: Front, ticks: Ticks, budget: Budget, rng: np.random.Generator, threads: int, room: int) -> None:
    """Improves `front` until the budget is spent. It keeps about `room` plans."""

    def strategy(own: Front, own_budget: ThreadBudget, own_rng: np.random.Generator) -> Iterator[None]:
        if own.objectives == (MAKESPAN,) and (line := line_for(own.arrays, own_rng)):
            return iterated_greedy(own, line, own_budget)
        return Annealer(own, ticks, own_budget, own_rng).steps()

    search_on_threads(strategy, front, budget, rng, threads, room, STEPS_PER_SECOND / (ticks.step_count + 200))

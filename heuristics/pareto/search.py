"""The `pareto` search of the paper's plans."""

from collections.abc import Iterator
from functools import cache
from itertools import chain

import numpy as np

from cellsched.heuristics.constructive import constructive_rows
from cellsched.heuristics.pareto.annealer import PlanAnnealer
from cellsched.heuristics.pareto.beam import BeamSearch
from cellsched.heuristics.pareto.flow_shop import insert_last, iterate, line_for, plain_times
from cellsched.heuristics.pareto.greedy import iterated_greedy
from cellsched.heuristics.thread_budget import ThreadBudget
from cellsched.heuristics.threads import search_on_threads
from cellsched.instances.generator import generate
from cellsched.instances.instance import ticks_of
from cellsched.instances.ticks import Ticks
from cellsched.model.front import Front, spread_sample
from cellsched.model.objectives.objective import TickObjective, are_only
from cellsched.model.objectives.table import FLOW_TIME, MAKESPAN
from cellsched.model.priority.arrays import ShopArrays, shop_arrays
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array

STEPS_PER_SECOND = 3e9  # evaluations x steps of all routes
BEAM_SHARE, LEADING_BEAM_SHARE = 0.1, 0.8
LEADING_BEAM_PARTS = 65  # in a smaller shop, annealing does better


def _times_for_beam(arrays: ShopArrays, objectives: tuple[TickObjective, ...]) -> Array | None:
    return plain_times(arrays) if any(objective.is_only(FLOW_TIME) for objective in objectives) else None


def pareto(front: Front, ticks: Ticks, budget: Budget, rng: np.random.Generator, threads: int, room: int) -> None:
    """Improves `front` until the budget is spent. It keeps about `room` plans."""

    def strategy(thread_front: Front, own_budget: ThreadBudget, own_rng: np.random.Generator) -> Iterator[None]:
        if are_only(thread_front.objectives, MAKESPAN) and (line := line_for(thread_front.arrays, own_rng)):
            return iterated_greedy(thread_front, line, own_budget)
        annealer = PlanAnnealer(thread_front, ticks, own_budget, own_rng)
        if (times := _times_for_beam(thread_front.arrays, thread_front.objectives)) is None:
            return annealer.steps()
        beam = BeamSearch(times, own_budget, own_rng)
        if len(thread_front.objectives) == 1 and len(times) >= LEADING_BEAM_PARTS:
            return chain(beam.improve(thread_front, LEADING_BEAM_SHARE), annealer.polish())
        return chain(beam.improve(thread_front, BEAM_SHARE), annealer.steps())

    search_on_threads(strategy, front, budget, rng, threads, room, STEPS_PER_SECOND / (ticks.step_count + 200))


def tiny_search() -> tuple[Front, Ticks, np.random.Generator]:
    """What a search needs to run for a moment, which loads its kernels. Making it loads those of every run."""
    ticks = ticks_of(generate(6, 4, 2))
    front = Front(shop_arrays(ticks))
    front.add(constructive_rows(front.arrays))
    spread_sample(front.points, 2)
    return front, ticks, np.random.default_rng(0)


@cache
def warm_up_annealer() -> None:
    front, ticks, rng = tiny_search()
    pareto(front, ticks, Budget(evaluations=5000), rng, 1, 100)


def warm_up(ticks: Ticks, objectives: tuple[TickObjective, ...]) -> None:
    """Compiles or loads the kernels with which `pareto` searches this shop."""
    _, _, rng = tiny_search()
    if ticks.cell_count == 1 and are_only(objectives, MAKESPAN) and (line := line_for(shop_arrays(ticks), rng)):
        insert_last(line, line.orders[0, :1])  # a flow shop's kernels depend on the width of its lanes
        iterate(line, 0.0, 1)
    else:
        warm_up_annealer()
    if ticks.cell_count == 1 and _times_for_beam(shop_arrays(ticks), objectives) is not None:
        list(BeamSearch(np.ones((3, 2)), ThreadBudget(planned=1), rng).search(1))

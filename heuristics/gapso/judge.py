"""Equation (20): a plan's weighted distance from the dynamic ideal point."""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.moves import Bench
from cellsched.model.arrays import Array, evaluate
from cellsched.model.front import Store, offer
from cellsched.model.jit import helper, kernel


class Judge(NamedTuple):
    bench: Bench
    store: Store  # every plan that is judged is offered to it
    ideal: Array
    weights: Array  # one particle's, already divided by the objectives' ranges
    left: Array  # one element: the evaluations still allowed
    point: Array  # of the plan judged last
    free: Array
    spare: Array  # three rows of scratch space


@helper
def zeta(judge: Judge, point: Array) -> float:
    """The sum of w (f - F). The ideal point F moves only between iterations, so the sign is kept: a plan that
    passes F is nearer still, where the paper's absolute value would call it farther."""
    total = 0.0
    for objective in range(3):
        total += judge.weights[objective] * (point[objective] - judge.ideal[objective])
    return total


@kernel
def assess(judge: Judge, row: Array) -> float:
    """Evaluates a plan and returns its zeta, or infinity once no evaluation is left."""
    if judge.left[0] <= 0:
        return np.inf
    judge.left[0] -= 1
    makespan, earliness, tardiness = evaluate(judge.bench.shop, judge.free, row)
    offer(judge.store, row, makespan, earliness, tardiness)
    focus = judge.store.focus
    judge.point[0], judge.point[1], judge.point[2] = makespan * focus[0], earliness * focus[1], tardiness * focus[2]
    return zeta(judge, judge.point)

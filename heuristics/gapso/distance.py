"""Equation (20): a plan's weighted distance from the dynamic ideal point."""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.move_set import Workspace, objectives
from cellsched.model.front import Store, offer
from cellsched.model.runtime.buffers import Array, copy
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pausing import pause
from cellsched.model.runtime.pointers import by_pointer


@by_pointer
class Scorer(NamedTuple):
    workspace: Workspace
    store: Store  # every plan that is scored is offered to it
    ideal: Array
    weights: Array  # one particle's, already divided by the objectives' ranges
    left: Array  # one element: the evaluations still allowed
    point: Array  # of the plan scored last
    spare: Array  # three rows of scratch space
    way_back: int  # 0, unless a user's functions give the points. `score` then pauses until they have
    asked: Array  # the plan that it has paused for


@helper
def zeta(scorer: Scorer, point: Array) -> float:
    """The sum of w (f - F). The ideal point F moves only between iterations, so the sign is kept: a plan that
    passes F is nearer still, where the paper's absolute value would call it farther."""
    total = 0.0
    for objective in range(3):
        total += scorer.weights[objective] * (point[objective] - scorer.ideal[objective])
    return total


@kernel
def score(scorer: Scorer, row: Array) -> float:
    """Evaluates a plan and returns its zeta, or infinity once no evaluation is left."""
    if scorer.left[0] <= 0:
        return np.inf
    scorer.left[0] -= 1
    if scorer.way_back:
        copy(scorer.asked, row)
        pause(scorer.way_back)
        return zeta(scorer, scorer.point)
    point = objectives(scorer.workspace, row)
    offer(scorer.store, row, *point)
    for axis in range(3):
        scorer.point[axis] = point[axis] * scorer.store.focus[axis]
    return zeta(scorer, scorer.point)

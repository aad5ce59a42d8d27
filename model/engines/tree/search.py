"""The tree engine: a branch and bound over the beginnings of plans.

Each branch adds one part in one cell. A node is dropped if a known plan is as good as its bounds, or if a rival with
the same waiting parts is as good as it. Plans are found only in the last layer, so the tree needs a good front to start
from.
"""

from typing import NamedTuple

from cellsched.instances.ticks import Ticks
from cellsched.model.engines.solvers import PAPER_PLANS_ONLY
from cellsched.model.engines.tree.layers import LayerSearch
from cellsched.model.front import Front
from cellsched.model.objectives.criteria import Point
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array

MOST_PARTS = MOST_CELLS = 62  # sets are bits of one integer
BEAM_WIDTH = 200
MOST_BYTES = 1_200_000_000


class Proof(NamedTuple):
    is_whole: bool
    points: Array  # of the front, those that no plan dominates


def obstacle(ticks: Ticks) -> str | None:
    if ticks.floor:
        return PAPER_PLANS_ONLY
    if len(ticks.routes) > MOST_PARTS or ticks.cell_count > MOST_CELLS:
        return f"it takes at most {MOST_PARTS} parts and {MOST_CELLS} cells"
    return None


def close_front(
    front: Front, ticks: Ticks, budget: Budget, floor: Point = (0, 0, 0), threads: int = 1, most_bytes: int = MOST_BYTES
) -> Proof:
    """Adds plans to `front` until it is the whole front of its objectives, or the budget is spent.

    `floor` holds a lower bound for each axis.
    """
    search = LayerSearch(front, ticks, budget, floor, threads, most_bytes)
    if len(front.objectives) == 1:  # a good plan first: the whole search would find none until its last layer
        search.run(BEAM_WIDTH)
    return Proof(search.run(), search.proven_points())

"""What a user's own algorithm is given, and how what it returns is taken in."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cellsched.heuristics.constructive import pinned_or
from cellsched.instances.errors import InputError, located, shown
from cellsched.instances.shop import Instance
from cellsched.model.arrays import Array, as_rows, points_of
from cellsched.model.budget import Budget
from cellsched.model.plan import CELL_BITS, CELL_MASK, Plan, to_plan, to_row
from cellsched.model.schedule import Objectives, in_user_units
from cellsched.tracker import Tracker

MOST_WATCHED_PLANS = 3000


class Evaluator:
    """Times many plans at once, in compiled code.

    A plan is two arrays of indices: `order`, a permutation of the parts, and `cells`, the cell of each part.
    Cells run in the order in which they first appear along `order`, and a pin overrules `cells`, so that any
    such pair is a valid plan.
    """

    def __init__(self, tracker: Tracker) -> None:
        self._tracker, self._shop = tracker, tracker.front.shop

    def __call__(self, orders: Any, cells: Any) -> Array:
        """A row of makespan, earliness and tardiness for each row of `orders` and `cells`. Each is charged."""
        tracker, rows = self._tracker, self._rows(orders, cells)
        points = points_of(self._shop, rows)
        tracker.budget.charge(len(rows))
        tracker.front.add(rows, points)  # for the progress reports, and for Ctrl-C
        if len(tracker.front) > MOST_WATCHED_PLANS:
            tracker.front.thin(MOST_WATCHED_PLANS // 2)
        return points / tracker.ticks.scales

    def plan(self, order: Any, cells: Any) -> Plan:
        """One pair of arrays as a plan in the shop's names."""
        return to_plan(self._tracker.instance, self._rows(order, cells)[0].tolist())

    def arrays(self, plans: Iterable[Any]) -> tuple[Array, Array]:
        """The `orders` and `cells` of some plans."""
        rows = as_rows([to_row(self._tracker.instance, plan) for plan in plans]).astype(np.int64)
        orders = rows >> CELL_BITS
        return orders, np.take_along_axis(rows & CELL_MASK, orders.argsort(axis=1), axis=1)

    def _rows(self, orders: Any, cells: Any) -> Array:
        parts, cell_count = len(self._shop.due), len(self._shop.lag)
        orders, cells = np.atleast_2d(orders), np.atleast_2d(cells)
        whole = orders.dtype.kind in "iu" and cells.dtype.kind in "iu"
        if not whole or orders.shape != cells.shape or orders.shape[1:] != (parts,):
            raise InputError(f"orders and cells must be integer arrays of one shape, with {parts} columns")
        if (np.sort(orders, axis=1) != np.arange(parts)).any():
            raise InputError(f"each order must be a permutation of 0 to {parts - 1}")
        if ((cells < 0) | (cells >= cell_count)).any():
            raise InputError(f"each cell must be an index from 0 to {cell_count - 1}")
        orders, plans = orders.astype(np.int64), np.arange(len(orders))[:, None]
        along = pinned_or(self._shop, cells.astype(np.int64))[plans, orders]
        groups, first_seen = plans * cell_count + along, np.full(len(orders) * cell_count, parts)
        np.minimum.at(first_seen, groups.ravel(), np.tile(np.arange(parts), len(orders)))
        return as_rows((orders << CELL_BITS | along)[plans, first_seen[groups].argsort(axis=1, kind="stable")])


@dataclass(frozen=True)
class IdealPoint:
    """Each objective's best known value, and the plans that reach them."""

    values: Objectives
    plans: tuple[Plan, ...]


class Allowance:
    """The part of the budget that an algorithm may see."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget

    def spent(self) -> bool:
        return self._budget.spent()

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        return self._budget.progress

    @property
    def evaluations_left(self) -> int:
        """A huge number when only time is limited."""
        return self._budget.evaluations_left


Algorithm = Callable[[Instance, Evaluator, IdealPoint, Allowance, np.random.Generator], Iterable[Any]]


def run_algorithm(algorithm: Algorithm, tracker: Tracker, rng: np.random.Generator) -> None:
    """Only the plans that the algorithm returns count, and each is checked and timed again."""
    instance, front = tracker.instance, tracker.front
    seeds = tuple(to_plan(instance, front.best_row(objective).tolist()) for objective in tracker.asked)
    best = points_of(front.shop, as_rows(front.rows)).min(axis=0).tolist()
    ideal = IdealPoint(in_user_units(instance, best), seeds)
    returned = algorithm(instance, Evaluator(tracker), ideal, Allowance(tracker.budget), rng)
    with located(f"what {tracker.run['method']} returned"):
        if not isinstance(returned, Iterable) or not (rows := [to_row(instance, plan) for plan in returned]):
            raise InputError(f"expected a list of plans, not {shown(returned)}")
    tracker.settle_claims()
    front.replace(as_rows(rows), points_of(front.shop, as_rows(rows)))

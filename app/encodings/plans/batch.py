"""The `Evaluator` of the paper's plans."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from cellsched.encodings.protocol import SolutionArrays
from cellsched.heuristics.constructive import pinned_or
from cellsched.heuristics.orders import first_positions
from cellsched.instances.errors import InputError
from cellsched.instances.instance import Instance
from cellsched.model.front import Front
from cellsched.model.plans import Plan
from cellsched.model.priority.arrays import ShopArrays, as_rows, points_of
from cellsched.model.priority.plan import CELL_BITS, CELL_MASK, to_plan, to_row
from cellsched.model.runtime.buffers import Array


class PlanBatch:
    def __init__(self, instance: Instance, arrays: ShopArrays) -> None:
        self.instance = instance
        self.shop = arrays

    def points(self, given: SolutionArrays) -> Array:
        return points_of(self.shop, self._rows(given))

    def plan(self, given: SolutionArrays) -> Plan:
        return to_plan(self.instance, self._rows(given)[0].tolist())

    def arrays(self, plans: Iterable[Any]) -> tuple[Array, ...]:
        rows = as_rows([to_row(self.instance, plan) for plan in plans]).astype(np.int64)
        orders = rows >> CELL_BITS
        return orders, np.take_along_axis(rows & CELL_MASK, orders.argsort(axis=1), axis=1)

    def offer(self, given: SolutionArrays, points: Array, front: Front) -> None:
        front.add(self._rows(given), points)

    def _rows(self, given: SolutionArrays) -> Array:
        """Cells run in the order in which they first appear."""
        orders, cells, options = given
        parts = len(self.shop.terms)
        if orders.shape != cells.shape:
            raise InputError(
                f"orders and cells must be integer arrays of one shape, with {parts} columns; only floor timing "
                "takes an order of the operations"
            )
        if (np.sort(orders, axis=1) != np.arange(parts)).any():
            raise InputError(f"each order must be a permutation of 0 to {parts - 1}")
        if options is not None and options.any():
            raise InputError("this shop has no choice of machines; leave out the options, or give 0 for each")
        plans = np.arange(len(orders))[:, None]
        along = pinned_or(self.shop, cells)[plans, orders]
        places = first_positions(along, len(self.shop.lag))[plans, along]
        return as_rows((orders << CELL_BITS | along)[plans, places.argsort(axis=1, kind="stable")])

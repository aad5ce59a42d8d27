"""The compiled evaluator, for users' own searches."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from cellsched.heuristics.constructive import pinned_or
from cellsched.instances.errors import InputError
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.reading import as_instance
from cellsched.instances.instance import Instance, ticks_of
from cellsched.model.engines.solvers import PAPER_PLANS_ONLY
from cellsched.model.priority.arrays import as_rows, points_of, shop_arrays
from cellsched.model.priority.plan import CELL_BITS, CELL_MASK, Plan, to_plan, to_row
from cellsched.model.runtime.buffers import Array


class Evaluator:
    """Times many plans at once, in compiled code.

    A plan is two arrays of indices: `order`, a permutation of the parts, and `cells`, the cell of each part.
    Cells run in the order in which they first appear along `order`, and a pin overrules `cells`, so that any
    such pair is a valid plan.

    >>> Evaluator("paint-shop")([2, 3, 0, 1], [0, 0, 1, 1]).tolist()
    [[27.0, 55.0, 20.0]]
    """

    def __init__(self, instance: Instance | StrPath) -> None:
        self._instance = as_instance(instance)
        if self._instance.timing == "floor":
            raise InputError(f"the Evaluator cannot do this: {PAPER_PLANS_ONLY}. Use evaluate, or routed timing")
        self._arrays = shop_arrays(ticks_of(self._instance))

    def __call__(self, orders: Any, cells: Any) -> Array:
        """A row of makespan, earliness and tardiness for each row of `orders` and `cells`."""
        return self._points(self._rows(orders, cells)) / ticks_of(self._instance).scales

    def _points(self, rows: Array) -> Array:
        return points_of(self._arrays, rows)

    def plan(self, order: Any, cells: Any) -> Plan:
        """One pair of arrays as a plan in the shop's names."""
        return to_plan(self._instance, self._rows(order, cells)[0].tolist())

    def arrays(self, plans: Iterable[Any]) -> tuple[Array, Array]:
        """The `orders` and `cells` of some plans."""
        rows = as_rows([to_row(self._instance, plan) for plan in plans]).astype(np.int64)
        orders = rows >> CELL_BITS
        return orders, np.take_along_axis(rows & CELL_MASK, orders.argsort(axis=1), axis=1)

    def _rows(self, orders: Any, cells: Any) -> Array:
        parts, cell_count = len(self._arrays.due), len(self._arrays.lag)
        orders, cells = np.atleast_2d(orders), np.atleast_2d(cells)
        whole = orders.dtype.kind in "iu" and cells.dtype.kind in "iu"
        if not whole or orders.shape != cells.shape or orders.shape[1:] != (parts,):
            raise InputError(f"orders and cells must be integer arrays of one shape, with {parts} columns")
        if (np.sort(orders, axis=1) != np.arange(parts)).any():
            raise InputError(f"each order must be a permutation of 0 to {parts - 1}")
        if ((cells < 0) | (cells >= cell_count)).any():
            raise InputError(f"each cell must be an index from 0 to {cell_count - 1}")
        orders, plans = orders.astype(np.int64), np.arange(len(orders))[:, None]
        along = pinned_or(self._arrays, cells.astype(np.int64))[plans, orders]
        groups, first_seen = plans * cell_count + along, np.full(len(orders) * cell_count, parts)
        np.minimum.at(first_seen, groups.ravel(), np.tile(np.arange(parts), len(orders)))
        return as_rows((orders << CELL_BITS | along)[plans, first_seen[groups].argsort(axis=1, kind="stable")])

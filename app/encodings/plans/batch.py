"""The `Evaluator` of the paper's plans."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from cellsched.encodings.protocol import SolutionArrays
from cellsched.heuristics.constructive import pinned_or
from cellsched.heuristics.orders import first_positions
from cellsched.instances.errors import InputError
from cellsched.instances.instance import Instance, ticks_of
from cellsched.model.front import Front
from cellsched.model.objectives.objective import AXES
from cellsched.model.plans import Plan
from cellsched.model.priority.arrays import ShopArrays, as_rows, machine_clocks, points_of, trace_rows, trace_runs
from cellsched.model.priority.plan import CELL_BITS, CELL_MASK, Row, to_plan, to_row
from cellsched.model.runtime.buffers import Array, integers
from cellsched.model.times import Times, varied


class PlanBatch:
    def __init__(self, instance: Instance, arrays: ShopArrays) -> None:
        self.instance = instance
        self.shop = arrays
        self.ticks = ticks_of(instance)
        self.free = machine_clocks(arrays)
        self.last_steps = arrays.first_step[1:].astype(np.intp) - 1
        self.operations = np.flatnonzero([step.home is not None for route in self.ticks.routes for step in route])

    def points(self, given: SolutionArrays) -> Array:
        return points_of(self.shop, self.rows(given))

    def plan(self, given: SolutionArrays) -> Plan:
        return to_plan(self.instance, self.rows(given)[0].tolist())

    def arrays(self, plans: Iterable[Any]) -> tuple[Array, ...]:
        rows = as_rows([to_row(self.instance, plan) for plan in plans]).astype(np.int64)
        orders = rows >> CELL_BITS
        return orders, np.take_along_axis(rows & CELL_MASK, orders.argsort(axis=1), axis=1)

    def timed(self, rows: Array) -> tuple[Array, Times]:
        points = np.empty((len(rows), AXES), np.int64)
        cells = np.empty(rows.shape, np.int64)
        ends = np.empty((len(rows), len(self.shop.time)), np.int64)
        trace_rows(self.shop, self.free.copy(), np.ascontiguousarray(rows), points, cells, ends)
        return points, self._times(cells, ends, self.shop.time)

    def rerun(self, form: Row, factors: Array) -> Times:
        row = as_rows(form)
        lengths = np.zeros((len(factors), len(self.shop.time)), np.int64)
        lengths[:, self.operations] = varied(self.shop.time[self.operations], factors)
        ends = np.empty_like(lengths)
        trace_runs(self.shop._replace(time=self.shop.time.copy()), self.free.copy(), row[0], lengths, ends)
        return self._times(np.repeat(self.timed(row)[1].cells, len(factors), axis=0), ends, lengths)

    def _times(self, cells: Array, ends: Array, lengths: Array) -> Times:
        """Under line timing, `ends` and `lengths` also have the steps at which a part only queues."""
        scale = self.ticks.time_scale

        def operations() -> tuple[Array, Array, Array]:
            starts = (ends - lengths)[:, self.operations]
            machines = np.broadcast_to(integers(self.shop.machine[self.operations]), starts.shape)
            return starts / scale, ends[:, self.operations] / scale, machines

        return Times(self.instance, cells, ends.take(self.last_steps, axis=1) / scale, operations)

    def offer(self, given: SolutionArrays, points: Array, front: Front) -> None:
        front.add(self.rows(given), points)

    def rows(self, given: SolutionArrays) -> Array:
        """Cells run in the order in which they first appear."""
        orders, cells, options, holds, crews = given
        parts = len(self.shop.terms)
        if orders.shape != cells.shape:
            raise InputError(
                f"orders and cells must be integer arrays of one shape, with {parts} columns; only floor timing "
                "takes an order of the operations"
            )
        if (np.sort(orders, axis=1) != np.arange(parts)).any():
            raise InputError(f"each order must be a permutation of 0 to {parts - 1}")
        if holds is not None and holds.any():
            raise InputError(f"no part waits by choice under {self.instance.timing} timing; leave out the holds")
        if crews is not None and crews.size:
            raise InputError("this shop has no resources; leave out the crews")
        if options is not None and not np.isin(options, (0, -1)).all():
            raise InputError("this shop has no choice of machines; leave out the options, or give 0 for each")
        plans = np.arange(len(orders))[:, None]
        along = pinned_or(self.shop, cells)[plans, orders]
        places = first_positions(along, len(self.shop.lag))[plans, along]
        return as_rows((orders << CELL_BITS | along)[plans, places.argsort(axis=1, kind="stable")])

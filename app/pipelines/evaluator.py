"""The compiled evaluator, for users' own searches."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from cellsched import options as choices
from cellsched.encodings import encoding_for
from cellsched.encodings.protocol import Batch, SolutionArrays
from cellsched.instances.errors import InputError
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.reading import as_instance
from cellsched.instances.instance import Instance
from cellsched.instances.notes import warns_of_notes
from cellsched.model.floor.facts import as_of
from cellsched.model.objectives.criteria import Criteria, ObjectiveList
from cellsched.model.objectives.own import Constraint
from cellsched.model.plans import Plan
from cellsched.model.runtime.buffers import Array
from cellsched.model.times import Times


class Evaluator:
    """Times many solutions at once, in compiled code.

    A solution is a row of each of these arrays of indices. Any such rows stand for a valid solution.

    orders
        A permutation of the parts. Under the paper's timings, cells run in the order in which they first appear along
        it. Under floor timing every machine follows it. There it may also hold each part once for each operation of
        its route, so that the k-th mention stands for the k-th step.
    cells
        The cell of each part. A pin overrules it.
    options
        Under floor timing: the option of each operation, part by part. Without it, or with -1, an operation takes the
        option that ends it first.
    holds
        Under floor timing: whether each part is held until it is due.
    crews
        Under floor timing: for each operation and each of its needs, an index into the shop's resources. Without it,
        with -1, or with one who cannot do it, an operation takes the crew that ends it first.

    Under floor timing, operations are placed in that order, each at its earliest start behind those placed before it.
    Fixed ones are skipped, and a sequence is kept by first appearance. An operation is put off until its components
    are placed.

    If earliness is among the objectives, operations are then held back, as far as that makes neither the makespan nor
    any part's tardiness greater. If an objective sums earliness with other times, as "earliness+tardiness" does, they
    get the best times for that sum.

    Parameters
    ----------
    instance
        A shop, a path or an example's name.
    objective
        "all" for the paper's three, or one to three objectives as `solve` takes them. Each gets a column.
    constraints
        As `solve` takes them. They change no objective; `violations` tells which solutions break them.

    >>> Evaluator("paint-shop")([2, 3, 0, 1], [0, 0, 1, 1]).tolist()
    [[27.0, 55.0, 20.0]]
    """

    @warns_of_notes
    def __init__(
        self, instance: Instance | StrPath, objective: ObjectiveList = "all", constraints: Sequence[Constraint] = ()
    ) -> None:
        instance = as_of(as_instance(instance))
        choices.refuse_exact_words(objective)
        encoding = encoding_for(instance, objective, constraints)
        self._set_up(instance, encoding.criteria, encoding.new_batch())

    def _set_up(self, instance: Instance, criteria: Criteria, batch: Batch) -> None:
        self._instance = instance
        self._criteria = criteria
        self._columns = [objective.axis for objective in criteria.asked]
        self._scales = np.array([objective.scale for objective in criteria.asked], float)
        self._batch = batch

    def __call__(self, orders: Any, cells: Any, options: Any = None, holds: Any = None, crews: Any = None) -> Array:
        """A row of objectives for each row of `orders`, `cells`, `options`, `holds` and `crews`."""
        given = self._checked(orders, cells, options, holds, crews)
        if not self._criteria.has_own or not len(given.orders):
            return self._points(given).take(self._columns, axis=1) / self._scales
        rows = self._batch.rows(given)
        points, times = self._batch.timed(rows)
        values = points.take(self._columns, axis=1) / self._scales
        verdict = self._criteria.verdict(points, times)
        for name, own_values in verdict.values.items():
            values[:, self._criteria.names.index(name)] = own_values
        self._judged(rows, verdict.points)
        return values

    def _points(self, given: SolutionArrays) -> Array:
        return self._batch.points(given)

    def _judged(self, rows: Array, points: Array) -> None:
        """Is told of each batch that the user's functions have valued."""

    def _times(self, *arrays: Any) -> Times:
        return self._batch.timed(self._batch.rows(self._checked(*arrays)))[1]

    def violations(self, orders: Any, cells: Any, options: Any = None, holds: Any = None, crews: Any = None) -> Array:
        """For each row of `orders`, `cells`, `options`, `holds` and `crews`, each constraint's violation."""
        times = self._times(orders, cells, options, holds, crews)
        columns = [constraint.of(times) for constraint in self._criteria.constraints]
        return np.reshape(columns, (len(columns), len(times))).T

    def times(self, orders: Any, cells: Any, options: Any = None, holds: Any = None, crews: Any = None) -> Times:
        """For each row of `orders`, `cells`, `options`, `holds` and `crews`: when and where everything is done.

        It has the arrays `cells` and `completions` by part, and `starts`, `ends` and `machines` by operation.
        """
        return self._times(orders, cells, options, holds, crews)

    def plan(self, order: Any, cells: Any, options: Any = None, holds: Any = None, crews: Any = None) -> Plan:
        """One row each of `order`, `cells`, `options`, `holds` and `crews`, as a plan or a timetable."""
        return self._batch.plan(self._checked(order, cells, options, holds, crews))

    def arrays(self, plans: Iterable[Any], *, whole: bool = False) -> tuple[Array, ...]:
        """The `orders` and `cells` of some `plans`, and under floor timing also their `options`.

        If `whole`, a timetable's `holds` and `crews` follow. The rows have no other waits of its own.
        """
        return self._batch.arrays(plans)[: None if whole else 3]

    def _checked(self, orders: Any, cells: Any, options: Any, holds: Any, crews: Any) -> SolutionArrays:
        parts = len(self._instance.parts)
        cell_count = len(self._instance.cells)
        given = SolutionArrays(
            orders=_table(orders, "orders"),
            cells=_table(cells, "cells"),
            options=None if options is None else _table(options, "options"),
            holds=None if holds is None else _table(holds, "holds", kinds="iub"),
            crews=None if crews is None else _table(crews, "crews", dimensions=3),
        )
        if given.cells.shape != (len(given.orders), parts):
            raise InputError(
                f"orders and cells must be integer arrays with as many rows, and cells with {parts} columns"
            )
        for name, table in given._asdict().items():
            if table is not None and len(table) != len(given.orders):
                raise InputError(f"{name} must have a row for each order")
        if given.holds is not None and given.holds.shape[1] != parts:
            raise InputError(f"holds must have {parts} columns, one for each part")
        if given.cells.size and not 0 <= given.cells.min() <= given.cells.max() < cell_count:
            raise InputError(f"each cell must be an index from 0 to {cell_count - 1}")
        return given


def _table(values: Any, name: str, kinds: str = "iu", dimensions: int = 2) -> Array:
    """Always of one type, so that no kernel is compiled twice."""
    try:
        table = np.array(values, copy=None, ndmin=dimensions)
    except ValueError:
        raise InputError(f"the rows of {name} must each have one length") from None
    if table.dtype.kind not in kinds or table.ndim > dimensions:
        raise InputError(f"{name} must be given as integer arrays, with a row for each solution")
    return np.require(table, np.int64, ["C", "W", "A"])

"""The shop as arrays, and the compiled form of the timing rule."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cellsched.instances.ticks import Ticks
from cellsched.model.objectives.compiled import Axes, axes_of, before_any_part, point_from, terms_of, with_part
from cellsched.model.objectives.objective import PAPERS, TickObjective
from cellsched.model.priority.plan import cell_of, entry, part_of
from cellsched.model.runtime.buffers import Array, Records, copy, fill, integers
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer

FREE_CELL = -1

for _packing in (entry, part_of, cell_of):
    helper(_packing)


@by_pointer
class ShopArrays(NamedTuple):
    """Part i's steps are first_step[i] up to first_step[i + 1]. Unsigned indices spare numba a sign check."""

    first_step: Array
    goes_on: Array  # false at a route's last step. A counted loop would be unrolled, and mispredict more
    machine: Array
    time: Array
    lag: Array  # [cell, step]
    pin: Array
    terms: Records  # by part
    moves: Array  # [part, cell]
    axes: Axes


def shop_arrays(ticks: Ticks, axes: Sequence[TickObjective] = PAPERS) -> ShopArrays:
    steps = [step for route in ticks.routes for step in route]
    lengths = [len(route) for route in ticks.routes]
    homes = np.array([FREE_CELL if step.home is None else step.home for step in steps])
    outside = (homes != FREE_CELL) & (homes != np.arange(ticks.cell_count)[:, None])
    first_step = np.cumsum([0, *lengths], dtype=np.uint32)
    return ShopArrays(
        first_step=first_step,
        goes_on=np.array([left > 1 for length in lengths for left in range(length, 0, -1)]),
        machine=np.array([step.machine for step in steps], np.uint32),
        time=integers([step.time for step in steps]),
        lag=integers(np.repeat(integers(ticks.move), lengths, axis=0).T * outside),
        pin=integers([FREE_CELL if pin is None else pin for pin in ticks.pin]),
        terms=terms_of(ticks),
        moves=integers(np.add.reduceat(outside, first_step[:-1].astype(np.intp), axis=1, dtype=np.int64).T),
        axes=axes_of(axes),
    )


def as_rows(rows: Any) -> Array:
    return np.array(rows, np.int32, order="C", ndmin=2)


@helper
def run_step(arrays: ShopArrays, free: Array, cell: Any, step: Any, clock: int) -> int:
    machine = arrays.machine[step]
    free[machine] = end = max(clock + arrays.lag[cell, step], free[machine]) + arrays.time[step]
    return end


@helper
def place(arrays: ShopArrays, free: Array, packed: int) -> int:
    """Runs one part through its route, updates when the machines are free, and returns its completion."""
    part, cell = np.uint32(part_of(packed)), np.uint32(cell_of(packed))
    clock = arrays.terms[part].release
    step, more = arrays.first_step[part], True
    while more:
        clock = run_step(arrays, free, cell, step, clock)
        step, more = np.uint32(step + 1), arrays.goes_on[step]
    return clock


@helper
def costs(arrays: ShopArrays, part: int, completion: int) -> tuple[int, int]:
    """The part's earliness and tardiness costs."""
    lateness = completion - arrays.terms[part].due
    return arrays.terms[part].earliness_cost * max(-lateness, 0), arrays.terms[part].tardiness_cost * max(lateness, 0)


@helper
def may_join(arrays: ShopArrays, part: int, cell: int) -> bool:
    return arrays.pin[part] == FREE_CELL or arrays.pin[part] == cell


@helper
def _weighed(arrays: ShopArrays, free: Array, row: Array) -> tuple[int, int, int]:
    moves = 0
    for packed in row:
        moves += arrays.moves[np.uint32(part_of(packed)), np.uint32(cell_of(packed))]
    measures = before_any_part(moves, 0)
    for packed in row:
        measures = with_part(measures, arrays.terms[np.uint32(part_of(packed))], place(arrays, free, packed))
    return point_from(arrays.axes, measures)


@kernel
def evaluate(arrays: ShopArrays, free: Array, row: Array) -> tuple[int, int, int]:
    """The point of one plan. `free` is scratch space, one slot a machine."""
    fill(free, 0)
    if not arrays.axes.are_papers:
        return _weighed(arrays, free, row)
    makespan = earliness = tardiness = 0
    for packed in row:
        completion = place(arrays, free, packed)
        early, tardy = costs(arrays, part_of(packed), completion)
        makespan, earliness, tardiness = max(makespan, completion), earliness + early, tardiness + tardy
    return makespan, earliness, tardiness


@kernel
def evaluate_rows(arrays: ShopArrays, free: Array, rows: Array, points: Array) -> None:
    for index in range(len(rows)):
        points[index, 0], points[index, 1], points[index, 2] = evaluate(arrays, free, rows[index])


@kernel
def trace(arrays: ShopArrays, free: Array, row: Array, ends: Array) -> None:
    """Writes when each step ends."""
    fill(free, 0)
    for packed in row:
        part = part_of(packed)
        clock = arrays.terms[part].release
        for step in range(arrays.first_step[part], arrays.first_step[part + 1]):
            clock = ends[step] = run_step(arrays, free, cell_of(packed), step, clock)


@kernel
def trace_rows(arrays: ShopArrays, free: Array, rows: Array, points: Array, cells: Array, ends: Array) -> None:
    """Writes each plan's point, the cells of its parts, and the ends of its steps."""
    evaluate_rows(arrays, free, rows, points)
    for index in range(len(rows)):
        trace(arrays, free, rows[index], ends[index])
        for packed in rows[index]:
            cells[index, part_of(packed)] = cell_of(packed)


@kernel
def trace_runs(arrays: ShopArrays, free: Array, row: Array, lengths: Array, ends: Array) -> None:
    """Writes one plan's ends for each row of its steps' `lengths`. It overwrites the shop's times."""
    for run in range(len(lengths)):
        copy(arrays.time, lengths[run])
        trace(arrays, free, row, ends[run])


def machine_clocks(arrays: ShopArrays) -> Array:
    return np.zeros(int(arrays.machine.max()) + 1, np.int64)


def points_of(arrays: ShopArrays, rows: Array) -> Array:
    points = np.empty((len(rows), 3), np.int64)
    evaluate_rows(arrays, machine_clocks(arrays), rows, points)
    return points

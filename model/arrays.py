"""The shop as arrays, and the compiled form of the timing rule."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cellsched.instances.ticks import Ticks
from cellsched.model.jit import helper, kernel
from cellsched.model.plan import cell_of, entry, part_of

Array = NDArray[Any]
FREE_CELL = -1
CACHE_LINES = 128  # bytes: processors fetch lines in pairs

for _packing in (entry, part_of, cell_of):
    helper(_packing)


class Shop(NamedTuple):
    """Part i's steps are first_step[i] up to first_step[i + 1]. Unsigned indices spare numba a sign check."""

    first_step: Array
    goes_on: Array  # false at a route's last step. A counted loop would be unrolled, and mispredict more
    machine: Array
    time: Array
    lag: Array  # [cell, step]
    release: Array
    due: Array
    earliness_cost: Array
    tardiness_cost: Array
    pin: Array


def shop_arrays(shop: Ticks) -> Shop:
    steps = [step for route in shop.routes for step in route]
    lengths = [len(route) for route in shop.routes]
    homes = np.array([FREE_CELL if step.home is None else step.home for step in steps])
    outside = (homes != FREE_CELL) & (homes != np.arange(shop.cell_count)[:, None])
    return Shop(
        np.cumsum([0, *lengths], dtype=np.uint32),
        np.array([left > 1 for length in lengths for left in range(length, 0, -1)]),
        np.array([step.machine for step in steps], np.uint32),
        integers([step.time for step in steps]),
        integers(np.repeat(integers(shop.move), lengths, axis=0).T * outside),
        integers(shop.release),
        integers(shop.due),
        integers(shop.earliness_cost),
        integers(shop.tardiness_cost),
        integers([FREE_CELL if pin is None else pin for pin in shop.pin]),
    )


def integers(values: Any) -> Array:
    return np.ascontiguousarray(values, np.int64)


def isolated(values: Array) -> Array:
    """An aligned copy on cache lines of its own. Small arrays lie side by side, so threads would stall each other."""
    raw = np.empty(values.nbytes + 2 * CACHE_LINES, np.uint8)
    offset = -raw.ctypes.data % CACHE_LINES
    own = raw[offset : offset + values.nbytes].view(values.dtype).reshape(values.shape)
    own[...] = values
    return own


def as_rows(rows: Any) -> Array:
    return np.array(rows, np.int32, order="C", ndmin=2)


@helper
def run_step(shop: Shop, free: Array, cell: Any, step: Any, clock: int) -> int:
    machine = shop.machine[step]
    free[machine] = end = max(clock + shop.lag[cell, step], free[machine]) + shop.time[step]
    return end


@helper
def place(shop: Shop, free: Array, packed: int) -> int:
    """Runs one part through its route, updates when the machines are free, and returns its completion."""
    part, cell = np.uint32(part_of(packed)), np.uint32(cell_of(packed))
    clock = shop.release[part]
    step, more = shop.first_step[part], True
    while more:
        clock = run_step(shop, free, cell, step, clock)
        step, more = np.uint32(step + 1), shop.goes_on[step]
    return clock


@helper
def costs(shop: Shop, part: int, completion: int) -> tuple[int, int]:
    """The part's earliness and tardiness costs."""
    lateness = completion - shop.due[part]
    return shop.earliness_cost[part] * max(-lateness, 0), shop.tardiness_cost[part] * max(lateness, 0)


@helper
def may_join(shop: Shop, part: int, cell: int) -> bool:
    return shop.pin[part] == FREE_CELL or shop.pin[part] == cell


@helper
def copy(target: Array, source: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@helper
def fill(target: Array, value: int) -> None:
    for index in range(len(target)):
        target[index] = value


@kernel
def evaluate(shop: Shop, free: Array, row: Array) -> tuple[int, int, int]:
    """Makespan, earliness and tardiness of one plan. `free` is scratch space, one slot a machine."""
    fill(free, 0)
    makespan = earliness = tardiness = 0
    for packed in row:
        completion = place(shop, free, packed)
        early, tardy = costs(shop, part_of(packed), completion)
        makespan, earliness, tardiness = max(makespan, completion), earliness + early, tardiness + tardy
    return makespan, earliness, tardiness


@kernel
def evaluate_rows(shop: Shop, free: Array, rows: Array, points: Array) -> None:
    for index in range(len(rows)):
        points[index, 0], points[index, 1], points[index, 2] = evaluate(shop, free, rows[index])


@kernel
def trace(shop: Shop, free: Array, row: Array, ends: Array) -> None:
    """Writes when each step ends."""
    fill(free, 0)
    for packed in row:
        part = part_of(packed)
        clock = shop.release[part]
        for step in range(shop.first_step[part], shop.first_step[part + 1]):
            clock = ends[step] = run_step(shop, free, cell_of(packed), step, clock)


def machine_clocks(shop: Shop) -> Array:
    return np.zeros(int(shop.machine.max()) + 1, np.int64)


def points_of(shop: Shop, rows: Array) -> Array:
    points = np.empty((len(rows), 3), np.int64)
    evaluate_rows(shop, machine_clocks(shop), rows, points)
    return points

"""Plans built by rule, to start a search and to compare with."""

import numpy as np

from cellsched.model.objectives.compiled import is_counted
from cellsched.model.objectives.table import MOVES
from cellsched.model.priority.arrays import FREE_CELL, ShopArrays, as_rows
from cellsched.model.priority.plan import entry
from cellsched.model.runtime.buffers import Array


def work_by_cell(arrays: ShopArrays) -> Array:
    """[cell, part]: the part's time in the shop when it never waits."""
    return np.add.reduceat(arrays.lag + arrays.time, arrays.first_step[:-1].astype(np.intp), axis=1)


def pinned_or(arrays: ShopArrays, cells: Array | int) -> Array:
    return np.where(arrays.pin == FREE_CELL, cells, arrays.pin)


def grouped(order: Array, cells: Array) -> Array:
    """The plan that puts each part in `cells[part]`, keeps `order` within cells, and orders cells by mean position."""
    along = cells[order]
    mean_position = np.bincount(along, np.arange(len(order))) / np.maximum(np.bincount(along), 1)
    order = order[np.lexsort((along, mean_position[along]))]
    return entry(order, cells[order]).astype(np.int32)  # type: ignore[arg-type,attr-defined]


def due_date_order(arrays: ShopArrays) -> Array:
    undated = (arrays.terms["earliness_cost"] == 0) & (arrays.terms["tardiness_cost"] == 0)
    return np.lexsort((arrays.terms["release"], arrays.terms["due"], undated))


def constructive_rows(arrays: ShopArrays) -> Array:
    """Dispatching rules, each once with parts in their fastest cells and once with all parts in one cell.

    If moves count, each comes once more, with each part where it moves least.
    """
    work = work_by_cell(arrays)
    least = work.min(axis=0) + 1.0
    rules = (
        arrays.terms["due"] - least,
        -arrays.terms["tardiness_cost"] / least,
        arrays.terms["earliness_cost"] / least,
        arrays.terms["release"] + least,
    )
    orders = [due_date_order(arrays), *(np.argsort(rule, kind="stable") for rule in rules)]
    assignments = pinned_or(arrays, work.argmin(axis=0)), pinned_or(arrays, int(work.sum(axis=1).argmin()))
    rows = [grouped(order, cells) for order in orders for cells in assignments]
    if is_counted(arrays.axes, MOVES):
        rows += [grouped(order, pinned_or(arrays, arrays.moves.argmin(axis=1))) for order in orders]
    return as_rows(rows)


def random_rows(arrays: ShopArrays, count: int, rng: np.random.Generator) -> Array:
    cells, parts = len(arrays.lag), len(arrays.terms)
    rows = [grouped(rng.permutation(parts), pinned_or(arrays, rng.integers(cells, size=parts))) for _ in range(count)]
    return as_rows(rows).reshape(count, parts)

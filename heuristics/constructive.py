"""Plans built by rule, to start a search and to compare with."""

import numpy as np

from cellsched.model.arrays import FREE_CELL, Array, Shop, as_rows
from cellsched.model.plan import entry


def work_by_cell(shop: Shop) -> Array:
    """[cell, part]: the part's time in the shop when it never waits."""
    return np.add.reduceat(shop.lag + shop.time, shop.first_step[:-1].astype(np.intp), axis=1)


def pinned_or(shop: Shop, cells: Array | int) -> Array:
    return np.where(shop.pin == FREE_CELL, cells, shop.pin)


def grouped(order: Array, cells: Array) -> Array:
    """The plan that puts each part in `cells[part]`, keeps `order` within cells, and orders cells by mean position."""
    along = cells[order]
    mean_position = np.bincount(along, np.arange(len(order))) / np.maximum(np.bincount(along), 1)
    order = order[np.lexsort((along, mean_position[along]))]
    return entry(order, cells[order]).astype(np.int32)  # type: ignore[arg-type,attr-defined]


def due_date_order(shop: Shop) -> Array:
    undated = (shop.earliness_cost == 0) & (shop.tardiness_cost == 0)
    return np.lexsort((shop.release, shop.due, undated))


def constructive_rows(shop: Shop) -> Array:
    """Dispatching rules, each once with parts in their fastest cells and once with all parts in one cell."""
    work = work_by_cell(shop)
    least = work.min(axis=0) + 1.0
    rules = (shop.due - least, -shop.tardiness_cost / least, shop.earliness_cost / least, shop.release + least)
    orders = [due_date_order(shop), *(np.argsort(rule, kind="stable") for rule in rules)]
    assignments = pinned_or(shop, work.argmin(axis=0)), pinned_or(shop, int(work.sum(axis=1).argmin()))
    return as_rows([grouped(order, cells) for order in orders for cells in assignments])


def random_rows(shop: Shop, count: int, rng: np.random.Generator) -> Array:
    cells, parts = len(shop.lag), len(shop.due)
    rows = [grouped(rng.permutation(parts), pinned_or(shop, rng.integers(cells, size=parts))) for _ in range(count)]
    return as_rows(rows).reshape(count, parts)

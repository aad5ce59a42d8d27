"""A front of timetables. Of two with equal objectives, it keeps the one that `_preference` puts first.

Where changes to an old timetable have a price, its points include that price, and its rows do not.
"""

from typing import Any

import numpy as np

from cellsched.instances.ticks import LARGEST_TOTAL
from cellsched.model.floor.arrays import (
    CHANGES,
    FIRST_VALUE,
    HANDOVERS,
    LOADS,
    SHIFTED,
    FloorArrays,
    FloorShop,
    has_setups,
)
from cellsched.model.front import BaseFront, Store, insert, is_covered
from cellsched.model.objectives.compiled import point_from
from cellsched.model.objectives.objective import PAPERS, TickObjective
from cellsched.model.objectives.table import EARLINESS, LATE_PARTS, MAKESPAN, MOVES, SETUP_TIME, TARDINESS
from cellsched.model.runtime.buffers import Array
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel


@helper
def _preference(shop: FloorArrays, store: Store, row: Array) -> tuple[int, ...]:
    """Less is better. The objectives that were not asked for come last."""
    values = row[FIRST_VALUE:]
    late_parts = values[LATE_PARTS] * (store.focus[TARDINESS] if shop.axes.are_papers else 0)
    cost = values[TARDINESS] + (0 if has_setups(shop) else values[EARLINESS])
    of_floor = values[MOVES], cost, values[SETUP_TIME], row[LOADS], row[HANDOVERS]
    return (row[CHANGES], row[SHIFTED], late_parts, *of_floor, values[EARLINESS], values[MAKESPAN])


@helper
def surcharge(price: float, changes: int) -> int:
    """Rounded down. A tie goes to fewer changes, so a gain still has to be above the price."""
    return int(min(price * changes, LARGEST_TOTAL))


@helper
def priced_point(shop: FloorArrays, measures: Any, changes: int) -> tuple[int, int, int]:
    """As a front compares it."""
    first, second, third = point_from(shop.axes, measures)
    prices = shop.change_prices
    return (
        first + surcharge(prices[0], changes),
        second + surcharge(prices[1], changes),
        third + surcharge(prices[2], changes),
    )


@helper
def offer_timetable(shop: FloorArrays, store: Store, row: Array) -> bool:
    point = priced_point(shop, row[FIRST_VALUE:CHANGES], row[CHANGES])
    if is_covered(store, *point):
        rival = store.last_cover[0]
        for axis, value in enumerate(point):
            if store.focus[axis] and store.points[axis, rival] != value:
                return False
        if _preference(shop, store, row) >= _preference(shop, store, store.rows[rival]):
            return False
    return insert(store, row, *point)


@kernel
def _offer_rows(shop: FloorArrays, store: Store, rows: Array, fresh: bool) -> None:
    for index in range(len(rows)):
        if offer_timetable(shop, store, rows[index]):
            store.fresh[store.size[0] - 1] = fresh


class TimetableFront(BaseFront):
    def __init__(self, shop: FloorShop, objectives: tuple[TickObjective, ...] = PAPERS) -> None:
        super().__init__(shop.width, np.int64, objectives)
        self.shop = shop

    def add(self, rows: Any, points: Array | None = None, fresh: bool = True) -> None:
        if len(rows):
            self.make_room(len(rows))
            _offer_rows(self.shop.arrays, self.store, np.array(rows, np.int64, order="C", ndmin=2), fresh)

    def points_of(self, rows: Array) -> Array:
        return self.shop.points_of(rows)

"""A front of timetables. Of two with equal objectives, it keeps the one with the lower tie-break."""

from typing import Any

import numpy as np

from cellsched.model.floor.arrays import VALUES, FloorShop
from cellsched.model.front import ALL_OBJECTIVES, BaseFront, Store, insert, is_covered
from cellsched.model.runtime.buffers import Array
from cellsched.model.runtime.jit import helper, kernel


@helper
def offer_timetable(store: Store, row: Array) -> bool:
    makespan, earliness, tardiness = row[-VALUES], row[-VALUES + 1], row[-VALUES + 2]
    if is_covered(store, makespan, earliness, tardiness):
        rival, equal = store.rows[store.last_cover[0]], True
        for objective in range(3):
            equal &= store.focus[objective] == 0 or rival[objective - VALUES] == row[objective - VALUES]
        # With one objective asked for, the others settle what the tie-break leaves open.
        others = (row[-1], tardiness, makespan, earliness) < (rival[-1], rival[-2], rival[-4], rival[-3])
        if not (equal and others):
            return False
    return insert(store, row, makespan, earliness, tardiness)


@kernel
def _offer_rows(store: Store, rows: Array, fresh: bool) -> None:
    for index in range(len(rows)):
        if offer_timetable(store, rows[index]):
            store.fresh[store.size[0] - 1] = fresh


class TimetableFront(BaseFront):
    def __init__(self, shop: FloorShop, objectives: tuple[int, ...] = ALL_OBJECTIVES) -> None:
        super().__init__(shop.width, np.int64, objectives)
        self.shop = shop

    def add(self, rows: Any, points: Array | None = None, fresh: bool = True) -> None:
        if len(rows):
            self.make_room(len(rows))
            _offer_rows(self.store, np.array(rows, np.int64, order="C", ndmin=2), fresh)

    def points_of(self, rows: Array) -> Array:
        return rows[:, -VALUES:-1]

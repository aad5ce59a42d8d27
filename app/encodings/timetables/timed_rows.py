"""A *timed row* is a timetable's row, and then the end of each operation that is not fixed."""

import numpy as np

from cellsched.instances.instance import Instance
from cellsched.model.floor.arrays import FloorShop
from cellsched.model.floor.following import ends_of, facts_in_order
from cellsched.model.floor.rules import CheckedTimes
from cellsched.model.floor.timetable import TickTimetable
from cellsched.model.runtime.buffers import Array, integers
from cellsched.model.times import Times


class TimedRows:
    def __init__(self, instance: Instance, shop: FloorShop) -> None:
        self.instance = instance
        self.shop = shop
        self.width = shop.width + shop.operation_count
        ticks = shop.ticks
        places = [(part, index) for part, route in enumerate(ticks.routes) for index in range(len(route))]
        facts = {place: (*fact.work[:2], fact.step.machine) for place, fact in facts_in_order(ticks)}
        self.is_free = np.array([place not in facts for place in places])  # of every operation
        self._facts = integers([facts.get(place, (0, 0, 0)) for place in places]).T
        self._machines = integers([step.machine for step in shop.steps])  # by option

    def row(self, timetable: TickTimetable, times: CheckedTimes) -> Array:
        ends = integers([end for route in ends_of(self.shop.ticks, timetable) for end in route])
        return np.concatenate([self.shop.row(timetable, times), ends[self.is_free]])

    def untimed(self, rows: Array) -> Array:
        return rows[..., : self.shop.width]

    def times(self, rows: Array) -> Times:
        shop = self.shop
        scale = shop.ticks.time_scale
        parts = shop.arrays.parts
        ends = rows[:, shop.width :]
        last_ends = rows.take(shop.width + parts["stop"] - 1, axis=1)
        completions = np.where(parts["stop"] > parts["first"], last_ends, parts["ready"])

        def operations() -> tuple[Array, Array, Array]:
            options = rows[:, shop.option_columns] if shop.has_options else slice(None)
            all_starts, all_ends, machines = np.repeat(self._facts[:, None], len(rows), axis=1)
            all_starts[:, self.is_free] = rows[:, shop.start_columns]
            all_ends[:, self.is_free] = ends
            machines[:, self.is_free] = self._machines[options]
            return all_starts / scale, all_ends / scale, machines

        return Times(self.instance, rows[:, shop.cell_columns].copy(), completions / scale, operations)

"""What the searches of a no-wait shop share: which shops they serve, and the way from parts' starts to a timetable."""

import numpy as np

from cellsched.heuristics.floor.clock import has_move_lags
from cellsched.heuristics.floor.context import Context
from cellsched.heuristics.floor.driver import Search
from cellsched.heuristics.floor.goal import Goal
from cellsched.heuristics.floor.lines import shapes
from cellsched.instances.instance import Instance
from cellsched.instances.members import Machine, Part
from cellsched.instances.operations import Operation
from cellsched.instances.ticks import Ticks
from cellsched.model.floor.timetable import floor_of
from cellsched.model.objectives.objective import PAPERS
from cellsched.model.objectives.table import MAKESPAN
from cellsched.model.runtime.buffers import Array

LARGEST_TABLE = 6_000_000  # parts x operations


def is_no_wait(ticks: Ticks) -> bool:
    """Also with no choice of machines, no calendars, no moves, no releases and no work that has begun."""
    floor = floor_of(ticks)
    parts = len(ticks.routes)
    if len(floor.max_lags) != ticks.step_count - parts or any(floor.max_lags.values()) or not floor.max_lags:
        return False
    has_more = floor.parts_with_options or any(floor.hours) or any(floor.fixed) or has_move_lags(ticks)
    are_all_there = max(ticks.release) <= floor.now and not floor.busy_machines
    return are_all_there and not has_more and shapes.LEAST_PARTS <= parts <= LARGEST_TABLE / ticks.step_count


class RigidSearch(Search):
    warm_up_objective = PAPERS[MAKESPAN]
    runs = None
    longest_leg = 10_000

    @classmethod
    def warm_up_shop(cls, graph_kind: int) -> Instance:
        route = [Operation("M1", 1), Operation("M2", 2, max_lag=0)]
        return Instance([Machine("M1", "A"), Machine("M2", "A")], [Part(name, route) for name in "PQR"])

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        shop = self.shop
        self.times = shop.arrays.options["time"][: shop.operation_count]
        self.firsts = np.array(shop.spans)[:, 0]
        begins = self.times.cumsum() - self.times
        self.offsets = begins - begins[self.firsts][shop.owner]  # by operation: from its part's start
        self.lengths = np.add.reduceat(self.times, self.firsts)

    def begin(self, row: Array, goal: Goal) -> None:
        self.row = row

    def part_starts(self) -> Array:
        """In the row that the run began from."""
        return self.row[self.shop.start_columns][self.firsts]

    def offer(self, starts: Array) -> None:
        """Those of the parts, counted from now. The placer times it only if it is a record."""
        starts = starts + floor_of(self.shop.ticks).now
        if (starts + self.lengths).max() < self.context.measure_of_best(PAPERS[MAKESPAN], MAKESPAN):
            self.row[self.shop.start_columns] = starts[self.shop.owner] + self.offsets
            self.context.timer.retime(self.row, is_in_sequence=True)

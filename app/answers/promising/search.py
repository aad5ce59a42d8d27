"""The compiled search for a promise, on a stand-in for the shop whose due dates are the deadlines.

It first makes the part as early as it can. It then holds the date at any cost, and cuts what the other parts miss.
Last, it holds the promised date, and undoes changes to the old timetable.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cellsched.encodings.timetables.space import TimetableSpace
from cellsched.heuristics.floor.deadlines import ADVANCING, DEADLINE_COST, SPARING, STEADYING, deadline_search
from cellsched.instances.instance import Instance, ticks_of, with_ticks
from cellsched.instances.ticks import LARGEST_TOTAL
from cellsched.model.floor.arrays import CHANGES, VALUES
from cellsched.model.floor.old_timetable import OldTimetable
from cellsched.model.floor.rules import check
from cellsched.model.floor.timetable import TickTimetable
from cellsched.model.objectives.criteria import criteria_for
from cellsched.model.objectives.table import LATE_PARTS, TARDINESS
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array


class PromiseSearch:
    def __init__(self, shop: Instance, old: OldTimetable, rng: np.random.Generator, threads: int) -> None:
        self.shop = shop
        self.old = old
        self.rng = rng
        self.threads = threads

    def soonest(
        self, starts: list[TickTimetable], deadlines: Mapping[int, int], part: int, bound: int, budget: Budget
    ) -> TickTimetable:
        """It keeps the deadlines if it can. The part is due just before its bound, so that it is always late."""
        space = self._space(starts, {**deadlines, part: bound - 1}, part, 1, DEADLINE_COST)
        cost = space.ticks.tardiness_cost[part]

        def stop_at_the_bound() -> None:
            if _best(space)[VALUES][[LATE_PARTS, TARDINESS]].tolist() == [1, cost]:
                budget.stop()

        budget.listen(stop_at_the_bound)
        deadline_search(space.front, ADVANCING, budget, self.rng, self.threads)
        return space.form(_best(space))

    def steadiest(
        self, starts: list[TickTimetable], deadlines: Mapping[int, int], part: int, budget: Budget
    ) -> TickTimetable:
        """With as few changes to the old timetable as can be found. The part has a deadline too."""
        space = self._space(starts, deadlines, part, DEADLINE_COST, DEADLINE_COST)
        space.shop.arrays.change_prices[1] = 1
        space.front.replace(space.front.rows.copy(), None)
        budget.listen(lambda: None if _best(space)[CHANGES] else budget.stop())
        deadline_search(space.front, STEADYING, budget, self.rng, self.threads)
        return space.form(_best(space))

    def kindest(self, start: TickTimetable, deadlines: Mapping[int, int], part: int, budget: Budget) -> TickTimetable:
        """The part keeps its deadline, and the others miss theirs by as little as can be found."""
        space = self._space([start], deadlines, part, DEADLINE_COST**2, 1)
        budget.listen(lambda: None if _best(space)[VALUES][LATE_PARTS] else budget.stop())
        deadline_search(space.front, SPARING, budget, self.rng, self.threads)
        rows = sorted(space.front.rows, key=lambda row: row[VALUES][TARDINESS])
        in_time = (
            timetable
            for timetable in map(space.form, rows)
            if check(self.shop, timetable).completions[part] <= deadlines[part]
        )
        return next(in_time, start)

    def _space(
        self, starts: list[TickTimetable], deadlines: Mapping[int, int], part: int, own_cost: int, others_cost: int
    ) -> TimetableSpace:
        """The others keep their earliness costs, so that what was held back stays so."""
        ticks = ticks_of(self.shop)
        dues = tuple(deadlines.get(part, 0) for part in ticks.parts)
        span = ticks.horizon + max(map(abs, dues)) + 1
        dearest = max(1, LARGEST_TOTAL // (span * len(dues)))  # that exact arithmetic allows
        costs = [
            min(dearest, own_cost if number == part else others_cost * (number in deadlines)) for number in ticks.parts
        ]
        ticks = replace(
            ticks,
            due=dues,
            is_dated=tuple(map(bool, costs)),
            earliness_cost=tuple(0 if number == part else cost for number, cost in enumerate(ticks.earliness_cost)),
            tardiness_cost=tuple(costs),
            largest_cost=max(ticks.largest_cost, span * sum(costs)),
        )
        criteria = criteria_for(ticks, "late_parts,tardiness")
        return TimetableSpace(with_ticks(self.shop, ticks), criteria, self.old, starts=starts)


def _best(space: TimetableSpace) -> Array:
    """With the fewest late parts."""
    return space.front.best_row(space.front.objectives[0])

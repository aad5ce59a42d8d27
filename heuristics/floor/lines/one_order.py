"""The search of the paper's plans, for a line without options or setups. There, those plans are hard to beat.

It works on a *stand-in*: the work that is not fixed, in the working time of the busiest machine. Each plan's order is
then timed on the real shop. If all machines share a calendar, nothing is lost for the makespan.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cellsched.heuristics.constructive import constructive_rows
from cellsched.heuristics.floor.lines import shapes
from cellsched.heuristics.pareto import search as plan_search
from cellsched.instances.ticks import Ticks
from cellsched.model.floor.arrays import FloorShop
from cellsched.model.floor.rules import after_fixed_work
from cellsched.model.floor.timetable import floor_of
from cellsched.model.front import Front
from cellsched.model.objectives.objective import TickObjective
from cellsched.model.priority.arrays import shop_arrays
from cellsched.model.priority.plan import cell_of, part_of
from cellsched.model.runtime.buffers import Array

STEPS_HANDED_ON = 30_000  # of all plans together
LEAST_HANDED_ON = 3


class OneOrderSearch:
    @staticmethod
    def warm_up(ticks: Ticks, objectives: tuple[TickObjective, ...]) -> None:
        plan_search.warm_up(stand_in(ticks), objectives)

    def __init__(self, shop: FloorShop, objectives: tuple[TickObjective, ...]) -> None:
        self.shop = shop
        self.parts = np.array(shapes.open_parts(shop.ticks))
        self.ticks = stand_in(shop.ticks)
        self.plans = Front(shop_arrays(self.ticks)._replace(axes=shop.arrays.axes), objectives)
        self.plans.add(constructive_rows(self.plans.arrays))

    def rows(self, start: Array) -> Iterator[Array]:
        """The best plans' orders, to be timed afresh. A part that is finished keeps its cell in `start`."""
        plans = self.plans.emptied()
        plans.add(self.plans.rows, self.plans.points_of(self.plans.rows))
        plans.thin(max(LEAST_HANDED_ON, STEPS_HANDED_ON // self.ticks.step_count))
        for plan in plans.rows.tolist():
            order = self.parts[list(map(part_of, plan))]
            places = np.zeros(len(self.shop.spans), np.int64)
            places[order] = range(len(order))
            row = start.copy()
            row[self.shop.start_columns] = places[self.shop.owner]
            row[self.shop.cell_columns][order] = list(map(cell_of, plan))
            yield row


def stand_in(ticks: Ticks) -> Ticks:
    """Its time 0 is when the first part is ready, as the search for flow shops knows no releases."""
    floor = floor_of(ticks)
    parts = shapes.open_parts(ticks)
    routes = [ticks.routes[part][len(floor.fixed[part]) :] for part in parts]
    loads = Counter[int]()
    for step in (step for route in routes for step in route):
        loads[step.machine] += step.time
    hours = floor.hours[max(loads, key=loads.__getitem__)]
    ready = after_fixed_work(ticks).ready

    def worked_by(time: int) -> int:
        return hours.worked_by(time) if hours and time > 0 else time

    def of_open_parts(values: tuple) -> tuple:
        return tuple(values[part] for part in parts)

    releases = [worked_by(max(ready[part], floor.now)) for part in parts]
    origin = min(releases)
    return replace(
        ticks,
        routes=tuple(routes),
        move=of_open_parts(ticks.move),
        release=tuple(release - origin for release in releases),
        due=tuple(worked_by(ticks.due[part]) - origin for part in parts),
        is_dated=of_open_parts(ticks.is_dated),
        earliness_cost=of_open_parts(ticks.earliness_cost),
        tardiness_cost=of_open_parts(ticks.tardiness_cost),
        pin=of_open_parts(ticks.pin),
        floor=None,
    )

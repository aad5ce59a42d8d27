"""A *draft* is a good order for the machines alone. The tabu search finds it on a twin of the shop without needs.

Where people are seldom short, the best timetable is near such an order, and the tabu search is the quicker way there.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace

import numpy as np

from cellsched.heuristics.floor.context import Context, Progress
from cellsched.heuristics.floor.rows import graph_for, load
from cellsched.heuristics.floor.tabu.parameters import TabuParameters
from cellsched.heuristics.floor.tabu.running import advance, begin, new_tabu
from cellsched.heuristics.floor.tabu.search import PRICES_PER_CALL
from cellsched.model.floor.arrays import FloorShop
from cellsched.model.floor.timetable import floor_of
from cellsched.model.runtime.buffers import Array


def can_be_drafted(shop: FloorShop) -> bool:
    """The tabu search takes a change of option for a change of machine, so no two options may share one."""
    operations = shop.arrays.operations
    owners = np.repeat(np.arange(len(operations)), operations["stop_option"] - operations["first_option"])
    machines = shop.arrays.options["machine"][: len(owners)]
    return len(np.unique(owners * len(shop.free) + machines)) == len(owners)


def _without_needs(shop: FloorShop) -> FloorShop:
    """Its rows are those of the shop, whose crews it does not read."""
    twin = copy(shop)
    twin.ticks = replace(shop.ticks, floor=replace(floor_of(shop.ticks), parts_with_needs=()))
    twin.steps = [step._replace(needs=()) for step in shop.steps]
    twin.is_plain = floor_of(twin.ticks).is_plain
    twin.crew_size = 0
    twin.crew_columns = slice(0)
    twin.old_crews = shop.old_crews[:0]
    return twin


class Drafter:
    parameters = TabuParameters()

    def __init__(self, context: Context, deliveries: Array) -> None:
        self.context = context
        self.twin = _without_needs(context.shop)
        self.graph = graph_for(self.twin)
        self.tabu = new_tabu(context, self.parameters)._replace(deliveries=deliveries)

    def improve(self, row: Array, keys: Array, progress: Progress) -> Iterator[None]:
        """One tabu search. Its result is written into the row."""
        load(self.twin, self.graph, row, keys)
        begin(self.context, self.tabu, row)
        while advance(self.context, self.graph, self.tabu, PRICES_PER_CALL) and progress() < 1:
            yield
        row[:] = self.tabu.best

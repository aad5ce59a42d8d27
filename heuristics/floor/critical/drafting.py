"""A *draft* is a good order for the machines alone. The tabu search finds it on a twin of the shop without needs.

Where people are seldom short, the best timetable is near such an order, and the tabu search is the quicker way there.
"""

from copy import copy
from dataclasses import replace

import numpy as np

from cellsched.model.floor.arrays import FloorShop, graph_kind_of
from cellsched.model.floor.timetable import floor_of


def can_be_drafted(shop: FloorShop) -> bool:
    """The tabu search takes a change of option for a change of machine, so no two options may share one."""
    operations = shop.arrays.operations
    owners = np.repeat(np.arange(len(operations)), operations["stop_option"] - operations["first_option"])
    machines = shop.arrays.options["machine"][: len(owners)]
    return len(np.unique(owners * len(shop.free) + machines)) == len(owners)


def without_needs(shop: FloorShop) -> FloorShop:
    """Its rows are those of the shop, whose crews it does not read."""
    twin = copy(shop)
    twin.ticks = replace(shop.ticks, floor=replace(floor_of(shop.ticks), parts_with_needs=()))
    twin.steps = [step._replace(needs=()) for step in shop.steps]
    twin.graph_kind = graph_kind_of(twin.ticks)
    twin.crew_size = 0
    twin.crew_columns = slice(0, 0)
    twin.old_crews = shop.old_crews[:0]
    return twin

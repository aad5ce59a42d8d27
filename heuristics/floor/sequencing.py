"""From rows that may break a shop's sequence to orders of the parts that keep it."""

import numpy as np

from cellsched.heuristics.orders import first_positions
from cellsched.instances.ticks import GROUPS, Ticks
from cellsched.model.floor.arrays import FloorShop
from cellsched.model.floor.sequence import part_order
from cellsched.model.floor.timetable import floor_of
from cellsched.model.runtime.buffers import Array, integers


def part_order_in(shop: FloorShop, row: Array) -> list[int]:
    """Of the parts that have work left. If the row's timetable keeps the sequence, all machines follow this order."""
    starts = row[shop.start_columns]
    options = shop.arrays.options[shop.options_in(row)]
    machines = options["machine"]
    name_ranks = integers(floor_of(shop.ticks).name_ranks or shop.ticks.parts)  # they order the members of a load
    by_machine = np.lexsort((name_ranks[shop.owner], starts, machines))
    machines = machines[by_machine]
    parts = shop.owner[by_machine]
    is_link = (machines[:-1] == machines[1:]) & (options["is_queued"][by_machine[1:]] > 0)
    links = zip(parts[:-1][is_link].tolist(), parts[1:][is_link].tolist(), strict=True)
    open_parts, firsts = np.unique(shop.owner, return_index=True)
    return part_order(shop.ticks, links, dict(zip(open_parts.tolist(), starts[firsts].tolist(), strict=True)))


def places_in_sequence(shop: FloorShop, row: Array) -> Array:
    """For each operation, its part's place in that order."""
    order = integers(part_order_in(shop, row))
    places = np.zeros(len(shop.spans), np.int64)
    places[order] = np.arange(len(order))
    return places[shop.owner]


def in_sequence(ticks: Ticks, orders: Array) -> Array:
    """Each row's parts as they first appear, and under groups its families too. All rows mention the same parts."""
    floor = floor_of(ticks)
    parts = np.unique(orders[:1])
    keys = [first_positions(orders, len(ticks.routes))[:, parts]]
    if floor.sequence == GROUPS:
        family = integers(floor.family)
        keys.append(first_positions(family[orders], family.max() + 1)[:, family[parts]])
    return parts[np.lexsort(keys)] if len(orders) else orders

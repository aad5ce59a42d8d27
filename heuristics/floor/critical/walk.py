"""The state of the walk: an order of the operations, and an option for each.

Crews are no part of it. Each operation takes its crew as it is placed, so resources that are alike add no states.
"""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.model.floor.arrays import FloorShop
from cellsched.model.runtime.buffers import Array, Records, isolated
from cellsched.model.runtime.pointers import by_pointer

LEAST_STRIDE = 16

PLACED = np.dtype(
    [("start", "i8"), ("end", "i8"), ("worked_end", "i8"), ("lag", "i8"), ("option", "u4"), ("position", "u4")]
)
DUTY = np.dtype([("freed", "i8"), ("resource", "i8")])
LINKS = np.dtype(
    [
        ("tail", "i8"),  # the least time from its start to the end of all, pauses and like resources aside
        ("onward", "i8"),  # likewise from its end, by its route and its assemblies alone
        ("previous", "u4"),  # on its machine, or the node that stands before every route
        ("next", "u4"),
    ]
)
HOLDER = np.dtype([("free", "i8"), ("last", "i8")])  # a machine is free in working time, and `last` is an option there
STEP = np.dtype([("operation", "u4"), ("queues", "u4")])  # whether it queues behind the path's next
STATE = np.dtype([(name, "i8") for name in ("makespan", "best", "length", "work", "accepted")])


@by_pointer
class PlacedOrder(NamedTuple):
    order: Array
    placed: Records  # by node
    duties: Records


@by_pointer
class CriticalWalk(NamedTuple):
    state: Records  # one record
    current: PlacedOrder  # its order is by the starts
    trial: PlacedOrder  # between two moves, it equals the current one
    links: Records  # by node, of the current one
    crew_links: Array  # by duty: the operations before and after it in its chain
    holders: Records  # the machines, and then the resources
    checkpoints: Records  # [position / stride, holder]: before that position of the current order
    stride: int
    machine_count: int
    deliveries: Array  # by part, as the tabu search has them
    path: Records  # a critical one, from its end to its start
    marks: Array  # scratch, by node
    carried: Array  # scratch
    best: Array  # the best row since the start. Only its orders, options and crews are kept up to date
    random_state: Array


def new_walk(shop: FloorShop, graph: FullGraph, random_state: Array) -> CriticalWalk:
    count = shop.operation_count
    holder_count = len(shop.free) + len(shop.resource_calendars)
    stride = max(LEAST_STRIDE, holder_count // 2)
    checkpoints = np.zeros((count // stride + 1, holder_count), HOLDER)
    checkpoints["free"][0] = [*shop.worked_free, *shop.state.resource_free]
    checkpoints["last"][0, : len(shop.free)] = shop.first_states

    def timetable() -> PlacedOrder:
        return PlacedOrder(
            order=isolated(graph.order),
            placed=isolated(np.zeros(len(graph.nodes), PLACED)),
            duties=isolated(np.zeros(len(shop.old_crews), DUTY)),
        )

    return CriticalWalk(
        state=isolated(np.zeros(1, STATE)),
        current=timetable(),
        trial=timetable(),
        links=isolated(np.zeros(len(graph.nodes), LINKS)),
        crew_links=isolated(np.zeros((len(shop.old_crews), 2), np.uint32)),
        holders=isolated(checkpoints[0]),
        checkpoints=isolated(checkpoints),
        stride=stride,
        machine_count=len(shop.free),
        deliveries=np.zeros(len(shop.spans), np.int64),
        path=isolated(np.zeros(count, STEP)),
        marks=isolated(np.zeros(len(graph.nodes), bool)),
        carried=isolated(graph.order),
        best=isolated(shop.empty_row()),
        random_state=random_state,
    )

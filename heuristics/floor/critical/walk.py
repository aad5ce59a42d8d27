"""The state of the walk: an order of the operations, and an option for each.

Crews are no part of it. Each operation takes its crew as it is placed, so resources that are alike add no states.
Between two moves, the graph has the current timetable, in the order of its starts.
"""

from typing import Any, NamedTuple

import numpy as np

from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.graph import twin_of
from cellsched.model.floor.arrays import FloorShop
from cellsched.model.runtime.buffers import Array, Records, isolated
from cellsched.model.runtime.pointers import by_pointer

LEAST_STRIDE = 16

TAILS = np.dtype(
    [
        ("tail", "i8"),  # the least time from its start to the end of all, pauses and like resources aside
        ("onward", "i8"),  # likewise from its end, by its route and its assemblies alone
    ]
)
STEP = np.dtype([("operation", "u4"), ("queues", "u4")])  # whether it queues behind the path's next
STATE = np.dtype(
    [
        ("makespan", "i8"),
        ("best", "i8"),
        ("length", "i8"),  # of the path
        ("placed", "i8"),  # the position at which the last trial stopped
        ("work", "i8"),
        ("accepted", "i8"),
    ]
)


@by_pointer
class CriticalWalk(NamedTuple):
    state: Records  # one record
    current: FullGraph  # a twin, which keeps the current timetable while the graph has a trial
    tails: Records  # by node
    checkpoints: Array  # [position / stride, chain]: of the machines' nodes, and then of the resources
    stride: int
    deliveries: Array
    path: Records  # a critical one, from its end to its start
    marks: Array  # scratch, by node
    carried: Array  # scratch
    best: Array  # the best row since the start, with no times
    random_state: Array


def new_walk(shop: FloorShop, graph: Any, deliveries: Array, random_state: Array) -> CriticalWalk:
    count = shop.operation_count
    chains = [*range(count, len(graph.nodes)), *range(len(shop.old_crews), len(graph.duties))]  # each is its own last
    stride = max(LEAST_STRIDE, len(chains) // 2)
    return CriticalWalk(
        checkpoints=isolated(np.tile(np.array(chains, np.uint32), (count // stride + 1, 1))),
        stride=stride,
        state=isolated(np.zeros(1, STATE)),
        current=twin_of(graph),
        tails=isolated(np.zeros(len(graph.nodes), TAILS)),
        deliveries=deliveries,
        path=isolated(np.zeros(shop.operation_count, STEP)),
        marks=isolated(np.zeros(len(graph.nodes), bool)),
        carried=isolated(graph.order),
        best=isolated(shop.empty_row()),
        random_state=random_state,
    )

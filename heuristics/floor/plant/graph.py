"""The plant graph: the graph on timelines, with a plant's arrays and with what is left of its stock.

The members of a load stand side by side in their machine's chain, with one start and one end. Only the first, which is
its leader, has a setup.
"""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor import graph as plain
from cellsched.heuristics.floor.full.graph import Scratch, Staff
from cellsched.heuristics.floor.timelines import graph as timelines
from cellsched.heuristics.floor.timelines.graph import TIMELINE_NODE, TimelineGraph, TimelineScratch
from cellsched.model.floor.arrays import NEVER, FloorArrays, FloorShop
from cellsched.model.floor.plant_arrays import PlantArrays
from cellsched.model.runtime.buffers import Array, Records, copy, isolated
from cellsched.model.runtime.pointers import by_pointer

PLANT_NODE = np.dtype(
    [
        *TIMELINE_NODE.descr,
        ("first_out", "i8"),  # when its first container is ready
        ("fed_at", "i8"),  # when its last container comes
        ("ahead", "i8"),  # the work that it has done by then
        ("unpaused_until", "i8"),
        ("lasts_until", "i8"),  # while its chain is placed: its start plus its time is at least this
        ("start_by", "i8"),  # likewise
        ("given_option", "u4"),
        ("lifted_stop", "u4"),  # its `stop_duty`, while its duties are out of the way
    ]
)
PLANT_STATE = np.dtype(
    [
        ("load_bonus", "f8"),  # in times of the load: what an operation saves by sharing one
        ("waits_to_fill", "i8"),  # a chain starts later for that
        ("has_wishes", "i8"),  # the nodes have a timetable's starts
        ("is_rerun", "i8"),  # its lengths are not those that were planned for
        ("is_forced", "i8"),  # steps may pause and wait, as nothing else has worked
    ]
)


class _Fields(NamedTuple):
    shop: FloorArrays
    nodes: Records
    order: Array
    cells: Array
    is_out: Array
    staff: Staff
    links: Array
    duties: Records
    scratch: Scratch
    changeovers: Records
    timelines: TimelineScratch
    plant: PlantArrays
    allowances: Records
    state: Records  # one record


@by_pointer
class PlantGraph(_Fields, TimelineGraph):  # type: ignore[misc]
    __slots__ = ()


def new_plant_graph(shop: FloorShop) -> PlantGraph:
    plant = shop.plant_arrays
    graph = timelines.new_timeline_graph(shop, PLANT_NODE, most_shifted=1 + plant.handlings["is_loaded"].sum())
    graph.nodes["start_by"] = NEVER
    return PlantGraph(*_Fields._make((*graph, plant, isolated(plant.allowances), isolated(np.zeros(1, PLANT_STATE)))))


@plain.copy_duties.register(PlantGraph)
def copy_duties(target: PlantGraph, source: PlantGraph) -> None:
    timelines.copy_duties(target, source)
    copy(target.allowances, source.allowances)

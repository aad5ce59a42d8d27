"""The graph on timelines: the full graph, in which a resource's chain runs in the order of its duties' own starts.

An operation has a duty for each need, and then one for each relief. A changeover is a node too, apart from the others,
so that it gets its crew and its times as an operation does.
"""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor import graph as plain
from cellsched.heuristics.floor.full import duties as chains
from cellsched.heuristics.floor.full.graph import DUTY, FULL_NODE, FullGraph, Scratch, Staff, new_full_graph
from cellsched.heuristics.floor.graph import Node
from cellsched.model.floor.arrays import FloorArrays, FloorShop
from cellsched.model.floor.timetable import floor_of
from cellsched.model.runtime.buffers import Array, Index, Records, copy, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.pointers import by_pointer

TIMELINE_NODE = np.dtype(
    [
        *FULL_NODE.descr,
        ("not_before", "i8"),  # for the next time that it is placed
        ("wished_end", "i8"),  # from there up to here, it is handed over as the wishes say
        ("first_column", "u4"),  # of its stints and its changeover in a row
        ("most_reliefs", "u4"),
        ("is_noted", "u8"),  # in the journal
    ]
)
STINT = np.dtype(
    [*((name, DUTY[name]) for name in DUTY.names or ()), ("need", "i4"), ("begin", "i8"), ("successor", "i8")],
    align=True,
)
STATE = np.dtype(
    [
        ("noted", "i8"),  # operations in the journal
        ("cap", "i8"),  # up to which parts are to be held back
        ("spares_handovers", "i8"),  # a need's holder keeps it, wherever that may hand over
        ("takes_stand_ins", "i8"),  # 1 if an operation that its wanted crew would delay may get another
    ]
)
OWN_TRIAL, NEXT_TRIAL, BEST_TRIAL = -1, -2, -3  # among the changeovers


@by_pointer
class TimelineScratch(NamedTuple):
    state: Records  # one record
    has_handover: Array  # by resource
    setter_count: int  # the most of one changeover
    wishes: Array  # a row whose stints and changeovers are followed
    journal: Array  # the operations whose changeovers may have to be restored
    wanted: Array  # an operation's wanted crew, while its changeover is staffed
    kept_nodes: Records  # those that are being shifted
    kept_duties: Records  # [likewise, duty]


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
    changeovers: Records  # each operation's; then each one's copy in the journal; then those for trials
    timelines: TimelineScratch


@by_pointer
class TimelineGraph(_Fields, FullGraph):  # type: ignore[misc]
    """It has the full graph's version of each generic function that it does not have its own of."""

    __slots__ = ()


def new_timeline_graph(shop: FloorShop, node_type: np.dtype = TIMELINE_NODE, most_shifted: int = 1) -> TimelineGraph:
    columns = shop.stint_columns
    assert columns is not None
    floor = floor_of(shop.ticks)
    count = shop.operation_count
    changeovers = np.zeros(2 * count - BEST_TRIAL, node_type)
    rooms = np.append(shop.crew_size + columns.most_reliefs, len(changeovers) * columns.setter_count)
    graph = new_full_graph(shop, node_type, STINT, rooms)
    graph.nodes["first_column"][:count] = columns.firsts
    graph.nodes["most_reliefs"][:count] = columns.most_reliefs
    first_duties = rooms[:count].sum() + columns.setter_count * np.arange(len(changeovers))
    changeovers["first_duty"] = changeovers["stop_duty"] = first_duties
    owners = np.repeat(np.arange(count), columns.setter_count)
    graph.duties["operation"][first_duties[0] :][: len(owners)] = owners
    scratch = TimelineScratch(
        state=isolated(np.zeros(1, STATE)),
        has_handover=np.isin(np.arange(len(floor.resource_hours)), list(floor.handover)),
        setter_count=columns.setter_count,
        wishes=isolated(shop.empty_row()),
        journal=isolated(graph.order),
        wanted=isolated(np.zeros(len(graph.scratch.trials), np.int64)),
        kept_nodes=isolated(np.zeros(most_shifted, node_type)),
        kept_duties=isolated(np.zeros((most_shifted, len(graph.scratch.best_duties)), STINT)),
    )
    return TimelineGraph(*graph, changeovers=isolated(changeovers), timelines=scratch)


@chains.start_of_duty.register(TimelineGraph)
def start_of_duty(graph: TimelineGraph, duty: Index) -> int:
    return graph.duties[duty].begin


@chains.link_crew.register(TimelineGraph)
def link_crew(graph: TimelineGraph, node: Node) -> None:
    for index in range(node.first_duty, node.stop_duty):
        duty = graph.duties[index]
        duty.previous = chains.duty_at(graph, duty.resource, duty.begin, False)
        chains.link_duty(graph, index)


@plain.copy_duties.register(TimelineGraph)
@helper
def copy_duties(target: TimelineGraph, source: TimelineGraph) -> None:
    copy(target.duties, source.duties)
    copy(target.changeovers, source.changeovers[: len(source.order)])

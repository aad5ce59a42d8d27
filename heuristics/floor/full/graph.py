"""The full graph. Beside the plain graph's links, it has those from components to assemblies, and those of resources.

A *duty* is one need of one operation. Each resource has a chain of its duties, as a machine has of its operations. The
chain begins and ends with a duty that stands for the resource itself.

Every link but those of the route and the machine is a *side link*. A new kind belongs in `side_link`, by which the
searches walk the graph, and in `side_links_of`, for the timing of blocks.
"""

from typing import Any, NamedTuple

import numpy as np

from cellsched.heuristics.floor.graph import NODE, Graph, new_graph
from cellsched.model.floor.arrays import NONE, FloorArrays, FloorShop
from cellsched.model.floor.kinds import kinds_of
from cellsched.model.floor.timetable import floor_of
from cellsched.model.runtime.bits import WORD
from cellsched.model.runtime.buffers import Array, Records, integers, isolated
from cellsched.model.runtime.pointers import by_pointer

FULL_NODE = np.dtype(
    [
        *NODE.descr,
        ("start", "i8"),  # the earliest
        ("release", "i8"),
        ("old_start", "i8"),  # before the change that is being tried
        ("first_duty", "u4"),
        ("stop_duty", "u4"),  # it has room for the largest crew, and uses as many as its option has needs
        ("first_component", "u4"),  # in `links`
        ("stop_component", "u4"),
        ("first_assembly", "u4"),  # likewise. Only a part's last operation has any
        ("stop_assembly", "u4"),
        ("is_endless", "u4"),  # its crew and its machine never meet again, and its times are only large
        ("awaited", "u4"),  # scratch
        ("number", "u4"),
        ("lacks_crew", "u4"),  # it is to get one when it is timed
    ]
)
DUTY = np.dtype(
    [
        ("freed", "i8"),  # the earliest end of the need
        ("time", "i8"),
        ("old_freed", "i8"),
        ("resource", "i4"),  # until it is linked, the one that is wanted or NONE
        ("calendar", "i4"),
        ("previous", "u4"),
        ("next", "u4"),
        ("operation", "u4"),  # a resource's own duty has the node that stands before and after every route
        ("old_resource", "i4"),  # in the timetable that is being replaced
        ("cursor", "u4"),  # of a resource's own duty: one of its chain, near that which was last looked for
    ],
    align=True,
)
NEED = np.dtype([("time", "i8"), ("first", "u4"), ("stop", "u4"), ("fallback", "i8")])  # its pool is in `members`
MEMBER = np.dtype([("resource", "i8"), ("kind", "u8")])  # each kind of a pool has a bit, which past 64 they share
TRIAL = np.dtype(  # of one need, while a crew is chosen
    [("wanted", "i8"), ("earliest", "i8"), ("tried", "u8"), ("best", "i8"), ("best_previous", "i8")]
)
Duty = Any  # one record


@by_pointer
class Staff(NamedTuple):
    first_needs: Array  # by option, and one more
    needs: Records
    members: Records  # those of a pool stand together by kind
    crew_size: int  # the largest
    first_column: int  # of the crews in a row
    regular_from: int  # from here on, every calendar only repeats
    week: int
    horizon: int
    tie_weight: float  # no length of time weighs as much as one tick


@by_pointer
class Scratch(NamedTuple):
    trials: Records
    machine_cursors: Array  # by machine: a node of it, near that which was last looked for
    best_node: Records  # one record
    best_duties: Records
    work: Array  # one count: of the gaps and the resources that have been looked at
    positions: Array  # operations, by their positions in an order
    ready: Array  # a bit for each position


@by_pointer
class FullGraph(NamedTuple):
    shop: FloorArrays
    nodes: Records
    order: Array
    cells: Array
    is_out: Array
    staff: Staff
    links: Array  # operations
    duties: Records  # each operation's, and then each resource's own
    scratch: Scratch


def crew_size_of(graph: Graph) -> int:
    """Of a graph of either kind."""
    return graph.staff.crew_size if isinstance(graph, FullGraph) else 0


def side_links_of(graph: Graph) -> list[tuple[Array, Array]]:
    """Of a graph of either kind: the nodes that they come from, and the operations that they lead to."""
    if not isinstance(graph, FullGraph):
        return []
    nodes = graph.nodes[: len(graph.order)]
    assemblies = np.repeat(nodes["number"], nodes["stop_component"] - nodes["first_component"])
    duties = graph.duties[: len(nodes) * graph.staff.crew_size]
    duties = duties[np.arange(len(duties)) < nodes["stop_duty"][duties["operation"]]]
    return [
        (graph.links[: len(assemblies)], assemblies),
        (graph.duties["operation"][duties["previous"]], duties["operation"]),
    ]


def new_full_graph(shop: FloorShop) -> FullGraph:
    graph = new_graph(shop, FULL_NODE)
    count = shop.operation_count
    operations = graph.nodes[:count]
    operations["number"] = np.arange(count)
    operations["first_duty"] = operations["stop_duty"] = np.arange(count) * shop.crew_size
    operations["release"] = shop.arrays.operations["release"]
    return FullGraph(
        *graph,
        staff=_staff(shop),
        links=_link_assemblies(shop, operations),
        duties=isolated(_duties(shop, route_node=len(graph.nodes) - 1)),
        scratch=Scratch(
            trials=isolated(np.zeros(shop.crew_size + 1, TRIAL)),
            machine_cursors=isolated(np.zeros(len(shop.free), np.uint32)),
            best_node=isolated(graph.nodes[:1]),
            best_duties=isolated(np.zeros(shop.crew_size, DUTY)),
            work=isolated(np.zeros(1, np.int64)),
            positions=isolated(graph.order),
            ready=isolated(np.zeros(count // WORD + 1, np.uint64)),
        ),
    )


def _link_assemblies(shop: FloorShop, operations: Records) -> Array:
    pairs = shop.side_links
    lasts, assemblies = integers(pairs).reshape(-1, 2).T
    for key, owners, offset in (("component", assemblies, 0), ("assembly", lasts, len(pairs))):
        counts = np.bincount(owners, minlength=len(operations))
        operations[f"stop_{key}"] = offset + np.cumsum(counts)
        operations[f"first_{key}"] = operations[f"stop_{key}"] - counts
    by_owner = lasts[assemblies.argsort(kind="stable")], assemblies[lasts.argsort(kind="stable")]
    return np.concatenate(by_owner).astype(np.uint32)


def _duties(shop: FloorShop, route_node: int) -> Records:
    count = len(shop.old_crews)
    duties = np.zeros(count + len(shop.resource_calendars), DUTY)
    duties["operation"][:count] = np.repeat(np.arange(shop.operation_count), shop.crew_size)
    duties["resource"][:count] = NONE
    duties["old_resource"][:count] = shop.old_crews
    new_duties = duties[count:]
    new_duties["operation"] = route_node
    new_duties["resource"] = np.arange(len(new_duties))
    new_duties["freed"] = shop.state.resource_free
    new_duties["calendar"] = shop.resource_calendars
    return duties


def _staff(shop: FloorShop) -> Staff:
    floor = floor_of(shop.ticks)
    kinds = kinds_of(floor)
    members = []
    for pool in floor.pools:
        bits = {kind: 1 << rank % WORD for rank, kind in enumerate({kinds[resource] for resource in pool})}
        members += [(resource, bits[kinds[resource]]) for resource in sorted(pool, key=kinds.__getitem__)]
    firsts = np.cumsum([0, *map(len, floor.pools)]).tolist()
    needs = [
        (time, firsts[pool], firsts[pool + 1], fallback) for step in shop.steps for pool, time, fallback in step.needs
    ]
    calendars = [hours for hours in (*floor.hours, *floor.resource_hours) if hours]
    return Staff(
        first_needs=np.cumsum([0, *(len(step.needs) for step in shop.steps)]).astype(np.uint32),
        needs=np.array(needs, NEED),
        members=np.array(members, MEMBER),
        crew_size=shop.crew_size,
        first_column=shop.crew_columns.start,
        regular_from=max((hours.last_exception for hours in calendars), default=0),
        week=max((hours.period for hours in calendars if hours.work_in_period < hours.period), default=0),
        horizon=shop.ticks.horizon,
        tie_weight=1 / (shop.ticks.horizon + 1),
    )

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
    first_own_duty: int  # the resources' own duties follow all others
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


def new_full_graph(
    shop: FloorShop, node_type: np.dtype = FULL_NODE, duty_type: np.dtype = DUTY, rooms: Array | None = None
) -> FullGraph:
    """`rooms` has how many duties each operation can have, and may end with the number of some further ones."""
    graph = new_graph(shop, node_type)
    count = shop.operation_count
    rooms = np.full(count, shop.crew_size) if rooms is None else rooms
    operations = graph.nodes[:count]
    operations["number"] = np.arange(count)
    operations["first_duty"] = operations["stop_duty"] = (np.cumsum(rooms) - rooms)[:count]
    operations["release"] = shop.arrays.operations["release"]
    staff = _staff(shop, int(rooms.sum()))
    return FullGraph(
        *graph,
        staff=staff,
        links=_link_assemblies(shop, operations),
        duties=isolated(_duties(shop, graph.nodes, rooms, duty_type)),
        scratch=Scratch(
            trials=isolated(np.zeros(int(np.diff(staff.first_needs).max()) + 1, TRIAL)),
            machine_cursors=isolated(np.zeros(len(shop.free), np.uint32)),
            best_node=isolated(graph.nodes[:1]),
            best_duties=isolated(np.zeros(rooms[:count].max(initial=0), duty_type)),
            work=isolated(np.zeros(1, np.int64)),
            positions=isolated(graph.order),
            ready=isolated(np.zeros(count // WORD + 1, np.uint64)),
        ),
    )


def first_crews(shop: FloorShop, nodes: Records) -> Array:
    """The duties that stand for a row's crews, in the order of its columns."""
    return (nodes["first_duty"][: shop.operation_count, None] + np.arange(shop.crew_size)).ravel()


def _link_assemblies(shop: FloorShop, operations: Records) -> Array:
    pairs = shop.side_links
    lasts, assemblies = integers(pairs).reshape(-1, 2).T
    for key, owners, offset in (("component", assemblies, 0), ("assembly", lasts, len(pairs))):
        counts = np.bincount(owners, minlength=len(operations))
        operations[f"stop_{key}"] = offset + np.cumsum(counts)
        operations[f"first_{key}"] = operations[f"stop_{key}"] - counts
    by_owner = lasts[assemblies.argsort(kind="stable")], assemblies[lasts.argsort(kind="stable")]
    return np.concatenate(by_owner).astype(np.uint32)


def _duties(shop: FloorShop, nodes: Records, rooms: Array, duty_type: np.dtype) -> Records:
    count = rooms.sum()
    route_node = len(nodes) - 1
    duties = np.zeros(count + len(shop.resource_calendars), duty_type)
    duties["operation"][:count] = np.repeat(np.arange(len(rooms)), rooms)
    duties["resource"][:count] = duties["old_resource"][:count] = NONE
    duties["old_resource"][first_crews(shop, nodes)] = shop.old_crews
    new_duties = duties[count:]
    new_duties["operation"] = route_node
    new_duties["resource"] = np.arange(len(new_duties))
    new_duties["freed"] = shop.state.resource_free
    new_duties["calendar"] = shop.resource_calendars
    return duties


def _staff(shop: FloorShop, first_own_duty: int) -> Staff:
    """The option that stands for a machine's first state has the needs of its changeovers."""
    floor = floor_of(shop.ticks)
    kinds = kinds_of(floor)
    members = []
    for pool in floor.pools:
        bits = {kind: 1 << rank % WORD for rank, kind in enumerate({kinds[resource] for resource in pool})}
        members += [(resource, bits[kinds[resource]]) for resource in sorted(pool, key=kinds.__getitem__)]
    firsts = np.cumsum([0, *map(len, floor.pools)]).tolist()
    by_option = [step.needs for step in shop.steps]
    by_option += [floor.setup_needs.get(machine, ()) for machine in range(len(shop.free))]
    needs = [(time, firsts[pool], firsts[pool + 1], fallback) for own in by_option for pool, time, fallback in own]
    return Staff(
        first_needs=np.cumsum([0, *map(len, by_option)]).astype(np.uint32),
        needs=np.array(needs, NEED),
        members=np.array(members, MEMBER),
        crew_size=shop.crew_size,
        first_column=shop.crew_columns.start,
        first_own_duty=first_own_duty,
        regular_from=floor.regular_from,
        week=floor.week,
        horizon=shop.ticks.horizon,
        tie_weight=1 / (shop.ticks.horizon + 1),
    )

"""The way from a timetable's row to a graph, and the timer that offers what a search proposes to a front."""

from functools import cached_property

import numpy as np

from cellsched.heuristics.floor.blocks.shifting import Blocks, new_blocks, shift_blocks
from cellsched.heuristics.floor.full import loading as loading  # importing it registers it
from cellsched.heuristics.floor.full.graph import FullGraph, first_crews, new_full_graph
from cellsched.heuristics.floor.goal import Goal, goal_of
from cellsched.heuristics.floor.graph import (
    Graph,
    hold_back,
    link_and_time,
    new_graph,
)
from cellsched.heuristics.floor.plant import shifting as shifting  # importing it registers it
from cellsched.heuristics.floor.plant.graph import PlantGraph, new_plant_graph
from cellsched.heuristics.floor.plant.loading import order_of_loads
from cellsched.heuristics.floor.sequencing import places_in_sequence
from cellsched.heuristics.floor.timelines.graph import TimelineGraph, new_timeline_graph
from cellsched.heuristics.floor.timelines.rows import wish_for
from cellsched.heuristics.floor.timelines.shifting import close_gaps
from cellsched.heuristics.floor.writing import new_record, write_and_offer, write_orders
from cellsched.model.floor.arrays import FIRST_VALUE, NONE, PLANT, FloorShop
from cellsched.model.floor.front import TimetableFront
from cellsched.model.floor.timetable import floor_of
from cellsched.model.objectives.table import MAKESPAN
from cellsched.model.runtime.buffers import Array

RANDOMLY_HELD = 0.2  # the share of the parts


def graph_for(shop: FloorShop) -> Graph:
    return new_graph(shop) if shop.is_plain else staffed_graph_for(shop)


def staffed_graph_for(shop: FloorShop) -> FullGraph:
    """Also of a plain shop."""
    if shop.graph_kind == PLANT:
        return new_plant_graph(shop)
    return new_timeline_graph(shop) if shop.is_on_timelines else new_full_graph(shop)


def random_row(shop: FloorShop, rng: np.random.Generator) -> Array:
    """For `load`: random orders, options, cells, holds and crews. Any of them can come up."""
    operations = shop.arrays.operations
    pins = shop.arrays.parts["pin"]
    row = shop.empty_row()
    row[shop.start_columns] = rng.permutation(shop.owner).argsort(kind="stable")
    shop.put_options(row, rng.integers(operations["first_option"], operations["stop_option"]))
    row[shop.cell_columns] = np.where(pins == NONE, rng.integers(shop.ticks.cell_count, size=len(pins)), pins)
    row[shop.hold_columns] = shop.until_due(rng.random(len(pins)) < RANDOMLY_HELD)
    if shop.crew_size:
        _draw_crews(shop, row, rng)
    return row


def _draw_crews(shop: FloorShop, row: Array, rng: np.random.Generator) -> None:
    pools = floor_of(shop.ticks).pools
    for crew, option, draws in zip(
        shop.crews_in(row),
        shop.options_in(row),
        rng.random((shop.operation_count, shop.crew_size)).tolist(),
        strict=True,
    ):
        for index, need in enumerate(shop.steps[option].needs):
            crew[index] = pools[need.pool][int(draws[index] * len(pools[need.pool]))]


def load(shop: FloorShop, graph: Graph, row: Array, keys: Array | None = None) -> int:
    """Takes options, crews, cells and holds from a row, and the orders from its starts or from `keys`.

    Returns the makespan of the operations that are not fixed.
    """
    take_choices(shop, graph, row, keys)
    makespan = link_and_time(graph)
    return close_gaps(graph) if isinstance(graph, TimelineGraph) else makespan


def take_choices(shop: FloorShop, graph: Graph, row: Array, keys: Array | None = None) -> None:
    """The graph is not yet linked or timed."""
    nodes = graph.nodes[: shop.operation_count]
    nodes["option"] = shop.options_in(row)
    nodes["hold"] = np.where(nodes["after"] < len(nodes), 0, row[shop.hold_columns][shop.owner])
    graph.cells[:] = row[shop.cell_columns]
    if isinstance(graph, FullGraph):
        graph.duties["resource"][first_crews(shop, nodes)] = row[shop.crew_columns]
    if isinstance(graph, TimelineGraph):
        wish_for(shop, graph, row)
    graph.order[:] = np.argsort(row[shop.start_columns] if keys is None else keys, kind="stable")
    if isinstance(graph, PlantGraph):
        graph.state["has_wishes"] = nodes["wished_end"].any()
        graph.order[:] = order_of_loads(shop, graph, row) if keys is None else graph.order


def put_order(shop: FloorShop, row: Array, keys: Array) -> None:
    """Its starts then give only the orders, which are those of the keys."""
    row[shop.start_columns][keys.argsort(kind="stable")] = np.arange(len(keys))


def untimed_row(shop: FloorShop, graph: Graph) -> Array:
    """The reverse of `load`. Its starts give only the orders."""
    row = shop.empty_row()
    write_orders(graph, row)
    return row


class Timer:
    """Times the orders that a search proposes, and offers the timetables to a front."""

    def __init__(self, front: TimetableFront) -> None:
        self.front = front
        self.shop = front.shop
        self.graph = graph_for(self.shop)
        self.record = new_record(self.shop, self.graph)
        operations = self.shop.arrays.operations
        old = operations[operations["old_option"] != NONE]
        self.old_makespan = int((old["old_start"] + self.shop.arrays.options["time"][old["old_option"]]).max(initial=0))
        self.two_sided_goals = [
            goal_of(self.shop, objective)
            for objective in front.objectives
            if objective.is_two_sided and not self.shop.is_on_timelines
        ]

    def offer(self, cap: int) -> Array:
        """Offers the graph's timetable, with parts held back up to `cap`, and returns its row."""
        self.front.make_room(1)
        hold_back(self.graph, cap)
        write_and_offer(self.graph, self.record, self.front.store)
        return self.record.row.copy()

    @cached_property
    def blocks(self) -> Blocks:
        return new_blocks(self.graph)

    def offer_shifted(self, goal: Goal) -> Array:
        """Likewise with the holds that are cheapest for a goal."""
        return self.offer(shift_blocks(self.graph, self.blocks, goal))

    def retime(self, row: Array, held: bool | None = False, is_in_sequence: bool = False) -> None:
        """Offers a row's orders, machines and cells with our own times. All parts are `held`, none, or the row's.

        Its orders are changed as far as the shop's sequence asks, unless they are known to keep it.
        """
        own_cap = int(row[FIRST_VALUE + MAKESPAN]) if held is None else 0
        if held is not None:
            row = row.copy()
            row[self.shop.hold_columns] = self.shop.until_due(held)
        keys = places_in_sequence(self.shop, row) if self.shop.has_sequence and not is_in_sequence else None
        makespan = load(self.shop, self.graph, row, keys)
        for cap in {max(makespan, own_cap), max(makespan, self.old_makespan)}:
            self.offer(cap)
        for goal in self.two_sided_goals:
            self.offer_shifted(goal)

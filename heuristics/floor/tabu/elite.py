"""The *elite*: the best timetables that runs have ended with. A run starts between two (Peng, Lü and Cheng 2015)."""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.graph import Graph
from cellsched.heuristics.floor.rows import load
from cellsched.heuristics.floor.tabu.parameters import TabuParameters
from cellsched.model.floor.arrays import FloorShop
from cellsched.model.runtime.buffers import Array

FURTHEST_COUNTED = 8  # places, in the distance of two timetables


class EliteTimetable(NamedTuple):
    makespan: int
    row: Array


class Elite:
    def __init__(self, shop: FloorShop, graph: Graph, rng: np.random.Generator) -> None:
        """The graph serves as scratch."""
        self.shop = shop
        self.graph = graph
        self.rng = rng
        self.members: list[EliteTimetable] = []

    def size_for(self, parameters: TabuParameters, evaluations: float) -> int:
        size = parameters.elite_growth * evaluations**0.5 / self.shop.operation_count
        return int(np.clip(size, parameters.least_elite, parameters.most_elite))

    def start(self, size: int, best_of_all: EliteTimetable) -> tuple[Array, Array]:
        """A row, and keys that give its orders. A timetable that outdoes the elite is taken as it is."""
        is_outdone = all(best_of_all.makespan < member.makespan for member in self.members)
        if len(self.members) >= size and not is_outdone:
            first, second = self.rng.choice(len(self.members), 2, replace=False)
            return self._between(self.members[first].row, self.members[second].row)
        load(self.shop, self.graph, best_of_all.row)
        nodes = self.graph.nodes[: self.shop.operation_count]
        keys = (nodes["end"] - nodes["time"]).astype(float)
        if not is_outdone:
            keys += 0.5 * keys.max() * self.rng.random(len(self.shop.spans))[self.shop.owner]
        return best_of_all.row, keys

    def _between(self, first: Array, second: Array) -> tuple[Array, Array]:
        """Each part's starts are a blend of those in two timetables. Its machines and cell are those of one."""
        shop = self.shop
        rng = self.rng
        blend = rng.uniform(0.25, 0.75, len(shop.spans))
        starts = first[shop.start_columns]
        keys = starts + blend[shop.owner] * (second[shop.start_columns] - starts)
        row = first.copy()
        shop.put_options(row, np.where(blend[shop.owner] > 0.5, shop.options_in(second), shop.options_in(first)))
        row[shop.cell_columns] = np.where(blend > 0.5, second[shop.cell_columns], first[shop.cell_columns])
        if self._distance(first, second) < shop.operation_count / 10:  # there is nothing between them
            keys += rng.normal(0, 0.05 * starts.max(), len(blend))[shop.owner]
        return row, keys

    def _distance(self, first: Array, second: Array) -> int:
        """By how many places the operations differ in their machines' orders."""

        def places(row: Array) -> Array:
            machines = self.shop.arrays.options["machine"][self.shop.options_in(row)]
            return np.lexsort((row[self.shop.start_columns], machines)).argsort()

        return int(np.minimum(abs(places(first) - places(second)), FURTHEST_COUNTED).sum())

    def admit(self, new: EliteTimetable, size: int, done: float) -> None:
        """A timetable close to one of the elite competes with that one. Others compete with the worst."""
        elite = self.members
        distances = [self._distance(new.row, member.row) for member in elite]
        close = 0.5 * self.shop.operation_count * max(0, 1 - done)
        if distances and min(distances) <= close:
            rival = int(np.argmin(distances))
        elif len(elite) < size:
            elite.append(new)
            return
        else:
            rival = max(range(len(elite)), key=lambda index: elite[index].makespan)
        if new.makespan <= elite[rival].makespan:
            elite[rival] = new

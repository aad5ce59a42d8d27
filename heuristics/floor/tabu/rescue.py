"""Fewer late parts, by Moore's idea (1968): give up a few parts, so that all others can be on time.

A tabu search cuts the greatest lateness of the parts that are not *given up*. If they all get on time, some of the
others are *rescued*: they count again. If not, a part of the critical path is given up.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.context import Context, Progress
from cellsched.heuristics.floor.deliveries import deliveries_for
from cellsched.heuristics.floor.driver import Search
from cellsched.heuristics.floor.rows import load, put_order
from cellsched.heuristics.floor.tabu.parameters import TabuParameters
from cellsched.heuristics.floor.tabu.search import TabuSearch
from cellsched.heuristics.floor.tabu.walk import NO_COOLING, TabuWalk
from cellsched.model.floor.arrays import NEVER, PLAIN
from cellsched.model.objectives.objective import TickObjective
from cellsched.model.runtime.buffers import Array

EVALUATIONS_PER_LEG = 1250  # few, as the search is done once the parts are on time


class RescueParameters(NamedTuple):
    """Chosen on generated shops."""

    tabu: TabuParameters = TabuParameters(patience=1)
    allowance: float = 2.5  # a rescued part starts so many times its work before it is due
    most_setback: int = 2  # parts given up beyond the fewest, before it starts again from the best timetable
    noise: float = 0.5  # in the choice of parts, on a logarithmic scale
    longest_turn: int = 100  # in evaluations, times the square of the number of operations


class RescueSearch(Search):
    name = "rescue"
    knows = TabuSearch.knows
    parameters = RescueParameters()

    @classmethod
    def warm_up(cls, graph_kind: int = PLAIN) -> None:
        TabuSearch.warm_up(graph_kind)

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.walk = TabuWalk(context, self.shop, self.parameters.tabu)
        self.walk.longest_leg = EVALUATIONS_PER_LEG
        self.graph = self.walk.graph
        self.nodes = self.graph.nodes[: self.shop.operation_count]
        self.parts = self.shop.arrays.parts
        self.is_at_stake = (self.parts["is_dated"] > 0) & (self.parts["stop"] > self.parts["first"])

    def improve(self, objective: TickObjective, until: float) -> Iterator[None]:
        progress = self.context.run_until(until, self.parameters.longest_turn * len(self.nodes) ** 2)
        while progress() < 1:
            yield from self._rescue(self.context.best_row(objective), progress, until)

    def _rescue(self, row: Array, progress: Progress, until: float) -> Iterator[None]:
        """Each success doubles the number of parts that are rescued at once."""
        load(self.shop, self.graph, row)
        given_up = self._lateness() > 0
        fewest = given_up.sum()
        batch = 1
        are_on_time = True
        while progress() < 1 and given_up.sum() <= fewest + self.parameters.most_setback:
            if are_on_time:
                given_up = self._lateness() > 0
                fewest = min(fewest, given_up.sum())
                rescued = self._least_work(given_up, batch)
                given_up[rescued] = False
                self._bring_forward(row, rescued)
                batch *= 2
            else:
                given_up[self._most_in_the_way(given_up)] = True
                batch = 1
            self.walk.set_deliveries(deliveries_for(self.shop, self.is_at_stake & ~given_up))
            for _ in self.walk.run(row, NO_COOLING, until):
                self.walk.is_over |= self.walk.found.makespan <= 0
                yield
            are_on_time = self.walk.found.makespan <= 0
            row = self.walk.found.row.copy()
            self.context.timer.retime(row)
            load(self.shop, self.graph, row)

    def _lateness(self) -> Array:
        return np.where(self.is_at_stake, self.nodes["end"][self.parts["stop"] - 1] - self.parts["due"], -NEVER)

    def _noisy(self, values: Array) -> Array:
        return values * self.context.rng.lognormal(0, self.parameters.noise, len(values))

    def _least_work(self, among: Array, count: int) -> Array:
        parts = np.flatnonzero(among)
        work = np.bincount(self.shop.owner, self.nodes["time"], len(self.parts))
        return parts[self._noisy(work[parts]).argsort()[:count]]

    def _bring_forward(self, row: Array, parts: Array) -> None:
        """They have drifted to the end, from where single moves would take long."""
        starts = (self.nodes["end"] - self.nodes["time"]).astype(float)
        allowance = self.parameters.allowance * self.shop.stretch
        for part in parts.tolist():
            route = slice(*self.shop.spans[part])
            work_left = self.nodes["time"][route][::-1].cumsum()[::-1]
            starts[route] = np.minimum(starts[route], self.parts["due"][part] - allowance * work_left)
        put_order(self.shop, row, starts)

    def _most_in_the_way(self, given_up: Array) -> int:
        """The part with the most work on the critical path of the latest part that counts."""
        path = self._critical_path(int(np.where(given_up, -NEVER, self._lateness()).argmax()))
        work = np.bincount(self.shop.owner[path], self.nodes["time"][path] + 1, len(self.parts))
        return int(self._noisy(work * (self.is_at_stake & ~given_up)).argmax())

    def _critical_path(self, part: int) -> list[int]:
        nodes = self.nodes
        machine_free = self.graph.nodes["worked_end"][nodes["previous"]] + nodes["setup"]
        is_queued = (nodes["previous"] < len(nodes)) & (machine_free == nodes["worked_end"] - nodes["time"])
        waits_for = np.where(is_queued, nodes["previous"], nodes["before"]).tolist()
        path = [int(self.parts["stop"][part]) - 1]
        while waits_for[path[-1]] < len(nodes):
            path.append(waits_for[path[-1]])
        return path

"""Tabu searches for the makespan or the greatest tardiness.

Each starts between two good timetables (Peng, Lü and Cheng 2015).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.clock import Clock, clock_for_makespan, has_move_lags
from cellsched.heuristics.floor.context import Context, Progress, tiny_context
from cellsched.heuristics.floor.graph import new_graph
from cellsched.heuristics.floor.rows import load
from cellsched.heuristics.floor.tabu.parameters import TabuParameters
from cellsched.heuristics.floor.tabu.running import advance, begin, deliveries_for, new_tabu
from cellsched.instances.ticks import FREE, Ticks
from cellsched.model.floor.arrays import NONE
from cellsched.model.objectives.objective import PAPERS, Objective
from cellsched.model.objectives.table import MAKESPAN, MAX_TARDINESS
from cellsched.model.runtime.buffers import Array

PRICES_PER_CALL = 100_000
FURTHEST_COUNTED = 8  # places, in the distance of two timetables


class Member(NamedTuple):
    """One of the *elite*: the best timetables that tabu searches have ended with."""

    makespan: int
    row: Array


class TabuSearch:
    parameters = TabuParameters()
    leads = False
    sequences: tuple[str, ...] = (FREE,)

    @staticmethod
    def share(ticks: Ticks, objective: Objective) -> float:
        return 1 if objective.is_only(MAKESPAN) else 3 * objective.is_only(MAX_TARDINESS)

    @classmethod
    def warm_up(cls) -> None:
        next(cls(tiny_context()).improve(PAPERS[MAKESPAN], 1))

    def __init__(self, context: Context) -> None:
        self.context = context
        self.tabu = new_tabu(context, self.parameters)
        self._aim_at(context.front.objectives[0])

    def _aim_at(self, objective: Objective) -> None:
        """Due dates are in real time, so only the makespan can be searched on another clock."""
        shop = self.context.shop
        self.objective = objective
        self.measure = MAX_TARDINESS if objective.is_only(MAX_TARDINESS) else MAKESPAN
        self.clock = clock_for_makespan(shop) if self.measure == MAKESPAN else Clock(shop, None)
        self.shop = self.clock.shop
        self.graph = new_graph(self.shop)
        deliveries = deliveries_for(shop, shop.arrays.parts["is_dated"])
        self.tabu = self.tabu._replace(deliveries=deliveries[: 0 if self.measure == MAKESPAN else None])
        self.elite: list[Member] = []

    def improve(self, objective: Objective, until: float) -> Iterator[None]:
        """The elite is kept from one turn to the next. What other searches have found joins it."""
        context = self.context
        parameters = self.parameters
        if objective != self.objective:
            self._aim_at(objective)
        count = self.shop.operation_count
        most = parameters.longest_turn * count**2
        progress = context.run_until(until, most)
        while progress() < 1:
            size = parameters.elite_growth * min(until * context.budget.planned, most) ** 0.5 / count
            size = int(np.clip(size, parameters.least_elite, parameters.most_elite))
            yield from self.search_from(*self._start(size), progress)
            self._admit(Member(int(self.tabu.state["target"][0]) + 1, self.tabu.best.copy()), size, progress())

    def search_from(self, row: Array, keys: Array, progress: Progress) -> Iterator[None]:
        context = self.context
        tabu = self.tabu
        state = tabu.state[0]
        load(self.shop, self.graph, row, keys)
        begin(context, tabu, row)
        while True:
            old_target = state["target"]
            goes_on = advance(context, self.graph, tabu, PRICES_PER_CALL)
            if state["target"] < min(old_target, self._best_of_all()):
                context.timer.retime(tabu.best)
            yield
            if not goes_on or progress() >= 1:
                return

    def _best_of_all(self) -> int:
        return self.clock.reading(self.context.measure_of_best(self.objective, self.measure))

    def _start(self, size: int) -> tuple[Array, Array]:
        """A row, and keys that give its orders."""
        rng = self.context.rng
        is_outdone = all(self._best_of_all() < member.makespan for member in self.elite)
        if len(self.elite) >= size and not is_outdone:
            first, second = rng.choice(len(self.elite), 2, replace=False)
            return self._between(self.elite[first].row, self.elite[second].row)
        row = self.context.best_row(self.objective)
        load(self.shop, self.graph, row)
        nodes = self.graph.nodes[: self.shop.operation_count]
        keys = (nodes["end"] - nodes["time"]).astype(float)
        if not is_outdone:
            keys += 0.5 * keys.max() * rng.random(len(self.shop.spans))[self.shop.owner]
        if len(self.elite) < 2 and self.measure == MAKESPAN and has_move_lags(self.shop.ticks):
            self._frame_bottleneck(row, keys)
        return row, keys

    def _frame_bottleneck(self, row: Array, keys: Array) -> None:
        """Puts first the part that can reach the busiest machine soonest, and last that which is done soonest after it.

        Each goes to the cell that is best for that, which no move of the tabu search would find.
        """
        arrays = self.shop.arrays
        options = arrays.options[self.shop.options_in(row)]
        busiest = np.bincount(options["machine"], options["time"] + 1e-9).argmax()  # all times may be 0
        heads, tails = [], []
        for operation in np.flatnonzero(options["machine"] == busiest).tolist():
            part = self.shop.owner[operation]
            first, stop = self.shop.spans[part]
            route = options[first:stop]
            step = operation - first
            pin = arrays.parts["pin"][part]
            for cell in sorted(set(route["home"].tolist())) if pin == NONE else [pin]:
                lengths = route["time"] + arrays.move[part, cell] * (route["home"] != cell)
                head = arrays.parts["ready"][part] + lengths[: step + 1].sum() - route["time"][step]
                heads.append((head, part, cell))
                tails.append((lengths[step + 1 :].sum(), part, cell))
        beyond_all = 4 * keys.max() + 1
        for (_, part, cell), shift in ((min(tails), beyond_all), (min(heads), -beyond_all)):
            row[self.shop.cell_columns][part] = cell
            keys[slice(*self.shop.spans[part])] += shift

    def _between(self, first: Array, second: Array) -> tuple[Array, Array]:
        """Each part's starts are a blend of those in two timetables. Its machines and cell are those of one."""
        shop = self.shop
        rng = self.context.rng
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

    def _admit(self, new: Member, size: int, done: float) -> None:
        """A timetable close to one of the elite competes with that one. Others compete with the worst."""
        elite = self.elite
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

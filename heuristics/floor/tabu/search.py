"""Tabu searches for the makespan or the greatest tardiness. Each starts between two of the elite."""

from collections.abc import Iterator

import numpy as np

from cellsched.heuristics.floor.clock import SearchClock, clock_for_makespan, has_move_lags
from cellsched.heuristics.floor.context import Context, Progress, tiny_context, tiny_shop
from cellsched.heuristics.floor.known_rules import FREE_RULES, NEEDS
from cellsched.heuristics.floor.rows import graph_for, load
from cellsched.heuristics.floor.tabu.elite import Elite, EliteTimetable
from cellsched.heuristics.floor.tabu.parameters import TabuParameters
from cellsched.heuristics.floor.tabu.running import advance, begin, deliveries_for, new_tabu
from cellsched.model.floor.arrays import NONE
from cellsched.model.objectives.objective import PAPERS, Objective
from cellsched.model.objectives.table import MAKESPAN, MAX_TARDINESS
from cellsched.model.runtime.buffers import Array

PRICES_PER_CALL = 100_000


class TabuSearch:
    parameters = TabuParameters()
    knows = FREE_RULES - {NEEDS}  # its prices know no crews

    @classmethod
    def warm_up(cls, is_full: bool = False) -> None:
        next(cls(tiny_context(tiny_shop(is_full))).improve(PAPERS[MAKESPAN], 1))

    def __init__(self, context: Context) -> None:
        self.context = context
        self.tabu = new_tabu(context, self.parameters)
        self._aim_at(context.front.objectives[0])

    def _aim_at(self, objective: Objective) -> None:
        """Due dates are in real time, so only the makespan can be searched on another clock."""
        shop = self.context.shop
        self.objective = objective
        self.measure = MAX_TARDINESS if objective.is_only(MAX_TARDINESS) else MAKESPAN
        self.clock = clock_for_makespan(shop) if self.measure == MAKESPAN else SearchClock(shop, None)
        self.shop = self.clock.shop
        self.graph = graph_for(self.shop)
        deliveries = deliveries_for(shop, shop.arrays.parts["is_dated"])
        self.tabu = self.tabu._replace(deliveries=deliveries[: 0 if self.measure == MAKESPAN else None])
        self.elite = Elite(self.shop, self.graph, self.context.rng)

    def improve(self, objective: Objective, until: float) -> Iterator[None]:
        """The elite is kept from one turn to the next. What other searches have found joins it."""
        context = self.context
        parameters = self.parameters
        if objective != self.objective:
            self._aim_at(objective)
        most = parameters.longest_turn * self.shop.operation_count**2
        progress = context.run_until(until, most)
        while progress() < 1:
            size = self.elite.size_for(parameters, min(until * context.budget.planned, most))
            yield from self.search_from(*self._start(size), progress)
            self.elite.admit(
                EliteTimetable(int(self.tabu.state["target"][0]) + 1, self.tabu.best.copy()), size, progress()
            )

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
        row, keys = self.elite.start(size, EliteTimetable(self._best_of_all(), self.context.best_row(self.objective)))
        if len(self.elite.members) < 2 and self.measure == MAKESPAN and has_move_lags(self.shop.ticks):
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

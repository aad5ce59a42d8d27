"""Tabu searches for the makespan or the greatest tardiness. Each starts between two of the elite."""

from collections.abc import Iterator

import numpy as np

from cellsched.heuristics.floor.clock import has_move_lags
from cellsched.heuristics.floor.elite import EliteSearch, EliteTimetable
from cellsched.heuristics.floor.known_rules import FREE_RULES, NEEDS
from cellsched.heuristics.floor.tabu.parameters import TabuParameters
from cellsched.heuristics.floor.tabu.walk import NO_COOLING, TabuWalk
from cellsched.model.floor.arrays import NEVER, NONE
from cellsched.model.objectives.objective import TickObjective
from cellsched.model.objectives.table import MAKESPAN
from cellsched.model.runtime.buffers import Array


class TabuSearch(EliteSearch):
    name = "tabu"
    knows = FREE_RULES - {NEEDS}  # its prices know no crews
    longest_turn = 3000

    def aim_at(self, objective: TickObjective) -> None:
        super().aim_at(objective)
        self.walk = TabuWalk(self.context, self.shop, TabuParameters())
        self.walk.set_deliveries(self.deliveries)

    @property
    def found(self) -> EliteTimetable:
        return self.walk.found

    def breed(self, size: int, evaluations: float, until: float) -> Iterator[None]:
        row = self.start(size)
        if len(self.elite.members) < 2 and self.measure == MAKESPAN and has_move_lags(self.shop.ticks):
            self._frame_bottleneck(row)
        before = NEVER
        for _ in self.walk.run(row, NO_COOLING, until):
            self.offer_if_record(before)
            before = self.found.makespan
            yield

    def _frame_bottleneck(self, row: Array) -> None:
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
        keys = row[self.shop.start_columns]
        beyond_all = 4 * abs(keys).max() + 1
        for (_, part, cell), shift in ((min(tails), beyond_all), (min(heads), -beyond_all)):
            row[self.shop.cell_columns][part] = cell
            keys[slice(*self.shop.spans[part])] += shift

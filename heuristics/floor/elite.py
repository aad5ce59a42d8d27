"""The *elite*: the best timetables that runs have ended with. A run starts between two (Peng, Lü and Cheng 2015)."""

from collections.abc import Iterator
from typing import ClassVar, NamedTuple

import numpy as np

from cellsched.heuristics.floor.clock import SearchClock, clock_for_makespan
from cellsched.heuristics.floor.context import Context
from cellsched.heuristics.floor.deliveries import NO_DELIVERIES, deliveries_for
from cellsched.heuristics.floor.driver import Search
from cellsched.heuristics.floor.graph import starts_of
from cellsched.heuristics.floor.rows import graph_for, load, put_order
from cellsched.model.floor.arrays import FloorShop
from cellsched.model.objectives.objective import PAPERS, TickObjective
from cellsched.model.objectives.table import MAKESPAN, MAX_TARDINESS
from cellsched.model.runtime.buffers import Array

ELITE_SIZES = 2, 30  # the least and the most
ELITE_GROWTH = 0.75  # its size is this times the square root of the evaluations, over the operations
FURTHEST_COUNTED = 8  # places, in the distance of two timetables


class EliteTimetable(NamedTuple):
    makespan: int
    row: Array


class EliteSearch(Search):
    """For the makespan; or for the greatest tardiness, as a makespan in which each part has a time of delivery."""

    warm_up_objective = PAPERS[MAKESPAN]
    longest_turn: ClassVar[int]  # in evaluations, times the square of the number of operations

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.aim_at(context.front.objectives[0])

    def aim_at(self, objective: TickObjective) -> None:
        """Due dates are in real time, so only the makespan can be searched on another clock."""
        shop = self.context.shop
        self.objective = objective
        self.measure = MAX_TARDINESS if objective.is_only(MAX_TARDINESS) else MAKESPAN
        self.clock = clock_for_makespan(shop) if self.measure == MAKESPAN else SearchClock(shop, None)
        self.shop = self.clock.shop
        is_dated = shop.arrays.parts["is_dated"]
        self.deliveries = NO_DELIVERIES if self.measure == MAKESPAN else deliveries_for(shop, is_dated)
        self.graph = graph_for(self.shop)
        self.elite = Elite(self.shop, self.context.rng)

    @property
    def found(self) -> EliteTimetable:
        """The best since the run began."""
        raise NotImplementedError

    def best_of_all(self) -> int:
        return self.clock.reading(self.context.measure_of_best(self.objective, self.measure))

    def offer_if_record(self, before: int) -> None:
        """`before` is what the run had found before the last leg."""
        if self.found.makespan < min(before, self.best_of_all()):
            self.context.timer.retime(self.found.row)

    def improve(self, objective: TickObjective, until: float) -> Iterator[None]:
        """The elite is kept from one turn to the next. What other searches have found joins it."""
        context = self.context
        if objective != self.objective:
            self.aim_at(objective)
        most = self.longest_turn * self.shop.operation_count**2
        progress = context.run_until(until, most)
        while progress() < 1:
            evaluations = min(until * context.budget.planned, most)
            size = int(np.clip(ELITE_GROWTH * evaluations**0.5 / self.shop.operation_count, *ELITE_SIZES))
            yield from self.breed(size, evaluations, until)
            self.elite.admit(EliteTimetable(self.found.makespan, self.found.row.copy()), size, progress())

    def breed(self, size: int, evaluations: float, until: float) -> Iterator[None]:
        """One run, for an elite of that size, in a search of so many evaluations."""
        raise NotImplementedError

    def start(self, size: int) -> Array:
        """A timetable that outdoes the elite is taken as it is. Until the elite is full, its parts are shuffled."""
        rng = self.context.rng
        members = self.elite.members
        best = self.best_of_all()
        is_outdone = all(best < member.makespan for member in members)
        if len(members) >= size and not is_outdone:
            first, second = rng.choice(len(members), 2, replace=False)
            return self.elite.between(members[first].row, members[second].row)
        row = self.context.best_row(self.objective)
        if not is_outdone:
            load(self.shop, self.graph, row)
            starts = starts_of(self.graph.nodes[: self.shop.operation_count])
            shuffled = starts + 0.5 * starts.max() * rng.random(len(self.shop.spans))[self.shop.owner]
            put_order(self.shop, row, shuffled)
        return row


class Elite:
    def __init__(self, shop: FloorShop, rng: np.random.Generator) -> None:
        self.shop = shop
        self.rng = rng
        self.members: list[EliteTimetable] = []

    def between(self, first: Array, second: Array) -> Array:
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
        put_order(shop, row, keys)
        return row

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

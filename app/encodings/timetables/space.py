"""The timetables of one run."""

import math
import time
from collections.abc import Collection
from contextlib import suppress
from functools import partial

import numpy as np

from cellsched.encodings.protocol import SearchTurn, Smoothing
from cellsched.encodings.timetables.batch import TimetableBatch
from cellsched.heuristics.floor.annealing.tidying import Tidier
from cellsched.heuristics.floor.dispatching import due_date_timetable, with_fewest_moves
from cellsched.heuristics.floor.lines.one_order import OneOrderSearch
from cellsched.heuristics.floor.lists.list_moves import ListMoves
from cellsched.heuristics.floor.portfolio import WHOLE_PORTFOLIO, uses_plans
from cellsched.heuristics.floor.rows import Timer
from cellsched.heuristics.floor.search import floor_search
from cellsched.heuristics.floor.smoothing import can_smooth, smooth
from cellsched.heuristics.pareto.search import pareto
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.ticks import Ticks
from cellsched.model.floor.arrays import VALUES, FloorShop
from cellsched.model.floor.front import TimetableFront
from cellsched.model.floor.old_timetable import OldTimetable
from cellsched.model.floor.rules import BrokenRuleError, CheckedTimes, check
from cellsched.model.floor.timetable import TickTimetable, floor_of
from cellsched.model.floor.turns import keeps_latest_starts
from cellsched.model.front import spread_sample
from cellsched.model.objectives.criteria import Criteria
from cellsched.model.objectives.objective import counts
from cellsched.model.objectives.table import EARLINESS, MAKESPAN, MOVES, TARDINESS
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array
from cellsched.results.solution import closest_to_ideal

MOST_STARTS = 400_000  # in one result
LEAST_TIMETABLES = 6
ONE_ORDER_SHARES = 0.8, 0.3  # for one objective; and for a front, or where parts must wait
CATCHING_UP_SHARE = 0.03  # of the time
MOST_SEEDS = 200


def most_timetables(ticks: Ticks, checkable: float = math.inf) -> int:
    """They are large, and slow to check."""
    return int(max(LEAST_TIMETABLES, min(MOST_STARTS // ticks.step_count, checkable)))


class TimetableSpace:
    is_tidied = True
    keeps_favourite = True
    checking_slack = 1.5

    def __init__(
        self,
        instance: Instance,
        criteria: Criteria,
        old: OldTimetable | None = None,
        searched: Instance | None = None,
        starts: list[TickTimetable] | None = None,
    ) -> None:
        """`searched` is the shop with more of its work fixed. Each of its timetables is one of the shop's.

        Without `starts`, it begins with the due-date rule's timetables.
        """
        self.instance = instance
        self.criteria = criteria
        self.searched = searched or instance
        self.ticks = ticks_of(self.searched)
        self.shop = FloorShop(self.ticks, criteria.axes)
        if old is not None:
            self.shop.set_old_timetable(old)
        self.front = TimetableFront(self.shop, criteria.varying)
        self._timer = Timer(self.front)
        self._tidier = Tidier(self.front) if self.shop.operation_count else None
        self._lists: ListMoves | None = None
        self._unlisted = self.front.rows.copy()  # seeds that are better than their lists
        self._next_catching_up = 0.0
        self.add(starts or [due_date_timetable(self.ticks)])
        if counts(criteria.varying, MOVES):
            self.add([due_date_timetable(with_fewest_moves(self.ticks))])

    def form(self, row: Array) -> TickTimetable:
        return self.shop.timetable(row)

    def add(self, forms: list[TickTimetable]) -> Array:
        """Each is timed afresh in its own orders. So it need not be valid, and loses any wait that gains nothing."""
        for form in forms:
            timetable = self._with_fixed_work(
                form._replace(starts=[list(map(math.ceil, start)) for start in form.starts])
            )
            times = self._times_if_valid(timetable)
            row = self.shop.row(timetable, times)
            self._retime(row)
            if times:  # it comes last, as our own times win a tie
                self.front.add([row])
        return self.front.rows.copy()

    def replace(self, forms: list[TickTimetable]) -> None:
        """Each keeps its own times if a row can hold them. An old timetable stays, as changes must pay."""
        if not self.shop.arrays.has_old_timetable:
            self.front.replace(self.front.rows[:0], None)
        for timetable in forms:
            are_whole = type(sum(map(sum, timetable.starts))) is int
            if are_whole and self.searched is self.instance and (times := self._times_if_valid(timetable)):
                self.front.add([self.shop.row(timetable, times)])
            else:
                check(self.instance, timetable)
                self.add([timetable])

    def _with_fixed_work(self, timetable: TickTimetable) -> TickTimetable:
        cells, steps, starts, crews, stints, changeovers = timetable
        ticks = self.ticks
        fixed = floor_of(ticks).fixed
        return TickTimetable(
            [cell if pin is None else pin for cell, pin in zip(cells, ticks.pin, strict=True)],
            [
                [*ticks.routes[part][: len(fixed_starts)], *steps[part][len(fixed_starts) :]]
                for part, fixed_starts in enumerate(fixed)
            ],
            [[*fixed_starts, *starts[part][len(fixed_starts) :]] for part, fixed_starts in enumerate(fixed)],
            {**crews, **floor_of(ticks).fixed_crews},
            stints,
            changeovers,
        )

    def _times_if_valid(self, timetable: TickTimetable) -> CheckedTimes | None:
        with suppress(BrokenRuleError):
            times = check(self.searched, timetable)
            fits = max(times.completions) <= self.ticks.horizon and self.shop.can_hold(timetable)
            return times if fits and keeps_latest_starts(self.ticks, timetable) else None
        return None

    def _retime(self, row: Array) -> None:
        """Offers a row's orders with our own times. Where earliness counts, also with all parts held, and with none."""
        if self.shop.operation_count:
            for held in (None, False, True) if counts(self.front.objectives, EARLINESS) else (None,):
                self._timer.retime(row, held)

    def turns(self, portfolio: Collection[str] | None = None) -> list[SearchTurn]:
        portfolio = WHOLE_PORTFOLIO if portfolio is None else portfolio
        turns = [SearchTurn("", 1, partial(floor_search, self.front, portfolio=portfolio))]
        if uses_plans(self.ticks, portfolio, self.shop.prices_changes):
            share = ONE_ORDER_SHARES[len(self.front.objectives) > 1 or counts(self.front.objectives, EARLINESS)]
            turns.insert(0, SearchTurn(" in one order", share, self._search_plans))
        return turns

    def smoothing(self, portfolio: Collection[str] | None = None) -> Smoothing | None:
        portfolio = WHOLE_PORTFOLIO if portfolio is None else portfolio

        def smooth_favourite(budget: Budget, rng: np.random.Generator) -> None:
            row = self.front.rows[self.favourite(self.front.points)].copy()
            smooth(self.front, row, portfolio, budget, rng)

        return smooth_favourite if can_smooth(self.front, portfolio) else None

    def _search_plans(self, budget: Budget, rng: np.random.Generator, threads: int, room: int) -> None:
        """The search of the paper's plans. Each plan is a timetable too."""
        search = OneOrderSearch(self.shop, self.front.objectives)
        start = self.front.rows[0].copy()
        handed_on = math.inf

        def hand_on() -> None:
            for row in search.rows(start):
                self._retime(row)

        def hand_on_if_better() -> None:
            """So a plan that meets the bound ends the run."""
            nonlocal handed_on
            if (best := search.plans.points.max()) < handed_on:
                handed_on = best
                hand_on()

        if len(self.front.objectives) == 1:
            budget.listen(hand_on_if_better)
        try:
            pareto(search.plans, search.ticks, budget, rng, threads, room)
        finally:  # after Ctrl-C too
            hand_on()

    def move_set(self) -> ListMoves:
        """A list has no waits of its own, so a seed may be better than its list. Then it stays in the front."""
        lists = self._lists = ListMoves(self.shop, self.front.objectives)
        seeds = spread_sample(self.front.points, min(MOST_SEEDS, most_timetables(self.ticks)))
        lists.front.add([lists.list_of(row) for row in self.front.rows[seeds]])
        self._unlisted = self.front.rows[lists.front.may_take(self.front.points) | self.shop.arrays.has_old_timetable]
        return lists

    def catch_up(self, is_final: bool) -> None:
        """What is final never depends on the clock. A front of one list goes on at once, as it may meet the bounds."""
        lists = self._lists
        started = time.perf_counter()
        if lists is None or not (is_final or len(lists.front) == 1 or started >= self._next_catching_up):
            return
        if is_final:
            self.front.replace(self._unlisted, None)
        self.front.thin(most_timetables(self.ticks))
        lists.hand_on(spread_sample(lists.front.points, most_timetables(self.ticks)), self._timer)
        self._next_catching_up = started + (time.perf_counter() - started) / CATCHING_UP_SHARE

    def batch(self) -> TimetableBatch:
        return TimetableBatch(
            self.instance,
            self.shop,
            tuple(objective for objective in self.criteria.asked if objective.can_vary(self.ticks)),
        )

    def most_solutions(self, checkable: float) -> float:
        return most_timetables(self.ticks, checkable)

    def makespan_of(self, row: Array) -> int:
        return int(row[VALUES][MAKESPAN])

    def favourite(self, points: Array) -> int:
        if not self.criteria.costs:
            return closest_to_ideal(points.tolist())
        return int(np.lexsort((points[:, MAKESPAN], points[:, EARLINESS] + points[:, TARDINESS]))[0])

    def tidy(self, row: Array, budget: Budget) -> None:
        if self._tidier:
            self._tidier.tidy(row, budget)

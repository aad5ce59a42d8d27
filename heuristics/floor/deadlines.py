"""A search that keeps to deadlines. The shop's due dates are the deadlines, and its costs make missing one dear.

The walk may miss a deadline for a while. Its front compares late parts and tardiness, so it keeps the best timetable
that misses none.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.annealing.search import FloorAnnealer
from cellsched.heuristics.floor.context import Context, Range
from cellsched.heuristics.floor.driver import Cooling, Leg, Search, steady
from cellsched.heuristics.floor.goal import Goal, usual_delay
from cellsched.heuristics.floor.lists.annealing import ListAnnealer
from cellsched.heuristics.floor.refitting.search import RefittingSearch
from cellsched.heuristics.floor.reinsertion.parameters import PRICED_PARAMETERS
from cellsched.heuristics.floor.reinsertion.search import ReinsertionSearch
from cellsched.heuristics.floor.search import EVALUATIONS_PER_SECOND
from cellsched.heuristics.floor.warm_up import load_annealer
from cellsched.heuristics.thread_budget import ThreadBudget
from cellsched.heuristics.threads import search_on_threads
from cellsched.instances.ticks import FREE, Ticks
from cellsched.model.floor.arrays import PLAIN, graph_kind_of
from cellsched.model.floor.front import TimetableFront
from cellsched.model.floor.timetable import floor_of
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array

DEADLINE_COST = 30  # for each tick by which one is missed. The part that is to be early pays 1
ROOM = 60  # in the front


class DeadlineParameters(NamedTuple):
    """Chosen on generated shops. Prices and temperatures are in units of `usual_delay`."""

    temperatures: Range = (1.0, 0.1)
    miss_price: float = 3.0  # of missing a deadline at all
    change_price: float = 0.0
    refitting_share: float = 0.5  # of evaluations, for each one of reinsertion
    runs: int = 2
    longest_run: int = 200  # in evaluations, times the square of the number of operations


ADVANCING = DeadlineParameters()  # makes one part early
SPARING = DeadlineParameters(temperatures=(0.3, 0.05), miss_price=0.5, runs=1)  # cuts what the others miss
STEADYING = DeadlineParameters(  # undoes changes to an old timetable
    temperatures=(0.5, 0.1), change_price=1.0, refitting_share=0, runs=1
)


def load_deadline_search(ticks: Ticks) -> None:
    graph_kind = graph_kind_of(ticks)
    load_annealer(graph_kind)
    if floor_of(ticks).sequence != FREE:
        ListAnnealer.warm_up(graph_kind)
    else:
        (ReinsertionSearch if graph_kind == PLAIN else RefittingSearch).warm_up(graph_kind)


def deadline_search(
    front: TimetableFront, parameters: DeadlineParameters, budget: Budget, rng: np.random.Generator, threads: int
) -> None:
    """Improves `front` until the budget is spent, or for less long in a small shop."""
    most = parameters.runs * parameters.longest_run * front.shop.operation_count**2 * threads
    share = budget.share(1, most) if budget.evaluations is not None else budget.share(1)
    share.listen(lambda: share.stop() if share.used >= most else None)

    def strategy(
        thread_front: TimetableFront, own_budget: ThreadBudget, own_rng: np.random.Generator
    ) -> Iterator[None]:
        return _steps(Context(thread_front, own_budget, own_rng), parameters)

    if most:
        search_on_threads(strategy, front, share, rng, threads, ROOM, EVALUATIONS_PER_SECOND)


def _steps(context: Context, parameters: DeadlineParameters) -> Iterator[None]:
    """Each run starts from the best timetable. It works for ever, and yields every few milliseconds."""
    shop = context.shop
    unit = usual_delay(shop)
    goal = Goal(
        tardiness=1.0,
        late_parts=parameters.miss_price * unit,
        change=parameters.change_price * unit,
        cap=shop.ticks.horizon,
    )
    cooling = Cooling(steady(goal), parameters.temperatures, unit=unit)
    search: Search
    if shop.has_sequence:
        search = ListAnnealer(context)
    elif shop.is_on_timelines:
        search = RefittingSearch(context)
    else:
        search = _MixedSearch(context, parameters.refitting_share)
    search.longest_run = parameters.longest_run * shop.operation_count**2
    while True:
        until = min(1, context.budget.progress + 1 / parameters.runs)
        yield from search.run(context.best_row(context.front.objectives[0]), cooling, until)


class _MixedSearch(Search):
    """Reinsertion, annealing and refitting each have a part of every leg."""

    def __init__(self, context: Context, refitting_share: float) -> None:
        super().__init__(context)
        self.refitting_share = refitting_share
        self.annealer = FloorAnnealer(context)
        self.refitting = RefittingSearch(context) if refitting_share and not self.shop.is_plain else None
        self.reinsertion = self.refitting.reinsertion if self.refitting else ReinsertionSearch.where_usable(context)
        self.longest_leg = min(self.longest_leg, self.shop.operation_count**2)

    def begin(self, row: Array, goal: Goal) -> None:
        self.row = row

    def advance(self, leg: Leg) -> None:
        mix = PRICED_PARAMETERS
        if self.reinsertion:
            self.row = self.reinsertion.moved(self.row, leg, mix.steps)
        self.row = self.annealer.moved(self.row, leg.scaled(mix.annealing_moves, mix.annealing_temperature))
        self.context.timer.retime(self.row)
        if self.refitting:
            self.row = self.refitting.moved(self.row, leg.scaled(self.refitting_share, 1))
            self.context.timer.retime(self.row)

"""A search that keeps to deadlines. The shop's due dates are the deadlines, and its costs make missing one dear.

The walk may miss a deadline for a while. Its front compares late parts and tardiness, so it keeps the best timetable
that misses none.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.annealing.search import FloorAnnealer
from cellsched.heuristics.floor.context import Context, Progress, Range, cooled
from cellsched.heuristics.floor.goal import Goal, usual_cost, usual_delay
from cellsched.heuristics.floor.lists.annealing import ListAnnealer
from cellsched.heuristics.floor.refitting.search import RefittingSearch
from cellsched.heuristics.floor.reinsertion.parameters import PRICED_PARAMETERS
from cellsched.heuristics.floor.reinsertion.search import ReinsertionSearch, has_room_for_table
from cellsched.heuristics.floor.rows import untimed_row
from cellsched.heuristics.floor.search import EVALUATIONS_PER_SECOND
from cellsched.heuristics.floor.warm_up import load_annealer
from cellsched.heuristics.thread_budget import ThreadBudget
from cellsched.heuristics.threads import search_on_threads
from cellsched.instances.ticks import FREE, Ticks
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
    reinsertion_evaluations: int = 4000  # in one turn, as are the next two
    annealing_moves: int = 2000
    refitting_evaluations: int = 2000
    runs: int = 2
    longest_run: int = 200  # in evaluations, times the square of the number of operations


ADVANCING = DeadlineParameters()  # makes one part early
SPARING = DeadlineParameters(temperatures=(0.3, 0.05), miss_price=0.5, runs=1)  # cuts what the others miss
STEADYING = DeadlineParameters(  # undoes changes to an old timetable
    temperatures=(0.5, 0.1), change_price=1.0, refitting_evaluations=0, runs=1
)


def load_deadline_search(ticks: Ticks) -> None:
    is_full = not floor_of(ticks).is_plain
    load_annealer(is_full)
    if floor_of(ticks).sequence != FREE:
        ListAnnealer.warm_up(is_full)
    else:
        (RefittingSearch if is_full else ReinsertionSearch).warm_up(is_full)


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
        return _Walk(Context(thread_front, own_budget, own_rng), parameters).steps()

    if most:
        search_on_threads(strategy, front, share, rng, threads, ROOM, EVALUATIONS_PER_SECOND)


class _Walk:
    def __init__(self, context: Context, parameters: DeadlineParameters) -> None:
        self.context = context
        self.parameters = parameters
        self.shop = shop = context.shop
        self.unit = usual_delay(shop)
        self.goal = Goal(
            tardiness=1.0,
            late_parts=parameters.miss_price * self.unit,
            change=parameters.change_price * self.unit,
            cap=shop.ticks.horizon,
        )
        is_free = not shop.has_sequence
        self.lists = None if is_free else ListAnnealer(context)
        self.annealer = FloorAnnealer(context)
        self.reinsertion = ReinsertionSearch(context) if is_free and has_room_for_table(shop.ticks) else None
        self.refitting = RefittingSearch(context) if parameters.refitting_evaluations and not shop.is_plain else None

    def steps(self) -> Iterator[None]:
        """Each run starts from the best timetable. It works for ever, and yields every few milliseconds."""
        context = self.context
        parameters = self.parameters
        most = parameters.longest_run * self.shop.operation_count**2
        while True:
            until = min(1, context.budget.progress + 1 / parameters.runs)
            row = context.best_row(context.front.objectives[0])
            if self.lists:
                temperature = parameters.temperatures[0] * self.unit / usual_cost(self.shop, self.goal)
                yield from self.lists.run(row, self.goal, temperature, max(1, min(most, context.left(until))))
            else:
                yield from self._run(row, context.run_until(until, most))

    def _run(self, row: Array, progress: Progress) -> Iterator[None]:
        context = self.context
        parameters = self.parameters
        share = min(1, self.shop.operation_count**2 / parameters.reinsertion_evaluations)  # less in a tiny shop
        while (done := progress()) < 1:
            temperature = cooled(parameters.temperatures, done)
            if self.reinsertion:
                evaluations = share * parameters.reinsertion_evaluations
                row = self.reinsertion.stepped(
                    row, self.goal, PRICED_PARAMETERS.steps, evaluations, temperature, self.unit
                )
            moves = 1 + int(share * parameters.annealing_moves)
            self.annealer.begin(row, self.goal)
            self.annealer.try_moves(self.goal, moves, PRICED_PARAMETERS.annealing_temperature * temperature * self.unit)
            context.spend(moves)
            row = untimed_row(self.shop, self.annealer.graph)
            context.timer.retime(row)
            if self.refitting:
                evaluations = share * parameters.refitting_evaluations
                row = self.refitting.refitted(row, self.goal, evaluations, temperature, self.unit)
                context.timer.retime(row)
            yield

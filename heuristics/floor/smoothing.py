"""Smoothing: fewer changeovers, loads and handovers in one timetable, at no cost in any objective.

It takes the steps of ruin and recreate, with a goal in which the objectives outweigh all that can be gained.
"""

from collections.abc import Collection, Iterator

import numpy as np

from cellsched.heuristics.floor.context import Context, Range, cooled
from cellsched.heuristics.floor.driver import Leg
from cellsched.heuristics.floor.goal import Goal, weighted_goal
from cellsched.heuristics.floor.portfolio import SEARCHES, shares_for
from cellsched.heuristics.floor.refitting.search import recreating_search
from cellsched.heuristics.floor.rows import load
from cellsched.heuristics.floor.search import EVALUATIONS_PER_SECOND
from cellsched.heuristics.thread_budget import ThreadBudget
from cellsched.heuristics.threads import search_on_threads
from cellsched.model.floor.arrays import FIRST_VALUE, NEVER
from cellsched.model.floor.front import TimetableFront
from cellsched.model.floor.timetable import floor_of
from cellsched.model.objectives.objective import counts
from cellsched.model.objectives.table import MAKESPAN, MAX_TARDINESS, SETUP_TIME, TARDINESS
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array

TEMPERATURES: Range = (0.3, 0.03)  # in mean setups
OBJECTIVE_PRICE = 1000  # of one tick, likewise
MOVE_PRICE = 10  # likewise
LOAD_PRICE = 2  # likewise
HANDOVER_PRICE = 0.3  # likewise
EVALUATIONS_PER_LEG = 4  # for each operation
MOST_EVALUATIONS = 5  # times the square of the number of operations


def can_smooth(front: TimetableFront, portfolio: Collection[str]) -> bool:
    """It compiles nothing of its own. Planning again prefers few changes, so it does without."""
    shop = front.shop
    floor = floor_of(shop.ticks)
    can_gain = (
        (any(floor.setups) and not counts(front.objectives, SETUP_TIME)) or floor.handover_pools or floor.capacities
    )
    searches = {name for shares in shares_for(shop.ticks, front.objectives, portfolio).values() for name in shares}
    has_steps = ("reinsertion" if shop.is_plain else "refitting") in searches
    return bool(can_gain and has_steps and shop.operation_count) and not shop.arrays.has_old_timetable


def smooth(
    front: TimetableFront, row: Array, portfolio: Collection[str], budget: Budget, rng: np.random.Generator
) -> None:
    """The front takes what is found in place of that row, as it prefers less setup time and fewer handovers."""

    def strategy(own_front: TimetableFront, own_budget: ThreadBudget, rng: np.random.Generator) -> Iterator[None]:
        yield from _steps(Context(own_front, own_budget, rng, SEARCHES.keys() - portfolio), row)
        while True:
            budget.stop()
            yield

    found = TimetableFront(front.shop, front.objectives)
    found.add([row])
    point = found.points[0].copy()
    search_on_threads(strategy, found, budget, rng, 1, 2**31, EVALUATIONS_PER_SECOND)
    front.add(found.rows[(found.points <= point).all(axis=1)])


def _steps(context: Context, row: Array) -> Iterator[None]:
    shop = context.shop
    search = recreating_search(context)
    assert search is not None
    unit = shop.mean_setup or shop.mean_time
    goal = _goal(context, row, unit)
    cap = int(row[FIRST_VALUE + MAKESPAN])
    focus = context.front.store.focus
    point = shop.points_of(row[None])[0] * focus
    progress = context.run_until(1, MOST_EVALUATIONS * shop.operation_count**2)
    while (done := progress()) < 1:
        leg = Leg(goal, EVALUATIONS_PER_LEG * shop.operation_count, cooled(TEMPERATURES, done), unit, done, np.inf)
        moved = context.timer.offer(max(cap, load(shop, context.timer.graph, search.moved(row, leg))))
        if (shop.points_of(moved[None])[0] * focus <= point).all():
            row = moved
        yield


def _goal(context: Context, row: Array, unit: float) -> Goal:
    """The front's own ties come before the setups: late parts, and moves."""
    price = OBJECTIVE_PRICE * unit
    goal = weighted_goal(context.shop, price * context.front.store.focus)
    return goal._replace(
        makespan=0.0,
        cap=int(row[FIRST_VALUE + MAKESPAN]) if goal.makespan else NEVER,
        excess=goal.max_tardiness,
        tardiness_cap=int(row[FIRST_VALUE + MAX_TARDINESS]),
        late_parts=goal.late_parts or price * counts(context.front.objectives, TARDINESS),
        moves=goal.moves or MOVE_PRICE * unit,
        setup_time=goal.setup_time + 1,
        handover=HANDOVER_PRICE * unit,
        load=LOAD_PRICE * unit,
    )

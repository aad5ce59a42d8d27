"""What one thread of the floor search does, for one objective or for the whole front.

It starts from the dispatching rules. For one objective, the searches that apply then take turns, each going on from the
best timetable so far. For a front, it works on each objective alone, and then on the trade-offs.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.context import Context
from cellsched.heuristics.floor.dispatching import Dispatcher, Rule, cost_rule, most_work_rule, on_time_rule
from cellsched.heuristics.floor.driver import Search
from cellsched.heuristics.floor.portfolio import SEARCHES, WHOLE_PORTFOLIO, Shares, annealer_for, shares_for
from cellsched.heuristics.floor.trade_offs import TradeOffs
from cellsched.heuristics.search_work import SearchWork
from cellsched.heuristics.thread_budget import ThreadBudget
from cellsched.heuristics.threads import search_on_threads
from cellsched.model.bounds import flow_time_as_tardiness
from cellsched.model.floor.front import TimetableFront
from cellsched.model.floor.timetable import floor_of
from cellsched.model.objectives.objective import TickObjective, counts
from cellsched.model.objectives.table import (
    EARLINESS,
    FLOW_TIME,
    LATE_PARTS,
    MAKESPAN,
    MAX_TARDINESS,
    SETUP_TIME,
    TARDINESS,
)
from cellsched.model.runtime.budget import Budget

EVALUATIONS_PER_SECOND = 2e6
EVALUATIONS_PER_DISPATCH = 3  # for each operation


class FloorParameters(NamedTuple):
    """A search for a front works on each objective alone, and then on the trade-offs."""

    dispatching_until: float = 0.1  # of the budget
    tardiness_batch: int = 2  # of the first rule for tardiness, in a shop with setups
    on_time_rules: tuple[tuple[float, float], ...] = ((2, 1), (4, 0), (1, 0))  # as `on_time_rule` takes them
    makespan_batch: int = 1000
    makespan_share: float = 0.08  # of what is left
    cost_share: float = 0.2  # of all other objectives together
    lone_cost_share: float = 0.6  # where no part pays for earliness, and so there is little to trade
    rounds: int = 4  # of turns for the makespan or late parts, so that each search goes on from the others' best


def floor_search(
    front: TimetableFront,
    budget: Budget,
    rng: np.random.Generator,
    threads: int,
    room: int,
    portfolio: Collection[str] = WHOLE_PORTFOLIO,
    brief: bool = False,
) -> list[SearchWork]:
    """Improves `front` until the budget is spent, and keeps about `room` timetables. A `brief` search only anneals.

    Returns what each search did on each thread.
    """
    if not front.shop.operation_count:
        return []
    annealer = annealer_for(front.shop.ticks).name if front.shop.is_on_timelines else "annealing"
    shares: Shares = {objective: {annealer: 1} for objective in front.objectives if not objective.is_only(EARLINESS)}
    if not brief:
        shares = shares_for(front.shop.ticks, front.objectives, portfolio, front.shop.prices_changes)
    searches = []

    def strategy(thread_front: TimetableFront, thread_budget: ThreadBudget, rng: np.random.Generator) -> Iterator[None]:
        searches.append(FloorSearch(Context(thread_front, thread_budget, rng, SEARCHES.keys() - portfolio), shares))
        return searches[-1].steps()

    search_on_threads(strategy, front, budget, rng, threads, room, EVALUATIONS_PER_SECOND)
    return [work for search in searches for work in search.work.values()]


class FloorSearch:
    parameters = FloorParameters()

    def __init__(self, context: Context, shares: Shares) -> None:
        self.context = context
        self.shares = shares
        self.searches: dict[str, Search] = {}
        self.work: dict[str, SearchWork] = {}

    def steps(self) -> Iterator[None]:
        """Works for ever, and yields every few milliseconds."""
        context = self.context
        objectives = context.front.objectives
        yield from self._accounted("dispatching rules", self._dispatch())
        can_wait = counts(objectives, EARLINESS)
        context.timer.retime(context.front.best_row(objectives[-1]), held=True if can_wait else None)
        while len(objectives) == 1 and self.shares:
            yield from self._improve(objectives[0], 1)
            context.spend(1)  # a timed run can outlast its plan
            yield
        parameters = self.parameters
        costs = [objective for objective in self.shares if not objective.is_only(MAKESPAN)]
        cost_share = (parameters.cost_share if can_wait else parameters.lone_cost_share) / max(len(costs), 1)
        for objective in self.shares:
            progress = context.budget.progress
            share = cost_share if objective in costs else parameters.makespan_share
            yield from self._improve(objective, progress + share * (1 - progress))
        recreates = any({"refitting", "reinsertion"} & self.shares[cost].keys() for cost in costs)
        trade_offs = TradeOffs(context, recreates)
        while True:
            yield from self._accounted("trade-offs", trade_offs.run())

    def _accounted(self, name: str, steps: Iterator[None]) -> Iterator[None]:
        """Step by step, as other threads' timetables join the front in between."""
        context = self.context
        is_over = False
        while not is_over:
            used = context.budget.used
            best = context.front.points.min(axis=0)
            is_over = next(steps, True) is True
            _, evaluations, gains = self.work.get(name) or SearchWork(name, 0, np.zeros_like(best))
            gains += best - context.front.points.min(axis=0)
            self.work[name] = SearchWork(name, evaluations + context.budget.used - used, gains)
            if not is_over:
                yield

    def _dispatch(self) -> Iterator[None]:
        context = self.context
        shop = context.shop
        budget = context.budget
        cells = context.front.rows[0][shop.cell_columns].tolist()
        rules = self._rules()
        for rule, batch in rules[budget.thread :] + rules[: budget.thread]:
            # The speed is at first foreseen far too low, and in a huge shop no search gains as much as this one rule.
            is_worth_all_time = budget.is_foreseen and not budget.thread and not budget.used
            if context.left(self.parameters.dispatching_until) < 0:
                return
            dispatcher = Dispatcher(shop.ticks, cells, rule, batch)
            waiting = shop.operation_count
            for placed in dispatcher.steps():
                context.spend(EVALUATIONS_PER_DISPATCH * placed)
                waiting -= placed
                if not waiting:
                    context.timer.retime(shop.row(dispatcher.timetable), held=None)
                yield
                if EVALUATIONS_PER_DISPATCH * waiting > context.left(1) and not is_worth_all_time:
                    return

    def _rules(self) -> list[tuple[Rule, int]]:
        """With their batches. A very large shop has time for only the first few."""
        ticks = self.context.shop.ticks
        has_setups = any(floor_of(ticks).setups)
        for_tardiness: list[tuple[Rule, int]] = []
        for_makespan: list[tuple[Rule, int]] = []
        objectives = list(self.shares)
        if any(counts(objectives, measure) for measure in (TARDINESS, LATE_PARTS, MAX_TARDINESS)):
            for_tardiness = [(cost_rule(ticks, allowance), 1) for allowance in (2, 4, 8)]
            if has_setups:
                for_tardiness.insert(0, (cost_rule(ticks, 2), self.parameters.tardiness_batch))
        if counts(objectives, FLOW_TIME):
            least_work_rule = cost_rule(flow_time_as_tardiness(ticks)[0], 1)
            for_tardiness[:0] = [(least_work_rule, batch) for batch in {1, 1 + has_setups}]
        if counts(objectives, LATE_PARTS):
            batch = self.parameters.tardiness_batch if has_setups else 1
            for_tardiness[:0] = [(on_time_rule(ticks, *settings), batch) for settings in self.parameters.on_time_rules]
        if counts(objectives, MAKESPAN):
            for_makespan = [(most_work_rule(weight), 1) for weight in (1, 3)]
        if has_setups and (counts(objectives, MAKESPAN) or counts(objectives, SETUP_TIME)):
            for_makespan.insert(0, (most_work_rule(1), self.parameters.makespan_batch))
        return for_tardiness[:1] + for_makespan + for_tardiness[1:]

    def _improve(self, objective: TickObjective, until: float) -> Iterator[None]:
        """The searches take turns, up to a share of the budget. What one leaves over goes round again."""
        context = self.context
        shares = self.shares.get(objective, {})
        has_rounds = objective.is_only(MAKESPAN) or objective.is_only(LATE_PARTS)
        while shares and context.left(until) > 0:
            turns = _turns(shares, self.parameters.rounds if has_rounds else 1)
            for index, (name, share) in enumerate(turns):
                progress = context.budget.progress
                end = progress + (until - progress) * share / sum(share for _, share in turns[index:])
                if context.left(end) > 0:
                    if name not in self.searches:
                        self.searches[name] = SEARCHES[name].search(context)
                    yield from self._accounted(name, self.searches[name].improve(objective, end))


def _turns(shares: dict[str, float], rounds: int) -> list[tuple[str, float]]:
    leading = [(name, share) for name, share in shares.items() if SEARCHES[name].leads]
    others = [(name, share) for name, share in shares.items() if not SEARCHES[name].leads]
    rounds = rounds if len(others) > 1 else 1
    return leading + [(name, share / rounds) for name, share in others] * rounds

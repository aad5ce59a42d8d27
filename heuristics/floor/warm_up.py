"""Compiles or loads the kernels of the floor search, before a run's clock starts."""

from functools import cache

from cellsched.heuristics.floor.annealing.search import FloorAnnealer
from cellsched.heuristics.floor.annealing.tidying import Tidier
from cellsched.heuristics.floor.context import tiny_context, tiny_shop
from cellsched.heuristics.floor.goal import Goal
from cellsched.heuristics.floor.lines.one_order import OneOrderSearch
from cellsched.heuristics.floor.lists.annealing import ListAnnealer
from cellsched.heuristics.floor.portfolio import SEARCHES, WHOLE_PORTFOLIO, annealer_for, shares_for, uses_plans
from cellsched.instances.ticks import Ticks
from cellsched.model.floor.arrays import PLAIN, TIMELINES, graph_kind_of
from cellsched.model.objectives.objective import TickObjective


@cache
def load_annealer(graph_kind: int = PLAIN) -> None:
    """With the tidying, which every floor run ends with."""
    (ListAnnealer if graph_kind >= TIMELINES else FloorAnnealer).warm_up(graph_kind)
    Tidier.warm_up(graph_kind)


@cache
def load_blocks(graph_kind: int = PLAIN) -> None:
    """With the annealer, which uses it."""
    load_annealer(graph_kind)
    if graph_kind < TIMELINES:
        tiny_context(tiny_shop(graph_kind)).timer.offer_shifted(Goal())


def load_other_searches(ticks: Ticks, objectives: tuple[TickObjective, ...], prices_changes: bool) -> None:
    if uses_plans(ticks, WHOLE_PORTFOLIO, prices_changes):
        OneOrderSearch.warm_up(ticks, objectives)
    shares = shares_for(ticks, objectives, WHOLE_PORTFOLIO, prices_changes)
    searches = {SEARCHES[name].search for by_name in shares.values() for name in by_name}
    searches.add(annealer_for(ticks))  # it also searches the trade-offs
    for search in searches - {FloorAnnealer}:
        search.warm_up(graph_kind_of(ticks))

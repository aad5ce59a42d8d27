"""What the searches keep on the full graph as they move, against timing the whole timetable again."""

from dataclasses import replace

import pytest

from cellsched.heuristics.floor.annealing.search import FloorAnnealer
from cellsched.heuristics.floor.critical.loop import anneal_path
from cellsched.heuristics.floor.critical.search import CriticalAnnealer
from cellsched.heuristics.floor.goal import Goal
from cellsched.heuristics.floor.graph import hold_back
from cellsched.heuristics.floor.refitting.loop import refit
from cellsched.heuristics.floor.refitting.search import RefittingSearch
from cellsched.heuristics.floor.reinsertion.loop import reinsert
from cellsched.heuristics.floor.reinsertion.search import ReinsertionSearch
from cellsched.heuristics.floor.rows import graph_for, load, random_row, untimed_row
from cellsched.heuristics.floor.tabu.search import TabuSearch
from cellsched.heuristics.floor.tabu.walk import NO_COOLING
from cellsched.model.floor.arrays import VALUES
from cellsched.model.floor.rules import check
from cellsched.model.objectives.table import MOVES, TARDINESS
from tests.crew_support import KEYS, crew_shop
from tests.heuristics.search_support import context_for, unheld_row, with_old_timetable

SEEDS = range(20)


def large_shop(seed, keys=KEYS):
    """With no overtime, so that every crew can end its work."""
    return crew_shop(seed, parts=10, steps=4, keys=tuple(key for key in keys if key != "overtime"))


def assert_times_are_fresh(context, instance, graph, keys=("start", "end", "worked_end"), cap=0):
    """Returns the ends."""
    shop, fresh = context.shop, graph_for(context.shop)
    load(shop, fresh, row := untimed_row(shop, graph))
    hold_back(fresh, cap)
    if graph.nodes["is_endless"].any():
        return ()
    assert all((graph.nodes[key] == fresh.nodes[key])[: shop.operation_count].all() for key in keys)
    check(instance, shop.timetable(row))
    return tuple(fresh.nodes["end"])


@pytest.mark.parametrize("seed", SEEDS)
def test_annealing(seed):
    context = context_for(instance := large_shop(seed), seed)
    annealer, goal = (
        FloorAnnealer(context),
        Goal(earliness=1.0, tardiness=1.0, overrun=1.0, cap=60 * context.shop.ticks.time_scale),
    )
    annealer.begin(random_row(context.shop, context.rng), goal)
    timetables, keys = set(), ("start", "end", "worked_end", "latest", "early_by")
    for _ in range(150):
        annealer.try_moves(goal, 4, 200.0)
        timetables.add(assert_times_are_fresh(context, instance, annealer.graph, keys, goal.cap))
    assert len(timetables) > 5


@pytest.mark.parametrize("seed", SEEDS)
def test_reinsertion(seed):
    context = context_for(instance := large_shop(seed), seed)
    search, goal = ReinsertionSearch(context), Goal(tardiness=1.0, flow_time=1.0, cap=context.shop.ticks.horizon)
    search.begin(unheld_row(context), goal)
    timetables = {tuple(search.graph.nodes["end"])}
    for _ in range(100):
        reinsert(search.graph, search.search, goal, context.front.store, 1, 5000.0)
        timetables.add(assert_times_are_fresh(context, instance, search.graph))
    assert len(timetables) > 1


@pytest.mark.parametrize("seed", SEEDS)
def test_refitting_keeps_valid_times_and_never_loses_when_it_is_cold(seed):
    instance = large_shop(seed)
    instance = replace(instance, machines=[replace(machine, setups=()) for machine in instance.machines])
    context = context_for(instance, seed)
    search, shop = RefittingSearch(context), context.shop
    goal = Goal(tardiness=1.0, moves=50.0, cap=shop.ticks.horizon)
    load(shop, search.graph, unheld_row(context))
    costs = []
    for _ in range(100):
        timetable = shop.timetable(untimed_row(shop, search.graph))
        measures = shop.row(timetable, check(instance, timetable))[VALUES]
        costs.append(measures[TARDINESS] + 50 * measures[MOVES])
        refit(search.graph, search.refitting, goal, 1.0, 300, 0.0)
    assert costs == sorted(costs, reverse=True) and costs[-1] < costs[0]


@pytest.mark.parametrize("seed", SEEDS)
def test_refitting_that_pays_only_for_changes_takes_them_back(seed):
    context = with_old_timetable(large_shop(seed, [key for key in KEYS if key != "after"]), seed)
    search, shop = RefittingSearch(context), context.shop
    load(shop, search.graph, unheld_row(context))
    counts = []
    for _ in range(60):
        counts.append(shop.changes(untimed_row(shop, search.graph)))
        refit(search.graph, search.refitting, Goal(change=1000.0, cap=shop.ticks.horizon), 1.0, 1000, 0.0)
    assert counts == sorted(counts, reverse=True) and counts[-1] < counts[0]


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_the_tabu_search_keeps_every_link(seed):
    context = context_for(instance := large_shop(seed, KEYS[1:]), seed)
    search = TabuSearch(context)
    for _ in range(10):
        next(search.walk.run(unheld_row(context), NO_COOLING, 1, most=2000))
        assert load(search.shop, context.timer.graph, search.found.row) == search.found.makespan
        check(instance, context.shop.timetable(context.timer.offer(0)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_annealing_along_a_path(seed):
    context = context_for(instance := large_shop(seed), seed)
    search = CriticalAnnealer(context)
    for _ in range(20):
        search.begin(unheld_row(context), Goal())
        anneal_path(search.graph, search.walk, search.parameters.moves, 5000, 20.0)
        assert load(context.shop, context.timer.graph, search.walk.best) == search.walk.state["best"][0]
        check(instance, context.shop.timetable(context.timer.offer(0)))
    assert search.walk.state["accepted"][0] > 20

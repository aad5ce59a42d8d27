"""How near each search comes to a known optimum in a fixed number of evaluations.

A figure is the mean of several seeds. Each limit lies between what the search reaches and what the others reach
without it, so a search that is switched off, or has lost its strength, fails here.
"""

from dataclasses import replace
from statistics import mean

import moocore
import numpy as np
import pytest

from cellsched import Resource, solve
from tests import known_shops
from tests.heuristics.search_support import SEEDS, found, mean_found
from tests.support import case, front_of


@pytest.fixture(params=["round the clock", "on shifts"])
def excess_makespan(request):
    """Gives the share above the optimum. A shift that all machines share must not change it."""

    def excess(shop, optimum, evaluations, **options):
        if request.param == "round the clock":
            return mean_found(shop, "makespan", evaluations, **options) / optimum - 1
        ends = found(known_shops.on_early_shift(shop), "makespan", evaluations, **options)
        return mean(map(known_shops.early_shift_work, ends)) / optimum - 1

    return excess


def test_the_tabu_search_on_a_job_shop(excess_makespan):
    assert excess_makespan(known_shops.ta01(), 1231, 300_000) <= 0.012


def test_the_tabu_search_on_a_flexible_job_shop(excess_makespan):
    """CP-SAT has proven 489."""
    assert excess_makespan(known_shops.job_shop(1, 10, 8, options=2), 489, 300_000) <= 0.015


def test_one_order_on_a_line_with_setups(excess_makespan):
    assert excess_makespan(*known_shops.planted_line(2, 60, 5), 300_000) <= 0.025


@pytest.mark.slow
def test_the_annealing_of_one_order_on_such_a_line(excess_makespan):
    """It is for the lines that have options, missing operations or differing hours, where no optimum is known."""
    assert excess_makespan(*known_shops.planted_line(1, 40, 4), 300_000, portfolio=("one order", "tabu")) <= 0.02


@pytest.mark.slow
def test_the_papers_plans_on_a_flow_shop(excess_makespan):
    """1582 is the optimum of one order for all machines, which a timetable may beat."""
    assert excess_makespan(replace(known_shops.ta011(), timing="floor"), 1582, 1_000_000) <= 0.001


@pytest.mark.slow
def test_a_hybrid_flow_shop(excess_makespan):
    """CP-SAT has proven 503."""
    assert excess_makespan(known_shops.hybrid_flow_shop(1, 12, 5, 2), 503, 200_000) <= 0.005


def test_the_makespan_of_one_machine(excess_makespan):
    assert excess_makespan(*known_shops.planted_line(1, 40, 1), 300_000) <= 0.005


def test_the_tardiness_of_one_machine():
    """The hidden order has none, and the due-date rule has 30,294."""
    assert mean_found(known_shops.planted_line(1, 40, 1)[0], "tardiness", 300_000) <= 30


def test_reinsertion_on_a_job_shop():
    """CP-SAT has proven 786."""
    assert mean_found(known_shops.job_shop(2, 10, 10), "tardiness", 100_000) <= 1.03 * 786


def test_reinsertion_on_a_job_shop_on_shifts():
    """CP-SAT has proven 1895."""
    assert mean_found(known_shops.on_early_shift(known_shops.job_shop(2, 10, 10)), "tardiness", 300_000) <= 1.08 * 1895


def test_tardiness_where_each_machine_keeps_its_own_hours():
    """CP-SAT has proven 60,346."""
    shop = known_shops.with_random_hours(known_shops.job_shop(2, 8, 6), 1)
    assert mean_found(shop, "tardiness", 100_000) <= 1.003 * 60_346


def test_the_annealer_alone():
    """CP-SAT has proven 786, and the search begins at about 1,400."""
    assert mean_found(known_shops.job_shop(2, 10, 10), "tardiness", 300_000, ("annealing",)) <= 1.3 * 786


@pytest.mark.slow
def test_annealing_along_a_path_where_nobody_may_be_idle():
    assert mean_found(known_shops.planted_people(1, 6, 9, 20, 600), "makespan", 200_000) <= 1.003 * 600


@pytest.mark.slow
def test_drafts_where_people_are_never_short():
    """With an operator for each machine, the optimum is that of the job shop. Without drafts it is missed by 7%."""
    shop = known_shops.ta01()
    parts = [
        replace(part, route=[{"machine": step.machine, "time": step.time} | {"needs": ["run"]} for step in part.route])
        for part in shop.parts
    ]
    people = [Resource(f"Operator {machine.name}", ["run"]) for machine in shop.machines]
    assert mean_found(replace(shop, parts=parts, resources=people), "makespan", 1_000_000) <= 1.025 * 1231


@pytest.mark.slow
def test_refitting_alone():
    """The hidden timetable has no tardiness, and the best dispatching rule has 4,839."""
    assert mean_found(known_shops.planted_people(1, 8, 14, 60, 1500), "tardiness", 200_000, ("refitting",)) <= 2500


def test_iterated_greedy_on_a_flow_shop():
    assert mean_found(known_shops.ta011(), "makespan", 1_000_000) <= 1.001 * 1582


@pytest.mark.parametrize(("method", "share"), [("pareto", 0.99), ("gapso", 0.97), ("nsga2", 0.995), ("tabu", 0.75)])
def test_the_share_of_an_exact_fronts_hypervolume(method, share):
    shop, front = case("p10-plain")
    volume = moocore.Hypervolume(ref=np.max(front, axis=0) + 0.1 * np.ptp(front, axis=0))
    settings = {"method": method, "ideal_seeds": False, "evaluations": 100_000, "threads": 1}
    assert mean(volume(front_of(solve(shop, seed=seed, **settings))) for seed in SEEDS) >= share * volume(front)

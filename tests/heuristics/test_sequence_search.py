"""The search under a sequence, and planning again there."""

import random
from dataclasses import replace

import numpy as np
import pytest

from cellsched import Evaluator, Part, generate, solve
from cellsched.heuristics.floor.lines.flow_line_timing import new_flow_line, put_back, take_out
from cellsched.heuristics.floor.portfolio import ParetoParameters, shares_for
from cellsched.instances.instance import ticks_of
from cellsched.model.floor.arrays import FloorShop
from cellsched.model.objectives.objective import PAPERS
from tests.floor_support import FEATURES, SEQUENCES, assert_valid, floor_optima, floor_shop
from tests.support import CASES, front_of, placements_of

pytestmark = pytest.mark.expects_notes("fact after now", "overlapping facts")


@pytest.mark.parametrize("seed", range(48))
def test_the_search_alone_reaches_enumerations_optima(seed):
    rng = random.Random(seed)
    shop = floor_shop(seed, [SEQUENCES[seed % 2], *(name for name in FEATURES if rng.random() < 0.6)], parts=4)
    for objective in ("makespan", "tardiness", "all"):
        result = solve(shop, method="pareto", objective=objective, evaluations=30_000, threads=1, seed=seed)
        assert_valid(result)
        assert all(ideal.bound <= floor_optima(shop)[name] == ideal.value for name, ideal in result.ideal.items())


@pytest.mark.parametrize(
    ("name", "front"), [("one-order", {(161, 1453), (166, 629)}), ("groups", {(176, 2426), (180, 2256)})]
)
def test_the_small_cases_reach_their_enumerated_fronts(name, front):
    result = solve(CASES / f"floor/{name}.json", method="pareto", evaluations=50_000, threads=1)
    assert {(makespan, tardiness) for makespan, _, tardiness in front_of(result)} >= front


@pytest.mark.parametrize("sequence", SEQUENCES)
@pytest.mark.parametrize("features", [{}, {"options": 0.4, "shifts": 2, "fixed": 0.3}, {"outside": 0, "cells": 1}])
@pytest.mark.slow
def test_a_larger_shop_gets_valid_timetables_that_beat_the_due_date_rule(sequence, features):
    shop = generate(**{"parts": 14, "machines": 5, "cells": 2, "families": 3, "sequence": sequence} | features)
    result = solve(shop, evaluations=20_000, max_solutions=8, threads=2)
    if "shifts" not in features:  # the reference counts in hours
        assert_valid(result)
    first = result.run["stages"][0]["ideal"]
    assert all(result.ideal[name].value < first[name] for name in ("makespan", "tardiness"))


def flow_line(seed):
    """Five parts on three machines, with all else that such a line may have."""
    shop = floor_shop(seed, ("setups", "hours", SEQUENCES[seed % 2]), parts=5)
    rng = random.Random(seed)
    machines = [replace(machine, shifts=None, breaks=()) for machine in shop.machines]
    parts = [
        replace(part, route=[(machine.name, rng.randint(1, 9)) for machine in machines], move_time=0)
        for part in shop.parts
    ]
    return replace(shop, machines=machines, parts=[replace(part, cell=shop.cells[0]) for part in parts])


@pytest.mark.parametrize("seed", range(24))
def test_the_search_of_a_flow_line_alone_reaches_enumerations_makespan(seed):
    shop = flow_line(seed)
    assert shares_for(ticks_of(shop), PAPERS[:1], ["flow line"])[PAPERS[0]]
    method = ParetoParameters(portfolio=("flow line",))
    result = solve(shop, method=method, objective="makespan", evaluations=5000, threads=1)
    assert_valid(result)
    assert result.ideal["makespan"].value == floor_optima(shop)["makespan"]


@pytest.mark.parametrize("seed", range(24))
def test_heads_and_tails_give_the_makespan_of_a_run_that_is_put_back(seed):
    shop, rng = replace(flow_line(seed), sequence="one_order", shifts=(), breaks=()), np.random.default_rng(seed)
    line, evaluator = new_flow_line(FloorShop(ticks_of(shop)), rng), Evaluator(shop, "makespan")
    for _ in range(30):
        first, stop = sorted(rng.choice(6, 2, replace=False).tolist())
        take_out(line._replace(state=line.state.view(np.recarray)), first, stop)
        makespan = put_back(line, stop - first, 0, 5 - stop + first, False, 99.0)
        assert makespan == evaluator(line.order, [0] * 5)[0, 0] * ticks_of(shop).time_scale


@pytest.mark.parametrize("seed", range(24))
def test_planning_again_keeps_the_sequence(seed):
    shop = floor_shop(seed, ("options", "setups", "hours", SEQUENCES[seed % 2]), parts=7, steps=3)
    first = solve(shop, objective="tardiness", evaluations=5000)
    old = first.schedule()
    now = sorted(operation.start for operation in old.operations)[2] + 0.5
    same = solve(shop, objective="tardiness", keep=first, now=now, change_cost=10**6, evaluations=2000)
    assert placements_of(same.schedule()) == placements_of(old)
    rush = Part("rush", [("m0", 2), ("m1", 1)], due=now, tardiness_cost=50, family="abc"[seed % 3])
    again = solve(replace(shop, parts=[*shop.parts, rush]), keep=first, now=now, freeze=seed % 4, evaluations=5000)
    assert_valid(again)

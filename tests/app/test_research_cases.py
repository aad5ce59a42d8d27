"""Where a researcher's own work once stopped. The expected values are from enumeration."""

import warnings
from dataclasses import replace

import pytest

from cellsched import Evaluator, Instance, Machine, Part, generate, solve
from tests.objective_support import enumerated


@pytest.mark.parametrize("seed", range(5))
def test_the_tabu_search_leaves_a_local_optimum(seed):
    shop = generate(6, 5, 2, seed=1)
    result = solve(shop, method="tabu", objective="tardiness", ideal_seeds=False, evaluations=200_000, seed=seed)
    assert [(result.ideal["tardiness"].value,)] == enumerated(shop, ("tardiness",)) == [(1072,)]


@pytest.mark.parametrize("objective", ["all", "earliness"])
def test_an_own_algorithm_may_hold_a_part(objective):
    shop = Instance([Machine("M", "C")], [Part("P", [("M", 5)], due=100)], timing="floor")

    def mine(instance, evaluator, ideal, budget, rng):
        return [evaluator.plan([0], [0], holds=[is_held]) for is_held in (False, True)]

    result = solve(shop, method=mine, objective=objective, ideal_seeds=False, evaluations=2000)
    assert [tuple(solution.objectives) for solution in result.solutions][-1] == (100, 0, 0)


def test_the_evaluator_gives_a_built_in_methods_timetables_their_values():
    shop = generate(10, 6, 2, families=2, options=0.3, seed=1)
    result = solve(shop, method="nsga2", evaluations=20_000)
    evaluator = Evaluator(shop)
    rows = evaluator(*evaluator.arrays([solution.plan for solution in result.solutions], whole=True))
    assert (rows <= [tuple(solution.objectives) for solution in result.solutions]).all(axis=1).mean() > 0.9


def test_an_own_decoder_charges_the_budget():
    def own_decoder(instance, evaluator, ideal, budget, rng):
        while not budget.spent():
            budget.charge(1)
        return ideal.plans

    result = solve("p008", method=own_decoder, evaluations=100, ideal_seeds=False)
    assert (result.run.evaluations, result.run.stopped) == (100, "evaluations")


def test_a_shop_with_random_times_gives_one_warning_at_the_callers_line():
    shop = generate(30, 12, 3, seed=1)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        parts = [replace(part, route=[(name, time * 1.0123456) for name, time in part.route]) for part in shop.parts]
        replace(shop, parts=parts)
    assert [warning.filename for warning in caught] == [__file__]

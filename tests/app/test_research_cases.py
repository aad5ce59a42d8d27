"""Where a researcher's own work once stopped. The expected values are from enumeration."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

from cellsched import Evaluator, InputError, InputWarning, Instance, Machine, Part, generate, ideal_point, solve
from tests.objective_support import enumerated
from tests.own_support import cap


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


def test_the_evaluator_follows_a_built_in_methods_holds():
    """A timetable may also be held back to a later makespan, which a row does not say."""
    shop = generate(10, 6, 2, families=2, options=0.3, seed=1)
    result = solve(shop, method="nsga2", evaluations=20_000)
    evaluator = Evaluator(shop)
    rows = evaluator(*evaluator.arrays([solution.plan for solution in result.solutions], whole=True))
    planned = np.array([tuple(solution.objectives) for solution in result.solutions])
    assert (rows[:, [0, 2]] <= planned[:, [0, 2]]).all() and rows[:, 1].min() == planned[:, 1].min() == 0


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


def test_an_algorithm_is_told_that_its_ideal_point_is_not_proven():
    handed = []

    def peek(instance, evaluator, ideal, budget, rng):
        handed.append(ideal)
        return ideal.plans

    notes = solve(generate(12, 8, 3, seed=1), method=peek, evaluations=20).run.notes
    for name, optimum in {"makespan": 317, "earliness": 7, "tardiness": 1398}.items():
        assert handed[0].bounds[name] <= optimum <= handed[0].values[name]
        assert handed[0].proven[name] == (handed[0].bounds[name] == handed[0].values[name])
        assert handed[0].proven[name] or any("not proven" in note and name in note for note in notes)
    assert not all(handed[0].proven)


def test_ideal_point_warns_of_what_it_has_not_proven():
    with pytest.warns(InputWarning, match="not proven in .*tardiness"):
        assert not ideal_point("p100", objective="tardiness", engine="compact", time_limit=0.2).proven.tardiness


def test_one_ideal_point_seeds_many_runs_of_its_own_problem():
    ideal = ideal_point("p008")
    result = solve("p008", method="nsga2", ideal_seeds=ideal, evaluations=10)
    assert [entry.value for entry in result.ideal.values()] == list(ideal.values) == list(ideal.bounds)
    for other in ({"instance": "paint-shop"}, {"instance": "p008", "constraints": [cap(5).own]}):
        with pytest.raises(InputError, match="of another shop, or of other objectives or constraints"):
            solve(**other, ideal_seeds=ideal)


def test_an_empty_cell_gets_a_note_and_a_constraint_prevents_it():
    shop = Instance.from_matrix([[1, 0]] * 4, ["near", "far"], move_time=1)
    assert any("leaves cell 'far' empty" in note for note in solve(shop, evaluations=100).run.notes)
    capped = solve(shop, constraints=[cap(3).own], evaluations=100)
    assert len(capped.schedule().plan) == 2 and not any("empty" in note for note in capped.run.notes)

"""Which floor searches serve a shop, and what a run records of them."""

import pytest

from cellsched import InputError, generate, solve
from cellsched.heuristics.floor.portfolio import ParetoParameters, shares_for
from cellsched.instances.instance import ticks_of
from cellsched.model.objectives.objective import PAPERS

MAKESPAN = PAPERS[0]
SHOP = generate(30, 8, 2, timing="floor", tardiness_factor=0.7)


@pytest.mark.parametrize(
    ("features", "has_tabu"), [({"timing": "floor"}, True), ({"people": 3}, False), ({"sequence": "one_order"}, False)]
)
def test_a_search_is_off_for_a_rule_that_it_does_not_know(features, has_tabu):
    shares = shares_for(ticks_of(generate(30, 8, 2, **features)), (MAKESPAN,))[MAKESPAN]
    assert shares and ("tabu" in shares) == has_tabu


def test_only_the_portfolios_searches_run():
    result = solve(SHOP, method=ParetoParameters(portfolio=("annealing",)), objective="tardiness", evaluations=20_000)
    assert [search.name for search in result.run.searches] == ["dispatching rules", "annealing"]


def test_an_unknown_search_is_refused():
    with pytest.raises(InputError, match="taboo"):
        ParetoParameters(portfolio=("taboo",))


def test_the_searches_gains_and_evaluations_add_up_to_the_stages():
    run = solve(SHOP, method="pareto", objective="tardiness", evaluations=20_000, threads=1).run
    first, last = run.stages
    gain = first.ideal["tardiness"] - last.ideal["tardiness"]
    assert gain > 0
    assert sum(search.gains["tardiness"] for search in run.searches) == gain
    assert sum(search.evaluations for search in run.searches) == pytest.approx(last.evaluations, abs=5)

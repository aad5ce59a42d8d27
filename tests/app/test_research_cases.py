"""Where a researcher's own work once stopped. The expected values are from enumeration."""

import pytest

from cellsched import generate, solve
from tests.objective_support import enumerated


@pytest.mark.parametrize("seed", range(5))
def test_the_tabu_search_leaves_a_local_optimum(seed):
    shop = generate(6, 5, 2, seed=1)
    result = solve(shop, method="tabu", objective="tardiness", ideal_seeds=False, evaluations=200_000, seed=seed)
    assert [(result.ideal["tardiness"].value,)] == enumerated(shop, ("tardiness",)) == [(1072,)]

"""Shops in which many times, or all, are zero."""

import random
from dataclasses import replace

import pytest

from cellsched import exact, report, solve
from tests.floor_support import FEATURES, assert_valid, floor_optima, floor_shop
from tests.support import CASES, assert_sound, enumerated_front, optima, random_shop

pytestmark = pytest.mark.expects_notes("fact after now", "overlapping facts")


def with_zero_times(shop, seed):
    rng = random.Random(seed)
    share = rng.choice([0.4, 0.8, 1])

    def zeroed(record):
        if "options" in record:
            return {"options": list(map(zeroed, record["options"]))}
        return record | {"time": 0} if rng.random() < share else record

    routes = ([zeroed(step.to_dict()) for step in part.route] for part in shop.parts)
    return replace(shop, parts=[replace(part, route=route) for part, route in zip(shop.parts, routes, strict=True)])


@pytest.mark.parametrize(("name", "makespan"), [("zero-option-crash", 0), ("zero-makespan-crash", 0)])
def test_the_small_cases(cli, tmp_path, name, makespan):
    result = cli("solve", CASES / f"faults/{name}.json", "--evaluations", 20_000, "--json", "--out", tmp_path).json
    assert result["ideal"]["makespan"] == {"value": makespan, "bound": makespan}


@pytest.mark.parametrize("seed", range(40))
def test_a_floor_shop(seed, tmp_path):
    rng = random.Random(seed)
    features = [name for name in FEATURES if rng.random() < 0.5]
    shop = with_zero_times(floor_shop(seed, features, parts=rng.randint(1, 4), steps=rng.randint(1, 2)), seed)
    for objective in ("makespan", "earliness", "tardiness", "all"):
        result = solve(shop, method="pareto", objective=objective, evaluations=20_000, threads=1)
        assert_valid(result)
        assert all(ideal.bound <= floor_optima(shop)[name] <= ideal.value for name, ideal in result.ideal.items())
    assert_valid(
        solve(shop, keep=result, now=shop.now + rng.randint(0, 9), freeze=rng.choice([0, 3]), evaluations=2000)
    )
    if seed % 10 == 0:
        report(result, tmp_path)


@pytest.mark.parametrize("seed", range(20))
def test_a_shop_of_the_paper(seed):
    shop = with_zero_times(random_shop(seed, parts=1 + seed % 4), seed)
    for method in ("pareto", "gapso", "nsga2"):
        assert_sound(solve(shop, method=method, ideal_seeds=False, evaluations=500))
    assert {name: ideal.value for name, ideal in exact(shop).ideal.items()} == optima(enumerated_front(shop))

"""Chosen objectives against enumeration: each alone, in twos and threes, and in sums, under all three timings."""

import importlib.util

import numpy as np
import pytest

from cellsched import Evaluator, InputError, evaluate, exact, solve, verify
from cellsched.encodings import encoding_of
from cellsched.instances.instance import hours_by_machine, ticks_of
from cellsched.model.objectives.criteria import criteria_for
from tests.objective_support import drawn_objectives, enumerated, measured, point, points_of, tiny_shop

pytestmark = pytest.mark.expects_notes("fact after now", "overlapping facts")

needs_ortools = pytest.mark.skipif(not importlib.util.find_spec("ortools"), reason="needs the cpsat extra")
LONG_ENUMERATIONS = 1, 4, 7, 11
SEEDS = [pytest.param(seed, marks=[pytest.mark.slow] * (seed in LONG_ENUMERATIONS)) for seed in range(48)]
TIMINGS = ("routed", "line", "floor")


def case(seed, timing, in_order=False):
    shop, objectives = tiny_shop(seed, timing, in_order), drawn_objectives(seed)
    return shop, objectives, ",".join(objectives)


def papers_timing(seed):
    return TIMINGS[seed // 3 % 2]


def optima(shop, objectives):
    return list(map(min, zip(*enumerated(shop, objectives), strict=True)))


def has_times_between_the_enumerated(shop, text):
    """Waits are enumerated in half hours. A part that ends just after a stop can do better, as can a trade-off."""
    waits = shop.timing == "floor" and "earliness" in text
    return waits and bool(any(hours_by_machine(shop).values()) or has_endless_front(shop, text))


def has_endless_front(shop, text):
    return encoding_of(shop, criteria_for(ticks_of(shop), text)).no_whole_front()


def assert_is_front(result, objectives, text):
    shop, points = result.instance, points_of(result, objectives)
    assert all(ideal.bound <= best for ideal, best in zip(result.ideal.values(), optima(shop, objectives), strict=True))
    if has_endless_front(shop, text):
        assert all(
            ideal.value <= best for ideal, best in zip(result.ideal.values(), optima(shop, objectives), strict=True)
        )
    elif has_times_between_the_enumerated(shop, text):
        assert all((np.array(points) <= point).all(axis=1).any() for point in enumerated(shop, objectives))
    else:
        assert points == enumerated(shop, objectives)


@pytest.mark.parametrize("timing", TIMINGS)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_evaluator_and_the_checker_give_the_references_values(seed, timing):
    shop, objectives, text = case(seed, timing)
    evaluator, rng = Evaluator(shop, text), np.random.default_rng(seed)
    mentions = [k for k, part in enumerate(shop.parts) for _ in range(len(part.route) if timing == "floor" else 1)]
    orders = rng.permuted(np.tile(mentions, (8, 1)), axis=1)
    cells = rng.integers(len(shop.cells), size=(8, len(shop.parts)))
    for order, own_cells, values in zip(orders, cells, evaluator(orders, cells), strict=True):
        plan = evaluator.plan(order, own_cells)
        checked = evaluate(shop, plan, objective=text).objectives
        assert tuple(values) == point(measured(shop, plan), objectives) == tuple(checked[name] for name in objectives)


@pytest.mark.parametrize("is_floor", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_search_finds_the_enumerated_front(seed, is_floor):
    shop, objectives, text = case(seed, "floor" if is_floor else papers_timing(seed))
    assert_is_front(solve(shop, objective=text, method="pareto", evaluations=60_000, threads=1), objectives, text)


@pytest.mark.parametrize("is_floor", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_papers_methods_reach_each_optimum(seed, is_floor):
    shop, objectives, text = case(seed, "floor" if is_floor else papers_timing(seed))
    method = ("gapso", "nsga2", "tabu", "nsga2")[seed % 4]
    result = solve(shop, objective=text, method=method, ideal_seeds=method == "gapso", evaluations=20_000)
    assert (np.min(points_of(result, objectives), axis=0) <= optima(shop, objectives)).all()


@pytest.mark.parametrize(
    ("engine", "is_floor"),
    [
        ("tree", False),
        ("paper", False),
        ("compact", False),
        ("compact", True),
        pytest.param("cpsat", False, marks=needs_ortools),
        pytest.param("cpsat", True, marks=needs_ortools),
    ],
)
@pytest.mark.parametrize("seed", SEEDS)
def test_an_engine_proves_the_enumerated_front_by_itself(seed, engine, is_floor, monkeypatch):
    monkeypatch.setattr("cellsched.pipelines.stages.warm_start", lambda *_: None)
    shop, objectives, text = case(seed, "floor" if is_floor else papers_timing(seed), in_order=engine == "paper")
    if engine == "compact" and any(hours_by_machine(shop).values()):
        with pytest.raises(InputError, match="cannot model shifts or breaks"):
            exact(shop, objective=text, engine=engine)
        return
    result = exact(shop, objective=text, engine=engine, front=not has_endless_front(shop, text), threads=1)
    assert_is_front(result, objectives, text)
    assert result.status == "optimal" or "an instant after a stop" in result.run["notes"][0]


@pytest.mark.parametrize("is_floor", [False, pytest.param(True, marks=needs_ortools)])
@pytest.mark.parametrize("seed", SEEDS)
def test_verify_holds_the_chosen_objectives_to_a_solver(seed, is_floor):
    shop, objectives, text = case(seed, "floor" if is_floor else papers_timing(seed))
    check = verify(shop, objective=text, plans=3, seed=seed)
    assert check.ok and check.complete, check
    assert not check.formulation or f"agree on {3 * len(objectives)} values" in str(check)

"""People, tools, assemblies and waits against enumeration: each key alone, and all together."""

import importlib.util
import json
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from cellsched import Evaluator, InputError, evaluate, exact, read_result, solve, verify
from cellsched.instances.instance import has_calendars
from tests.crew_support import CrewReference, checked_points, crew_front, crew_shop
from tests.objective_support import point

pytestmark = pytest.mark.expects_notes("fact after now", "overlapping facts")
needs_ortools = pytest.mark.skipif(not importlib.util.find_spec("ortools"), reason="needs the cpsat extra")
CASES = Path(__file__).parents[1] / "cases/new-rules"
FRONTS = json.loads((CASES / "fronts.json").read_text())
SEEDS = range(30)
OBJECTIVES = ("makespan", "tardiness"), ("flow_time", "moves", "late_parts"), ("max_tardiness", "makespan+setup_time")


def case(seed):
    objectives = OBJECTIVES[seed // 2 % 3]
    return crew_shop(seed), objectives, ",".join(objectives)


def random_choices(shop, count, rng):
    mentions = [k for k, part in enumerate(shop.parts) for _ in part.route]
    return rng.permuted(np.tile(mentions, (count, 1)), axis=1), rng.integers(
        len(shop.cells), size=(count, len(shop.parts))
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_the_checker_accepts_what_the_reference_does(seed):
    shop, rng = crew_shop(seed), random.Random(seed)
    reference, evaluator, verdicts = CrewReference(shop), Evaluator(shop), set()
    for order, cells in zip(*random_choices(shop, 60, np.random.default_rng(seed)), strict=True):
        plan = evaluator.plan(order, cells)
        name, index = rng.choice(
            [(part.name, n) for part in shop.parts for n, step in enumerate(part.route) if step.fixed is None]
        )
        starts = list(plan.starts[name])
        starts[index] += rng.choice([-2, -0.5, -0.25, 0, 0.25, 0.5, 3])
        plan = replace(plan, starts={**plan.starts, name: tuple(starts)})
        if name in plan.resources and rng.random() < 0.5:
            crews = list(plan.resources[name])
            crews[index] = tuple(rng.choice(shop.resources).name for _ in crews[index])
            plan = replace(plan, resources={**plan.resources, name: tuple(crews)})
        verdicts.add((expected := reference.measured(plan)) is None)
        if expected is None:
            with pytest.raises(InputError, match="part "):
                evaluate(shop, plan)
        else:
            assert tuple(evaluate(shop, plan).objectives) == point(expected, ("makespan", "earliness", "tardiness"))
    assert verdicts == {False, True}


@pytest.mark.parametrize("seed", SEEDS)
def test_any_input_of_the_evaluator_stands_for_a_valid_timetable(seed):
    shop, rng = crew_shop(seed, parts=5, steps=3), np.random.default_rng(seed)
    objectives = [*OBJECTIVES, ("makespan", "earliness", "tardiness"), ("earliness+tardiness",)][seed % 5]
    evaluator, reference = Evaluator(shop, ",".join(objectives)), CrewReference(shop)
    orders, cells = random_choices(shop, 8, rng)
    options = rng.integers([len(step.options) for part in shop.parts for step in part.route], size=orders.shape)
    for given in ((orders, cells), (orders, cells, options)):
        for values, *arrays in zip(evaluator(*given), *given, strict=True):
            assert tuple(values) == point(reference.measured(evaluator.plan(*arrays)), objectives)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_search_finds_the_enumerated_front_and_no_bound_is_above_it(seed, tmp_path):
    shop, objectives, text = case(seed)
    result = solve(shop, objective=text, method="pareto", evaluations=60_000, threads=1, save_to=tmp_path / "r.json")
    assert checked_points(result, objectives) == (front := crew_front(shop, objectives))
    assert all(ideal.bound <= best for ideal, best in zip(result.ideal.values(), np.min(front, axis=0), strict=True))
    assert read_result(tmp_path / "r.json").solutions == result.solutions


@pytest.mark.parametrize("seed", SEEDS)
def test_the_default_front_is_valid_and_has_each_optimum(seed):
    shop, objectives = crew_shop(seed), ("makespan", "earliness", "tardiness")
    points = checked_points(solve(shop, method="pareto", evaluations=60_000, threads=1), objectives)
    assert np.min(points, axis=0)[::2].tolist() == np.min(crew_front(shop, objectives[::2]), axis=0).tolist()


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.slow
def test_the_papers_methods_reach_each_optimum(seed):
    shop, objectives, text = case(seed)
    result = solve(
        shop, objective=text, method=("nsga2", "gapso", "tabu")[seed % 3], ideal_seeds=False, evaluations=20_000
    )
    assert (np.min(checked_points(result, objectives), axis=0) == np.min(crew_front(shop, objectives), axis=0)).all()


@pytest.mark.parametrize("engine", ["compact", pytest.param("cpsat", marks=needs_ortools)])
@pytest.mark.parametrize("seed", SEEDS)
def test_an_engine_proves_the_enumerated_front_by_itself(seed, engine, monkeypatch):
    monkeypatch.setattr("cellsched.pipelines.stages.warm_start", lambda *_: None)
    shop, objectives, text = case(seed)
    if engine == "compact" and has_calendars(shop):
        with pytest.raises(InputError, match=r"cannot model shifts or breaks, which (machine|resource) '"):
            exact(shop, objective=text, engine=engine)
        return
    result = exact(shop, objective=text, engine=engine, front=True, threads=1)
    assert (result.status, checked_points(result, objectives)) == ("optimal", crew_front(shop, objectives))


@needs_ortools
@pytest.mark.parametrize("seed", range(20))
def test_verify_holds_the_kernels_and_a_solver_to_the_rules(seed):
    check = verify(crew_shop(seed, parts=4), plans=4, seed=seed)
    assert check.ok and check.complete and check.milp_times, check


@pytest.mark.parametrize("how", ["pareto", "compact", pytest.param("cpsat", marks=needs_ortools)])
@pytest.mark.parametrize("name", FRONTS)
@pytest.mark.slow
def test_the_fronts_that_another_program_has_enumerated(name, how):
    for text, front in FRONTS[name].items():
        if how == "pareto":
            result = solve(CASES / f"{name}.json", objective=text, method=how, evaluations=30_000, threads=1)
        elif how == "compact" and '"shifts"' in (CASES / f"{name}.json").read_text():
            with pytest.raises(InputError, match="cannot model shifts"):
                exact(CASES / f"{name}.json", objective=text, engine=how)
            continue
        else:
            result = exact(CASES / f"{name}.json", objective=text, engine=how, front=True)
            assert result.status == "optimal"
        assert [[solution.objectives[key] for key in text.split(",")] for solution in result.solutions] == front

"""Handover, setters, families of steps and zones, held to hand-worked cases and to an enumeration."""

import copy
import importlib.util
import json
import random

import numpy as np
import pytest

from cellsched import Evaluator, InputError, evaluate, exact, explain, read, report, simulate, solve, verify
from cellsched.instances.instance import ticks_of
from tests.answer_support import random_schedule
from tests.plant_support import Enumeration, optima_of, plant_shop
from tests.support import CASES

pytestmark = pytest.mark.expects_notes("unknown family")
MAKESPANS = {"handover": 10, "breakdown": 14, "setter": 8, "step-family": 6, "zone": 17}
needs_cpsat = pytest.mark.skipif(not importlib.util.find_spec("ortools"), reason="needs OR-Tools")


def case(name):
    return read(CASES / f"plant-rules/{name}.json")


def as_json(schedule):
    return json.loads(json.dumps(schedule.plan.to_dict()))


@pytest.mark.parametrize(("name", "makespan"), MAKESPANS.items())
def test_the_least_makespans_that_were_worked_by_hand(name, makespan):
    result = solve(case(name), objective="makespan", method="pareto", evaluations=20_000)
    assert result.ideal["makespan"].value == makespan


@pytest.mark.parametrize("engine", ["compact", pytest.param("cpsat", marks=needs_cpsat)])
@pytest.mark.parametrize("name", ["setter", "step-family"])
def test_an_engine_proves_them(name, engine):
    result = exact(case(name), objective="makespan", engine=engine)
    assert (result.status, result.ideal["makespan"].value) == ("optimal", MAKESPANS[name])


@needs_cpsat
def test_an_engine_refuses_handover_by_name():
    with pytest.raises(InputError, match="cannot model handover, which resource 'Early' has"):
        exact(case("handover"), objective="makespan", engine="cpsat")


def disturbed(plan, shop, rng):
    """One start, one changeover or one name is changed."""
    plan = copy.deepcopy(plan)
    part = rng.choice(shop.parts)
    index = rng.randrange(len(part.route))
    changeover = plan.get("changeovers", {}).get(part.name, [None] * 2)[index]
    crew = plan.get("resources", {}).get(part.name, [[]] * 2)[index]
    kind = rng.randrange(4)
    if changeover and kind == 0:
        changeover["start"] += rng.choice([-2, -1, 1])
    elif changeover and kind == 1:
        changeover["resources"][0] = rng.choice(shop.resources).name
    elif crew and not isinstance(crew[0], str):
        crew[0][0][2] -= 1
    elif crew and kind == 2:
        crew[0] = rng.choice(shop.resources).name
    else:
        plan["starts"][part.name][index] += rng.choice([-2, -1, 1, 2])
    return plan


def is_accepted(shop, plan):
    try:
        return bool(evaluate(shop, plan))
    except InputError:
        return False


@pytest.mark.parametrize("seed", range(60))
def test_the_checker_accepts_what_the_enumeration_does(seed):
    shop = plant_shop(seed)
    rng = random.Random(seed)
    schedule = random_schedule(shop, seed)
    hours = schedule.objectives.makespan + 30
    assert Enumeration(shop).allows(as_json(schedule), hours)
    for plan in (disturbed(as_json(schedule), shop, rng) for _ in range(12)):
        assert is_accepted(shop, plan) == Enumeration(shop).allows(plan, hours), plan


@pytest.mark.parametrize("seed", range(48))
def test_the_search_finds_each_optimum_and_no_bound_is_above_it(seed):
    shop = plant_shop(seed)
    for objective, least in optima_of(shop).items():
        ideal = solve(shop, objective=objective, method="pareto", evaluations=20_000, threads=1).ideal[objective]
        assert ideal.bound <= least == ideal.value


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "gapso", "tabu", "nsga2"])
@pytest.mark.parametrize("seed", range(6))
def test_every_method_gives_valid_timetables_and_true_bounds(seed, method):
    shop = plant_shop(seed)
    result = solve(shop, method=method, evaluations=3000, threads=1, ideal_seeds=False)
    assert Enumeration(shop).allows(as_json(result.schedule()), result.schedule().objectives.makespan + 1)
    assert all(result.ideal[name].bound <= least <= result.ideal[name].value for name, least in optima_of(shop).items())


@needs_cpsat
@pytest.mark.parametrize("seed", [seed for seed in range(24) if not ticks_of(plant_shop(seed)).floor.handover_pools])
def test_cpsat_proves_each_optimum(seed):
    shop = plant_shop(seed)
    for objective, least in optima_of(shop).items():
        result = exact(shop, objective=objective, engine="cpsat", threads=1)
        assert (result.status, result.ideal[objective].value) == ("optimal", least)


@pytest.mark.parametrize("seed", range(8))
def test_the_pyomo_model_proves_each_optimum(seed):
    shop = plant_shop(seed, keys=("setup_needs", "family", "options", "lag", "two_needs", "no_stops"))
    for objective, least in optima_of(shop).items():
        result = exact(shop, objective=objective, engine="compact", threads=1)
        assert (result.status, result.ideal[objective].value) == ("optimal", least)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(18))
def test_the_evaluator_verify_and_simulate_keep_the_rules(seed):
    shop = plant_shop(seed)
    evaluator = Evaluator(shop)
    rng = np.random.default_rng(seed)
    steps = [k for k, part in enumerate(shop.parts) for _ in part.route]
    for plan in (evaluator.plan(rng.permutation(steps), [0] * len(shop.parts)) for _ in range(5)):
        schedule = evaluate(shop, plan)
        assert Enumeration(shop).allows(as_json(schedule), schedule.objectives.makespan + 1)
    result = solve(shop, objective="tardiness", method="pareto", evaluations=2000, threads=1)
    verification = verify(shop, result, plans=5)
    assert not (verification.faults or verification.differences)
    assert all(part.p50 == part.planned for part in simulate(result, spread=0, runs=1).parts)


@pytest.mark.parametrize("seed", range(60))
def test_explain_accounts_for_all_of_a_parts_time(seed):
    schedule = random_schedule(plant_shop(seed), seed)
    for part in schedule.parts:
        (explained,) = explain(schedule, part=part.name).parts
        assert sum(explained.spent.values()) == part.completion >= explained.alone


@pytest.mark.parametrize("seed", range(60))
def test_an_unedited_workbook_gives_the_same_timetable(seed, tmp_path):
    schedule = random_schedule(plant_shop(seed), seed)
    report(schedule, tmp_path)
    assert evaluate(schedule.instance, tmp_path / "schedule.xlsx") == schedule

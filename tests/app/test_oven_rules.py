"""Loads, longest waits, containers and stock, held to hand-worked cases and to an enumeration."""

import copy
import random
from dataclasses import replace

import numpy as np
import pytest

from cellsched import (
    Evaluator,
    InputError,
    Instance,
    Machine,
    Part,
    evaluate,
    exact,
    explain,
    promise,
    report,
    simulate,
    solve,
    verify,
)
from cellsched.heuristics.floor.dispatching import due_date_timetable
from cellsched.instances.instance import ticks_of
from cellsched.model.floor.timetable import in_names
from tests.answer_support import random_schedule
from tests.app.test_plant_rules import as_json, case, is_accepted, needs_cpsat
from tests.oven_support import KEYS, OLDER_KEYS, PEOPLE_KEYS, StartEnumeration, drawn_shop, optima_of, oven_shop

pytestmark = pytest.mark.expects_notes("unknown family", "lone loads")
MAKESPANS = {"oven": 10, "max-lag": 12, "unbroken": 9, "containers": 12, "stock": 9}
EVERY_KEY = (*KEYS, *OLDER_KEYS, *PEOPLE_KEYS, "earliness")


def busy_shop(seed):
    """Too large to enumerate, and with handover and setters too."""
    return oven_shop(seed, 7, EVERY_KEY)


@pytest.mark.parametrize(("name", "makespan"), MAKESPANS.items())
def test_the_least_makespans_that_were_worked_by_hand(name, makespan):
    result = solve(case(name), objective="makespan", method="pareto", evaluations=20_000)
    assert result.ideal["makespan"].value == makespan


@pytest.mark.parametrize(
    ("name", "engine"),
    [
        *(pytest.param(name, "cpsat", marks=needs_cpsat) for name in MAKESPANS),
        *((name, "compact") for name in ("oven", "containers", "stock")),
    ],
)
def test_an_engine_proves_them(name, engine):
    result = exact(case(name), objective="makespan", engine=engine)
    assert (result.status, result.ideal["makespan"].value) == ("optimal", MAKESPANS[name])


@pytest.mark.parametrize("seed", range(64))
def test_the_checker_accepts_what_the_enumeration_does(seed):
    shop = oven_shop(seed)
    rng = random.Random(seed)
    valid = as_json(random_schedule(shop, seed))
    assert StartEnumeration(shop).allows(valid)
    for _ in range(30):
        plan = copy.deepcopy(valid)
        starts, others = (plan["starts"][rng.choice(shop.parts).name] for _ in range(2))
        index = rng.randrange(len(starts))
        starts[index] = max(0, rng.choice([*others, *(starts[index] + step for step in (-2, -1, 1, 2))]))
        assert is_accepted(shop, plan) == StartEnumeration(shop).allows(plan), plan


@pytest.mark.parametrize("seed", range(64))
def test_a_part_is_refused_only_if_it_has_no_timetable(seed):
    """With no breaks and no shifts, a part that has any timetable has one at any later time."""
    shop = drawn_shop(seed, 1, (*KEYS, *OLDER_KEYS, "no_stops"))
    has_timetable = StartEnumeration(shop).least("makespan", 45) < 45
    try:
        result = solve(shop, objective="makespan", method="pareto", evaluations=100)
    except InputError as error:
        assert not has_timetable
        assert "part 'P1', steps 1 and 2" in str(error)
    else:
        assert StartEnumeration(shop).allows(as_json(result.schedule()))


@pytest.mark.parametrize("seed", range(48))
def test_the_search_finds_each_optimum_and_no_bound_is_above_it(seed):
    shop = oven_shop(seed)
    for objective, least in optima_of(shop).items():
        ideal = solve(shop, objective=objective, method="pareto", evaluations=20_000, threads=1).ideal[objective]
        assert ideal.bound <= least == ideal.value


@needs_cpsat
@pytest.mark.parametrize("seed", range(24))
def test_cpsat_proves_each_optimum(seed):
    shop = oven_shop(seed)
    for objective, least in optima_of(shop).items():
        result = exact(shop, objective=objective, engine="cpsat", threads=1)
        assert (result.status, result.ideal[objective].value) == ("optimal", least)


@pytest.mark.parametrize("seed", range(12))
def test_the_pyomo_model_proves_each_optimum(seed):
    shop = oven_shop(seed, keys=(*KEYS, *OLDER_KEYS[: seed % 2 * 9], "no_stops"))
    for objective, least in optima_of(shop).items():
        result = exact(shop, objective=objective, engine="compact", threads=1)
        assert (result.status, result.ideal[objective].value) == ("optimal", least)


@pytest.mark.parametrize("seed", range(48))
def test_the_dispatching_rule_gives_a_valid_timetable(seed):
    shop = busy_shop(seed)
    assert is_accepted(shop, in_names(shop, due_date_timetable(ticks_of(shop))))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "gapso", "tabu", "nsga2"])
@pytest.mark.parametrize("seed", range(5, 8))
def test_every_method_gives_valid_timetables_and_true_bounds(seed, method):
    shop = oven_shop(seed)
    result = solve(shop, method=method, evaluations=3000, threads=1, ideal_seeds=False)
    assert StartEnumeration(shop).allows(as_json(result.schedule()))
    assert all(result.ideal[name].bound <= least <= result.ideal[name].value for name, least in optima_of(shop).items())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_the_evaluator_verify_and_simulate_keep_the_rules(seed):
    shop = busy_shop(seed) if seed % 2 else oven_shop(seed, 4, (*KEYS, *OLDER_KEYS, *["no_stops"] * (seed % 4)))
    evaluator = Evaluator(shop)
    rng = np.random.default_rng(seed)
    steps = [k for k, part in enumerate(shop.parts) for _ in part.route]
    for _ in range(5):
        assert is_accepted(shop, evaluator.plan(rng.permutation(steps), rng.integers(2, size=len(shop.parts))))
    result = solve(shop, method="pareto", evaluations=4000, threads=1)
    verification = verify(shop, result, plans=5)
    assert not (verification.faults or verification.differences)
    assert all(part.p50 == part.planned for part in simulate(result, spread=0, runs=1).parts)
    assert all(part.p50 < 200 for part in simulate(result, spread=0.5, runs=20).parts)


@pytest.mark.slow
@pytest.mark.parametrize("sequence", ["one_order", "groups"])
@pytest.mark.parametrize("seed", range(8))
def test_under_a_sequence_the_search_and_the_engine_agree(seed, sequence):
    shop = replace(oven_shop(seed, keys=(*KEYS, "setups", "no_stops")), sequence=sequence)
    least = exact(shop, objective="makespan", engine="compact", threads=1).ideal["makespan"]
    found = solve(shop, objective="makespan", method="pareto", evaluations=5000, threads=1).ideal["makespan"]
    assert optima_of(replace(shop, sequence="free"))["makespan"] <= least.bound == least.value <= found.value


def test_under_a_sequence_a_load_stands_in_the_order_of_its_names():
    """P10 comes before P2 by name, but not in the shop."""
    parts = [Part(name, [("Saw", 1), ("Oven", 5)], earliness_cost=0) for name in ("P2", "P10")]
    shop = Instance(
        [Machine("Saw", "C"), Machine("Oven", "C", capacity=2, breaks=[(0, 2)])], parts, sequence="one_order"
    )
    result = solve(shop, objective="makespan", method="pareto", evaluations=2000, threads=1)
    assert result.schedule().plan.starts == {"P10": (0, 2), "P2": (1, 2)}


@pytest.mark.parametrize("seed", range(64))
def test_explain_accounts_for_all_of_a_parts_time(seed):
    schedule = random_schedule(busy_shop(seed) if seed % 2 else oven_shop(seed // 2), seed)
    for part, given in zip(sorted(schedule.parts), schedule.instance.parts, strict=True):
        (explained,) = explain(schedule, part=part.name).parts
        assert sum(explained.spent.values()) + given.release == part.completion >= explained.alone
        assert min(explained.spent.values()) >= 0


@pytest.mark.parametrize("seed", range(32))
def test_alone_is_the_least_completion_of_the_part_by_itself(seed):
    shop = oven_shop(seed, 1, (*KEYS, *OLDER_KEYS))
    (explained,) = explain(random_schedule(shop, seed), part="P1").parts
    assert (explained.alone, explained.alone_is_bound) == (optima_of(shop)["makespan"], False)


@pytest.mark.parametrize("seed", range(40))
def test_an_unedited_workbook_gives_the_same_timetable(seed, tmp_path):
    schedule = random_schedule(busy_shop(seed), seed)
    report(schedule, tmp_path)
    again = evaluate(schedule.instance, tmp_path / "schedule.xlsx")
    assert replace(again, plan=schedule.plan) == schedule  # a plan may give a load's changeover to any member


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_planning_again_after_a_breakdown_never_fails(seed):
    rng = random.Random(seed)
    shop = busy_shop(seed)
    search = {"evaluations": 2000, "threads": 1}
    result = solve(shop, objective="tardiness", method="pareto", **search)
    now = 0
    for _ in range(2):
        now += rng.randint(1, 8)
        machines = [
            replace(each, breaks=[*each.breaks, (now, now + rng.randint(0, 6) + 1)]) for each in shop.machines[:2]
        ]
        shop = replace(shop, machines=[*machines, shop.machines[2]])
        quoted = promise(shop, keep=result, now=now, part="P7", **search)
        assert quoted.run.promise.bound <= quoted.run.promise.completion
        result = solve(
            shop, keep=result, now=now, freeze=rng.choice([None, 3]), objective="tardiness", method="pareto", **search
        )
        assert is_accepted(result.instance, result.schedule().plan)

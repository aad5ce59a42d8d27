"""The paper's chain on floor shops: the MILP, the searches that it seeds, and their verification."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

from cellsched import (
    Evaluator,
    GapsoParameters,
    InputError,
    Instance,
    Machine,
    Part,
    compare,
    evaluate,
    exact,
    generate,
    ideal_point,
    read,
    solve,
    verify,
)
from cellsched.encodings.timetables import solver_check
from cellsched.heuristics import move_set
from cellsched.heuristics.floor.lists.list_moves import ListMoves
from cellsched.instances.instance import ticks_of
from cellsched.model.floor.arrays import FloorShop
from cellsched.model.objectives.objective import PAPERS
from tests.algorithms import random_search
from tests.engine_support import FLOOR_ENGINES, OPTIMA, needs_ortools
from tests.floor_support import Reference, assert_valid, floor_optima, floor_shop, mixed_features
from tests.support import CASES, front_of

pytestmark = pytest.mark.expects_notes("fact after now", "overlapping facts")

SETUPS = CASES / "floor/options-setups.json"


def test_highs_seeds_the_tabu_search_and_the_swarm():
    result = solve(SETUPS, method="gapso", evaluations=5000)
    names = [stage["name"].partition(":")[0] for stage in result.run["stages"]]
    assert names == ["due-date rule", *["compact on HiGHS"] * (len(names) - 3), "elite tabu search", "swarm"]
    assert (
        result.run["ideal_seeds"] == "compact"
        and result.run["stages"][-3]["ideal"] == result.run["stages"][-1]["ideal"]
    )
    assert {name: result.ideal[name].value for name in ("makespan", "tardiness")} == OPTIMA["options-setups"]
    assert_valid(result)


def test_the_ideal_point_feeds_the_evaluator():
    ideal, evaluator = ideal_point(SETUPS, engine="compact"), Evaluator(SETUPS)
    points = evaluator(*evaluator.arrays(ideal.plans))
    assert {"makespan": points[0, 0], "tardiness": points[2, 2]} == OPTIMA["options-setups"]


@pytest.mark.parametrize("seed", range(21))
def test_each_method_alone_gives_valid_timetables_and_the_swarm_the_optima(seed):
    shop = floor_shop(seed, mixed_features(seed))
    for method in ("tabu", "nsga2", random_search, "gapso"):
        result = solve(
            shop, method=method, ideal_seeds=False, evaluations=8000 if method == "gapso" else 1000, seed=seed
        )
        assert_valid(result)
    assert {name: ideal.value for name, ideal in result.ideal.items()} == floor_optima(shop)


@pytest.mark.parametrize("seed", range(21))
def test_every_move_keeps_the_mentions_and_the_groups(seed):
    shop = floor_shop(seed, [name for name in mixed_features(seed) if name != "progress"], parts=7, steps=3)
    lists, rng = ListMoves(FloorShop(ticks_of(shop)), PAPERS), np.random.default_rng(seed)
    workspace, (row, other) = lists.new_workspace(rng), lists.random_rows(2, rng)
    guidance, size = lists.guidance_from(other[None]), lists.columns.options
    for turn in range(300):
        goal, origin = sorted(rng.integers(size, size=2).tolist())
        source = row.copy()
        move, *arguments = (
            (move_set.mutate, source, row),
            (move_set.shift, source, row, origin, 1, goal),
            (move_set.order_crossover, source, other, row),
            (move_set.disturb, guidance, source, row),
        )[turn % 4]
        move(workspace, *arguments)
        assert sorted(row[:size]) == sorted(other[:size])
        families = [shop.parts[part].family for part in row[:size]]
        assert shop.sequence != "groups" or len(list(groupby(families))) == len(set(families))


@pytest.mark.parametrize("method", ["gapso", "tabu", "nsga2", random_search])
def test_a_method_improves_a_real_shop_and_repeats_itself(method):
    shop = generate(20, 6, 2, options=0.3, families=3, shifts=2, fixed=0.2)
    first, second = (solve(shop, method=method, ideal_seeds=False, evaluations=4000, seed=3) for _ in range(2))
    assert first.solutions == second.solutions and first.run["evaluations"] == 4000
    gains = [first.ideal[name].value < first.run.stages[0].ideal[name] for name in ("makespan", "tardiness")]
    assert method is random_search or (any if method == "tabu" else all)(gains)


def test_the_archive_limits_the_result():
    parameters = GapsoParameters(archive=5, milp_seeds=False)
    assert 3 <= len(solve(generate(20, 6, 2, timing="floor"), method=parameters, evaluations=9000).solutions) <= 5 + 3


def test_only_what_an_algorithm_returns_counts_and_at_its_own_times():
    shop = read(SETUPS)
    plan = Evaluator(shop).plan(range(len(shop.parts)), [0] * len(shop.parts))
    late = plan.to_dict() | {"starts": {name: [start + 7 for start in starts] for name, starts in plan.starts.items()}}
    result = solve(shop, method=lambda *_: [late], ideal_seeds=False, evaluations=9)
    assert front_of(result) == [Reference(shop).check(evaluate(shop, late).plan)]
    with pytest.raises(InputError, match=r"what <lambda> returned: part .* starts on"):
        solve(
            shop,
            method=lambda *_: [late | {"starts": {n: [0] * len(starts) for n, starts in plan.starts.items()}}],
            evaluations=9,
        )


@pytest.mark.parametrize("method", ["gapso", "nsga2", random_search])
def test_a_method_plans_again_within_a_freeze_and_at_a_price(method):
    shop = floor_shop(3, ("options", "setups"), parts=9, steps=3)
    first = solve(shop, objective="tardiness", evaluations=1)
    settings = {
        "method": method,
        "ideal_seeds": False,
        "objective": "tardiness",
        "keep": first,
        "now": 1,
        "evaluations": 3000,
    }
    assert solve(shop, change_cost=10**6, **settings).run["replanned"]["changes"] == 0
    free = solve(shop, change_cost=0, freeze=4, **settings)
    assert {operation for operation in first.schedule().operations if operation.start < 5} <= set(
        free.schedule().operations
    )
    assert method is random_search or free.ideal["tardiness"].value < first.ideal["tardiness"].value


@pytest.mark.parametrize("method", ["gapso", "tabu", "nsga2", random_search])
def test_a_shop_whose_work_is_all_fixed(method):
    shop = Instance([Machine("saw", "c")], [Part("a", [{"machine": "saw", "time": 2, "fixed": 0}], due=1)], now=1)
    assert front_of(solve(shop, method=method, evaluations=200)) == [(2, 0, 1)]


@pytest.mark.slow
def test_a_study_runs_every_method_on_a_floor_shop(tmp_path):
    methods = ["auto", "pareto", "gapso", "gapso-no-tabu", "tabu", "nsga2-seeded", "tests.algorithms:random_search"]
    study = compare(methods, [SETUPS, CASES / "floor/groups.json"], tmp_path, seeds=1, evaluations=1500, workers=1)
    assert len(study.runs) == 14 and not study.failures


@pytest.mark.parametrize("engine", FLOOR_ENGINES)
@pytest.mark.parametrize(("name", "optima"), [("one-order", (161, 0, 629)), ("groups", (176, 0, 2256))])
def test_the_cases_with_a_sequence_are_proven(engine, name, optima):
    result = exact(CASES / f"floor/{name}.json", engine=engine)
    assert result.status == "optimal" and tuple(ideal.value for ideal in result.ideal.values()) == optima
    assert set(result.run["proven_by"].values()) == {engine}


def evaluator_without(forgotten):
    """It times each machine's order afresh, as a researcher's decoder does."""

    def ends_of(shop, plan):
        reference, cells = Reference(shop), {name: cell for cell, names in plan for name in names}
        machines = {machine.name: (0, machine.family) for machine in shop.machines}
        ends = {part.name: [part.release * (forgotten != "release")] for part in shop.parts}
        steps = [(start, k, part) for part in shop.parts for k, start in enumerate(plan.starts[part.name])]
        for _, k, part in sorted(steps, key=lambda operation: operation[:2]):
            name = plan.machines[part.name][k] if part.name in plan.machines else part.route[k].machine
            free, family = machines[name]
            arrives = ends[part.name][-1] + reference.lag(part, cells[part.name], name) * (forgotten != "lag")
            start = max(arrives, free + reference.setup(name, family, part) * (forgotten != "setup"))
            ends[part.name].append(start + dict(part.route[k].options)[name])
            machines[name] = ends[part.name][-1], part.family
        return {name: times[1:] for name, times in ends.items()}

    return ends_of


THREE_RULES = Instance(
    [Machine("saw", "wood", setups=[("oak", "ash", 3)]), Machine("booth", "paint")],
    [
        Part("released", [("saw", 2)], release=4, family="oak", cell="wood"),
        Part("set up", [("saw", 2)], family="ash", cell="wood"),
        Part("moved", [("booth", 1)], move_time=5, cell="wood", family="oak", due=40),
    ],
)
HELD = {"plan": {"wood": ["released", "set up", "moved"]}, "starts": {"released": [4], "set up": [9], "moved": [39]}}


@pytest.mark.parametrize(("forgotten", "part"), [("setup", "set up"), ("lag", "moved"), ("release", "released")])
def test_verify_names_the_part_at_which_an_evaluator_forgets_a_rule(forgotten, part):
    check = verify(THREE_RULES, HELD, evaluator=evaluator_without(forgotten))
    assert (
        not check.ok
        and [difference.part for difference in check.differences] == [part]
        and f"part {part!r}" in str(check)
    )
    assert not verify(THREE_RULES, evaluator=evaluator_without(forgotten), plans=8).ok


def by_starts(shop, plan):
    return {part.name: plan.starts[part.name][0] + part.route[0].time for part in shop.parts}


@pytest.mark.parametrize("evaluator", [evaluator_without(None), by_starts])
def test_an_evaluator_may_go_by_the_orders_or_by_the_starts(evaluator):
    check = verify(THREE_RULES, HELD, evaluator=evaluator)
    assert (check.ok, check.formulation, check.milp_times) == (True, "compact", 3) and "HiGHS on the Pyomo" in str(
        check
    )


@pytest.mark.parametrize(
    ("changed", "fault"),
    [
        ({"release": (0, 0, 0)}, "HiGHS ends part 'released' on 'saw' at 2.0, not at 6"),
        ({"release": (5, 0, 0)}, "HiGHS finds the starts of a valid timetable infeasible"),
    ],
)
def test_verify_fails_if_the_model_states_another_shop(monkeypatch, changed, fault):
    true_beginning = solver_check.beginning_of

    def beginning_of(*arguments):
        beginning = true_beginning(*arguments)
        object.__setattr__(beginning.instance, "_ticks", replace(ticks_of(beginning.instance), **changed))
        return beginning

    monkeypatch.setattr(solver_check, "beginning_of", beginning_of)
    assert fault in verify(THREE_RULES, HELD).faults


def test_verify_fails_if_the_compiled_evaluator_states_another_shop(monkeypatch):
    monkeypatch.setattr("cellsched.model.floor.arrays._setup_table", lambda _, named: np.zeros((len(named),) * 2, int))
    assert "the compiled evaluator ends part 'set up' on 'saw' at 8.0, not at 11" in verify(THREE_RULES, HELD).faults


@pytest.mark.parametrize("seed", range(21))
def test_a_solver_checks_the_beginnings_of_a_large_shops_timetables(monkeypatch, seed):
    monkeypatch.setattr(solver_check, "MOST_OPERATIONS", 4)
    shop = floor_shop(seed, [name for name in mixed_features(seed) if name != "hours"], parts=12, steps=3)
    check = verify(shop, plans=2, seed=seed)
    assert (check.ok, check.milp_times) == (True, 8) and "HiGHS took the first 4 of" in str(check), check


@needs_ortools
def test_cp_sat_checks_a_shop_with_shifts():
    check = verify(CASES / "floor/everything.json", plans=3)
    assert (
        check.ok and check.formulation == "cpsat" and "Pyomo model was not used: it cannot model shifts" in str(check)
    )


def test_without_or_tools_verify_says_that_no_solver_checked_the_shifts(monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    check = verify(CASES / "floor/everything.json", plans=3)
    assert (check.ok, check.complete, check.formulation) == (True, False, None) and "Nor was CP-SAT" in str(check)

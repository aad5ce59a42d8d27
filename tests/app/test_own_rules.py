"""A user's own objectives and constraints, through the whole chain."""

import json
import math
import os
import signal
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import cellsched
from cellsched import Constraint, Evaluator, InputError, Objective, exact, generate, ideal_point, solve, verify
from tests.crew_support import crew_shop
from tests.objective_support import enumerated, tiny_shop
from tests.own_support import Case, cap, complete_within, load_range, own_case, weighted_completions

pytestmark = pytest.mark.expects_notes("fact after now", "overlapping facts")
SHOP = cellsched.read("paint-shop")
BALANCE, CAP = load_range([1, 2, 3, 5]), cap(3)
CASE = Case(SHOP, ["makespan", BALANCE], [CAP])
QUICK = {"method": "gapso", "evaluations": 3000, "ideal_seeds": False}


@pytest.fixture(scope="module")
def result():
    return solve(SHOP, **CASE.settings, **QUICK)


@pytest.mark.parametrize("seed", range(24))
def test_the_searches_find_the_enumerated_front(seed):
    case = own_case(seed, has_hours=seed % 2 == 1)
    for method in ("gapso", "tabu", "nsga2"):
        found = solve(case.shop, method=method, evaluations=15_000, ideal_seeds=False, seed=seed, **case.settings)
        assert case.points_of(found) == case.front, method


@pytest.mark.parametrize("seed", range(18))
def test_the_milp_proves_the_enumerated_ideal_point_and_front(seed):
    case = own_case(seed)
    engine = "paper" if seed % 9 == 7 else "compact"
    ideal = ideal_point(case.shop, engine=engine, threads=1, **case.settings)
    assert list(ideal.values) == pytest.approx(list(map(min, zip(*case.front, strict=True)))) and all(ideal.proven)
    found = exact(case.shop, front=True, **case.settings)
    assert case.points_of(found) == case.front and found.status == "optimal"


@pytest.mark.parametrize("seed", range(6))
def test_the_milp_finds_that_front_with_no_search(seed, monkeypatch):
    monkeypatch.setattr("cellsched.pipelines.stages.warm_start", lambda *_: None)
    case = own_case(seed + 30)
    assert case.points_of(exact(case.shop, front=True, **case.settings)) == case.front


def test_auto_takes_a_method_that_can_and_proves_a_small_front():
    found = solve(SHOP, **CASE.settings)
    assert CASE.points_of(found) == CASE.front and found.status == "optimal"


@pytest.mark.parametrize("method", ["tabu", "gapso"])
def test_a_cap_in_the_milp_is_not_lost_in_the_search(method):
    found = solve(generate(6, 5, 2, seed=1), method=method, constraints=[CAP.own], evaluations=5000)
    assert found.run.ideal_seeds == "compact" and len(found.solutions) > 5
    assert {len(parts) for solution in found.solutions for _, parts in solution.plan} == {3}


@pytest.mark.parametrize("method", ["gapso", "tabu", "nsga2", "auto"])
@pytest.mark.parametrize("timing", ["routed", "floor"])
def test_a_search_reaches_a_tight_cap(method, timing):
    shop = generate(24, 8, 4, timing=timing)
    found = solve(shop, method=method, objective="tardiness", constraints=[cap(6).own], evaluations=20_000)
    assert [len(parts) for _, parts in found.schedule().plan] == [6] * 4


def test_the_functions_get_whole_batches_and_the_run_repeats():
    sizes = []

    def value(times):
        sizes.append(len(times))
        return times.completions[:, 0]

    settings = {"objective": ["makespan", Objective("first", value)], "method": "gapso", "evaluations": 30_000}
    first, second = (solve("p030", ideal_seeds=False, **settings) for _ in range(2))
    assert first.solutions == second.solutions and first.run.evaluations == 30_000
    assert np.average(sizes, weights=sizes) > 10


def test_only_a_solver_can_wait_for_a_constraint_under_floor_timing():
    window = complete_within(0, 40, 41).own
    found = exact(replace(SHOP, timing="floor"), objective="makespan", constraints=[window])
    assert (found.status, found.ideal["makespan"].value) == ("optimal", 40)


@pytest.mark.parametrize(
    ("call", "words"),
    [(exact, "MILP with their rows has no solution"), (lambda *_, **__: solve(*_, **__, **QUICK), "was found")],
)
def test_if_no_plan_keeps_the_constraints_the_missed_one_is_named(call, words):
    with pytest.raises(InputError, match=f"{words}.* misses 'cap' by 2"):
        call(SHOP, constraints=[cap(1).own])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: solve(SHOP, method="pareto", **CASE.settings), "pareto cannot take 'imbalance', 'cap'"),
        (lambda: exact(SHOP, engine="tree", **CASE.settings), "tree engine .* 'imbalance', 'cap'"),
        (lambda: solve(SHOP, engine="cpsat", constraints=[CAP.own]), "cpsat engine .* 'cap'"),
        (lambda: exact(SHOP, objective=replace(BALANCE.own, milp=None)), "no milp is given for 'imbalance'"),
        (lambda: cellsched.build_model(SHOP, constraints=[replace(CAP.own, milp=None)]), "no milp is given for 'cap'"),
        (lambda: Objective("makespan", len), "taken by a built-in"),
        (lambda: Objective("a+b", len), "would read as a list or a sum"),
        (lambda: Constraint("cap", 3), "violation of the constraint 'cap' must be a function"),
        (lambda: solve(SHOP, objective=[BALANCE.own] * 2), "names one twice"),
        (lambda: solve(SHOP, objective=["makespan", len]), "a list of names and of your own"),
        (lambda: solve(SHOP, constraints=[BALANCE.own]), "list of cellsched.Constraint"),
        (lambda: solve(SHOP, objective=Objective("x", lambda times: 3), **QUICK), "'x' must be one number for each"),
        (lambda: solve(SHOP, objective=Objective("x", lambda t: t.ends[:, 0] * np.nan), **QUICK), "'x' is nan"),
        (lambda: solve(SHOP, objective=Objective("x", lambda t: 0 * t.ends[:, 0] - len(t)), **QUICK), "its own row"),
        (lambda: exact(SHOP, objective=replace(BALANCE.own, milp=lambda m: m.nothing)), "'imbalance' raised Attrib"),
        (lambda: exact(SHOP, objective=replace(BALANCE.own, milp=lambda m: None)), "must return the expression"),
        (lambda: exact(SHOP, objective=replace(BALANCE.own, milp=lambda m: m.makespan**2)), "not linear"),
        (lambda: exact(SHOP, objective=replace(BALANCE.own, milp=lambda m: setattr(m, "part", 1))), "model.part"),
    ],
)
def test_what_cannot_be_taken_is_refused_by_name(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_planning_again_refuses_them_by_name():
    old = solve("workshop", evaluations=100)
    with pytest.raises(InputError, match="planning again cannot take 'cap'"):
        solve("workshop", keep=old, now=1, constraints=[CAP.own])


def test_an_objective_with_no_milp_is_skipped_by_name_and_has_no_bound(tmp_path):
    found = solve(SHOP, objective=["makespan", replace(BALANCE.own, milp=None)], method="gapso", evaluations=2000)
    assert any("no milp is given for 'imbalance'" in note for note in found.run.notes)
    assert found.ideal == {"makespan": (27, 27), "imbalance": (1, -math.inf)}
    cellsched.report(found, tmp_path)
    assert json.loads((tmp_path / "result.json").read_text())["ideal"]["imbalance"] == {"value": 1, "bound": None}
    assert cellsched.read_result(tmp_path / "result.json") == found


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_an_error_in_a_function_passes_and_ctrl_c_keeps_the_best(error):
    calls = []

    def value(times):
        calls.append(len(times))
        if len(calls) == 50:
            os.kill(os.getpid(), signal.SIGINT) if error is KeyboardInterrupt else 1 / 0
        return times.completions[:, 0]

    settings = {"objective": ["makespan", Objective("first", value)], "method": "gapso", "time_limit": 60}
    if error is KeyboardInterrupt:
        assert solve("p030", ideal_seeds=False, **settings).run.stopped == "interrupted"
    else:
        with pytest.raises(error):
            solve("p030", ideal_seeds=False, **settings)


def test_fine_values_are_reported_whole_with_a_note():
    third = Objective("third", lambda times: (times.completions[:, 0] + 1) / 3)
    found = solve(SHOP, objective=third, **QUICK)
    assert found.ideal["third"].value == pytest.approx(22 / 3, abs=1e-12)
    assert any("4 decimal places" in note for note in found.run.notes)


def test_a_stored_result_opens_without_the_code(result, tmp_path, cli):
    result.save(tmp_path / "result.json")
    opened = cellsched.read_result(tmp_path / "result.json")
    assert opened.solutions == result.solutions and opened.objectives == ("makespan", "imbalance")
    assert opened.schedule().objectives.imbalance == result.solutions[result.recommended].objectives.imbalance
    shown = cli("report", tmp_path / "result.json", "--front-plot", "front.png", "--out", "again")
    assert shown.code == 0 and "imbalance" in shown.out and "keeps the constraints: 'cap'" in shown.out
    checked = cli("verify", "paint-shop", tmp_path / "result.json", "--plans", 1)
    assert checked.code == 3 and "their code was not given: 'imbalance', 'cap'" in checked.out


def test_the_page_shows_an_own_objective(open_report, tmp_path):
    own = replace(BALANCE.own, name="<b>even</b>", milp=None)
    cellsched.report(solve(SHOP, objective=["makespan", own], **QUICK), tmp_path)
    assert "<b>even</b>" in open_report(tmp_path).locator("#comparison").text_content()


def test_bounds_under_constraints_do_not_pass_to_a_run_without_them():
    late = exact(SHOP, objective="makespan", constraints=[complete_within(1, 35, 99).own])
    assert late.ideal["makespan"].bound >= 35
    free = solve(SHOP, objective="makespan", method=lambda *given: given[2].plans, start=late, ideal_seeds=False)
    assert free.ideal["makespan"].bound <= 27


@pytest.mark.parametrize("seed", range(6))
def test_verify_accepts_terms_that_agree(seed):
    case = own_case(seed)
    check = verify(case.shop, solve(case.shop, **case.settings, **QUICK), plans=4)
    assert check.ok and check.complete and "agrees with its function" in str(check)


@pytest.mark.parametrize("timing", ["routed", "line", "floor"])
@pytest.mark.parametrize(
    "wrong",
    [
        {"objective": ["makespan", replace(BALANCE.own, milp=load_range([1, 2, 3, 6]).own.milp)]},
        {"constraints": [replace(CAP.own, milp=cap(2).own.milp)]},
        {"constraints": [replace(cap(2).own, milp=CAP.own.milp)]},
        {"constraints": [replace(cap(4).own, milp=lambda model: model.X["P1", "C1"].fix(1))]},
    ],
)
def test_verify_names_a_plan_on_which_a_term_disagrees(wrong, timing):
    check = verify(replace(SHOP, timing=timing), plans=8, **wrong)
    difference = check.differences[0]
    assert not check.ok and difference.plan.text() in str(check)
    assert ("'cap'" if "constraints" in wrong else "'imbalance'") in difference.source


def test_verify_holds_a_result_to_the_functions(result):
    other = replace(load_range([2, 2, 3, 5]).own, milp=None)
    faults = verify(SHOP, result, objective=["makespan", other], constraints=[replace(cap(1).own, milp=None)]).faults
    assert any("says imbalance" in fault for fault in faults) and any("misses 'cap'" in fault for fault in faults)


def test_a_built_model_has_the_terms_and_the_rows():
    model = cellsched.build_model(SHOP, objective=[BALANCE.own, "makespan"], constraints=[CAP.own])
    model.soon = pyo.Constraint(expr=model.terms["makespan"] <= 27)
    pyo.SolverFactory("appsi_highs").solve(model)
    schedule = cellsched.evaluate(SHOP, cellsched.plan_from_model(model), objective=[BALANCE.own])
    assert (schedule.objectives.makespan, schedule.objectives.imbalance) == CASE.front[0]


@pytest.mark.parametrize("seed", range(12))
def test_the_evaluators_times_are_those_of_the_schedule(seed):
    shop = crew_shop(seed) if seed % 2 else tiny_shop(seed, ("routed", "line", "floor")[seed % 3])
    rng = np.random.default_rng(seed)
    size = len(shop.parts)
    weighted = weighted_completions(rng.integers(9, size=size) / 7).own
    evaluator = Evaluator(shop, objective=[weighted, "earliness"][: 1 + seed % 4 // 2], constraints=[cap(1).own])
    holds = rng.integers(2, size=(5, size)) * (shop.timing == "floor")
    arrays = rng.random((5, size)).argsort(), rng.integers(len(shop.cells), size=(5, size)), None, holds
    times = evaluator.times(*arrays)
    assert evaluator(*arrays)[:, 0].tolist() == weighted.value(times).tolist()
    assert evaluator.violations(*arrays)[:, 0].tolist() == cap(1).own.violation(times).tolist()
    for row, (order, cells, held) in enumerate(zip(arrays[0], arrays[1], holds, strict=True)):
        schedule = cellsched.evaluate(shop, evaluator.plan(order, cells, holds=held))
        parts = {part.name: part for part in schedule.parts}
        steps = [step for part in shop.parts for step in schedule.operations if step.part == part.name]
        assert times.completions[row].tolist() == [parts[part.name].completion for part in shop.parts]
        assert [shop.cells[cell] for cell in times.cells[row]] == [parts[part.name].cell for part in shop.parts]
        machines = [shop.machines[machine].name for machine in times.machines[row]]
        assert list(zip(machines, times.starts[row], times.ends[row], strict=True)) == [step[2:5] for step in steps]


def test_an_own_algorithm_gets_them_and_loses_its_plans_that_break_one():
    def every_order(instance, evaluator, ideal, budget, rng):
        orders, cells = rng.random((3000, 4)).argsort(), rng.integers(2, size=(3000, 4))
        _, distinct = np.unique(np.hstack([evaluator(orders, cells), cells]), axis=0, return_index=True)
        return [evaluator.plan(orders[row], cells[row]) for row in distinct]

    case = CASE._replace(objectives=["tardiness", load_range([-1, 2, 3, 5])], constraints=[cap(2)])
    found = solve(SHOP, method=every_order, ideal_seeds=False, **case.settings)
    assert case.points_of(found) == case.front and found.run.evaluations == 3000


@pytest.mark.parametrize("timing", ["routed", "floor"])
def test_objectives_come_as_a_list_with_decimal_weights(timing):
    shop = tiny_shop(2, timing)
    names = ("0.25*makespan+1.5*tardiness", "0.0001*moves+flow_time")
    found = exact(shop, objective=list(names), front=True)
    assert [tuple(map(solution.objectives.__getitem__, names)) for solution in found.solutions] == enumerated(
        shop, names
    )

"""One suite for every exact engine."""

import re
from dataclasses import replace

import highspy
import pyomo.environ as pyo
import pytest

from cellsched import InputError, build_model, evaluate, exact, generate, plan_from_model, read
from cellsched.instances.instance import ticks_of
from cellsched.model.engines import solvers
from cellsched.model.engines.tree import layers
from cellsched.model.engines.tree.search import close_front
from cellsched.model.front import Front
from cellsched.model.objectives.criteria import criteria_for
from cellsched.model.objectives.objective import PAPERS
from cellsched.model.priority.arrays import shop_arrays
from cellsched.model.priority.plan import to_plan
from cellsched.model.runtime import worker
from cellsched.model.runtime.budget import Budget
from cellsched.pipelines.engine_choice import chosen_engine
from tests.engine_support import ENGINES, SOLVERS
from tests.internals import scales_of
from tests.support import (
    EXACT_CASES,
    OBJECTIVES,
    assert_sound,
    case,
    enumerated_front,
    front_of,
    optima,
    random_shop,
    reference_point,
)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", ["paint-shop", "paint-shop-line", "p04-line"])
def test_the_ideal_point_is_proven(engine, name):
    shop, front = case(name)
    result = exact(shop, engine=engine)
    assert (result.status, result.ideal) == ("optimal", {key: (best, best) for key, best in optima(front).items()})
    assert_sound(result)


@pytest.mark.parametrize("engine", SOLVERS)
@pytest.mark.parametrize("timing", ["routed", "line"])
def test_a_solver_alone_proves_the_papers_plan(engine, timing):
    shop = read("paint-shop", timing=timing)
    findings = list(solvers.findings(solvers.Task(shop, engine, PAPERS[0]), Budget(60)))
    schedule = evaluate(shop, to_plan(shop, [finding.row for finding in findings if finding.row][-1]))
    assert (schedule.objectives.makespan, max(f.bound or 0 for f in findings), schedule.moves) == (27, 27, 1)
    assert [(cell, sorted(parts)) for cell, parts in schedule.plan] == [("C2", ["P3", "P4"]), ("C1", ["P1", "P2"])]


@pytest.mark.parametrize("engine", SOLVERS)
@pytest.mark.parametrize("seed", range(16))
def test_a_solver_matches_enumeration_without_a_good_start(engine, seed):
    """With no start, or a poor one, a wrong model cannot hide behind the heuristic's answer."""
    shop = random_shop(seed, parts=3 if engine == "paper" else 4, in_order=engine == "paper")
    ticks = ticks_of(shop)
    poor = sorted((part << 10 | ticks.cells_for(part)[0] for part in ticks.parts), key=lambda packed: packed & 1023)
    for objective, best in enumerate(optima(enumerated_front(shop)).values()):
        findings = list(
            solvers.findings(solvers.Task(shop, engine, PAPERS[objective], poor if seed % 2 else None), Budget(60))
        )
        plan = to_plan(shop, [finding.row for finding in findings if finding.row][-1])
        assert reference_point(shop, plan)[objective] == best
        assert max(finding.bound or 0 for finding in findings) == round(best * scales_of(ticks)[objective])


@pytest.mark.parametrize("name", EXACT_CASES)
def test_the_tree_reproduces_every_front(name):
    shop, front = case(name)
    result = exact(shop, objective="front")
    assert (result.status, front_of(result)) == ("optimal", front)


@pytest.mark.parametrize("seed", range(80))
def test_the_tree_matches_enumeration_from_an_empty_front(monkeypatch, seed):
    if seed % 4 == 0:  # small enough for every way of cutting up a layer
        monkeypatch.setattr(layers, "MOST_BRANCHINGS", 20)
        monkeypatch.setattr(layers, "TASKS_PER_ROUND", 2)
    shop = random_shop(seed, parts=6 if seed < 6 else None, cells=2 if seed < 6 else None)
    ticks, truth = ticks_of(shop), enumerated_front(shop)
    for objectives in [(0, 1, 2), (0,), (1,), (2,)]:
        front = Front(shop_arrays(ticks), tuple(PAPERS[axis] for axis in objectives))
        assert close_front(front, ticks, Budget(), most_bytes=2000 if seed % 3 == 0 else 10**6).is_whole
        found = sorted(reference_point(shop, to_plan(shop, row)) for row in front.rows.tolist())
        if len(objectives) == 3:
            assert found == truth
        else:
            assert found[0][objectives[0]] == min(point[objectives[0]] for point in truth)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", ["p08-plain", "p12-plain"])
@pytest.mark.slow
def test_out_of_time_nothing_contradicts_the_truth(engine, name):
    shop, front = case(name)
    result = exact(shop, engine=engine, time_limit=0.7)
    assert all(ideal.bound <= optima(front)[key] <= ideal.value for key, ideal in result.ideal.items())
    assert (result.status == "optimal") == all(ideal.proven for ideal in result.ideal.values())
    assert_sound(result)


def test_an_open_front_is_feasible():
    result = exact("p030", objective="front", time_limit=0.3)
    assert (result.status, result.run["stopped"]) == ("feasible", "time-limit")


def test_a_bound_above_a_known_plan_is_a_solver_fault(monkeypatch):
    monkeypatch.setattr(solvers, "findings", lambda *_: iter([solvers.Finding(bound=10**6)]))
    result = exact("paint-shop", engine="compact", objective="tardiness")
    assert (result.status, result.ideal["tardiness"].value) == ("feasible", 4)
    assert result.ideal["tardiness"].bound < 4 and "Solver fault" in result.run["notes"][0]


def test_a_solver_that_overruns_is_killed():
    task = solvers.Task(generate(25, 8, 3), "compact", PAPERS[1])  # it is given no deadline of its own
    worker.start(solvers.MILP_TASKS, wait=True)
    process = worker._IDLE[solvers.MILP_TASKS][-1]
    list(solvers.findings(task, Budget(0.3)))
    assert not process.alive


@pytest.mark.parametrize(
    ("shop", "arguments", "message"),
    [
        ("workshop", {"objective": "front"}, "no engine can list the whole front of makespan and earliness"),
        (case("p07-mixed-routes")[0], {"engine": "paper"}, "does not follow machine order. Use --engine tree"),
        ("p100", {"engine": "tree"}, "at most 62 parts.*compact"),
        ("paint-shop", {"engine": "tree", "solver": "cbc"}, "Use --engine compact or paper"),
        ("paint-shop", {"solver": "nonesuch"}, "cannot run the solver 'nonesuch'"),
        ("paint-shop", {"engine": "three"}, "did you mean 'tree'"),
    ],
)
def test_an_engine_that_cannot_says_which_can(shop, arguments, message):
    with pytest.raises(InputError, match=message):
        exact(shop, **arguments)


@pytest.mark.parametrize(
    ("parts", "objective", "with_extra", "without"),
    [
        (12, "ideal", "tree", "tree"),
        (16, "ideal", "cpsat", "tree"),
        (14, "makespan", "tree", "tree"),
        (40, "makespan", "cpsat", "compact"),
        (40, "front", "tree", "tree"),
    ],
)
def test_auto_picks_by_size_objective_and_what_is_installed(monkeypatch, parts, objective, with_extra, without):
    monkeypatch.setattr(solvers, "breakage", lambda _: None)
    for found, engine in ((True, with_extra), (None, without)):
        monkeypatch.setattr(solvers.importlib.util, "find_spec", lambda _, found=found: found)
        shop = generate(parts, 8, 3)
        assert (
            chosen_engine(shop, criteria_for(ticks_of(shop), objective), "auto", front=objective == "front") == engine
        )


def test_without_the_extra_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setattr(solvers.importlib.util, "find_spec", lambda _: None)
    with pytest.raises(InputError, match="pip install ortools"):
        exact("paint-shop", engine="cpsat")


def test_another_solver_through_pyomo():
    result = exact("paint-shop", objective="tardiness", solver="appsi_highs")
    assert (result.status, result.ideal["tardiness"], result.run["notes"]) == ("optimal", (4, 4), [])


@pytest.mark.parametrize("formulation", ["paper", "compact"])
def test_a_users_constraint_gets_true_times(formulation):
    model = build_model("paint-shop", formulation=formulation)
    model.not_too_soon = pyo.Constraint(expr=model.completion["P3"] >= 30)
    pyo.SolverFactory("appsi_highs").solve(model)
    schedule = evaluate("paint-shop", plan_from_model(model))
    assert {part.name: part.completion for part in schedule.parts} == pytest.approx(model.completion.get_values())
    assert model.completion["P3"].value >= 30 - 1e-6


def test_the_paper_formulation_names_each_equation():
    names = " ".join(build_model("paint-shop", formulation="paper").component_map())
    assert sorted(map(int, re.findall(r"\beq(\d\d)_", names))) == list(range(1, 18))


@pytest.mark.parametrize("ending", ["lp", "mps"])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_an_exported_model_solves_to_the_optimum_whatever_the_names(cli, tmp_path, ending, objective):
    from cellsched import write

    shop, front = case("paint-shop")
    names = ["a b", "a_b", "قطعه", "x: >= 1 \\ End"]
    write(
        replace(shop, parts=[replace(p, name=n) for p, n in zip(shop.parts, names, strict=True)]), tmp_path / "s.json"
    )
    path = tmp_path / f"model.{ending}"
    assert cli("exact", tmp_path / "s.json", "--objective", objective, "--export", path).code == 0
    solver = highspy.Highs()
    solver.readModel(str(path))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(optima(front)[objective], abs=1e-4)
    assert "X(a_b,C1)" in path.read_text("ascii")


def test_a_solver_that_stops_without_a_plan_still_counts_its_nodes():
    findings = list(solvers.findings(solvers.Task(generate(16, 8, 3), "compact", PAPERS[1], nodes=1), Budget(60)))
    assert not any(finding.row for finding in findings)
    assert findings and (findings[-1].nodes, findings[-1].finished) == (1, False)

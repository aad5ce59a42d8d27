"""The paper's pipeline as a whole: the equations, the ideal point, the tabu search and the swarm."""

import json
import re
import shlex
from collections import Counter

import pytest

from cellsched import (
    Evaluator,
    GapsoParameters,
    InputError,
    Instance,
    exact,
    ideal_point,
    read,
    read_result,
    report,
    solve,
    verify,
)
from cellsched.heuristics.gapso.swarm import Swarm
from tests.engine_support import ENGINES
from tests.support import PAPER_PLAN, ROOT, assert_sound, case, front_of, optima

OTHER_PLAN = {"C1": ["P1", "P2"], "C2": ["P3", "P4"]}


def stages(result):
    return {stage["name"]: stage for stage in result.run["stages"]}


def test_the_demo_runs_highs_the_tabu_search_the_swarm_and_verify(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("cellsched.options.search_seconds", lambda _: 1)
    monkeypatch.setattr("cellsched.pipelines.solve.NAMED_ENGINE_STRETCH", 100)
    recipe = (ROOT / "Makefile").read_text().split("\ndemo:")[1].split("\n\n")[0]
    solved, verified = (cli(*shlex.split(line)) for line in re.findall(r"/cellsched (.*)", recipe))
    result, out = read_result(tmp_path / "demo/result.json"), " ".join(solved.out.split())
    for name in (*(f"paper on HiGHS: {objective}" for objective in result.ideal), "elite tabu search", "swarm"):
        assert stages(result)[name]["evaluations"] > 0 and name in out
    assert re.search(r"Least makespan: solution 1: makespan 27, .* 1\. C2: P3, P4 2\. C1: P1, P2 Recommended", out)
    assert verified.code == 0 and "paper formulation" in verified.out and (tmp_path / "demo/report.html").exists()


@pytest.mark.parametrize("name", ["paint-shop", "paint-shop-line", "p04-line"])
def test_the_papers_chain_gives_the_exact_front(name):
    shop, front = case(name)
    result = solve(shop, method="gapso", engine="paper", evaluations=400_000)
    assert front_of(result) == front and result.run["proven_by"] == dict.fromkeys(optima(front), "paper")
    assert result.run["stages"][-1]["ideal"] == optima(front)
    assert sum(stage["evaluations"] for stage in result.run["stages"]) == result.run["evaluations"] == 400_000


@pytest.mark.parametrize("engine", ENGINES)
def test_a_named_engine_runs_even_where_a_bound_settles_everything(engine):
    shop = Instance.from_matrix([[4], [2], [3]], due=0)
    for result in (exact(shop, engine=engine), solve(shop, method="tabu", engine=engine, evaluations=9000)):
        assert result.run["proven_by"] == dict.fromkeys(("makespan", "earliness", "tardiness"), engine)
    assert set(exact(shop).run["proven_by"].values()) == {"bound"}


def test_an_engine_that_cannot_take_the_shop_is_refused_before_the_search():
    with pytest.raises(InputError, match="does not follow machine order"):
        solve(case("p07-mixed-routes")[0], method="gapso", engine="paper")


def test_tabu_stops_after_the_tabu_search():
    result = solve("p030", method="tabu", evaluations=30_000)
    assert list(stages(result)) == ["constructive plans", "elite tabu search"]
    first, last = (stage["ideal"] for stage in result.run["stages"])
    assert all(last[name] < first[name] for name in first)
    assert_sound(result)


@pytest.mark.parametrize("shop", ["paint-shop", "p030", "p100"])
@pytest.mark.parametrize("evaluations", [500, 2000, 50_000])
def test_a_short_gapso_run_spends_some_on_every_step(monkeypatch, shop, evaluations):
    spent, run = Counter(), Swarm._run

    def counted(swarm, step, *arguments):
        before = swarm.budget.used
        run(swarm, step, *arguments)
        spent[step.__name__] += (swarm.budget.used - before) * (swarm.budget.evaluations == evaluations)

    monkeypatch.setattr(Swarm, "_run", counted)
    solve(shop, method=GapsoParameters(milp_seeds=False), evaluations=evaluations)
    assert (+spent).keys() == {"tabu_search", "neighbourhood_search", "update_personal_best", "update_position"}
    assert spent["tabu_search"] < 0.4 * evaluations


def test_the_ideal_point_feeds_the_evaluator():
    ideal, evaluator = ideal_point("paint-shop", engine="compact"), Evaluator("paint-shop")
    assert ideal.values == ideal.bounds == (27, 0, 4)
    assert evaluator(*evaluator.arrays(ideal.plans)).diagonal().tolist() == [27, 0, 4]


@pytest.mark.parametrize(
    "plans",
    [
        PAPER_PLAN,
        list(PAPER_PLAN.items()),
        [{"cell": cell, "parts": parts} for cell, parts in PAPER_PLAN.items()],
        [PAPER_PLAN, OTHER_PLAN],
        (list(OTHER_PLAN.items()), list(PAPER_PLAN.items())),
    ],
)
def test_plans_stand_for_a_result(tmp_path, plans):
    (tmp_path / "plans.json").write_text(json.dumps(plans))
    for given in (plans, tmp_path / "plans.json"):
        assert (27, 55, 20) in front_of(solve("paint-shop", method="nsga2", evaluations=1, start=given))
        assert verify("paint-shop", given, plans=1).ok
    report(plans, tmp_path, instance="paint-shop")
    assert front_of(read_result(tmp_path / "result.json"))[0] == (27, 55, 20)


def test_our_own_plans_know_their_shop_and_others_must_be_told(tmp_path):
    report(ideal_point("paint-shop").plans, tmp_path)
    assert optima(front_of(read_result(tmp_path / "result.json"))) == {"makespan": 27, "earliness": 0, "tardiness": 4}
    with pytest.raises(InputError, match="give the instance too"):
        report(PAPER_PLAN, tmp_path)
    assert "leaves out" in verify("paint-shop", {"C1": ["P1"]}).faults[0]


@pytest.mark.parametrize("start", [7, [], [7], object()])
def test_a_start_that_is_no_plan_is_refused(start):
    with pytest.raises(InputError):
        solve("paint-shop", start=start)


def test_a_continued_run_keeps_the_bounds_of_the_same_shop_only():
    earlier = exact("p008")
    again = solve("p008", method="nsga2", evaluations=10, start=earlier)
    assert (again.ideal, again.run["proven_by"]) == (earlier.ideal, earlier.run["proven_by"])
    other = solve(read("p008", timing="line"), method="nsga2", evaluations=10, start=earlier)
    assert "tree" not in other.run["proven_by"].values()


def test_a_continued_run_says_what_seeded_it():
    earlier = solve("p100", method="nsga2", evaluations=10)
    assert "plans given as the start" in solve("p100", method="gapso", evaluations=10, start=earlier).run["notes"][0]


def test_the_command_line_runs_a_users_function(cli):
    run = cli("solve", "p030", "--method", "tests.algorithms:random_search", "--evaluations", 100, "--json").json["run"]
    assert (run["method"], run["evaluations"]) == ("random_search", 100)
    assert "cannot be loaded" in cli("solve", "p030", "--method", "nowhere:nothing").err

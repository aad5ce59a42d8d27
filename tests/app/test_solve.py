import json
import signal
import time

import pytest

from cellsched import GapsoParameters, InputError, exact, read, read_result, solve
from cellsched.options import METHODS
from tests.process_support import started
from tests.support import (
    CASES,
    EXACT_CASES,
    assert_sound,
    case,
    covers,
    enumerated_front,
    front_of,
    optima,
    random_shop,
)

NO_MILP = GapsoParameters(milp_seeds=False)


@pytest.mark.parametrize("name", ["paint-shop", "paint-shop-line"])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_the_paint_shops_front(name, method):
    shop, front = case(name)
    assert front_of(solve(shop, method=method, evaluations=100_000)) == front


@pytest.mark.parametrize("name", EXACT_CASES)
@pytest.mark.slow
def test_searches_find_nearly_all_of_each_exact_front(name):
    shop, front = case(name)
    found = front_of(solve(shop, method="pareto", evaluations=100_000 + 1000 * len(shop.parts) ** 4, threads=1))
    assert len(set(found) & set(front)) >= 0.97 * len(front)
    if len(shop.parts) <= 8:
        assert len(set(front_of(solve(shop, method=NO_MILP, evaluations=500_000))) & set(front)) >= 0.9 * len(front)


@pytest.mark.parametrize("seed", range(20))
def test_auto_proves_the_front_and_stops(seed):
    shop = random_shop(seed)
    result = solve(shop, time_limit=600)
    assert (result.status, result.run["stopped"], front_of(result)) == ("optimal", "proven", enumerated_front(shop))


@pytest.mark.parametrize("method", ["pareto", "nsga2", NO_MILP])
@pytest.mark.parametrize("seed", range(6))
def test_results_are_sound_within_their_evaluations(method, seed):
    budget = [1, 17, 1000, 20_000, 20_000, 20_000][seed]
    result = solve(random_shop(seed, parts=25, magnify=10 ** (9 * (seed % 2))), method=method, evaluations=budget)
    assert_sound(result)
    assert result.run["evaluations"] <= budget


@pytest.mark.parametrize(("method", "threads"), [("auto", 2), ("pareto", 1), ("pareto", 3), ("gapso", 1), ("nsga2", 1)])
@pytest.mark.slow
def test_evaluation_runs_repeat_whatever_the_clock_does(method, threads):
    shop = "p008" if method == "gapso" else "p030"
    settings = {
        "method": method,
        "threads": threads,
        "evaluations": 2_000_000 if "o" in method[-1] and threads > 1 else 30_000,
    }
    first = solve(shop, seed=1, **settings)
    assert solve(shop, seed=1, progress=lambda _: time.sleep(0.02), **settings).solutions == first.solutions
    assert solve(shop, seed=2, **settings).solutions != first.solutions


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("objective", ["makespan", "earliness", "tardiness"])
def test_one_objective(method, objective):
    shop, front = case("p05-plain")
    result = solve(shop, method=method, objective=objective, evaluations=100_000)
    assert (len(result.solutions), list(result.ideal)) == (1, [objective])
    assert result.ideal[objective].value == optima(front)[objective]


def test_gapso_says_where_its_seeds_come_from():
    assert "too large" in solve("p100", method="gapso", evaluations=100).run["notes"][0]
    seeded = solve("paint-shop", method="gapso", evaluations=1000)  # the nodes of an older HiGHS count too
    assert not any("seed" in note or "ideal point" in note for note in seeded.run.notes)
    assert seeded.ideal["tardiness"] == (4, 4)


def test_thinning_keeps_the_extremes_and_proven_fronts_stay_whole():
    whole, thin = (solve("p030", evaluations=500_000, max_solutions=most) for most in (500, 10))
    assert len(thin.solutions) == 10 < len(whole.solutions) and thin.ideal == whole.ideal
    assert len(solve("paint-shop", max_solutions=3).solutions) == 11
    assert front_of(solve("paint-shop", method="pareto", evaluations=50_000, max_solutions=1)) == [(31, 15, 22)]


def test_plans_that_cannot_be_timed_by_the_limit_are_dropped_but_never_the_best(monkeypatch):
    whole = solve("p030", evaluations=400_000)
    monkeypatch.setattr("cellsched.pipelines.tracker.HURRIED_SECONDS", 0)
    late = solve("p030", method="pareto", time_limit=1e-9, start=whole)
    assert len(late.solutions) == 3 < len(whole.solutions) and late.ideal == whole.ideal


@pytest.mark.parametrize("method", ["pareto", "nsga2", "gapso"])
def test_start_loses_nothing(tmp_path, method):
    first = solve("p030", evaluations=400_000, save_to=tmp_path / "first.json")
    second = front_of(solve("p030", method=method, evaluations=500, start=tmp_path / "first.json"))
    assert all(any(covers(new, old) for new in second) for old in front_of(first))
    with pytest.raises(InputError, match="do not fit this shop"):
        solve("paint-shop", start=first)


def test_the_recommended_plan_by_hand():
    """Scaled by ranges 21, 57 and 134, (31, 15, 22) is 0.35 from the ideal point; the next, (31, 13, 38), is 0.39."""
    result = solve("paint-shop")
    assert result.schedule().objectives == (31, 15, 22)
    assert result.solutions[result.closest([0, 1, 0])].objectives == (48, 0, 138)


def test_a_result_survives_its_file(tmp_path):
    result = exact(case("p05-decimals")[0], objective="front", save_to=tmp_path / "result.json")
    assert read_result(tmp_path / "result.json") == result


def test_released_files_still_open():
    result = read_result(CASES / "released/result-1.json")
    assert front_of(result) == case("paint-shop")[1] and result.instance.calendar.unit == "hours"
    floor = read_result(CASES / "released/result-2.json")
    assert floor.instance == read(CASES / "released/workbook-2.xlsx") and floor.solutions[0].machines
    progress = read_result(CASES / "released/result-3.json")
    assert progress.instance.parts[0] == read(CASES / "released/workbook-3.xlsx").parts[0]
    crews = read_result(CASES / "released/result-3-crews.json")
    assert crews.instance == read(CASES / "released/workbook-4.xlsx") and crews.schedule().duties


@pytest.mark.parametrize(
    "arguments",
    [
        {"time_limit": 0},
        {"time_limit": float("nan")},
        {"evaluations": 0},
        {"threads": 0},
        {"seed": -1},
        {"method": "ga"},
    ],
)
def test_bad_arguments(arguments):
    with pytest.raises(InputError):
        solve("paint-shop", **arguments)


@pytest.mark.parametrize(
    "arguments",
    [
        ("solve", "p100"),
        ("exact", "p030", "--objective", "front"),
        ("exact", "p030", "--objective", "tardiness", "--engine", "compact"),
    ],
)
@pytest.mark.slow
def test_ctrl_c_returns_the_best_so_far(tmp_path, arguments):
    process = started(tmp_path, *arguments)
    process.send_signal(signal.SIGINT)
    document = json.loads(process.communicate(timeout=120)[0])
    assert (process.returncode, document["status"], document["run"]["stopped"]) == (0, "feasible", "interrupted")


@pytest.mark.slow
def test_a_killed_run_leaves_a_whole_result(tmp_path):
    with started(tmp_path, "solve", "p100") as process:
        process.kill()
    assert read_result(tmp_path / "result.json").run["stopped"] == "running"

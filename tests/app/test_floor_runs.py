"""Floor timing through the commands: files, continuing, studies, the advice to use it, and planning again."""

import json
import signal
from dataclasses import replace

import pytest

from cellsched import (
    Evaluator,
    InputError,
    InputWarning,
    Instance,
    Machine,
    Part,
    compare,
    evaluate,
    generate,
    read,
    read_result,
    solve,
    verify,
    write,
)
from tests import algorithms
from tests.app.test_solve import started
from tests.floor_support import assert_valid, floor_shop
from tests.support import CASES, covers, front_of

EVERYTHING = CASES / "floor/everything.json"
CROSSING = Instance(
    [Machine("a", "c"), Machine("b", "c")], [Part("p", [("a", 5), ("b", 5)]), Part("q", [("b", 5), ("a", 5)])]
)


def test_a_floor_result_follows_its_contract_and_is_checked_again(cli, tmp_path):
    document = cli("solve", EVERYTHING, "--evaluations", 9000, "--json", "--out", tmp_path).json
    solution, path = document["solutions"][0], tmp_path / "result.json"
    assert (document["format"], document["instance"]["format"]) == ("cellsched-result/2", "cellsched-instance/2")
    assert list(solution) == ["objectives", "moves", "plan", "starts", "machines"] and list(solution["machines"]) == [
        "P1",
        "P4",
    ]
    assert read_result(path).to_dict() == document and cli("verify", EVERYTHING, path).code == 0
    (tmp_path / "one.json").write_text(json.dumps(solution))
    assert cli("evaluate", EVERYTHING, tmp_path / "one.json", "--json").json["objectives"] == solution["objectives"]
    solution["starts"]["P1"][1] = 30
    path.write_text(json.dumps(document))
    code, out, _ = cli("verify", EVERYTHING, path)
    assert code == 1 and "solution 1: part 'P1' starts on 'M3' at 30" in out


def test_a_run_continues_from_timetables_or_from_the_papers_plans():
    shop = read("p030", timing="floor")
    for earlier in (
        solve(shop, evaluations=50_000, max_solutions=20),
        solve("p030", evaluations=300_000, max_solutions=20),
    ):
        later = front_of(solve(shop, evaluations=10, start=earlier))
        assert all(any(covers(new, old) for new in later) for old in front_of(earlier))


def test_a_result_is_capped_by_its_size_and_says_so(monkeypatch):
    monkeypatch.setattr("cellsched.pipelines.encodings.MOST_STARTS", 1200)
    result = solve(read("p030", timing="floor"), evaluations=100_000)
    assert len(result.solutions) <= 1200 // sum(len(part.route) for part in result.instance.parts)
    assert "the result keeps" in result.run["notes"][0]


def test_ctrl_c_returns_the_timetables_so_far(tmp_path):
    process = started(tmp_path, "solve", "p100", "--timing", "floor")
    process.send_signal(signal.SIGINT)
    assert json.loads(process.communicate(timeout=120)[0])["run"]["stopped"] == "interrupted"
    assert verify(read("p100", timing="floor"), tmp_path / "result.json").ok


def test_auto_stops_once_it_has_a_proof():
    result = solve(CASES / "floor/options-setups.json", objective="tardiness", time_limit=600)
    assert (result.status, result.run["stopped"], result.ideal["tardiness"]) == ("optimal", "proven", (348, 348))


def test_a_routed_solve_says_what_floor_timing_gives(cli, tmp_path):
    write(CROSSING, tmp_path / "shop.json")
    out = cli("solve", tmp_path / "shop.json").out
    assert "--timing floor" in out and "makespan 10 against 20" in out and "optimal among plans in which all" in out
    assert solve(CROSSING, evaluations=100).run["notes"] == [] == solve(Instance.from_matrix([[2], [3]])).run["notes"]
    study = compare(["auto"], [CROSSING], tmp_path, seeds=1, time_limit=9)
    assert all(json.loads(path.read_text())["run"]["notes"] == [] for path in (study.folder / "runs").iterdir())


@pytest.mark.parametrize("method", ["gapso", "tabu", "nsga2", algorithms.idle])
def test_a_method_of_the_papers_plans_names_those_that_can(method, tmp_path):
    for run in (
        lambda: solve(EVERYTHING, method=method),
        lambda: compare([method], [EVERYTHING], tmp_path, evaluations=9),
    ):
        with pytest.raises(InputError, match=r"only the paper's plans.*Use auto or pareto"):
            run()
    with pytest.raises(InputError, match="only the paper's plans"):
        Evaluator(EVERYTHING)


def test_generate_and_compare_take_floor_shops(cli, tmp_path):
    path = tmp_path / "shop.json"
    assert cli("generate", path, "--options", 0.3, "--families", 3, "--shifts", 2, "--fixed", 0.2).code == 0
    assert read(path) == generate(20, 9, 3, options=0.3, families=3, shifts=2, fixed=0.2)
    assert all(key in path.read_text() for key in ('"options"', '"setups"', '"shifts"', '"fixed"', '"now"'))
    assert cli("compare", path, "--seeds", 1, "--evaluations", 5000, "--workers", 1, "--out", tmp_path).code == 0


def test_the_papers_timings_drop_setups_and_calendars_and_refuse_the_rest():
    with pytest.warns(InputWarning, match="routed timing drops the shop's setups and shifts and breaks"):
        shop = read(CASES / "floor/setups-shifts.json", timing="routed")
    assert not shop.shifts and shop.machines == tuple(Machine(m.name, m.cell) for m in shop.machines)
    for name, what in (("options", "a choice of machines"), ("fixed", "fixed work")):
        with pytest.raises(InputError, match=f"has {what}, which line timing cannot model"):
            read(CASES / f"floor/{name}.json", timing="line")


@pytest.mark.parametrize("seed", range(12))
def test_planning_again_moves_nothing_that_has_begun(seed):
    shop = floor_shop(seed, ("options", "setups", "hours"), parts=7, steps=3)
    first = solve(shop, evaluations=20_000, max_solutions=5)
    old, now = first.schedule(), int(first.schedule().objectives.makespan / 3)
    orders = replace(
        shop, parts=[*shop.parts[:-1], Part("rush", [("m0", 2)], due=now)], breaks=[*shop.breaks, (now, now + 3)]
    )
    second = solve(orders, keep=first, now=now, evaluations=20_000, max_solutions=5)
    assert_valid(second)
    assert verify(orders, second).ok and (second.run["replanned"]["new"], second.run["replanned"]["gone"]) == (
        ["rush"],
        ["p6"],
    )
    begun = {own[:2] for own in (*old.operations, *old.setups) if own.start < now and own.part != "p6"}
    for index in range(len(second.solutions)):
        operations = second.schedule(index).operations
        assert {own[:4] for own in operations} >= {own[:4] for own in old.operations if own[:2] in begun}
        assert all(own.start >= now for own in operations if own[:2] not in begun)


def test_with_no_news_the_timetable_stays_as_it_was():
    shop = generate(12, 6, 2, options=0.3, tardiness_factor=0, due_range=0.2)
    first = solve(shop, objective="tardiness", evaluations=50_000)
    second = solve(shop, objective="tardiness", keep=first, now=100, evaluations=50_000, seed=5)
    assert first.status == "optimal" and second.solutions[0].starts == first.solutions[0].starts


def test_a_rush_order_changes_only_what_it_must():
    """The rush order takes machine a at 2, and p has time to wait. Machine b's three parts need not move."""
    parts = [
        Part(name, [(machine, 2)], due=99, earliness_cost=0) for name, machine in zip("opqrs", "aabbb", strict=True)
    ]
    shop = replace(CROSSING, parts=parts, timing="floor")
    old = {"plan": {"c": list("opqrs")}, "starts": {"o": [0], "p": [2], "q": [7], "r": [5], "s": [3]}}
    orders = replace(shop, parts=[*parts, Part("rush", [("a", 1)], due=3)])
    result = solve(orders, objective="tardiness", keep=evaluate(shop, old).plan, now=1, evaluations=9000)
    assert result.solutions[0].starts == {"o": (0,), "p": (3,), "q": (7,), "r": (5,), "s": (3,), "rush": (2,)}


@pytest.mark.parametrize(
    ("route", "settings", "message"),
    [
        ([("b", 5), ("a", 5)], {"now": 3}, "'p' has begun step 1, for 5 on 'a', but its route now has 5 on 'b' there"),
        ([("a", 5)], {"now": 8}, "has begun step 2.*nothing there"),
        ([("a", 5)], {}, "--keep needs --now"),
        ([("a", 5)], {"now": "2027-03-01"}, "no calendar"),
        ([("a", 5)], {"now": 1, "keep_solution": 1}, "beyond the last"),
    ],
)
def test_what_cannot_be_kept_is_refused(route, settings, message):
    first = solve(replace(CROSSING, timing="floor"), evaluations=999)
    with pytest.raises(InputError, match=message):
        solve(replace(CROSSING, parts=[Part("p", route)]), keep=first, **settings)

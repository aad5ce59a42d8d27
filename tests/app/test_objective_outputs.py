"""Chosen objectives through the files, the commands and the reports."""

import csv
import json
from dataclasses import replace

import pytest
from matplotlib.figure import Figure

from cellsched import (
    InputError,
    Instance,
    Machine,
    Part,
    evaluate,
    exact,
    generate,
    ideal_point,
    plot_front,
    read,
    read_result,
    report,
    solve,
    verify,
)
from cellsched.model.objectives.objective import TickObjective
from cellsched.model.runtime.budget import Budget
from cellsched.pipelines import fronts
from tests import algorithms
from tests.objective_support import enumerated, points_of
from tests.replanned_support import queue
from tests.report_support import sheets
from tests.support import CASES

PAINT = read("paint-shop")
CHOICES = ("flow_time",), ("flow_time", "earliness+tardiness"), ("late_parts", "earliness", "2*flow_time+moves")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("flowtime", "did you mean 'flow_time'"),
        ("flow time", "did you mean 'flow_time'"),
        ("", "cannot be read"),
        ("makespan,", "cannot be read"),
        ("makespan++moves", "cannot be read"),
        ("0.00001*moves", "A weight is above 0"),
        ("0*moves", "A weight is above 0"),
        ("-1*moves", "A weight is above 0"),
        ("1 0*moves", "A weight is above 0"),
        ("moves*2", "A weight is above 0"),
        ("moves+makespan,makespan+moves", "names one twice"),
        ("all,moves", "cannot be listed with others"),
        ("makespan,moves,flow_time,late_parts", "at most 3"),
        ([3], "must be text"),
    ],
)
def test_a_bad_objective_is_refused_with_its_cure(text, message):
    with pytest.raises(InputError, match=message):
        solve(PAINT, objective=text)


def test_a_sum_that_could_overflow_is_refused():
    shop = replace(PAINT, parts=[replace(part, release=10**8) for part in PAINT.parts])
    with pytest.raises(InputError, match="too large for exact arithmetic"):
        solve(shop, objective="1000000000000*flow_time")


def without_clock(result):
    document = result.to_dict()
    run = document["run"] | {"seconds": 0, "stages": [stage | {"seconds": 0} for stage in document["run"]["stages"]]}
    return document | {"run": run}


@pytest.mark.parametrize("timing", ["routed", "floor"])
def test_all_is_a_short_form_of_its_three_names(timing):
    shop = generate(12, 5, 2, timing=timing)
    search = {"method": "pareto", "evaluations": 5000, "threads": 1}
    short, long = (solve(shop, objective=text, **search) for text in ("all", "makespan,earliness,tardiness"))
    assert len(short.solutions) > 1 and without_clock(short) == without_clock(long)
    if timing == "floor":
        search |= {"keep": short, "now": 50}
        short, long = (solve(shop, objective=text, **search) for text in ("all", "makespan,earliness,tardiness"))
        assert without_clock(short) == without_clock(long)


def test_values_that_differ_in_a_chosen_objective_are_not_equal():
    """Without move times or due dates, a part's cell changes only its moves."""
    shop = Instance([Machine("saw", "A"), Machine("mill", "B")], [Part("leg", [("saw", 2)])])
    home, away = (evaluate(shop, {cell: ["leg"]}, objective="moves").objectives for cell in "AB")
    assert tuple(home) == tuple(away) == (2, 0, 0) and (home.moves, away["moves"]) == (0, 1)
    assert home != away and len({home, away}) == 2


def test_one_of_the_papers_objectives_is_chosen_like_any_other():
    result = solve(PAINT, objective="tardiness")
    assert result.objectives == ("tardiness",) and result.closest([1]) == 0


@pytest.mark.parametrize("names", CHOICES, ids=len)
def test_the_files_of_a_proven_front_have_the_chosen_objectives(cli, tmp_path, names):
    stated = cli("exact", "paint-shop", "--objective", ", ".join(names), "--front", "--out", tmp_path, "--json").json
    front = enumerated(PAINT, names)
    assert list(stated["ideal"]) == list(names) and stated["status"] == "optimal"
    assert stated["solutions"][0]["objectives"].keys() == {"makespan", "earliness", "tardiness", *names}
    result = read_result(tmp_path / "result.json")
    assert points_of(result, names) == front and result.to_dict() == stated
    with open(tmp_path / "front.csv") as file:
        assert [tuple(float(row[name]) for name in names) for row in csv.DictReader(file)] == front
    best = [row[2] for row in sheets(tmp_path / "schedule.xlsx")["Summary"] if row[-1] == "proven"]
    assert sorted(best) == sorted(map(min, zip(*front, strict=True)))
    assert cli("verify", "paint-shop", tmp_path / "result.json", "--plans", 2).code == 0
    ax = plot_front(result, Figure().subplots())
    drawn = ax.collections[0].get_offsets().tolist() if ax.collections else [[ax.patches[0].get_width()]]
    assert sorted(map(tuple, drawn)) == sorted(point[-2:] for point in front)


def test_a_stored_result_of_chosen_objectives_opens():
    result = read_result(CASES / "released/result-3-chosen.json")
    assert points_of(result, CHOICES[1]) == enumerated(PAINT, CHOICES[1])


@pytest.mark.parametrize("name", ["result-3.json", "result-3-chosen.json"])
def test_a_result_with_sorted_keys_has_the_same_objectives(name, tmp_path):
    (tmp_path / name).write_text(json.dumps(json.loads((CASES / "released" / name).read_text()), sort_keys=True))
    assert read_result(tmp_path / name) == read_result(CASES / "released" / name)


def test_there_is_a_weight_for_each_chosen_objective(cli, tmp_path):
    result = exact(PAINT, objective="flow_time,earliness+tardiness", front=True, save_to=tmp_path / "result.json")
    assert (result.closest([1, 0]), result.closest([0, 1])) == (0, len(result.solutions) - 1) != (0, 0)
    assert "two numbers" in cli("report", tmp_path / "result.json", "--weights", "1,1,1").err


def test_verify_finds_a_wrong_value_in_a_result(cli, tmp_path):
    stated = exact(PAINT, objective="flow_time").to_dict()
    stated["solutions"][0]["objectives"]["flow_time"] -= 1
    (tmp_path / "result.json").write_text(json.dumps(stated))
    done = cli("verify", "paint-shop", tmp_path / "result.json")
    assert done.code == 1 and "flow_time" in done.out + done.err


def test_verify_finds_where_the_rule_and_the_milp_disagree(monkeypatch):
    """The solver has a process of its own, so only the rule is changed."""
    value = TickObjective.value
    monkeypatch.setattr(
        TickObjective, "value", lambda objective, *given: value(objective, *given) + (objective.name == "late_parts")
    )
    assert any(
        "HiGHS gives a solution the late_parts" in fault for fault in verify(PAINT, objective="late_parts").faults
    )


@pytest.mark.parametrize("names", CHOICES, ids=len)
def test_the_ideal_point_and_a_users_algorithm_get_the_chosen_objectives(names):
    front, text = enumerated(PAINT, names), ",".join(names)
    ideal = ideal_point(PAINT, objective=text, engine="tree")
    assert [ideal.values[name] for name in names] == list(ideal.bounds) == list(map(min, zip(*front, strict=True)))
    result = solve(PAINT, objective=text, method=algorithms.random_search, evaluations=3000)
    assert [min(column) for column in zip(*points_of(result, names), strict=True)] == list(ideal.values)


@pytest.mark.parametrize(("cost", "changes", "late_parts"), [(0.4, 2, 0), (0.5, 0, 1)])
def test_a_change_is_priced_in_the_first_objective(cost, changes, late_parts):
    """To swap the two changes both, and saves one late part."""
    shop, old = queue(99, 10)
    result = solve(shop, objective="late_parts,makespan", keep=old, now=0, change_cost=cost, evaluations=5000)
    assert (result.run["replanned"]["changes"], result.schedule().objectives["late_parts"]) == (changes, late_parts)


@pytest.mark.parametrize("engine", ["tree", "compact"])
def test_a_front_that_is_cut_short_marks_only_points_of_the_whole_front(engine, monkeypatch):
    """The engine starts from the constructive plans, and is stopped ever later."""
    shop, names = generate(5, 4, 2, seed=3), ("flow_time", "earliness+tardiness")
    close_front, search, marked, unmarked = fronts.close_front, fronts.EpsilonConstraints._search, set(), set()
    monkeypatch.setattr("cellsched.pipelines.stages.warm_start", lambda *_: None)
    for steps in (1, 2, 4) if engine == "compact" else range(1, 40):
        turns = iter(range(steps))

        def cut_tree(front, ticks, _, *others, steps=steps):
            return close_front(front, ticks, Budget(evaluations=10 * steps), *others)

        def cut_solver(constraints, corner, budget, turns=turns):
            return budget.stop() if next(turns, None) is None else search(constraints, corner, budget)

        monkeypatch.setattr(fronts, "close_front", cut_tree)
        monkeypatch.setattr(fronts.EpsilonConstraints, "_search", cut_solver)
        result = exact(shop, objective=",".join(names), front=True, engine=engine, threads=1)
        for index, point in enumerate(points_of(result, names) if result.status == "feasible" else ()):
            (marked if index in result.run["proven_solutions"] else unmarked).add(point)
    assert marked and marked <= set(enumerated(shop, names)) and unmarked - set(enumerated(shop, names))


@pytest.mark.parametrize("names", CHOICES, ids=len)
def test_the_page_shows_the_chosen_objectives(open_report, tmp_path, names):
    result = exact(PAINT, objective=",".join(names), front=True)
    report(result, tmp_path, index=0)
    page, front = open_report(tmp_path), enumerated(PAINT, names)
    rows = [row.split("\t") for row in page.inner_text("#comparison").splitlines()[1:]]
    assert tuple(float(row[1]) for row in rows[: len(names)]) == front[0]
    assert page.locator("#caps input[type=range]").count() == (len(names) if len(names) > 1 else 0)
    assert page.is_visible("#front") == (len(names) > 1)

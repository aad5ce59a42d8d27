"""The load, and what a part could do alone."""

import json
from dataclasses import replace

import pytest
from matplotlib.figure import Figure

from cellsched import Calendar, Instance, Machine, Part, Resource, diff, explain, plot_gantt, read, report, solve
from cellsched.model.floor import placing
from tests.answer_support import gate_schedule, parked_schedule, random_schedule, timetable
from tests.crew_support import crew_shop
from tests.report_support import sheets
from tests.support import CASES


@pytest.mark.expects_notes("no cells")
def test_load_counts_the_time_in_which_work_advances_and_shows_standing_apart(tmp_path):
    """The machine is open for 16 hours on Tuesday, and half an hour on Wednesday. Its bender has 8 and a half."""
    report(parked_schedule(), tmp_path)
    book = sheets(tmp_path / "schedule.xlsx")
    assert dict(zip(*book["Load"], strict=True)) == {
        "Machine": "PB2", "Work": 60, "Setups": 0, "Open": 990, "Load %": 6.1, "Standing": 480
    }  # fmt: skip
    assert book["Resource load"][1] == ["Early bender", 60, 510, 11.8, 0]


def test_a_person_stands_while_the_machine_is_down(tmp_path):
    part = Part("P", [{"machine": "M", "time": 4, "needs": ["Ann"]}])
    shop = Instance([Machine("M", "C", breaks=[(1, 7)])], [part], resources=[Resource("Ann")])
    report(timetable(shop, {"P": [0]}, resources={"P": [["Ann"]]}), tmp_path)
    assert sheets(tmp_path / "schedule.xlsx")["Resource load"][1] == ["Ann", 4, 10, 40, 6]


@pytest.mark.expects_notes("no cells")
def test_the_picture_and_the_diff_count_the_same_work():
    parked = parked_schedule()
    labels = [label.get_text() for label in plot_gantt(parked, Figure().subplots()).get_yticklabels()]
    assert "(6%)" in labels[0] and "(12%)" in labels[1]
    assert [machine.old_work for machine in diff(parked, gate_schedule()).machines if machine.machine == "PB2"] == [1]


@pytest.mark.parametrize("seed", range(24))
def test_the_work_of_all_machines_is_that_of_their_operations(seed, tmp_path):
    shop = crew_shop(seed)
    routes = (
        [step for step in part.route if step.fixed is None] or [(part.route[0].machine, 1)] for part in shop.parts
    )
    shop = replace(shop, parts=[replace(part, route=route) for part, route in zip(shop.parts, routes, strict=True)])
    schedule = random_schedule(shop, seed)
    report(schedule, tmp_path)
    spent = sum(part.spent["work"] for part in explain(schedule, part=[part.name for part in shop.parts]).parts)
    assert sum(row[1] for row in sheets(tmp_path / "schedule.xlsx")["Load"][1:]) == pytest.approx(spent)


@pytest.fixture
def trials(monkeypatch):
    """How many crews are timed."""
    calls = []
    monkeypatch.setattr(placing, "work_from", lambda *given, real=placing.work_from: calls.append(1) or real(*given))
    return calls


@pytest.mark.parametrize(("name", "exact"), [("crew20-4", 220 + 4 * 8), ("crew20-5", 220 + 5 * 8)])
def test_a_large_crew_gets_a_bound_in_place_of_alone(name, exact, trials):
    """Each person has a break of 8 of their own, so every crew loses 8 for each member. One member proves 228."""
    shop = read(CASES / f"week/crew-explain/{name}.json")
    explanation = explain(random_schedule(shop, 0)).to_dict()["parts"][0]
    assert explanation["alone_is_bound"] and 228 <= explanation["alone"] <= exact and len(trials) < 1000
    assert "no sooner than time 228, still at least 227 time units late. That is a lower bound" in " ".join(
        explanation["sentences"]
    )


def test_a_crew_of_two_among_twenty_is_still_exact():
    shop = read(CASES / "week/crew-explain/crew20-4.json")
    shop = replace(shop, parts=[Part("P", [{"machine": "M", "time": 220, "needs": ["s", "s"]}], due=1)])
    part = explain(random_schedule(shop, 0)).parts[0]
    assert (part.alone, part.alone_is_bound) == (236, False)


def test_reports_come_for_crews_of_ten(tmp_path, trials):
    report(random_schedule(read(CASES / "week/crew-explain/Lcrew10.json"), 0), tmp_path)
    assert len(trials) < 2000 and "Late even alone" in sheets(tmp_path / "schedule.xlsx")["Parts"][1][-1]


@pytest.mark.slow
def test_a_plan_and_a_promise_come_for_crews_of_ten(cli, week, trials):
    shop = "crew-explain/Lcrew10.json"
    assert cli("solve", shop, "--evaluations", 20, "--out", "plan").code == 0
    assert cli("promise", shop, "--keep", "plan/result.json", "--now", 0, "--part", "P1", "--evaluations", 20).code == 0
    assert len(trials) < 10_000 and len(json.loads((week / "plan/result.json").read_text())["solutions"]) > 0


def test_half_an_hour_is_rounded_up_as_on_the_page():
    shop = Instance([Machine("M", "C")], [Part("P", [("M", 92.5)], due=0)], calendar=Calendar("2027-03-01", "hours"))
    assert "P is 3 days 21 h late: it is due at Sun 28 Feb 2027 24:00" in str(explain(solve(shop)))

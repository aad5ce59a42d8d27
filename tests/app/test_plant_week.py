"""A planner's week with handover, setters and the export's own op numbers."""

from dataclasses import replace
from datetime import datetime

import pytest

from cellsched import (
    Calendar,
    Instance,
    Machine,
    Part,
    Resource,
    diff,
    evaluate,
    generate,
    promise,
    read_result,
    report,
    simulate,
    solve,
    verify,
)
from cellsched.reports.workloads import machine_workloads, resource_workloads
from tests.answer_support import WEEKDAYS, random_schedule, timetable
from tests.instances.sheet_writers import save
from tests.plant_support import plant_shop
from tests.report_support import sheets

pytestmark = pytest.mark.expects_notes("unknown family")
TUESDAY = "--timing", "floor", "--from", "2027-03-23 06:00", "--evaluations", 2000, "--method", "pareto"
AT_SEVEN = "--now", "2027-03-23 07:00"
AWKWARD = 39, 64, 131, 177, 185, 309, 330, 573  # setups far ahead of their work, and work that has changed hands
QUICKLY = {"objective": "tardiness", "method": "pareto", "evaluations": 500, "threads": 1}


def completions(path):
    schedule = read_result(path).schedule()
    return {part.name: f"{schedule.instance.calendar.moment(part.completion):%a %H:%M}" for part in schedule.parts}


@pytest.mark.parametrize(("suffix", "done"), [("", "Tue 12:30"), ("2", "Tue 12:00")])
def test_an_export_that_no_longer_lists_a_finished_step(cli, week, suffix, done):
    """Op 10 takes an hour from 06:00, op 20 five, and in the first export op 30 half an hour."""
    assert cli("solve", f"finished-rows-dropped/mon{suffix}.csv", *TUESDAY, "--out", "m").code == 0
    again = cli(
        "solve", f"finished-rows-dropped/tue{suffix}.csv", *TUESDAY, "--keep", "m/result.json", *AT_SEVEN, "--out", "t"
    )
    assert again.code == 0, again.err
    assert completions("t/result.json") == {"WO-1": done}


def test_a_breakdown_frees_its_operator(cli, week):
    files = [f"breakdown-holds-person/{name}.csv" for name in ("Routings", "Orders", "People", "Downtime")]
    assert cli("solve", *files[:3], *TUESDAY, "--out", "a").code == 0
    again = cli("solve", *files, *TUESDAY, "--keep", "a/result.json", *AT_SEVEN, "--out", "b")
    assert again.code == 0, again.err
    assert completions("b/result.json") == {"WO-1": "Thu 13:00", "WO-2": "Tue 09:00"}


@pytest.mark.usefixtures("without_solver_check")
@pytest.mark.parametrize("seed", range(len(AWKWARD) + 50))
def test_with_no_news_planning_again_loses_nothing(seed, tmp_path):
    seed = AWKWARD[seed] if seed < len(AWKWARD) else seed
    shop = plant_shop(seed)
    old = random_schedule(shop, seed)
    first = solve(shop, keep=old, now=1 + seed % 9, **QUICKLY)
    second = solve(shop, keep=first, now=3 + seed % 13, **QUICKLY) if seed % 13 + 2 > seed % 9 else first
    assert second.ideal["tardiness"].value <= first.ideal["tardiness"].value <= old.objectives.tardiness
    assert not verify(shop, second, plans=1).faults
    report(second, tmp_path)
    assert evaluate(shop, tmp_path / "schedule.xlsx") == second.schedule()


@pytest.mark.parametrize("seed", range(30))
def test_a_promise_makes_no_other_part_later(seed):
    shop = plant_shop(seed)
    old = random_schedule(shop, seed)
    orders = replace(shop, parts=[*shop.parts, replace(shop.parts[0], name="new")])
    promised = promise(orders, keep=old, now=1 + seed % 5, part="new", evaluations=500).schedule()
    completion = {part.name: part.completion for part in promised.parts}
    assert all(completion[part.name] <= max(part.completion, part.due) for part in old.parts)


def brake_schedule():
    """In minutes from Monday 06:00. Sam changes over for 35. Eve bends from 13:00, and Leo takes over at 14:00."""
    early, late = (WEEKDAYS, "06:00", "14:00"), (WEEKDAYS, "14:00", "22:00")
    bending = {"machine": "PB1", "time": 90, "needs": ["brake"], "family": "V12", "name": "30"}
    shop = Instance(
        [Machine("PB1", "C", setups=[(None, None, 35)], family="V32", setup_needs=["Sam"]), Machine("Booth", "C")],
        [Part("WO-1", [bending, {"machine": "Booth", "time": 10, "name": "40"}], family="red")],
        calendar=Calendar("2027-03-01 06:00", "minutes"),
        shifts=[early, late],
        resources=[
            Resource("Eve", ["brake"], shifts=[early], handover=True),
            Resource("Leo", ["brake"], shifts=[late], handover=True),
            Resource("Sam", shifts=[early]),
        ],
    )
    crews = {"WO-1": [[[["Eve", 420, 480], ["Leo", 480, 510]]], []]}
    changeovers = {"WO-1": [{"start": 0, "resources": ["Sam"]}, None]}
    return timetable(shop, {"WO-1": [420, 510]}, resources=crews, changeovers=changeovers)


def records(rows):
    return [{key: cell for key, cell in zip(rows[0], row, strict=True) if cell != ""} for row in rows[1:]]


def test_the_lists_of_a_brake_a_setter_and_two_shifts(tmp_path):
    report(brake_schedule(), tmp_path)
    book = {name: records(rows) for name, rows in sheets(tmp_path / "schedule.xlsx").items()}
    early_title, early, late_title, late = book["PB1"]
    assert [early_title, late_title] == [{"Done": f"PB1, shift from Mon 2027-03-01 {hour}:00"} for hour in ("06", "14")]
    assert early == {
        **{"Done": "\N{BALLOT BOX}", "No.": 1, "Order": "WO-1", "Op": "30", "Set up for": "V12", "Next": "Booth"},
        **{"Start": datetime(2027, 3, 1, 13), "End": datetime(2027, 3, 1, 14, 30), "Machine": "PB1"},
        **{"Changeover": "Mon 06:00: V32 to V12, 35 min, by Sam", "With": "Eve then Leo (brake)"},
    }
    assert (late["Order"], late["Remark"], "No." in late) == ("WO-1", "Continued", False)
    remarks = ["Hand over to Leo", "Take over from Eve", "Changeover: V32 to V12, 35 min"]
    assert [book[name][1]["Remark"] for name in ("Eve", "Leo", "Sam")] == remarks


def test_stints_and_changeovers_count_in_the_load():
    schedule = brake_schedule()
    assert machine_workloads(schedule)[0][:4] == ("PB1", 90, 35, 0)
    assert [load.work for load in resource_workloads(schedule)] == [60, 30, 35]


def test_an_edited_list_goes_by_the_op_numbers(tmp_path):
    parts = [Part(name, [{"machine": "M", "time": 1, "name": "0020"}]) for name in "ab"]
    schedule = timetable(Instance([Machine("M", "C")], parts, timing="floor"), {"a": [0], "b": [1]})
    report(schedule, tmp_path)
    book = sheets(tmp_path / "schedule.xlsx")
    book["M"][2][1] = 5
    book["M"][2][3] = 20  # as a spreadsheet keeps it, once it has been typed again
    edited = evaluate(schedule.instance, save(tmp_path / "edited.xlsx", book))
    assert edited.plan.starts == {"a": (1,), "b": (0,)}


def test_a_diff_names_a_step_by_its_op_number():
    shop = Instance(
        [Machine(name, "C") for name in "XY"], [Part("a", [{"options": [("X", 1), ("Y", 1)], "name": "20"}])]
    )
    old, new = (timetable(shop, {"a": [0]}, machines={"a": [name]}) for name in "XY")
    assert diff(old, new).parts[0].other_machines == (("20", "X", "Y"),)


def test_the_page_prints_a_sheet_for_each_shift(open_report, tmp_path):
    report(brake_schedule(), tmp_path)
    page = open_report(tmp_path)

    def printed():
        return page.evaluate("printedLists().map((table) => table.textContent)")

    early, late, _ = printed()
    assert "shift from 06:00" in early and "V32 to V12, 35 min, by Sam" in early and "Eve then Leo" in early
    assert "shift from 14:00" in late and "continued" in late
    page.select_option("#list-of", "resources")
    eve, leo, sam = printed()
    assert "Hand over to Leo" in eve and "Take over from Eve" in leo and "Changeover: V32 to V12, 35 min" in sam
    page.select_option("#list-period", label="Mon 1 Mar, shift from 14:00")
    assert printed() == [leo]


def test_the_page_shows_the_zones_own_time(open_report, tmp_path):
    """The clocks go forward at 02:00, so a cure of 8 hours from 22:00 ends at 07:00."""
    calendar = Calendar("2027-03-27 22:00", "hours", "Europe/Berlin")
    shop = Instance([Machine("oven", "C")], [Part("a", [("oven", 8)])], calendar=calendar, timing="floor")
    report(timetable(shop, {"a": [0]}), tmp_path)
    assert "Sun 28 Mar 07:00" in open_report(tmp_path).inner_text("#lists tr.entry")


def test_changeovers_that_gain_nothing_are_left_out():
    """Nothing can be late, so each of the three colours is set up once."""
    colours = ["red", "green", "blue"]
    parts = [
        Part(f"P{k}", [("booth", 1 + k % 4)], family=colours[k % 3], due=1000 + k, earliness_cost=0) for k in range(24)
    ]
    shop = Instance([Machine("booth", "C", setups=[(None, None, 5)])], parts)
    result = solve(shop, objective="tardiness", evaluations=200_000, threads=1)
    assert len(result.schedule().setups) == 3


def test_the_generator_has_each_key():
    shop = generate(12, 4, 2, families=3, shifts=2, people=4, handover=True, setters=1, step_families=0.5)
    assert [resource.handover for resource in shop.resources] == [True] * 4 + [False]
    assert [machine.setup_needs for machine in shop.machines] == [("setting",), ()] * 2
    assert {step.family for part in shop.parts for step in part.route} == {None, "F1", "F2", "F3"}


@pytest.mark.parametrize("now", [430, 490, 600])
def test_a_handover_is_no_news_for_the_machines(now):
    old = brake_schedule()
    assert diff(old, solve(old.instance, keep=old, now=now, **QUICKLY)).machines == ()


def test_a_delayed_job_does_not_wait_for_yesterdays_operator():
    """The first job was to end at 13:00, and ends at 15:00. Leo then does the second, which was Eve's."""
    shifts = {"Eve": (WEEKDAYS, "06:00", "14:00"), "Leo": (WEEKDAYS, "14:00", "22:00")}
    shop = Instance(
        [Machine("M", "C")],
        [Part("a", [("M", 7)]), Part("b", [{"machine": "M", "time": 1, "needs": ["run"]}])],
        calendar=Calendar("2027-03-01 06:00", "hours"),
        resources=[Resource(name, ["run"], shifts=[shift], handover=True) for name, shift in shifts.items()],
    )
    plan = timetable(shop, {"a": [0], "b": [7]}, resources={"b": [["Eve"]]})
    assert {part.part: part.p50 for part in simulate(plan, factors=[[9 / 7, 1]]).parts} == {"a": 9, "b": 10}

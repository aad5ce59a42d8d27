"""Planning again, and the reports, with people, tools, assemblies and waits."""

from dataclasses import replace
from datetime import datetime

import pytest
from python_calamine import CalamineWorkbook

from cellsched import Calendar, Instance, Machine, Part, Resource, report, solve, verify
from tests.crew_support import CrewReference, checked_points, crew_shop

pytestmark = [
    pytest.mark.slow,
    pytest.mark.expects_notes("fact after now", "overlapping facts"),
]
SETTINGS = {"objective": "tardiness", "method": "pareto", "evaluations": 20_000, "threads": 1}
WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]


def welding_shop():
    """In hours from Monday 08:00. Ann and Bo weld from 08:00 to 16:00, and there is one jig."""
    frame = [{"machine": "bench 1", "time": 6, "needs": ["weld", "jig"]}]
    rail = [{"machine": "bench 2", "time": 12, "needs": ["weld"]}]
    axle = [{"machine": "lathe", "time": 4, "needs": [{"skill": "weld", "time": 1}], "release": 24}]
    cart = [{"machine": "bench 1", "time": 8, "needs": ["weld"], "after": ["frame", "rail", "axle"]}]
    cart.append({"machine": "painter", "time": 5, "lag": 2})
    return Instance(
        [
            *(Machine(name, "shop") for name in ("bench 1", "bench 2", "lathe")),
            Machine("painter", "shop", unlimited=True),
        ],
        [Part("frame", frame), Part("rail", rail), Part("axle", axle), Part("cart", cart, due=0, earliness_cost=0)],
        resources=[Resource("Ann", ["weld"]), Resource("Bo", ["weld"]), Resource("jig")],
        calendar=Calendar(datetime(2027, 3, 1, 8), "hours"),
        shifts=[(WEEKDAYS, "08:00", "16:00")],
    )


def completion(result):
    assert (
        checked_points(result, ("tardiness",))
        and result.ideal["tardiness"].value == result.schedule().objectives.makespan
    )
    return result.schedule().objectives.makespan


def test_a_planners_week():
    shop = welding_shop()
    monday = solve(shop, **SETTINGS)
    # The components are done on Tuesday at noon, the cart a day later, and its paint on Thursday at 11:00.
    assert completion(monday) == 75

    # On Tuesday at 08:00, the rail's welder calls in ill for the day. So the rail is done on Wednesday at noon.
    (welder,) = monday.solutions[0].plan.resources["rail"][0]
    shop = replace(
        shop,
        resources=[replace(resource, breaks=[(24, 32)] * (resource.name == welder)) for resource in shop.resources],
    )
    tuesday = solve(shop, keep=monday, now=24, **SETTINGS)
    rail = tuesday.instance.parts[1].route[0]
    assert (rail.fixed, [need.skill for need in rail.needs], completion(tuesday)) == (0, [welder], 99)

    # The axle's bar comes only on Thursday at 08:00. So the cart is welded by Friday at noon, and painted on Monday.
    axle = replace(shop.parts[2], route=[{"machine": "lathe", "time": 4, "needs": [("weld", 1)], "release": 72}])
    shop = replace(shop, parts=[*shop.parts[:2], axle, shop.parts[3]])
    late = solve(shop, keep=tuesday, now=24, **SETTINGS)
    assert completion(late) == 171

    # With overtime on Thursday until 20:00, it is welded that day, and painted on Friday by 13:00.
    shop = replace(shop, overtime=[(80, 84)])
    wednesday = solve(shop, keep=late, now=48, **SETTINGS)
    assert completion(wednesday) == 101 and verify(shop, wednesday, plans=1).ok


@pytest.mark.parametrize("seed", range(30))
def test_with_no_news_the_replay_keeps_every_start_machine_and_crew(seed):
    shop = crew_shop(seed, parts=5, steps=3)
    old = solve(shop, **SETTINGS | {"evaluations": 2000})
    plan = old.solutions[0].plan
    starts = sorted(start for part in shop.parts for start in plan.starts[part.name] if start >= shop.now)
    now = starts[len(starts) // 2] + 0.5
    if any(step.left is not None for part in shop.parts for step in part.route):
        now = shop.now  # work that is left would go on from the new now
    new = solve(shop, keep=old, now=now, freeze=10**4, **SETTINGS | {"evaluations": 2000})
    assert CrewReference(new.instance).measured(again := new.solutions[0].plan) is not None
    assert again.starts == plan.starts
    assert [entry for entry in again.resources.items() if any(entry[1])] == [
        entry for entry in plan.resources.items() if any(entry[1])
    ]


@pytest.mark.parametrize("seed", range(20))
def test_planning_again_after_someone_has_left_gives_a_valid_timetable(seed):
    shop = crew_shop(seed, parts=5, steps=3, keys=("needs", "after", "lag", "unlimited"))
    old = solve(shop, **SETTINGS | {"evaluations": 2000})
    people = [
        replace(resource, breaks=[*resource.breaks, (shop.now + 3, 60)]) if resource.name == "Bo" else resource
        for resource in shop.resources
    ]
    new = solve(replace(shop, resources=people), keep=old, now=shop.now + 6, freeze=seed % 2 * 5, **SETTINGS)
    checked_points(new, ("tardiness",))
    assert new.ideal["tardiness"].value <= new.run["replanned"]["replay"]["tardiness"]


def test_the_workbook_has_each_persons_work_and_load(tmp_path):
    report(result := solve(welding_shop(), **SETTINGS), tmp_path)
    book = CalamineWorkbook.from_path(tmp_path / "schedule.xlsx")
    load = {row[0]: row[1:3] for row in book.get_sheet_by_name("Resource load").to_python()[1:]}
    assert (load["Ann"][0] + load["Bo"][0], load["jig"]) == (6 + 12 + 1 + 8, [6, 27])
    (welder, _), (headings, *rows) = (
        result.solutions[0].plan.resources["frame"][0],
        book.get_sheet_by_name("bench 1").to_python(),
    )
    assert rows[1][headings.index("With")] == f"{welder} (weld), jig"
    assert [row[2:4] for row in book.get_sheet_by_name("jig").to_python()[1:] if row[1]] == [["frame", 1]]


def test_the_page_has_a_row_and_a_work_list_for_each_person(open_report, tmp_path):
    report(solve(welding_shop(), **SETTINGS), tmp_path)
    page = open_report(tmp_path)
    assert {"Ann", "jig"} <= set(page.evaluate("chart.bars.map(({ booking }) => booking.row.name)"))
    assert all(name in page.inner_text("#list-of") for name in ("Ann", "Bo", "jig"))
    assert page.locator("#lists").get_by_text(", jig").count() == 1

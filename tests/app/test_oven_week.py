"""What a planner sees of loads, longest waits and stock: refusals, lists, purchases, reasons and breakdowns."""

from dataclasses import replace
from datetime import datetime

import pytest

from cellsched import (
    Calendar,
    InputError,
    Instance,
    Machine,
    Material,
    Part,
    Resource,
    diff,
    evaluate,
    explain,
    generate,
    plot_gantt,
    promise,
    read,
    read_result,
    report,
    solve,
)
from cellsched.instances.operations import Operation
from cellsched.reports.loads_and_stock import things_to_do
from cellsched.reports.workloads import machine_workloads, resource_workloads
from tests.answer_support import timetable
from tests.app.test_plant_rules import case, is_accepted
from tests.report_support import sheets
from tests.support import CASES

QUICKLY = {"objective": "tardiness", "method": "pareto", "evaluations": 2000, "threads": 1}
MONDAY = Calendar("2027-03-01 06:00", "hours")
EARLY_SHIFT = [(["mon", "tue", "wed", "thu", "fri"], "06:00", "14:00")]
WORKS = CASES / "coating-works"


def cut(name, sheets_used, **keys):
    return Part(name, [Operation("Laser", 2, uses={"sheet": sheets_used})], earliness_cost=0, **keys)


def laser_shop(sheet, *parts):
    return Instance([Machine("Laser", "C")], parts, materials=[sheet], calendar=MONDAY)


def coating_line(max_lag=1, booth_time=2, **booth):
    route = [Operation("Wash", 2), Operation("Booth", booth_time, max_lag=max_lag)]
    machines = [Machine("Wash", "C"), Machine("Booth", "C", **booth)]
    return Instance(machines, [Part("A", route, due=4, earliness_cost=0)], calendar=MONDAY)


def red_load():
    """A and B share the oven and Ann from 08:00, when A comes. C follows at 12:00."""
    parts = [
        Part(name, [Operation("Oven", time, size=size, needs=[("Ann", 1)])], family="red", release=2 * (name == "A"))
        for name, time, size in (("A", 4, 30), ("B", 3, 22), ("C", 2, 60))
    ]
    shop = Instance([Machine("Oven", "C", capacity=60)], parts, resources=[Resource("Ann")], calendar=MONDAY)
    return timetable(shop, {"A": [2], "B": [2], "C": [6]}, resources={name: [["Ann"]] for name in "ABC"})


def one_step(machine, **step):
    return Instance([machine], [Part("A", [Operation(machine.name, 9, **step)])], calendar=MONDAY)


@pytest.mark.parametrize(
    ("shop", "words"),
    [
        (lambda: one_step(Machine("Oven", "C", capacity=5), size=6), "step 1: its size of 6 is above the capacity of"),
        (lambda: one_step(Machine("Oven", "C", capacity=5, shifts=EARLY_SHIFT)), "part 'A', step 1.*not be paused"),
        (lambda: one_step(Machine("Saw", "C", shifts=EARLY_SHIFT), unbroken=True), "part 'A', step 1.*not be paused"),
        (lambda: one_step(Machine("Oven", "C", capacity=5, unlimited=True)), "unlimited, and also has a capacity"),
        (lambda: one_step(Machine("Saw", "C"), max_lag=1), "has a max_lag, but no step before it"),
        (lambda: one_step(Machine("Saw", "C"), uses={"steel": 1}), "it uses 'steel', but the shop has no materials"),
        (lambda: laser_shop(Material("sheet", 7), cut("A", 5), cut("B", 5)), "'sheet' runs short by 3.*'A', 'B'.*lead"),
        (
            lambda: Instance([Machine("M", "C")], [Part("A", [("M", 1), Operation("M", 1, lag=3, max_lag=2)])]),
            "part 'A', steps 1 and 2.*longest wait",
        ),
        (
            lambda: Instance([Machine("M", "C")], [Part("A", [("M", 1), *[Operation("M", 1, max_lag=2)] * 200])]),
            "200",
        ),
    ],
)
def test_a_shop_with_no_timetable_is_refused_by_name(shop, words):
    with pytest.raises(InputError, match=words) as refusal:
        solve(shop(), **QUICKLY)
    assert "start" not in str(refusal.value)


def test_scarce_material_goes_to_the_dearer_order_and_the_rest_is_bought(tmp_path):
    """B is dearer, and takes 5 of the 6 sheets. A needs 4 more, which can be there after 10 hours."""
    parts = cut("A", 5, due=2), cut("B", 5, due=2, tardiness_cost=3)
    result = solve(laser_shop(Material("sheet", 6, lead_time=10), *parts), **QUICKLY)
    assert result.schedule().plan.starts == {"A": (10,), "B": (0,)}
    assert result.purchases == (("sheet", 4, 10, 0, "A"),)
    assert [level[1:] for level in result.schedule().levels] == [(0, 6, 6, None), (0, -5, 1, "B"), (10, -5, -4, "A")]
    sentence = (
        "Buy 4 of 'sheet', for 'A'. It is first needed at Mon 1 Mar 2027 16:00, so order it by Mon 1 Mar 2027 06:00."
    )
    assert things_to_do(result.schedule()) == [sentence]
    report(result, tmp_path)
    assert sheets(tmp_path / "schedule.xlsx")["To buy"][1:] == [
        ["sheet", 4, datetime(2027, 3, 1, 6), datetime(2027, 3, 1, 16), "A"]
    ]
    assert read_result(tmp_path / "result.json").purchases == result.purchases


def test_the_terminal_says_what_to_buy(cli):
    outcome = cli("solve", CASES / "plant-rules/stock.json", "--objective", "makespan", "--evaluations", 2000)
    assert "Buy 4 of 'sheet'" in outcome.out


def test_the_summary_blames_the_material():
    shop = laser_shop(Material("sheet", 0, deliveries=[(50, 10)]), cut("A", 5, due=2), cut("B", 5, due=4))
    explained = explain(timetable(shop, {"A": [50], "B": [52]}))
    assert (explained.bottlenecks[0].kind, explained.bottlenecks[0].name) == ("material", "sheet")
    assert [part.spent["material"] for part in explained.parts] == [50, 50]


def test_a_promise_waits_for_the_material_that_others_leave():
    sheet = Material("sheet", 6, deliveries=[(20, 5)])
    plan = solve(laser_shop(sheet, cut("A", 5, due=2)), **QUICKLY)
    quoted = promise(laser_shop(sheet, cut("A", 5, due=2), cut("N", 5)), keep=plan, now=0, part="N", threads=1)
    assert quoted.run.promise.completion == 22


def test_explain_names_a_load_and_a_longest_wait():
    (part,) = explain(red_load(), part="B").parts
    assert (part.spent["work"], part.spent["load"]) == (4, 2)
    (part,) = explain(timetable(coating_line(breaks=[(0, 8)]), {"A": [5, 8]})).parts
    assert part.spent["longest_wait"] == 5


def test_a_wait_that_a_breakdown_makes_impossible_is_named(tmp_path):
    """The wash ends at 08:00, so the booth should start by 09:00. It is down until 12:00."""
    plan = solve(coating_line(), **QUICKLY)
    again = solve(coating_line(breaks=[(1, 6)]), keep=plan, now=1, **QUICKLY)
    assert again.missed_waits == (("A", 2, "Booth", 3, 6, 3),)
    assert any(
        line.startswith("Part 'A' misses its longest wait by 3 h: step 2 on 'Booth'")
        for line in things_to_do(again.schedule())
    )
    report(again, tmp_path)
    assert sheets(tmp_path / "schedule.xlsx")["Missed waits"][1][-1] == "3 h"
    assert [(part.part, part.new_completion) for part in diff(plan, again).parts] == [("A", 8)]


def test_the_lists_and_the_chart_show_a_load_as_one_thing(tmp_path):
    schedule = red_load()
    report(schedule, tmp_path)
    book = sheets(tmp_path / "schedule.xlsx")
    for name in ("Oven", "Ann"):
        assert [cell for row in book[name] for cell in row if str(cell).startswith("Load ")] == [
            "Load 1, red, 52 of 60, 2 orders, in at 08:00",
            "Load 1",
            "Load 2, red, 60 of 60, 1 order, in at 12:00",
        ]
    assert [row[-1] for row in book["Loads"]] == ["Orders", "A, B", "C"]
    assert (machine_workloads(schedule)[0].work, resource_workloads(schedule)[0].work) == (6, 2)
    assert {"Load 1", "Load 2"} <= {text.get_text() for text in plot_gantt(schedule).texts}


def test_the_page_shows_loads_and_stock(tmp_path, open_report):
    report(red_load(), tmp_path / "oven")
    page = open_report(tmp_path / "oven")
    assert "Load 1, red, 52 of 60, 2 orders, in at 08:00" in page.inner_text("#lists")
    assert "6 of 18 h" in page.inner_text("#load")
    assert page.is_hidden("#stock")
    report(timetable(case("stock"), {"A": [0], "B": [4], "C": [7]}), tmp_path / "stock")
    page = open_report(tmp_path / "stock")
    assert page.locator("#stock td").all_inner_texts()[:5] == ["sheet", "6", "-4", "4", "0"]
    assert page.locator("#stock rect title").all_text_contents()[-1] == "7: C takes 5, level -4"


def test_fewer_loads_where_that_harms_nothing():
    parts = [Part(f"P{hour}", [Operation("Oven", 2)], release=3 * hour, due=40, earliness_cost=0) for hour in range(6)]
    result = solve(Instance([Machine("Oven", "C", capacity=3)], parts), **QUICKLY | {"evaluations": 50_000})
    assert (result.ideal["tardiness"].value, len(result.schedule().loads)) == (0, 2)


@pytest.mark.parametrize("seed", range(12))
def test_a_generated_shop_has_a_timetable(seed):
    older = {"options": 0.3, "families": 3, "shifts": seed % 3, "fixed": 0.2, "people": 6, "waits": 0.2}
    shop = generate(12, 6, 2, seed=seed, ovens=2, longest_waits=0.4, containers=0.5, materials=2, **older)
    steps = [step for part in shop.parts for step in part.route]
    assert all(any(getattr(step, key) for step in steps) for key in ("max_lag", "uses"))
    assert is_accepted(shop, solve(shop, **QUICKLY).schedule().plan)


@pytest.mark.expects_notes("unused sheet", "empty cell")
def test_the_coating_works_is_planned_as_it_stands():
    """Its 62 coated orders need 24 loads by their area. 55 sheets of AL-2.0 are needed, and 52 are there or due."""
    shop = read(WORKS / "works.xlsx", mapping=WORKS / "works.toml")
    result = solve(shop, objective="tardiness", evaluations=300_000, threads=1)
    schedule = result.schedule()
    starts = {(work.part, work.machine): work.start for work in schedule.operations}
    waits = [starts[part, "BOOTH"] - start - 25 for (part, machine), start in starts.items() if machine == "WASH"]
    assert (len(waits), max(waits) <= 240) == (62, True)
    assert {level.material for level in schedule.levels if level.level < 0} == {"AL-2.0"}
    assert [(one.material, one.order_by >= 0) for one in result.purchases][:1] == [("AL-2.0", True)]
    assert sum(purchase.quantity for purchase in result.purchases) == 3
    assert sum(load.size for load in schedule.loads) == 1434
    assert 24 <= len(schedule.loads) <= 45
    assert evaluate(shop, schedule.plan).objectives == schedule.objectives
    assert replace(shop.materials[0], deliveries=()) == Material("AL-2.0", 22, lead_time=14_400)

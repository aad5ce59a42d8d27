"""What a planner gets without asking: costs, the recommended timetable, and how parts are held back."""

from copy import copy
from dataclasses import replace
from functools import partial

import pytest

from cellsched import InputError, Instance, Machine, Part, exact, read, read_result, report, solve
from tests.floor_support import Reference, floor_shop
from tests.instances.sheet_support import rows_of
from tests.instances.sheet_writers import save
from tests.support import CASES

pytestmark = pytest.mark.expects_notes("no cells")

FAULTS = CASES / "faults"


def test_a_part_is_not_held_back_until_it_is_late():
    schedule = solve(FAULTS / "made_late", evaluations=20_000).schedule()
    assert {part.name: part.completion for part in schedule.parts}["A"] == 60


def test_work_is_not_held_back_that_nobody_asked_to_hold(cli):
    result = cli("solve", FAULTS / "held_back.csv", "--timing", "floor", "--evaluations", 20_000, "--json").json
    assert result["solutions"][result["recommended"]]["objectives"]["makespan"] == 6


@pytest.mark.parametrize(
    ("settings", "options", "cost"),
    [
        ("Name,shop", {}, 1),
        ("Name,shop", {"timing": "floor"}, 0),
        ("Now,5", {}, 0),
        ("Now,5", {"earliness_cost": 2.5}, 2.5),
        ("Name,shop", {"earliness_cost": 0}, 0),
        ("Format,cellsched-workbook/1", {"timing": "floor"}, 1),
        ("Format,cellsched-workbook/2", {"timing": "floor"}, 1),
        ("Format,cellsched-workbook/3", {"timing": "floor"}, 0),
    ],
)
def test_the_earliness_cost_of_a_part_that_a_sheet_gives_none(tmp_path, settings, options, cost):
    sheets = {
        "Steps": "Part,Machine,Time,Due,Earliness cost;A,Saw,1,9,;B,Saw,1,9,7",
        "Settings": f"Setting,Value;{settings}",
    }
    shop = read(save(tmp_path / "shop.xlsx", {name: rows_of(text) for name, text in sheets.items()}), **options)
    assert [part.earliness_cost for part in shop.parts] == [cost, 7]


def test_json_keeps_its_meaning_unless_the_cost_is_set(tmp_path):
    costs = [read(FAULTS / "shift-third.json", earliness_cost=cost).parts[0].earliness_cost for cost in (None, 3)]
    assert costs == [1, 3]
    (tmp_path / "bare.txt").write_text("2 3\n1 2\n3 4\n5 6\n")
    with pytest.raises(InputError, match="leave out --earliness-cost"):
        read(tmp_path / "bare.txt", earliness_cost=3)


def test_planning_again_reads_a_sheet_as_floor_timing_does():
    first = solve(read(FAULTS / "held_back.csv", timing="floor"), evaluations=999)
    second = solve(FAULTS / "held_back.csv", keep=first, now=1, evaluations=999)
    assert {part.earliness_cost for part in second.instance.parts} == {0}


def on_one_saw(*parts):
    return Instance([Machine("saw", "c")], [Part(name, [("saw", 2)], **keys) for name, keys in parts], timing="floor")


@pytest.mark.parametrize("most", [1, 4, 1000])
def test_the_recommended_timetable_is_the_cheapest_however_late_it_ends(most):
    """Only a ends early at a cost: 1 for each unit before 50. b is 2 late at best."""
    shop = on_one_saw(("a", {"due": 50}), ("b", {"due": 0}))
    assert solve(shop, evaluations=20_000, max_solutions=most).schedule().objectives == (50, 0, 2)


def test_of_equally_cheap_timetables_that_with_fewer_late_parts_is_recommended(tmp_path):
    """Both cost 4: a is 3 early and b is 1 late; or a is 4 early, and b, which is due at 7, is on time."""
    shop = Instance(
        [Machine("saw", "c"), Machine("mill", "c")],
        [Part("a", [("saw", 2)], due=10), Part("b", [("mill", 2)], due=7), Part("c", [("mill", 1)])],
        timing="floor",
    )
    starts = [{"a": [5], "b": [6], "c": [0]}, {"a": [4], "b": [5], "c": [20]}]
    report([{"plan": {"c": list("abc")}, "starts": start} for start in starts], tmp_path, instance=shop)
    assert read_result(tmp_path / "result.json").schedule().objectives == (21, 4, 0)


@pytest.mark.parametrize("run", [partial(solve, evaluations=999), solve, exact])
def test_a_part_is_held_back_as_a_whole(run):
    shop = read(FAULTS / "backward.csv", timing="floor", earliness_cost=1)
    assert run(shop, objective="earliness").solutions[0].starts == {"A": (45, 48)}


@pytest.mark.parametrize("seed", range(30))
def test_no_step_before_a_hold_could_start_later(seed):
    shop = floor_shop(seed, ("options", "setups", "hours"), parts=4, steps=3)
    shop = replace(shop, parts=[replace(part, due=200 + seed, earliness_cost=1) for part in shop.parts])
    schedule, reference = solve(shop, objective="earliness", evaluations=2000).schedule(), Reference(shop)
    held = {wait.part for wait in schedule.waits}
    assert held
    for part in (part for part in shop.parts if part.name in held):
        for step, start in enumerate((starts := schedule.plan.starts[part.name])[:-1]):
            later = copy(schedule.plan)
            later = replace(
                later, starts=later.starts | {part.name: (*starts[:step], start + 0.5, *starts[step + 1 :])}
            )
            assert reference.check(later) is None

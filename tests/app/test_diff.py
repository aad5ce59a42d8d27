"""What changed between two schedules."""

from dataclasses import replace
from datetime import datetime

import pytest

from cellsched import Calendar, InputWarning, Instance, Machine, Part, diff, evaluate, report
from tests.answer_support import any_shop, random_schedule, timetable, two_saws
from tests.support import PAPER_PLAN, case, operation_times


def changed_saws():
    """A is gone and D is new. C goes first, and B to the old saw."""
    old = two_saws().instance
    shop = replace(old, parts=[*old.parts[1:], Part("D", [("saw", 4)])])
    machines = {"B": ["old saw", "drill"], "C": ["saw", "drill"]}
    return timetable(shop, {"B": [0, 6], "C": [0, 1], "D": [1]}, machines=machines)


def test_by_part_and_by_machine():
    found = diff(two_saws(), changed_saws())
    assert [(part.part, part.status, part.shift, part.other_machines) for part in found.parts] == [
        ("D", "new", None, ()),
        ("A", "gone", None, ()),
        ("B", "now late", 1, ((1, "saw", "old saw"),)),
        ("C", "no longer late", -5, ()),
    ]
    assert list(found.machines) == [
        ("saw", (("D", 1),), (("A", 1), ("B", 1)), 0, 1, 6, 5),
        ("old saw", (("B", 1),), (), 0, 0, 0, 6),
        ("drill", (), (("A", 2),), 2, 2, 3, 2),
    ]
    assert (found.objectives["tardiness"], found.objectives["late_parts"]) == ((3, 1), (1, 1))


@pytest.mark.parametrize("seed", range(40))
def test_the_parts_that_are_listed_are_those_that_differ(seed):
    shop = any_shop(seed, parts=4)
    old, new = (random_schedule(shop, seed + other) for other in (0, 1))
    before, after = ({*schedule.parts, *operation_times(schedule), *schedule.duties} for schedule in (old, new))
    different = {entry[0] for entry in before ^ after}
    assert {part.part for part in diff(old, new).parts} == different
    assert (diff(old, old).parts, diff(old, old).machines) == ((), ())


def test_times_are_compared_by_their_dates():
    def on(calendar, time, start):
        return timetable(
            Instance([Machine("M", "C")], [Part("P", [("M", time)])], calendar=calendar, timing="floor"), {"P": [start]}
        )

    old = on(Calendar(datetime(2027, 3, 1), "hours"), 2, 30)
    tuesday = Calendar(datetime(2027, 3, 2), "minutes")
    assert diff(old, on(tuesday, 120, 360)).parts == ()
    assert diff(old, on(tuesday, 120, 390)).parts[0][:3] == ("P", 480, 510)
    with pytest.warns(InputWarning, match="only one of the two shops has a calendar"):
        diff(old, on(None, 2, 30))


def test_a_plan_can_be_compared_with_a_timetable():
    shop, _ = case("paint-shop")
    plan = evaluate(shop, PAPER_PLAN)
    starts = {
        part.name: [operation.start + 1 for operation in plan.operations if operation.part == part.name]
        for part in shop.parts
    }
    later = evaluate(replace(shop, timing="floor"), {"plan": PAPER_PLAN, "starts": starts})
    assert [part.shift for part in diff(plan, later).parts] == [1] * 4


def test_the_command(cli):
    report(two_saws(), "old")
    report(changed_saws(), "new")
    files = "diff", "old/result.json", "new/schedule.xlsx"
    assert "Parts: 1 new, 1 gone, 1 now late and 1 no longer late." in cli(*files).out
    assert cli(*files, "--json").json["parts"][2]["other_machines"] == [{"step": 1, "old": "saw", "new": "old saw"}]
    assert cli("diff", "old/result.json", "old/schedule.xlsx").out == "Nothing has changed.\n"
    assert "--choose-new 2 is beyond" in cli(*files, "--choose-new", 2).err

"""Shops with people, tools, assemblies and waits: their formats, and those that are refused."""

from dataclasses import replace
from datetime import datetime

import pytest

from cellsched import (
    Calendar,
    InputError,
    InputWarning,
    Instance,
    Machine,
    Part,
    Resource,
    generate,
    read,
    solve,
    write,
)
from tests.crew_support import crew_shop
from tests.instances.sheet_support import rows_of
from tests.instances.sheet_writers import save
from tests.support import pairs

pytestmark = pytest.mark.expects_notes("no cells")

CALENDAR = Calendar(datetime(2027, 3, 1), "hours")
DAY, NIGHT = [(None, "06:00", "14:00")], [(None, "22:00", "06:00")]


def shop_of(*steps, resources=(), machine=None, **keys):
    parts = [Part(name, [{"machine": "saw", "time": 2} | step]) for name, step in zip("abc", steps, strict=False)]
    return Instance([machine or Machine("saw", "wood")], parts, resources=resources, **keys)


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
@pytest.mark.parametrize("seed", range(30))
def test_a_shop_survives_the_round_trip(seed, suffix, tmp_path):
    write(shop := crew_shop(seed, parts=5, steps=3), tmp_path / f"shop.{suffix}")
    assert read(tmp_path / f"shop.{suffix}") == shop


def sheets_read(folder, **sheets):
    tables = {"Routing": "Part,Step,Machine,Time;leg,1,saw,2;table,1,saw,3"} | sheets
    path = save(folder / "shop.xlsx", {name: rows_of(text) for name, text in tables.items()})
    return read(path, start="2027-03-01", time_unit="hours")


def test_a_title_may_stand_above_the_headings(tmp_path):
    shop = sheets_read(tmp_path, Overtime="Week 9;From,To;8,10", Components="Week 9;Part,Step,Component;table,1,leg")
    assert (shop.overtime, shop.breaks, shop.parts[1].route[0].after) == (((8, 10),), (), ("leg",))


@pytest.mark.parametrize(
    "sheet", [{"Overtime": "From,To;46448.5,46449"}, {"Waits": "Part,Step,Not before;leg,1,46448"}]
)
def test_a_date_that_has_lost_its_format_is_refused(sheet, tmp_path):
    with pytest.raises(InputError, match="likely a date that has lost its format"):
        sheets_read(tmp_path, **sheet)


def test_a_skill_that_is_spelt_in_two_ways_gets_a_warning(tmp_path):
    sheets = {"Resources": "Resource,Skill;Ann,weld;Bo,Weld", "Needs": "Part,Step,Skill;leg,1,weld"}
    with pytest.warns(InputWarning, match="skill 'Weld' was taken to be 'weld'"):
        assert [resource.skills for resource in sheets_read(tmp_path, **sheets).resources] == [("weld",)] * 2
    with pytest.warns(InputWarning, match="the skills 'Weld' and 'weld' count as two"):
        sheets_read(tmp_path, **sheets, Settings="Setting,Value;Format,cellsched-workbook/4")


def test_a_generated_shop_has_every_key_and_survives_the_round_trip(tmp_path):
    shop = generate(60, 9, 3, options=0.3, shifts=2, fixed=0.1, people=8, tools=2, assemblies=0.4, waits=0.3)
    steps = [step for part in shop.parts for step in part.route]
    assert all(any(getattr(step, key) for step in steps) for key in ("needs", "after", "lag", "release"))
    assert (len(shop.resources), shop.machines[-1].unlimited, bool(shop.overtime)) == (10, True, True)
    write(shop, tmp_path / "shop.xlsx")
    assert read(tmp_path / "shop.xlsx") == shop


@pytest.mark.parametrize(
    ("steps", "keys", "message"),
    [
        ([{"after": ["b"]}, {"after": ["a"]}], {}, "circle: part '.' waits for '.', and '.' waits for"),
        ([{"after": ["a"]}], {}, "circle: part 'a' waits for 'a'"),
        ([{"after": ["z"]}], {}, "part 'a': 'after' of step 1: unknown part 'z'"),
        ([{"after": "b"}, {}], {}, "'after' must be a list"),
        ([{"needs": ["weld"]}], {}, "part 'a', step 1: it needs 'weld', but no resource"),
        ([{"needs": ["wled"]}], {"resources": [Resource("Ann", ["weld"])]}, "did you mean 'weld'"),
        ([{"needs": ["weld", "Ann"]}], {"resources": [Resource("Ann", ["weld"])]}, r"2 resources at once.*\('Ann'\)"),
        ([{"needs": [{"skill": "weld", "time": 0}]}], {}, "'weld' is needed for no time"),
        ([{"needs": ["weld"] * 11}], {}, "too many needs"),
        (
            [{"needs": ["weld"], "fixed": 0}],
            {"resources": [Resource("Ann", ["weld"])]},
            "name the resources that do it",
        ),
        ([{"lag": -1}], {}, "step 1: lag is -1"),
        ([{"lag": 1}], {"timing": "routed"}, "part 'a' has a lag, which routed timing cannot model"),
        ([{}], {"timing": "line", "machine": Machine("saw", "wood", unlimited=True)}, "'saw' is unlimited"),
        ([{}, {"after": ["a"]}], {"sequence": "one_order"}, "part 'b' has 'after'.*one_order"),
        ([{}], {"resources": [Resource("Ann"), Resource("Ann")]}, "resource 'Ann' is listed 2 times"),
        ([{}], {"resources": [Resource("Ann", shifts=DAY)]}, "resource 'Ann' has shifts, but the shop has no calendar"),
        (
            [{"needs": ["Ann"]}],
            {"resources": [Resource("Ann", shifts=NIGHT)], "shifts": DAY, "calendar": CALENDAR},
            r"'Ann' on 'saw'.*never meet",
        ),
        (
            [{"needs": ["Ann", "Bo"]}],
            {"resources": [Resource("Ann", shifts=NIGHT), Resource("Bo", shifts=DAY)], "calendar": CALENDAR},
            r"\('Ann', 'Bo'\) never meet",
        ),
    ],
)
def test_a_shop_that_has_no_timetable_is_refused_by_name(steps, keys, message):
    with pytest.raises(InputError, match=message):
        shop_of(*steps, **keys)


@pytest.mark.slow
def test_a_chain_of_ten_thousand_assemblies():
    """Each waits for the next in the list, so the chain's length is both the makespan and its bound."""
    parts = [Part(f"P{k}", [{"machine": "out", "time": 2, "after": [f"P{k + 1}"] * (k < 9999)}]) for k in range(10_000)]
    shop = Instance([Machine("out", "C", unlimited=True)], parts)
    assert tuple(solve(shop, objective="makespan", evaluations=1000).ideal["makespan"]) == (20_000, 20_000)
    assert (
        solve(replace(shop, parts=[replace(parts[0], due=0), *parts[1:]]), evaluations=1000).ideal["tardiness"].value
        == 20_000
    )
    with pytest.raises(InputError, match=r"circle: .*so on"):
        replace(shop, parts=[*parts[:-1], Part("P9999", [{"machine": "out", "time": 2, "after": ["P0"]}])])


@pytest.mark.slow
def test_the_bound_counts_the_load_of_a_skill():
    """Two welders share six jobs of 2 hours, each on a machine of its own."""
    parts = [Part(f"P{k}", [{"machine": f"M{k}", "time": 2, "needs": ["weld"]}]) for k in range(6)]
    shop = Instance(
        [Machine(f"M{k}", "C") for k in range(6)], parts, resources=[Resource(name, ["weld"]) for name in "AB"]
    )
    result = solve(shop, objective="makespan", method="pareto", evaluations=100)
    assert (result.ideal["makespan"].bound, result.run["proven_by"]) == (6, {"makespan": "bound"})


def test_the_layout_with_workers(tmp_path):
    (tmp_path / "shop.fjs").write_text("2 2 3\n2 1 1 2 1 5 3 6 2 1 1 2 4 2 1 3 7\n1 1 2 1 1 9\n")
    shop = read(tmp_path / "shop.fjs")
    ways = [
        [(*option, step.needs + option.needs) for option in step.options] for part in shop.parts for step in part.route
    ]
    assert [[(machine, time, need.skill) for machine, time, (need,) in way] for way in ways] == [
        [("M1", 5, "W1"), ("M1", 6, "W3")],
        [("M1", 4, "W2"), ("M2", 7, "W3")],
        [("M2", 9, "W1")],
    ]


def test_the_layout_with_assemblies(tmp_path):
    """Operations 0 and 1 are a chain. That and operation 2 go into operation 3."""
    (tmp_path / "shop.txt").write_text("# a comment\n4 3 2\n0 1\n1 3\n2 3\n1 0 5\n2 0 3 1 4\n1 1 6\n1 1 2\n")
    routes = [[(pairs(step.options), step.after) for step in part.route] for part in read(tmp_path / "shop.txt").parts]
    assert routes == [
        [([("M1", 5)], ()), ([("M1", 3), ("M2", 4)], ())],
        [([("M2", 6)], ())],
        [([("M2", 2)], ("P1", "P2"))],
    ]


def test_a_shop_with_more_than_a_thousand_options_on_one_operation(tmp_path):
    """Each of 40 workers can run each of 40 machines."""
    ways = " ".join(
        f"{machine} 40 " + " ".join(f"{worker} {machine + worker}" for worker in range(1, 41))
        for machine in range(1, 41)
    )
    (tmp_path / "workers.fjs").write_text(f"1 40 40\n1 40 {ways}")
    assert len(read(tmp_path / "workers.fjs").parts[0].route[0].options) == 1600

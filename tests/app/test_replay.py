"""Planning again: nothing becomes a fact that could not have happened."""

import random
from dataclasses import replace

import pytest

from cellsched import (
    Evaluator,
    InputError,
    InputWarning,
    Instance,
    Machine,
    Part,
    build_model,
    evaluate,
    read_result,
    solve,
    verify,
)
from tests.floor_support import Reference, assert_valid, floor_shop
from tests.replanned_support import CROSSING, disturbed, replay_of
from tests.support import CASES, operation_times, placements_of

pytestmark = pytest.mark.expects_notes("no cells", "unknown family")


def planned_again(case, objective, now):
    before, after = (next((CASES / "replanning" / case).glob(f"{name}*")) for name in ("before", "after"))
    settings = {"objective": objective, "evaluations": 5000}
    return solve(after, keep=solve(before, **settings), now=now, **settings)


def times_of(result):
    return {operation.part: (operation.start, operation.end) for operation in result.schedule().operations}


@pytest.mark.parametrize(
    ("case", "objective", "now", "part", "times", "makespan"),
    [
        ("overrun", "tardiness", 3, "A", (0, 5), 11),
        ("breakdown", "tardiness", 7, "A", (0, 26), 32),
        ("setup-begun", "makespan", 5, "A", (55, 65), 65),
        ("cancelled", "tardiness", 3, "B", (5, 7), 20),
        ("family-older", "makespan", 6, "C", (56, 58), 58),
        ("family-chain", "makespan", 10, "C", (60, 62), 62),
    ],
)
def test_the_small_cases(case, objective, now, part, times, makespan):
    result = planned_again(case, objective, now)
    assert (times_of(result)[part], result.schedule().objectives.makespan) == (times, makespan)


@pytest.mark.parametrize("nows", [(10, 10), (20, 30, 40, 61)])
def test_a_machines_true_family_outlasts_the_part_that_gave_it(nows, tmp_path):
    result = planned_again("family-chain", "makespan", 10)
    for now in nows:
        result.save(tmp_path / "result.json")
        result = solve(
            CASES / "replanning/family-chain/after.json", keep=tmp_path / "result.json", now=now, evaluations=99
        )
        assert times_of(result) == {"C": (60, 62)}


def test_a_result_of_format_2_tells_the_family_that_a_gone_part_left():
    """At 3 the lathe was set up for brass. Z had run at 0, and B, which is steel, needs a setup of 2."""
    kept = CASES / "released/result-2-replanned.json"
    result = solve(CASES / "replanning/cancelled/after", keep=kept, now=4, evaluations=99)
    assert times_of(result) == {"Z": (0, 1), "B": (5, 7), "C": (0, 20)}


def assert_fixed_work_could_have_happened(result):
    """It is checked as free work of a shop that has nothing else. A gone part may have shortened a setup."""
    shop, schedule = result.instance, result.schedule()
    routes = {part.name: [step for step in part.route if step.fixed is not None] for part in shop.parts}
    parts = [
        replace(part, route=[step.options for step in waiting]) for part in shop.parts if (waiting := routes[part.name])
    ]
    if not parts:
        return
    machines = [replace(machine, last_family=None) for machine in shop.machines]
    if result.run["replanned"]["families_before"]:
        machines = [replace(machine, setups=()) for machine in machines]
    past = replace(shop, machines=machines, parts=parts, now=0)
    plan = {cell: [name for name in names if routes[name]] for cell, names in schedule.plan}
    starts = {part.name: [step.fixed for step in routes[part.name]] for part in parts}
    assert Reference(past).check(evaluate(past, {"plan": plan, "starts": starts}).plan)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_three_disturbances_in_a_row(seed):
    rng = random.Random(seed)
    orders = floor_shop(seed, ("options", "setups", "hours"), parts=8, steps=3)
    result, now = solve(orders, evaluations=5000, max_solutions=4), 0
    for turn in range(3):
        schedule = result.schedule()
        now = rng.choice(
            [operation.start for operation in schedule.operations if operation.start >= now] or [now]
        ) + rng.choice([0, 1])
        assert operation_times(replay_of(orders, result, now)) == operation_times(schedule)
        kind = ("breakdown", "overrun", "cancelled part", "rush order", "late release")[(seed + 2 * turn) % 5]
        orders = disturbed(orders, schedule, now, kind, rng)
        result = solve(orders, keep=result, now=now, evaluations=5000, max_solutions=4)
        assert_valid(result)
        assert_fixed_work_could_have_happened(result)
        begun = {part.name for part in result.instance.parts if part.route[0].fixed is not None}
        cells = [
            {part.name: part.cell for part in planned.parts if part.name in begun}
            for planned in (schedule, result.schedule())
        ]
        assert cells[0] == cells[1] and verify(orders, result).ok


def on_the_mill(**routes):
    return Instance([Machine("mill", "c")], [Part(name, [step]) for name, step in routes.items()], timing="floor")


QUEUE = on_the_mill(a=("mill", 2), b=("mill", 2), c=("mill", 2))
IN_TURN = evaluate(QUEUE, {"plan": {"c": list("abc")}, "starts": {"a": [0], "b": [2], "c": [4]}})


@pytest.mark.parametrize(("b_began", "fixed"), [(2, [0, 2, None]), (3, [0, 3, None]), (1, [3, 1, None])])
def test_work_that_nobody_reported_comes_before_a_fact_only_if_it_fits(b_began, fixed):
    orders = on_the_mill(a=("mill", 2), b={"machine": "mill", "time": 2, "fixed": b_began}, c=("mill", 2))
    result = solve(orders, keep=IN_TURN, now=4, evaluations=99)
    assert [part.route[0].fixed for part in result.instance.parts] == fixed


def test_a_report_that_was_followed_is_no_news():
    """P2 had 106 left at 25, and P4 had 13."""
    path = CASES / "floor/progress.json"
    result = first = solve(path, objective="tardiness", evaluations=5000)
    for now in (30, 60):
        result = solve(path, objective="tardiness", keep=result, now=now, evaluations=5000)
        assert placements_of(result.schedule()) == placements_of(first.schedule())
    assert (result.instance.parts[1].route[0].left, result.instance.parts[3].route[0].end) == (71, 38)


def test_a_report_holds_though_the_orders_no_longer_have_it():
    reported = on_the_mill(a={"machine": "mill", "time": 2, "fixed": 0, "end": 1}, b=("mill", 2), c=("mill", 2))
    first = solve(reported, now=1, evaluations=99)
    assert solve(QUEUE, keep=first, now=2, evaluations=99).schedule().operations == first.schedule().operations


@pytest.mark.parametrize(
    ("report", "expected"),
    [
        ("waiting,", {}),
        ("done,2", {"fixed": 2, "end": 3}),
        ("running,0.5", {"fixed": 0.5, "left": 0}),
        (",", {"fixed": 2}),
    ],
)
@pytest.mark.expects_notes("overdue step")
def test_a_sheets_status_holds_at_now(tmp_path, report, expected):
    (tmp_path / "shop.csv").write_text(
        f"Part,Machine,Time,Status,Actual start\na,mill,2,,\nb,mill,2,{report}\nc,mill,2,,"
    )
    result = solve(tmp_path / "shop.csv", keep=IN_TURN, now=3, evaluations=99)
    assert result.instance.parts[1].route[0].to_dict() == {"machine": "mill", "time": 2} | expected


@pytest.mark.parametrize(
    ("edit", "passes"), [(("", ""), True), (("done,2", "done,1"), False), (("waiting,", "done,4"), False)]
)
def test_a_result_is_verified_against_the_reports_that_it_was_made_from(tmp_path, edit, passes):
    sheet = "Part,Machine,Time,Status,Actual start\na,mill,2,waiting,\nb,mill,9,done,2"
    (tmp_path / "shop.csv").write_text(sheet)
    result = solve(tmp_path / "shop.csv", now=7, evaluations=99)
    (tmp_path / "shop.csv").write_text(sheet.replace(*edit))
    assert verify(tmp_path / "shop.csv", result).ok == passes


def test_every_evaluator_takes_a_step_that_is_done_as_over_by_now(tmp_path):
    """By its time, a would last until 9. It is done, so b can run from 3 to 5."""
    (tmp_path / "steps.csv").write_text("Part,Machine,Time,Status,Actual start\na,mill,9,done,0\nb,mill,2,,")
    (tmp_path / "settings.csv").write_text("Setting,Value\nNow,3")
    plan = Evaluator(tmp_path).plan([0, 1], [0, 0])
    assert evaluate(tmp_path, plan).objectives.makespan == build_model(tmp_path).completion["b"].lb == 5
    assert verify(tmp_path, plan).ok


def test_the_terminal_says_what_was_assumed_and_how_to_correct_it(cli, tmp_path):
    folder, settings = CASES / "replanning/cancelled", ("--objective", "tardiness", "--evaluations", 999)
    cli("solve", folder / "before", *settings, "--out", tmp_path / "old")
    out = cli(
        "solve", folder / "after", *settings, "--keep", tmp_path / "old/result.json", "--now", 3, "--out", tmp_path
    ).out
    assert "takes 2 operations as begun, and 1 as done" in out and "Running: 'C on Saw'" in out
    assert "gone: 'A on Lathe'" in out and "Actual end" in out
    assert read_result(tmp_path / "result.json").instance.machines[0].last_family == "Brass"


def test_fixed_work_after_now_gets_a_warning_with_its_cure(cli):
    error = cli("solve", CASES / "faults/fixed_future.csv", "--evaluations", 99).err
    assert (
        "part 'A' is fixed at 50, which is after now (0). All other work on 'Saw' waits" in error and "release" in error
    )


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (
            {"machine": "mill", "time": 2, "fixed": 1},
            "overlaps on 'mill'.*'a' lasts until 2.*'b' starts at 1.*give its end",
        ),
        ({"machine": "mill", "time": 2, "fixed": 2, "end": 9}, "'b' is given the end 9.*give its work left"),
    ],
)
def test_other_doubtful_facts_get_a_warning(second, message):
    with pytest.warns(InputWarning, match=message):
        solve(on_the_mill(a={"machine": "mill", "time": 2, "fixed": 0}, b=second), now=5)


def test_sound_facts_get_no_warning(recwarn):
    solve(
        on_the_mill(a={"machine": "mill", "time": 2, "fixed": 0}, b={"machine": "mill", "time": 9, "fixed": 2}), now=5
    )
    assert not [warning for warning in recwarn if warning.category is InputWarning]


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

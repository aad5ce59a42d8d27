"""The earliest date for a new part that delays nobody."""

import os
import signal
from dataclasses import replace

import pytest

from cellsched import InputError, Instance, Machine, Part, generate, promise, read_result, report, solve, verify, write
from cellsched.answers.promising import quoting
from tests.answer_support import any_shop, random_schedule, timetable, two_saws
from tests.crew_support import CrewReference
from tests.support import exactly

pytestmark = pytest.mark.expects_notes("fact after now", "overlapping facts")

SEARCH = {"evaluations": 400_000, "threads": 1}
SEEDS = [pytest.param(seed, marks=[pytest.mark.slow] * (seed % 2)) for seed in range(120)]  # odd ones have people


def quoted(seed, parts, steps):
    """A shop, an old schedule that lacks one of its parts, that part, and now. Nothing else is news."""
    shop = any_shop(seed, parts, steps)
    awaited = {name for part in shop.parts for step in part.route for name in step.after}
    new = next(part for part in reversed(shop.parts) if part.name not in awaited)
    others = [part for part in shop.parts if part is not new]
    new = replace(new, route=[step if step.fixed is None else (step.machine, step.time) for step in new.route])
    has_facts = any(part.route[0].fixed is not None for part in others)
    old = random_schedule(replace(shop, parts=others), seed)
    return replace(shop, parts=[*others, new]), old, new.name, shop.now + (0 if has_facts else seed % 4)


def deadlines_in(old):
    return [
        part.due if part.due is None else max(exactly(part.due), exactly(part.completion)) for part in in_order(old)
    ]


def in_order(schedule):
    timed = {part.name: part for part in schedule.parts}
    return [timed[part.name] for part in schedule.instance.parts]


def keeps(deadlines, completions):
    return all(
        deadline is None or exactly(done) <= deadline for deadline, done in zip(deadlines, completions, strict=False)
    )


def checked_completion(result, old):
    assert CrewReference(result.instance).measured(result.solutions[0].plan) is not None
    completions = [part.completion for part in in_order(result.schedule())]
    assert keeps(deadlines_in(old), completions) and result.run["promise"]["completion"] == completions[-1]
    return exactly(completions[-1])


@pytest.mark.parametrize("has_tree", [True, False], ids=["proven", "searched"])
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.expects_notes("unknown family")
def test_a_promise_is_valid_delays_nobody_and_is_the_earliest(seed, has_tree, monkeypatch):
    if not has_tree:
        monkeypatch.setattr(quoting, "MOST_OPERATIONS", 0)
    shop, old, name, now = quoted(seed, 3 + (seed % 2 == 0), 2)
    result = promise(shop, keep=old, now=now, part=name, **SEARCH)
    reference = CrewReference(result.instance)
    endings = [done for done, *_ in reference.endings(reference.start())]
    assert checked_completion(result, old) == min(done[-1] for done in endings if keeps(deadlines_in(old), done))
    if has_tree:
        assert result.status == "optimal"
        assert exactly(result.run["promise"]["at_any_cost"]["completion"]) == min(done[-1] for done in endings)


@pytest.mark.parametrize("seed", SEEDS[:40])
def test_in_a_larger_shop_and_under_a_freeze_it_delays_nobody(seed):
    shop, old, name, now = quoted(seed, 9, 3)
    shop = replace(shop, sequence=shop.sequence.replace("groups", "one_order"))
    old = random_schedule(replace(old.instance, sequence=shop.sequence), seed)
    freeze = seed % 3 * 4
    result = promise(shop, keep=old, now=now, part=name, freeze=freeze, evaluations=20_000, threads=1)
    assert checked_completion(result, old) >= exactly(result.run["promise"]["at_any_cost"]["completion"])
    frozen = {operation for operation in old.operations if operation.start < now + freeze}
    assert {operation[:5] for operation in frozen} == {
        operation[:5] for operation in result.schedule().operations if operation.start < now + freeze
    }


def with_rush():
    """A and B are just in time, and C is late already, at 7."""
    old = two_saws()
    return replace(old.instance, parts=[*old.instance.parts, Part("rush", [("saw", 2), ("drill", 1)], due=4)]), old


def test_a_promise_by_hand():
    # At 1, A is on the saw until 2. C goes to the old saw, but B needs the saw from 2 to 5, and the drill until 6.
    shop, old = with_rush()
    result = promise(shop, keep=old, now=1, part="rush", **SEARCH)
    record = result.run["promise"]
    assert (record["completion"], record["bound"], record["changes"] > 0) == (8, 8, True)
    # Sawn from 2 to 4, it is done at 5. C is spared on the old saw, but B ends two later on either.
    assert record["at_any_cost"]["completion"] == 5
    assert [
        (delayed["part"], delayed["completion"], delayed["delay"]) for delayed in record["at_any_cost"]["delayed"]
    ] == [
        ("B", 8, 2),
    ]


def test_a_part_that_fits_in_changes_nothing_else():
    old = two_saws()
    shop = replace(old.instance, parts=[*old.instance.parts, Part("small", [("drill", 2)])])
    result = promise(shop, keep=old, now=0, part="small", **SEARCH)
    assert result.solutions[0].starts == {**old.plan.starts, "small": (0,)} and result.run["promise"]["changes"] == 0


def test_a_part_that_is_held_back_stays_so():
    shop = Instance([Machine("M", "C")], [Part("held", [("M", 2)], due=20)], timing="floor")
    old = timetable(shop, {"held": [18]})
    result = promise(replace(shop, parts=[*shop.parts, Part("new", [("M", 3)], due=30)]), keep=old, now=0, part="new")
    assert result.solutions[0].starts == {"held": (18,), "new": (0,)}


def test_under_groups_there_may_be_no_such_date():
    parts = [Part(name, [("M", 2)], due=0, family=name[0]) for name in ("a1", "b1", "a2")]
    shop = Instance([Machine("M", "C")], parts, sequence="groups")
    old = timetable(replace(shop, parts=parts[:2]), {"a1": [0], "b1": [2]})
    with pytest.raises(InputError, match=r"there is no date for 'a2' that delays nobody.* done at time 2\."):
        promise(shop, keep=old, now=0, part="a2", **SEARCH)


def test_the_command_writes_a_result_that_can_be_kept(cli, tmp_path):
    shop, old = with_rush()
    write(shop, "orders.json")
    report(old, "monday")
    flags = "promise", "orders.json", "--keep", "monday/schedule.xlsx", "--now", 1, "--evaluations", 9000, "--part"
    outcome = cli(*flags, "rush", "--out", "quote")
    assert (
        "rush can be promised for time 8" in outcome.out
        and "1 part late, or later: B (by 2 time units)." in outcome.out
    )
    assert cli(*flags, "rush", "--json").json["solutions"][0]["starts"]["rush"] == [5, 7]
    assert verify(shop, read_result("quote/result.json"), plans=1).ok
    again = solve(shop, keep=tmp_path / "quote/result.json", now=6, evaluations=1000)
    assert again.instance.parts[-1].route[0].fixed == 5
    code, _, error = cli(*flags, "Rush")
    assert code == 2 and "did you mean 'rush'" in error


def test_ctrl_c_keeps_the_best_date_so_far(monkeypatch):
    shop = generate(30, 5, 2, timing="floor")
    late = replace(shop, parts=[replace(part, due=0) for part in shop.parts[:-1]])
    old = solve(late, objective="tardiness", method="pareto", evaluations=20_000).schedule()
    shop = replace(shop, parts=[*late.parts, shop.parts[-1]])
    soonest = quoting.PromiseSearch.soonest

    def interrupted(*given):
        monkeypatch.undo()
        os.kill(os.getpid(), signal.SIGINT)
        return soonest(*given)

    monkeypatch.setattr(quoting.PromiseSearch, "soonest", interrupted)
    result = promise(shop, keep=old, now=0, part=shop.parts[-1].name, time_limit=600)
    assert result.run["stopped"] == "interrupted" and checked_completion(result, old)

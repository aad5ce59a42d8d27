"""`verify` holds a result that was planned again to the shop that is given."""

import json
from dataclasses import replace

import pytest

from cellsched import InputError, Instance, Machine, Part, read, solve, verify
from cellsched.instances.formats.json_format import instance_from_dict
from cellsched.model.engines import solvers
from cellsched.model.plans import as_plan
from tests.answer_support import timetable
from tests.crew_support import CrewReference, crew_shop
from tests.floor_support import floor_shop, mixed_features
from tests.replanned_support import false_passes, is_ok, planned_again, without_digest
from tests.support import CASES

pytestmark = pytest.mark.expects_notes("fact after now", "overlapping facts", "unknown family")

WEEK = CASES / "week/verify-replanned"


@pytest.mark.parametrize(
    ("shop", "result", "words"),
    [
        ("shop-saturday", "result", "differs from this one in the calendar's start or unit"),
        ("shop-reported", "result", "differs from this one in the part 'P'"),
        (
            "shop",
            "result-overlap",
            "step 1 of part 'Q' as begun on 'M', from 0 to 5, but in this shop it can only run from 5",
        ),
    ],
)
def test_a_result_that_does_not_hold_on_its_shop_fails(cli, shop, result, words):
    outcome = cli("verify", WEEK / f"{shop}.json", WEEK / f"{result}.json")
    assert outcome.code == 1 and words in outcome.out


def test_the_true_result_passes(cli):
    pytest.importorskip("ortools")
    outcome = cli("verify", WEEK / "shop.json", WEEK / "result.json")
    assert outcome.code == 0 and outcome.out.startswith("Verified")


def test_with_no_solver_that_can_state_the_shop_the_check_is_incomplete(cli, monkeypatch):
    monkeypatch.setattr(solvers, "breakage", lambda engine: "it is not installed")
    outcome = cli("verify", WEEK / "shop.json", WEEK / "result.json")
    assert outcome.code == 3 and outcome.out.startswith("Incomplete") and "Nor was CP-SAT" in outcome.out


def test_a_family_that_only_the_earlier_plan_knew_cannot_be_checked():
    """A left the machine set up for tin, and is gone. By the shop alone, B would need a setup of 50."""
    machine = Machine("M", "C", family="wood", setups=[("wood", "steel", 50)])
    shop = Instance([machine], [Part("A", [("M", 2)], family="tin"), Part("B", [("M", 2)], family="steel")])
    rest = replace(shop, parts=shop.parts[1:])
    result = solve(rest, keep=timetable(shop, {"A": [0], "B": [2]}), now=2, objective="makespan", evaluations=9)
    check = verify(rest, result)
    assert result.schedule().objectives.makespan == 4 and check.ok and not check.complete
    assert "only the earlier plan knew" in str(check)


def test_an_older_result_does_not_tell_from_which_now_it_was_planned():
    check = verify(replace(read(WEEK / "shop.json"), now=1), WEEK / "result.json")
    assert not check.complete and "does not record" in str(check)


def holds(shop, result):
    """By the tests' own statement of the rules. A shop that cannot be read is no test of verify."""
    try:
        instance = instance_from_dict(shop)
    except InputError:
        return True
    solution = result["solutions"][0]
    timetable = as_plan(solution)
    facts = ((part.name, index, step) for part in instance.parts for index, step in enumerate(part.route))
    if any(step.fixed not in (None, solution["starts"][name][index]) for name, index, step in facts):
        return False
    measured = CrewReference(instance).measured(timetable)
    return measured is not None and all(
        abs(measured[name] - value) < 1e-6 for name, value in solution["objectives"].items()
    )


def any_floor_shop(seed):
    return floor_shop(seed, mixed_features(seed), 4, 2)


SHOPS = [any_floor_shop, pytest.param(crew_shop, marks=pytest.mark.slow)]


@pytest.mark.usefixtures("without_solver_check")
@pytest.mark.parametrize("make_shop", SHOPS)
@pytest.mark.parametrize("seed", range(60))
def test_a_true_result_passes_also_when_a_part_is_gone(seed, make_shop):
    shop, result = planned_again(make_shop(seed), seed, drops_a_part=seed % 2)
    for document in (result, without_digest(result)):
        check = verify(instance_from_dict(shop), json.loads(json.dumps(document)), plans=1)
        assert check.ok, check
    assert seed % 2 or verify(instance_from_dict(shop), result, plans=1).complete


@pytest.mark.usefixtures("without_solver_check")
@pytest.mark.parametrize("make_shop", SHOPS)
@pytest.mark.parametrize("seed", [0, 1, 2, *range(12, 24)])
def test_whatever_single_change_breaks_the_rules_fails(seed, make_shop):
    shop, result = planned_again(make_shop(seed), seed)
    passed, rejected = false_passes(shop, result, holds, is_ok)
    assert rejected and passed == []

import json
from dataclasses import replace

import pytest

from cellsched import InputError, Instance, Machine, Part, evaluate, read, solve, verify
from cellsched.instances.instance import ticks_of
from cellsched.model.bounds import lower_bounds
from cellsched.model.priority import arrays
from tests.internals import scales_of
from tests.support import (
    PAPER_PLAN,
    enumerated_front,
    optima,
    random_plan,
    random_shop,
    reference_point,
    reference_times,
)


@pytest.mark.parametrize("timing", ["routed", "line"])
def test_the_papers_example(timing):
    shop = read("paint-shop", timing=timing)
    schedule = evaluate(shop, PAPER_PLAN)
    assert (schedule.objectives.makespan, schedule.moves) == (27, 1)
    assert evaluate(shop, list(PAPER_PLAN.items())[::-1]).objectives.makespan == 48


def test_operation_times_by_hand():
    times = [op[2:6] for op in evaluate("paint-shop", PAPER_PLAN).operations if op.part == "P4"]
    assert times == [("M3", 3, 9, True), ("M4", 9, 18, False), ("M5", 18, 27, False)]


def test_line_timing_queues_a_part_at_machines_it_does_not_need():
    shop = Instance([Machine("a", "c"), Machine("b", "c")], [Part("p", [("b", 9)]), Part("q", [("a", 2)])])
    plan = {"c": ["p", "q"]}
    assert [evaluate(replace(shop, timing=t), plan).parts[1].completion for t in ("routed", "line")] == [2, 9]


@pytest.mark.parametrize("seed", range(60))
def test_the_readable_rule_equals_the_reference(seed):
    shop = random_shop(seed, parts=1 + seed % 9)
    plan = random_plan(shop, seed)
    schedule, expected = evaluate(shop, plan), reference_times(shop, plan)
    assert schedule.objectives == reference_point(shop, plan)
    assert [op.end for op in schedule.operations] == [end for ends, _ in expected.values() for end in ends]


@pytest.mark.parametrize("seed", range(40))
def test_rule_evaluator_and_milp_agree(seed):
    shop = random_shop(seed, in_order=seed % 2)
    check = verify(shop, plans=6, seed=seed, evaluator=_operation_ends)
    assert check.ok, check
    assert check.formulation == ("compact" if shop.route_out_of_order() else "paper")
    assert check.milp_times >= 6 * len(shop.parts)


def _operation_ends(shop, plan):
    return {name: ends for name, (ends, _) in reference_times(shop, plan).items()}


def test_verify_names_the_first_operation_of_an_evaluator_that_is_off_by_one():
    def off_by_one(shop, plan):
        ends = _operation_ends(shop, plan)
        ends["P4"][1:] = [end + 1 for end in ends["P4"][1:]]
        return ends

    check = verify("paint-shop", evaluator=off_by_one, plans=3)
    first = check.differences[0]
    assert not check
    assert (first.part, first.machine, first.found) == ("P4", "M4", first.expected + 1)


def test_verify_takes_completion_times_alone():
    def completions(shop, plan, error=0):
        return {name: done + error for name, (_, done) in reference_times(shop, plan).items()}

    shop = read("paint-shop", timing="line")
    assert verify(shop, evaluator=completions, plans=3)
    assert not verify(shop, evaluator=lambda *given: completions(*given, -1), plans=3)


def test_verify_catches_a_compiled_evaluator_that_is_off_by_one(monkeypatch):
    def slow_first_step(ticks, axes):
        shop = arrays.shop_arrays(ticks, axes)
        shop.time[0] += 1
        return shop

    monkeypatch.setattr("cellsched.encodings.plans.checks.shop_arrays", slow_first_step)
    assert verify("paint-shop", plans=2).differences[0].source == "the compiled evaluator"


def test_verify_times_the_beginning_of_a_long_plan():
    check = verify("p100", plans=1)
    assert (check.ok, check.formulation) == (True, "compact")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda r: r["solutions"][0]["objectives"].update(earliness=54), "says earliness 54, but its plan gives 55"),
        (lambda r: r["solutions"][0].update(moves=0), "says moves 0"),
        (lambda r: r["solutions"][0]["plan"][0]["parts"].pop(), "leaves out"),
        (lambda r: r["solutions"].append(r["solutions"][0]), "repeated or dominated"),
        (lambda r: r["ideal"]["makespan"].update(bound=28), "bound on makespan"),
        (lambda r: r["ideal"]["makespan"].update(bound=26), "has a gap"),
        (lambda r: r["instance"]["parts"][0].update(due=25), "another shop"),
    ],
)
def test_verify_fails_a_spoilt_result(cli, tmp_path, spoil, message):
    path, document = tmp_path / "result.json", solve("paint-shop").to_dict()
    path.write_text(json.dumps(document))
    assert cli("verify", "paint-shop", path, "--plans", 1).code == 0
    spoil(document)
    path.write_text(json.dumps(document))
    code, out, _ = cli("verify", "paint-shop", path, "--plans", 1)
    assert code == 1 and message in out
    assert cli("report", path).code == 2


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"C1": ["P1", "P2", "P3"]}, "leaves out 'P4'"),
        ({"C1": ["P1", "P1"]}, "'P1' stands twice"),
        ([("C1", ["P1"]), ("C1", ["P2"])], "'C1' stands twice"),
        ({"C7": []}, "unknown cell 'C7'"),
        ({"C1": ["Q"]}, "unknown part 'Q'"),
        ({"C2": ["P1"]}, "pinned to cell 'C1'"),
        ([{"cell": "C1", "part": []}], "did you mean 'parts'"),
        (7, "a plan is a list"),
    ],
)
def test_bad_plans(plan, message):
    shop = read("paint-shop")
    with pytest.raises(InputError, match=message):
        evaluate(replace(shop, parts=[replace(shop.parts[0], cell="C1"), *shop.parts[1:]]), plan)


@pytest.mark.parametrize("seed", range(60))
def test_cheap_bounds_are_never_above_the_truth(seed):
    shop = random_shop(seed)
    ticks = ticks_of(shop)
    truth = optima(enumerated_front(shop)).values()
    assert all(b / scale <= best for b, scale, best in zip(lower_bounds(ticks), scales_of(ticks), truth, strict=True))


def test_cheap_bounds_by_hand():
    """One machine: 2 + 3 + 4 = 9; shortest first completes at 2, 5 and 9; nothing can end after 9."""
    assert lower_bounds(ticks_of(Instance.from_matrix([[4], [2], [3]], due=0))) == (9, 0, 16)
    assert lower_bounds(ticks_of(Instance.from_matrix([[4], [2], [3]], due=[20, 9, 9]))) == (9, 11, 0)

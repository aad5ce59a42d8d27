"""Floor timing's rules, bounds and engines, against enumeration and hand arithmetic."""

import copy
import random
from dataclasses import replace
from datetime import datetime

import pyomo.environ as pyo
import pytest

from cellsched import (
    Calendar,
    InputError,
    Instance,
    Machine,
    Part,
    build_model,
    evaluate,
    exact,
    plan_from_model,
    read,
    read_result,
    report,
    solve,
    verify,
    write,
)
from cellsched.encodings import encoding_of
from cellsched.heuristics.floor.dispatching import due_date_timetable
from cellsched.instances.instance import ticks_of
from cellsched.model.engines import solvers
from cellsched.model.objectives.objective import PAPERS
from cellsched.model.runtime.budget import Budget
from tests.engine_support import FLOOR_ENGINES, OPTIMA, needs_ortools
from tests.floor_support import FEATURES, Reference, floor_optima, floor_shop
from tests.internals import scales_of
from tests.support import CASES, random_plan, random_shop

WITH_HOURS = ("shifts", "setups-shifts", "everything")
FRIDAY_NOON = Calendar(datetime(2027, 3, 5, 12), "hours")
LATHE = Machine("lathe", "a", setups=[(None, None, 1), ("red", "blue", 3)], family="red")
SMALL = Instance(
    [LATHE, Machine("mill", "b", shifts=[])],
    [
        Part("p", [{"machine": "lathe", "time": 1, "fixed": 0}, ("mill", 2)], family="red", move_time=1, due=20),
        Part("q", [[("lathe", 3), ("mill", 9)]], family="blue", due=60),
    ],
    calendar=FRIDAY_NOON,
    shifts=[{"days": ["mon", "fri"], "from": "08:00", "to": "17:00"}],
    now=1,
)
TIMETABLE = {"plan": {"a": ["p", "q"]}, "starts": {"p": [0, 5], "q": [4]}, "machines": {"q": ["lathe"]}}


def test_a_timetable_by_hand():
    """q is set up from 1 to 4, works until Friday's 17:00, which is 5, and has 2 hours left on Monday from 68."""
    schedule = evaluate(SMALL, TIMETABLE)
    assert (schedule.objectives, schedule.moves) == ((70, 13, 10), 1)
    assert schedule.setups == (("q", 1, "lathe", 1, 4),) and schedule.waits == (("p", 2, "mill", 2, 5),)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"starts": {"p": [1, 5], "q": [4]}}, "'p' starts on 'lathe' at 1, but that step is fixed at 0"),
        ({"starts": {"p": [0, 1.5], "q": [4]}}, "'p' starts on 'mill' at 1.5, before it can be there at 2"),
        ({"starts": {"p": [0, 5], "q": [3]}}, "'q' starts on 'lathe' at 3, but the setup for it lasts until 4"),
        ({"starts": {"p": [0, 5], "q": [5]}}, "the machine stands still until 68"),
        ({"starts": {"p": [0, 5], "q": [0]}}, "which is past: it is now 1"),
        ({"machines": {"q": ["mill"]}}, "'p' starts on 'mill' at 5, but the machine is busy with part 'q' until 13"),
        ({"machines": {"q": ["saw"]}}, "cannot be done on 'saw'; use 'lathe' or 'mill'"),
        ({"machines": {}}, "part 'q': 'machines' needs a list of 1"),
        ({"starts": {"p": [0], "q": [4]}}, "part 'p': 'starts' needs a list of 2"),
        ({"starts": {"p": [0, float("nan")], "q": [4]}}, "must be a finite number"),
        ({"starts": {"p": [0, 5], "q": [4], "r": []}}, "unknown part 'r'"),
    ],
)
def test_the_first_broken_rule_is_named(change, message):
    with pytest.raises(InputError, match=message):
        evaluate(SMALL, TIMETABLE | change)
    assert message in verify(SMALL, TIMETABLE | change).faults[0]


@pytest.mark.parametrize("seed", range(60))
def test_the_rules_accept_and_refuse_what_the_reference_does(seed):
    shop, rng = floor_shop(seed, parts=4, steps=3), random.Random(seed)
    valid, reference = encoding_of(shop).solution(due_date_timetable(ticks_of(shop)))[1].plan, Reference(shop)
    for shift in (0, *(rng.choice([-3, -1, -0.5, 0.5, 1, 9]) for _ in range(12))):
        timetable, name = copy.copy(valid), rng.choice(shop.parts).name
        step, starts = rng.randrange(len(valid.starts[name])), valid.starts[name]
        timetable = replace(
            timetable, starts=valid.starts | {name: (*starts[:step], starts[step] + shift, *starts[step + 1 :])}
        )
        try:
            found = evaluate(shop, timetable).objectives
        except InputError:
            found = None
        assert found == reference.check(timetable) and (shift or found)


@pytest.mark.parametrize("seed", range(10))
def test_a_routed_plan_at_its_own_times_is_a_timetable(seed):
    shop = replace(random_shop(seed, parts=6), timing="routed")
    routed = evaluate(shop, random_plan(shop, seed))
    starts = {
        part.name: [operation.start for operation in routed.operations if operation.part == part.name]
        for part in shop.parts
    }
    assert (
        evaluate(replace(shop, timing="floor"), {"plan": routed.plan, "starts": starts}).objectives == routed.objectives
    )


@pytest.mark.parametrize("seed", range(60))
def test_the_compiled_timing_passes_the_rules_with_all_features(seed):
    check = verify(floor_shop(seed, parts=1 + seed % 12, steps=4), plans=10, seed=seed)
    assert check.ok and check.plans == 10, check


@pytest.mark.parametrize("engine", FLOOR_ENGINES)
@pytest.mark.parametrize("seed", range(24))
def test_an_engine_alone_matches_enumeration(engine, seed):
    shop = floor_shop(seed, [name for name in FEATURES if seed % 4 and (name != "hours" or engine == "cpsat")])
    ticks = ticks_of(shop)
    for objective, best in enumerate(floor_optima(shop).values()):
        start = due_date_timetable(ticks) if seed % 3 else None
        findings = list(solvers.findings(solvers.Task(shop, engine, PAPERS[objective], start), Budget(60)))
        assert max(finding.bound or 0 for finding in findings) == best * scales_of(ticks)[objective]
        assert encoding_of(shop).solution([f.row for f in findings if f.row][-1])[1].objectives[objective] == best


@pytest.mark.parametrize("engine", FLOOR_ENGINES)
@pytest.mark.parametrize("name", OPTIMA)
@pytest.mark.slow
def test_the_small_cases_are_proven_or_refused_by_name(engine, name):
    if engine == "compact" and name in WITH_HOURS:
        with pytest.raises(InputError, match="cannot model shifts or breaks, which machine 'M1' has"):
            exact(CASES / f"floor/{name}.json", engine=engine)
        return
    result = exact(CASES / f"floor/{name}.json", engine=engine)
    assert result.status == "optimal" and {key: result.ideal[key].value for key in OPTIMA[name]} == OPTIMA[name]


def test_without_ortools_a_shop_with_shifts_is_searched_and_never_called_optimal(monkeypatch):
    monkeypatch.setattr(solvers.importlib.util, "find_spec", lambda _: None)
    result = exact(CASES / "floor/setups-shifts.json", time_limit=0.5)
    assert result.status == "feasible" and "cannot model shifts" in result.run["notes"][0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"engine": "tree"}, "only the paper's plans.*compact"),
        ({"engine": "paper"}, "only the paper's plans"),
        ({"objective": "front"}, "no engine can list"),
    ],
)
def test_what_knows_only_the_papers_plans_says_so(arguments, message):
    with pytest.raises(InputError, match=message):
        exact(CASES / "floor/plain.json", **arguments)


def test_a_users_constraint_on_the_floor_model():
    shop = read(CASES / "floor/options-setups.json")
    model = build_model(shop)
    model.not_too_soon = pyo.Constraint(expr=model.start["P1", 1] >= 300)
    pyo.SolverFactory("appsi_highs").solve(model)
    schedule = evaluate(shop, plan_from_model(model))
    assert schedule.plan.starts["P1"][0] == 300 and schedule.objectives.makespan == pytest.approx(model.makespan.value)


@pytest.mark.parametrize("earliest", [3.5, 2.5, 1 / 3])
def test_a_users_start_between_two_ticks_is_kept(earliest):
    shop = Instance.from_matrix([[3, 2]], timing="floor")
    model = build_model(shop)
    model.not_too_soon = pyo.Constraint(expr=model.start["P1", 1] >= earliest)
    model.start.setub(99), model.completion.setub(99), model.makespan.setub(99)
    pyo.SolverFactory("appsi_highs").solve(model)
    assert plan_from_model(model).starts["P1"] == pytest.approx((earliest, earliest + 3), abs=1e-12)


def test_starts_that_overlap_by_a_solvers_tolerance_are_parted():
    model = build_model(Instance.from_matrix([[3000], [2000]], timing="floor"))
    pyo.SolverFactory("appsi_highs").solve(model)
    model.start["P1", 1].value, model.start["P2", 1].value = 0, 2999.997
    assert plan_from_model(model).starts == {"P1": (0,), "P2": (3000,)}


@pytest.mark.parametrize("engine", ["auto", pytest.param("cpsat", marks=needs_ortools)])
def test_work_that_exactly_fills_a_shift_from_twenty_past_fits_it(engine, tmp_path):
    exact(CASES / "faults/shift-third.json", objective="makespan", engine=engine, save_to=tmp_path / "result.json")
    result = read_result(tmp_path / "result.json")
    assert result.solutions[0].starts == {"P": (19 / 3,)}
    assert (result.status, result.ideal["makespan"]) == ("optimal", (43 / 3, 43 / 3))


@pytest.mark.parametrize(("start", "makespan"), [(6.33333333, 43 / 3), (6.3334, 78.3334)])
def test_a_start_is_read_back_to_the_grid(start, makespan):
    """What does not fit Friday's shift is done on Monday, 64 hours after its end."""
    schedule = evaluate(CASES / "faults/shift-third.json", {"plan": {"C": ["P"]}, "starts": {"P": [start]}})
    assert schedule.objectives.makespan == makespan


@pytest.mark.parametrize("ending", ["json", "xlsx"])
def test_a_fixed_start_keeps_its_thirds(ending, tmp_path):
    shop = replace(read(CASES / "faults/shift-third.json"), now=7)
    shop = replace(shop, parts=[Part("P", [{"machine": "M", "time": 8, "fixed": 19 / 3}])])
    write(shop, tmp_path / f"shop.{ending}")
    assert read(tmp_path / f"shop.{ending}") == shop and solve(shop).ideal["makespan"].value == 43 / 3


def test_what_has_happened_by_hand():
    """Time 0 is Friday's noon. p began on Monday at 16:00, and its third hour is Friday's second."""
    parts = [
        Part("p", [{"machine": "lathe", "time": 3, "fixed": -92}], family="red"),
        Part("q", [{"machine": "mill", "time": 9, "fixed": -5, "end": -4}], family="red"),
        Part("r", [{"machine": "lathe", "time": 1, "fixed": -1, "left": 2}], family="blue"),
        Part("s", [("lathe", 1)], family="blue"),
    ]
    shop = replace(SMALL, machines=[replace(LATHE, last_family="red"), SMALL.machines[1]], parts=parts)
    schedule = solve(shop, evaluations=100).schedule()
    assert {part.name: part.completion for part in schedule.parts} == {"p": -2, "q": -4, "r": 3, "s": 70}
    assert ("s", 1, "lathe", 3, 69) in schedule.setups


@pytest.mark.parametrize("engine", FLOOR_ENGINES)
def test_a_shop_with_progress_is_proven(engine):
    """The values are from enumeration."""
    result = exact(CASES / "floor/progress.json", engine=engine)
    assert (result.status, result.ideal["makespan"].value, result.ideal["tardiness"].value) == ("optimal", 358, 4792)


@pytest.mark.parametrize("engine", FLOOR_ENGINES)
def test_a_shop_whose_work_was_over_before_0(engine, tmp_path):
    shop = Instance([LATHE], [Part("p", [{"machine": "lathe", "time": 3, "fixed": -9}], family="blue", due=-7)])
    result = exact(shop, engine=engine)
    report(result, tmp_path)
    assert (result.status, result.solutions[0].objectives) == ("optimal", (-6, 0, 1))
    assert verify(shop).ok and verify(shop, tmp_path / "result.json").ok

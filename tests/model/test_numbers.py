"""Numbers that trouble a solver's floating point: tiny costs, large totals and long horizons."""

import shutil
from itertools import islice

import pytest

from cellsched import Instance, exact, read, solve, verify, write
from cellsched.heuristics.floor.dispatching import due_date_timetable
from cellsched.instances.instance import ticks_of
from cellsched.model.engines import solvers
from cellsched.model.engines.scaling import Precision, scaled_for
from cellsched.model.objectives.objective import PAPERS
from cellsched.model.priority.plan import to_row
from cellsched.model.runtime.budget import Budget
from cellsched.reports.wording import gap_text
from cellsched.results.result import Ideal, ideal_in_user_units
from tests.engine_support import ENGINES, needs_ortools
from tests.internals import point_of
from tests.model.number_support import outcomes
from tests.support import CASES, enumerated_front, long_shop, optima, random_plan, shop_in_thirds, wide_shop

NUMBERS = sorted((CASES / "numbers").glob("*.json"))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("path", NUMBERS, ids=lambda path: path.stem)
def test_troublesome_shops_get_the_true_values(engine, path):
    shop = read(path)
    truth = optima(enumerated_front(shop))
    for name in truth if (engine, path.stem) != ("paper", "small-costs") else ["makespan"]:  # the others take long
        result = exact(shop, objective=name, engine=engine)
        assert (result.ideal[name], result.run["notes"]) == ((truth[name], truth[name]), [])


@pytest.mark.parametrize("number", [1475, 1491])
def test_a_proof_on_a_long_horizon_is_confirmed(number):
    """Without its presolve, HiGHS 1.16 calls these shops' starting plans optimal in earliness."""
    assert "false bound" not in outcomes(long_shop(number, "routed"), "paper", number)


@needs_ortools
@pytest.mark.parametrize("number", [211, 654])
def test_cp_sat_does_not_hold_a_part_back_tick_by_tick(number):
    shop = long_shop(number, "floor")
    task = solvers.Task(shop, "cpsat", PAPERS[1], due_date_timetable(ticks_of(shop)))
    findings = list(islice(solvers.findings(task, Budget(60)), 50))
    assert findings[-1].finished


def test_small_costs_give_gapso_no_false_proof():
    result = solve(CASES / "numbers/small-costs.json", method="gapso", objective="tardiness", time_limit=60)
    assert (result.status, result.ideal["tardiness"]) == ("optimal", (0.0059998, 0.0059998))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_no_bound_is_false_whatever_the_sizes(engine, seed):
    shop = wide_shop(seed, parts=3 if engine == "paper" else None)
    assert set(outcomes(shop, engine, seed)) <= {"proven", "weakened"}


@pytest.mark.parametrize(
    ("name", "best"), [("paper-false-optimal", 10_000.003), ("paper-false-optimal-int", 100_000_030)]
)
def test_a_tick_decides_beside_times_of_ten_million(name, best):
    """The values are from enumeration."""
    result = solve(
        CASES / f"faults/{name}.json", method="tabu", engine="paper", objective="tardiness", evaluations=9000
    )
    assert (result.status, result.ideal["tardiness"]) == ("optimal", (best, best))


@pytest.mark.parametrize(("engine", "timing", "number"), [("paper", "routed", 47), ("compact", "floor", 611)])
def test_shops_on_which_the_usual_tolerance_gives_a_false_bound(engine, timing, number):
    assert set(outcomes(long_shop(number, timing), engine, number)) == {"proven"}


@pytest.mark.parametrize("seed", range(40))
def test_compact_proves_shops_in_thirds_and_thousandths(seed):
    shop = shop_in_thirds(seed)
    result = exact(shop, engine="compact")
    assert set(result.run["proven_by"].values()) == {"compact"} and result.status == "optimal"
    if seed < 4:
        assert {name: ideal.value for name, ideal in result.ideal.items()} == optima(enumerated_front(shop))


@pytest.mark.parametrize("seed", range(40))
def test_a_scaled_copy_never_overstates_a_plan_and_a_lossless_one_is_exact(seed):
    shop = wide_shop(seed)
    row = to_row(shop, random_plan(shop, seed))
    for objective, true in enumerate(point_of(ticks_of(shop), row)):
        for precision in (Precision(50, 5000), Precision(2**62, 2**124)):
            scaled = scaled_for(shop, objective, precision)
            value = scaled.true_value(point_of(ticks_of(scaled.instance), row)[objective])
            assert value == true if scaled.lossless else value <= true and precision.horizon == 50


BLURRED = Instance.from_matrix([[3000000.0001, 5], [2000000.0003, 7.0001], [1.0002, 4000000]], due=0)


def test_a_weakened_bound_says_why():
    result = exact(BLURRED, engine="compact", objective="tardiness")
    assert result.status == "feasible" and 0 < result.ideal["tardiness"].gap < 1e-5
    assert len(result.run["notes"]) == 1 and "more digits than it can tell apart" in result.run["notes"][0]


def test_a_tiny_gap_is_shown_as_it_is():
    assert gap_text(Ideal(10**10, 10**10 - 1)) == "1e-08%"
    assert not ideal_in_user_units(10**18 + 2, 10**18 + 1, 10**8).proven


@pytest.mark.skipif(not shutil.which("glpsol"), reason="needs GLPK")
def test_another_solvers_optimum_is_not_trusted_to_the_tick():
    shop = Instance.from_matrix([[300001, 50000], [200003, 70001], [10002, 400000]], due=0, tardiness_cost=[7, 9, 8])
    ideal = exact(shop, objective="tardiness", solver="glpk").ideal["tardiness"]
    assert ideal.value == optima(enumerated_front(shop))["tardiness"] and 0 < ideal.gap < 1e-4
    assert exact("paint-shop", objective="tardiness", solver="glpk").run["proven_by"] == {"tardiness": "compact"}


@pytest.mark.parametrize("shop", [*NUMBERS, BLURRED, *map(wide_shop, range(10))])
def test_the_milp_verifies_long_horizons(shop):
    check = verify(shop, plans=3)
    assert check.ok and check.complete and check.milp_times, check


def test_a_check_without_the_milp_is_no_full_pass(cli, tmp_path):
    write(Instance.from_matrix([[10**15 - 1], [10**15 - 2]]), tmp_path / "shop.json")
    code, out, _ = cli("verify", tmp_path / "shop.json")
    assert code == 3 and out.startswith("Incomplete")

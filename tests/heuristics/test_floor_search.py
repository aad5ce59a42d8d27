"""The floor search as a whole, against enumeration and hand arithmetic."""

import random
from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest

from cellsched import InputError, Instance, Machine, Part, evaluate, exact, generate, read, solve
from cellsched.heuristics.floor.dispatching import Dispatcher, due_date_rule, due_date_timetable
from cellsched.heuristics.floor.reinsertion.parameters import ThermostatParameters
from cellsched.heuristics.floor.reinsertion.thermostat import Thermostat
from cellsched.instances.instance import ticks_of
from cellsched.model.floor.arrays import FloorShop
from tests.engine_support import OPTIMA
from tests.floor_support import FEATURES, assert_valid, floor_optima, floor_shop
from tests.known_shops import on_early_shift
from tests.support import CASES, covers, front_of, optima

pytestmark = pytest.mark.expects_notes("fact after now", "overlapping facts")


@pytest.mark.parametrize("seed", range(40))
def test_the_search_reaches_enumeration(seed):
    shop = floor_shop(seed, FEATURES if seed % 2 else ())
    result = solve(shop, method="pareto", evaluations=60_000, threads=1 + seed % 2, max_solutions=30)
    assert_valid(result)
    assert optima(front_of(result)) == floor_optima(shop)


@pytest.mark.parametrize("name", OPTIMA)
@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_one_objective_of_the_small_cases(name, objective):
    result = solve(CASES / f"floor/{name}.json", method="pareto", objective=objective, evaluations=50_000)
    assert (len(result.solutions), result.ideal[objective].value) == (1, OPTIMA[name][objective])


@pytest.mark.parametrize(("name", "least"), [("makespan-miss", 18), ("makespan-miss-setups", 46)])
@pytest.mark.parametrize("objective", ["makespan", "all"])
@pytest.mark.expects_notes("unknown family")
def test_a_makespan_that_no_move_on_a_critical_path_reaches(name, least, objective):
    result = solve(CASES / f"faults/{name}.json", method="pareto", objective=objective, evaluations=200_000, threads=1)
    assert result.ideal["makespan"].value == least


def test_the_due_date_rule_by_hand():
    """At 0 only p is there. At 4, r is due before q."""
    shop = Instance.from_matrix([[4], [2], [3]], due=[20, 9, 8], release=[0, 1, 2], timing="floor")
    assert due_date_timetable(ticks_of(shop)).starts == [[0], [7], [4]]


@pytest.mark.parametrize(
    ("batch", "starts"), [(1, [5, 11, 17, 23, 29]), (2, [5, 12, 6, 13, 19]), (3, [5, 13, 6, 14, 7])]
)
def test_a_rule_with_batches_by_hand(batch, starts):
    """By their due dates, five parts of 1 take turns between two families. Each change takes 5."""
    parts = [Part(f"p{number}", [("m", 1)], due=number, family="ab"[number % 2]) for number in range(5)]
    ticks = ticks_of(Instance([Machine("m", "c", setups=[(None, None, 5)])], parts))
    assert Dispatcher(ticks, [0] * 5, due_date_rule(ticks), batch).run().starts == [[start] for start in starts]


@pytest.mark.parametrize("name", ["paint-shop", "p008"])
def test_the_front_is_no_worse_than_the_proven_routed_one(name):
    floor = front_of(solve(read(name, timing="floor"), method="pareto", evaluations=600_000))
    assert all(any(covers(other, point) for other in floor) for point in front_of(exact(name, objective="front")))


def test_a_flow_shop_gets_the_search_of_the_papers_plans():
    times = np.random.default_rng(0).integers(1, 99, (11, 6))
    result = solve(Instance.from_matrix(times, timing="floor"), objective="makespan", evaluations=500_000)
    assert (
        result.ideal["makespan"].value
        <= exact(Instance.from_matrix(times), objective="makespan").ideal["makespan"].value
    )


def test_nothing_waits_and_no_part_moves_without_a_gain():
    shop = generate(20, 9, 3, timing="floor")
    result = solve(shop, evaluations=200_000, max_solutions=12)
    for index, solution in enumerate(result.solutions):
        schedule = result.schedule(index)
        parts = {part.name: part for part in schedule.parts}
        assert all(parts[wait.part].lateness <= 0 for wait in schedule.waits)
        for name, cell in ((name, cell) for name in parts for cell in shop.cells):
            plan = {home: [p for p in parts if (cell if p == name else parts[p].cell) == home] for home in shop.cells}
            try:
                assert evaluate(shop, {"plan": plan, "starts": solution.starts}).moves >= solution.moves
            except InputError as error:
                assert "before it can be there" in str(error)


@pytest.mark.parametrize("threads", [1, 2])
def test_evaluation_runs_repeat(threads):
    shop = generate(15, 8, 2, options=0.3, families=3, fixed=0.2)
    first, second, other = (solve(shop, evaluations=80_000, threads=threads, seed=seed) for seed in (1, 1, 2))
    assert first.solutions == second.solutions != other.solutions and first.run["evaluations"] == 80_000


def test_a_shop_with_only_fixed_work_has_its_one_timetable():
    shop = Instance([Machine("m", "c")], [Part("p", [{"machine": "m", "time": 2, "fixed": 1}], due=5)])
    assert front_of(solve(shop)) == front_of(exact(replace(shop, now=9))) == [(3, 2, 0)]


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_one_machine_with_setups_reaches_enumeration(objective):
    for seed in range(8):
        rng, names = random.Random(seed), list("abcdef")
        setups = {(a, b): rng.randint(0, 30) for a in [None, *names] for b in names if a != b}
        facts = {
            name: (rng.randint(1, 20), rng.randint(0, 90), rng.randint(1, 9), rng.choice([0, 25])) for name in names
        }

        def value(order, setups=setups, facts=facts):
            clock = tardiness = 0
            for before, name in pairwise([None, *order]):
                time, due, cost, release = facts[name]
                clock = max(release, clock + setups[before, name]) + time
                tardiness += cost * max(0, clock - due)
            return clock if objective == "makespan" else tardiness

        parts = [Part(n, [("M", t)], due=d, tardiness_cost=w, release=r) for n, (t, d, w, r) in facts.items()]
        shop = Instance([Machine("M", "C", setups=[(*pair, time) for pair, time in setups.items()])], parts)
        found = solve(shop, method="pareto", objective=objective, evaluations=3000, threads=1).ideal[objective].value
        assert found == min(map(value, permutations(names)))


def test_the_stretch_of_a_shop_by_hand():
    """One machine works 40 of a week's 168 hours, and the other all of them."""
    machines = [Machine("a", "c"), Machine("b", "c", shifts=[])]
    shop = on_early_shift(Instance(machines, [Part("p", [("a", 1), ("b", 1)])], timing="floor"))
    assert FloorShop(ticks_of(shop)).stretch == pytest.approx((168 / 40 + 1) / 2)


def test_an_operation_counts_once_in_the_mean_time_whatever_its_options():
    machines = [Machine(name, "c") for name in "abc"]
    shop = Instance(machines, [Part("p", [("a", 10), [("a", 80), ("b", 90), ("c", 100)]])])
    assert FloorShop(ticks_of(shop)).mean_time == pytest.approx((10 + 90) / 2)


@pytest.mark.parametrize("hotter_by", [0.2, 3])
def test_the_thermostat_finds_the_temperature_at_which_enough_steps_rise(hotter_by):
    """In this made-up shop, the share of rising steps is in proportion to the temperature."""
    thermostat = Thermostat(ThermostatParameters(rising_share=0.05))
    for _ in range(100):
        thermostat.observe(planned=1, steps=10_000, rises=500 * thermostat.factor / hotter_by)
    assert thermostat.factor == pytest.approx(hotter_by, rel=0.01)

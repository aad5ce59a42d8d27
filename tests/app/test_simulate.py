"""Plans under uncertain times."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from cellsched import (
    InputError,
    InputWarning,
    Instance,
    Machine,
    Objective,
    Part,
    Resource,
    read_result,
    simulate,
    solve,
)
from cellsched.results.plans import as_result
from tests.crew_support import crew_shop
from tests.objective_support import tiny_shop
from tests.support import reference_times

pytestmark = pytest.mark.expects_notes("fact after now", "overlapping facts")
HOURS = {"calendar": {"start": "2027-03-01 00:00", "unit": "hours"}}


def planned(shop, starts, **choices):
    return as_result({"plan": {"C": list(starts)}, "starts": starts, **choices}, shop)


@pytest.mark.parametrize("timing", ["routed", "floor"])
def test_one_operation_has_the_lognormal_distribution(timing):
    shop = Instance([Machine("M", "C")], [Part("P", [("M", 10)], due=11, earliness_cost=0)], timing=timing)
    found = simulate(solve(shop, evaluations=10), spread=0.3, runs=40_000)
    sigma = math.sqrt(math.log(1.09))
    law = stats.lognorm(sigma, scale=10 * math.exp(-(sigma**2) / 2))
    assert (law.mean(), law.std()) == pytest.approx((10, 3))
    assert found.objectives["makespan"] == pytest.approx((10, 10, law.ppf(0.5), law.ppf(0.95)), rel=0.01)
    assert found.objectives["tardiness"].mean == pytest.approx(law.expect(lambda end: end - 11, lb=11), rel=0.03)
    assert found.parts[0][1:4] == pytest.approx((law.cdf(11), law.ppf(0.5), law.ppf(0.95)), rel=0.01)


@pytest.mark.parametrize("seed", range(30))
def test_a_spread_of_zero_gives_the_plan_itself(seed):
    shop = crew_shop(seed // 2) if seed % 2 else tiny_shop(seed, ("routed", "line", "floor")[seed % 3])
    result = solve(shop, method="nsga2", objective="earliness+tardiness,setup_time", evaluations=300)
    schedule = result.schedule()
    found = simulate(result, spread=0, runs=2)
    assert found.objectives == {
        name: pytest.approx([value] * 4) for name, value in schedule.objectives.to_dict().items()
    }
    assert {part.part: (part.on_time, part.p50, part.p95) for part in found.parts} == {
        part.name: ((part.lateness or 0) <= 0, part.completion, part.completion) for part in schedule.parts
    }


@pytest.mark.parametrize("seed", range(8))
def test_under_the_papers_timings_a_run_is_the_plan_on_a_shop_with_those_times(seed):
    shop = tiny_shop(seed, ("routed", "line")[seed % 2])
    result = solve(shop, method="nsga2", evaluations=10)
    factors = np.random.default_rng(seed).integers(1, 9, sum(len(part.route) for part in shop.parts)) / 4
    each = iter(factors)
    parts = [replace(part, route=[(name, time * next(each)) for name, time in part.route]) for part in shop.parts]
    times = reference_times(replace(shop, parts=parts), result.schedule().plan)
    assert simulate(result, factors=factors).completions.tolist() == [[float(times[part.name][1]) for part in parts]]


def test_on_the_floor_nothing_starts_early_and_delays_pass_through_setups_shifts_and_people():
    machines = [Machine("A", "C", setups=[{"time": 1}], shifts=[{"from": "00:00", "to": "08:00"}]), Machine("B", "C")]
    parts = [
        Part("P", [{"machine": "A", "time": 2, "needs": [{"skill": "Ann", "time": 1.5}]}], due=4),
        Part("Q", [{"machine": "A", "time": 3, "needs": ["Ann"]}], due=8),
        Part("R", [{"machine": "B", "time": 1, "needs": ["Ann"]}, {"machine": "B", "time": 1, "lag": 2}]),
        Part("S", [{"machine": "B", "time": 1, "after": ["P"]}]),
    ]
    shop = Instance(machines, parts, resources=[Resource("Ann")], **HOURS)
    crews = {"P": [["Ann"]], "Q": [["Ann"]], "R": [["Ann"], []]}
    result = planned(shop, {"P": [1], "Q": [4], "R": [7, 10], "S": [3]}, resources=crews)
    found = simulate(result, factors=[[0.5] * 5, [1.5, 1, 1, 1, 1], [2, 1, 1, 1, 1]])
    # In the last run Q is set up by 6, pauses from 8 to 24, and holds Ann until 25.
    assert found.completions.tolist() == [[2, 5.5, 10.5, 3.5], [4, 8, 12, 5], [5, 25, 29, 6]]
    assert [part.on_time for part in found.parts] == pytest.approx([2 / 3, 2 / 3, 1, 1])


def test_fixed_work_keeps_its_times():
    shop = Instance([Machine("M", "C")], [Part("P", [{"machine": "M", "time": 4, "fixed": 0}, ("M", 2)])])
    result = planned(shop, {"P": [0, 4]})
    assert [simulate(result, factors=[row]).parts[0].p50 for row in ([9, 2], [2])] == [8, 8]


def test_an_own_objective_is_simulated_while_its_code_is_known(tmp_path):
    busy = Objective("busy", lambda times: (times.ends - times.starts).sum(axis=1))
    result = solve("paint-shop", objective=["makespan", busy], method="nsga2", evaluations=10)
    times = [step.time for part in result.instance.parts for step in part.route]
    assert simulate(result, factors=[2] * len(times)).objectives["busy"].mean == 2 * sum(times)
    result.save(tmp_path / "result.json")
    with pytest.warns(InputWarning, match="'busy' is left out"):
        assert "busy" not in simulate(read_result(tmp_path / "result.json"), runs=1).objectives


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"spread": -1}, "spread must be a number from 0"),
        ({"runs": 0}, "runs must be a whole number"),
        ({"runs": 10**9}, "too many runs"),
        ({"factors": [[1, 2]]}, "a row for each run and 1 columns"),
        ({"factors": [[np.nan]]}, "each factor must be"),
        ({"factors": [[1]], "spread": 0.1}, "one or the other"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        simulate(
            planned(Instance([Machine("M", "C")], [Part("P", [("M", 1)])], timing="floor"), {"P": [0]}), **settings
        )


def test_the_command_repeats_and_draws(cli, tmp_path):
    solve("workshop", evaluations=2000).save(tmp_path / "result.json")
    first, second, third = (cli("simulate", "result.json", "--runs", 50, "--seed", k, "--json").json for k in (1, 1, 2))
    assert first == second != third
    assert set(first["objectives"]["tardiness"]) == {"planned", "mean", "p50", "p95"}
    assert set(first["parts"][0]) >= {"part", "on_time", "p50", "p95"}
    shown = cli("simulate", "result.json", "--spread", 0.3, "--plot", "risk.png")
    assert shown.code == 0 and "Part at risk" in shown.out and (tmp_path / "risk.png").stat().st_size > 5000

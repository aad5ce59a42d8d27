"""How near the searches come to known optima of the further objectives, in a fixed number of evaluations.

As for the paper's objectives, a limit lies between what is reached with the search or guide, and without it.
"""

import random
from dataclasses import replace
from itertools import accumulate, product

import pytest

from cellsched import Instance, generate, solve
from tests import known_shops
from tests.heuristics.search_support import found, mean_found


def due_when_planned(shop):
    """Each part is due when a short search for the makespan completes it, so none need be late."""
    undated = replace(shop, parts=[replace(part, due=None) for part in shop.parts])
    schedule = solve(undated, method="pareto", evaluations=30_000, threads=1, seed=7).schedule()
    ends = {part.name: part.completion for part in schedule.parts}
    return replace(shop, parts=[replace(part, due=ends[part.name]) for part in shop.parts])


SHOPS = {
    "plans": lambda: generate(120, 12, 1, seed=1),
    "floor": lambda: generate(120, 12, 3, options=0.3, families=6, route_order="mixed", seed=1),
    "sequence": lambda: generate(50, 8, 1, families=6, sequence="one_order", seed=1),
}


@pytest.mark.parametrize(("kind", "most"), [("plans", 9), ("floor", 4)])
def test_late_parts_where_none_need_be(kind, most):
    assert mean_found(due_when_planned(SHOPS[kind]()), "late_parts", 300_000) <= most


@pytest.mark.parametrize(("kind", "most"), [("plans", 220), ("sequence", 15)])
def test_the_greatest_tardiness_where_none_need_be_late(kind, most):
    assert mean_found(due_when_planned(SHOPS[kind]()), "max_tardiness", 300_000) <= most


@pytest.mark.parametrize("timing", ["routed", "floor"])
def test_late_parts_on_one_machine_are_as_few_as_by_moores_rule(timing):
    rng = random.Random(1)
    jobs = sorted((rng.randint(200, 1800), rng.randint(1, 99)) for _ in range(60))
    on_time = []
    for due, time in jobs:
        on_time.append(time)
        if sum(on_time) > due:
            on_time.remove(max(on_time))
    shop = Instance.from_matrix([[time] for _, time in jobs], due=[due for due, _ in jobs], timing=timing)
    assert mean_found(shop, "late_parts", 300_000) <= 60 - len(on_time) + 0.5


def test_the_beam_search_on_a_flow_shop():
    """252,687 is the best known flow time of Taillard's 61st."""
    assert mean_found(known_shops.flow_shop(896678084, 100, 5), "flow_time", 500_000) <= 1.007 * 252_687


def test_the_setups_of_one_machine():
    """The hidden order has none."""
    assert mean_found(known_shops.planted_line(1, 30, 1)[0], "setup_time", 300_000) <= 10


def least_cost_around(due, jobs):
    """Over every choice of the early parts and of one that may span the due date. Smith's ratios order the rest."""
    costs = []
    for sides in product((True, False), repeat=len(jobs)):
        early = sorted((job for job, side in zip(jobs, sides, strict=True) if side), key=lambda job: job[1] / job[0])
        late = sorted((job for job, side in zip(jobs, sides, strict=True) if not side), key=lambda job: job[0] / job[2])
        if (slack := due - sum(time for time, *_ in early)) >= 0:
            orders = [(slack, late), *((0, [job, *late[:k], *late[k + 1 :]]) for k, job in enumerate(late))]
            for start, rest in orders:
                ends = accumulate(time for time, *_ in early + rest)
                gaps = ((start + end - due, job) for end, job in zip(ends, early + rest, strict=True))
                costs.append(sum(max(-gap * job[1], gap * job[2]) for gap, job in gaps))
    return min(costs)


@pytest.mark.parametrize("seed", range(4))
def test_a_common_due_date(seed):
    rng = random.Random(seed)
    jobs = [(rng.randint(1, 20), rng.randint(1, 10), rng.randint(1, 15)) for _ in range(11)]
    times, early, late = zip(*jobs, strict=True)
    due = sum(times) * (1 + seed) // 5
    shop = Instance.from_matrix(
        [[t] for t in times], due=due, earliness_cost=early, tardiness_cost=late, timing="floor"
    )
    assert set(found(shop, "earliness+tardiness", 20_000)) == {least_cost_around(due, jobs)}

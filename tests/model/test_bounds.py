"""The Lagrangian bound and the paper's windows never contradict enumeration."""

from dataclasses import replace

import pytest

from cellsched import Instance, Machine, Part, exact, generate, solve
from cellsched.model.engines.milp import windows
from cellsched.model.engines.milp.base import part_data
from cellsched.model.engines.milp.tasks import optimise
from cellsched.model.engines.solvers import Task
from cellsched.model.objectives.aim import Aim
from cellsched.model.objectives.objective import PAPERS
from cellsched.model.priority.plan import to_row
from tests.engine_support import price_bounds
from tests.floor_support import FEATURES, floor_optima, floor_shop
from tests.support import (
    case,
    enumerated_front,
    optima,
    random_plan,
    random_shop,
    reference_point,
    reference_times,
    wide_shop,
)


def hurried(shop):
    return replace(shop, parts=[part if part.due is None else replace(part, due=part.due // 3) for part in shop.parts])


@pytest.mark.slow
@pytest.mark.parametrize("draw", [random_shop, wide_shop])
def test_prices_under_the_papers_timings(draw):
    reached = 0
    for shop in (hurried(draw(seed, parts=4)) for seed in range(60)):
        front = enumerated_front(shop)
        bounds, least = price_bounds(shop, max(point[0] for point in front)), min(point[2] for point in front)
        assert all(bound <= least for bound in bounds)
        reached += max(bounds, default=0) > 0.8 * least > 0
    assert reached >= 15


@pytest.mark.parametrize("features", [(), *((feature,) for feature in FEATURES), FEATURES], ids=str)
@pytest.mark.slow
def test_prices_under_floor_timing(features):
    reached = 0
    for shop in (hurried(floor_shop(seed, features)) for seed in range(25)):
        optima = floor_optima(shop)
        bounds = price_bounds(shop, optima["makespan"])
        assert all(bound <= float(optima["tardiness"]) for bound in bounds)
        reached += max(bounds, default=0) > 0.7 * optima["tardiness"] > 0
    assert reached >= 5


def test_prices_give_a_proof():
    """Thirteen pairs of parts share a machine each. The second of a pair ends at 10, and so is 3 late."""
    machines = [Machine(f"M{k}", "C") for k in range(13)]
    parts = [Part(f"P{k}{side}", [(f"M{k}", 3), (f"M{k}", 2)], due=7) for k in range(13) for side in "ab"]
    result = solve(Instance(machines, parts), objective="tardiness", evaluations=2_000_000)
    assert tuple(result.ideal["tardiness"]) == (39, 39) and result.run["proven_by"] == {"tardiness": "lagrangian"}


@pytest.mark.parametrize("most_links", [0, 200, 4000])
def test_every_plan_keeps_to_its_windows(monkeypatch, most_links):
    monkeypatch.setattr(windows, "MOST_LINKS", most_links)
    for seed in range(60):
        shop = random_shop(seed, parts=4, in_order=True)
        parts, machines = part_data(shop, Aim(PAPERS[0])), [machine.name for machine in shop.machines]
        links = list((windows.links_by_state if most_links else windows.links_by_rank)(parts, machines))
        for plan in (random_plan(shop, seed + k) for k in range(10)):
            times, makespan, state = reference_times(shop, plan), reference_point(shop, plan)[0], 0
            for rank, step in enumerate(((name, cell) for cell, names in plan.items() for name in names), 1):
                link = next(link for link in links if link[:3] == (*step, rank) and link.source == state)
                assert link.soonest <= times[link.part][1] <= link.latest and link.makespan <= makespan
                state = link.target


@pytest.mark.slow
def test_the_papers_equations_bound_earliness_when_they_are_stopped():
    shop = generate(9, 4, 1, tardiness_factor=0, due_range=0.4)
    least = exact(shop, objective="earliness", engine="tree").ideal["earliness"].value
    found = solve(shop, method="tabu", objective="earliness", engine="paper", evaluations=3)
    assert least / 2 < found.ideal["earliness"].bound <= least


def test_a_solver_reports_its_bound_before_it_ends():
    """An interrupted solver is killed, so a bound that came only at the end would be lost."""
    (shop, front), findings = case("p06-line"), []
    start = to_row(shop, {shop.cells[0]: [part.name for part in shop.parts]})
    optimise(Task(shop, "compact", PAPERS[2], start), findings.append)
    bounds = [finding.bound for finding in findings[:-1] if finding.bound]
    assert bounds and max(bounds) <= optima(front)["tardiness"] == findings[-1].bound


def test_a_proven_front_is_the_same_on_any_number_of_threads():
    first, *others = (exact(generate(11, 8, 3, seed=2), objective="front", threads=count) for count in (1, 2, 3))
    assert first.status == "optimal" and all(other.solutions == first.solutions for other in others)

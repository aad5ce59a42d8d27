"""The definition, the limits, the bounds and the two models of forming cells, each held to enumeration."""

import random
from fractions import Fraction
from itertools import product

import pyomo.environ as pyo
import pytest

from cellsched import InputError, build_cells_model, export_model, plan_from_model
from cellsched.instances.visits import matrix_of_routes, matrix_of_shop
from cellsched.model.cells.bounds import cheap_bound
from cellsched.model.cells.gain import Gain
from cellsched.model.cells.grouping import figures_of, renumbered
from cellsched.model.cells.placing_parts import with_best_parts
from cellsched.model.cells.prices.bound import PriceBound
from cellsched.model.cells.problem import problem_for
from cellsched.model.engines.cell_task import CellTask
from cellsched.model.engines.milp.cells.proof import prove
from cellsched.model.runtime.budget import Budget
from tests.cell_support import (
    KING,
    all_groupings,
    checked_value,
    counted_by_hand,
    keeps_limits,
    optimum,
    planted,
    random_case,
    random_limits,
    random_routings,
    ranked_groupings,
    splits,
)

pytestmark = [
    pytest.mark.filterwarnings("error::RuntimeWarning"),
    pytest.mark.expects_notes("unvisited machine"),
]


def as_grouping(shop, machine_cells, part_cells):
    return renumbered(
        [machine_cells[machine.name] for machine in shop.machines], [part_cells[part.name] for part in shop.parts]
    )


def some_starts(seed):
    """The best grouping, the best of the others, and any."""
    ranked = ranked_groupings(seed)
    second = next((entry for entry in ranked if entry[0] != optimum(seed)), ranked[0])
    chosen = ranked[0], second, random.Random(seed).choice(ranked)
    return [(value, as_grouping(random_case(seed).shop, *cells)) for value, cells in chosen]


@pytest.mark.parametrize("seed", range(60))
def test_the_figures_and_the_limits_are_those_of_the_definition(seed):
    shop, options = case = random_case(seed)
    problem, rng = case.problem, random.Random(seed)
    for _ in range(50):
        cells = [{member.name: rng.randrange(3) for member in side} for side in (shop.machines, shop.parts)]
        grouping = as_grouping(shop, *cells)
        figures = figures_of(problem.matrix, grouping)
        assert (figures.efficacy, figures.moves, figures.voids) == tuple(counted_by_hand(shop, *cells).values())
        assert (problem.fault(grouping) is None) == keeps_limits(*cells, options)


@pytest.mark.parametrize("seed", range(30))
def test_limits_are_refused_just_if_no_grouping_meets_them(seed):
    rng = random.Random(seed)
    shop = random_routings(rng, machines=rng.randint(2, 5), parts=rng.randint(1, 3))
    for _ in range(10):
        limits = random_limits(rng, 6)
        counts = {len(set(machine_cells.values())) for machine_cells, _ in all_groupings(shop, limits)}
        if counts:
            assert set(problem_for(matrix_of_shop(shop), **limits).cell_counts) == counts
        else:
            with pytest.raises(InputError):
                problem_for(matrix_of_shop(shop), **limits)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "moves"}, "needs --cells or --max-machines"),
        ({"objective": "moves", "min_machines": 2}, "needs --cells or --max-machines"),
        ({"objective": "eficacy"}, "did you mean 'efficacy'"),
        ({"cells": 6}, "6 cells of at least 1 machine need 6 machines, but the shop has only 5"),
        ({"cells": 2, "max_machines": 2}, "can hold only 4 of the 5 machines"),
        ({"min_machines": 3, "max_machines": 4}, "5 machines cannot be split into cells of 3 to 4"),
        ({"min_machines": 3, "max_machines": 2}, "more than --max-machines"),
        ({"min_machines": 6}, "the shop has only 5 machines"),
        ({"cells": 0}, "--cells must be a whole number, 1 or more"),
    ],
)
def test_a_refusal_names_the_limit(options, message):
    with pytest.raises(InputError, match=message):
        problem_for(matrix_of_routes(KING), **options)


@pytest.mark.parametrize("seed", range(40))
def test_no_placing_of_the_parts_beats_the_best(seed):
    shop, options = case = random_case(seed)
    machine_cells = random.Random(seed).choice(list(splits([machine.name for machine in shop.machines])))
    names = [part.name for part in shop.parts]
    placings = product(set(machine_cells.values()), repeat=len(names))
    every = [counted_by_hand(shop, machine_cells, dict(zip(names, cells, strict=True))) for cells in placings]
    cells = [machine_cells[machine.name] for machine in shop.machines]
    best = figures_of(case.problem.matrix, with_best_parts(case.problem.matrix, cells, options["objective"]))
    if options["objective"] == "moves":
        assert (best.moves, -best.efficacy) == min((figures["moves"], -figures["efficacy"]) for figures in every)
    else:
        assert (-best.efficacy, best.moves) == min((-figures["efficacy"], figures["moves"]) for figures in every)


@pytest.mark.parametrize("seed", range(200))
def test_no_grouping_beats_a_bound(seed):
    problem = random_case(seed).problem
    bounds = [cheap_bound(problem)]
    for value, start in some_starts(seed):
        bounds += PriceBound(Gain(problem, value), start).bounds(
            Budget(evaluations=random.Random(seed).choice([9, 9999]))
        )
    assert len(bounds) > 3 and not any(problem.beats(optimum(seed), bound) for bound in bounds)


def test_the_cheap_bounds_by_hand():
    """Two parts that share one machine of three lose a visit apart, and two voids together."""
    matrix = matrix_of_routes({"a": ["x", "y"], "b": ["y", "z"]})
    assert cheap_bound(problem_for(matrix)) == Fraction(3, 4)
    matrix = matrix_of_routes({"a": ["x", "y", "x", "z", "z", "z"], "b": ["y"], "c": ["z"]})
    assert cheap_bound(problem_for(matrix, "moves", max_machines=2)) == 1


@pytest.mark.parametrize("seed", range(100))
def test_the_candidates_hold_every_cell_of_every_better_grouping(seed):
    shop, _ = case = random_case(seed)
    problem = case.problem
    for value, start in some_starts(seed):
        pricing = PriceBound(Gain(problem, value), start)
        list(pricing.bounds(Budget()))
        parts_of = {machines: set(parts) for machines, parts in pricing.candidates(10_000, Budget())}
        for better in (
            as_grouping(shop, *cells)
            for other_value, cells in ranked_groupings(seed)
            if problem.beats(other_value, value)
        ):
            for cell in range(better.cell_count):
                machines, parts = ([k for k, member_cell in enumerate(side) if member_cell == cell] for side in better)
                assert set(parts) <= parts_of[tuple(machines)]


@pytest.mark.parametrize("has_candidates", [False, True])
@pytest.mark.parametrize("seed", range(80))
def test_a_model_goes_from_any_start_to_the_optimum_and_proves_it(seed, has_candidates):
    problem = random_case(seed).problem
    value, start = some_starts(seed)[2]
    while True:
        pricing, findings = PriceBound(Gain(problem, value), start), []
        list(pricing.bounds(Budget()))
        candidates = pricing.candidates(10_000, Budget()) if has_candidates else None
        prove(CellTask(problem, start, 60, None, seed, candidates), findings.append)
        bounds = [finding.bound for finding in findings if finding.bound is not None]
        assert not any(problem.beats(optimum(seed), bound) for bound in bounds)
        if not (better := [finding.grouping for finding in findings if finding.grouping]):
            break
        start, value = better[-1], problem.value(figures_of(problem.matrix, better[-1]))
        assert problem.fault(start) is None
    assert value == bounds[-1] == optimum(seed)


def test_prices_prove_planted_cells_of_a_shop_of_real_size():
    routes, efficacy = planted(40, 200, 8, density=0.9, outside=0.05)
    problem = problem_for(matrix_of_routes(routes), cells=8)
    shuffled = random.Random(0).sample([f"M{k + 1}" for k in range(40)], 40)
    start = with_best_parts(problem.matrix, [shuffled.index(name) % 8 for name in problem.matrix.machines], "efficacy")
    assert list(PriceBound(Gain(problem, efficacy), start).bounds(Budget(evaluations=20_000)))[-1] == efficacy


@pytest.mark.parametrize("seed", range(40))
def test_the_model_that_users_get_has_the_optimum(seed):
    case = random_case(seed)
    model = build_cells_model(case.shop, **case.options)
    pyo.SolverFactory("appsi_highs").solve(model)
    assert pyo.value(model.objective) == pytest.approx(float(optimum(seed)), abs=1e-5)
    assert checked_value(case, plan_from_model(model)) == optimum(seed)


@pytest.mark.parametrize(("to_beat", "gain"), [(14 / 17, 0), (Fraction(4, 5), 5 * 14 - 4 * 17)])
def test_the_gain_on_an_efficacy_is_above_0_if_it_can_be_beaten(to_beat, gain):
    model = build_cells_model(KING, to_beat=to_beat)
    pyo.SolverFactory("appsi_highs").solve(model)
    assert pyo.value(model.objective) == pytest.approx(gain)


def test_a_model_can_be_extended_and_exported_in_the_shops_names(tmp_path):
    model = build_cells_model(KING, cells=2)
    with pytest.raises(InputError, match="solve it first"):
        plan_from_model(model)
    model.serves["M1", "P1"].fix(1)
    pyo.SolverFactory("appsi_highs").solve(model)
    assert [cell for cell in plan_from_model(model).cells if "M1" in cell.machines and "P1" in cell.parts]
    export_model(model, tmp_path / "cells.lp")
    assert "serves(M2,P7)" in (tmp_path / "cells.lp").read_text()


def test_a_model_that_would_fill_the_memory_is_refused():
    with pytest.raises(InputError, match="too many constraints in a model of cells"):
        build_cells_model(planted(100, 300, 10)[0])

"""The search for cells: its counts against the definition, and its results against enumeration and planted cells."""

import random

import numpy as np
import pytest

from cellsched import InputError
from cellsched.heuristics.cells.arrays import grouping_in, network_of
from cellsched.heuristics.cells.search import CellSearch, CellWalk, Parameters
from cellsched.instances.visits import matrix_of_routes, matrix_of_shop
from cellsched.model.cells.grouping import figures_of
from cellsched.model.cells.problem import problem_for
from cellsched.model.runtime.budget import Budget
from tests.cell_support import optimum, planted, random_case, random_limits, random_routings


def searched(problem, kicks, seed=0, threads=1):
    search = CellSearch(problem, [], np.random.default_rng(seed), threads)
    search.run(Budget(evaluations=kicks))
    assert problem.fault(search.best) is None
    assert search.value == problem.value(figures_of(problem.matrix, search.best))
    return search


@pytest.mark.parametrize("seed", range(200))
@pytest.mark.expects_notes("unvisited machine")
def test_the_search_finds_the_optimum(seed):
    assert searched(random_case(seed).problem, 2000, seed).value == optimum(seed)


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.expects_notes("unvisited machine")
def test_after_every_kick_the_limits_hold_and_the_counts_are_those_of_the_definition(seed):
    rng = random.Random(seed)
    matrix = matrix_of_shop(random_routings(rng, rng.randint(8, 50), rng.randint(8, 50)))
    limits = random_limits(rng, len(matrix.machines) // 2)
    try:
        problem = problem_for(matrix, "moves" if seed % 2 else "efficacy", **limits)
    except InputError:
        problem = problem_for(matrix, "moves" if seed % 2 else "efficacy", max_machines=7)
    network = network_of(problem)
    walk = CellWalk(network, np.random.default_rng(seed), Parameters(first_cycle=1, temperatures=(5, 50)))
    walk.restart()
    for _ in range(100):
        walk.work(1, walk.space.best.cell.astype(np.int64))
        grouping = grouping_in(network, walk.space.current)
        figures = figures_of(matrix, grouping)
        covered = sum(map(len, matrix.routes)) - figures.moves if seed % 2 else figures.inside
        assert problem.fault(grouping) is None
        assert walk.space.current.totals[0].tolist() == (covered, figures.inside + figures.voids, grouping.cell_count)


@pytest.mark.parametrize("limits", [{}, {"cells": 20}, {"min_machines": 10, "max_machines": 10}])
def test_the_search_reaches_planted_cells(limits):
    routes, efficacy = planted(200, 1000, 20)
    assert searched(problem_for(matrix_of_routes(routes), **limits), 6000).value >= efficacy


def test_threads_repeat_under_a_count_of_evaluations():
    problem = problem_for(matrix_of_routes(planted(60, 200, 6, density=0.3, outside=0.4)[0]))
    first, second, other = (searched(problem, 9000, seed, threads=2).best for seed in (1, 1, 2))
    assert first == second != other

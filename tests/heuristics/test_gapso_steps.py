"""Each step of the paper's algorithm, and the parts that NSGA-II shares with it."""

import numpy as np
import pytest

from cellsched import GapsoParameters, InputError, Instance, Nsga2Parameters
from cellsched.heuristics import move_set
from cellsched.heuristics import plan_moves as moves
from cellsched.heuristics.constructive import random_rows
from cellsched.heuristics.gapso import archive
from cellsched.heuristics.gapso.distance import score
from cellsched.heuristics.gapso.swarm import Swarm
from cellsched.heuristics.gapso.tabu import accepts
from cellsched.heuristics.guidance import count_features
from cellsched.heuristics.ranking import best_first
from cellsched.instances.instance import ticks_of
from cellsched.model.front import Front, spread_sample
from cellsched.model.priority.arrays import shop_arrays
from cellsched.model.priority.plan import to_plan, to_row
from cellsched.model.runtime.budget import Budget
from tests.internals import point_of
from tests.support import case, non_dominated, random_shop


def workspace_for(shop, seed=0):
    arrays = shop_arrays(ticks_of(shop))
    return moves.PlanMoves(Front(arrays), arrays).new_workspace(np.random.default_rng(seed))


def row_of(parts, cells=0):
    return (np.array(parts) << 10 | cells).astype(np.int32)


@pytest.mark.parametrize("seed", range(15))
def test_every_move_gives_a_valid_plan(seed):
    shop = random_shop(seed, parts=1 + seed, cells=1 + seed % 4)
    workspace = workspace_for(shop, seed)
    rows = random_rows(workspace.arrays, 40, np.random.default_rng(seed))
    guidance, target = moves.PlanMoves(Front(workspace.arrays), workspace.arrays).guidance_from(rows), rows[0].copy()
    steps = [(move_set.mutate,), (moves.reassign,)] + [
        (m, k) for m in (moves.reorder_parts, moves.reorder_cells) for k in (1, 2, 3, 4)
    ]
    for source in rows:
        made = []
        for move, *neighbourhood in steps:
            move(workspace, source, target, *neighbourhood)
            made.append(target.tolist())
        moves.order_crossover(workspace, source, rows[0], target)
        made.append(target.tolist())
        moves.disturb(workspace, guidance, source, target)
        assert all(to_row(shop, to_plan(shop, row)) == row for row in [*made, target.tolist()])


def test_the_tabu_move_is_a_circular_right_shift():
    target = row_of([0] * 6)
    moves.shift(workspace_for(Instance.from_matrix([[1]] * 6)), row_of(range(6)), target, 4, 1, 1)
    assert (target >> 10).tolist() == [0, 4, 1, 2, 3, 5]


def test_cell_moves_reach_every_swap_of_blocks():
    workspace = workspace_for(Instance.from_matrix([[1, 1, 1]] * 4, ["a", "b", "c"]))
    source, target, seen = row_of(range(4), np.array([0, 0, 1, 2])), row_of([0] * 4), set()
    for _ in range(60):
        moves.reorder_cells(workspace, source, target, moves.SWAPS)
        seen.add(tuple(target >> 10))
    assert seen == {(2, 0, 1, 3), (3, 2, 0, 1), (0, 1, 3, 2)}


def test_order_crossover_keeps_a_stretch_and_fills_in_the_fathers_order():
    workspace, child, seen = workspace_for(Instance.from_matrix([[1]] * 4)), row_of([0] * 4), set()
    for _ in range(200):
        moves.order_crossover(workspace, row_of([0, 1, 2, 3]), row_of([3, 2, 1, 0]), child)
        seen.add("".join(map(str, child >> 10)))
    assert seen == {"0321", "3120", "2103", "0132", "0123", "1023"}


@pytest.mark.parametrize(
    ("eta", "tabu", "point", "expected"),
    [
        (-1, False, (2, 2, 9), True),
        (0, True, (2, 2, 9), False),  # an earlier accepted plan dominates it
        (-1, True, (0, 6, 6), True),  # aspiration
        (1, False, (6, 6, 6), False),  # the current plan dominates it
        (1, False, (4, 9, 9), True),
        (1, True, (4, 9, 9), False),
    ],
)
def test_tabu_acceptance(eta, tabu, point, expected):
    assert accepts(eta, tabu, np.array(point), np.array([(1, 1, 9), (5, 5, 5)])) == expected


def test_spea2_fitness_by_hand():
    """Strengths are 2, 1, 0 and 1: the chain's middle has dominator strength 2, and its end 2 + 1 + 1."""
    fitness = archive.fitness(np.array([(1, 1, 1), (2, 2, 2), (3, 3, 3), (0, 3, 3)]))
    assert np.floor(fitness).tolist() == [0, 2, 4, 0]
    assert fitness[1] == pytest.approx(2 + 1 / (2 + (1 / 9 + 1 / 4 + 1 / 4) ** 0.5))


def test_spea2_truncates_the_most_crowded_and_fills_up_with_the_fittest():
    line = np.array([(x, 100 - x, 0) for x in (0, 40, 50, 51, 100)])
    assert sorted(archive.select(line, 4)) == [0, 1, 3, 4]
    assert sorted(archive.select(np.array([(3, 3, 3), (1, 1, 1), (2, 2, 2), (1, 1, 1)]), 2)) == [1, 2]


def test_rank_then_crowding_by_hand():
    points = np.array([(9, 9, 0), (0, 10, 0), (1, 8, 0), (5, 5, 0), (10, 0, 0), (5, 5, 0)])
    assert best_first(points).tolist() == [1, 4, 3, 2, 0, 5]


def test_the_disturbance_follows_the_best_plans():
    workspace, target = workspace_for(Instance.from_matrix([[1]] * 5)), row_of([0] * 5)
    guidance, row = count_features(np.array([[4, 3, 2, 1, 0]]), 0, 5, 1), row_of(range(5))
    for _ in range(200):
        moves.disturb(workspace, guidance, row, target)
        row = target.copy()
    assert (row >> 10).tolist() == [4, 3, 2, 1, 0]


@pytest.fixture
def swarm():
    ticks, rng = ticks_of(case("p12-plain")[0]), np.random.default_rng(0)
    front = Front(shop_arrays(ticks))
    front.add(random_rows(front.arrays, 3, rng))
    swarm = Swarm(moves.PlanMoves(front, front.arrays), Budget(), rng, GapsoParameters(tabu_steps=0))
    swarm.start_by_tabu_search()
    swarm.update_archive()
    swarm.zeta = lambda row: (np.array(point_of(ticks, row.tolist())) - swarm.scorer.ideal) @ swarm.scorer.weights
    return swarm


def test_zeta_is_the_weighted_distance_from_the_ideal_point(swarm):
    swarm.scorer.left[0] = 1
    assert score(swarm.scorer, swarm.positions[0]) == pytest.approx(swarm.zeta(swarm.positions[0]))
    assert score(swarm.scorer, swarm.positions[0]) == np.inf


def test_neighbourhood_search_improves_and_the_personal_best_follows(swarm):
    for particle in range(len(swarm.positions)):
        swarm.turn_to(particle)
        before = swarm.zeta(swarm.positions[particle])
        swarm.search_neighbourhoods(particle)
        swarm.update_personal_best(particle)
        assert swarm.zeta(swarm.personal_bests[particle]) == swarm.zeta(swarm.positions[particle]) < before


def test_the_update_draws_random_particles_towards_better_plans(swarm):
    gains = []
    for particle in range(len(swarm.positions)):
        swarm.turn_to(particle)
        before = swarm.zeta(swarm.positions[particle])
        swarm.update_position(particle)
        gains.append(before - swarm.zeta(swarm.positions[particle]))
    assert np.median(gains) > 0


def test_the_tabu_search_lowers_the_ideal_point(swarm):
    before, swarm.parameters = swarm.scorer.ideal.copy(), GapsoParameters()
    swarm.start_by_tabu_search()
    swarm.update_archive()
    assert (
        len(swarm.positions) == 30 and swarm.scorer.ideal.sum() < before.sum() and (swarm.scorer.ideal <= before).all()
    )


def test_the_front_keeps_exactly_the_non_dominated_points():
    points = np.random.default_rng(0).integers(0, 12, (400, 3)) + 2**60  # floats could not tell these apart
    points[:, 2] = 2**61 + 2**60 - points[:, 0] - points[:, 1] + points[:, 2] % 3
    front = Front(shop_arrays(ticks_of(Instance.from_matrix([[1]]))))
    front.add(np.zeros((400, 1)), points)
    assert sorted(map(tuple, front.points.tolist())) == non_dominated(points.tolist())


def test_thinning_keeps_extremes_and_spread():
    assert sorted(spread_sample(np.array([(x, 100 - x, 0) for x in range(101)]), 5)) == [0, 25, 50, 75, 100]


@pytest.mark.parametrize("build", [lambda: GapsoParameters(swarm=0), lambda: Nsga2Parameters(mutation_rate=2)])
def test_parameters_are_validated(build):
    with pytest.raises(InputError, match="must be"):
        build()

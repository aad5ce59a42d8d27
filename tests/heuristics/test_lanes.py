"""Every fast path against full evaluation."""

import itertools
import random

import numpy as np
import pytest

from cellsched import Instance, solve
from cellsched.heuristics.constructive import random_rows
from cellsched.heuristics.pareto import flow_shop
from cellsched.heuristics.pareto.annealer import with_cell_moved
from cellsched.heuristics.pareto.script import COUNT, LENGTH, TAIL
from cellsched.heuristics.pareto.walk import new_walk, sweep
from cellsched.instances.instance import ticks_of
from cellsched.model.front import Front
from cellsched.model.priority.arrays import shop_arrays
from cellsched.model.priority.plan import entry, to_plan, to_row
from tests.heuristics.search_support import scan
from tests.internals import point_of
from tests.support import enumerated_front, random_shop


@pytest.mark.parametrize(
    ("magnify", "narrow"),
    [(1, (True, True)), pytest.param(300_000, (True, False), marks=pytest.mark.slow), (10**9, (False, False))],
)
@pytest.mark.parametrize("seed", range(12))
def test_every_lane_is_a_valid_plan_with_its_true_value(seed, magnify, narrow):
    shop = random_shop(seed, parts=[1, 2, 7, 25][seed % 4] if magnify == 1 else 30, magnify=magnify, cells=1 + seed % 5)
    ticks, rng = ticks_of(shop), np.random.default_rng(seed)
    front = Front(shop_arrays(ticks))
    front.add(random_rows(front.arrays, 1, rng))
    front.make_room(500)
    walk = new_walk(front.arrays, ticks, rng)
    script, row = walk.plan.script, walk.plan.row
    assert (len(script.free32) > 0, len(script.sums32) > 0) == narrow
    for _ in range(120):
        row[:] = random_rows(front.arrays, 1, rng)[0]
        whole_cells = rng.random() < 0.5
        head = int(rng.choice(np.flatnonzero(np.diff(row & 1023, prepend=-1)) if whole_cells else len(row)))
        scan(walk.plan, head, whole_cells)
        tail, length = script.state[[TAIL, LENGTH]]
        for lane in range(script.state[COUNT]):
            middle = script.entries[:length][script.lanes[:length] >> lane & 1 == 1]
            candidate = np.concatenate([row[:head], middle, row[tail:]]).tolist()
            assert to_row(shop, to_plan(shop, candidate)) == candidate
            assert tuple(script.values[:3, lane]) == point_of(ticks, candidate)
    walk.weights[:] = 1 / (1 + ticks.largest_cost)
    for rates in (0.3, 0.1), (0.0, 0.0):  # annealing, then local search: both reuse the plan's beginning
        sweep(walk, front.store, 0, 3000, 0.001, rates)
    assert [point_of(ticks, row) for row in front.rows.tolist()] == list(map(tuple, front.points))


def flow_makespan(times, order):
    free = [0] * times.shape[1]
    for part in order:
        clock = 0
        for machine, time in enumerate(times[part].tolist()):
            free[machine] = clock = max(clock, free[machine]) + time
    return free[-1]


@pytest.mark.parametrize(("longest", "width"), [(99, np.uint16), (1500, np.uint16), (10**6, np.int32)])
def test_head_and_tail_times_price_every_insertion(longest, width):
    rng = np.random.default_rng(longest)
    times = rng.integers(longest // 2, longest, (35, 4))
    line = flow_shop.line_for(shop_arrays(ticks_of(Instance.from_matrix(times))), rng)
    order, lanes = rng.permutation(35).astype(np.int32), line.head.shape[1]
    line.taken[:lanes] = rng.permutation(35)[:lanes]
    flow_shop.price_insertions(line, order, lanes)
    assert line.head.dtype == width
    for lane, origin in enumerate(line.taken[:lanes]):
        moved = (np.delete(np.insert(order, gap, order[origin]), origin + (gap <= origin)) for gap in range(36))
        expected = [flow_makespan(times, candidate) for candidate in moved]
        assert line.makespan[:, lane].tolist() == [*expected, min(expected)]


@pytest.mark.slow
@pytest.mark.parametrize("longest", [99, 10**6, 10**10])
def test_flow_shop_makespan_matches_enumeration(longest):
    times = np.random.default_rng(1).integers(1, longest, (7, 4))
    result = solve(Instance.from_matrix(times), method="pareto", objective="makespan", evaluations=300_000)
    assert result.ideal["makespan"].value == min(
        flow_makespan(times, order) for order in itertools.permutations(range(7))
    )


def test_a_release_takes_a_shop_off_the_flow_shop_path():
    rng = random.Random(0)
    shop = Instance.from_matrix([[rng.randint(1, 9) for _ in range(3)] for _ in range(5)], release=[0, 30, 2, 9, 0])
    assert flow_shop.line_for(shop_arrays(ticks_of(shop)), np.random.default_rng(0)) is None
    assert solve(shop, method="pareto", evaluations=20_000).ideal["makespan"].value == enumerated_front(shop)[0][0]


def test_a_kick_moves_one_cell_with_its_parts():
    a, b, c = [entry(3, 2), entry(0, 2)], [entry(1, 0)], [entry(4, 1), entry(2, 1)]
    row, rng = np.array(a + b + c, np.int32), np.random.default_rng(0)
    reached = {tuple(with_cell_moved(row, rng)) for _ in range(100)}
    assert reached == {tuple(order) for order in (a + b + c, b + a + c, b + c + a, a + c + b, c + a + b)}
    assert row.tolist() == a + b + c

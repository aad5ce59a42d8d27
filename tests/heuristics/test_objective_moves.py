"""What the searches keep of chosen objectives as they move, against valuing the whole solution again."""

import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import linprog

from cellsched import Evaluator
from cellsched.heuristics.constructive import random_rows
from cellsched.heuristics.floor.annealing.search import FloorAnnealer
from cellsched.heuristics.floor.context import Context
from cellsched.heuristics.floor.goal import Goal
from cellsched.heuristics.floor.lines.sequence import SequenceSearch, anneal_order
from cellsched.heuristics.floor.lines.sequence_timing import value_of
from cellsched.heuristics.floor.reinsertion.loop import reinsert
from cellsched.heuristics.floor.reinsertion.search import ReinsertionSearch
from cellsched.heuristics.floor.rows import load, untimed_row
from cellsched.heuristics.pareto.guides import EXCESS, RAMP
from cellsched.heuristics.pareto.script import COUNT, apply_lane
from cellsched.heuristics.pareto.walk import new_walk
from cellsched.heuristics.thread_budget import ThreadBudget
from cellsched.instances.instance import ticks_of
from cellsched.model.floor.arrays import FloorShop
from cellsched.model.floor.front import TimetableFront
from cellsched.model.floor.rules import check
from cellsched.model.objectives.criteria import criteria_for
from cellsched.model.objectives.table import NAMES, measures_of
from cellsched.model.priority.arrays import shop_arrays
from cellsched.model.priority.timing import outcome_of
from tests import known_shops
from tests.floor_support import floor_shop
from tests.heuristics.search_support import scan, unheld_row
from tests.internals import point_of
from tests.support import random_shop

EVERY_MEASURE = "makespan+3*late_parts,max_tardiness+earliness+setup_time,tardiness+flow_time+7*moves"
WEIGHTS = {"tardiness": 1.0, "flow_time": 2.0, "late_parts": 300.0, "moves": 50.0, "setup_time": 3.0}


@pytest.mark.parametrize("magnify", [1, 10**6])
@pytest.mark.parametrize("seed", range(8))
def test_every_lane_has_its_true_objectives_and_guides(seed, magnify):
    ticks = ticks_of(random_shop(seed, parts=20, magnify=magnify, cells=1 + seed % 4))
    arrays, rng = shop_arrays(ticks, criteria_for(ticks, EVERY_MEASURE).axes), np.random.default_rng(seed)
    plan = new_walk(arrays, ticks, rng).plan
    width, threshold = plan.script.bands[0] = ticks.horizon // 20, ticks.horizon // 30
    for _ in range(20):
        plan.row[:] = random_rows(arrays, 1, rng)[0]
        scan(plan, int(rng.integers(20)), False)
        for lane in range(plan.script.state[COUNT]):
            apply_lane(plan.script, lane, row := plan.row.copy())
            ends = outcome_of(ticks, row.tolist()).completions
            late_by = np.maximum(np.subtract(ends, ticks.due), 0) * ticks.is_dated
            guides = np.minimum(late_by, width).sum(), np.maximum(late_by - threshold, 0).sum()
            expected = *point_of(ticks, row.tolist(), EVERY_MEASURE), *guides
            assert tuple(plan.script.values[[0, 1, 2, RAMP, EXCESS], lane]) == expected


def context_for(instance, seed):
    ticks = ticks_of(instance)
    front = TimetableFront(FloorShop(ticks, criteria_for(ticks, EVERY_MEASURE).axes))
    return Context(front, ThreadBudget(10**9, stop=10**9), np.random.default_rng(seed))


def by_the_rules(instance, context, row):
    """Each measure of a row's orders, with every operation as early as it can be."""
    load(context.shop, context.timer.graph, row)
    outcome = check(instance, context.shop.timetable(context.timer.offer(0))).outcome
    return dict(zip(NAMES, measures_of(context.shop.ticks, outcome), strict=True))


def cost_by_the_rules(instance, context, row, weights):
    measures = by_the_rules(instance, context, row)
    return sum(weight * measures[name] for name, weight in weights.items())


@pytest.mark.parametrize("seed", range(20))
def test_annealing_keeps_count_of_the_moves_and_the_setup_time(seed):
    instance = floor_shop(seed, parts=10, steps=4)
    context = context_for(instance, seed)
    annealer, goal = FloorAnnealer(context), Goal(**WEIGHTS, cap=context.shop.ticks.horizon)
    annealer.begin(unheld_row(context), goal)
    for _ in range(40):
        annealer.try_moves(goal, 5, 500.0)
        measures = by_the_rules(instance, context, untimed_row(context.shop, annealer.graph))
        assert all(annealer.annealing.totals[name] == measures[name] for name in ("moves", "setup_time", "tardiness"))


@pytest.mark.parametrize("seed", range(20))
def test_reinsertion_keeps_the_cost_of_every_measure(seed):
    """Parts whose work is all fixed add a constant."""
    instance = floor_shop(seed, parts=12, steps=4)
    context = context_for(instance, seed)
    search, goal = ReinsertionSearch(context), Goal(**WEIGHTS, cap=context.shop.ticks.horizon)
    search.begin(unheld_row(context), goal)
    costs, differences = set(), set()
    for _ in range(40):
        reinsert(search.graph, search.search, goal, context.front.store, 1, 5000.0)
        costs.add(cost := cost_by_the_rules(instance, context, untimed_row(context.shop, search.graph), WEIGHTS))
        differences.add(cost - search.state["cost"])
    assert len(differences) == 1 < len(costs)


@pytest.mark.parametrize("seed", range(8))
def test_an_order_of_the_parts_has_the_cost_of_every_measure(seed):
    shop = known_shops.planted_line(seed, 9, 1 if seed % 2 else 3)[0]
    instance = replace(shop, parts=[replace(part, due=part.due // 2) for part in shop.parts])
    instance = known_shops.with_random_hours(instance, seed) if seed % 3 else instance
    context, weights = context_for(instance, seed), WEIGHTS | {"max_tardiness": 5.0}
    goal, row = Goal(**weights), unheld_row(context)
    search = SequenceSearch(context)
    search.begin(row, goal)
    sequence = search.sequence
    anneal_order(sequence, search.orders, search.parameters, 300, 500.0)
    value_of(sequence, search.orders.current, 0, np.inf, False)
    assert search.orders.values["current"] == cost_by_the_rules(instance, context, sequence.row, weights)


def least_cost_of_orders(shop, starts, weights):
    """A linear programme in each operation's start, each part's earliness and tardiness, and the makespan."""
    steps = [(part, index) for part in shop.parts for index in range(len(part.route))]
    columns = [*steps, *((part, side) for part in shop.parts for side in ("early", "late")), "makespan"]
    costs, rows, limits = dict.fromkeys(columns, 0) | {"makespan": weights["makespan"]}, [], []

    def at_most(terms, limit):
        rows.append([terms.get(column, 0) for column in columns])
        limits.append(limit)

    in_time = sorted(steps, key=lambda step: starts[step[0].name][step[1]])
    queues = [[step for step in in_time if step[0].route[step[1]].machine == machine.name] for machine in shop.machines]
    for chain in (*queues, *([step for step in steps if step[0] is part] for part in shop.parts)):
        for first, second in pairwise(chain):
            at_most({first: 1, second: -1}, -first[0].route[first[1]].time)
    for part in shop.parts:
        last, time = (part, len(part.route) - 1), part.route[-1].time
        at_most({last: -1, (part, "early"): -1}, time - part.due)
        at_most({last: 1, (part, "late"): -1}, part.due - time)
        at_most({last: 1, "makespan": -1}, -time)
        costs |= {(part, "early"): 3 * part.earliness_cost, (part, "late"): part.tardiness_cost}
        costs[last] = weights["flow_time"]
    last_times = sum(part.route[-1].time for part in shop.parts)
    return linprog(list(costs.values()), rows, limits).fun + weights["flow_time"] * last_times


@pytest.mark.parametrize("seed", range(24))
def test_the_timing_of_blocks_equals_a_linear_programme(seed):
    rng, shop = random.Random(seed), known_shops.job_shop(seed, 12, 1 + seed % 4)
    parts = [replace(part, due=rng.randint(300, 900), earliness_cost=rng.randint(0, 4)) for part in shop.parts]
    shop, weights = replace(shop, parts=parts), {"makespan": seed % 3 * 4, "flow_time": seed % 2}
    text = "+".join(["3*earliness+tardiness", *(f"{weight}*{name}" for name, weight in weights.items() if weight)])
    evaluator, order, cells = Evaluator(shop, text), rng.sample(range(12), 12), [0] * 12
    expected = least_cost_of_orders(shop, evaluator.plan(order, cells).starts, weights)
    assert evaluator([order], [cells])[0, 0] == pytest.approx(expected)

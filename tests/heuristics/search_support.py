"""Searches and their inner parts, set up by hand."""

from dataclasses import replace
from statistics import mean

import numpy as np

from cellsched import solve
from cellsched.encodings import encoding_of
from cellsched.heuristics.floor.context import Context
from cellsched.heuristics.floor.portfolio import WHOLE_PORTFOLIO, ParetoParameters
from cellsched.heuristics.floor.rows import load, random_row
from cellsched.heuristics.pareto.neighbourhoods import write_cell_moves, write_part_moves
from cellsched.heuristics.pareto.script import evaluate_script, seek
from cellsched.heuristics.thread_budget import ThreadBudget
from cellsched.instances.instance import ticks_of
from cellsched.model.floor.arrays import FloorShop
from cellsched.model.floor.front import TimetableFront
from cellsched.model.runtime.jit import kernel
from cellsched.pipelines.replanning.baseline import Baseline


def context_for(instance, seed):
    front = TimetableFront(FloorShop(ticks_of(instance)))
    return Context(front, ThreadBudget(10**9, stop=10**9), np.random.default_rng(seed))


def unheld_row(context):
    row = random_row(context.shop, context.rng)
    row[context.shop.hold_columns] = False
    return row


def with_old_timetable(instance, seed):
    """The context of a shop that had a random timetable for all parts but the last."""
    context = context_for(old := replace(instance, parts=instance.parts[:-1]), seed)
    load(context.shop, context.timer.graph, random_row(context.shop, context.rng))
    schedule = encoding_of(old).schedule(context.shop.timetable(context.timer.offer(0)))
    shop = FloorShop(ticks_of(instance))
    shop.set_old_timetable(Baseline(instance, schedule).old_timetable())
    return Context(TimetableFront(shop), context.budget, context.rng)


@kernel
def scan(plan, head, whole_cells):
    for position in (0, head // 2, head):
        seek(plan.arrays, plan.script, plan.row, np.int64(position))
    write_cell_moves(plan) if whole_cells else write_part_moves(plan)
    evaluate_script(plan.arrays, plan.script, plan.row)


SEEDS = range(4)


def found(shop, objective, evaluations, portfolio=WHOLE_PORTFOLIO):
    settings = {"objective": objective, "evaluations": evaluations, "threads": 1}
    method = ParetoParameters(portfolio=portfolio)
    return [solve(shop, method=method, seed=seed, **settings).ideal[objective].value for seed in SEEDS]


def mean_found(shop, objective, evaluations, portfolio=WHOLE_PORTFOLIO):
    return mean(found(shop, objective, evaluations, portfolio))

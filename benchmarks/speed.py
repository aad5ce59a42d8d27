"""The lanes against the scalar evaluator; and two threads against one, beside two separate processes."""

import statistics
import time
from concurrent.futures import Executor, ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np
from harness import arguments, cases, print_table

import cellsched
from cellsched.heuristics.pareto.neighbourhoods import CurrentPlan, insertions
from cellsched.heuristics.pareto.script import COUNT, apply_lane, evaluate_script, seek
from cellsched.heuristics.pareto.walk import new_walk
from cellsched.instances.instance import ticks_of
from cellsched.model.priority.arrays import evaluate, machine_clocks, shop_arrays
from cellsched.model.priority.plan import to_row
from cellsched.model.runtime.buffers import copy
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel


@helper
def _write(plan: CurrentPlan, head: int) -> int:
    """The neighbourhood that inserts a part from near the plan's end at the gaps from `head` on."""
    seek(plan.arrays, plan.script, plan.row, head)
    origin = len(plan.row) - 1 - head % 7 % (len(plan.row) - head)
    insertions(plan, origin, origin + 1, head)
    return plan.script.state[COUNT]


@kernel
def in_lanes(plan: CurrentPlan, evaluates: bool, sweeps: int) -> int:
    """Writes, and perhaps evaluates, each position's neighbourhood. Returns the number of candidates."""
    count = 0
    for scan in range(sweeps * len(plan.row)):
        count += _write(plan, scan % len(plan.row))
        if evaluates:
            evaluate_script(plan.arrays, plan.script, plan.row)
    return count


@kernel
def candidates(plan: CurrentPlan, rows: Any) -> int:
    count = 0
    for head in range(len(plan.row)):
        for lane in range(_write(plan, head)):
            copy(rows[count], plan.row)
            apply_lane(plan.script, lane, rows[count])
            count += 1
    return count


@kernel
def one_by_one(plan: CurrentPlan, free: Any, rows: Any, sweeps: int) -> int:
    """Evaluates the same candidates, already written out, in full."""
    for index in range(sweeps * len(rows)):
        plan.script.values[0, 0] += sum(evaluate(plan.arrays, free, rows[index % len(rows)]))
    return sweeps * len(rows)


def seconds_per_plan(*trials: tuple[Any, ...]) -> list[float]:
    """The least of many short, interleaved trials of each, as a shared machine's speed wanders."""

    def once(function: Any, *values: Any) -> float:
        started = time.perf_counter()
        return 1 / function(*values) * (time.perf_counter() - started)

    return np.min([[once(*trial) for trial in trials] for _ in range(30)], axis=0).tolist()


def work(shop: cellsched.Instance, threads: int, seed: int) -> int:
    return cellsched.solve(shop, method="pareto", time_limit=5, threads=threads, seed=seed).run["evaluations"]


def row(shop: cellsched.Instance, seeds: int, pool: Executor) -> list[str]:
    ticks = ticks_of(shop)
    plan = new_walk(shop_arrays(ticks), ticks, np.random.default_rng(0)).plan
    plan.row[:] = to_row(shop, cellsched.solve(shop, method="pareto", evaluations=10**6).schedule().plan)
    rows = np.zeros((16 * len(plan.row), len(plan.row)), np.int32)
    sweeps = 1 + 500_000 // ticks.step_count // len(plan.row)
    scalar, lanes, writing = seconds_per_plan(
        (one_by_one, plan, machine_clocks(plan.arrays), rows[: candidates(plan, rows)], sweeps),
        (in_lanes, plan, True, 10 * sweeps),
        (in_lanes, plan, False, 10 * sweeps),
    )
    gains = []
    for seed in range(seeds):
        alone = work(shop, 1, seed)
        gains.append((work(shop, 2, seed) / alone, sum(pool.map(work, [shop] * 2, [1, 1], [seed] * 2)) / alone))
    ratios = f"{scalar / (lanes - writing):.1f}", f"{scalar / lanes:.1f}"
    medians = (f"{statistics.median(column):.2f}" for column in zip(*gains, strict=True))
    return [shop.name, f"{1e-6 / scalar:.2f}", *ratios, *medians]


if __name__ == "__main__":
    options = arguments(__doc__)
    shops = [cellsched.read(options.data / f"cases/large/{case}.json") for case in cases(options.data, "large")]
    headings = [
        "case",
        "scalar, M plans/s",
        "lanes / scalar",
        "with writing the script",
        "2 threads / 1",
        "2 processes / 1",
    ]
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        print_table(headings, [row(shop, options.seeds, pool) for shop in shops])

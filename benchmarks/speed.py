"""The lanes against the scalar evaluator; and two threads against one, beside two separate processes."""

import statistics
import time
from concurrent.futures import Executor, ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np
from harness import arguments, cases, print_table

import cellsched
from cellsched.heuristics.pareto.neighbourhoods import Site, insertions
from cellsched.heuristics.pareto.script import COUNT, apply_lane, evaluate_script, seek
from cellsched.heuristics.pareto.walk import new_walk
from cellsched.instances.shop import ticks_of
from cellsched.model.arrays import copy, evaluate, machine_clocks, shop_arrays
from cellsched.model.jit import helper, kernel
from cellsched.model.plan import to_row


@helper
def _write(site: Site, head: int) -> int:
    """The neighbourhood that inserts a part from near the plan's end at the gaps from `head` on."""
    seek(site.shop, site.script, site.row, head)
    origin = len(site.row) - 1 - head % 7 % (len(site.row) - head)
    insertions(site, origin, origin + 1, head)
    return site.script.state[COUNT]


@kernel
def in_lanes(site: Site, evaluates: bool, sweeps: int) -> int:
    """Writes, and perhaps evaluates, each position's neighbourhood. Returns the number of candidates."""
    count = 0
    for scan in range(sweeps * len(site.row)):
        count += _write(site, scan % len(site.row))
        if evaluates:
            evaluate_script(site.shop, site.script, site.row)
    return count


@kernel
def candidates(site: Site, rows: Any) -> int:
    count = 0
    for head in range(len(site.row)):
        for lane in range(_write(site, head)):
            copy(rows[count], site.row)
            apply_lane(site.script, lane, rows[count])
            count += 1
    return count


@kernel
def one_by_one(site: Site, free: Any, rows: Any, sweeps: int) -> int:
    """Evaluates the same candidates, already written out, in full."""
    for index in range(sweeps * len(rows)):
        site.script.values[0, 0] += sum(evaluate(site.shop, free, rows[index % len(rows)]))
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
    site = new_walk(shop_arrays(ticks), ticks, np.random.default_rng(0)).site
    site.row[:] = to_row(shop, cellsched.solve(shop, method="pareto", evaluations=10**6).schedule().plan)
    rows = np.zeros((16 * len(site.row), len(site.row)), np.int32)
    sweeps = 1 + 500_000 // ticks.step_count // len(site.row)
    scalar, lanes, writing = seconds_per_plan(
        (one_by_one, site, machine_clocks(site.shop), rows[: candidates(site, rows)], sweeps),
        (in_lanes, site, True, 10 * sweeps),
        (in_lanes, site, False, 10 * sweeps),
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

"""`Evaluator` on job shops, beside a bare compiled decoder that knows only job shops."""

import os
import random
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import permutations

import numba
import numpy as np
from floor_public import EARLY_SHIFT, MONDAY_MORNING, read
from harness import arguments, print_table

import cellsched

FILES = ("ta01", "ta41", "ta71")
ROWS, TRIALS = 1000, 40
FAMILIES = 5


@numba.njit
def bare_makespans(orders, machines, times):
    """It checks nothing."""
    parts, steps = machines.shape
    makespans = np.empty(len(orders), np.int64)
    next_step = np.empty(parts, np.uint64)
    part_free = np.empty(parts, np.int64)
    machine_free = np.empty(steps, np.int64)
    for row in range(len(orders)):
        next_step[:] = 0
        part_free[:] = 0
        machine_free[:] = 0
        for position in range(orders.shape[1]):
            part = np.uint64(orders[row, position])
            step = next_step[part]
            next_step[part] += np.uint64(1)
            machine = machines[part, step]
            part_free[part] = machine_free[machine] = max(part_free[part], machine_free[machine]) + times[part, step]
        makespans[row] = part_free.max()
    return makespans


def with_setups(shop: cellsched.Instance) -> cellsched.Instance:
    rng = random.Random(0)
    pairs = list(permutations(map(str, range(FAMILIES)), 2))
    machines = [replace(machine, setups=[(*pair, rng.randint(1, 50)) for pair in pairs]) for machine in shop.machines]
    parts = [replace(part, family=str(number % FAMILIES)) for number, part in enumerate(shop.parts)]
    return replace(shop, machines=machines, parts=parts)


def with_shifts(shop: cellsched.Instance) -> cellsched.Instance:
    return replace(shop, calendar=MONDAY_MORNING, shifts=[EARLY_SHIFT])


def with_differing_shifts(shop: cellsched.Instance) -> cellsched.Instance:
    long_shift = EARLY_SHIFT | {"to": "22:00"}
    machines = [
        replace(machine, shifts=[long_shift]) if number % 2 else machine for number, machine in enumerate(shop.machines)
    ]
    return replace(with_shifts(shop), machines=machines)


def with_earliness(shop: cellsched.Instance) -> cellsched.Instance:
    return replace(shop, parts=[replace(part, due=10**5) for part in shop.parts])


VARIANTS = {
    "plain": lambda shop: shop,
    "with setups": with_setups,
    "one shift for all": with_shifts,
    "shifts that differ": with_differing_shifts,
    "with earliness": with_earliness,
}


def least_seconds(calls: list[Callable[[], object]]) -> list[float]:
    """The calls take turns."""
    trials = [[] for _ in calls]
    for _ in range(TRIALS):
        for call, seconds in zip(calls, trials, strict=True):
            started = time.perf_counter()
            call()
            seconds.append(time.perf_counter() - started)
    return list(map(min, trials))


def row(shop: cellsched.Instance) -> list[str]:
    numbers = {machine.name: number for number, machine in enumerate(shop.machines)}
    machines = np.array([[numbers[step.machine] for step in part.route] for part in shop.parts], np.uint64)
    times = np.array([[step.time for step in part.route] for part in shop.parts])
    mentions = np.repeat(np.arange(len(shop.parts)), len(shop.machines))
    orders = np.random.default_rng(0).permuted(np.tile(mentions, (ROWS, 1)), axis=1)
    cells = np.zeros((ROWS, len(shop.parts)), np.int64)
    evaluators = [cellsched.Evaluator(variant(shop)) for variant in VARIANTS.values()]
    assert (evaluators[0](orders, cells)[:, 0] == bare_makespans(orders, machines, times)).all()
    calls = [partial(evaluator, orders, cells) for evaluator in evaluators]
    bare, *ours = least_seconds([lambda: bare_makespans(orders, machines, times), *calls])
    return [
        "x".join(map(str, times.shape)),
        f"{orders.size / bare / 1e6:.0f}",
        *(f"{bare / seconds:.2f}" for seconds in ours),
    ]


if __name__ == "__main__":
    options = arguments(__doc__)
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {0})
    files = {name: next((options.data / "data/job-shop").glob(f"{name}*")).name for name in FILES}
    rows = [[name, *row(read(options.data, "job-shop", file))] for name, file in files.items()]
    print_table(["shop", "size", "bare, M operations/s", *VARIANTS], rows)

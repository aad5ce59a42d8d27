"""Seconds for `simulate` to run the machine shop's plan 1,000 times on one core, beside the placer in Python."""

import os
import statistics
import time

from harness import arguments, print_table

import cellsched
from cellsched.instances.instance import ticks_of
from cellsched.model.floor.pushing import pushed_on
from cellsched.model.floor.timetable import in_ticks

RUNS = 1000


def seconds(function) -> float:
    started = time.perf_counter()
    function()
    return time.perf_counter() - started


if __name__ == "__main__":
    options = arguments(__doc__)
    os.sched_setaffinity(0, {0})
    result = cellsched.solve(options.data / "cases/machine-shop/with-people.json", objective="tardiness", time_limit=2)
    cellsched.simulate(result, runs=1)  # loads the kernels
    timetable = in_ticks(result.instance, result.schedule().plan)
    ours = statistics.median(seconds(lambda: cellsched.simulate(result, runs=RUNS)) for _ in range(options.seeds))
    plain = statistics.median(seconds(lambda: pushed_on(ticks_of(result.instance), timetable)) for _ in range(20))
    print_table(["by", "seconds"], [["`simulate`", f"{ours:.2f}"], ["the placer in Python", f"{RUNS * plain:.1f}"]])

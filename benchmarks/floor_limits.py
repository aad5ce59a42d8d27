"""How well time limits are kept on a shop of 2,000 parts with every key. A figure is the longest of the seeds' runs."""

import time
from dataclasses import replace

from floor_harness import check_outside
from floor_scale import FEATURES
from harness import arguments, print_table

import cellsched

NOW = 600


def calls(parts: int, seed: int, data) -> dict[tuple[str, int], float]:
    shop = cellsched.generate(parts, parts // 10, parts // 50, tardiness_factor=0.6, **FEATURES["people"])
    model = shop.parts[parts // 4]
    new = replace(model, name="new", route=[step for step in model.route if step.fixed is None])
    orders = replace(shop, parts=[*shop.parts, new])
    seconds = {}

    def timed(label: str, function, instance, limit: int, **settings):
        started = time.perf_counter()
        result = function(instance, time_limit=limit, seed=seed, **settings)
        seconds[label, limit] = time.perf_counter() - started
        return check_outside(data, result)

    old = timed("solve", cellsched.solve, shop, 3)
    timed("promise", cellsched.promise, orders, 2, keep=old, now=NOW, part="new")
    timed("plan again", cellsched.solve, orders, 3, keep=old, now=NOW)
    return seconds


if __name__ == "__main__":
    options = arguments(__doc__)
    calls(2000, 0, options.data)  # loads the kernels
    runs = [calls(2000, seed, options.data) for seed in range(1, options.seeds + 1)]
    print_table(["call", "limit, s", "took, s"], [[*key, f"{max(run[key] for run in runs):.1f}"] for key in runs[0]])

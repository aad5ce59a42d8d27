"""The tardiness of a shop with people, tools, assemblies and waits, in 10 s and in 60 s, beside the due-date rule."""

from pathlib import Path

from floor_harness import check_outside
from harness import arguments, measure, print_table

import cellsched

SHOP = "cases/floor/new-rules/c120.json"
SECONDS = 10, 60


def tardiness(data: Path, seconds: float, seed: int) -> tuple[float, float]:
    """Ours, and the rule's."""
    result = cellsched.solve(data / SHOP, objective="tardiness", time_limit=seconds, threads=1, seed=seed)
    return check_outside(data, result).ideal["tardiness"].value, result.run["stages"][0]["ideal"]["tardiness"]


if __name__ == "__main__":
    options = arguments(__doc__)
    seeds = range(1, options.seeds + 1)
    runs = measure(
        "floor-crew-tardiness", tardiness, [(seconds, seed) for seconds in SECONDS[::-1] for seed in seeds], options
    )
    rows = [
        [seed, *(f"{runs[seconds, seed][0]:,}" for seconds in SECONDS), f"{runs[SECONDS[0], seed][1]:,}"]
        for seed in seeds
    ]
    print_table(["seed", *(f"{seconds} s" for seconds in SECONDS), "due-date rule"], rows)

"""Weighted tardiness on OR-Library's 125 wt40 instances, 1 s each on one thread."""

import csv
from pathlib import Path

from harness import arguments, measure, median

import cellsched


def tardiness(data: Path, index: int, seed: int) -> float:
    shop = cellsched.read(data / "data/orlib-tardiness/wt40.txt", pick=index)
    result = cellsched.solve(shop, method="pareto", objective="tardiness", time_limit=1, threads=1, seed=seed)
    return result.ideal["tardiness"].value


if __name__ == "__main__":
    options = arguments(__doc__)
    with open(options.data / "data/orlib-tardiness/best_known.csv") as table:
        known = {int(row["index_in_file"]): int(row["best_weighted_tardiness"]) for row in csv.DictReader(table)}
    results = measure("tardiness", tardiness, [(k, s) for s in range(1, options.seeds + 1) for k in known], options)
    print(f"best known value on {sum(median(results, k) <= best for k, best in known.items())} of {len(known)}")

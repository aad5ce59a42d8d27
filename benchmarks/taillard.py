"""Makespan on the first three of each size of Taillard's flow shops, in 15 n m milliseconds on one thread."""

import csv
from collections import defaultdict
from pathlib import Path
from statistics import mean

from harness import arguments, measure, median, print_table

import cellsched


def makespan(data: Path, file: str, index: int, seed: int) -> float:
    shop = cellsched.read(data / "data/taillard" / file, pick=index)
    seconds = 0.015 * len(shop.parts) * len(shop.machines)
    result = cellsched.solve(shop, method="pareto", objective="makespan", time_limit=seconds, threads=1, seed=seed)
    return result.ideal["makespan"].value


if __name__ == "__main__":
    options = arguments(__doc__)
    with open(options.data / "data/taillard/best_known.csv") as table:
        known = {(row["file"], int(row["index_in_file"])): int(row["best_makespan"]) for row in csv.DictReader(table)}
    chosen = [key for key in known if key[1] <= 3]
    keys = [(*key, seed) for seed in range(1, options.seeds + 1) for key in reversed(chosen)]
    results, excess = measure("taillard", makespan, keys, options), defaultdict(list)
    for key in chosen:
        excess[key[0][3:-4].replace("_", "x")].append(100 * (median(results, *key) / known[key] - 1))
    means = {size: mean(values) for size, values in excess.items()}
    print_table(
        ["size", *means, "all"], [["% above", *(f"{v:.2f}" for v in means.values()), f"{mean(means.values()):.3f}"]]
    )

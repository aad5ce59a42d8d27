"""Weighted tardiness on Lawrence's job shops, with Singer and Pinedo's due dates and weights, beside PyJobShop."""

from dataclasses import replace
from pathlib import Path
from statistics import mean

from floor_harness import best_known, check_outside, one_at_a_time, pyjobshop_value
from harness import arguments, measure, median, print_table

import cellsched

FOLDER, SECONDS = "job-shop-tardiness", 10
SIZES = "10x10", "15x10", "20x10", "30x10", "15x15"  # five files of each, in this order


def read(data: Path, file: str) -> cellsched.Instance:
    shop = cellsched.read(data / "data" / FOLDER / file, timing="floor")
    fifth = len(shop.parts) // 5
    weights = [4] * fifth + [2] * (len(shop.parts) - 2 * fifth) + [1] * fifth
    parts = [
        replace(part, due=13 * sum(step.time for step in part.route) // 10, tardiness_cost=weight)
        for part, weight in zip(shop.parts, weights, strict=True)
    ]
    return replace(shop, parts=parts)


def ours(data: Path, file: str, seed: int) -> float:
    result = cellsched.solve(read(data, file), objective="tardiness", time_limit=SECONDS, threads=1, seed=seed)
    return check_outside(data, result).ideal["tardiness"].value


def peer(data: Path, file: str) -> float:
    return pyjobshop_value(read(data, file), "tardiness", SECONDS)


if __name__ == "__main__":
    options = arguments(__doc__, peer="yes")
    known = best_known(options.data, FOLDER)
    files, seeds = list(known), range(1, options.seeds + 1)
    runs = measure("job-shop-tardiness", ours, [(file, seed) for seed in seeds for file in files], options)
    above = {file: 100 * (median(runs, file) / known[file] - 1) for file in files}
    sample = [(file,) for file in files[::5]] if options.peer == "yes" else []
    peers = measure("pyjobshop-tardiness", peer, sample, one_at_a_time(options))
    rows = []
    for index, size in enumerate(SIZES):
        group = files[5 * index : 5 * index + 5]
        by_peer = f"{100 * (peers[group[0],] / known[group[0]] - 1):.2f}%" if peers else ""
        label = f"{Path(group[0]).stem} to {Path(group[-1]).stem}"
        reached = sum(above[file] <= 0 for file in group)
        rows.append(
            [label, size, f"{mean(map(above.get, group)):.2f}% ({reached})", f"{above[group[0]]:.2f}%", by_peer]
        )
    rows.append(["la21 to la40", "", f"{mean(map(above.get, files[5:])):.2f}%", "", ""])
    print_table(["files", "size", "above the best known", "the first file", "PyJobShop on it"], rows)

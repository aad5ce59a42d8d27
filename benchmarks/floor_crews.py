"""The makespan of public shops with operators, with workers and with assemblies, in 10 s on one thread.

PyJobShop gets two cores and the same time, on every third shop of each set.
"""

import csv
from dataclasses import replace
from pathlib import Path
from statistics import mean

from floor_harness import check_outside, one_at_a_time, pyjobshop_value
from harness import arguments, measure, median, print_table

import cellsched

SETS = "job-shop-operators,workers,assemblies"
PEER_STRIDE = 3


def best_known(data: Path, folder: str) -> dict[tuple[str, str, int], int]:
    """By the set, the file and the number of like operators."""
    with open(data / "data" / folder / "best_known.csv") as table:
        rows = csv.DictReader(table)
        return {(folder, row["file"], int(row.get("operators", 0))): int(row["best_known"]) for row in rows}


def shop_of(data: Path, folder: str, file: str, operators: int) -> cellsched.Instance:
    shop = cellsched.read(data / "data" / folder / file, timing="floor")
    if not operators:
        return shop
    people = [cellsched.Resource(f"Operator {number + 1}", ["operator"]) for number in range(operators)]
    parts = [
        replace(
            part, route=[{"machine": step.machine, "time": step.time} | {"needs": ["operator"]} for step in part.route]
        )
        for part in shop.parts
    ]
    return replace(shop, resources=people, parts=parts)


def ours(data: Path, folder: str, file: str, operators: int, seconds: float, seed: int) -> float:
    shop = shop_of(data, folder, file, operators)
    result = cellsched.solve(shop, objective="makespan", method="pareto", time_limit=seconds, threads=1, seed=seed)
    return check_outside(data, result).ideal["makespan"].value


def peer(data: Path, folder: str, file: str, operators: int, seconds: float) -> float:
    return pyjobshop_value(shop_of(data, folder, file, operators), "makespan", seconds)


def excess(values: dict, known: dict) -> str:
    reached = sum(value <= known[key] for key, value in values.items())
    return f"{100 * mean(value / known[key] - 1 for key, value in values.items()):.2f}% ({reached})"


if __name__ == "__main__":
    options = arguments(__doc__, sets=SETS, seconds=10.0, peer="yes")
    rows = []
    for folder in options.sets.split(","):
        known = best_known(options.data, folder)
        keys = [(*key, options.seconds, seed) for seed in range(1, options.seeds + 1) for key in known]
        runs = measure("floor-crews", ours, keys, options)
        found = {key: median(runs, *key, options.seconds) for key in known}
        if options.peer != "yes":
            rows.append([folder, len(known), excess(found, known)])
            continue
        sample = [(*key, options.seconds) for key in known][::PEER_STRIDE]
        theirs = {
            key[:-1]: value for key, value in measure("floor-crews-peer", peer, sample, one_at_a_time(options)).items()
        }
        wins = sum(value < found[key] for key, value in theirs.items())
        on_sample = excess({key: found[key] for key in theirs}, known)
        rows.append([folder, len(known), excess(found, known), len(sample), on_sample, excess(theirs, known), wins])
    print_table(["set", "shops", "ours", "sample", "ours on it", "PyJobShop on it", "PyJobShop is better on"], rows)

"""Other objectives on public data, on one thread.

Flow time on the first two of each size of Taillard's flow shops up to 200 parts, in 15 n m milliseconds. Earliness
plus tardiness on Biskup and Feldmann's shops with a common due date, in 5 s.
"""

import csv
from collections import defaultdict
from pathlib import Path
from statistics import mean

from floor_harness import check_outside
from harness import arguments, measure, median, print_table

import cellsched

MOST_PARTS = 200
COMMON_DUE_DATE_SECONDS = 5


def flow_time(data: Path, file: str, index: int, seed: int) -> float:
    shop = cellsched.read(data / "data/taillard" / file, pick=index)
    seconds = 0.015 * len(shop.parts) * len(shop.machines)
    return (
        cellsched.solve(shop, objective="flow_time", time_limit=seconds, threads=1, seed=seed).ideal["flow_time"].value
    )


def common_due_date_shop(data: Path, file: str, due: int) -> cellsched.Instance:
    numbers = list(map(int, (data / "data/common-due-date" / file).read_text().split()))[2:]
    times, early, late = numbers[0::3], numbers[1::3], numbers[2::3]
    return cellsched.Instance.from_matrix(
        [[time] for time in times], due=due, earliness_cost=early, tardiness_cost=late, timing="floor"
    )


def common_due_date(data: Path, file: str, due: int, seed: int) -> float:
    shop = common_due_date_shop(data, file, due)
    settings = {"time_limit": COMMON_DUE_DATE_SECONDS, "threads": 1, "seed": seed}
    result = cellsched.solve(shop, objective="earliness+tardiness", **settings)
    return check_outside(data, result).ideal["earliness+tardiness"].value


def rows_of(path: Path) -> list[dict[str, str]]:
    with open(path) as table:
        return list(csv.DictReader(table))


def report_flow_time(options) -> None:
    folder = options.data / "data/taillard"
    best = {row["instance"]: int(row["best_flow_time"]) for row in rows_of(folder / "best_flow_time.csv")}
    known = {
        (row["file"], int(row["index_in_file"])): best[row["instance"]]
        for row in rows_of(folder / "best_known.csv")
        if int(row["index_in_file"]) <= 2 and int(row["file"][3:].split("_")[0]) <= MOST_PARTS
    }
    keys = [(*key, seed) for seed in range(1, options.seeds + 1) for key in reversed(known)]
    results, excess = measure("flow-time", flow_time, keys, options), defaultdict(list)
    for key, value in known.items():
        excess[key[0][3:-4].replace("_", "x")].append(100 * (median(results, *key) / value - 1))
    means = [*map(mean, excess.values()), mean(map(mean, excess.values()))]
    print_table(["size", *excess, "all"], [["% above", *(f"{value:.2f}" for value in means)]])


def report_common_due_date(options) -> None:
    rows = rows_of(options.data / "data/common-due-date/best_known.csv")
    known = {(row["file"], int(row["due"])): int(row["best_known"]) for row in rows}
    keys = [(*key, seed) for seed in range(1, options.seeds + 1) for key in known]
    results = measure("common-due-date", common_due_date, keys, options)
    worst = {key: max(value for run, value in results.items() if run[:2] == key) for key in known}
    print_table(
        ["file", "due", "listed", "worst seed", "% above"],
        [[*key, f"{best:,}", f"{worst[key]:,}", f"{100 * (worst[key] / best - 1):.3f}"] for key, best in known.items()],
    )


if __name__ == "__main__":
    options = arguments(__doc__, sets="flow-time,common-due-date")
    for name in options.sets.split(","):
        {"flow-time": report_flow_time, "common-due-date": report_common_due_date}[name](options)

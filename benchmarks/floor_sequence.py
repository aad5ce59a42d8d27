"""Flow lines under a sequence: one order with setups, and a garment plant's cells in groups."""

import csv
from argparse import Namespace
from collections import Counter
from pathlib import Path

from floor_harness import best_known, check_outside
from floor_public import FAMILIES, excess
from harness import arguments, measure, median, print_table

import cellsched

LINES = FAMILIES["flow-setups"]
GARMENT_SECONDS, GARMENT_SEEDS = 4, 10


def makespan(data: Path, folder: str, file: str, seed: int) -> float:
    path = data / "data" / folder / file
    if folder == LINES.folder:
        shop, seconds = cellsched.read(path, sequence="one_order"), LINES.seconds
    else:
        shop, seconds = cellsched.read([path, path.with_suffix(".setups.csv")], sequence="groups"), GARMENT_SECONDS
    result = cellsched.solve(shop, objective="makespan", time_limit=seconds, threads=1, seed=seed)
    return check_outside(data, result).ideal["makespan"].value


def one_order(options: Namespace) -> None:
    known = best_known(options.data, LINES.folder)
    keys = [(LINES.folder, file, seed) for seed in range(1, options.seeds + 1) for file in known]
    runs = measure("floor-sequence", makespan, keys, options)
    medians = {file: median(runs, LINES.folder, file) for file in known}
    reached = sum(medians[file] <= known[file] for file in known)
    print_table(["files", "above the best known", "reach it"], [[len(known), excess(medians, known), reached]])


def groups(options: Namespace) -> None:
    with open(options.data / "data/garment-cells/best_known.csv") as table:
        cells = list(csv.DictReader(table))
    rows = []
    for cell in cells:
        keys = [("garment-cells", cell["file"], seed) for seed in range(1, GARMENT_SEEDS + 1)]
        counts = Counter(measure("floor-sequence", makespan, keys, options).values())
        found = ", ".join(f"{value:,} ({count})" for value, count in sorted(counts.items()))
        rows.append([cell["file"], found, *(f"{int(cell[key]):,}" for key in ("listed_order", "lower_bound"))])
    print_table(["cell", "makespan (seeds)", "listed order", "lower bound"], rows)


if __name__ == "__main__":
    options = arguments(__doc__, only="one_order,groups")
    for name in options.only.split(","):
        {"one_order": one_order, "groups": groups}[name](options)

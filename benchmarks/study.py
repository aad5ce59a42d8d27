"""The paper's comparison of `gapso` and `nsga2`, with `pareto` beside them and `gapso` less each ingredient."""

import argparse
import csv
import re
from collections import defaultdict
from functools import partial
from statistics import mean
from typing import Any

from harness import RUNS, print_table

import cellsched

SECONDS = {"small": 1, "large": 2}
MAIN = ("gapso", "nsga2", "pareto")
ABLATED = ("gapso-no-milp", "gapso-no-tabu", "gapso-no-vns")
MILP_SECONDS, MILP_PARTS = 20, 30  # the least time in which `gapso` calls the MILP on the large suite's smallest shops


def means(study: Any, indicator: str, methods: tuple[str, ...]) -> dict[str, list[str]]:
    """For each pair of due-date factors, over the three sizes and the seeds."""
    values = defaultdict(list)
    for run in study.runs:
        for group in (", ".join(re.findall(r"-[tr]([\d.]+)", run["instance"])), "all"):
            values[group, run["method"]].append(run[indicator])
    groups = sorted({group for group, _ in values})
    return {group: [f"{mean(values[group, method]):.3f}" for method in methods] for group in groups}


def print_papers_table(pair: Any, trio: Any) -> None:
    """Quality is a share of the joint front, so it is given without `pareto` and with it."""
    blocks = {
        "quality of two": (pair, "quality", MAIN[:2]),
        "quality of three": (trio, "quality", MAIN),
        "diversity": (trio, "diversity", MAIN),
    }
    headings = [f"{label}: {method}" for label, (_, _, methods) in blocks.items() for method in methods]
    values = [means(*block) for block in blocks.values()]
    print_table(["t, r", *headings], [[group, *(v for block in values for v in block[group])] for group in values[0]])


def against_gapso(study: Any, methods: tuple[str, ...]) -> list[str]:
    """Each method's mean hypervolume, and the corrected p of its difference from that of `gapso`."""
    assert not study.failures, study.failures
    with open(study.folder / "tests.csv") as file:
        tests = [row for row in csv.DictReader(file) if (row["indicator"], row["first"]) == ("hypervolume", "gapso")]
    notes = {row["second"]: f" (p = {float(row['p_holm']):.1g})" for row in tests}
    volumes = means(study, "hypervolume", methods)["all"]
    return [volume + notes.get(method, "") for method, volume in zip(methods, volumes, strict=True)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    seeds, rows, everything = parser.parse_args().seeds, [], ("gapso", *ABLATED, *MAIN[1:])
    for name, seconds in SECONDS.items():
        # Runs are stored, so each further selection of methods only analyses them again.
        study = partial(cellsched.compare, instances=cellsched.suite(name), out=RUNS / name, seeds=seeds)
        print(f"{name} suite, {seconds} s a run\n")
        print_papers_table(study(MAIN[:2], time_limit=seconds), study(MAIN, time_limit=seconds))
        rows.append([f"{name}, {seconds} s", *against_gapso(study(everything, time_limit=seconds), everything)])
    shops = [shop for shop in cellsched.suite("large") if len(shop.parts) == MILP_PARTS]
    longer = cellsched.compare(everything[:2], shops, RUNS / "milp", seeds=seeds, time_limit=MILP_SECONDS)
    rows.append([f"{MILP_PARTS} parts, {MILP_SECONDS} s", *against_gapso(longer, everything[:2]), *[""] * 4])
    print_table(["shops", *everything], rows)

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
from cellsched.studies.analysis import Findings
from cellsched.studies.indicators import HYPERVOLUME
from cellsched.studies.significance import ranking

SECONDS = {"small": 1, "large": 2}
EVALUATIONS = {"small": 50_000, "large": 200_000}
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


def runs_with_milp(study: Any) -> str:
    runs = [run for run in study.runs if run["method"] == "gapso"]
    return f"{sum(bool(run['ideal_seeds']) for run in runs)} of {len(runs)}"


def ranks(study: Any) -> list[str]:
    found = ranking(Findings(study.runs), HYPERVOLUME)
    return [*(f"{rank:.2f}" for rank in found.mean_ranks), f"{found.p:.1g}", f"{found.critical_difference:.2f}"]


def speeds(study: Any, methods: tuple[str, ...]) -> list[str]:
    """Thousands of evaluations in a second."""
    by_method = ([run for run in study.runs if run["method"] == method] for method in methods)
    return [f"{mean(run['evaluations'] / run['seconds'] for run in runs) / 1000:,.0f}" for runs in by_method]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    seeds = parser.parse_args().seeds
    everything = ("gapso", *ABLATED, *MAIN[1:])
    volume_rows, rank_rows, speed_rows = [], [], []
    for name, seconds in SECONDS.items():
        # Runs are stored, so each further selection of methods only analyses them again.
        study = partial(cellsched.compare, instances=cellsched.suite(name), out=RUNS / name, seeds=seeds)
        print(f"{name} suite, {seconds} s a run\n")
        print_papers_table(study(MAIN[:2], time_limit=seconds), study(MAIN, time_limit=seconds))
        speed_rows.append([name, *speeds(study(MAIN, time_limit=seconds), MAIN)])
        count = EVALUATIONS[name]
        for label, budget in {f"{seconds} s": {"time_limit": seconds}, f"{count:,}": {"evaluations": count}}.items():
            rank_rows.append([name, label, *ranks(study(MAIN, **budget))])
            whole = study(everything, **budget)
            volume_rows.append([name, label, runs_with_milp(whole), *against_gapso(whole, everything)])
    shops = [shop for shop in cellsched.suite("large") if len(shop.parts) == MILP_PARTS]
    longer = cellsched.compare(everything[:2], shops, RUNS / "milp", seeds=seeds, time_limit=MILP_SECONDS)
    volumes = [*against_gapso(longer, everything[:2]), *[""] * 4]
    volume_rows.append([f"{MILP_PARTS} parts", f"{MILP_SECONDS} s", runs_with_milp(longer), *volumes])
    print_table(["suite", "budget", *MAIN, "p", "critical difference"], rank_rows)
    print_table(["suite", *MAIN], speed_rows)
    print_table(["shops", "budget", "runs with the MILP", *everything], volume_rows)

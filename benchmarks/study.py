"""The paper's comparison of `gapso` and `nsga2`, with `pareto` beside them and `gapso` less each ingredient."""

import argparse
import re
from collections import defaultdict
from statistics import mean
from typing import Any

from harness import RUNS, print_table

import cellsched

SECONDS = {"small": 1, "large": 2}
MAIN = ("gapso", "nsga2", "pareto")
ABLATED = ("gapso-no-milp", "gapso-no-tabu", "gapso-no-vns")


def means(study: Any, indicator: str, methods: tuple[str, ...]) -> dict[str, list[str]]:
    """For each pair of due-date factors, over the three sizes and the seeds."""
    values = defaultdict(list)
    for run in study.runs:
        for group in (", ".join(re.findall(r"-[tr]([\d.]+)", run["instance"])), "all"):
            values[group, run["method"]].append(run[indicator])
    groups = sorted({group for group, _ in values})
    return {group: [f"{mean(values[group, method]):.3f}" for method in methods] for group in groups}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    seeds = parser.parse_args().seeds
    for name, seconds in SECONDS.items():

        def study(methods: tuple[str, ...], name: str = name, seconds: int = seconds) -> Any:
            """Runs are stored, so each further selection of methods only analyses them again."""
            return cellsched.compare(methods, cellsched.suite(name), RUNS / name, seeds=seeds, time_limit=seconds)

        pair, trio, everything = study(MAIN[:2]), study(MAIN), study(MAIN + ABLATED)
        assert not everything.failures, everything.failures
        blocks = [means(pair, "quality", MAIN[:2]), means(trio, "quality", MAIN), means(trio, "diversity", MAIN)]
        headings = [
            f"{label}: {m}"
            for label, ms in (("quality of 2", MAIN[:2]), ("of 3", MAIN), ("diversity", MAIN))
            for m in ms
        ]
        print(f"{name} suite, {seconds} s a run\n")
        print_table(
            ["t, r", *headings], [[group, *(v for block in blocks for v in block[group])] for group in blocks[0]]
        )
        print_table(["", *MAIN, *ABLATED], [["hypervolume", *means(everything, "hypervolume", MAIN + ABLATED)["all"]]])
        print(
            *(line for line in everything.summary.splitlines() if "| gapso |" in line and line[2] in "qdh"),
            "",
            sep="\n",
        )

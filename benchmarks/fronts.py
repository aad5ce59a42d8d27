"""Hypervolume on the large cases: `pareto` against the baseline and pymoo, and our NSGA-II against pymoo's."""

import json
import statistics
from pathlib import Path
from typing import Any

from harness import arguments, cases, front_of, hypervolume_ratio, measure, print_table

import cellsched

PEER_SECONDS, NSGA2_SECONDS, EVALUATIONS = 60, 5, 50_000


def ours(data: Path, case: str, method: str, limit: str, amount: float, seed: int) -> Any:
    budget: dict[str, Any] = {limit: amount}
    return front_of(cellsched.solve(data / f"cases/large/{case}.json", method=method, threads=1, seed=seed, **budget))


def peer(data: Path, case: str, limit: str, amount: float, seed: int) -> Any:
    from pymoo_peer import pymoo_front

    return pymoo_front(cellsched.read(data / f"cases/large/{case}.json"), seed, (limit, amount))[0]


if __name__ == "__main__":
    options = arguments(__doc__)
    names, seeds = cases(options.data, "large"), range(1, options.seeds + 1)
    columns = {
        "pareto 5 s / baseline": (("pareto", "time_limit", 5), None),
        "pareto 0.6 s / pymoo 60 s": (("pareto", "time_limit", 0.6), ("time", PEER_SECONDS)),
        "nsga2 / pymoo, 5 s": (("nsga2", "time_limit", NSGA2_SECONDS), ("time", NSGA2_SECONDS)),
        "nsga2 / pymoo, 50,000 evaluations": (("nsga2", "evaluations", EVALUATIONS), ("n_eval", EVALUATIONS)),
    }
    pairs = [(case, settings, other, seed) for seed in seeds for case in names for settings, other in columns.values()]
    peers = measure("pymoo", peer, [(case, *other, seed) for case, _, other, seed in pairs if other], options)
    fronts = measure("fronts", ours, [(case, *settings, seed) for case, settings, _, seed in pairs], options)

    def ratio(case: str, settings: Any, other: Any, seed: int) -> float:
        baseline = options.data / f"cases/large/{case}.baseline.json"
        rival = peers[case, *other, seed] if other else json.loads(baseline.read_text())
        return hypervolume_ratio(fronts[case, *settings, seed], rival)

    def row(case: str) -> list[str]:
        return [case, *(f"{statistics.median(ratio(case, *pair, s) for s in seeds):.3f}" for pair in columns.values())]

    print_table(["case", *columns], map(row, names))

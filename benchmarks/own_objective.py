"""An own objective in plain numpy on 60 parts: the speed of `gapso`, and its hypervolume against pymoo's NSGA-II.

The objectives are makespan, tardiness and the range of the cells' workloads. pymoo gets the same function and moves.
"""

import statistics
from pathlib import Path
from typing import Any

import numpy as np
from harness import arguments, hypervolume_ratio, measure, print_table

import cellsched


def problem(data: Path, case: str) -> tuple[cellsched.Instance, list[Any]]:
    shop = cellsched.read(data / f"cases/large/{case}.json")
    work = np.array([sum(step.time for step in part.route) for part in shop.parts])

    def load_range(times: Any) -> Any:
        return np.ptp(np.stack([(times.cells == cell) @ work for cell in range(len(shop.cells))]), axis=0)

    return shop, ["makespan", "tardiness", cellsched.Objective("imbalance", load_range)]


def run(data: Path, case: str, method: str, seconds: float, seed: int) -> tuple[list[Any], float]:
    """The front, and the evaluations in a second."""
    shop, objective = problem(data, case)
    if method == "pymoo":
        from pymoo_peer import pymoo_front

        front, evaluations = pymoo_front(shop, seed, ("time", seconds), objective)
        return front, evaluations / seconds
    result = cellsched.solve(shop, method=method, objective=objective, time_limit=seconds, threads=1, seed=seed)
    front = [[solution.objectives[name] for name in result.objectives] for solution in result.solutions]
    return front, result.run.evaluations / result.run.seconds


if __name__ == "__main__":
    options = arguments(__doc__, case="p060-mixed-routes", seconds=5.0)
    methods, seeds = ("gapso", "tabu", "nsga2", "pymoo"), range(1, options.seeds + 1)
    keys = [(options.case, method, options.seconds, seed) for seed in seeds for method in methods]
    runs = {(key[1], key[3]): value for key, value in measure("own-objective", run, keys, options).items()}

    def row(method: str) -> list[str]:
        speed = statistics.median(runs[method, seed][1] for seed in seeds)
        ratio = statistics.median(hypervolume_ratio(runs[method, seed][0], runs["pymoo", seed][0]) for seed in seeds)
        return [method, f"{speed:,.0f}", f"{ratio:.2f}"]

    print_table(["method", "evaluations a second", "hypervolume / pymoo's"], map(row, methods))

"""Evaluations in a second of the floor searches. Run it with an earlier release too, on the other core."""

from pathlib import Path

from harness import arguments, measure, print_table

import cellsched

CASES = {  # the search that does most of the work: the file, the objective and the evaluations
    "tabu, job shop": ("data/job-shop/ta21.txt", "makespan", 2_000_000),
    "tabu, flexible job shop": ("data/flexible-job-shop/mk10.txt", "makespan", 2_000_000),
    "annealing": ("cases/floor/large/p300.json", "all", 1_500_000),
    "annealing, with calendars": ("cases/floor/large/w120.json", "all", 1_000_000),
    "one machine": ("data/one-machine-setups/*", "tardiness", 3_000_000),
}


def speed(data: Path, case: str, seed: int) -> float:
    pattern, objective, evaluations = CASES[case]
    shop = cellsched.read(max(path for path in data.glob(pattern) if path.suffix != ".csv"), timing="floor")
    settings = {"objective": objective, "evaluations": evaluations, "threads": 1, "seed": seed, "max_solutions": 1}
    stage = cellsched.solve(shop, method="pareto", **settings).run["stages"][-1]
    return stage["evaluations"] / stage["seconds"]


if __name__ == "__main__":
    options = arguments(__doc__)
    seeds = range(1, options.seeds + 1)
    runs = measure("floor-speed", speed, [(case, seed) for case in CASES for seed in seeds], options)
    rows = [[case, f"{max(runs[case, seed] for seed in seeds) / 1e6:.2f}"] for case in CASES]
    print_table(["search", "million evaluations a second, at best"], rows)

"""Each objective alone, from 60 parts up: `pareto` after 5 s against CP-SAT after 60 s, each on one core."""

import time
from pathlib import Path

from harness import arguments, cases, measure, median, print_table

import cellsched
from cellsched.heuristics.constructive import constructive_rows
from cellsched.instances.instance import ticks_of
from cellsched.model.bounds import lower_bounds
from cellsched.model.engines import solvers
from cellsched.model.objectives.criteria import criteria_for
from cellsched.model.objectives.table import PAPERS_NAMES
from cellsched.model.priority.arrays import shop_arrays
from cellsched.model.priority.timing import outcome_of
from cellsched.model.runtime.budget import Budget

CPSAT_WORKERS = 8  # fewer would leave its neighbourhood searches out


def ours(data: Path, case: str, objective: str, seed: int) -> float:
    path = data / f"cases/large/{case}.json"
    return cellsched.solve(path, objective=objective, time_limit=5, threads=1, seed=seed).ideal[objective].value


def cpsat(data: Path, case: str, objective: str, seed: int) -> float:
    """CP-SAT starts from the best constructive plan, as the search does."""
    shop = cellsched.read(data / f"cases/large/{case}.json")
    ticks = ticks_of(shop)
    (goal,) = criteria_for(ticks, objective).asked

    def value(row: list[int]) -> int:
        return goal.value(ticks, outcome_of(ticks, row))

    start = min(constructive_rows(shop_arrays(ticks)).tolist(), key=value)
    bound, deadline = lower_bounds(ticks)[goal.axis], time.time() + 60
    task = solvers.Task(shop, "cpsat", goal, start, bound, deadline, threads=CPSAT_WORKERS, seed=seed)
    rows = [start, *(finding.row for finding in solvers.findings(task, Budget(60)) if finding.row)]
    return goal.in_user_units(min(map(value, rows)))


if __name__ == "__main__":
    options = arguments(__doc__)
    folder = options.data / "cases/large"
    names = [name for name in cases(options.data, "large") if len(cellsched.read(folder / f"{name}.json").parts) >= 60]
    pairs = [(case, objective) for case in names for objective in PAPERS_NAMES]
    keys = [(*pair, seed) for seed in range(1, options.seeds + 1) for pair in pairs]
    results = measure("cpsat", cpsat, keys, options), measure("single", ours, keys, options)
    rows = [[*pair, *(f"{median(each, *pair):,.0f}" for each in results)] for pair in pairs]
    print_table(["case", "objective", "CP-SAT, 60 s", "ours, 5 s"], rows)

"""Whether a floor search does better on what it is asked for than another search does by the way. One thread, 10 s."""

from pathlib import Path

from floor_harness import check_outside
from harness import arguments, measure, print_table

import cellsched

SECONDS = 10
SHOPS = {"w120": "cases/floor/large/w120.json", "reworked": "cases/machine-shop/reworked.json"}
CONTESTS = {"late_parts": "tardiness", "setup_time": "all"}  # each objective, and the search that it is held against


def least(data: Path, name: str, objective: str, searched: str, seed: int) -> float:
    """Over all the solutions of one search."""
    shop = cellsched.read(data / SHOPS[name])
    result = check_outside(data, cellsched.solve(shop, objective=searched, time_limit=SECONDS, threads=1, seed=seed))
    return min(
        cellsched.evaluate(shop, solution, objective=objective).objectives[objective] for solution in result.solutions
    )


if __name__ == "__main__":
    options = arguments(__doc__)
    seeds = range(1, options.seeds + 1)
    columns = [(objective, searched) for objective, other in CONTESTS.items() for searched in (objective, other)]
    keys = [(name, *column, seed) for name in SHOPS for column in columns for seed in seeds]
    results = measure("objectives-floor", least, keys, options)
    print_table(
        ["shop", *(f"{objective}, searching {searched}" for objective, searched in columns)],
        [
            [name, *("; ".join(f"{results[name, *column, seed]:,g}" for seed in seeds) for column in columns)]
            for name in SHOPS
        ],
    )

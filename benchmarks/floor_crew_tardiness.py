"""The tardiness of planners' shops with calendars, on one thread.

Run it with an earlier release too, with another `--runs` folder and `--seconds 100`, to see what a long run reaches.
"""

from pathlib import Path
from statistics import median

from floor_harness import check_outside, planners_shop
from harness import arguments, measure, print_table

import cellsched

SHOPS = "floor/new-rules/c120,machine-shop/with-people"  # a number is a generated shop, half of them with people


def tardiness(data: Path, name: str, seconds: float, seed: int) -> float:
    shop = planners_shop(int(name), has_people=int(name) % 4 < 2) if name.isdigit() else data / f"cases/{name}.json"
    result = cellsched.solve(shop, objective="tardiness", time_limit=seconds, threads=1, seed=seed)
    return check_outside(data, result).ideal["tardiness"].value


if __name__ == "__main__":
    options = arguments(__doc__, shops=SHOPS, seconds=10.0)
    names = options.shops.split(",")
    seeds = range(1, options.seeds + 1)
    keys = [(name, options.seconds, seed) for seed in seeds for name in names]
    runs = measure("floor-crew-tardiness", tardiness, keys, options)
    values = {name: [runs[name, options.seconds, seed] for seed in seeds] for name in names}
    rows = [[name, *(f"{pick(values[name]):,.0f}" for pick in (min, median, max))] for name in names]
    print_table(["shop", "least", "median", "most"], rows)

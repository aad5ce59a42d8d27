"""The search alone on tiny shops with every feature, against the enumeration of DATA/floor.py."""

import json
import random
import subprocess
import sys
import tempfile
import warnings
from datetime import datetime
from itertools import product
from pathlib import Path

from floor_harness import check_outside
from harness import arguments, measure, print_table

import cellsched

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
FAMILIES = ["a", "b", "c"]
OBJECTIVES = ("makespan", "tardiness", "all")


def tiny_shop(seed: int) -> cellsched.Instance:
    """Up to 7 operations, with options, setups, shifts, breaks, cells, releases, zero times and fixed work."""
    rng = random.Random(seed)

    def shifts() -> list[dict]:
        begin, end = rng.sample(range(24), 2)
        return [{"days": rng.sample(DAYS, rng.randint(4, 7)), "from": f"{begin}:00", "to": f"{end}:00"}]

    def machine(number: int) -> cellsched.Machine:
        pairs = rng.sample(list(product([None, *FAMILIES], repeat=2)), rng.randint(0, 10))
        return cellsched.Machine(
            f"m{number}",
            f"cell {number % 2}",
            setups=[(*pair, rng.randint(0, 12)) for pair in pairs],
            family=rng.choice([None, *FAMILIES]),
            shifts=rng.choice([None, None, [], shifts()]),
            breaks=[(start, start + rng.randint(1, 9)) for start in rng.sample(range(30), rng.randint(0, 2))],
        )

    machines = [machine(number) for number in range(rng.randint(2, 4))]

    def step(is_fixed: bool) -> dict:
        chosen = rng.sample(machines, 1 if is_fixed else rng.randint(1, 2))
        options = [{"machine": machine.name, "time": rng.choice([0, *range(1, 10)])} for machine in chosen]
        return options[0] | {"fixed": rng.randint(0, 5)} if is_fixed else {"options": options}

    def part(number: int, steps: int) -> cellsched.Part:
        return cellsched.Part(
            f"p{number}",
            [step(index == 0 and rng.random() < 0.15) for index in range(steps)],
            due=rng.randint(0, 40),
            tardiness_cost=rng.randint(1, 5),
            move_time=rng.randint(0, 4),
            release=rng.choice([0, rng.randint(0, 9)]),
            family=FAMILIES[number % 3],
        )

    lengths = rng.choice([(3, 2, 2), (2, 2, 2), (2, 2, 2, 1), (3, 1, 1, 1), (2, 1, 1, 1, 1), (3, 3, 1)])
    return cellsched.Instance(
        machines,
        [part(*numbered) for numbered in enumerate(lengths)],
        calendar=cellsched.Calendar(datetime(2027, 3, rng.randint(1, 7), rng.randint(0, 23)), "hours"),
        shifts=rng.choice([[], shifts()]),
        now=rng.randint(0, 5),
    )


def misses(data: Path, seed: int, evaluations: int) -> list[bool]:
    """For each of `OBJECTIVES`."""
    warnings.simplefilter("ignore", cellsched.InputWarning)
    shop = tiny_shop(seed)
    with tempfile.TemporaryDirectory() as folder:
        cellsched.write(shop, path := Path(folder, "shop.json"))
        optima = json.loads(subprocess.check_output([sys.executable, data / "floor.py", "optima", path]))
    missed = []
    for objective in OBJECTIVES:
        result = cellsched.solve(shop, method="pareto", objective=objective, evaluations=evaluations, threads=1)
        ideal = check_outside(data, result).ideal
        assert all(ideal[name].bound <= optima[name] for name in ideal.keys() & optima.keys()), seed
        missed.append(any(ideal[name].value != optima[name] for name in ideal.keys() & optima.keys()))
    return missed


if __name__ == "__main__":
    options = arguments(__doc__, shops=500, evaluations=100_000)
    runs = measure("floor-tiny", misses, [(seed, options.evaluations) for seed in range(options.shops)], options)
    rows = [[name, len(runs), sum(not run[index] for run in runs.values())] for index, name in enumerate(OBJECTIVES)]
    print_table(["objective", "shops", "at the optimum"], rows)

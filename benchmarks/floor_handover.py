"""What handover gains in 10 s, and how near 10 s comes to 100 s with setters too. Tardiness, on one thread."""

import statistics
from dataclasses import replace
from pathlib import Path

from floor_harness import check_outside
from harness import arguments, measure, median, print_table

import cellsched

PLANNERS = "floor/new-rules/c120", "machine-shop/with-people"
GENERATED = range(1, 6)
TOOLS = "tool", "fix", "fx", "jig", "die"  # how their names begin


def two_shift_shop(seed: int) -> cellsched.Instance:
    features = {"options": 0.3, "families": 6, "shifts": 2, "people": 12, "tools": 2, "assemblies": 0.15}
    plant = {"handover": True, "setters": 3, "step_families": 0.3}
    return cellsched.generate(70 + 10 * seed, 16, 4, seed=seed, tardiness_factor=0.6, **features, **plant)


def with_handover(shop: cellsched.Instance) -> cellsched.Instance:
    people = [replace(one, handover=not one.name.lower().startswith(TOOLS)) for one in shop.resources]
    return replace(shop, resources=people)


def tardiness(data: Path, name: str, has_handover: bool, seconds: float, seed: int) -> float:
    shop = two_shift_shop(int(name)) if name.isdigit() else cellsched.read(data / f"cases/{name}.json")
    shop = with_handover(shop) if has_handover and not name.isdigit() else shop
    result = cellsched.solve(shop, objective="tardiness", time_limit=seconds, threads=1, seed=seed)
    return check_outside(data, result).ideal["tardiness"].value


if __name__ == "__main__":
    options = arguments(__doc__)
    seeds = range(1, options.seeds + 1)
    keys = [(name, has, 10, seed) for seed in seeds for name in PLANNERS for has in (False, True)]
    keys += [(str(number), True, 10, seed) for number in GENERATED for seed in seeds]
    runs = measure("floor-handover", tardiness, [(str(number), True, 100, 1) for number in GENERATED] + keys, options)
    values = {(name, has): [runs[name, has, 10, seed] for seed in seeds] for name in PLANNERS for has in (False, True)}
    rows = [[*key, *(f"{pick(own):,.0f}" for pick in (min, statistics.median, max))] for key, own in values.items()]
    print_table(["shop", "handover", "least", "median", "most"], rows)
    pairs = {number: [median(runs, str(number), True, seconds) for seconds in (10, 100)] for number in GENERATED}
    rows = [[number, f"{short:,.0f}", f"{long:,.0f}", f"{short / long:.3f}"] for number, (short, long) in pairs.items()]
    print_table(["generated shop", "10 s", "100 s", "ratio"], rows)

"""Planning again for tardiness: with no news, and after a day's breakdown of the busiest machine."""

import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path
from statistics import mean, median

from floor_harness import check_outside
from harness import arguments, measure, print_table

import cellsched

CASES = ["floor/large/w120", "machine-shop/reworked", *(f"generated {seed}" for seed in range(1, 6))]
SECONDS = 10
BEGUN_SHARE = 0.2  # of the operations have started by now
DAY = 24 * 60  # all these shops count minutes
COSTS = {"a quarter": 0.25, "default": 1, "four times": 4}  # of the default change cost


def shop_of(data: Path, case: str) -> cellsched.Instance:
    if case.startswith("generated"):
        return cellsched.generate(80, 16, 4, options=0.3, families=6, shifts=2, seed=int(case.split()[1]))
    return cellsched.read(data / f"cases/{case}.json")


def with_breakdown(old: cellsched.Schedule, now: float) -> cellsched.Instance:
    """Of the machine that has most operations to start in the next day, or else after it."""
    waiting = [operation for operation in old.operations if operation.start >= now]
    loads = Counter(
        operation.machine
        for operation in [candidate for candidate in waiting if candidate.start < now + DAY] or waiting
    )
    ((broken, _),) = loads.most_common(1)
    machines = [
        replace(machine, breaks=[*machine.breaks, (now, now + DAY)]) if machine.name == broken else machine
        for machine in old.instance.machines
    ]
    return replace(old.instance, machines=machines)


def runs(data: Path, case: str, seed: int) -> dict[str, list[float]]:
    """For each run: the share of the waiting operations that changed, the tardiness, and that of the replay."""
    warnings.simplefilter("ignore", cellsched.InputWarning)
    settings = {"objective": "tardiness", "time_limit": SECONDS, "threads": 1}
    first = cellsched.solve(shop_of(data, case), seed=seed, **settings)
    old = first.schedule()
    now = sorted(operation.start for operation in old.operations)[int(BEGUN_SHARE * len(old.operations))]
    figures = {}

    def again(name: str, shop: cellsched.Instance, change_cost: float | None) -> float:
        result = cellsched.solve(shop, keep=first, now=now, change_cost=change_cost, seed=seed + 100, **settings)
        replanned = check_outside(data, result).run["replanned"]
        changed = replanned["changes"] / replanned["waiting"]
        figures[name] = [changed, result.ideal["tardiness"].value, replanned["replay"]["tardiness"]]
        return replanned["change_cost"]

    again("no news", first.instance, None)
    broken = with_breakdown(old, now)
    again("free", broken, 0)
    default = again("default", broken, None)
    for name in COSTS.keys() - {"default"}:
        again(name, broken, round(COSTS[name] * default, 4))
    return figures


def row(own_runs: list[dict[str, list[float]]]) -> list[float]:
    """Pairs of the share changed and the tardiness: over the replay's with no news, and else over the free plan's."""
    by_seed = []
    for run in own_runs:
        changed, tardiness, replay = run["no news"]
        assert not changed or tardiness <= 0.95 * replay
        free = run["free"][1]
        by_seed.append([changed, tardiness / replay if replay else 1, 0, run["default"][2] / free])
        for name in ("free", *COSTS):
            by_seed[-1] += [run[name][0], run[name][1] / free]
    return list(map(median, zip(*by_seed, strict=True)))


if __name__ == "__main__":
    options = arguments(__doc__)
    seeds = range(1, options.seeds + 1)
    measured = measure("floor-replanning", runs, [(case, seed) for seed in seeds for case in CASES], options)
    rows = {case: row([measured[case, seed] for seed in seeds]) for case in CASES}
    rows["mean"] = list(map(mean, zip(*rows.values(), strict=True)))
    cells = (
        [case, *(f"{changed:.0%}, {ratio:.2f}" for changed, ratio in zip(figures[::2], figures[1::2], strict=True))]
        for case, figures in rows.items()
    )
    print_table(["shop", "no news", "replay", "free", *COSTS], cells)

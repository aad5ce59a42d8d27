"""Seconds to prove a whole front in chosen objectives, for each engine, on all cores. Each is of five shops."""

from itertools import count, islice
from statistics import median

from harness import arguments, print_table

import cellsched

SHOPS = 5
ROUTED = "makespan,flow_time,moves", "makespan,earliness,tardiness", "late_parts,earliness+tardiness"
FLOOR = "makespan,flow_time,moves", "makespan,tardiness,setup_time", "late_parts,earliness+tardiness"


def routed_shops(parts: int) -> list[cellsched.Instance]:
    return [cellsched.generate(parts, 8, 3, seed=seed) for seed in range(1, SHOPS + 1)]


def floor_shops(operations: int) -> list[cellsched.Instance]:
    """With options and setups. The first seeds that give so many operations."""
    drawn = (
        cellsched.generate(round(operations / 2.5), 4, 2, options=0.4, families=3, route_order="mixed", seed=seed)
        for seed in count(1)
    )
    return list(islice((shop for shop in drawn if sum(len(part.route) for part in shop.parts) == operations), SHOPS))


def seconds(shops: list[cellsched.Instance], objective: str, engine: str, limit: float) -> str:
    """The median and the longest. It gives up at the first that stays open."""
    times = []
    for shop in shops:
        result = cellsched.exact(shop, objective=objective, front=True, engine=engine, time_limit=limit)
        if result.status != "optimal":
            return "open"
        times.append(result.run["seconds"])
    return f"{median(times):.1f} / {max(times):.1f}"


if __name__ == "__main__":
    options = arguments(
        __doc__,
        routed="tree:6,tree:10,tree:13,cpsat:6,compact:5,compact:6,paper:4",
        floor="compact:10,compact:14,cpsat:10,cpsat:14,cpsat:20",
        limit=60,
    )
    kinds = (options.routed, "parts", routed_shops, ROUTED), (options.floor, "operations", floor_shops, FLOOR)
    for wanted, unit, shops, objectives in kinds:
        rows = [
            [engine, size, *(seconds(shops(int(size)), objective, engine, options.limit) for objective in objectives)]
            for engine, size in (pair.split(":") for pair in wanted.split(",") if pair)
        ]
        print_table(["engine", unit, *objectives], rows)

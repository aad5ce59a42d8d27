"""Seconds to a proof on all cores: the paper's equations on small shops, and the tree's whole fronts."""

import sys
from itertools import count, islice

from harness import arguments, print_table

import cellsched


def seconds(shop: cellsched.Instance, **settings: object) -> str:
    result = cellsched.exact(shop, **settings)
    print(shop.name, result.status, result.run["seconds"], file=sys.stderr)
    return f"{result.run['seconds']:.1f}" if result.status == "optimal" else "open"


def shops(parts: int, with_earliness: bool = False) -> list[cellsched.Instance]:
    """The first five seeds, or the first five whose least earliness is above 0."""
    drawn = (cellsched.generate(parts, 8, 3, seed=seed) for seed in count(1))
    fitting = (shop for shop in drawn if not with_earliness or cellsched.ideal_point(shop).values.earliness)
    return list(islice(fitting, 5))


if __name__ == "__main__":
    options = arguments(__doc__, fronts="12,14,16", paper="yes", limit=600)
    rows = []
    if options.paper == "yes":
        pinned = [cellsched.read(options.data / "cases/exact/p06-pinned-released.json")]
        sets = {"4 parts": shops(4), "5 parts, early": shops(5, True), "p06-pinned-released": pinned}
        rows += [
            [f"paper, ideal: {name}", *(seconds(shop, engine="paper", time_limit=60) for shop in shops)]
            for name, shops in sets.items()
        ]
    for parts in map(int, filter(None, options.fronts.split(","))):
        rows.append(
            [
                f"tree, front: {parts} parts",
                *(seconds(shop, objective="front", time_limit=options.limit) for shop in shops(parts)),
            ]
        )
    print_table(["proof", *(f"shop {number}" for number in range(1, 6))], [row + [""] * (6 - len(row)) for row in rows])

"""The lower bound on tardiness that `solve --objective tardiness` gives in 20 s on all cores, beside the cheap one."""

from harness import arguments, print_table

import cellsched
from cellsched.instances.instance import ticks_of
from cellsched.model.bounds import lower_bounds

BEST_ON_FLOOR = {"p030": 2543, "p035-boe-cheng": 2914, "p060-mixed-routes": 6514, "p100-chandrasekharan": 2687}

if __name__ == "__main__":
    data, rows = arguments(__doc__).data, []
    for case, best in BEST_ON_FLOOR.items():
        routed, floor = (
            cellsched.read(data / f"cases/large/{case}.json", timing=timing) for timing in ("routed", "floor")
        )
        rows.append([case, f"{best:,}", f"{lower_bounds(ticks_of(routed))[2] / best:.0%}"])
        for shop in (floor, routed):
            value, bound = cellsched.solve(shop, objective="tardiness", time_limit=20).ideal["tardiness"]
            rows[-1] += [f"{bound:,} ({bound / best:.1%})", f"{value:,}"]
    print_table(["case", "best known", "cheap bound", "floor: bound", "found", "routed: bound", "found"], rows)

"""Time and memory of the whole command on floor shops of up to 20,000 parts and 200 machines, with a 20 s limit."""

import sys
import tempfile
from pathlib import Path

from floor_harness import check_outside
from harness import arguments, print_table, watched

import cellsched

FEATURES = {
    "none": {},
    "shifts and setups": {"families": 12, "shifts": 2},
    "all": {"options": 0.3, "families": 12, "shifts": 2, "fixed": 0.02},
}
FEATURES["people"] = FEATURES["all"] | {"people": 100, "tools": 20, "assemblies": 0.3, "waits": 0.1}
FEATURES["setters"] = FEATURES["people"] | {"handover": True, "setters": 30, "step_families": 0.3}
FEATURES["ovens"] = FEATURES["setters"] | {"ovens": 10, "longest_waits": 0.15, "containers": 0.4, "materials": 50}
SHOPS = {
    "ovens": [(parts, "ovens") for parts in (200, 500, 1000, 2000)],
    "setters": [(2000, "setters")],
    "machines": [(2000, "none"), (20_000, "none"), (2000, "all"), (20_000, "shifts and setups")],
    "people": [(parts, "people") for parts in (200, 500, 1000, 2000)],
}


def row(data: Path, parts: int, features: str) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        path, saved = Path(folder, "shop.json"), Path(folder, "result.json")
        cellsched.write(
            cellsched.generate(parts, 200, 40, timing="floor", tardiness_factor=0.6, **FEATURES[features]), path
        )
        command = [sys.executable, "-m", "cellsched", "solve", str(path), "--time-limit", "20", "--json"]
        run = watched(command)
        saved.write_text(run.output)
        result = check_outside(data, cellsched.read_result(saved))
    rule = result.run["stages"][0]["ideal"]
    beside_rule = (f"{result.ideal[name].value:,} / {rule[name]:,}" for name in ("makespan", "tardiness"))
    return [
        f"{parts:,}",
        features,
        len(result.solutions),
        f"{result.run['seconds']:.1f}",
        f"{run.seconds:.1f}",
        run.peak_megabytes,
        *beside_rule,
    ]


if __name__ == "__main__":
    options = arguments(__doc__, shops="machines")
    shops = SHOPS[options.shops]
    for features in {size for _, size in shops}:  # compiles
        cellsched.solve(cellsched.generate(100, 20, 4, timing="floor", **FEATURES[features]), time_limit=1)
    headings = [
        "parts",
        "features",
        "solutions",
        "solve, s",
        "command, s",
        "peak MB",
        "makespan / rule's",
        "tardiness / rule's",
    ]
    print_table(headings, [row(options.data, *shop) for shop in shops])

"""The share of each exact front that a search finds, with no exact engine after it."""

import json
from pathlib import Path

from harness import arguments, cases, front_of, measure, median, print_table

import cellsched

SECONDS = {"pareto": 2, "gapso": 5}
GAPSO_PARTS = 8


def found(data: Path, case: str, method: str, seed: int) -> int:
    path = data / f"cases/exact/{case}.json"
    result = cellsched.solve(path, method=method, time_limit=SECONDS[method], threads=1, seed=seed)
    return sum(point in front_of(result) for point in json.loads(path.with_suffix(".front.json").read_text()))


if __name__ == "__main__":
    options = arguments(__doc__)
    folder, names = options.data / "cases/exact", cases(options.data, "exact")
    small = [case for case in names if len(cellsched.read(folder / f"{case}.json").parts) <= GAPSO_PARTS]
    pairs = [(case, "pareto") for case in names] + [(case, "gapso") for case in small]
    results = measure(
        "small_fronts", found, [(*pair, s) for pair in pairs for s in range(1, options.seeds + 1)], options
    )
    rows = [
        [
            case,
            len(json.loads((folder / f"{case}.front.json").read_text())),
            *(median(results, case, method) if (case, method) in pairs else "" for method in SECONDS),
        ]
        for case in names
    ]
    print_table(["case", "points", "pareto, 2 s", "gapso, 5 s"], rows)

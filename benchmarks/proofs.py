"""Time to a proof on the cases with known answers. A wrong answer stops the benchmark."""

import csv
import json
from pathlib import Path

from harness import arguments, cases, front_of, measure, print_table

import cellsched

LIMIT = 60


def seconds(result: cellsched.Result) -> str:
    return f"{result.run['seconds']:.1f}" if result.status == "optimal" else "open"


def case_proof(data: Path, case: str, engine: str, objective: str) -> str:
    path = data / f"cases/exact/{case}.json"
    result = cellsched.exact(path, engine=engine, objective=objective, time_limit=LIMIT)
    known = json.loads(path.with_suffix(".front.json").read_text())
    optima = dict(zip(("makespan", "earliness", "tardiness"), map(min, zip(*known, strict=True)), strict=True))
    assert all(ideal.bound <= optima[name] <= ideal.value for name, ideal in result.ideal.items()), case
    assert objective != "front" or result.status != "optimal" or sorted(known) == front_of(result), case
    return seconds(result)


def carlier(data: Path, name: str) -> str:
    with open(data / "data/orlib-flowshop/best_known.csv") as table:
        published = next(int(row["best_makespan"]) for row in csv.DictReader(table) if row["instance"] == name)
    shop = cellsched.read(data / "data/orlib-flowshop/flowshop1.txt", pick=name)
    result = cellsched.exact(shop, objective="makespan", time_limit=LIMIT)
    assert result.ideal["makespan"].value == published and result.run["method"] == "tree", name
    return seconds(result)


if __name__ == "__main__":
    options = arguments(__doc__)
    columns = {  # the most parts that each is tried on
        ("tree", "front"): 99,
        ("compact", "makespan"): 99,
        ("compact", "tardiness"): 99,
        ("compact", "ideal"): 8,
        ("paper", "ideal"): 4,
    }
    size = {c: len(cellsched.read(options.data / f"cases/exact/{c}.json").parts) for c in cases(options.data, "exact")}
    keys = [(case, *column) for case in size for column, most in columns.items() if size[case] <= most]
    results = measure("proofs", case_proof, keys, options)
    rows = [[case, *(results.get((case, *column), "") for column in columns)] for case in size]
    print_table(["case", *(", ".join(column) for column in columns)], rows)
    proofs = measure("carlier", carlier, [(f"car{number}",) for number in range(1, 9)], options)
    print_table([name for (name,) in proofs], [list(proofs.values())])

"""Fronts, moves and tardiness of the large floor cases, and the optima of the small ones."""

import json
import statistics
from pathlib import Path

from floor_harness import check_outside
from harness import arguments, cases, front_of, hypervolume_ratio, measure, median, print_table

import cellsched
from cellsched.heuristics.floor.dispatching import due_date_timetable
from cellsched.instances.instance import ticks_of
from cellsched.model.floor.rules import check
from cellsched.model.objectives.table import MEASURES, TARDINESS


def front(data: Path, case: str, seed: int) -> tuple[float, int]:
    path = data / f"cases/floor/large/{case}.json"
    result = check_outside(data, cellsched.solve(path, time_limit=5, threads=1, seed=seed))
    baseline = json.loads(path.with_suffix(".baseline.json").read_text())
    return hypervolume_ratio(front_of(result), baseline), result.solutions[result.recommended].moves


def tardiness(data: Path, case: str, seed: int) -> float:
    path = data / f"cases/floor/large/{case}.json"
    result = cellsched.solve(path, objective="tardiness", time_limit=10, threads=1, seed=seed)
    return check_outside(data, result).ideal["tardiness"].value


def fewest_moves(shop: cellsched.Instance) -> int:
    home = {machine.name: machine.cell for machine in shop.machines}

    def moves(part: cellsched.Part, cell: str) -> int:
        return sum(all(home[machine] != cell for machine, _ in step.options) for step in part.route)

    return sum(min(moves(part, cell) for cell in shop.cells if part.cell in (None, cell)) for part in shop.parts)


def small(data: Path, case: str) -> list[str]:
    """A wrong answer stops the benchmark."""
    path, row = data / f"cases/floor/small/{case}.json", []
    optima = json.loads(path.with_name("optima.json").read_text())[case]
    found = check_outside(data, cellsched.solve(path, time_limit=3, threads=1)).ideal
    assert all(found[name].value == value for name, value in optima.items()), case
    for engine in ("compact", "cpsat"):
        try:
            result = check_outside(data, cellsched.exact(path, engine=engine, threads=1))
        except cellsched.InputError:
            row.append("refused")
        else:
            assert all(tuple(result.ideal[name]) == (value, value) for name, value in optima.items()), case
            row.append(f"{result.run['seconds']:.1f}")
    return row


def ft06(data: Path, engine: str) -> str:
    shop = cellsched.read(data / "data/job-shop/ft06.txt", timing="floor")
    result = check_outside(data, cellsched.exact(shop, objective="makespan", engine=engine, threads=1))
    assert tuple(result.ideal["makespan"]) == (55, 55)
    return f"{result.run['seconds']:.1f}"


if __name__ == "__main__":
    options = arguments(__doc__)
    names, seeds = cases(options.data, "floor/large"), range(1, options.seeds + 1)
    fronts = measure("floor-fronts", front, [(case, seed) for seed in seeds for case in names], options)
    plain = [case for case in names if case.startswith("p")]
    least = measure("floor-tardiness", tardiness, [(case, seed) for seed in seeds for case in plain], options)
    rows = []
    for case in names:
        shop = cellsched.read(options.data / f"cases/floor/large/{case}.json")
        ratio, moves = map(statistics.median, zip(*(fronts[case, seed] for seed in seeds), strict=True))
        by_rule = MEASURES[TARDINESS].value(ticks_of(shop), check(shop, due_date_timetable(ticks_of(shop))).outcome)
        alone = (f"{median(least, case):,.0f}", f"{by_rule:,}") if case in plain else ("", "")
        rows.append([case, f"{ratio:.3f}", moves, fewest_moves(shop), *alone])
    print_table(
        ["case", "5 s / baseline", "moves", "fewest moves", "tardiness, 10 s", "due-date rule"],
        rows,
    )
    keys = [(case,) for case in cases(options.data, "floor/small") if case != "optima"]
    rows = [[case, *row] for (case,), row in measure("floor-small", small, keys, options).items()]
    rows.append(["ft06, makespan", *measure("ft06", ft06, [("compact",), ("cpsat",)], options).values()])
    print_table(["case", "HiGHS", "CP-SAT"], rows)

"""Floor timing on public job shops, flexible job shops, hybrid flow shops and shops with setups, beside PyJobShop."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from floor_harness import best_known, check_outside, pyjobshop_makespan
from harness import arguments, measure, median, print_table

import cellsched


class Family(NamedTuple):
    folder: str
    seconds: int
    chosen: Callable[[str], bool] = bool
    objective: str = "makespan"
    has_peer: bool = True


FAMILIES = {
    "lawrence": Family("job-shop", 5, lambda file: file.startswith("la"), has_peer=False),
    "taillard": Family("job-shop", 20, lambda file: file.startswith("ta") and file[3] in "12"),
    "brandimarte": Family("flexible-job-shop", 10),
    "hybrid": Family("hybrid-flow-shop", 20),
    "flow-setups": Family("flow-shop-setups", 10),
    "one-machine": Family("one-machine-setups", 5, objective="tardiness", has_peer=False),
}


def read(data: Path, name: str, file: str) -> cellsched.Instance:
    return cellsched.read(data / "data" / FAMILIES[name].folder / file, timing="floor")


def ours(data: Path, name: str, file: str, seed: int) -> float:
    _, seconds, _, objective, _ = FAMILIES[name]
    result = cellsched.solve(read(data, name, file), objective=objective, time_limit=seconds, threads=1, seed=seed)
    return check_outside(data, result).ideal[objective].value


def peer(data: Path, name: str, file: str) -> float:
    return pyjobshop_makespan(read(data, name, file), FAMILIES[name].seconds)


def excess(values: dict[str, float], known: dict[str, int]) -> str:
    """The mean over the files that have a timetable."""
    found = [100 * (value / known[file] - 1) for file, value in values.items() if value < float("inf")]
    missing = f", none found on {len(values) - len(found)}" * (len(found) < len(values))
    return f"{mean(found):.2f}%{missing}" if found else "none found"


def row(name: str, options: Namespace) -> list[object]:
    family, seeds = FAMILIES[name], range(1, options.seeds + 1)
    known = {file: value for file, value in best_known(options.data, family.folder).items() if family.chosen(file)}
    runs = measure("floor-public", ours, [(name, file, seed) for seed in seeds for file in known], options)
    own, other = {file: median(runs, name, file) for file in known}, ""
    if family.has_peer and options.peer == "yes":
        one_at_a_time = Namespace(data=options.data, processes=1)
        peers = measure("pyjobshop", peer, [(name, file) for file in known], one_at_a_time)
        other = excess({file: value for (_, file), value in peers.items()}, known)
    if family.objective == "tardiness":  # some optima are 0
        above = excess({"all": sum(own.values())}, {"all": sum(known.values())})
    else:
        above = excess(own, known)
    return [name, len(known), family.seconds, sum(own[file] <= known[file] for file in known), above, other]


if __name__ == "__main__":
    options = arguments(__doc__, only=",".join(FAMILIES), peer="yes")
    rows = [row(name, options) for name in options.only.split(",")]
    print_table(["set", "files", "seconds", "at the best known", "above it", "PyJobShop above it"], rows)

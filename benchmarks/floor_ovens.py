"""Longest waits and loads on public shops, beside PyJobShop, and how near 10 s comes to 100 s on a whole plant."""

import csv
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from statistics import mean

from floor_harness import best_known, check_outside, one_at_a_time, pyjobshop_value
from harness import arguments, measure, median, print_table

import cellsched

NO_WAIT_SECONDS, OVEN_SECONDS = 10, 5
PEER_SAMPLE = "ta001", "ta041", "ta081", "ft10.txt", "la33.txt", "la40.txt"
DUE_DATE_SHIFT = 1000  # a lateness below 0 then shows as tardiness


def table(path: Path) -> list[dict[str, str]]:
    with open(path) as file:
        return list(csv.DictReader(file))


def without_waits(shop: cellsched.Instance) -> cellsched.Instance:
    routes = ([part.route[0], *(replace(step, max_lag=0) for step in part.route[1:])] for part in shop.parts)
    return replace(shop, parts=[replace(part, route=route) for part, route in zip(shop.parts, routes, strict=True)])


def no_wait_shop(data: Path, name: str) -> cellsched.Instance:
    for row in table(data / "data/taillard/best_known.csv"):
        if row["instance"] == name:
            path, index = data / "data/taillard" / row["file"], int(row["index_in_file"])
            return without_waits(cellsched.read(path, pick=index, timing="floor"))
    return without_waits(cellsched.read(data / "data/job-shop" / name, timing="floor"))


def oven_shop(data: Path, file: str) -> cellsched.Instance:
    lines = (data / "data/batch-machine" / file).read_text().splitlines()
    _, (capacity,), *jobs = ([*map(int, line.split())] for line in lines if line.strip() and not line.startswith("#"))
    parts = [
        cellsched.Part(f"J{number}", [{"machine": "oven", "time": time, "size": size}], due=due - DUE_DATE_SHIFT)
        for number, (time, size, _, due) in enumerate(jobs, 1)
    ]
    return cellsched.Instance([cellsched.Machine("oven", "A", capacity=capacity)], parts)


def best(data: Path, shop: cellsched.Instance, objective: str, seconds: float, seed: int) -> cellsched.Result:
    return check_outside(data, cellsched.solve(shop, objective=objective, time_limit=seconds, threads=1, seed=seed))


def no_wait(data: Path, name: str, seed: int) -> float:
    return best(data, no_wait_shop(data, name), "makespan", NO_WAIT_SECONDS, seed).ideal["makespan"].value


def peer(data: Path, name: str) -> float:
    return pyjobshop_value(no_wait_shop(data, name), "makespan", NO_WAIT_SECONDS)


def lateness(data: Path, file: str, seed: int) -> float:
    result = best(data, oven_shop(data, file), "max_tardiness", OVEN_SECONDS, seed)
    return result.ideal["max_tardiness"].value - DUE_DATE_SHIFT


def plant(data: Path, seconds: float, seed: int) -> tuple[float, float]:
    """The tardiness of the due-date rule, and of the search."""
    result = best(data, cellsched.read(data / "cases/floor/plant-rules/plant100.json"), "tardiness", seconds, seed)
    return result.run.stages[0].ideal["tardiness"], result.ideal["tardiness"].value


def report_no_wait(options: Namespace, seeds: range) -> None:
    lines = {row["instance"]: int(row["best_known"]) for row in table(options.data / "data/no-wait/flow_shops.csv")}
    lines = {name: value for name, value in lines.items() if name[-1] in "12" and name < "ta110"}
    known = lines | {row["file"]: int(row["best_known"]) for row in table(options.data / "data/no-wait/job_shops.csv")}
    runs = measure("no-wait", no_wait, [(name, seed) for seed in seeds for name in known], options)
    sample = [(name,) for name in PEER_SAMPLE if options.peer == "yes"]
    peers = measure("no-wait-pyjobshop", peer, sample, one_at_a_time(options))
    excess = {name: 100 * (median(runs, name) / value - 1) for name, value in known.items()}
    by_peer = {name: f"{100 * (value / known[name] - 1):.2f}%" for (name,), value in peers.items()}
    rows = [[name, f"{value:.2f}%", by_peer.get(name, "")] for name, value in excess.items()]
    print_table(["no-wait", "above", "PyJobShop"], [*rows, ["flow shops", f"{mean(map(excess.get, lines)):.2f}%", ""]])


def report_ovens(options: Namespace, seeds: range) -> None:
    known = best_known(options.data, "batch-machine")
    runs = measure("ovens", lateness, [(file, seed) for seed in seeds for file in known], options)
    rows = [[file, value, max(runs[file, seed] for seed in seeds)] for file, value in known.items()]
    print_table(["one oven", "best known", "our worst"], rows)


def report_plant(options: Namespace, seeds: range) -> None:
    runs = measure("plant", plant, [(seconds, seed) for seconds in (100, 10) for seed in seeds], options)
    rows = [[*key, *(f"{value:,.0f}" for value in values)] for key, values in runs.items()]
    print_table(["seconds", "seed", "due-date rule", "search"], rows)


REPORTS = {"no-wait": report_no_wait, "ovens": report_ovens, "plant": report_plant}

if __name__ == "__main__":
    options = arguments(__doc__, only=",".join(REPORTS), peer="yes")
    for name in options.only.split(","):
        REPORTS[name](options, range(1, options.seeds + 1))

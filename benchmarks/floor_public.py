"""Floor timing on public shops, round the clock and on shifts, beside PyJobShop."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from floor_harness import best_known, check_outside, one_at_a_time, pyjobshop_value
from harness import arguments, measure, median, print_table

import cellsched

MONDAY_MORNING = cellsched.Calendar(datetime(2027, 3, 1, 6), "minutes")
EARLY_SHIFT = {"days": ["mon", "tue", "wed", "thu", "fri"], "from": "06:00", "to": "14:00"}
SHIFT, DAY, WEEK = 8 * 60, 24 * 60, 7 * 24 * 60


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
    "hybrid-10": Family("hybrid-flow-shop", 20, lambda file: "x10" in file, has_peer=False),
    "flow-setups": Family("flow-shop-setups", 10),
    "one-machine": Family("one-machine-setups", 5, objective="tardiness", has_peer=False),
}


def read(data: Path, folder: str, file: str) -> cellsched.Instance:
    return cellsched.read(data / "data" / folder / file, timing="floor")


def with_break_after_all_work(shop: cellsched.Instance) -> cellsched.Instance:
    (machine,) = shop.machines
    longest_setup = max(rule.time for rule in machine.setups)
    end = sum(part.route[0].time + longest_setup for part in shop.parts)
    return replace(shop, breaks=[(end, end + 60)])


def working_minutes(end: int) -> int:
    """Of the early shift, from Monday morning."""
    weeks, in_week = divmod(end, WEEK)
    days, in_day = divmod(in_week, DAY)
    return (5 * weeks + days) * SHIFT + in_day


def ours(data: Path, folder: str, file: str, hours: str, seed: int) -> float:
    family = next(family for family in FAMILIES.values() if family.folder == folder and family.chosen(file))
    shop = read(data, folder, file)
    if hours == "shifts":
        shop = replace(shop, calendar=MONDAY_MORNING, shifts=[EARLY_SHIFT])
    if hours == "break":
        shop = with_break_after_all_work(shop)
    result = cellsched.solve(shop, objective=family.objective, time_limit=family.seconds, threads=1, seed=seed)
    value = check_outside(data, result).ideal[family.objective].value
    return working_minutes(value) if hours == "shifts" else value


def peer(data: Path, name: str, file: str) -> float:
    family = FAMILIES[name]
    return pyjobshop_value(read(data, family.folder, file), family.objective, family.seconds)


def excess(values: dict[str, float], known: dict[str, int]) -> str:
    """The mean over the files that have a timetable."""
    found = [100 * (value / known[file] - 1) for file, value in values.items() if value < float("inf")]
    missing = f", none found on {len(values) - len(found)}" * (len(found) < len(values))
    return f"{mean(found):.2f}%{missing}" if found else "none found"


def figure(family: Family, known: dict[str, int], hours: str, options: Namespace) -> str:
    keys = [(family.folder, file, hours, seed) for seed in range(1, options.seeds + 1) for file in known]
    runs = measure("floor-public", ours, keys, options)
    medians = {file: median(runs, family.folder, file, hours) for file in known}
    reached = sum(medians[file] <= known[file] for file in known)
    if family.objective == "tardiness":  # some optima are 0
        medians, known = {"all": sum(medians.values())}, {"all": sum(known.values())}
    return f"{excess(medians, known)} ({reached})"


def row(name: str, options: Namespace) -> list[object]:
    family = FAMILIES[name]
    known = {file: value for file, value in best_known(options.data, family.folder).items() if family.chosen(file)}
    bare = figure(family, known, "always", options)
    with_calendar = by_peer = ""
    if options.calendars == "yes":
        with_calendar = figure(family, known, "shifts" if family.objective == "makespan" else "break", options)
    if family.has_peer and options.peer == "yes":
        peers = measure("pyjobshop", peer, [(name, file) for file in known], one_at_a_time(options))
        by_peer = excess({file: value for (_, file), value in peers.items()}, known)
    return [name, len(known), family.seconds, bare, with_calendar, by_peer]


if __name__ == "__main__":
    options = arguments(__doc__, only=",".join(FAMILIES), peer="yes", calendars="yes")
    rows = [row(name, options) for name in options.only.split(",")]
    print_table(["set", "files", "seconds", "round the clock", "with a calendar", "PyJobShop"], rows)

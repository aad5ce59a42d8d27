"""What each floor search earns: each is left out in turn, at equal time and with paired seeds.

A figure is the geometric mean of the values without the search, over those with the whole portfolio. Where a search is
left out, the one that had given way to it steps in. `--without` leaves several out together.
"""

import csv
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import floor_crews
import floor_tardiness
from floor_harness import best_known, check_outside, planners_shop
from floor_ovens import no_wait_shop
from harness import arguments, measure, print_table
from objectives_public import common_due_date_shop

import cellsched
from cellsched.heuristics.floor.portfolio import SEARCHES, WHOLE_PORTFOLIO, ParetoParameters, shares_for
from cellsched.instances.instance import ticks_of
from cellsched.model.floor.arrays import graph_kind_of
from cellsched.model.objectives.criteria import criteria_for

Shops = Callable[[Path, float], cellsched.Instance]  # from the data, and a place between 0 and 1 in their set


def at(members: list, place: float):
    return members[int(place * len(members))]


def public(folder: str, prefix: str = "", **options: str) -> Shops:
    def shop(data: Path, place: float) -> cellsched.Instance:
        file = at([file for file in best_known(data, folder) if file.startswith(prefix)], place)
        return cellsched.read(data / "data" / folder / file, timing="floor", **options)

    return shop


def with_crews(folder: str) -> Shops:
    return lambda data, place: floor_crews.shop_of(data, *at(list(floor_crews.best_known(data, folder)), place))


def generated(has_people: bool) -> Shops:
    return lambda _, place: planners_shop(1000 + int(100 * place), has_people)


def flow_shop(data: Path, place: float) -> cellsched.Instance:
    file = at(
        ["tai20_20.txt", "tai50_10.txt", "tai50_20.txt", "tai100_10.txt", "tai100_20.txt", "tai200_10.txt"], place
    )
    return cellsched.read(data / "data/taillard" / file, pick=1, timing="floor")


def flow_shop_with_due_dates(data: Path, place: float) -> cellsched.Instance:
    """They lie evenly between a fifth and four fifths of the makespan."""
    shop = flow_shop(data, place)
    step = 50 * (len(shop.parts) + len(shop.machines)) / len(shop.parts) / 5
    parts = [replace(part, due=round(step * (len(shop.parts) + 3 * rank))) for rank, part in enumerate(shop.parts)]
    return replace(shop, parts=parts)


def job_shop_with_due_dates(data: Path, place: float) -> cellsched.Instance:
    return floor_tardiness.read(data, at(list(best_known(data, floor_tardiness.FOLDER))[5:], place))


def common_due_date(data: Path, place: float) -> cellsched.Instance:
    with open(data / "data/common-due-date/best_known.csv") as table:
        row = at(list(csv.DictReader(table)), place)
    return common_due_date_shop(data, row["file"], int(row["due"]))


def one_machine(data: Path, place: float) -> cellsched.Instance:
    """A ratio says little where the optimum is near 0."""
    known = best_known(data, "one-machine-setups")
    file = at([file for file, value in known.items() if value > 1000], place)
    return cellsched.read(data / "data/one-machine-setups" / file)


def in_groups(_: Path, place: float) -> cellsched.Instance:
    return cellsched.generate(60, 10, 2, options=0.2, families=6, sequence="groups", seed=1000 + int(100 * place))


def no_wait(name: str) -> Callable[[Path, float], cellsched.Instance]:
    return lambda data, place: no_wait_shop(data, name.format(at(range(1, 10), place)))


class Kind(NamedTuple):
    shops: Shops
    objective: str
    searches: tuple[str, ...]  # that serve it


KINDS = {
    "job shops": Kind(public("job-shop", "ta"), "makespan", ("tabu",)),
    "flow shops": Kind(flow_shop, "makespan", ("plans",)),
    "flow shops with due dates": Kind(flow_shop_with_due_dates, "tardiness", ("plans",)),
    "hybrid flow shops": Kind(public("hybrid-flow-shop"), "makespan", ("one order",)),
    "flow shops with setups": Kind(public("flow-shop-setups"), "makespan", ("flow line",)),
    "the same in one order": Kind(public("flow-shop-setups", sequence="one_order"), "makespan", ("flow line",)),
    "one machine": Kind(one_machine, "tardiness", ("one order",)),
    "common due date": Kind(common_due_date, "earliness+tardiness", ("plans", "annealing")),
    "operators": Kind(with_crews("job-shop-operators"), "makespan", ("critical path",)),
    "workers": Kind(with_crews("workers"), "makespan", ("critical path",)),
    "job shops with due dates": Kind(job_shop_with_due_dates, "tardiness", ("reinsertion",)),
    "no-wait lines": Kind(no_wait("ta0{}3"), "makespan", ("no-wait tour,no-wait beam",)),
    "no-wait job shops": Kind(no_wait("la3{}.txt"), "makespan", ("no-wait beam",)),
    "groups": Kind(in_groups, "tardiness", ("one order", "lists")),
    "planners, makespan": Kind(generated(False), "makespan", ("tabu", "reinsertion", "annealing")),
    "planners, tardiness": Kind(generated(False), "tardiness", ("waves", "reinsertion")),
    "planners, late parts": Kind(generated(False), "late_parts", ("rescue",)),
    "planners, both costs": Kind(generated(False), "earliness+tardiness", ("annealing", "reinsertion")),
    "people, makespan": Kind(generated(True), "makespan", ("critical path", "reinsertion", "annealing")),
    "people, tardiness": Kind(generated(True), "tardiness", ("waves", "refitting", "waves,reinsertion")),
}


def value(data: Path, name: str, place: float, without: str, seconds: float, seed: int) -> float:
    kind = KINDS[name]
    shop = kind.shops(data, place)
    portfolio = tuple(search for search in WHOLE_PORTFOLIO if search not in without.split(","))
    ticks = ticks_of(shop)
    for shares in shares_for(ticks, criteria_for(ticks, (kind.objective,)).varying, portfolio).values():
        for search in shares:  # one that steps in is not loaded before the clock starts
            SEARCHES[search].search.warm_up(graph_kind_of(ticks))
    method = ParetoParameters(portfolio=portfolio)
    result = cellsched.solve(shop, method=method, objective=kind.objective, time_limit=seconds, threads=1, seed=seed)
    return check_outside(data, result).ideal[kind.objective].value


if __name__ == "__main__":
    options = arguments(__doc__, kinds=";".join(KINDS), shops=6, seconds=5.0, without="")
    places = [round((number + 0.5) / options.shops, 3) for number in range(options.shops)]
    trials = [(place, seed) for seed in range(1, options.seeds + 1) for place in places]
    rows = []
    for name in options.kinds.split(";"):
        variants = [options.without] if options.without else KINDS[name].searches
        keys = [(name, place, without, options.seconds, seed) for place, seed in trials for without in ("", *variants)]
        runs = measure("floor-ablation", value, keys, options)
        for without in variants:
            ratios = [
                (1 + runs[name, place, without, options.seconds, seed])
                / (1 + runs[name, place, "", options.seconds, seed])
                for place, seed in trials
            ]
            losses = f"{sum(ratio > 1 for ratio in ratios)} / {sum(ratio < 1 for ratio in ratios)}"
            rows.append([name, KINDS[name].objective, without, f"{geometric_mean(ratios) - 1:+.2%}", losses])
    print_table(["shops", "objective", "without", "change", "runs worse / better"], rows)

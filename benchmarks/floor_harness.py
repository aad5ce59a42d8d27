"""What the floor benchmarks share: the outside check of every result, and PyJobShop as a peer."""

import csv
import os
import subprocess
import sys
import tempfile
from argparse import Namespace
from collections import Counter
from itertools import pairwise
from pathlib import Path

import cellsched
from cellsched.instances.setups import setup_time

PEER_CORES = 2


def check_outside(data: Path, result: cellsched.Result) -> cellsched.Result:
    """DATA/floor.py checks the timetables. It shares no code with cellsched."""
    with tempfile.TemporaryDirectory() as folder:
        shop, saved = Path(folder, "shop.json"), Path(folder, "result.json")
        cellsched.write(result.instance, shop)
        result.save(saved)
        command = [sys.executable, data / "floor.py", "check", shop, saved]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return result


def best_known(data: Path, folder: str) -> dict[str, int]:
    with open(data / "data" / folder / "best_known.csv") as table:
        return {row["file"]: int(row["best_known"]) for row in csv.DictReader(table)}


def planners_shop(seed: int, has_people: bool) -> cellsched.Instance:
    """Of 80 to 150 parts, with options, setups, one or two shifts and tight due dates. People come with assemblies."""
    parts = 80 + seed * 37 % 71
    crews = {"people": parts // 8, "tools": 3, "assemblies": 0.25, "waits": 0.1} if has_people else {}
    features = {"options": 0.3, "families": 6, "shifts": 1 + seed % 2, "tardiness_factor": 0.55}
    return cellsched.generate(parts, parts // 6, 4, seed=seed, **features, **crews)


def one_at_a_time(options: Namespace) -> Namespace:
    """For the peer, which takes both cores."""
    return Namespace(**vars(options) | {"processes": 1})


def _renewables(model, shop: cellsched.Instance) -> dict:
    """By skill. Each resource has at most one, and is needed throughout."""
    counts = Counter(resource.skills[0] if resource.skills else resource.name for resource in shop.resources)
    return {skill: model.add_renewable(count) for skill, count in counts.items()}


def pyjobshop_value(shop: cellsched.Instance, objective: str, seconds: float) -> float:
    """The makespan or the tardiness; infinite if CP-SAT finds no timetable. Building the model is not timed."""
    from pyjobshop import Model

    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, range(PEER_CORES))
    model, tasks_on = Model(), {machine.name: [] for machine in shop.machines}
    machines = {name: model.add_machine() for name in tasks_on}
    skills = _renewables(model, shop)
    routes = {}
    for part in shop.parts:
        job = model.add_job(weight=part.tardiness_cost, due_date=part.due)
        routes[part.name] = [model.add_task(job) for _ in part.route]
        for operation, task in zip(part.route, routes[part.name], strict=True):
            for option in operation.options:
                needed = [skills[need.skill] for need in operation.needs + option.needs]
                model.add_mode(task, [machines[option.machine], *needed], option.time, [0] + [1] * len(needed))
            for machine in dict.fromkeys(option.machine for option in operation.options):
                tasks_on[machine].append((part.name, task))
        for (before, task), operation in zip(pairwise(routes[part.name]), part.route[1:], strict=True):
            (model.add_end_at_start if operation.max_lag == 0 else model.add_end_before_start)(before, task)
    for part in shop.parts:
        for operation, task in zip(part.route, routes[part.name], strict=True):
            for component in operation.after:
                model.add_end_before_start(routes[component][-1], task)
    for machine in shop.machines:
        rules = {(rule.before, rule.after): rule.time for rule in machine.setups}
        for first, first_task in tasks_on[machine.name] if rules else ():
            for second, second_task in tasks_on[machine.name]:
                if time := setup_time(rules, first, second):
                    model.add_setup_time(machines[machine.name], first_task, second_task, time)
    model.set_objective(**{"weight_makespan" if objective == "makespan" else "weight_total_tardiness": 1})
    return model.solve(time_limit=seconds, num_workers=PEER_CORES, display=False).objective

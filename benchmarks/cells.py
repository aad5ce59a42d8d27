"""Forming cells: the classic matrices, planted cells beside a plain clustering, and what new cells gain a schedule."""

import csv
import json
import random
import sys
import tempfile
import time
import warnings
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
from harness import arguments, measure, print_table, watched
from scipy.cluster import hierarchy

import cellsched
from cellsched.instances.formats.visits.reading import read_visits
from cellsched.model.cells.bounds import visits_array
from cellsched.model.cells.grouping import figures_of
from cellsched.model.cells.placing_parts import with_best_parts

sys.path.append(str(Path(__file__).parents[1]))
from tests.cell_support import planted

warnings.simplefilter("ignore", cellsched.InputWarning)
SMALL = [f"a{number:02}.txt" for number in range(1, 14)]
PLANTED = [(20, 300, 4), (30, 1500, 5), (60, 200, 10), (60, 200, 3), (200, 5000, 20)]


def listed_values(data):
    with (data / "data/cell-formation/best_known.csv").open() as file:
        return {row["file"]: Fraction(row["best_known"]) for row in csv.DictReader(file)}


def shuffled(data, file, seed):
    visits = visits_array(read_visits(data / "data/cell-formation" / file)).toarray()
    rng = np.random.default_rng(seed)
    visits = visits[rng.permutation(visits.shape[0])][:, rng.permutation(visits.shape[1])]
    lines = [visits.shape, *([number, *np.flatnonzero(row) + 1] for number, row in enumerate(visits, 1))]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, file).write_text("\n".join(" ".join(map(str, line)) for line in lines))
        return read_visits(Path(folder, file))


def search_alone(data, file, seed):
    """The efficacy after 2 s, and the seconds after which it was seen to have the listed one."""
    listed, reached = float(listed_values(data)[file]), []

    def watch(progress):
        if progress.points[0, 0] >= listed:
            reached.append(2 * progress.fraction)

    matrix = shuffled(data, file, seed)
    formed = cellsched.form_cells(matrix, engine="none", time_limit=2, threads=1, seed=seed, progress=watch)
    return formed.efficacy, min([*reached, formed.run["seconds"]])


def proof(data, file, engine):
    formed = cellsched.form_cells(shuffled(data, file, 1), engine=engine, time_limit=60, threads=1)
    return {"status": formed.status, "efficacy": formed.efficacy, "bound": formed.bound, **formed.run}


def classics(options):
    listed = listed_values(options.data)
    keys = [(file, seed) for file in listed for seed in range(1, options.seeds + 1)]
    runs = measure("cells-search", search_alone, keys, options)
    reached = sum(efficacy >= float(listed[file]) for (file, _), (efficacy, _) in runs.items())
    beaten = sorted({file for (file, _), (efficacy, _) in runs.items() if efficacy > float(listed[file])})
    slowest = max(seconds for _, seconds in runs.values())
    print(f"The search reached {reached} of {len(runs)}, within {slowest:.2f} s, and beat {beaten}.\n")
    rows = []
    for engine in ("auto", "milp"):
        runs = measure("cells-proofs", proof, [(file, engine) for file in listed], options)
        proven = {file: run for (file, _), run in runs.items() if run["status"] == "optimal"}
        small = max(proven[file]["seconds"] if file in proven else np.inf for file in SMALL)
        slowest = max(proven, key=lambda file: proven[file]["seconds"])
        under = sum(run["bound"] < float(listed[file]) for (file, _), run in runs.items())
        rows.append([engine, len(proven), f"{small:.2f}", f"{proven[slowest]['seconds']:.1f} ({slowest[:3]})", under])
        print(engine, {file[:3]: (run["bound_by"], run["seconds"]) for file, run in proven.items()})
        print({file[:3]: round(run["bound"], 3) for (file, _), run in runs.items() if file not in proven})
    print_table(["engine", "proven", "slowest of a01 to a13", "slowest", "bounds under a listed value"], rows)


def clustered(matrix, cells):
    """The peer: average linkage on the machines' Jaccard distances, cut at the planted count, and the best parts."""
    tree = hierarchy.linkage(visits_array(matrix).toarray() > 0, "average", "jaccard")
    grouping = with_best_parts(matrix, hierarchy.fcluster(tree, cells, "maxclust").tolist(), "efficacy")
    return float(figures_of(matrix, grouping).efficacy)


def write_marks(routes, path):
    machines = sorted({machine for route in routes.values() for machine in route})
    rows = ([part, *(int(machine in route) for machine in machines)] for part, route in routes.items())
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([["Part", *machines], *rows])


def command(*words):
    run = watched([sys.executable, "-m", "cellsched", "cells", *map(str, words), "--json"])
    return json.loads(run.output), run


def planted_cells(folder):
    rows = []
    for machines, parts, cells in PLANTED:
        routes, efficacy = planted(machines, parts, cells, seed=1)
        write_marks(routes, path := folder / "planted.csv")
        formed, _ = command(path, "--time-limit", 10)
        values = float(efficacy), clustered(read_visits(routes), cells), formed["efficacy"], formed["bound"]
        seconds = f"{formed['run']['seconds']:.1f}"
        rows.append([machines, f"{parts:,}", cells, *(f"{value:.4f}" for value in values), seconds])
    print_table(["machines", "parts", "cells", "planted", "clustering", "formed", "bound", "seconds"], rows)
    for flags in (["--time-limit", 1], ["--time-limit", 10], ["--time-limit", 10, "--out", folder / "out"]):
        formed, run = command(path, *flags)
        print(*flags[:3], f"{formed['efficacy']:.4f}: {run.seconds:.1f} s in all, {run.peak_megabytes} MB\n")


def with_random_cells(shop, seed):
    """Cells of the same sizes, and no pins."""
    cells = random.Random(seed).sample([machine.cell for machine in shop.machines], len(shop.machines))
    machines = [replace(machine, cell=cell) for machine, cell in zip(shop.machines, cells, strict=True)]
    return replace(shop, machines=machines, parts=[replace(part, cell=None) for part in shop.parts])


def before_and_after(options):
    rows = []
    for timing, folder in (("routed", "large"), ("floor", "floor/large")):
        original = cellsched.read(options.data / f"cases/{folder}/p060-mixed-routes.json")
        for seed in range(1, options.seeds + 1):
            shop = with_random_cells(original, seed)
            started = time.perf_counter()
            formed = cellsched.form_cells(shop)
            seconds = time.perf_counter() - started
            best = [
                cellsched.solve(layout, objective="tardiness", time_limit=10).schedule()
                for layout in (shop, formed.shop)
            ]
            rows.append(
                [
                    timing,
                    seed,
                    f"{formed.current.efficacy:.3f} to {formed.efficacy:.3f} ({formed.status}, {seconds:.1f} s)",
                    len(formed.moved_machines),
                    f"{formed.current.moves} to {formed.moves}",
                    " to ".join(str(schedule.moves) for schedule in best),
                    " to ".join(f"{schedule.objectives.tardiness:,}" for schedule in best),
                ]
            )
    print_table(["timing", "seed", "efficacy", "machines moved", "fewest moves", "moves scheduled", "tardiness"], rows)


def machine_shop(options):
    for flags in ([], ["--objective", "moves", "--max-machines", 7]):
        formed, _ = command(options.data / "cases/machine-shop/reworked.json", *flags)
        print(*flags, formed["current"], *(f"{key} {formed[key]}" for key in ("efficacy", "moves", "bound", "status")))


if __name__ == "__main__":
    options = arguments(__doc__)
    cellsched.form_cells("paint-shop")  # compiles
    classics(options)
    with tempfile.TemporaryDirectory() as folder:
        planted_cells(Path(folder))
    machine_shop(options)
    before_and_after(options)

"""What the benchmarks share: arguments, runs that are kept so that a benchmark resumes, and tables."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import moocore
import numpy as np

RUNS = Path(__file__).parent / "runs"
Key = tuple[Any, ...]
# A small process starts the command, as a child's peak memory begins at its parent's.
WATCHER = """import os, subprocess, sys
print(os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)[2].ru_maxrss, file=sys.stderr)"""


class Watched(NamedTuple):
    output: str
    errors: str
    seconds: float
    peak_megabytes: int


def watched(command: list[str]) -> Watched:
    started = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", WATCHER, *command], capture_output=True, text=True, check=True)
    return Watched(done.stdout, done.stderr, time.perf_counter() - started, int(done.stderr.split()[-1]) // 1024)


def arguments(description: str | None, **extra: Any) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder that holds cases/ and data/")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--processes", type=int, default=1, help="runs at a time, each pinned to its own core")
    parser.add_argument("--runs", type=Path, default=RUNS, help="where runs are kept: one folder for each version")
    for name, default in extra.items():
        parser.add_argument(f"--{name.replace('_', '-')}", type=type(default), default=default)
    return parser.parse_args()


def _pin(cores: Any) -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {cores.get()})


def measure(name: str, run: Callable[..., Any], keys: Iterable[Key], options: argparse.Namespace) -> dict[Key, Any]:
    """run(data, *key) for each key, on one core. Delete runs/NAME.jsonl to measure afresh."""
    options.runs.mkdir(parents=True, exist_ok=True)
    path, keys = options.runs / f"{name}.jsonl", list(keys)
    done = {tuple(key): value for key, value in map(json.loads, path.read_text().splitlines())} if path.exists() else {}
    context = get_context("spawn")
    cores = context.SimpleQueue()
    for core in sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else ():
        cores.put(core)
    with ProcessPoolExecutor(options.processes, context, _pin, (cores,)) as pool, path.open("a") as log:
        futures = {pool.submit(run, options.data, *key): key for key in keys if key not in done}
        for future in as_completed(futures):
            done[futures[future]] = future.result()
            print(json.dumps([futures[future], future.result()]), file=log, flush=True)
    return {key: done[key] for key in keys}


def median(results: dict[Key, Any], *prefix: Any) -> float:
    """Over the seeds, which are each key's last element."""
    return statistics.median(value for key, value in results.items() if key[:-1] == prefix)


def cases(data: Path, kind: str) -> list[str]:
    return sorted(
        path.stem
        for path in (data / "cases" / kind).glob("*.json")
        if "." not in path.stem.removeprefix("missing-ops-0.")
    )


def front_of(result: Any) -> list[list[float]]:
    return [list(solution.objectives) for solution in result.solutions]


def hypervolume_ratio(front: Any, baseline: Any) -> float:
    """Both fronts are scaled to the range of their joint non-dominated points; the reference point is 1.1."""
    pair = [np.array(points, float) for points in (front, baseline)]
    joint = moocore.filter_dominated(np.concatenate(pair))
    volume = moocore.Hypervolume(ref=[1.1, 1.1, 1.1])
    first, other = (volume((points - joint.min(axis=0)) / np.ptp(joint, axis=0).clip(1e-9)) for points in pair)
    return float(first / other) if other else float("inf")


def print_table(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    for cells in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(map(str, cells)) + " |")
    print()

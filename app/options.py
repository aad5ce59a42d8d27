"""The choices and defaults that the API and the command line share. Importing this costs nothing."""

import os

from cellsched.instances.errors import InputError, shown
from cellsched.instances.values import as_count

# Each method is the file of its name in pipelines/methods.
METHODS = (
    "auto",
    "gapso",
    "tabu",
    "nsga2",
    "pareto",
)
ENGINES = ("auto", "paper", "compact", "tree", "cpsat")
CELL_ENGINES = ("auto", "milp", "none")
MOST_THREADS = 256


def refuse_exact_words(objective: object) -> None:
    if isinstance(objective, str) and objective.strip() in ("ideal", "front"):
        raise InputError(f"the objective {shown(objective)} is for `exact`; use 'all', or name the objectives")


def search_seconds(parts: int) -> float:
    return min(5 + parts / 10, 120)


def promise_seconds(parts: int) -> float:
    return min(1.2 + parts / 400, 60)


def forming_seconds(visits: int) -> float:
    return min(10 + visits / 5000, 60)


def exact_seconds(parts: int) -> float:
    return min(60 + 2 * parts, 600)


def checked_seconds(time_limit: float | None) -> float | None:
    number = isinstance(time_limit, int | float) and not isinstance(time_limit, bool)
    if time_limit is not None and not (number and 0 < time_limit < 1e9):
        raise InputError(f"the time limit must be a finite number of seconds above 0, not {shown(time_limit)}")
    return time_limit


def checked_limits(
    time_limit: float | None, evaluations: int | None, default_seconds: float
) -> tuple[float | None, int | None]:
    """The default is for a run that is given neither."""
    if evaluations is not None:
        return checked_seconds(time_limit), as_count(evaluations, "evaluations")
    return checked_seconds(time_limit) or default_seconds, None


def cores() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(count or 1, MOST_THREADS)


def checked_threads(threads: int | None, what: str = "threads") -> int:
    return as_count(cores() if threads is None else threads, what, 1, MOST_THREADS)

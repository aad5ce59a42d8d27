"""One objective's optimum from an outside solver, with nothing taken on trust."""

import importlib.util
import time
from collections.abc import Iterator
from dataclasses import dataclass

from cellsched.instances.instance import Instance, ticks_of
from cellsched.model.priority.plan import Row
from cellsched.model.runtime import worker
from cellsched.model.runtime.budget import Budget

MILP_TASKS = "cellsched.model.engines.milp.tasks"
TASK_MODULES = {"paper": MILP_TASKS, "compact": MILP_TASKS, "cpsat": "cellsched.model.engines.cpsat"}
LARGEST_MODEL_ROWS = 1_500_000
LARGEST_MILP_TICKS = 10**8  # beyond this, a solver's tolerances blur single ticks


@dataclass(frozen=True)
class Task:
    instance: Instance
    engine: str
    objective: int
    start: Row | None = None
    bound: int = 0
    deadline: float = float("inf")  # by time.time(), which two processes share
    nodes: int | None = None
    solver: str = "highs"
    threads: int = 1
    seed: int = 0

    @property
    def seconds_left(self) -> float:
        return max(0.01, min(self.deadline - time.time(), 1e9))


@dataclass(frozen=True)
class Finding:
    """A plan, a claimed lower bound in ticks, or both. A task's last finding counts the nodes that it searched."""

    row: Row | None = None
    bound: int | None = None
    nodes: int = 0


def title(engine: str, solver: str = "highs") -> str:
    """An engine as the stage table names it."""
    return {"tree": "tree", "cpsat": "CP-SAT"}.get(engine, f"{engine} on {'HiGHS' if solver == 'highs' else solver}")


def findings(task: Task, budget: Budget) -> Iterator[Finding]:
    return worker.run(TASK_MODULES[task.engine], "optimise", task, budget)


def obstacle(engine: str, instance: Instance) -> str | None:
    """Why an outside engine cannot take this instance, if it cannot."""
    ticks = ticks_of(instance)
    if engine == "cpsat" and importlib.util.find_spec("ortools") is None:
        return "it needs OR-Tools: run pip install ortools, or install cellsched with its [cpsat] extra"
    if engine == "paper" and (fault := instance.route_out_of_order()):
        return fault
    if model_rows(engine, instance) > LARGEST_MODEL_ROWS:
        return f"its model would have more than {LARGEST_MODEL_ROWS:,} constraints"
    if ticks.horizon > (10**13 if engine == "cpsat" else LARGEST_MILP_TICKS):
        return "the times have more digits than its arithmetic can tell apart"
    return None


def model_rows(engine: str, instance: Instance) -> int:
    """A rough count of the model's constraints."""
    ticks = ticks_of(instance)
    parts, cells = len(ticks.routes), ticks.cell_count
    if engine == "paper":
        return parts * cells**2 * (8 * ticks.machine_count + 3 * parts) + parts**2 * cells**2 * ticks.machine_count // 4
    visitors = [0] * ticks.machine_count
    for route in ticks.routes:
        for step in route:
            visitors[step.machine] += 1
    pairs = sum(count**2 for count in visitors)
    return 3 * pairs + (0 if engine == "cpsat" else parts**3 // 3 + min(pairs, parts**2) * cells + cells**3)

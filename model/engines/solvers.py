"""One objective's optimum from an outside solver, with nothing taken on trust."""

import importlib.util
import time
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import Any

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.shop_hours import Worker, label_of
from cellsched.instances.ticks import FREE, LONE, FloorTicks, Ticks
from cellsched.instances.working_hours import WorkingHours
from cellsched.model.engines.scaling import Precision, as_it_is, can_be_scaled, scaled_for
from cellsched.model.floor.rules import check
from cellsched.model.floor.timetable import TickTimetable, floor_of
from cellsched.model.objectives.aim import Aim, Limit
from cellsched.model.objectives.objective import PAPERS, TickObjective
from cellsched.model.priority.plan import Row
from cellsched.model.priority.timing import outcome_of
from cellsched.model.runtime import worker
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.user_code import UserCode

MILP_TASKS = "cellsched.model.engines.milp.tasks"
TASK_MODULES = {"paper": MILP_TASKS, "compact": MILP_TASKS, "cpsat": "cellsched.model.engines.cpsat"}
PAPER_PLANS_ONLY = "it knows only the paper's plans, and this shop has floor timing"
NO_SOLUTION = 2**62  # as a bound: nothing keeps the limits
OTHER_WHOLE_TOLERANCE = 1e-5  # by which a solver other than HiGHS may miss a whole number
LARGEST_MODEL_ROWS = 1_500_000
MILP_PRECISION = Precision(horizon=10**8, objective=10**10)
CPSAT_PRECISION = Precision(horizon=2**31, objective=2**52)  # it errs on wider domains, and its bounds are floats


@dataclass(frozen=True)
class Task:
    instance: Instance
    engine: str
    objective: TickObjective
    start: Any = None  # a row, or under floor timing a timetable. It keeps the limits
    bound: int | None = None
    deadline: float = float("inf")  # by time.time(), which two processes share
    nodes: int | None = None
    solver: str = "highs"
    threads: int = 1
    seed: int = 0
    limits: tuple[Limit, ...] = ()  # on other objectives
    own: UserCode | None = None  # of the user's `OwnTerms`

    @property
    def aim(self) -> Aim:
        ticks = ticks_of(self.instance)
        aim = Aim(self.objective, self.limits, own=self.own.load() if self.own else None)
        if not self.start:
            return aim
        outcome = check(self.instance, self.start).outcome if ticks.floor else outcome_of(ticks, self.start)
        return aim._replace(known=self.objective.value(ticks, outcome))

    def check_may_be_infeasible(self, solver: str) -> None:
        if self.start or not (self.limits or self.own):
            cause = "; `verify` tells whether your milp agrees with your function" if self.own else ""
            raise RuntimeError(f"{solver} calls the model infeasible, though it has a solution{cause}")

    @property
    def seconds_left(self) -> float:
        return max(0.01, min(self.deadline - time.time(), 1e9))


@dataclass(frozen=True)
class TimingTask:
    """Plans for the MILP to time."""

    instance: Instance
    engine: str
    rows: list[Row]
    exact_times: bool
    threads: int

    @property
    def senses(self) -> tuple[bool, ...]:
        """For each answer to one plan, whether it holds the latest times that the model allows."""
        return (False, True) if self.exact_times else (False,)


@dataclass(frozen=True)
class TimetableTask:
    """Timetables for a solver to time. It answers each with two things.

    The first is the earliest ends for its machines and orders, by part and with None for a fixed step; or None if the
    model allows no times. The second is whether the model allows the timetable's own starts. Where resources fill gaps,
    orders do not settle the times, so the first is the ends for those starts.
    """

    instance: Instance
    timetables: list[TickTimetable]
    threads: int


@dataclass(frozen=True)
class ValueTask:
    """Rows or timetables for a solver to value. It answers each with its objectives in ticks, or with None."""

    instance: Instance
    engine: str
    objectives: tuple[TickObjective, ...]
    forms: list[Any]
    threads: int

    @property
    def aim(self) -> Aim:
        """It has all the objectives, and cuts nothing off."""
        first, *others = self.objectives
        return Aim(first, further=tuple(others))


@dataclass(frozen=True)
class OwnTask:
    """Rows or timetables for a user's terms to judge. Each objective, and then each constraint, gives one answer.

    That has a value for each solution, or None where the model does not allow it.
    """

    instance: Instance
    own: UserCode
    forms: list[Any]
    threads: int


@dataclass(frozen=True)
class Finding:
    """A plan, a claimed lower bound in ticks, or both. A task's last finding counts the nodes that it searched."""

    row: Any = None
    bound: int | None = None
    nodes: int = 0
    finished: bool = False  # the solver calls its plan optimal


def title(engine: str, solver: str = "highs") -> str:
    """An engine as the stage table names it."""
    return {"tree": "tree", "cpsat": "CP-SAT"}.get(engine, f"{engine} on {'HiGHS' if solver == 'highs' else solver}")


def findings(task: Task, budget: Budget) -> Iterator[Finding]:
    """The solver works on a scaled copy of the shop. Its bounds come back in the shop's own ticks."""
    scaled = as_it_is(task.instance)
    if not task.own and can_be_scaled(task.instance, [task.objective, *(limit.objective for limit in task.limits)]):
        scaled = scaled_for(task.instance, task.objective.measures[0], _precision(task.engine))
    own_task = replace(task, instance=scaled.instance, bound=scaled.own_bound(task.bound))
    for finding in worker.run(TASK_MODULES[task.engine], "optimise", own_task, budget):
        yield finding if finding.bound is None else replace(finding, bound=scaled.true_value(finding.bound))


def _precision(engine: str) -> Precision:
    return CPSAT_PRECISION if engine == "cpsat" else MILP_PRECISION


def breakage(engine: str) -> str | None:
    """Why an installed solver does not load, if it does not. This starts its process."""
    error = worker.start(TASK_MODULES[engine], wait=True) if engine in TASK_MODULES else None
    return error and f"its solver does not load ({error}); install it again, or upgrade it"


def obstacle(
    engine: str, instance: Instance, any_size: bool = False, together: Sequence[TickObjective] = PAPERS[:1]
) -> str | None:
    """Why an outside engine cannot take this instance with those objectives in one model, if it cannot."""
    if instance.timing == "floor" and (reason := _floor_obstacle(engine, instance)):
        return reason
    if not can_be_scaled(instance, together) and _has_too_many_digits(engine, ticks_of(instance), together):
        return "the shop's numbers have more digits than its arithmetic can tell apart"
    if engine == "paper" and (fault := instance.route_out_of_order()):
        return fault
    if not any_size and model_rows(engine, instance) > LARGEST_MODEL_ROWS:
        return f"its model would have more than {LARGEST_MODEL_ROWS:,} constraints"
    if engine == "cpsat" and importlib.util.find_spec("ortools") is None:
        return "it needs OR-Tools: run pip install ortools, or install cellsched with its [cpsat] extra"
    return None


def obstacle_to_each(
    engine: str, instance: Instance, objectives: Sequence[TickObjective], any_size: bool = False
) -> str | None:
    """Likewise if it takes them one at a time."""
    return next(filter(None, (obstacle(engine, instance, any_size, [objective]) for objective in objectives)), None)


def _floor_obstacle(engine: str, instance: Instance) -> str | None:
    ticks = ticks_of(instance)
    floor = floor_of(ticks)
    if engine == "paper":
        return PAPER_PLANS_ONLY
    for pool in sorted(floor.handover_pools)[:1]:
        resource = instance.resources[min(floor.handover.intersection(floor.pools[pool]))]
        return f"it cannot model handover, which {label_of(resource)} has"
    steps = ((part, step) for part, route in enumerate(floor.options) for options in route for step in options)
    for part, step in steps if floor.capacities else ():
        if step.handling.load_kind == LONE:
            machine = instance.machines[step.machine]
            return (
                f"it cannot model the loads of {label_of(machine)}, as part {instance.parts[part].name!r} has no family"
            )
    owners: list[Worker] = [*instance.machines, *instance.resources]
    calendars = zip(owners, (*floor.hours, *floor.resource_hours), strict=True)
    if engine != "cpsat" and (owner := next((owner for owner, hours in calendars if hours), None)):
        return f"it cannot model shifts or breaks, which {label_of(owner)} has"
    return None


def _has_too_many_digits(engine: str, ticks: Ticks, objectives: Sequence[TickObjective]) -> bool:
    largest = max(ticks.largest_cost, *(objective.largest(ticks) for objective in objectives))
    return ticks.horizon > _precision(engine).horizon or largest > CPSAT_PRECISION.objective


def _floor_rows(engine: str, ticks: Ticks) -> int:
    floor, rows = floor_of(ticks), 0
    candidates = Counter(option.machine for route in floor.options for options in route for option in options)
    for machine, count in candidates.items():
        hours = floor.hours[machine]
        pairs = (engine != "cpsat") + 2 * bool(floor.setups[machine]) + 2 * (floor.sequence != FREE)
        pairs += 3 * (machine in floor.capacities)
        # A known timetable narrows the windows, so only the spans that are written out are counted.
        rows += count * (3 + pairs * count + (8 * _named_spans(hours) if hours else 0))
    takings = (len(floor.materials[material].deliveries) + 1 for uses in floor.uses.values() for material, _ in uses)
    return rows + sum(takings) + _crew_rows(engine, floor)


def _named_spans(hours: WorkingHours) -> int:
    return bisect_left(hours.begins, hours.last_exception + hours.period)


def _crew_rows(engine: str, floor: FloorTicks) -> int:
    staffed = [step for part in floor.parts_with_needs for options in floor.options[part] for step in options]
    steps = (step for route in floor.options for options in route for step in options) if floor.setup_needs else ()
    staffed += [floor.changeover(step.machine, 1) for step in steps if step.machine in floor.setup_needs] * 3
    if engine != "cpsat":
        visits = Counter[int]()  # by resource
        for pool, count in Counter(need.pool for step in staffed for need in step.needs).items():
            visits.update(dict.fromkeys(floor.pools[pool], count))
        return sum(count**2 for count in visits.values())
    calendars = [len({id(floor.resource_hours[resource]) for resource in pool}) for pool in floor.pools]
    spans = max((_named_spans(hours) for hours in (*floor.hours, *floor.resource_hours) if hours), default=0)
    return sum(
        len(step.needs) * (3 + 8 * spans * prod(calendars[need.pool] for need in step.needs)) for step in staffed
    )


def model_rows(engine: str, instance: Instance) -> int:
    """A rough count of the model's constraints."""
    ticks = ticks_of(instance)
    if ticks.floor:
        return _floor_rows(engine, ticks)
    parts, cells = len(ticks.routes), ticks.cell_count
    if engine == "paper":
        return parts * cells**2 * (8 * ticks.machine_count + 3 * parts) + parts**2 * cells**2 * ticks.machine_count // 4
    visitors = [0] * ticks.machine_count
    for route in ticks.routes:
        for step in route:
            visitors[step.machine] += 1
    pairs = sum(count**2 for count in visitors)
    return 3 * pairs + (0 if engine == "cpsat" else parts**3 // 3 + min(pairs, parts**2) * cells + cells**3)

"""The part of `verify` for objectives: with a solution fixed, a solver's terms must give the rule's values."""

from collections.abc import Sequence
from typing import Any

from cellsched.instances.instance import Instance, ticks_of
from cellsched.model.engines import solvers
from cellsched.model.objectives.criteria import criteria_for
from cellsched.model.objectives.table import Outcome
from cellsched.model.runtime import worker
from cellsched.model.runtime.budget import Budget
from cellsched.results.differences import SolverCheck

SECONDS = 300
LONGEST_HORIZON = 10**7  # a binary's tolerance, times the horizon, stays below a tick
TOLERANCE = 1e-9  # of the largest value that an objective can have


def check_values(
    check: SolverCheck, engine: str, shop: Instance, names: Sequence[str], solutions: Sequence[tuple[Any, Outcome]]
) -> None:
    """`solutions` are forms of that shop, each with what the readable rule finds."""
    if not names:
        return
    check.objectives = tuple(names)
    ticks = ticks_of(shop)
    objectives = criteria_for(ticks, names).asked
    is_too_long = engine != "cpsat" and ticks.horizon > LONGEST_HORIZON
    if is_too_long or solvers.obstacle(engine, shop, any_size=True, together=objectives):
        check.complete = False
        return
    title = solvers.title(engine)
    task = solvers.ValueTask(shop, engine, objectives, [form for form, _ in solutions], check.threads)
    try:
        answers = list(worker.run(solvers.TASK_MODULES[engine], "value_solutions", task, Budget(SECONDS)))
    except worker.SolverError as error:
        check.faults.append(f"{title} failed on the objectives ({error})")
        return
    if len(answers) < len(solutions) or None in answers:
        check.faults.append(f"{title} finds no values for a valid solution")
        return
    for objective, found in zip(objectives, zip(*answers, strict=True), strict=True):
        tolerance = 0.25 + TOLERANCE * objective.largest(ticks)
        for (_, outcome), value in zip(solutions, found, strict=True):
            check.values += 1
            if not abs(value - (true := objective.value(ticks, outcome))) < tolerance:
                stated = f"{value / objective.scale:.10g}, not {objective.in_user_units(true)}"
                check.faults.append(f"{title} gives a solution the {objective.name} {stated}")

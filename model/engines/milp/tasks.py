"""What the MILP worker process can be asked to do."""

from collections.abc import Callable

from cellsched.instances.instance import Instance, ticks_of
from cellsched.model.engines.milp.drivers import Highs, Report, check_available, solve_with_highs, solve_with_pyomo
from cellsched.model.engines.milp.formulations import FORMULATIONS
from cellsched.model.engines.solvers import Task
from cellsched.model.objectives import EARLINESS, MAKESPAN
from cellsched.model.priority.plan import Row, to_plan
from cellsched.model.priority.timing import point_of


def optimise(task: Task, report: Report) -> None:
    formulation, ticks = FORMULATIONS[task.engine], ticks_of(task.instance)
    known = point_of(ticks, task.start)[task.objective] if task.start else None
    # Earliness rewards delay, so only there must both sides of each max be bound.
    model = formulation.build(task.instance, task.objective, task.objective == EARLINESS, known)
    if task.objective == MAKESPAN:
        model.makespan.setlb(task.bound / ticks.time_scale)
    start = list(formulation.decisions(model, to_plan(task.instance, task.start))) if task.start else []
    (solve_with_highs if task.solver == "highs" else solve_with_pyomo)(model, task, start, report)


def check_solver(name: str, _: Report) -> None:
    check_available(name)


def time_plans(job: tuple[Instance, str, list[Row]], report: Callable[[list[list[float]] | None], None]) -> None:
    """Fixes the decisions to each plan and reports the step end times that HiGHS then computes, by part.

    Each plan is solved for the earliest and for the latest times. Both must agree, or the model leaves room for
    idle time.
    """
    instance, engine, rows = job
    formulation = FORMULATIONS[engine]
    model = formulation.build(instance, MAKESPAN, True)
    model.eq01_makespan.expr = sum(model.completion.values())
    highs = Highs(model)
    for row in rows:
        for latest in (False, True):
            highs.maximise(latest)
            solved = highs.solve_fixed(formulation.decisions(model, to_plan(instance, row)))
            report([formulation.step_ends(model, part) for part in model.parts] if solved else None)

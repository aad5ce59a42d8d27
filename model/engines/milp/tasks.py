"""What the MILP worker process can be asked to do. It counts in ticks, whatever the instance's own units."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from cellsched.instances.instance import Instance, ticks_of, with_ticks
from cellsched.model.engines.milp import disjunctive
from cellsched.model.engines.milp.base import Model
from cellsched.model.engines.milp.drivers import Highs, Report, check_available, solve_with_highs, solve_with_pyomo
from cellsched.model.engines.milp.formulations import FORMULATIONS
from cellsched.model.engines.solvers import Task, TimetableTask, TimingTask
from cellsched.model.objectives import EARLINESS, MAKESPAN
from cellsched.model.priority.plan import to_plan
from cellsched.model.priority.timing import point_of

MODEL_HORIZON = 4096  # a solver's tolerances are absolute, and suit numbers of about this size


def in_model_units(instance: Instance) -> tuple[Instance, int]:
    """The shop with a longer unit of time, and the ticks in that unit. A power of two keeps the floats exact."""
    ticks = ticks_of(instance)
    unit = 1 << (ticks.horizon // MODEL_HORIZON).bit_length()
    return with_ticks(instance, replace(ticks, time_scale=unit, cost_scale=1)), unit


def _model_and_start(task: Task, instance: Instance) -> tuple[Model, list[Any]]:
    if instance.timing == "floor":
        model = disjunctive.build(instance, task.objective, task.start)
        return model, list(disjunctive.decisions(model, task.start)) if task.start else []
    formulation = FORMULATIONS[task.engine]
    known = point_of(ticks_of(instance), task.start)[task.objective] if task.start else None
    # Earliness rewards delay, so only there must both sides of each max be bound.
    model = formulation.build(instance, task.objective, task.objective == EARLINESS, known)
    return model, list(formulation.decisions(model, to_plan(instance, task.start))) if task.start else []


def optimise(task: Task, report: Report) -> None:
    instance, unit = in_model_units(task.instance)
    model, start = _model_and_start(task, instance)
    goal = next(model.component_data_objects(pyo.Objective, active=True))
    goal.expr = unit * goal.expr  # in whole ticks, far above the solver's tolerances
    if task.objective == MAKESPAN:
        model.makespan.setlb(task.bound / unit)
    (solve_with_highs if task.solver == "highs" else solve_with_pyomo)(model, task, start, report)


def check_solver(name: str, _: Report) -> None:
    check_available(name)


def time_plans(task: TimingTask, report: Callable[[list[list[float]] | None], None]) -> None:
    """Fixes the decisions to each plan and reports the step end times that HiGHS then computes, by part.

    With exact times, each plan is solved for the earliest and for the latest times. Both must agree, or the model
    leaves room for idle time. Without, the model is a linear programme, and gives the earliest times.
    """
    formulation = FORMULATIONS[task.engine]
    instance, unit = in_model_units(task.instance) if task.exact_times else (task.instance, 1)
    model = formulation.build(instance, MAKESPAN, task.exact_times)
    model.eq01_makespan.expr = sum((model.completion if task.exact_times else model.start).values())
    highs = Highs(model)
    highs.set(mip_feasibility_tolerance=1e-8)
    for row in task.rows:
        for latest in task.senses:
            highs.maximise(latest)
            solved = highs.solve_fixed(formulation.decisions(model, to_plan(instance, row)))
            ends = (formulation.step_ends(model, part) for part in model.parts)
            report([[end * unit for end in own] for own in ends] if solved else None)


def time_timetables(task: TimetableTask, report: Callable[[Any], None]) -> None:
    """With every binary variable fixed, the least sum of the starts gives each its earliest."""
    instance, _ = in_model_units(task.instance)
    model = disjunctive.build(instance, MAKESPAN)
    model.eq01_makespan.expr = sum(model.start.values())
    highs = Highs(model)
    highs.set(mip_feasibility_tolerance=1e-8)
    decisions = [list(disjunctive.decisions(model, timetable)) for timetable in task.timetables]
    earliest = [disjunctive.ends(model) if highs.solve_fixed(own) else None for own in decisions]
    for timetable, own, ends in zip(task.timetables, decisions, earliest, strict=True):
        report((ends, highs.solve_fixed([*own, *disjunctive.starts(model, timetable)])))

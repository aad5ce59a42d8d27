"""What the MILP worker process can be asked to do. It counts in ticks, whatever the instance's own units."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from cellsched.instances.instance import Instance, ticks_of, with_ticks
from cellsched.model.engines.milp import disjunctive
from cellsched.model.engines.milp.base import Model
from cellsched.model.engines.milp.drivers import (
    TIME_TOLERANCE,
    Highs,
    Report,
    check_available,
    error_of,
    solve_with_highs,
    solve_with_pyomo,
    whole_tolerance,
)
from cellsched.model.engines.milp.formulations import FORMULATIONS, decisions_of, model_of
from cellsched.model.engines.milp.own_terms import check_linear
from cellsched.model.engines.milp.terms import in_ticks
from cellsched.model.engines.solvers import OwnTask, Task, TimetableTask, TimingTask, ValueTask
from cellsched.model.objectives.aim import Aim
from cellsched.model.objectives.criteria import NO_WEIGHTS
from cellsched.model.objectives.objective import PAPERS, TickObjective
from cellsched.model.objectives.own import ROUNDING, OwnTerms
from cellsched.model.objectives.table import EARLINESS, MAKESPAN
from cellsched.model.priority.plan import to_plan

MODEL_HORIZON = 4096  # a solver's tolerances are absolute, and suit numbers of about this size


def in_model_units(instance: Instance) -> tuple[Instance, int]:
    """The shop with a longer unit of time, and the ticks in that unit. A power of two keeps the floats exact."""
    ticks = ticks_of(instance)
    unit = 1 << (ticks.horizon // MODEL_HORIZON).bit_length()
    return with_ticks(instance, replace(ticks, time_scale=unit, cost_scale=1)), unit


def _model_for(instance: Instance, engine: str, aim: Aim) -> Model:
    """Earliness rewards delay, and a user's own terms may. Only then must both sides of each max be bound."""
    return model_of(instance, engine, aim, exact_times=aim.counts(EARLINESS) or aim.is_extended)


def _set_objective(model: Model, expression: Any) -> None:
    next(model.component_data_objects(pyo.Objective, active=True)).expr = expression


def optimise(task: Task, report: Report) -> None:
    """Objectives are in whole ticks, far above the solver's tolerances."""
    instance, unit = task.instance, ticks_of(task.instance).time_scale  # a user's terms are in the shop's own units
    if task.own is None:
        instance, unit = in_model_units(instance)
    model = _model_for(instance, task.engine, task.aim)
    if task.own and task.solver == "highs":
        check_linear(model)
    _set_objective(model, in_ticks(model, task.objective))
    for number, (objective, most) in enumerate(task.limits):
        slack = max(0.5, error_of(model, task, objective, most, whole_tolerance(task)))
        slack = 1 - ROUNDING if objective.is_own else slack
        model.add_component(f"limit {number}", pyo.Constraint(expr=in_ticks(model, objective) <= most + slack))
    if task.objective.is_only(MAKESPAN) and task.bound is not None:
        least = task.bound / task.objective.weights[MAKESPAN] / unit
        model.makespan.setlb(min(least, model.makespan.ub))
    start = decisions_of(model, task.start) if task.start else []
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
    model = formulation.build(instance, Aim(PAPERS[MAKESPAN]), task.exact_times)
    _set_objective(model, sum((model.completion if task.exact_times else model.start).values()))
    highs = Highs(model, task.threads)
    highs.set(mip_feasibility_tolerance=1e-8)
    for row in task.rows:
        for latest in task.senses:
            highs.maximise(latest)
            solved = highs.solve_fixed(formulation.decisions(model, to_plan(instance, row)))
            ends = (formulation.step_ends(model, part) for part in model.parts)
            report([[end * unit for end in part_ends] for part_ends in ends] if solved else None)


def time_timetables(task: TimetableTask, report: Callable[[Any], None]) -> None:
    """With every binary variable fixed, the least sum of the starts gives each its earliest."""
    instance, _ = in_model_units(task.instance)
    model = disjunctive.build(instance, Aim(PAPERS[MAKESPAN]))
    _set_objective(model, sum(model.start.values()))
    highs = Highs(model, task.threads)
    highs.set(mip_feasibility_tolerance=1e-8)
    decisions = [list(disjunctive.decisions(model, timetable)) for timetable in task.timetables]
    for fixings, timetable in zip(decisions, task.timetables, strict=True) if model.problem.floor.fills_gaps else ():
        fixings += disjunctive.starts(model, timetable)  # type: ignore[arg-type]
    earliest = [disjunctive.ends(model) if highs.solve_fixed(fixings) else None for fixings in decisions]
    for timetable, fixed_decisions, ends in zip(task.timetables, decisions, earliest, strict=True):
        report((ends, highs.solve_fixed([*fixed_decisions, *disjunctive.starts(model, timetable)])))


def value_solutions(task: ValueTask, report: Callable[[list[float] | None], None]) -> None:
    """No objective gains at another's cost once the decisions are fixed, so their least sum gives each its least."""
    instance, _ = in_model_units(task.instance)
    model = _model_for(instance, task.engine, task.aim)
    values = [in_ticks(model, objective) for objective in task.objectives]
    _set_objective(model, sum(values))
    highs = Highs(model, task.threads)
    highs.set(mip_feasibility_tolerance=1e-8)
    for form in task.forms:
        starts = disjunctive.starts(model, form) if instance.timing == "floor" else ()
        report(list(map(pyo.value, values)) if highs.solve_fixed([*decisions_of(model, form), *starts]) else None)


def judge_solutions(task: OwnTask, report: Callable[[list[float | None]], None]) -> None:
    """With a solution's decisions fixed, an objective's least value is its own, and a constraint's rows hold or not."""
    terms = task.own.load()
    for name, milp in terms.objectives.items():
        objective = TickObjective(name, 0, NO_WEIGHTS, is_own=True)
        report(list(_least_values(task, Aim(objective, own=OwnTerms({name: milp}, {})))))
    for name, milp in terms.constraints.items():
        report(list(_least_values(task, Aim(PAPERS[MAKESPAN], own=OwnTerms({}, {name: milp})))))


def _least_values(task: OwnTask, aim: Aim) -> Iterator[float | None]:
    model = _model_for(task.instance, "compact", aim._replace(has_cuts=False))
    check_linear(model)
    value = in_ticks(model, aim.objective, aim.objective.scale)
    highs = Highs(model, task.threads)
    highs.set(mip_feasibility_tolerance=1e-8, mip_abs_gap=0.0)
    for form in task.forms:
        fixings = [
            *decisions_of(model, form),
            *(disjunctive.starts(model, form) if task.instance.timing == "floor" else ()),
        ]
        is_solved = all(_allows(*fixing) for fixing in fixings) and highs.solve_fixed(fixings)
        yield float(pyo.value(value)) if is_solved else None


def _allows(variable: Any, value: float) -> bool:
    """A user may have fixed or bounded it, which fixing it in HiGHS would overrule."""
    least, most = (variable.value,) * 2 if variable.fixed else variable.bounds
    return (least is None or least <= value + TIME_TOLERANCE) and (most is None or value <= most + TIME_TOLERANCE)

"""Holds a plan to the model that it was read from, which a user may have changed in any way.

Some variables are only bounded from below, and without exact times all times are. So the plan's own times are put in
their place, and the user's constraints must still hold.
"""

from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.expr import identify_variables

from cellsched.instances.errors import InputError
from cellsched.instances.instance import ticks_of
from cellsched.model.engines.milp import disjunctive
from cellsched.model.engines.milp.base import Model
from cellsched.model.engines.milp.formulations import decisions_of, row_from
from cellsched.model.engines.solvers import OTHER_WHOLE_TOLERANCE
from cellsched.model.floor.rules import check
from cellsched.model.priority.timing import end_times

ROW_TOLERANCE = 10  # times that of a time
SLOT_TIMES = ("C", "clock", "last")  # of the paper's formulation


def faithful_row_from(model: Model) -> Any:
    """As `row_from`. The model is left with that solution's true times."""
    form = row_from(model)
    _check_decisions(model, form)
    tolerance = OTHER_WHOLE_TOLERANCE * (1 + abs(model.makespan.ub or 0))
    true = ComponentMap(
        (variable, time)
        for variable, time in _true_times(model, form)
        if variable.value is not None and abs(variable.value - time) > tolerance
    )
    solved = ComponentMap((variable, variable.value) for variable in true)
    deciding = model.completion if model.component("start") is None else model.start
    for variable, time in true.items():
        if time > variable.value and variable.parent_component() is deciding:
            raise InputError(
                f"the model has {variable.name} at {variable.value:g}, but its plan cannot do that before {time:g}; "
                "keep all of the model's own constraints"
            )
    costs = _costs(model)
    _set_values(true)
    broken = next(_broken_by(model, true, ROW_TOLERANCE * tolerance), None)
    if broken is None and any(new > old + tolerance for old, new in zip(costs, _costs(model), strict=True)):
        broken = "the objective's value"
    if broken:
        _set_values(solved)
        raise InputError(f"{broken} holds only at times that are not the plan's own. {_cure(model)}")
    return form


def _cure(model: Model) -> str:
    bounded = "The variables makespan, early and tardy are only bounded from below, so put no lower limit on them"
    if model.shop.timing == "floor":
        return bounded
    return f"Under {model.shop.timing} timing no part waits by choice: keep exact_times, or use floor timing. {bounded}"


def _check_decisions(model: Model, form: Any) -> None:
    """A plan says nothing of the order of empty cells, or of operations that never meet."""
    names = ("X", "on", "who") if model.shop.timing == "floor" else ("X", "before")
    for variable, value in decisions_of(model, form):
        is_settled = variable.parent_component().local_name in names and variable.value is not None
        if is_settled and abs(variable.value - value) > ROW_TOLERANCE * OTHER_WHOLE_TOLERANCE:
            raise InputError(
                f"the model has {variable.name} at {variable.value:g}, which no plan agrees with; "
                "solve it with its binary variables, and keep all of its own constraints"
            )


def _true_times(model: Model, form: Any) -> Iterator[tuple[Any, float]]:
    ticks = ticks_of(model.shop)
    scale = ticks.time_scale
    if model.shop.timing == "floor":
        completions = check(model.shop, form).completions
        yield from ((start, time) for start, time in disjunctive.starts(model, form) if start.index()[1] > 0)
    else:
        ends = end_times(ticks, form)
        completions = [part_ends[-1] for part_ends in ends]
        for i, route, part_ends in (
            zip(model.parts, ticks.routes, ends, strict=True) if model.component("start") else ()
        ):
            for s, (step, end) in enumerate(zip(route, part_ends, strict=True), 1):
                yield model.start[i, s], (end - step.time) / scale
    yield model.makespan, max(completions) / scale
    for i, completion, due in zip(model.parts, completions, ticks.due, strict=True):
        yield model.completion[i], completion / scale
        yield model.early[i], max(0, due - completion) / scale
        yield model.tardy[i], max(0, completion - due) / scale


def _set_values(values: ComponentMap) -> None:
    for variable, value in values.items():
        variable.set_value(float(value), skip_validation=True)


def _costs(model: Model) -> list[float]:
    objectives = model.component_data_objects(pyo.Objective, active=True)
    return [objective.sense * (pyo.value(objective, exception=False) or 0) for objective in objectives]


def _is_outside(value: float | None, least: float | None, most: float | None, tolerance: float) -> bool:
    if value is None:
        return False
    return (least is not None and value < least - tolerance) or (most is not None and value > most + tolerance)


def _broken_by(model: Model, changed: ComponentMap, tolerance: float) -> Iterator[str]:
    for variable in changed:
        if variable.fixed or _is_outside(variable.value, variable.lb, variable.ub, tolerance):
            yield f"the limit on {variable.name}"
    unknown = () if getattr(model, "exact_times", True) else SLOT_TIMES
    added = (
        rows for rows in model.component_objects(pyo.Constraint, active=True) if rows.name not in model.timing_rows
    )
    for row in (row for rows in added for row in rows.values() if row.active):
        variables = list(identify_variables(row.body))
        is_broken = any(variable in changed for variable in variables) and _is_outside(
            pyo.value(row.body, exception=False), row.lb, row.ub, tolerance
        )
        if is_broken or any(variable.parent_component().name in unknown for variable in variables):
            yield f"the constraint {row.name}"

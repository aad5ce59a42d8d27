"""Each measure as a term of a Pyomo model, in the model's own units. The paper's three are in every model."""

from typing import Any

import pyomo.environ as pyo

from cellsched.instances.instance import ticks_of
from cellsched.model.engines.milp.base import Model, Rows, add_families
from cellsched.model.engines.milp.own_terms import add_own_terms
from cellsched.model.objectives.aim import Aim
from cellsched.model.objectives.objective import TickObjective
from cellsched.model.objectives.table import MEASURES, PAPERS_NAMES


def add_objective(model: Model, aim: Aim) -> None:
    """The paper's three are equations (1) to (3). Any other is named `objective`."""
    model.timing_rows = frozenset(model.component_map(pyo.Constraint))
    for number, name in enumerate(PAPERS_NAMES, 1):
        model.add_component(f"eq{number:02}_{name}", equation := pyo.Objective(expr=model.component(name)))
        if name != aim.objective.name:
            equation.deactivate()
    if aim.objective.name not in PAPERS_NAMES:
        model.objective = pyo.Objective(expr=0)  # before the user's functions, which must not take its name
    for measure in (measure for objective in aim.objectives for measure in objective.measures):
        term(model, measure)
    add_own_terms(model, aim)
    if aim.objective.name not in PAPERS_NAMES:
        model.objective.expr = in_ticks(model, aim.objective, aim.objective.scale)


def in_ticks(model: Model, objective: TickObjective, divisor: int = 1) -> Any:
    if objective.is_own:
        return objective.scale / divisor * model.own_terms[objective.name] + 0 * model.makespan
    ticks = ticks_of(model.shop)
    weights = {
        measure: objective.weights[measure] * MEASURES[measure].scale(ticks) / divisor for measure in objective.measures
    }
    return sum((weight * term(model, measure) for measure, weight in weights.items()), 0 * model.makespan)


def term(model: Model, measure: int) -> Any:
    """The component of the measure's name, which is added when it is first needed."""
    name = MEASURES[measure].name
    if model.component(name) is None:
        model.add_component(name, pyo.Expression(expr=_TERMS[name](model)))
    return model.component(name)


def _flow_time(model: Model) -> Any:
    return sum(model.completion[i] - part.release for i, part in model.part.items())


def _late_parts(model: Model) -> Any:
    model.late = pyo.Var([i for i, part in model.part.items() if part.is_dated], within=pyo.Binary)
    add_families(model, late_after_due)
    return sum(model.late.values())


def late_after_due(model: Model) -> Rows:
    """completion[i] <= due[i] + M late[i]"""
    for i, late in model.late.items():
        part = model.part[i]
        on_time_until = max(part.due, part.earliest - 1)
        yield i, model.completion[i] <= on_time_until + max(0, part.latest - on_time_until) * late


def _max_tardiness(model: Model) -> Any:
    model.longest_tardy = pyo.Var(within=pyo.NonNegativeReals)
    add_families(model, longest_time_tardy)
    return model.longest_tardy


def longest_time_tardy(model: Model) -> Rows:
    """longest_tardy >= tardy[i]"""
    for i, part in model.part.items():
        if part.is_dated:
            yield i, model.longest_tardy >= model.tardy[i]


def _moves(model: Model) -> Any:
    """An operation with options has a variable. For any other, the part's cell says all."""
    ticks, cells = ticks_of(model.shop), model.shop.cells
    options = ticks.floor.options if ticks.floor else [[(step,) for step in route] for route in ticks.routes]
    model.away = pyo.Var(list(dict.fromkeys((i, s) for i, s, _ in model.component("on") or ())), bounds=(0, 1))
    add_families(model, away_from_cell)
    certain = (
        1 - model.X[i, cells[step.home]]
        for i, route in zip(model.parts, options, strict=True)
        for step, *others in route
        if step.home is not None and not others
    )
    return sum(certain) + sum(model.away.values())


def away_from_cell(model: Model) -> Rows:
    """away[i,s] >= sum over the machines j of cell c of on[i,s,j] - X[i,c]"""
    home = {machine.name: machine.cell for machine in model.shop.machines}
    in_cell: dict[tuple[str, int, str], Any] = {}
    for (i, s, j), chosen in model.on.items() if model.away else ():
        in_cell[i, s, home[j]] = in_cell.get((i, s, home[j]), 0) + chosen
    for (i, s, c), chosen in in_cell.items():
        yield (i, s, c), model.away[i, s] >= chosen - model.X[i, c]


def _setup_time(model: Model) -> Any:
    return sum(time * chosen for time, chosen in model.setups)


_TERMS = {
    "flow_time": _flow_time,
    "late_parts": _late_parts,
    "max_tardiness": _max_tardiness,
    "moves": _moves,
    "setup_time": _setup_time,
}

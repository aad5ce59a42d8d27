"""What the formulations share: the data in the user's names and units, the cells, the completions."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import pyomo.environ as pyo

from cellsched.instances.instance import Instance, ticks_of
from cellsched.model.bounds import part_visits
from cellsched.model.objectives.aim import Aim
from cellsched.model.objectives.table import MAKESPAN

Model = Any  # Pyomo makes a model's attributes at run time
Rows = Iterable[tuple[Any, Any]]  # (index, relation) pairs


class ModelStep(NamedTuple):
    """One step of a route, with its lag in each cell that the part may join and the least time around it."""

    machine: str
    time: float
    lag: dict[str, float]
    head: float
    tail: float


class PartData(NamedTuple):
    route: list[ModelStep]
    cells: list[str]
    release: float
    due: float
    is_dated: bool
    earliness_cost: float
    tardiness_cost: float
    earliest: float  # completion
    latest: float


def part_data(instance: Instance, aim: Aim) -> dict[str, PartData]:
    """Completions are confined to where an optimal plan can have them."""
    ticks = ticks_of(instance)
    unit, money = ticks.time_scale, ticks.cost_scale
    visits = [part_visits(ticks, part) for part in ticks.parts]
    earliest = [route[-1].head + route[-1].time for route in visits]
    latest = aim.latest_completions(ticks, earliest)
    earliest = list(map(min, aim.soonest_completions(ticks, earliest), latest))

    def data(part: int) -> PartData:
        cells = ticks.cells_for(part)
        route = [
            ModelStep(
                instance.machines[step.machine].name,
                step.time / unit,
                {instance.cells[cell]: ticks.lag(part, cell, step) / unit for cell in cells},
                visit.head / unit,
                visit.tail / unit,
            )
            for step, visit in zip(ticks.routes[part], visits[part], strict=True)
        ]
        return PartData(
            route,
            [instance.cells[cell] for cell in cells],
            ticks.release[part] / unit,
            ticks.due[part] / unit,
            ticks.is_dated[part],
            ticks.earliness_cost[part] / money,
            ticks.tardiness_cost[part] / money,
            earliest[part] / unit,
            latest[part] / unit,
        )

    return {instance.parts[part].name: data(part) for part in ticks.parts}


def add_constraint(model: Model, name: str, rows: Rows) -> None:
    """Adds one named, indexed constraint."""
    relations = {index: relation for index, relation in rows if relation is not True}
    model.add_component(name, pyo.Constraint(list(relations), rule=relations))


def add_families(model: Model, *families: Callable[[Model], Rows]) -> None:
    """Adds each constraint family under its function's name."""
    for family in families:
        add_constraint(model, family.__name__, family(model))


def new_model(instance: Instance, aim: Aim, parts: dict[str, PartData]) -> Model:
    model = pyo.ConcreteModel("cellsched")
    model.shop, model.part = instance, parts
    model.counts_makespan = aim.counts(MAKESPAN)
    model.setups = []  # each setup that can occur: its time, and the variable that says whether it does
    model.parts = pyo.Set(initialize=list(model.part))
    model.cells = pyo.Set(initialize=instance.cells)
    model.machines = pyo.Set(initialize=[machine.name for machine in instance.machines])
    part = model.part
    model.X = pyo.Var(model.parts, model.cells, within=pyo.Binary, bounds=lambda _, i, c: (0, int(c in part[i].cells)))
    model.completion = pyo.Var(model.parts, bounds=lambda _, i: (part[i].earliest, part[i].latest))
    soonest = min(0, *(data.earliest for data in part.values()))  # fixed work may be over before 0
    model.makespan = pyo.Var(bounds=(soonest, max(data.latest for data in part.values())))
    model.early = pyo.Var(model.parts, within=pyo.NonNegativeReals)
    model.tardy = pyo.Var(model.parts, within=pyo.NonNegativeReals)
    model.earliness = pyo.Expression(expr=sum(part[i].earliness_cost * model.early[i] for i in part))
    model.tardiness = pyo.Expression(expr=sum(part[i].tardiness_cost * model.tardy[i] for i in part))
    add_families(model, eq04_one_cell_per_part, eq17_makespan, time_early, time_tardy)
    return model


def eq04_one_cell_per_part(model: Model) -> Rows:
    """sum over c of X[i,c] = 1"""
    for i in model.parts:
        yield i, sum(model.X[i, c] for c in model.cells) == 1


def eq17_makespan(model: Model) -> Rows:
    """makespan >= completion[i]"""
    for i in model.parts:
        yield i, model.makespan >= model.completion[i]


def time_early(model: Model) -> Rows:
    """early[i] >= due[i] - completion[i]"""
    for i, part in model.part.items():
        yield i, model.early[i] >= part.due - model.completion[i]


def time_tardy(model: Model) -> Rows:
    """tardy[i] >= completion[i] - due[i]"""
    for i, part in model.part.items():
        yield i, model.tardy[i] >= model.completion[i] - part.due


def chosen_cell(model: Model, part: str) -> str:
    return max(model.cells, key=lambda cell: model.X[part, cell].value or 0)

"""Calls a user's `milp` functions on a model."""

from collections.abc import Callable, Iterable
from typing import Any

import pyomo.environ as pyo
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.base.component import ComponentBase

from cellsched.instances.errors import InputError, shown
from cellsched.model.engines.milp.base import Model
from cellsched.model.objectives.aim import Aim


def add_own_terms(model: Model, aim: Aim) -> None:
    """The constraints, and those of the objectives that the aim has. `model.own_terms` gets their expressions."""
    model.own_terms = {}
    if aim.own is None:
        return
    for name, milp in aim.own.constraints.items():
        _add_relations(model, name, _called(model, name, milp))
    for name in dict.fromkeys(objective.name for objective in aim.objectives if objective.is_own):
        term = _called(model, name, aim.own.objectives[name])
        if not _is_expression(term):
            raise InputError(f"the milp of {name!r} must return the expression to minimise, not {shown(term)}")
        model.own_terms[name] = term


def _called(model: Model, name: str, milp: Callable[[Model], Any]) -> Any:
    before = {key: value for key, value in vars(model).items() if not key.startswith("_")}
    try:
        returned = milp(model)
    except Exception as error:
        raise InputError(f"the milp of {name!r} raised {type(error).__name__}: {error}") from error
    for key, value in before.items():
        if vars(model).get(key) is not value:
            raise InputError(f"the milp of {name!r} replaces model.{key}, which was already there; use another name")
    return returned


def _is_relation(value: Any) -> bool:
    return hasattr(value, "is_expression_type") and value.is_expression_type() and value.is_logical_type()


def _is_expression(value: Any) -> bool:
    if isinstance(value, ComponentBase) and value.is_indexed():
        return False
    return type(value) in native_numeric_types or (hasattr(value, "is_numeric_type") and value.is_numeric_type())


def _add_relations(model: Model, name: str, returned: Any) -> None:
    """A constraint's function may return its rows in place of adding them."""
    if isinstance(returned, ComponentBase):
        if returned.parent_block() is None and returned is not model:
            model.add_component(f"rows of {name}", returned)
    elif returned is not None:
        rows = pyo.ConstraintList()
        model.add_component(f"rows of {name}", rows)
        for relation in returned if isinstance(returned, Iterable) else [returned]:
            if not _is_relation(relation):
                raise InputError(f"the milp of {name!r} must add its rows, or return them; not {shown(relation)}")
            rows.add(relation)


def check_linear(model: Model) -> None:
    rows = (rows for rows in model.component_objects(pyo.Constraint, active=True) if rows.name not in model.timing_rows)
    bodies = {row.name: row.body for family in rows for row in family.values()}
    for name, expression in (model.own_terms | bodies).items():
        if pyo.polynomial_degree(expression) not in (0, 1):
            raise InputError(f"{name!r} is not linear in the model, so HiGHS cannot take it; state it in linear rows")

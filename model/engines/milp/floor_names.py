"""The indices and expressions that the constraints of the floor formulation share."""

from typing import Any

from cellsched.instances.ticks import Step
from cellsched.model.engines.floor_problem import FreeOperation
from cellsched.model.engines.milp.base import Model

Candidate = tuple[FreeOperation, Step]


def key_of(model: Model, operation: FreeOperation) -> tuple[str, int]:
    return model.shop.parts[operation.part].name, operation.step + 1


def option_name(model: Model, operation: FreeOperation, option: Step) -> str:
    """Its machine's name. Further options on one machine are numbered, as in M1 #2."""
    name = model.shop.machines[option.machine].name
    rank = [other for other in operation.options if other.machine == option.machine].index(option)
    return f"{name} #{rank + 1}" if rank else name


def option_key(model: Model, operation: FreeOperation, option: Step) -> tuple[str, int, str]:
    return *key_of(model, operation), option_name(model, operation, option)


def arc_key(model: Model, a: Candidate, b: Candidate) -> tuple[Any, ...]:
    names = option_name(model, *a), option_name(model, *b)
    return *key_of(model, a[0]), *key_of(model, b[0]), " to ".join(dict.fromkeys(names))


def is_on(model: Model, operation: FreeOperation, option: Step) -> Any:
    return model.on[option_key(model, operation, option)] if len(operation.options) > 1 else 1


def start_of(model: Model, operation: FreeOperation) -> Any:
    return model.start[key_of(model, operation)]


def end_of(model: Model, operation: FreeOperation) -> Any:
    times = (option.time / model.unit * is_on(model, operation, option) for option in operation.options)
    return start_of(model, operation) + sum(times)


def is_before(model: Model, a: FreeOperation, b: FreeOperation) -> Any:
    """1 if a comes before b, by a variable that is kept for only one of the two directions."""
    if a.part == b.part:
        return int(a.step < b.step)
    return model.before[*key_of(model, a), *key_of(model, b)] if a.part < b.part else 1 - is_before(model, b, a)

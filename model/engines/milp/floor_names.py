"""The indices and expressions that the constraints of the floor formulation share."""

from typing import Any

from cellsched.instances.ticks import Step
from cellsched.model.engines.floor_problem import Candidate, FreeOperation
from cellsched.model.engines.milp.base import Model


def key_of(model: Model, operation: FreeOperation) -> tuple[str, int]:
    """The changeover before step s is step -s."""
    return model.shop.parts[operation.part].name, (operation.step + 1) * (-1 if operation.is_changeover else 1)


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
    return model.on[option_key(model, operation, option)] if has_choice(operation) else 1


def joins(model: Model, member: Candidate) -> list[tuple[Candidate, Any]]:
    """The leaders whose loads it can join, each with its variable."""
    return [(leader, model.joins[arc_key(model, member, leader)]) for leader in model.problem.leaders.get(member, ())]


def is_queued(model: Model, operation: FreeOperation, option: Step) -> Any:
    """1 if it takes that option, and does not join another's load."""
    return is_on(model, operation, option) - sum(variable for _, variable in joins(model, (operation, option)))


def is_beside(model: Model, a: FreeOperation, b: FreeOperation) -> Any:
    """1 only if they are in one load."""
    pairs = (((x, option), y) for x, y in ((a, b), (b, a)) for option in x.options)
    leaders = model.problem.leaders
    return sum(
        model.beside[arc_key(model, member, leader)]
        for member, other in pairs
        for leader in leaders.get(member, ())
        if leader[0] == other
    )


def has_choice(operation: FreeOperation) -> bool:
    return len(operation.options) > 1 or operation.is_changeover


def start_of(model: Model, operation: FreeOperation) -> Any:
    return model.start[key_of(model, operation)]


def end_of(model: Model, operation: FreeOperation) -> Any:
    """That of its load, if it is in one."""
    longer = (
        (leader.time - option.time) / model.unit * variable
        for option in operation.options
        for (_, leader), variable in joins(model, (operation, option))
    )
    return start_of(model, operation) + time_of(model, operation) + sum(longer)


def time_of(model: Model, operation: FreeOperation) -> Any:
    return sum(option.time / model.unit * is_on(model, operation, option) for option in operation.options)


def may_overlap(model: Model, a: FreeOperation, b: FreeOperation) -> bool:
    """Whether, for all that its route says, a may still run as b starts."""
    if are_rivals(a, b):
        return True
    between = (step for step in model.problem.routes[a.part] if a.step < step.step <= b.step)
    return (
        a.step < b.step
        and not a.is_changeover
        and all(any(option.handling.last for option in step.options) for step in between)
    )


def is_in_route_order(a: FreeOperation, b: FreeOperation) -> bool:
    """Whether their part settles that a comes before b. A changeover does not wait for the part."""
    return a.part == b.part and not b.is_changeover and (a.step, not a.is_changeover) < (b.step, True)


def are_rivals(a: FreeOperation, b: FreeOperation) -> bool:
    return a.part != b.part or not (a == b or is_in_route_order(a, b) or is_in_route_order(b, a))


def pair_key(model: Model, a: FreeOperation, b: FreeOperation) -> tuple[Any, ...]:
    """Of their variable, which is kept for only one of the two directions."""
    first, second = sorted((a, b), key=_rank)
    return *key_of(model, first), *key_of(model, second)


def _rank(operation: FreeOperation) -> tuple[int, int, bool]:
    return operation.part, operation.step, not operation.is_changeover


def is_before(model: Model, a: FreeOperation, b: FreeOperation) -> Any:
    """1 if a comes before b."""
    if not are_rivals(a, b):
        return int(is_in_route_order(a, b))
    before = model.before[pair_key(model, a, b)]
    return before if _rank(a) < _rank(b) else 1 - before


def move_to(model: Model, operation: FreeOperation, option: Step) -> Any:
    """Its part's move time. It is 0 or less unless the option is taken."""
    ticks = model.problem.ticks
    part = operation.part
    moves = {model.shop.cells[cell]: ticks.lag(part, cell, option) / model.unit for cell in ticks.cells_for(part)}
    move = sum(time * model.X[key_of(model, operation)[0], cell] for cell, time in moves.items())
    return move - max(moves.values()) * (1 - is_on(model, operation, option))

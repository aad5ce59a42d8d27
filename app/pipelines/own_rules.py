"""What a run says of a user's own objectives and constraints, and of when one may be wanted."""

import math
from collections.abc import Iterator, Sequence

from cellsched.instances.errors import InputError, joined, listed, number_text
from cellsched.instances.instance import Instance
from cellsched.instances.values import PLACES
from cellsched.model.objectives.criteria import Criteria
from cellsched.model.objectives.own import as_reported
from cellsched.model.plans import Plan
from cellsched.model.schedule import Schedule
from cellsched.model.times import times_of
from cellsched.results.solution import Solution


def misses(criteria: Criteria, schedule: Schedule) -> list[str]:
    """Each constraint that it breaks, with by how much."""
    times = times_of(schedule)
    violations = ((constraint.name, constraint.of(times)[0]) for constraint in criteria.constraints)
    return [f"{name!r} by {number_text(as_reported(violation))}" for name, violation in violations if violation]


def none_keeps(criteria: Criteria, closest: Schedule, is_proven: bool) -> InputError:
    missed = f"The closest that was found misses {joined(misses(criteria, closest))}"
    if is_proven:
        return InputError(f"no plan keeps the constraints, as the MILP with their rows has no solution. {missed}")
    return InputError(f"no plan was found that keeps the constraints. {missed}; loosen that, or give a larger budget")


def not_repeatable(criteria: Criteria) -> InputError:
    return InputError(
        f"one of {listed(criteria.own_names)} gives the same plan different values; each value must depend on its own "
        "row of the times alone, and not on the batch or on chance"
    )


def notes_on_rounding(criteria: Criteria, solutions: Sequence[Solution]) -> Iterator[str]:
    for name in (objective.name for objective in criteria.own):
        values = (solution.objectives[name] for solution in solutions)
        if not all(math.isclose(value, round(value, PLACES), rel_tol=1e-12, abs_tol=1e-12) for value in values):
            yield f"The values of {name} were compared to {PLACES} decimal places. To tell more apart, scale it up."


def notes_on_empty_cells(instance: Instance, plan: Plan) -> Iterator[str]:
    """Nothing in the paper's model limits a cell's size, which surprises its readers."""
    empty = [cell for cell in instance.cells if cell not in {block.cell for block in plan}]
    if empty and sum(part.cell is None for part in instance.parts) >= len(instance.cells):
        yield (
            f"The recommended plan leaves {'cells' if len(empty) > 1 else 'cell'} {listed(empty)} empty, as nothing "
            "limits a cell's size. To prevent that, pin parts to cells, or in Python add a Constraint."
        )

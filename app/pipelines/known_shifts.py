"""The note that work runs past the last date for which shifts are given."""

from collections.abc import Sequence

from cellsched.instances.calendar import moment_text
from cellsched.instances.instance import Instance
from cellsched.instances.values import Number
from cellsched.results.solution import Solution


def notes_on_shifts(instance: Instance, until: Number | None, solutions: Sequence[Solution]) -> list[str]:
    if until is None or all(solution.objectives.makespan <= until for solution in solutions):
        return []
    return [
        f"Work runs past {moment_text(instance.calendar, until)}, where the shifts that are given by date end. "
        "The hours after that are assumed; add more dates."
    ]

"""The note that work runs past the last date for which shifts are given."""

from collections.abc import Mapping, Sequence
from typing import Any

from cellsched.instances.calendar import moment_text
from cellsched.instances.instance import Instance
from cellsched.results.solution import Solution


def notes_on_shifts(instance: Instance, run: Mapping[str, Any], solutions: Sequence[Solution]) -> list[str]:
    until = run.get("shifts_known_until")
    if until is None or all(solution.objectives.makespan <= until for solution in solutions):
        return []
    return [
        f"Work runs past {moment_text(instance.calendar, until)}, where the shifts that are given by date end. "
        "The hours after that are assumed; add more dates."
    ]

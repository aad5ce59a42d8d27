"""What a run keeps of the sheets from which its shop was read."""

from collections.abc import Mapping, Sequence
from typing import Any

from cellsched.instances.instance import Instance, shifts_known_until
from cellsched.reports.wording import moment_text
from cellsched.results.solution import Solution


def account_of(instance: Instance) -> dict[str, Any]:
    """As keys of the result's `run`."""
    account = {
        "reading": list(instance.reading),
        "descriptions": dict(instance.descriptions),
        "shifts_known_until": shifts_known_until(instance),
    }
    return {key: value for key, value in account.items() if value or value == 0}


def notes_on_shifts(instance: Instance, run: Mapping[str, Any], solutions: Sequence[Solution]) -> list[str]:
    until = run.get("shifts_known_until")
    if until is None or all(solution.objectives.makespan <= until for solution in solutions):
        return []
    return [
        f"Work runs past {moment_text(instance.calendar, until)}, where the shifts that are given by date end. "
        "The hours after that are assumed; add more dates."
    ]

"""One encoding for each kind of timing. This is where the application asks which timing a shop has."""

from collections.abc import Sequence
from typing import Any

from cellsched.encodings.plans.encoding import PlanEncoding
from cellsched.encodings.protocol import Encoding
from cellsched.encodings.timetables.encoding import TimetableEncoding
from cellsched.instances.instance import Instance, ticks_of
from cellsched.model.objectives.criteria import Criteria, criteria_for


def encoding_of(instance: Instance, criteria: Criteria | None = None) -> Encoding[Any]:
    """By default for the paper's three objectives."""
    criteria = criteria or criteria_for(ticks_of(instance))
    if instance.timing == "floor":
        return TimetableEncoding(instance, criteria)
    return PlanEncoding(instance, criteria)


def encoding_for(instance: Instance, objectives: Sequence[str]) -> Encoding[Any]:
    """By the names of the objectives."""
    return encoding_of(instance, criteria_for(ticks_of(instance), objectives))

"""One encoding for each kind of timing. This is where the application asks which timing a shop has."""

from typing import Any

from cellsched.encodings.own.encoding import OwnEncoding
from cellsched.encodings.plans.encoding import PlanEncoding
from cellsched.encodings.protocol import Encoding
from cellsched.encodings.timetables.encoding import TimetableEncoding
from cellsched.instances.instance import Instance, ticks_of
from cellsched.model.objectives.criteria import Criteria, ObjectiveList, criteria_for


def encoding_of(instance: Instance, criteria: Criteria | None = None) -> Encoding[Any]:
    """By default for the paper's three objectives."""
    criteria = criteria or criteria_for(ticks_of(instance))
    encoding: Encoding[Any] = (TimetableEncoding if instance.timing == "floor" else PlanEncoding)(instance, criteria)
    return OwnEncoding(encoding) if criteria.has_own else encoding


def encoding_for(instance: Instance, objective: ObjectiveList, constraints: Any = ()) -> Encoding[Any]:
    """From the objectives and constraints as a user gives them."""
    return encoding_of(instance, criteria_for(ticks_of(instance), objective, constraints))

"""One encoding for each kind of timing. This is where the application asks which timing a shop has."""

from typing import Any

from cellsched.encodings.plans.encoding import PlanEncoding
from cellsched.encodings.protocol import Encoding
from cellsched.encodings.timetables.encoding import TimetableEncoding
from cellsched.instances.instance import Instance


def encoding_of(instance: Instance) -> Encoding[Any]:
    if instance.timing == "floor":
        return TimetableEncoding(instance)
    return PlanEncoding(instance)

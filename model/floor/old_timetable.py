"""The timetable that is being replaced, as far as it still waits.

A *change* is a waiting operation, present in both timetables, that has another machine, or another such operation
directly before it on its machine. A part that has another cell is priced as a change too.
"""

from collections.abc import Mapping
from typing import NamedTuple

from cellsched.instances.ticks import Crew, Place, Step


class OldOperation(NamedTuple):
    start: int  # in the replay
    option: Step | None  # None if it can no longer be done on its old machine
    previous: Place | None
    crew: Crew = ()


class OldTimetable(NamedTuple):
    operations: Mapping[Place, OldOperation]
    cells: Mapping[int, int]  # by part

"""What the placer finds for one operation: its times, its crew, and all that it has waited for."""

from collections.abc import Sequence
from typing import NamedTuple

from cellsched.instances.ticks import Crew, FloorTicks, Place, Step, Stint, TickChangeover
from cellsched.instances.work import Work
from cellsched.instances.working_hours import Span, WorkingHours
from cellsched.model.floor.links import ROUTE
from cellsched.model.floor.timetable import TickTimetable, work_in

MOVE, QUEUE, SETUP, RESOURCE, NOW, HELD = "move", "queue", "setup", "resource", "before_now", "held"  # as links' causes
STOCK, LOAD, LONGEST_WAIT = "stock", "load", "longest_wait"


class Limit(NamedTuple):
    """A time before which an operation cannot start."""

    time: int
    cause: str
    awaited: Place | None = None
    head_start: int = 0  # by which the first container comes sooner
    material: int | None = None


def last_of(limits: list[Limit]) -> int:
    return max([limit.time for limit in limits])


def for_step(arrivals: list[Limit], step: Step) -> list[Limit]:
    """It waits only for the first container, if it can start with that."""
    if not step.handling.last:
        return arrivals
    return [limit._replace(time=limit.time - limit.head_start) for limit in arrivals]


def all_there_at(limits: Sequence[Limit]) -> int:
    """When the step before it has delivered, of those that have not been through `for_step`."""
    return max([limit.time for limit in limits if limit.cause in (ROUTE, MOVE)], default=0)


class Placement(NamedTuple):
    """It starts at the first working instant from the last of its `limits`. Those of its crew come last, in order."""

    step: Step
    crew: Crew
    work: Work
    setup: int = 0  # in working time
    limits: Sequence[Limit] = ()
    hours: WorkingHours | None = None  # of its machine
    changeover: "Placement | None" = None  # its setup, if that needs people

    @property
    def stints(self) -> Sequence[Stint]:
        return self.work.stints_of(self.crew)

    @property
    def all_stints(self) -> list[Stint]:
        """With those of its changeover."""
        return [*(self.changeover.stints if self.changeover else ()), *self.stints]

    def limit(self, cause: str) -> int:
        return max((limit.time for limit in self.limits if limit.cause == cause), default=0)

    @property
    def awaited(self) -> list[Place]:
        """The operations directly before it: by its links, on its machine and on its resources."""
        return [limit.awaited for limit in self.limits if limit.awaited]

    @property
    def setup_span(self) -> Span | None:
        """One that needs nobody lies just before its operation. Before fixed work there may be too little time."""
        if self.changeover:
            return self.changeover.work[:2]
        if not self.setup:
            return None
        hours = self.hours
        worked, free = (hours.worked_by(time) if hours else time for time in (self.work.start, self.limit(QUEUE)))
        if (begun := max(worked - self.setup, free)) >= worked:
            return None
        return (hours.start_at(begun), hours.end_at(worked)) if hours else (begun, worked)

    @property
    def setup_start(self) -> int:
        """With no setup, it is the start of the work."""
        return (self.setup_span or self.work)[0]


class Wishes(NamedTuple):
    """What a timetable has beyond an operation's start and crew. Each is kept if it still fits."""

    stints: tuple[Stint, ...] = ()
    changeover: TickChangeover | None = None


NO_WISHES = Wishes()


def wishes_in(floor: FloorTicks, timetable: TickTimetable, place: Place) -> Wishes:
    """A crew that stays throughout is wished to. Its crew must fit the operation."""
    if not floor.fills_gaps:
        return NO_WISHES
    stints = timetable.stints.get(place)
    if stints is None and (work := work_in(floor, timetable, place)):
        stints = tuple(work.stints_of(timetable.crews.get(place, ())))
    return Wishes(stints or (), timetable.changeovers.get(place))

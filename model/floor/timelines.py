"""A machine or a resource, as the placer sees it. Either works by a calendar, and is taken until some time."""

from bisect import bisect_right
from collections import deque
from collections.abc import Mapping
from itertools import takewhile
from operator import itemgetter
from typing import NamedTuple

from cellsched.instances.setups import setup_time
from cellsched.instances.ticks import Place
from cellsched.instances.working_hours import WorkingHours, finish
from cellsched.model.floor.placement import Placement


class Reservation(NamedTuple):
    """Work whose times are settled, though other work may yet be placed before it."""

    start: int
    end: int
    place: Place
    family: int | None = None


class TimelineState(NamedTuple):
    free: int
    resumes: int
    family: int | None
    last: Place | None
    load: tuple[tuple[Place, Placement], ...]


class Timeline:
    def __init__(
        self,
        hours: WorkingHours | None,
        free: int,
        setups: Mapping[tuple[int | None, int | None], int] | None = None,
        family: int | None = None,
        is_unlimited: bool = False,
    ) -> None:
        self.hours = hours
        self.free = free
        self.resumes = hours.next_working(free) if hours else free
        self.setups = setups
        self.family = family
        self.is_unlimited = is_unlimited
        self.last: Place | None = None
        self.load: tuple[tuple[Place, Placement], ...] = ()  # the last, with its leader first
        self.reserved: deque[Reservation] = deque()  # by their starts
        self.first_free = free
        self.duties: list[tuple[int, int, Place]] = []  # in order, where other work may go between them

    def setup(self, before: int | None, after: int | None) -> int:
        return setup_time(self.setups, before, after) if self.setups and after is not None else 0

    def book(self, place: Place | None, until: int, family: int | None = None) -> None:
        """Work that the shop does not have has no place."""
        if self.is_unlimited:
            return
        self.free = max(self.free, until)
        self.resumes = self.hours.next_working(self.free) if self.hours else self.free
        self.family = family
        self.last = place or self.last
        self.load = ()

    @property
    def state(self) -> TimelineState:
        return TimelineState(self.free, self.resumes, self.family, self.last, self.load)

    def restore(self, state: TimelineState) -> None:
        self.free, self.resumes, self.family, self.last, self.load = state

    def is_shared_soundly(self, begin: int, end: int) -> bool:
        """Whether a span overlaps only duties that begin with it. So the duties' ends stay in order."""
        overlapping = takewhile(
            lambda duty: duty[0] < end, self.duties[bisect_right(self.duties, begin, key=itemgetter(1)) :]
        )
        return all(duty[0] == begin for duty in overlapping)

    def busy_until(self, begin: int, end: int) -> int | None:
        """The end of the first duty that is in the way of a span, if any is."""
        if begin < self.first_free:
            return self.first_free
        position = bisect_right(self.duties, begin, key=itemgetter(1))
        is_taken = position < len(self.duties) and self.duties[position][0] < end
        return self.duties[position][1] if is_taken else None

    def go_back_to(self, time: int) -> None:
        """As if no duty had been booked that ends after that time."""
        position = bisect_right(self.duties, time, key=itemgetter(1))
        _, self.free, self.last = self.duties[position - 1] if position else (0, self.first_free, None)

    def delays_reserved(self, until: int, family: int | None) -> bool:
        """Whether work that ends then would delay the next reservation, or its setup."""
        if not self.reserved:
            return False
        start, _, _, next_family = self.reserved[0]
        return finish(self.hours, until, self.setup(family, next_family)) > start

    def pass_reserved(self, up_to: Place | None = None) -> None:
        """Books the next reservation, or all up to that of one operation if it has any."""
        places = (reservation.place for reservation in self.reserved)
        count = next((count for count, place in enumerate(places, 1) if up_to in (None, place)), 0)
        for _ in range(count):
            _, end, place, family = self.reserved.popleft()
            self.book(place, end, family)

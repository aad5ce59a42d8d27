"""When a machine and some resources all work."""

from collections.abc import Collection, Iterable, Iterator

from cellsched.instances.working_hours import Span, WorkingHours

ENDLESS = 2**62


def joint_spans(calendars: Iterable[WorkingHours | None], start: int) -> Iterator[Span]:
    """From an instant on, until the calendars never meet again. The next one may begin just as one ends."""
    distinct = {id(hours): hours for hours in calendars if hours}.values()
    last_met = start
    while True:
        stop = ENDLESS
        for hours in distinct:
            start, end = hours.span_from(start)
            stop = min(stop, end)
        if start < stop:
            yield start, stop
            if stop == ENDLESS:
                return
            start = last_met = stop
        elif _are_past_meeting(distinct, last_met, start):
            return


def all_work(calendars: Iterable[WorkingHours | None], instant: int) -> bool:
    return all(hours.next_working(instant) == instant for hours in calendars if hours)


def _are_past_meeting(calendars: Collection[WorkingHours], last_met: int, now: int) -> bool:
    """If they have not met in one whole week of regular hours, they never will."""
    regular_from = max([hours.last_exception for hours in calendars])
    week = max([hours.period for hours in calendars if hours.work_in_period < hours.period], default=0)
    return now > max(last_met, regular_from) + week


def work_together(calendars: Iterable[WorkingHours | None], start: int, time: int) -> Span | None:
    """The first instant from `start` on at which all work, and that by which they have all worked `time`, if ever."""
    first = None
    for begin, end in joint_spans(calendars, start):
        first = begin if first is None else first
        if time <= end - begin:
            return first, begin + time
        time -= end - begin
    return None

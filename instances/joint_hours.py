"""When a machine and some resources all work."""

from collections.abc import Iterable, Iterator

from cellsched.instances.working_hours import Span, WorkingHours

ENDLESS = 2**62


def joint_spans(calendars: Iterable[WorkingHours | None], start: int) -> Iterator[Span]:
    """From an instant on, until the calendars never meet again. The next one may begin just as one ends."""
    distinct = {id(hours): hours for hours in calendars if hours}.values()
    if not distinct:
        yield start, ENDLESS
        return
    regular_from = max(hours.until - hours.period for hours in distinct)
    week = max(hours.period * (hours.work_in_period < hours.period) for hours in distinct)
    last_met = start
    while start <= max(last_met, regular_from) + week:
        begins, ends = zip(*[hours.span_from(start) for hours in distinct], strict=True)
        start = max(begins)
        if start < min(ends):
            last_met = min(ends)
            yield start, last_met
            start = last_met


def work_together(calendars: Iterable[WorkingHours | None], start: int, time: int) -> Span | None:
    """The first instant from `start` on at which all work, and that by which they have all worked `time`, if ever."""
    first = None
    for begin, end in joint_spans(calendars, start):
        first = begin if first is None else first
        if time <= end - begin:
            return first, begin + time
        time -= end - begin
    return None

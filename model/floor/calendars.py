"""Working hours for kernels. The functions are those of `WorkingHours`, with an index in place of a binary search."""

from typing import NamedTuple

import numpy as np

from cellsched.instances.ticks import FloorTicks
from cellsched.instances.working_hours import WorkingHours
from cellsched.model.runtime.buffers import Array, integers
from cellsched.model.runtime.jit import helper, subroutine

NO_CALENDAR = -1
ALWAYS = WorkingHours((0,), (2**40,), (0, 2**40), 2**40, 2**40, 2**40)
SLOTS_PER_SPAN = 16
UNROLLED_SPANS = 100  # repeats are written out up to so many spans, as a look-up beyond them needs a division

CALENDAR = np.dtype(
    [(name, "i8") for name in ("until", "work", "period", "work_in_period", "shift", "by_time", "by_work")]
)
SPAN = np.dtype([(name, "i8") for name in ("begin", "end", "worked", "worked_after")])


class Calendars(NamedTuple):
    calendars: Array
    spans: Array  # each calendar's begin with an empty span at 0, and end with one at `until`
    lookup: Array  # from by_time or by_work on: the span at each multiple of 2 ** shift
    grain: int


def calendar_arrays(floor: FloorTicks) -> tuple[Calendars, list[int]]:
    """Also each machine's calendar, and last that of the operations that use no machine."""
    wanted = [hours or (ALWAYS if floor.grain > 1 else None) for hours in (*floor.hours, None)]
    distinct = {id(hours): hours for hours in (ALWAYS, *wanted) if hours}
    calendars, spans, indices, span_count, index_count = [], [], [], 0, 0
    for hours in distinct.values():
        own, until = _spans(hours)
        shift = (min(until, int(own["begin"][-2]) + 1) // (SLOTS_PER_SPAN * len(own))).bit_length()
        shift = max(shift, (until // (64 * len(own))).bit_length())
        marks = np.arange((until >> shift) + 1) << shift
        indices += [np.searchsorted(own[key], marks, "right") - 1 + span_count for key in ("begin", "worked")]
        work = own["worked"][-1]
        calendars.append(
            (until, work, hours.period, hours.work_in_period, shift, index_count, index_count + len(marks))
        )
        spans.append(own)
        span_count, index_count = span_count + len(own), index_count + 2 * len(marks)
    number = {key: index for index, key in enumerate(distinct)}
    lookup = np.concatenate(indices).astype(np.uint32)
    arrays = Calendars(np.array(calendars, CALENDAR), np.concatenate(spans), lookup, floor.grain)
    return arrays, [number[id(hours)] if hours else NO_CALENDAR for hours in wanted]


def _spans(hours: WorkingHours) -> tuple[Array, int]:
    until = hours.until
    if hours.work_in_period < hours.period:
        in_period = len(list(hours.spans(until, until + hours.period)))
        until += hours.period * max(0, (UNROLLED_SPANS - len(hours.begins)) // in_period)
    begins, ends = integers([(0, 0), *hours.spans(0, until), (until, until)]).T
    worked = np.cumsum(ends - begins)
    return np.array(list(zip(begins, ends, worked - (ends - begins), worked, strict=True)), SPAN), until


@helper
def worked_by(hours: Calendars, number: int, time: int) -> int:
    calendar, periods = hours.calendars[np.uint32(number)], 0
    if time >= calendar.until:
        periods = (time - calendar.until) // calendar.period + 1
        time -= periods * calendar.period
    span = hours.lookup[np.uint32(calendar.by_time + (time >> calendar.shift))]
    while hours.spans[np.uint32(span + 1)].begin <= time:
        span = np.uint32(span + 1)
    own = hours.spans[span]
    return own.worked + min(time, own.end) - own.begin + periods * calendar.work_in_period


@helper
def start_at(hours: Calendars, number: int, worked: int) -> int:
    """The end at a working time w is start_at(w - 1) + 1."""
    calendar, periods = hours.calendars[np.uint32(number)], 0
    if worked >= calendar.work:
        periods = (worked - calendar.work) // calendar.work_in_period + 1
        worked -= periods * calendar.work_in_period
    span = hours.lookup[np.uint32(calendar.by_work + (worked >> calendar.shift))]
    while hours.spans[span].worked_after <= worked:
        span = np.uint32(span + 1)
    return hours.spans[span].begin + worked - hours.spans[span].worked + periods * calendar.period


@helper
def works_throughout(hours: Calendars, number: int, start: int, end: int) -> bool:
    """True only if the machine does not stop between two times. It is the quick test for the usual case."""
    calendar = hours.calendars[np.uint32(number)]
    if end >= calendar.until or start < 0 or hours.grain > 1:
        return False
    span = hours.lookup[np.uint32(calendar.by_time + (start >> calendar.shift))]
    span = np.uint32(span + (hours.spans[np.uint32(span + 1)].begin <= start))
    return (hours.spans[span].begin <= start) & (end <= hours.spans[span].end)


@subroutine
def earliest_span(
    hours: Calendars, number: int, time: int, ready: int, free: int, setup: int, hold: int
) -> tuple[int, int]:
    """The first start and end of an operation that may not end before `hold`."""
    worked = worked_by(hours, number, max(ready, free))
    if setup:
        worked = max(worked, worked_by(hours, number, free) + setup)
    if hold > ready:
        worked = max(worked, worked_by(hours, number, hold - 1) + 1 - time)
    while True:
        start = start_at(hours, number, worked)
        if hours.grain == 1 or start % hours.grain == 0:
            return start, start_at(hours, number, worked + time - 1) + 1 if time else start
        worked = worked_by(hours, number, start + -start % hours.grain)


@subroutine
def latest_span(hours: Calendars, number: int, time: int, limit: int, next_start: int, setup: int) -> tuple[int, int]:
    """The last start and end of an operation that must end by `limit`, and leave a setup before `next_start`."""
    worked = worked_by(hours, number, min(limit, next_start))
    if setup:
        worked = min(worked, worked_by(hours, number, next_start) - setup)
    start = start_at(hours, number, worked - time)
    return start, start_at(hours, number, worked - 1) + 1 if time else start

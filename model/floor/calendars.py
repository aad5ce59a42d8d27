"""Working hours for kernels. The functions are those of `WorkingHours`, with an index in place of a binary search.

Without a calendar, working time is real time. So it is before 0, where a latest start lies if a target cannot be met.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cellsched.instances.joint_hours import ENDLESS
from cellsched.instances.working_hours import WorkingHours
from cellsched.model.runtime.buffers import Array, Index, Records, integers
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.pointers import by_pointer

NO_CALENDAR = -1
ALWAYS = WorkingHours((0,), (2**40,), (0, 2**40), 2**40, 2**40, 2**40)  # so that no array is empty
SLOTS_PER_SPAN = 16
MOST_SLOTS_PER_SPAN = 64
UNROLLED_SPANS = 100  # repeats are written out up to so many spans, as a look-up beyond them needs a division

CALENDAR = np.dtype(
    [(name, "i8") for name in ("until", "work", "period", "work_in_period", "shift", "by_time", "by_work")]
)
SPAN = np.dtype([(name, "i8") for name in ("begin", "end", "worked", "worked_after")])


@by_pointer
class CalendarArrays(NamedTuple):
    calendars: Array
    spans: Records  # each calendar's begin with an empty span at 0, and end with one at `until`
    lookup: Array  # from by_time or by_work on: the span at each multiple of 2 ** shift


def calendar_arrays(wanted: Sequence[WorkingHours | None]) -> tuple[CalendarArrays, list[int]]:
    """Also the number that each of them has there."""
    numbers = {hours: number for number, hours in enumerate(dict.fromkeys(filter(None, (ALWAYS, *wanted))))}
    calendars = np.zeros(len(numbers), CALENDAR)
    all_spans, lookups = [], []
    span_count = lookup_count = 0
    for hours, calendar in zip(numbers, calendars, strict=True):
        spans, until = _spans(hours)
        shift = _lookup_shift(spans, until)
        marks = np.arange((until >> shift) + 1) << shift
        calendar["until"] = until
        calendar["work"] = spans["worked"][-1]
        calendar["period"] = hours.period
        calendar["work_in_period"] = hours.work_in_period
        calendar["shift"] = shift
        calendar["by_time"] = lookup_count
        calendar["by_work"] = lookup_count + len(marks)
        all_spans.append(spans)
        lookups += [np.searchsorted(spans[key], marks, "right") - 1 + span_count for key in ("begin", "worked")]
        span_count += len(spans)
        lookup_count += 2 * len(marks)
    arrays = CalendarArrays(
        calendars=calendars,
        spans=np.concatenate(all_spans),
        lookup=np.concatenate(lookups).astype(np.uint32),
    )
    return arrays, [numbers[hours] if hours else NO_CALENDAR for hours in wanted]


def stretches(hours: CalendarArrays, numbers: Array) -> Array:
    """How much real time a unit of work takes on these calendars, in the long run. One shift on weekdays has 4.2."""
    calendars = hours.calendars[numbers]
    return np.where(numbers == NO_CALENDAR, 1, calendars["period"] / calendars["work_in_period"])


def _spans(hours: WorkingHours) -> tuple[Array, int]:
    until = hours.until
    if hours.work_in_period < hours.period:
        in_period = len(list(hours.spans(until, until + hours.period)))
        until += hours.period * max(0, (UNROLLED_SPANS - len(hours.begins)) // in_period)
    begins, ends = integers([(0, 0), *hours.spans(0, until), (until, until)]).T
    worked = np.cumsum(ends - begins)
    return np.array(list(zip(begins, ends, worked - (ends - begins), worked, strict=True)), SPAN), until


def _lookup_shift(spans: Array, until: int) -> int:
    """Fine enough for the spans before the last, which may be all but endless, within a limit on the table's size."""
    last_begin = min(until, int(spans["begin"][-2]) + 1)
    wanted = last_begin // (SLOTS_PER_SPAN * len(spans))
    least = until // (MOST_SLOTS_PER_SPAN * len(spans))
    return max(wanted, least).bit_length()


@helper
def worked_by(hours: CalendarArrays, number: int, time: int) -> int:
    """The working time at an instant."""
    if number == NO_CALENDAR or time < 0:
        return time
    calendar = hours.calendars[np.uint32(number)]
    periods = 0
    if time >= calendar.until:
        periods = (time - calendar.until) // calendar.period + 1
        time -= periods * calendar.period
    index = hours.lookup[np.uint32(calendar.by_time + (time >> calendar.shift))]
    while hours.spans[np.uint32(index + 1)].begin <= time:
        index = np.uint32(index + 1)
    span = hours.spans[index]
    return span.worked + min(time, span.end) - span.begin + periods * calendar.work_in_period


@helper
def start_at(hours: CalendarArrays, number: int, worked: int) -> int:
    """The instant at which the machine goes on from a working time."""
    if number == NO_CALENDAR or worked < 0:
        return worked
    calendar = hours.calendars[np.uint32(number)]
    periods = 0
    if worked >= calendar.work:
        periods = (worked - calendar.work) // calendar.work_in_period + 1
        worked -= periods * calendar.work_in_period
    index = hours.lookup[np.uint32(calendar.by_work + (worked >> calendar.shift))]
    while hours.spans[index].worked_after <= worked:
        index = np.uint32(index + 1)
    span = hours.spans[index]
    return span.begin + worked - span.worked + periods * calendar.period


@helper
def end_at(hours: CalendarArrays, number: int, worked: int) -> int:
    """The first instant at which a working time is reached."""
    return start_at(hours, number, worked - 1) + 1


@helper
def _span_at(hours: CalendarArrays, calendar: Records, time: int) -> tuple[Index, int]:
    """The last span to begin by an instant, and by how much that span is shifted if the instant is beyond `until`."""
    shift = 0
    if time >= calendar.until:
        shift = ((time - calendar.until) // calendar.period + 1) * calendar.period
    index = hours.lookup[np.uint32(calendar.by_time + ((time - shift) >> calendar.shift))]
    while hours.spans[np.uint32(index + 1)].begin <= time - shift:
        index = np.uint32(index + 1)
    return index, shift


@helper
def span_from(hours: CalendarArrays, number: int, time: int) -> tuple[int, int]:
    """The first stretch of work from an instant on. It may be empty, and then begins later than that instant."""
    if number == NO_CALENDAR:
        return time, ENDLESS
    if time < 0:
        return time, 0
    index, shift = _span_at(hours, hours.calendars[np.uint32(number)], time)
    if time < hours.spans[index].end + shift:
        return time, hours.spans[index].end + shift
    following = hours.spans[np.uint32(index + 1)]
    return following.begin + shift, following.end + shift


@helper
def span_until(hours: CalendarArrays, number: int, time: int) -> tuple[int, int]:
    """Likewise the last one up to an instant."""
    if number == NO_CALENDAR or time <= 0:
        return -ENDLESS, time
    calendar = hours.calendars[np.uint32(number)]
    index, shift = _span_at(hours, calendar, time - 1)
    span = hours.spans[index]
    repeats_from = calendar.until - calendar.period if shift else 0
    return max(span.begin, repeats_from) + shift, min(max(span.end, repeats_from) + shift, time)

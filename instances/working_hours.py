"""When a machine or a resource works, in ticks. Its *working time* is a clock that runs only then."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate

from cellsched.instances import limits
from cellsched.instances.calendar import UNIT_SECONDS, Calendar
from cellsched.instances.shifts import DAY_SECONDS, DAYS, Shift

Span = tuple[int, int]
WEEK_SECONDS = 7 * DAY_SECONDS


@dataclass(frozen=True)
class WorkingHours:
    """The spans in which a machine works, up to `until`. After that, the last `period` repeats for ever.

    The working time is 0 at time 0. There are spans before that only if fixed work starts so early.
    """

    begins: tuple[int, ...]
    ends: tuple[int, ...]
    worked: tuple[int, ...]  # the working time at each span's beginning, and last at `until`
    until: int
    period: int
    work_in_period: int
    zone_weeks: int = 0  # so many are written out only because the clock changes

    @property
    def last_exception(self) -> int:
        """From here on it has no break and no overtime."""
        return self.until - (1 + self.zone_weeks) * self.period

    def worked_by(self, time: int) -> int:
        """The working time at an instant."""
        if time >= self.until:
            periods = (time - self.until) // self.period + 1
            return self.worked_by(time - periods * self.period) + periods * self.work_in_period
        span = bisect_right(self.begins, time) - 1
        if span < 0 or time >= self.ends[span]:
            return self.worked[span + 1]
        return self.worked[span] + time - self.begins[span]

    def start_at(self, worked: int) -> int:
        """The instant at which the machine goes on from a working time."""
        if worked >= self.worked[-1]:
            periods = (worked - self.worked[-1]) // self.work_in_period + 1
            return self.start_at(worked - periods * self.work_in_period) + periods * self.period
        span = bisect_right(self.worked, worked) - 1
        return self.begins[span] + worked - self.worked[span]

    def end_at(self, worked: int) -> int:
        """The first instant at which a working time above 0 is reached."""
        if worked > self.worked[-1]:
            periods = -((self.worked[-1] - worked) // self.work_in_period)
            return self.end_at(worked - periods * self.work_in_period) + periods * self.period
        span = bisect_left(self.worked, worked) - 1
        return self.begins[span] + worked - self.worked[span]

    def next_working(self, time: int) -> int:
        return self.start_at(self.worked_by(time))

    def span_from(self, time: int) -> Span:
        """The first stretch of work from an instant on. The next one may begin just as it ends."""
        shift = ((time - self.until) // self.period + 1) * self.period if time >= self.until else 0
        span = bisect_right(self.ends, time - shift)
        if span == len(self.ends):
            return self.span_from(self.until + shift)
        return max(time, self.begins[span] + shift), self.ends[span] + shift

    def finish(self, start: int, time: int) -> int:
        """The first instant by which the machine has worked `time` since `start`."""
        return self.end_at(self.worked_by(start) + time) if time else start

    def spans(self, start: int, end: int) -> Iterator[Span]:
        """The stretches between two instants in which the machine works."""
        pieces = self._pieces(self.worked_by(start), self.worked_by(end))
        span = next(pieces, None)
        while span:
            begin, stop = span
            while (span := next(pieces, None)) and span[0] == stop:
                stop = span[1]
            yield begin, stop

    def _pieces(self, worked: int, last: int) -> Iterator[Span]:
        while worked < last:
            periods = max(0, (worked - self.worked[-1]) // self.work_in_period + 1)
            shift = periods * self.work_in_period
            stop = min(last, self.worked[bisect_right(self.worked, worked - shift)] + shift)
            yield self.start_at(worked), self.end_at(stop)
            worked = stop


def finish(hours: WorkingHours | None, start: int, time: int) -> int:
    return hours.finish(start, time) if hours else start + time


def shift_edges(shifts: Iterable[Shift], calendar: Calendar) -> list[tuple[Fraction, Fraction]]:
    """The shifts of the week from time 0, in time units. The first may begin before it."""
    start, unit = calendar.start, UNIT_SECONDS[calendar.unit]
    past_midnight = start.hour * 3600 + start.minute * 60 + start.second
    return [
        (Fraction(midnight + shift.seconds()[0], unit), Fraction(midnight + shift.seconds()[1], unit))
        for day in range(-1, 8)
        for midnight in [day * DAY_SECONDS - past_midnight]
        for shift in shifts
        if DAYS[(start.weekday() + day) % 7] in shift.days
    ]


def working_hours(
    shifts: Sequence[Shift],
    breaks: Sequence[Span],
    calendar: Calendar | None,
    scale: int,
    since: int = 0,
    overtime: Sequence[Span] = (),
    zone_until: int = 0,
) -> WorkingHours | None:
    """From the tick `since` on, which is 0 or less. None for a machine that never stops.

    Shifts follow the clock's changes up to the tick `zone_until`, and at least to the last break or overtime.
    """
    zone_weeks = 0
    breaks = _merged((max(start, since), end) for start, end in breaks)
    last = max(0, breaks[-1][1]) if breaks else 0
    if calendar and shifts:
        period = WEEK_SECONDS * scale // UNIT_SECONDS[calendar.unit]
        edges = shift_edges(shifts, calendar)
        week = _merged((max(int(begin * scale), 0), min(int(end * scale), period)) for begin, end in edges)
        overtime = _merged((max(start, since), end) for start, end in overtime)
        weeks = -(-max([last, *(end for _, end in overtime)]) // period)
        past_weeks = -(since // period)
        what = "weeks from the start, or the first fixed work, to the end of the last break or overtime"
        limits.check_limit(what, past_weeks + weeks, limits.CALENDAR_WEEKS)
        since = -past_weeks * period
        zone_weeks = max(weeks, zone_until // period) + 2 - weeks if zone_until else 0
        until = (weeks + zone_weeks + 1) * period
        if zone_weeks:
            in_shifts = _on_wall_clock(tuple(shifts), calendar, scale, since, until)
        else:
            in_shifts = [(begin + at, end + at) for at in range(since, until, period) for begin, end in week]
        spans = _merged([*in_shifts, *overtime])
        work_in_period = sum(end - begin for begin, end in week)
    else:
        period = work_in_period = max(last, 2**40)
        until = last + period
        spans = [(since, until)]
    spans = list(_without(spans, breaks))
    if spans == [(since, until)]:
        return None
    begins, ends = zip(*spans, strict=True)
    worked_before_0 = sum(min(end, 0) - begin for begin, end in spans if begin < 0)
    worked = tuple(accumulate((end - begin for begin, end in spans), initial=-worked_before_0))
    return WorkingHours(begins, ends, worked, until, period, work_in_period, zone_weeks)


@lru_cache(64)
def _on_wall_clock(shifts: tuple[Shift, ...], calendar: Calendar, scale: int, since: int, until: int) -> list[Span]:
    """The shifts between two ticks, which are whole weeks from 0. The last week repeats, so it sees no change."""
    unit = UNIT_SECONDS[calendar.unit]
    first, last = (tick * unit // scale for tick in (since, until))
    edges = [(int(begin * unit), int(end * unit)) for begin, end in shift_edges(shifts, calendar)]
    week = [(begin, end) for begin, end in edges if 0 <= begin < WEEK_SECONDS]

    def real(seconds: int) -> int:
        moment = calendar.start + timedelta(seconds=min(seconds, last - WEEK_SECONDS - 2 * DAY_SECONDS))
        return min(max(since, (seconds - calendar.clock_change(moment)) * scale // unit), until)

    weeks = range(first - WEEK_SECONDS, last + WEEK_SECONDS, WEEK_SECONDS)
    return [(real(at + begin), real(at + end)) for at in weeks for begin, end in week]


def _merged(spans: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for begin, end in sorted(span for span in spans if span[0] < span[1]):
        if merged and begin <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((begin, end))
    return merged


def _without(spans: list[Span], breaks: list[Span]) -> Iterator[Span]:
    resumptions = [end for _, end in breaks]
    for begin, end in spans:
        index = bisect_right(resumptions, begin)
        while index < len(breaks) and breaks[index][0] < end:
            if begin < breaks[index][0]:
                yield begin, breaks[index][0]
            begin, index = breaks[index][1], index + 1
        if begin < end:
            yield begin, end

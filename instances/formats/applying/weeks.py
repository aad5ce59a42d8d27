"""Arithmetic on weekly shifts, and on spans of time."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal

from cellsched.instances.shifts import DAYS, NO_SHIFT, WEEK_MINUTES, Shift, week_mask

DAY_MINUTES = WEEK_MINUTES // len(DAYS)
Span = tuple[Decimal, Decimal]


def shifts_of(mask: int) -> list[Shift]:
    """The reverse of `week_mask`. Work across midnight becomes two shifts."""
    minutes = f"{mask:0{WEEK_MINUTES}b}"[::-1]
    days: dict[tuple[int, int], list[str]] = defaultdict(list)
    for number, day in enumerate(DAYS):
        for run in re.finditer("1+", minutes[number * DAY_MINUTES : (number + 1) * DAY_MINUTES]):
            days[run.span()].append(day)
    shifts = [Shift(clock_at(begin), clock_at(end), tuple(shift_days)) for (begin, end), shift_days in days.items()]
    return shifts or [NO_SHIFT]


def clock_at(minute: int) -> str:
    return f"{minute // 60 % 24:02}:{minute % 60:02}"


def less_breaks(shifts: Sequence[Shift], breaks: Sequence[Shift]) -> Sequence[Shift]:
    """No shifts are round the clock."""
    return shifts_of(week_mask(shifts) & ~week_mask(breaks)) if breaks else shifts


def gaps_in(whole: Iterable[Span], worked: Iterable[Span]) -> list[Span]:
    """What the first spans cover and the second do not."""
    edges = [(time, sign, 0) for span in whole for time, sign in zip(span, (1, -1), strict=True)]
    edges += [(time, 0, sign) for span in worked for time, sign in zip(span, (1, -1), strict=True)]
    gaps: list[Span] = []
    covered = 0
    working = 0
    since = Decimal(0)
    for time, covers, works in sorted(edges):
        if covered > 0 and working == 0 and time > since:
            gaps.append((gaps.pop()[0] if gaps and gaps[-1][1] == since else since, time))
        covered += covers
        working += works
        since = time
    return gaps

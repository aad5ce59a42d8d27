"""When one shift's lists end, and the next one's begin."""

from datetime import datetime, time, timedelta
from itertools import count, islice, takewhile

from cellsched.instances.instance import Instance
from cellsched.instances.shifts import Shift
from cellsched.instances.values import Number

LONGEST_BREAK = 90  # minutes. Hours that begin so soon after others end are the same shift
SHORTEST_SHIFT = 240  # likewise after others begin
MOST_CHANGES = 1000  # Excel allows few more page breaks
DAY_MINUTES = 1440


def shift_changes(shop: Instance, until: Number) -> list[Number]:
    """From the last one before now. There are none in a shop with no shifts."""
    calendar = shop.calendar
    minutes = _minutes_of_day(shop)
    if calendar is None or not minutes or not calendar.moment_if_any(until + calendar.week):
        return []
    midnight = datetime.combine(calendar.moment(shop.now), time())
    times = (calendar.time(midnight + timedelta(day, minutes=minute)) for day in count(-1) for minute in minutes)
    changes = list(islice(takewhile(lambda change: change <= max(until, shop.now), times), MOST_CHANGES))
    return changes[sum(change <= shop.now for change in changes) - 1 :]


def _minutes_of_day(shop: Instance) -> list[int]:
    own = [*(machine.shifts for machine in shop.machines), *(resource.shifts for resource in shop.resources)]
    rotas = {tuple(shifts or ()) for shifts in (shop.shifts, *own)}
    beginnings = {_minute(shift.begin) for rota in rotas for shift in rota if not _follows_a_break(shift, rota)}
    minutes: list[int] = []
    for minute in sorted(beginnings):
        minutes += [minute] * (not minutes or minute - minutes[-1] >= SHORTEST_SHIFT)
    return minutes


def _follows_a_break(shift: Shift, rota: tuple[Shift, ...]) -> bool:
    pauses = ((_minute(shift.begin) - _minute(other.end)) % DAY_MINUTES for other in rota if other is not shift)
    return any(0 < pause <= LONGEST_BREAK for pause in pauses)


def _minute(clock: str) -> int:
    return 60 * int(clock[:2]) + int(clock[3:])

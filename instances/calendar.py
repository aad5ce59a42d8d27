"""The link between an instance's numbers and dates."""

from bisect import bisect_left
from datetime import MAXYEAR, date, datetime, timedelta
from functools import cache
from typing import Annotated, Any
from zoneinfo import ZoneInfo, available_timezones

from cellsched.instances.errors import InputError, number_text, shown, unknown
from cellsched.instances.field_types import Check, one_of
from cellsched.instances.records import Record, users_record

UNIT_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
NO_ZONE = "none"


def as_moment(value: object, what: str = "the start") -> datetime:
    try:
        moment = value if isinstance(value, datetime) else datetime.fromisoformat(str(value).strip())
    except ValueError:
        raise InputError(f"{what} {shown(value)} is not a date; write it as 2027-03-01 06:00") from None
    if moment.tzinfo is not None:
        raise InputError(f"{what} '{moment}' has a time zone; give the shop's local time without one")
    return moment.replace(microsecond=0)


def as_zone(value: object, what: str = "the zone") -> str:
    """Its IANA name, as that is spelt."""
    if not isinstance(value, str):
        raise InputError(f"{what} must be a name such as 'Europe/Berlin', not {shown(value)}")
    names = _zone_names()
    if (name := names.get(value.strip().replace(" ", "_").lower())) is None:
        raise InputError(f"{unknown('zone', value, names.values())} (it is a name such as 'Europe/Berlin')")
    return name


def zone_named(name: Any) -> str | None:
    """As a flag or a mapping has it."""
    return None if name is None or str(name).strip().lower() == NO_ZONE else as_zone(name)


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in sorted(available_timezones() - {"localtime"})}


@users_record
class Calendar(Record):
    """Ties a shop's times to dates.

    Parameters
    ----------
    start
        The date and time of time 0, on the shop's own clock: a datetime, or text such as "2027-03-01 06:00".
    unit
        The length of one time unit: "seconds", "minutes", "hours" or "days".
    zone
        An IANA name such as "Europe/Berlin". Shifts and dates then follow that clock into summer time and back, while
        times stay real time since the start. With none, every day has 24 hours.
    """

    noun = "calendar"
    start: Annotated[datetime, Check(as_moment, {"type": "string"}, "the start")]
    unit: Annotated[str, one_of(UNIT_SECONDS, "time unit")]
    zone: Annotated[str, Check(as_zone, {"type": "string"}, "the zone")] | None = None

    @property
    def week(self) -> int:
        """In time units."""
        return 7 * UNIT_SECONDS["days"] // UNIT_SECONDS[self.unit]

    def moment(self, time: float) -> datetime:
        """The date and the time of day of a `time`, to the second."""
        if (moment := self.moment_if_any(time)) is None:
            raise InputError(f"{time:g} {self.unit} from {self.start} is off the calendar; check the unit")
        return moment

    def moment_if_any(self, time: float) -> datetime | None:
        """Likewise, but None for a `time` beyond the years 1 to 9999."""
        try:
            moment = self.start + timedelta(seconds=round(time * UNIT_SECONDS[self.unit]))
            if self.zone is None:
                return moment
            zone = ZoneInfo(self.zone)
            return zone.fromutc((moment - self._offset(self.start)).replace(tzinfo=zone)).replace(tzinfo=None)
        except OverflowError:
            return None

    def means_never(self, time: float) -> bool:
        """Whether the `time` is in the year 9999, which is how many systems write "no date"."""
        return time >= self.time(datetime(MAXYEAR, 1, 1))

    def time(self, moment: datetime) -> float:
        """The time units from the start to that `moment`."""
        return ((moment - self.start).total_seconds() - self.clock_change(moment)) / UNIT_SECONDS[self.unit]

    def clock_change(self, moment: datetime) -> int:
        """The seconds by which the clock has been put forward between the start and that `moment`.

        A time that the clock shows twice is the first, and one that it skips is read on the clock before the change.
        """
        return int((self._offset(moment) - self._offset(self.start)).total_seconds()) if self.zone else 0

    def clock_changes(self, until: float) -> list[tuple[float, int]]:
        """Up to the time `until`: when the clock is put forward or back, each with its `clock_change` from then on."""
        unit = UNIT_SECONDS[self.unit]
        week = self.week * unit

        def change_by(seconds: int) -> int:
            return self.clock_change(self.moment_if_any(seconds / unit) or self.start)

        changes = []
        for first in range(0, round(until * unit), week) if self.zone else ():
            if (change := change_by(first + week)) != change_by(first):
                seconds = bisect_left(range(first, first + week), True, key=lambda at: change_by(at) == change)
                changes.append(((first + seconds) / unit, change))
        return [change for change in changes if change[0] <= until]

    def agrees_with(self, other: "Calendar", until: float) -> bool:
        """Whether it and the `other` give every time up to `until` the same date."""
        is_alike = (self.start, self.unit) == (other.start, other.unit)
        return is_alike and (self.zone == other.zone or self.clock_changes(until) == other.clock_changes(until))

    def _offset(self, moment: datetime) -> timedelta:
        return ZoneInfo(self.zone or "UTC").utcoffset(moment) or timedelta()

    def day_and_clock(self, time: float, is_due: bool = False) -> tuple[date, str] | None:
        """Of a `time`, or None off the calendar. If it `is_due` at midnight, that is 24:00 of the day that ends."""
        if (moment := self.moment_if_any(time)) is None:
            return None
        clock = moment.time().isoformat("seconds" if self.unit == "seconds" else "minutes")
        day = as_due_date(moment) if is_due else moment
        return (moment.date(), clock) if isinstance(day, datetime) else (day, f"24{clock[2:]}")


def moment_text(calendar: Calendar | None, time: Any, is_due: bool = False) -> str:
    """As a table has it, or as a number in a shop with no calendar.

    >>> calendar = Calendar("2027-03-01 06:00", "hours")
    >>> moment_text(calendar, 18), moment_text(calendar, 18, is_due=True)
    ('2027-03-02 00:00', '2027-03-01 24:00')
    """
    when = calendar and calendar.day_and_clock(time, is_due)
    return f"{when[0]} {when[1]}" if when else number_text(time)


def as_due_date(moment: Any) -> Any:
    """A midnight becomes the day that ends then, as a due date with no time of day means the end of its day."""
    is_midnight = isinstance(moment, datetime) and moment.time() == datetime.min.time() and moment > datetime.min
    return moment.date() - timedelta(days=1) if is_midnight else moment

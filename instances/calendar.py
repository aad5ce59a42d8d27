"""The link between an instance's numbers and dates. Every day has 24 hours: clock changes are ignored."""

from datetime import MAXYEAR, date, datetime, timedelta
from typing import Annotated, Any

from cellsched.instances.errors import InputError, number_text, shown
from cellsched.instances.field_types import Check, one_of
from cellsched.instances.records import Record, users_record

UNIT_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}


def as_moment(value: object, what: str = "the start") -> datetime:
    try:
        moment = value if isinstance(value, datetime) else datetime.fromisoformat(str(value).strip())
    except ValueError:
        raise InputError(f"{what} {shown(value)} is not a date; write it as 2027-03-01 06:00") from None
    if moment.tzinfo is not None:
        raise InputError(f"{what} '{moment}' has a time zone; give the shop's local time without one")
    return moment.replace(microsecond=0)


@users_record
class Calendar(Record):
    """Ties a shop's times to dates.

    Parameters
    ----------
    start
        The date and time of time 0, on the shop's own clock: a datetime, or text such as "2027-03-01 06:00".
    unit
        The length of one time unit: "seconds", "minutes", "hours" or "days".
    """

    noun = "calendar"
    start: Annotated[datetime, Check(as_moment, {"type": "string"}, "the start")]
    unit: Annotated[str, one_of(UNIT_SECONDS, "time unit")]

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
            return self.start + timedelta(seconds=round(time * UNIT_SECONDS[self.unit]))
        except OverflowError:
            return None

    def means_never(self, time: float) -> bool:
        """Whether the `time` is in the year 9999, which is how many systems write "no date"."""
        return time >= self.time(datetime(MAXYEAR, 1, 1))

    def time(self, moment: datetime) -> float:
        """The time units from the start to that `moment`."""
        return (moment - self.start).total_seconds() / UNIT_SECONDS[self.unit]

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

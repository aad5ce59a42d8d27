"""The link between an instance's numbers and dates. Every day has 24 hours: clock changes are ignored."""

from dataclasses import dataclass
from datetime import MAXYEAR, datetime, timedelta

from cellsched.instances.errors import InputError, check_choice, shown

UNIT_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}


@dataclass(frozen=True)
class Calendar:
    """Time 0 is `start`, and one time unit is one of `unit`: seconds, minutes, hours or days."""

    start: datetime
    unit: str

    def __post_init__(self) -> None:
        check_choice("time unit", self.unit, UNIT_SECONDS)
        object.__setattr__(self, "start", as_moment(self.start))

    @property
    def week(self) -> int:
        """In time units."""
        return 7 * UNIT_SECONDS["days"] // UNIT_SECONDS[self.unit]

    def moment(self, time: float) -> datetime:
        """The date and time of a number, to the second."""
        if (moment := self.moment_if_any(time)) is None:
            raise InputError(f"{time:g} {self.unit} from {self.start} is off the calendar; check the unit")
        return moment

    def moment_if_any(self, time: float) -> datetime | None:
        """None beyond the years 1 to 9999."""
        try:
            return self.start + timedelta(seconds=round(time * UNIT_SECONDS[self.unit]))
        except OverflowError:
            return None

    def means_never(self, time: float) -> bool:
        """Many systems write "no date" as a day of the year 9999."""
        return time >= self.time(datetime(MAXYEAR, 1, 1))

    def time(self, moment: datetime) -> float:
        return (moment - self.start).total_seconds() / UNIT_SECONDS[self.unit]


def as_moment(value: object, what: str = "the start") -> datetime:
    try:
        moment = value if isinstance(value, datetime) else datetime.fromisoformat(str(value).strip())
    except ValueError:
        raise InputError(f"{what} {shown(value)} is not a date; write it as 2027-03-01 06:00") from None
    if moment.tzinfo is not None:
        raise InputError(f"{what} '{moment}' has a time zone; give the shop's local time without one")
    return moment.replace(microsecond=0)

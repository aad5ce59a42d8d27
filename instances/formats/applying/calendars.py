"""From what the tables say of hours to the shifts, breaks and overtime of the shop, its machines and its resources."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import Any

from cellsched.instances import limits
from cellsched.instances.errors import InputError
from cellsched.instances.formats.applying.draft import ZERO, Draft
from cellsched.instances.formats.applying.hours import SHOP, Hours, Owner
from cellsched.instances.formats.applying.weeks import Span, gaps_in, less_breaks, shifts_of
from cellsched.instances.shifts import DAY_SECONDS, DAYS, WEEK_MINUTES, WHOLE_WEEK, Shift
from cellsched.instances.values import PLACES


class ShopCalendars:
    """A *worker* is a machine or a resource. It keeps its own hours, or else its patterns', or else the shop's."""

    def __init__(self, draft: Draft, hours: Mapping[Owner, Hours]) -> None:
        self.draft = draft
        self.hours = hours
        self.known_until: Decimal | None = None  # the end of the shifts that are given by date
        self.machines_have_patterns = any(hours.patterns for (kind, _), hours in hours.items() if kind == "machine")
        patterns = (
            []
            if self.machines_have_patterns
            else [pattern for (kind, _), pattern in hours.items() if kind == "pattern"]
        )
        whole_shop = hours.get(SHOP, Hours())
        has_shifts = whole_shop.shifts is not None or whole_shop.dated_shifts
        self.shop = _joined([whole_shop] if has_shifts else [whole_shop, *patterns])
        self.shop.breaks = whole_shop.breaks
        fleet = draft.fleet
        outside = [name for name in fleet.names.first_spot if fleet.value(name, "keeps_working_days") is False]
        # The shop's breaks would also stop a subcontractor who works every day.
        self.shares_breaks = not outside

    def check_size(self, copies: Mapping[str, list[str]]) -> None:
        """Before the rules of a count of machines are given to each."""
        counts = (
            len(copies.get(name, "1")) * (len(hours.shifts or ()) + len(hours.breaks) + len(hours.dated_shifts))
            for (kind, name), hours in self.hours.items()
            if kind == "machine"
        )
        limits.check_limit("shifts and breaks of single machines", sum(counts), limits.WORKING_SPANS)

    def of_shop(self) -> dict[str, Any]:
        return {
            "shifts": () if _is_dated(self.shop) else less_breaks(self.shop.shifts or (), self.shop.daily_breaks),
            "breaks": _rounded(self.shop.breaks) * self.shares_breaks,
            "overtime": _rounded(self.shop.overtime),
        }

    def of_machine(self, machine: str, copy: str) -> dict[str, Any]:
        fleet = self.draft.fleet
        hours = self._own(("machine", name) for name in dict.fromkeys((machine, copy)))
        hours.breaks += [(ZERO, free)] if (free := fleet.value(machine, "free_from")) else []
        keeps_working_days = fleet.value(machine, "keeps_working_days")
        if keeps_working_days is not None and not _says_when(hours):
            shifts = [Shift("00:00", "00:00", self._working_days())] * keeps_working_days
            breaks = hours.breaks + self.shop.breaks * (keeps_working_days and not self.shares_breaks)
            return {"shifts": shifts, "breaks": _rounded(breaks)}
        is_unsaid = not (_says_when(hours) or _says_when(self.shop) or fleet.value(machine, "is_outside"))
        if is_unsaid and self.machines_have_patterns:
            raise InputError(f"machine {copy!r} has no shift pattern, as the others have; give it one")
        return self._of_worker(hours)

    def of_resource(self, name: str) -> dict[str, Any]:
        return self._of_worker(self._own([("resource", name)]))

    def _own(self, owners: Iterable[Owner]) -> Hours:
        joined = _joined([self.hours[owner] for owner in owners if owner in self.hours])
        patterns = [self.hours[key] for name in joined.patterns if (key := ("pattern", name)) in self.hours]
        return _joined([joined, *patterns])

    def _of_worker(self, hours: Hours) -> dict[str, Any]:
        shop = self.shop
        breaks = hours.breaks + shop.breaks * (not self.shares_breaks)
        daily_breaks = hours.daily_breaks + self.hours.get(SHOP, Hours()).daily_breaks
        if not (_says_when(hours) or hours.daily_breaks or _is_dated(shop)):
            return {"breaks": _rounded(breaks), "overtime": _rounded(hours.overtime)}
        weekly = shop.shifts if hours.shifts is None else hours.shifts
        daily_breaks += shop.daily_breaks * (not _says_when(hours))
        dated = hours if _is_dated(hours) or (hours.shifts is not None and not any(shop.dates_override)) else shop
        overtime = hours.overtime
        if _is_dated(dated):
            spans = dated.dated_shifts + self._on_open_days(weekly, dated.open_days)
            worked = gaps_in(spans, [*self._on_dates(daily_breaks, spans), *dated.dated_pauses])
            closed = dated.listed_days
            if weekly is None:
                last = max(end for _, end in dated.listed_days + spans)
                self.known_until = min(last, self.known_until or last)
                closed = [(ZERO, max(last, ZERO))]
                weekly = self._last_week(worked)
            overtime = overtime + worked * bool(weekly)
            breaks = breaks + gaps_in(closed, worked + hours.overtime + shop.overtime)
        return {
            "shifts": less_breaks(weekly or (), daily_breaks),
            "breaks": _rounded(breaks),
            "overtime": _rounded(overtime),
        }

    def _on_open_days(self, weekly: list[Shift] | None, days: list[Span]) -> list[Span]:
        """One that the week leaves free gets the shifts of the week's first working day."""
        if not weekly:
            return days
        worked = [day for day in DAYS if any(day in shift.days for shift in weekly)]
        free = tuple(day for day in DAYS if day not in worked)
        usual = [replace(shift, days=free) for shift in weekly if worked and worked[0] in shift.days]
        return [span for day in days for span in self._on_dates(usual, [day]) if day[0] <= span[0] < day[1]]

    def _working_days(self) -> tuple[str, ...]:
        """Those on which any shift begins."""
        days = {day for hours in self.hours.values() for shift in hours.shifts or () for day in shift.days}
        return tuple(day for day in DAYS if day in days) or DAYS[:5]

    def _on_dates(self, shifts: list[Shift], spans: list[Span]) -> Iterator[Span]:
        read = self.draft.conventions
        if (calendar := read.calendar) is None or not shifts:
            return
        dates = set()
        for begin, end in spans:
            first = calendar.moment(float(begin)).date() - timedelta(days=1)
            count = (calendar.moment(float(end)).date() - first).days + 1
            limits.check_limit("weeks in one shift", count // len(DAYS), limits.CALENDAR_WEEKS)
            dates |= {first + timedelta(days=day) for day in range(count)}
        for date in dates:
            midnight = Decimal(repr(calendar.time(datetime.combine(date, time()))))
            for shift in (shift for shift in shifts if DAYS[date.weekday()] in shift.days):
                begin, end = (read.later(midnight, seconds) for seconds in shift.seconds())
                yield begin, end

    def _last_week(self, worked: list[Span]) -> list[Shift]:
        """As weekly shifts, which go on after the last date."""
        read = self.draft.conventions
        if (calendar := read.calendar) is None or not worked:
            return []
        since = worked[-1][1] - read.from_seconds(Decimal(len(DAYS) * DAY_SECONDS))
        mask = 0
        for begin, end in ((max(begin, since), end) for begin, end in worked if end > since):
            moment = calendar.moment(float(begin))
            first = (moment.weekday() * 24 + moment.hour) * 60 + moment.minute
            minutes = round((calendar.moment(float(end)) - moment).total_seconds() / 60)
            mask |= (1 << first + minutes) - (1 << first)
        return shifts_of((mask | mask >> WEEK_MINUTES) & WHOLE_WEEK)


def _joined(all_hours: list[Hours]) -> Hours:
    joined = Hours()
    for hours in all_hours:
        for key, value in vars(hours).items():
            if value is not None:
                setattr(joined, key, (getattr(joined, key) or []) + value)
    return joined


def _is_dated(hours: Hours) -> bool:
    return bool(hours.listed_days or hours.dated_shifts or hours.open_days)


def _says_when(hours: Hours) -> bool:
    return hours.shifts is not None or _is_dated(hours)


def _rounded(spans: list[Span]) -> list[Span]:
    return [(round(begin, PLACES), round(end, PLACES)) for begin, end in spans]

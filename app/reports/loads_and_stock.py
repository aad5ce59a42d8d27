"""Loads, purchases and missed waits, in words and as sheets."""

from collections import defaultdict
from collections.abc import Iterator

from cellsched.instances.calendar import Calendar
from cellsched.instances.errors import counted, listed, number_text
from cellsched.instances.formats.sheets.writing import Book
from cellsched.model.schedule import Load, MissedWait, Purchase, Schedule
from cellsched.reports.times import date_text, dates_of, duration_text

MOST_SENTENCES = 10  # of each kind


def loads_by_step(schedule: Schedule) -> dict[tuple[str, int], Load]:
    return {step: load for load in schedule.loads for step in load.steps}


def load_name(load: Load) -> str:
    return f"Load {load.number}"


def load_text(calendar: Calendar | None, load: Load) -> str:
    """As "Load 7, RAL 7035, 52 of 60, 3 orders, in at 14:10"."""
    when = calendar and calendar.day_and_clock(load.start, False)
    pieces = (
        load_name(load),
        load.family,
        f"{number_text(load.size)} of {number_text(load.capacity)}",
        counted(len(load.steps), "order"),
        f"in at {when[1] if when else number_text(load.start)}",
    )
    return ", ".join(filter(None, pieces))


def purchases_by_material(schedule: Schedule) -> defaultdict[str, list[Purchase]]:
    by_material = defaultdict(list)
    for purchase in schedule.purchases:
        by_material[purchase.material].append(purchase)
    return by_material


def things_to_do(schedule: Schedule) -> list[str]:
    calendar = schedule.instance.calendar
    by_urgency = sorted(purchases_by_material(schedule).values(), key=lambda own: own[0].order_by)
    to_buy = [_purchase_text(calendar, own) for own in by_urgency]
    return [
        *_first_of([_missed_wait_text(calendar, wait) for wait in schedule.missed_waits], "missed wait"),
        *_first_of(to_buy, "material"),
    ]


def _first_of(sentences: list[str], noun: str) -> Iterator[str]:
    yield from sentences[:MOST_SENTENCES]
    if len(sentences) > MOST_SENTENCES:
        yield f"The report's workbook has {counted(len(sentences) - MOST_SENTENCES, f'more {noun}')}."


def _purchase_text(calendar: Calendar | None, purchases: list[Purchase]) -> str:
    first = purchases[0]
    total = number_text(round(sum(purchase.quantity for purchase in purchases), 8))
    parts = listed(list(dict.fromkeys(purchase.part for purchase in purchases)))
    return (
        f"Buy {total} of {first.material!r}, for {parts}. "
        f"It is first needed at {date_text(calendar, first.needed_by)}, "
        f"so order it by {date_text(calendar, first.order_by)}."
    )


def _missed_wait_text(calendar: Calendar | None, wait: MissedWait) -> str:
    return (
        f"Part {wait.part!r} misses its longest wait by {duration_text(calendar, wait.missed_by)}: step {wait.step} on "
        f"{wait.machine!r} should start by {date_text(calendar, wait.latest)}, and starts at "
        f"{date_text(calendar, wait.start)}."
    )


def add_plant_sheets(book: Book, schedule: Schedule) -> None:
    """Those that have rows. A time is a date if the shop has a calendar."""
    calendar = schedule.instance.calendar

    def moments(*times: float) -> list[object]:
        return [date or time for time, date in zip(times, dates_of(calendar, *times) or times, strict=True)]

    sheets = {
        ("Loads", "Machine", "Load", "Family", "Size", "Capacity", "In", "Out", "Orders"): [
            [
                *(load.machine, load.number, load.family, load.size, load.capacity),
                *moments(load.start, load.end),
                ", ".join(part for part, _ in load.steps),
            ]
            for load in schedule.loads
        ],
        ("To buy", "Material", "Quantity", "Order by", "Needed by", "For order"): [
            [one.material, one.quantity, *moments(one.order_by, one.needed_by), one.part] for one in schedule.purchases
        ],
        ("Stock levels", "Material", "Time", "Change", "Level", "Taken by order"): [
            [one.material, *moments(one.time), one.change, one.level, one.part] for one in schedule.levels
        ],
        ("Missed waits", "Order", "Op", "Machine", "Latest start", "Start", "Missed by"): [
            [*wait[:3], *moments(wait.latest, wait.start), duration_text(calendar, wait.missed_by)]
            for wait in schedule.missed_waits
        ],
    }
    for (title, *headings), rows in sheets.items():
        if rows:
            book.add_sheet(title, headings, rows)

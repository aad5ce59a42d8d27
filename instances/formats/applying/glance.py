"""The shop that was read, in a few lines that a planner can check at a glance."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from cellsched.instances.calendar import UNIT_SECONDS, moment_text
from cellsched.instances.errors import counted
from cellsched.instances.formats.applying.weeks import shifts_of
from cellsched.instances.instance import Instance, sheet_facts_of
from cellsched.instances.operations import DONE
from cellsched.instances.shifts import DAYS, WHOLE_WEEK, Shift, week_mask
from cellsched.instances.ticks import FREE

MOST_WEEKS = 4


def dated_shift_lines(instance: Instance, known_until: Decimal | None) -> list[str]:
    if known_until is None:
        return []
    if (calendar := instance.calendar) is None:
        return [f"Shifts are given until {known_until}. After that, work goes on round the clock."]
    return [
        f"Shifts are given by date until {calendar.moment(float(known_until))}. After that, their last week repeats."
    ]


class Totals(NamedTuple):
    parts: int
    operations: int
    open_operations: int
    machines: int
    work: float  # in hours, if there is a unit. A step counts with its quickest machine, and not if that is outside
    has_unit: bool

    def __str__(self) -> str:
        counts = f"{counted(self.parts, 'part')}, {counted(self.operations, 'operation')}"
        return (
            f"{counts} and {counted(self.machines, 'machine')}, and its work takes {_length(self.work, self.has_unit)}"
        )


def totals_of(instance: Instance, unit: str | None) -> Totals:
    steps = [step for part in instance.parts for step in part.route]
    outside = {machine.name for machine in instance.machines if machine.unlimited}
    work = sum(
        [
            min(option.time for option in step.choices) if step.choices else step.time
            for step in steps
            if step.machine not in outside
        ]
    )
    still_open = len(steps) - list(sheet_facts_of(instance).statuses.values()).count(DONE)
    return Totals(len(instance.parts), len(steps), still_open, len(instance.machines), _hours(work, unit), bool(unit))


def lines_on_shop(instance: Instance, totals: Totals, loads: Mapping[str, float], unit: str | None) -> list[str]:
    sizes = {"part": totals.parts, "operation": totals.operations, "machine": totals.machines}
    sizes |= {"cell": len(instance.cells), "resource": len(instance.resources)}
    steps = (step for part in instance.parts for step in part.route)
    flexible = sum(bool(step.choices) for step in steps) if instance.timing == "floor" else 0
    choice = f" Operations with a choice of machines: {flexible:,}." if flexible else ""
    counts = ", ".join(counted(size, noun) for noun, size in sizes.items() if size)
    sequence = f" with the sequence {instance.sequence}" * (instance.sequence != FREE)
    progress = f" Operations that are open: {totals.open_operations:,}." * (totals.open_operations < totals.operations)
    outside = ", besides that done outside" * any(machine.unlimited for machine in instance.machines)
    busiest = max(loads, key=loads.__getitem__)
    return [
        f"Read {counts}, under {instance.timing} timing{sequence}.{choice}{progress}",
        f"The work takes {_length(totals.work, bool(unit))}{outside}. "
        f"The busiest machine is {busiest!r}, with {_length(_hours(loads[busiest], unit), bool(unit))}.",
        *_week_lines(instance),
        *_due_lines(instance),
    ]


def _hours(time: float, unit: str | None) -> float:
    return time * UNIT_SECONDS[unit or "hours"] / UNIT_SECONDS["hours"]


def _length(time: float, is_in_hours: bool) -> str:
    return f"{time:,.1f} hours" if is_in_hours else f"{time:,.6g}"


def _week_lines(instance: Instance) -> list[str]:
    if instance.calendar is None or instance.timing != "floor":
        return []
    weeks = Counter(
        tuple(instance.shifts if machine.shifts is None else machine.shifts) for machine in instance.machines
    )
    texts = [f"{_week_text(shifts)} on {counted(count, 'machine')}" for shifts, count in weeks.most_common(MOST_WEEKS)]
    return [f"The working week is {'; '.join(texts)}{'; and others' * (len(weeks) > MOST_WEEKS)}."]


def _week_text(shifts: Sequence[Shift]) -> str:
    if (mask := week_mask(shifts)) == WHOLE_WEEK:
        return "round the clock"
    spans = defaultdict(list)
    for shift in shifts_of(mask):
        spans[shift.days].append(f"{shift.begin}-{shift.end.replace('00:00', '24:00')}")
    return ", ".join(f"{_days_text(days)} {' and '.join(times)}" for days, times in spans.items())


def _days_text(days: Sequence[str]) -> str:
    is_run = len(days) > 2 and DAYS.index(days[-1]) - DAYS.index(days[0]) == len(days) - 1
    return f"{days[0].title()}-{days[-1].title()}" if is_run else "/".join(map(str.title, days))


def _due_lines(instance: Instance) -> list[str]:
    if not (dues := [part.due for part in instance.parts if part.due is not None]):
        return []
    first, last = (moment_text(instance.calendar, due, is_due=True) for due in (min(dues), max(dues)))
    undated = len(instance.parts) - len(dues)
    return [f"The due dates run from {first} to {last}." + f" Parts with none: {undated:,}." * bool(undated)]

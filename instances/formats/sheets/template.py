"""An instance as a workbook that reads back to the same instance, and so serves as a template."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import time
from itertools import groupby
from typing import Any

from cellsched.instances.calendar import as_due_date
from cellsched.instances.errors import InputError
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.sheets.own_layout import CREW_SHEETS, PLANT_SHEETS, SHEETS
from cellsched.instances.formats.sheets.phrases import ALWAYS, NEVER, UNLIMITED
from cellsched.instances.formats.sheets.settings import FORMAT
from cellsched.instances.formats.sheets.writing import Book, new_book
from cellsched.instances.instance import Instance
from cellsched.instances.members import Machine, Part
from cellsched.instances.operations import Operation
from cellsched.instances.shifts import Shift
from cellsched.instances.values import Number


def _is_in_between(step: Operation, now: Number) -> bool:
    return bool(step.begun or (step.changeover and step.changeover.until > now))


def write_workbook(instance: Instance, path: StrPath) -> None:
    for part in (part for part in instance.parts if any(_is_in_between(step, instance.now) for step in part.route)):
        raise InputError(f"part {part.name!r} is being handed over or set up, which no sheet can state; write JSON")
    by_cell = instance.cells if any(isinstance(part.move_time, Mapping) for part in instance.parts) else ()
    calendar, on_floor, groups = instance.calendar, instance.timing == "floor", _machine_groups(instance)
    shown_as = {
        machine.name: name if k == 0 else None for name, copies in groups.items() for k, machine in enumerate(copies)
    }

    def part_row(part: Part) -> list[Any]:
        moves = part.move_time if isinstance(part.move_time, Mapping) else {}
        dates = as_due_date(_moment(instance, part.due)), _moment(instance, part.release) if part.release else 0
        leading = [part.name, *dates, part.earliness_cost, part.tardiness_cost, part.cell]
        return [*leading, None if moves else part.move_time, *[part.family] * on_floor, *map(moves.get, by_cell)]

    def progress(step: Operation) -> list[Any]:
        return [_moment(instance, step.fixed), _moment(instance, step.end), step.left] if on_floor else []

    operations = (
        (part.name, number, shown_as[machine], duration, *progress(step))
        for part in instance.parts
        for number, step in enumerate(part.route, 1)
        for machine, duration in step.options
        if shown_as[machine] is not None
    )
    machines = (
        (
            name,
            copies[0].cell,
            *[UNLIMITED if copies[0].unlimited else len(copies), copies[0].family, copies[0].last_family] * on_floor,
        )
        for name, copies in groups.items()
    )
    with new_book(path) as book:
        book.add_sheet("Operations", SHEETS["Operations"].headings(on_floor), operations)
        headings = [*SHEETS["Parts"].headings(on_floor), *(f"Move time in {cell}" for cell in by_cell)]
        book.add_sheet("Parts", headings, map(part_row, instance.parts))
        book.add_sheet("Machines", SHEETS["Machines"].headings(on_floor), machines)
        if on_floor:
            _add_floor_sheets(book, instance, groups)
            _add_crew_sheets(book, instance)
            _add_plant_sheets(book, instance, groups)
        settings: dict[str, Any] = {
            "Format": FORMAT,
            "Name": instance.name,
            "Timing": instance.timing,
        }
        settings |= {"Start": calendar and str(calendar.start), "Time unit": calendar and calendar.unit}
        settings |= {"Zone": calendar.zone} if calendar and calendar.zone else {}
        settings |= {"Now": _moment(instance, instance.now or None), "Sequence": instance.sequence} if on_floor else {}
        book.add_sheet("Settings", ["Setting", "Value"], settings.items())


def _moment(instance: Instance, number: Number | None) -> Any:
    """In a floor shop with a calendar, a date if that reads back as the same number."""
    calendar = instance.calendar
    if number is None or calendar is None or instance.timing != "floor":
        return number
    moment = calendar.moment_if_any(number)
    is_exact = moment and calendar.time(moment.replace(fold=0)) == number and moment.second == 0 and moment.year > 1901
    return moment if is_exact else number


def _machine_groups(instance: Instance) -> dict[str, list[Machine]]:
    """Lathe 1, Lathe 2 and Lathe 3 are written as Lathe with a count, if they differ only in their hours."""
    groups, names = dict[str, list[Machine]](), {machine.name for machine in instance.machines}
    choices = (
        [{option.machine: option.time for option in step.options} for part in instance.parts for step in part.route]
        if instance.timing == "floor"
        else []
    )
    options = (option for part in instance.parts for step in part.route for option in step.choices)
    if any(option.needs or option.size is not None or option.first or option.last for option in options):
        choices = []  # each option needs a row of its own
    for stem, members in groupby(instance.machines, lambda machine: machine.name.rpartition(" ")[0]):
        group = list(members)
        copies = [f"{stem} {k + 1}" for k in range(len(group))]
        alike = len({replace(machine, name="any", shifts=None, breaks=(), overtime=()) for machine in group}) == 1
        is_group = (
            choices
            and stem.strip()
            and stem not in {*names, *groups}
            and len(group) > 1
            and alike
            and not group[0].unlimited
            and copies == [m.name for m in group]
        )
        if is_group and all(_are_offered_alike(times, copies) for times in choices):
            groups[stem] = group
        else:
            groups |= {machine.name: [machine] for machine in group}
    return groups


def _are_offered_alike(times: dict[str, Number], copies: list[str]) -> bool:
    offered = [name for name in times if name in copies]
    first = list(times).index(offered[0]) if offered else 0
    return not offered or (
        list(times)[first : first + len(copies)] == copies and len({times[name] for name in copies}) == 1
    )


def _shift_rows(name: str | None, shifts: Sequence[Shift] | None) -> Iterator[tuple[Any, ...]]:
    for shift in shifts or ():
        yield ", ".join(day.capitalize() for day in shift.days) or NEVER, shift.begin, shift.end, name
    if name is not None and shifts == ():
        yield ALWAYS, None, None, name


def _span_cells(instance: Instance, span: tuple[Number, Number]) -> list[Any]:
    moments = [_moment(instance, edge) for edge in span]
    # An end at midnight would be read as a whole day, so the times are spelt out.
    at_midnight = all(hasattr(moment, "time") and moment.time() == time() for moment in moments[1:])
    return [f"{moment:%Y-%m-%d %H:%M}" if at_midnight and hasattr(moment, "time") else moment for moment in moments]


def _add_crew_sheets(book: Book, instance: Instance) -> None:
    steps = [(part.name, number, step) for part in instance.parts for number, step in enumerate(part.route, 1)]
    resources = instance.resources
    overtime: list[tuple[Any, ...]] = [(span, None, None) for span in instance.overtime]
    overtime += [(span, machine.name, None) for machine in instance.machines for span in machine.overtime]
    overtime += [(span, None, resource.name) for resource in resources for span in resource.overtime]
    shifts = (row for resource in resources for row in _shift_rows(resource.name, resource.shifts))
    rows: dict[str, Iterable[Sequence[Any]]] = {
        "Resources": (
            (resource.name, skill or None, "yes" if resource.handover else None)
            for resource in resources
            for skill in resource.skills or [""]
        ),
        "Resource shifts": ((name, begin, end, days) for days, begin, end, name in shifts),
        "Absences": (
            (resource.name, *_span_cells(instance, span)) for resource in resources for span in resource.breaks
        ),
        "Overtime": ((*_span_cells(instance, span), *owners) for span, *owners in overtime),
        "Needs": (
            (part, number, need.skill, need.time, option or None)
            for part, number, step in steps
            for option, needs in enumerate([step.needs, *(choice.needs for choice in step.choices)])
            for need in needs
        ),
        "Components": ((part, number, component) for part, number, step in steps for component in step.after),
        "Waits": (
            (part, number, step.lag or None, _moment(instance, step.release or None))
            for part, number, step in steps
            if step.lag or step.release
        ),
    }
    for title, layout in CREW_SHEETS.items():
        book.add_sheet(title, layout.headings(), rows[title])


def _add_plant_sheets(book: Book, instance: Instance, groups: dict[str, list[Machine]]) -> None:
    steps = [(part.name, number, step) for part in instance.parts for number, step in enumerate(part.route, 1)]
    handling: list[tuple[Any, ...]] = []
    for part, number, step in steps:
        handling.append(
            (part, number, None, step.size, step.first, step.last, step.max_lag, "yes" if step.unbroken else None)
        )
        handling += [
            (part, number, k, option.size, option.first, option.last) for k, option in enumerate(step.choices, 1)
        ]
    materials = instance.materials
    rows: dict[str, Sequence[Sequence[Any]]] = {
        "Capacities": [(name, first.capacity) for name, (first, *_) in groups.items() if first.capacity],
        "Handling": [row for row in handling if any(value is not None for value in row[3:])],
        "Materials": [
            (each.name, each.stock, _moment(instance, each.counted or None), each.lead_time) for each in materials
        ],
        "Deliveries": [
            (each.name, _moment(instance, time), more) for each in materials for time, more in each.deliveries
        ],
        "Uses": [(part, number, *use) for part, number, step in steps for use in step.uses.items()],
    }
    for title, layout in PLANT_SHEETS.items():
        if rows[title]:
            book.add_sheet(title, layout.headings(), rows[title])


def _add_floor_sheets(book: Book, instance: Instance, groups: dict[str, list[Machine]]) -> None:
    owners: list[tuple[str | None, Any]] = [
        (None, instance),
        *((machine.name, machine) for machine in instance.machines),
    ]
    setups = ((name, *setup) for name, copies in groups.items() for setup in copies[0].setups)
    book.add_sheet("Setups", SHEETS["Setups"].headings(), setups)
    setters = ((name, skill) for name, copies in groups.items() for skill in copies[0].setup_needs)
    book.add_sheet("Setup needs", SHEETS["Setup needs"].headings(), setters)
    steps = ((part.name, number, step) for part in instance.parts for number, step in enumerate(part.route, 1))
    labels = ((part, number, step.name, step.family) for part, number, step in steps if step.name or step.family)
    book.add_sheet("Steps", SHEETS["Steps"].headings(), labels)
    book.add_sheet(
        "Shifts",
        SHEETS["Shifts"].headings(),
        (row for name, owner in owners for row in _shift_rows(name, owner.shifts)),
    )
    book.add_sheet(
        "Downtime",
        SHEETS["Downtime"].headings(),
        ((*_span_cells(instance, span), name) for name, owner in owners for span in owner.breaks),
    )

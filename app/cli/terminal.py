"""What the terminal shows of a result."""

import math

from rich.console import Console

from cellsched.cli.console import new_console, new_table
from cellsched.encodings import encoding_of
from cellsched.instances.calendar import Calendar, moment_text
from cellsched.instances.errors import first_few, number_text
from cellsched.instances.values import Number
from cellsched.model.objectives.objective import label_of
from cellsched.model.schedule import Schedule
from cellsched.reports.loads_and_stock import things_to_do
from cellsched.reports.promises import moved_parts
from cellsched.reports.times import duration_text
from cellsched.reports.wording import gap_text, objectives_text, remarks, shop_text
from cellsched.results.result import Result
from cellsched.results.solution import values_of

FRONT_ROWS = 12
LATE_ROWS = 10
PARTS_PER_CELL = 40
SHORT_TIMETABLE_OPERATIONS = 40


def show_result(result: Result, index: int) -> None:
    console, instance, count = new_console(), result.instance, len(result.solutions)
    console.print(f"{instance.name}: {shop_text(instance)}", style="bold")
    console.print("\n".join(remarks(result)), end="\n\n", soft_wrap=True)
    _show_stages(console, result)
    ideal, provers = new_table("Ideal point", "Best", "Lower bound", "Gap"), result.run.proven_by or {}
    for name, best in result.ideal.items():
        gap = gap_text(best) + (f" by {provers[name]}" if name in provers else "")
        ideal.add_row(
            name, number_text(best.value), "none" if best.bound == -math.inf else number_text(best.bound), gap
        )
    if result.ideal:
        console.print(ideal, "")
    if count > 1:
        _show_front(console, result, index)
    if index != 0 and len(instance.parts) <= encoding_of(instance).view().second_plan_parts:
        _show_plan(console, result.schedule(0), f"Least {result.objectives[0]}: solution 1")
        console.print()
    kind = "Recommended" if index == result.recommended else "Chosen"
    schedule = result.schedule(index)
    show_schedule(schedule, f"{kind}: solution {index + 1}")
    if result.run.replanned:
        _show_moved_parts(console, result, schedule)


def _show_front(console: Console, result: Result, index: int) -> None:
    count, names = len(result.solutions), result.objectives
    values = values_of(result.solutions, names)
    corners = [column.index(min(column)) for column in zip(*values, strict=True)]
    spaced = {k * (count - 1) // (FRONT_ROWS - 5) for k in range(FRONT_ROWS - 4)}
    rows = range(count) if count <= FRONT_ROWS else sorted({*corners, *spaced, index})
    columns = {label_of(name): [number_text(values[k][column]) for k in rows] for column, name in enumerate(names)}
    columns.setdefault("Moves", [str(result.solutions[k].moves) for k in rows])
    if proven := result.run.proven_solutions:
        columns["Proven"] = ["yes" * (k in proven) for k in rows]
    front = new_table("Solution", *columns)
    for k, *cells in zip(rows, *columns.values(), strict=True):
        front.add_row(f"{k + 1}{' *' * (k == index)}", *cells, style="bold" if k == index else None)
    console.print(front)
    console.print(f"({len(rows)} of {count} solutions)\n" if len(rows) < count else "")


def _show_moved_parts(console: Console, result: Result, schedule: Schedule) -> None:
    moved, calendar = moved_parts(result, schedule), result.instance.calendar
    table = new_table("Moved part", "Promised", "Now done", "Change")
    for part, promised in moved[:LATE_ROWS]:
        times = (moment_text(calendar, time) for time in (promised, part.completion))
        change = part.completion - promised
        table.add_row(part.name, *times, "+" * (change > 0) + _length_text(calendar, change))
    console.print("", table if moved else "No promised completion has moved.")
    if len(moved) > LATE_ROWS:
        console.print(f"({LATE_ROWS} of {len(moved)} moved parts)")


def _length_text(calendar: Calendar | None, length: Number) -> str:
    return duration_text(calendar, length) if calendar else number_text(length)


def _show_stages(console: Console, result: Result) -> None:
    """Where each stage left the best value of each objective."""
    if stages := result.run.stages:
        names = list(stages[-1].ideal)
        table = new_table("Stage", "Seconds", "Evaluations", *map(label_of, names), wrap_first=False)
        for stage in stages:
            best = (number_text(stage.ideal[name]) if name in stage.ideal else "" for name in names)
            table.add_row(stage.name, f"{stage.seconds:.2f}", number_text(stage.evaluations), *best)
        console.print(table, "")


def _show_plan(console: Console, schedule: Schedule, title: str) -> None:
    calendar, values = schedule.instance.calendar, objectives_text(schedule)
    moves = f", inter-cell moves {schedule.moves}" * ("moves" not in schedule.objectives.to_dict())
    console.print(f"{title}: {values}{moves}", style="bold", soft_wrap=True)
    if calendar:
        console.print(f"From {moment_text(calendar, 0)} to {moment_text(calendar, schedule.objectives.makespan)}")
    cell_order = encoding_of(schedule.instance).view().cell_order(schedule.plan)
    numbers = {cell: f"{place}. " for place, cell in enumerate(cell_order, 1)}
    for cell, parts in schedule.plan:
        console.print(f"  {numbers.get(cell, '')}{cell}: {first_few(parts, PARTS_PER_CELL)}")


def _show_machine_orders(console: Console, schedule: Schedule) -> None:
    queues = encoding_of(schedule.instance).view().timed_queues(schedule)
    if queues:
        console.print("Each machine's order, with start times:")
    for machine, queue in queues.items():
        starts = (
            f"{operation.part} at {moment_text(schedule.instance.calendar, operation.start)}" for operation in queue
        )
        console.print(f"  {machine}: {', '.join(starts) or 'idle'}")


def show_schedule(schedule: Schedule, title: str) -> None:
    console, calendar = new_console(), schedule.instance.calendar
    _show_plan(console, schedule, title)
    if len(schedule.operations) <= SHORT_TIMETABLE_OPERATIONS:
        _show_machine_orders(console, schedule)
    for sentence in things_to_do(schedule):
        console.print(sentence, soft_wrap=True)
    late = sorted((part for part in schedule.parts if (part.lateness or 0) > 0), key=lambda part: -(part.lateness or 0))
    if not late:
        console.print("No part is late.")
        return
    table = new_table("Late part", "Due", "Done", "Late by")
    for part in late[:LATE_ROWS]:
        times = moment_text(calendar, part.due or 0, is_due=True), moment_text(calendar, part.completion)
        table.add_row(part.name, *times, _length_text(calendar, part.lateness or 0))
    console.print("", table)
    if len(late) > LATE_ROWS:
        console.print(f"({LATE_ROWS} of {len(late)} late parts)")

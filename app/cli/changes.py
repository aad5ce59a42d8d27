"""What the terminal shows of the difference between two schedules."""

from collections import Counter

from rich.table import Table

from cellsched.answers.diff import Diff, PartChange
from cellsched.cli.console import new_console, new_table
from cellsched.instances.calendar import Calendar, moment_text
from cellsched.instances.errors import counted, joined, number_text
from cellsched.instances.values import Number
from cellsched.model.objectives.objective import label_of
from cellsched.reports.times import duration_text, signed_duration_text

STATUSES = ("new", "gone", "now late", "no longer late", "later", "sooner")


def show_diff(diff: Diff) -> None:
    console = new_console()
    if not diff.parts and not diff.machines:
        console.print("Nothing has changed.")
        return
    calendar = diff.instance.calendar
    counts = Counter(part.status for part in diff.parts)
    summary = joined([f"{counts[status]:,} {status}" for status in STATUSES if counts[status]])
    console.print(f"Parts: {summary or 'all are complete at the same times'}.", style="bold", soft_wrap=True)
    console.print("", _objectives(diff))
    if parts := [part for part in diff.parts if part.status in STATUSES or part.other_machines]:
        table = new_table("Part", "Was done", "Now done", "Change", "Remark")
        for part in parts:
            times = ("" if time is None else moment_text(calendar, time) for time in part[1:3])
            table.add_row(part.part, *times, signed_duration_text(calendar, part.shift or 0), _remark(calendar, part))
        console.print("", table)
    if diff.machines:
        table = new_table("Machine", "Added", "Removed", "Reordered", "Shifted", "Work")
        for change in diff.machines:
            numbers = (
                str(count or "") for count in (len(change.added), len(change.removed), change.reordered, change.shifted)
            )
            work = signed_duration_text(calendar, round(change.new_work - change.old_work, 8), in_days=False)
            table.add_row(change.machine, *numbers, work)
        console.print("", table)


def _objectives(diff: Diff) -> Table:
    def text(name: str, value: Number) -> str:
        return moment_text(diff.instance.calendar, value) if name == "makespan" else number_text(value)

    table = new_table("", "Old", "New")
    for name, (old, new) in diff.objectives.items():
        table.add_row(label_of(name), text(name, old), text(name, new))
    return table


def _remark(calendar: Calendar | None, part: PartChange) -> str:
    remarks = [part.status] * (part.status in STATUSES[:4])
    if (part.new_lateness or 0) > 0:
        by = f"by {duration_text(calendar, part.new_lateness or 0)}"
        remarks = [f"now late {by}"] if part.status == "now late" else [*remarks, f"late {by}"]
    if len(part.other_machines) == 1:
        step, _, machine = part.other_machines[0]
        remarks.append(f"step {step} now on {machine}")
    elif part.other_machines:
        remarks.append(f"{counted(len(part.other_machines), 'step')} on other machines")
    return ", ".join(remarks)

"""An instance as a workbook that reads back to the same instance, and so serves as a template."""

from collections.abc import Mapping
from typing import Any

from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.sheets.assembly import FORMAT
from cellsched.instances.formats.sheets.writing import new_book
from cellsched.instances.instance import Instance
from cellsched.instances.members import Part

_PART_HEADINGS = ["Part", "Due", "Release", "Earliness cost", "Tardiness cost", "Home cell", "Move time"]


def write_workbook(instance: Instance, path: StrPath) -> None:
    by_cell = instance.cells if any(isinstance(part.move_time, Mapping) for part in instance.parts) else ()
    calendar = instance.calendar

    def part_row(part: Part) -> list[Any]:
        moves = part.move_time if isinstance(part.move_time, Mapping) else {}
        own = [part.name, part.due, part.release, part.earliness_cost, part.tardiness_cost, part.cell]
        return [*own, None if moves else part.move_time, *map(moves.get, by_cell)]

    with new_book(path) as book:
        operations = (
            (part.name, step, *operation) for part in instance.parts for step, operation in enumerate(part.route, 1)
        )
        book.add_sheet("Operations", ["Part", "Step", "Machine", "Time"], operations)
        book.add_sheet("Parts", _PART_HEADINGS + [f"Move time in {c}" for c in by_cell], map(part_row, instance.parts))
        book.add_sheet("Machines", ["Machine", "Cell"], ((machine.name, machine.cell) for machine in instance.machines))
        settings = {"Format": FORMAT, "Name": instance.name, "Timing": instance.timing}
        dates = {"Start": calendar and str(calendar.start), "Time unit": calendar and calendar.unit}
        book.add_sheet("Settings", ["Setting", "Value"], (settings | dates).items())

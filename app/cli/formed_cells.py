"""What the terminal shows of formed cells."""

from itertools import islice

from rich.console import Console

from cellsched.cli.console import new_console, new_table
from cellsched.instances.errors import counted, first_few
from cellsched.model.cells.problem import MOVES
from cellsched.reports.cells.wording import layout_text, matrix_text, remarks
from cellsched.results.cells.formation import Formation

MOST_CELLS = 30
MOST_NAMES = 20  # of one cell's machines, or of its parts
MOST_MOVED = 30
WORST_MACHINES = 5


def show_formation(formation: Formation) -> None:
    console = new_console()
    console.print(matrix_text(formation.problem.matrix), style="bold")
    console.print("\n".join(remarks(formation)), end="\n\n", soft_wrap=True)
    _show_stages(console, formation)
    if formation.current_layout:
        console.print(f"Before: {layout_text(formation.current_layout)}", soft_wrap=True)
    console.print(f"Formed: {layout_text(formation.layout)}", style="bold", soft_wrap=True)
    for cell in formation.cells[:MOST_CELLS]:
        console.print(f"  {cell.name}: {first_few(cell.machines, MOST_NAMES)}", soft_wrap=True)
        console.print(f"    {counted(len(cell.parts), 'part')}: {first_few(cell.parts, MOST_NAMES)}", soft_wrap=True)
    if len(formation.cells) > MOST_CELLS:
        console.print(f"({MOST_CELLS} of {len(formation.cells)} cells)")
    if worst := [f"{name} ({moves:,})" for name, moves in islice(formation.moves_by_machine.items(), WORST_MACHINES)]:
        console.print(f"\nMachines that cause most moves: {', '.join(worst)}", soft_wrap=True)
    _show_moved_machines(console, formation)


def _show_stages(console: Console, formation: Formation) -> None:
    table = new_table("Stage", "Seconds", "Evaluations", formation.objective.capitalize(), "Bound", wrap_first=False)
    style = "," if formation.objective == MOVES else ".4f"
    for stage in formation.run.stages:
        values = (format(value, style) for value in (stage.best, stage.bound))
        table.add_row(stage.name, f"{stage.seconds:.2f}", f"{stage.evaluations:,}", *values)
    console.print(table, "")


def _show_moved_machines(console: Console, formation: Formation) -> None:
    if moved := formation.moved_machines:
        table = new_table("Machine that must move", "From", "To")
        for machine in moved[:MOST_MOVED]:
            table.add_row(*machine)
        console.print("", table)
    if len(moved) > MOST_MOVED:
        console.print(f"({MOST_MOVED} of {len(moved):,} machines)")

"""The command `simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cellsched.cli.shared import Json, Results, Seed, command, option, with_results
from cellsched.instances.errors import counted, number_text
from cellsched.instances.formats.outputs import check_writable
from cellsched.session import Session

if TYPE_CHECKING:
    from cellsched.answers.simulation import Simulation

PART_ROWS = 15


@command
def simulate(
    session: Session,
    result: Annotated[Path, typer.Argument(metavar="RESULT.json", help="What solve wrote, or its schedule.xlsx.")],
    spread: Annotated[float, option("The standard deviation of each time, as a share of it.", "X")] = 0.2,
    runs: Annotated[int, option("How often the plan is run.", "N")] = 1000,
    seed: Seed = 0,
    choose: Annotated[int | None, option("Run solution N, from 1, not the recommended one.", "N", min=1)] = None,
    plot: Annotated[Path | None, option("Draw the parts at risk as .png, .svg or .pdf.", "FILE")] = None,
    results: Results = None,
    json: Json = False,
) -> None:
    """Show how a plan holds up when times are uncertain."""
    from cellsched.cli.console import print_json
    from cellsched.cli.delivery import index_of
    from cellsched.reports.folder import check_picture_path
    from cellsched.results.plans import as_result

    if plot:
        check_picture_path(plot)
        check_writable(plot, result, *(results or ()))
    planned = as_result(with_results(result, results))
    index = index_of(planned, choose, "--choose")
    simulation = session.simulate(planned, spread=spread, runs=runs, seed=seed, index=index).value
    if plot:
        _save_plot(simulation, plot)
    if json:
        print_json(simulation.to_dict())
    else:
        _show(simulation)


def _save_plot(simulation: "Simulation", path: Path) -> None:
    from matplotlib.figure import Figure

    from cellsched.reports.figures import save_figure
    from cellsched.reports.outlook import SIZE, plot_simulation

    save_figure(plot_simulation(simulation, Figure(SIZE, layout="constrained").subplots()).figure, path)


def _show(simulation: "Simulation") -> None:
    from cellsched.cli.console import new_console, new_table
    from cellsched.instances.calendar import moment_text
    from cellsched.model.objectives.objective import label_of

    console = new_console()
    calendar = simulation.instance.calendar
    runs = counted(simulation.runs, "run")
    console.print(f"{simulation.instance.name}: {runs}, with a spread of {simulation.spread:g}", style="bold")
    objectives = new_table("Objective", "Planned", "Mean", "Median", "95% are within")
    for name, outlook in simulation.objectives.items():
        objectives.add_row(label_of(name), *(number_text(round(value, 1)) for value in outlook))
    console.print("", objectives, "")
    if not (at_risk := simulation.at_risk):
        console.print("No part is late in any run.")
        return
    parts = new_table("Part at risk", "On time", "Due", "Planned", "95% are done by")
    for part in at_risk[:PART_ROWS]:
        times = (moment_text(calendar, round(time, 1)) for time in (part.planned, part.p95))
        parts.add_row(part.part, f"{part.on_time:.1%}", moment_text(calendar, part.due or 0, is_due=True), *times)
    console.print(parts)
    if len(at_risk) > PART_ROWS:
        console.print(f"({PART_ROWS} of {len(at_risk)} parts that are late in some runs; --json has all)")

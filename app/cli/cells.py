"""The command that forms cells."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from cellsched import options
from cellsched.cli.shared import Json, Reading, Seed, Threads, choice, command, option, say
from cellsched.instances.formats.outputs import check_writable
from cellsched.session import Session

_INPUT_HELP = "Any shop, a machine-part sheet with 1 or x for a visit, or a list of each machine's parts."
_OBJECTIVE_HELP = "The greatest efficacy, or the fewest moves, which needs --cells or --max-machines."
_ENGINE_HELP = "auto bounds and proves. milp does that by the two-index model alone, and none only searches."
_OUT_HELP = "Write cells.json, cells.png, cells.xlsx and, for a shop, shop.json here."


@command
def cells(
    session: Session,
    source: Annotated[list[str], typer.Argument(metavar="INPUT", help=_INPUT_HELP)],
    reading: Reading,
    objective: Annotated[str, choice(_OBJECTIVE_HELP, ("efficacy", "moves"))] = "efficacy",
    cells: Annotated[int | None, option("The number of cells. By default the best.", "N")] = None,
    min_machines: Annotated[int | None, option("In each cell.", "K")] = None,
    max_machines: Annotated[int | None, option("In each cell.", "K")] = None,
    engine: Annotated[str, choice(_ENGINE_HELP, options.CELL_ENGINES)] = "auto",
    time_limit: Annotated[float | None, option("Seconds for the run. The default grows with the shop.", "S")] = None,
    evaluations: Annotated[int | None, option("Stop after this many groupings. Such runs repeat exactly.", "N")] = None,
    seed: Seed = 0,
    threads: Threads = None,
    rows: Annotated[str | None, choice("What a sheet's rows are, if nothing tells.", ("machines", "parts"))] = None,
    earlier: Annotated[Path | None, option("Go on from these cells.", "CELLS.json", "--start")] = None,
    export: Annotated[Path | None, option("Also write the MILP, as .lp or .mps.", "FILE")] = None,
    out: Annotated[Path | None, option(_OUT_HELP, "DIR")] = None,
    json: Json = False,
) -> None:
    """Form the cells: group the machines and the parts."""
    matrix = reading.read_with(partial(session.read_visits, rows=rows), source)
    from cellsched.cli.console import print_json_with_notes, progress_bar
    from cellsched.cli.formed_cells import show_formation
    from cellsched.cli.interim import interim_path, superseding
    from cellsched.reports.cells.folder import files_for, write_formation
    from cellsched.results.cells.formation import CELLS_FILE

    inputs = *source, *reading.files, earlier
    targets = [out / name for name in files_for(matrix) if out]
    for path in filter(None, [export, *targets]):
        check_writable(path, *inputs)
    interim = interim_path(out / CELLS_FILE, targets, *inputs) if out else None
    limits: dict[str, Any] = {"cells": cells, "min_machines": min_machines, "max_machines": max_machines}
    if export:
        from cellsched.modelling import build_cells_model, export_model

        export_model(build_cells_model(matrix, objective=objective, **limits), export)
    with progress_bar(lambda progress: f"{objective} {progress.points[0, 0]:.6g}") as progress:
        formation = session.form_cells(
            matrix,
            objective=objective,
            **limits,
            engine=engine,
            time_limit=time_limit,
            evaluations=evaluations,
            seed=seed,
            threads=threads,
            start=earlier,
            save_to=interim,
            progress=progress,
        ).value
    try:  # files come first, as a reader such as `head` may close the terminal's output
        if out:
            with superseding(interim, out / CELLS_FILE):
                write_formation(formation, out)
    finally:
        if json:
            print_json_with_notes(formation)
        else:
            show_formation(formation)
    if out:
        say(f"Wrote {', '.join(files_for(matrix))} in {out}")

"""The commands for researchers."""

import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from cellsched.cli.shared import (
    OBJECTIVES_HELP,
    SEQUENCES,
    Evaluations,
    IdealSeeds,
    Reading,
    Seed,
    allow_local_modules,
    choice,
    command,
    option,
    say,
)
from cellsched.instances.errors import InputError, located
from cellsched.instances.formats.outputs import all_or_none
from cellsched.session import Session

_METHODS_HELP = (
    "A comma list: auto, pareto, gapso, tabu, nsga2, gapso-no-milp, gapso-no-tabu, gapso-no-vns, or module:function. "
    "End a name in -seeded or -unseeded to give or deny it the ideal point's seeds. "
    "The default is gapso,nsga2,pareto, and auto,pareto for floor shops."
)


def generate(
    output: Annotated[str, typer.Argument(help="A .json or .xlsx file, or -. With --suite, a folder.")] = "-",
    parts: Annotated[int, option("Number of parts.", "N")] = 20,
    machines: Annotated[int, option("Number of machines.", "N")] = 9,
    cells: Annotated[int, option("Number of cells.", "N")] = 3,
    outside: Annotated[float, option("Share of operations outside the home cell.", "X")] = 0.2,
    tardiness_factor: Annotated[float, option("t: higher is due sooner.", "X", "--tardiness-factor", "-t")] = 0.4,
    due_range: Annotated[float, option("r: the spread of due dates.", "X", "--due-range", "-r")] = 0.8,
    route_order: Annotated[str, choice("Whether routes follow machine order.", ("machine", "mixed"))] = "machine",
    timing: Annotated[
        str | None, choice("Routed, unless a floor feature is asked for.", ("routed", "line", "floor"))
    ] = None,
    options: Annotated[float, option("Floor: share of operations with a choice of machines.", "X")] = 0,
    families: Annotated[int, option("Floor: number of families, with setups between them.", "N")] = 0,
    shifts: Annotated[int, option("Floor: shifts on each weekday, up to 3.", "N")] = 0,
    fixed: Annotated[float, option("Floor: share of parts that have begun.", "X")] = 0,
    sequence: Annotated[str, choice("Floor: what the machines' orders must have in common.", SEQUENCES)] = "free",
    people: Annotated[int, option("Floor: number of operators, with skills.", "N")] = 0,
    tools: Annotated[int, option("Floor: number of tools.", "N")] = 0,
    assemblies: Annotated[float, option("Floor: share of parts that are components of others.", "X")] = 0,
    waits: Annotated[float, option("Floor: share of operations with a lag. It also adds a subcontractor.", "X")] = 0,
    handover: Annotated[bool, typer.Option("--handover", help="Floor: the operators hand their work over.")] = False,
    setters: Annotated[int, option("Floor: number of setters, whom half of the machines need.", "N")] = 0,
    step_families: Annotated[float, option("Floor: share of operations with a family of their own.", "X")] = 0,
    ovens: Annotated[int, option("Floor: number of machines that take parts in loads.", "N")] = 0,
    longest_waits: Annotated[float, option("Floor: share of operations with a longest wait.", "X")] = 0,
    containers: Annotated[float, option("Floor: share of parts that move in containers.", "X")] = 0,
    materials: Annotated[int, option("Floor: number of materials, with stock and deliveries.", "N")] = 0,
    seed: Seed = 0,
    suite: Annotated[
        str | None, choice("Write a named suite, and ignore the options above.", ("small", "large"))
    ] = None,
) -> None:
    """Make a seeded random shop, or a suite of them."""
    from cellsched.cli.delivery import write_instance
    from cellsched.instances import generator

    if suite is None:
        shop = generator.generate(
            parts, machines, cells, outside=outside, tardiness_factor=tardiness_factor, due_range=due_range,
            route_order=route_order, timing=timing, seed=seed, options=options, families=families, shifts=shifts,
            fixed=fixed, sequence=sequence, people=people, tools=tools, assemblies=assemblies, waits=waits,
            handover=handover, setters=setters, step_families=step_families, ovens=ovens,
            longest_waits=longest_waits, containers=containers, materials=materials,
        )  # fmt: skip
        write_instance(shop, output)
        return
    if output == "-":
        raise InputError("a suite is several files; name a folder for them")
    with all_or_none():
        for shop in generator.suite(suite):
            write_instance(shop, str(Path(output, f"{shop.name}.json")))


def _read_best_known(path: Path) -> Any:
    from cellsched.instances.formats.files import decode, read_bytes
    from cellsched.instances.formats.json_format import parse_json

    with located(str(path)):
        if not (text := decode(read_bytes(path))).lstrip().startswith("{"):
            raise InputError('write best known values as JSON, such as {"shop-1": 1278, "shop-2": 1359}')
        return parse_json(text)


@command
def compare(
    session: Session,
    instances: Annotated[list[str], typer.Argument(help="Files, examples, or the suites 'small' and 'large'.")],
    out: Annotated[Path, option("The study's folder. Run the same command again to resume.", "DIR")],
    reading: Reading,
    methods: Annotated[str | None, option(_METHODS_HELP, "LIST")] = None,
    objective: Annotated[str, option(f"all is the paper's three. {OBJECTIVES_HELP}", "LIST")] = "all",
    best_known: Annotated[
        Path | None, option("For one objective: a JSON file of each instance's name and best known value.", "FILE")
    ] = None,
    seeds: Annotated[int, option("Runs of each method on each instance.", "N")] = 5,
    time_limit: Annotated[float | None, option("Seconds for each run.", "S")] = None,
    evaluations: Evaluations = None,
    ideal_seeds: IdealSeeds = None,
    workers: Annotated[int | None, option("Local processes. The default is every core.", "N")] = None,
    cluster: Annotated[str | None, option("Run on the Dask scheduler at this address.", "ADDRESS")] = None,
) -> None:
    """Compare methods, with indicators and significance tests."""
    from cellsched.encodings import encoding_of
    from cellsched.instances.formats.outputs import check_writable
    from cellsched.instances.generator import SUITES, suite
    from cellsched.studies.folder import FILES
    from cellsched.studies.study import compare
    from cellsched.studies.workers import ClusterLostError

    for name in FILES:
        check_writable(out / name, *instances, *reading.files, best_known)
    is_suite = {source: source in SUITES and not os.path.isfile(source) for source in instances}
    shops = [
        shop
        for source in instances
        for shop in (suite(source) if is_suite[source] else [reading.read(session, source)])
    ]

    def show(done: int, total: int) -> None:
        if sys.stderr.isatty() or done % max(total // 10, 1) == 0:
            say(f"{done} of {total} runs", end="\r" if sys.stderr.isatty() else "\n")

    methods = methods or min((encoding_of(shop).study_methods for shop in shops), key=len)  # mixed shops get the fewer
    allow_local_modules(methods)
    try:
        study = compare(
            {name.strip(): name.strip() for name in methods.split(",")},
            shops,
            out,
            objective=objective,
            best_known=None if best_known is None else _read_best_known(best_known),
            seeds=seeds,
            time_limit=time_limit,
            evaluations=evaluations,
            ideal_seeds=ideal_seeds,
            workers=workers,
            cluster=cluster,
            progress=show,
        )
    except ClusterLostError as error:
        say(f"Error: {error}")
        raise typer.Exit(1) from None
    print(study.summary)
    say(f"Wrote {', '.join(FILES)} in {out}")
    if study.failures:
        say(f"{len(study.failures)} runs failed; the same command tries them again.")
        raise typer.Exit(1)

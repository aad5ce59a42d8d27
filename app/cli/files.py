"""The commands that check, convert and present what already exists."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from cellsched.cli.shared import (
    OBJECTIVES_HELP,
    Choosing,
    InstanceArgument,
    InstanceFiles,
    Json,
    Out,
    Reading,
    Results,
    Seed,
    command,
    option,
    say,
    with_results,
)
from cellsched.instances.errors import InputError, located
from cellsched.instances.formats.files import WORKBOOK_MARKS, read_bytes
from cellsched.instances.formats.outputs import check_writable
from cellsched.model.objectives.table import PAPERS_NAMES
from cellsched.session import Session

_PLAN_HELP = 'A list like [{"cell": "C1", "parts": ["P1"]}], or a schedule.xlsx whose dispatch list you have edited.'


@command
def evaluate(
    session: Session,
    instance: InstanceFiles,
    plan: Annotated[Path, typer.Argument(metavar="PLAN.json", help=_PLAN_HELP)],
    reading: Reading,
    objective: Annotated[str, option(f"What else to give the value of. {OBJECTIVES_HELP}", "LIST")] = "all",
    results: Results = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """Time one plan, check one timetable, or time an edited dispatch list."""
    from cellsched.cli.changes import show_diff
    from cellsched.cli.console import print_json
    from cellsched.cli.delivery import Delivery
    from cellsched.cli.terminal import show_schedule

    with located(str(plan)):
        data = read_bytes(plan)
    is_workbook = data.startswith(WORKBOOK_MARKS)
    shop = (replace(reading, timing=reading.timing or "floor") if is_workbook else reading).read(session, instance)
    inputs = *instance, *reading.files, plan, *(results or ())
    delivery = Delivery(out, Choosing(), False, *inputs, objectives=PAPERS_NAMES)
    lists = with_results(plan, [*(results or ()), *map(Path, instance)])
    schedule, result, changes = session.edit(shop, lists, objective=objective).value

    def show(*_: object) -> None:
        if json:
            print_json(schedule.to_dict() | ({"diff": changes.to_dict()} if changes else {}))
            return
        show_schedule(schedule, shop.name)
        if changes:
            print("\nAgainst the plan:")
            show_diff(changes)

    if out:
        delivery.check(shop)
    delivery.deliver(result, show)


@command
def verify(
    session: Session,
    instance: InstanceArgument,
    reading: Reading,
    result: Annotated[Path | None, typer.Argument(metavar="[RESULT.json]", help="A saved result, or plans.")] = None,
    objective: Annotated[
        str | None, option(f"To check too; by default a result's own. {OBJECTIVES_HELP}", "LIST")
    ] = None,
    plans: Annotated[int, option("How many plans the MILP times.", "N")] = 20,
    seed: Seed = 0,
    threads: Annotated[int, option("Threads of the solver.", "N")] = 1,
    results: Results = None,
) -> None:
    """Check the evaluators against the MILP, or a saved result."""
    shop = reading.read(session, instance)

    checked = with_results(result, results)
    verification = session.verify(shop, checked, objective=objective, plans=plans, seed=seed, threads=threads).value
    print(verification)
    raise typer.Exit(1 if not verification.ok else 0 if verification.complete else 3)


@command
def convert(
    session: Session,
    instance: InstanceFiles,
    output: Annotated[str, typer.Argument(help="A .json or .xlsx file, or - for JSON on standard output.")],
    reading: Reading,
) -> None:
    """Write an instance as JSON, or as a workbook to edit."""
    from cellsched.cli.delivery import write_instance

    if output != "-":
        check_writable(output, *instance, *reading.files)
    write_instance(reading.read(session, instance), output)


@command
def report(
    result: Annotated[
        Path, typer.Argument(metavar="RESULT.json", help="What solve or exact wrote, or a schedule.xlsx.")
    ],
    choosing: Choosing,
    only: Annotated[str | None, option("Write this machine's or person's list, and nothing else.", "NAME")] = None,
    results: Results = None,
    out: Out = None,
) -> None:
    """Write a result's report and dispatch lists, by default beside it. Or only a list, or only pictures."""
    from cellsched.cli.delivery import Delivery
    from cellsched.instances.formats.sources import is_read_from
    from cellsched.reports.lists import write_one_list
    from cellsched.results.file_format import result_from
    from cellsched.results.plans import loaded
    from cellsched.results.result import RESULT_FILE, Result

    with located(str(result)):
        content = loaded(with_results(result, results))
        stored = content if isinstance(content, Result) else result_from(content)
    folder = out or result.parent
    writes_folder = only is None and (out is not None or not choosing.pictures)
    is_the_folders = is_read_from(folder / RESULT_FILE, result)
    is_beside_another = isinstance(content, Result) or ((folder / RESULT_FILE).exists() and not is_the_folders)
    if writes_folder and out is None and is_beside_another:
        raise InputError(f"{result}: its lists would replace the plan's own files; give --out with another folder")
    inputs = result, *(results or ())
    stored_as = result if is_the_folders or out is None else None
    delivery = Delivery(
        folder if writes_folder else None, choosing, False, *inputs, objectives=stored.objectives, stored_as=stored_as
    )
    delivery.check(stored.instance)
    index = delivery.index_in(stored)
    if only is None:
        delivery.deliver(stored)
    else:
        path = write_one_list(stored, index, only, folder, *inputs)
        delivery.deliver(stored, show=lambda *_: say(f"Wrote {path}"))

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
    Seed,
    option,
    with_groups,
)
from cellsched.instances.errors import InputError, located
from cellsched.instances.formats.files import WORKBOOK_MARKS, read_bytes
from cellsched.model.objectives.criteria import names_in
from cellsched.model.objectives.table import PAPERS_NAMES

_PLAN_HELP = 'A list like [{"cell": "C1", "parts": ["P1"]}], or a schedule.xlsx whose dispatch list you have edited.'


@with_groups
def evaluate(
    instance: InstanceFiles,
    plan: Annotated[Path, typer.Argument(metavar="PLAN.json", help=_PLAN_HELP)],
    reading: Reading,
    objective: Annotated[str, option(f"What else to give the value of. {OBJECTIVES_HELP}", "LIST")] = "all",
    out: Out = None,
    json: Json = False,
) -> None:
    """Time one plan, check one timetable, or time an edited dispatch list."""
    from cellsched.answers.diff import diff
    from cellsched.cli.changes import show_diff
    from cellsched.cli.console import print_json
    from cellsched.cli.delivery import Delivery
    from cellsched.cli.terminal import show_schedule
    from cellsched.results.evaluating import evaluated

    with located(str(plan)):
        data = read_bytes(plan)
    is_workbook = data.startswith(WORKBOOK_MARKS)
    shop = (replace(reading, timing=reading.timing or "floor") if is_workbook else reading).read(instance)
    names_in(objective)  # a fault in it is not the file's
    delivery = Delivery(out, Choosing(), False, *instance, plan, objectives=PAPERS_NAMES)
    schedule, result, planned = evaluated(shop, plan, objective, data)
    changes = planned and diff(planned, schedule)

    def show(*_: object) -> None:
        if json:
            print_json(schedule.to_dict() | ({"diff": changes.to_dict()} if changes else {}))
            return
        show_schedule(schedule, shop.name)
        if changes:
            print("\nAgainst the plan:")
            show_diff(changes)

    if delivery.result_path:
        delivery.check(shop)
        result.save(delivery.result_path)
    delivery.deliver(result, show)


@with_groups
def verify(
    instance: InstanceArgument,
    reading: Reading,
    result: Annotated[Path | None, typer.Argument(metavar="[RESULT.json]", help="A saved result, or plans.")] = None,
    objective: Annotated[
        str | None, option(f"To check too; by default a result's own. {OBJECTIVES_HELP}", "LIST")
    ] = None,
    plans: Annotated[int, option("How many plans the MILP times.", "N")] = 20,
    seed: Seed = 0,
) -> None:
    """Check the evaluators against the MILP, or a saved result."""
    shop = reading.read(instance)
    from cellsched.pipelines.verifying.verification import verify

    verification = verify(shop, result, objective=objective, plans=plans, seed=seed)
    print(verification)
    raise typer.Exit(1 if not verification.ok else 0 if verification.complete else 3)


@with_groups
def convert(
    instance: InstanceFiles,
    output: Annotated[str, typer.Argument(help="A .json or .xlsx file, or - for JSON on standard output.")],
    reading: Reading,
) -> None:
    """Write an instance as JSON, or as a workbook to edit."""
    from cellsched.cli.delivery import write_instance

    write_instance(reading.read(instance), output, *instance)


@with_groups
def report(
    result: Annotated[
        Path, typer.Argument(metavar="RESULT.json", help="What solve or exact wrote, or a schedule.xlsx.")
    ],
    choosing: Choosing,
    out: Out = None,
) -> None:
    """Write a result's report and dispatch lists, by default beside it."""
    from cellsched.cli.delivery import Delivery
    from cellsched.results.file_format import result_from
    from cellsched.results.plans import loaded
    from cellsched.results.result import RESULT_FILE, Result

    with located(str(result)):
        content = loaded(result)
        if isinstance(content, Result) and out is None:
            raise InputError("its lists would replace the plan's own files; give --out with another folder")
        stored = content if isinstance(content, Result) else result_from(content)
    folder = out or result.parent
    in_place = out is None or (folder / RESULT_FILE).resolve() == result.resolve()
    delivery = Delivery(folder, choosing, False, result, objectives=stored.objectives, result_is_there=in_place)
    delivery.check(stored.instance)
    delivery.index_in(stored)
    if delivery.result_path:
        stored.save(delivery.result_path)
    delivery.deliver(stored)

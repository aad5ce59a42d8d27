"""The commands that answer a planner's questions."""

from pathlib import Path
from typing import Annotated

import typer

from cellsched.cli.shared import (
    Choosing,
    Evaluations,
    Freeze,
    InstanceFiles,
    Json,
    KeepSolution,
    Now,
    Out,
    Reading,
    Results,
    Seed,
    Threads,
    command,
    option,
    say,
    with_results,
)
from cellsched.model.objectives.table import PAPERS_NAMES
from cellsched.session import Session

_RESULT_HELP = "What solve wrote, or its schedule.xlsx."
_CURES_HELP = "Also try overtime and one more machine or person at the worst bottlenecks, by planning again."


@command
def explain(
    session: Session,
    result: Annotated[Path, typer.Argument(metavar="RESULT.json", help=_RESULT_HELP)],
    choose: Annotated[int | None, option("Explain solution N, from 1, not the recommended one.", "N", min=1)] = None,
    part: Annotated[list[str] | None, option("Explain this part, late or not; may be repeated.", "NAME")] = None,
    cures: Annotated[bool, option(_CURES_HELP, None, "--cures")] = False,
    time_limit: Annotated[float | None, option("Seconds for all cures. The default grows with the shop.", "S")] = None,
    evaluations: Evaluations = None,
    seed: Seed = 0,
    threads: Threads = None,
    results: Results = None,
    json: Json = False,
) -> None:
    """Say why parts are late, and what would help."""
    from cellsched.cli.console import print_json
    from cellsched.cli.delivery import schedule_chosen

    explanation = session.explain(
        schedule_chosen(with_results(result, results), choose, "--choose"),
        part=part,
        cures=cures,
        time_limit=time_limit,
        evaluations=evaluations,
        seed=seed,
        threads=threads,
    ).value
    if json:
        print_json(explanation.to_dict())
        return
    print(explanation)
    if explanation.bottlenecks and not cures:
        say("To measure what overtime or one more machine would gain, give --cures.")


@command
def promise(
    session: Session,
    orders: InstanceFiles,
    reading: Reading,
    keep: Annotated[Path, option("The result that has been followed, or its schedule.xlsx.", "RESULT.json")],
    part: Annotated[str, option("The new part, which must be among the orders.", "NAME")],
    now: Now = None,
    keep_solution: KeepSolution = None,
    freeze: Freeze = None,
    time_limit: Annotated[float | None, option("Seconds for the search. The default grows with the shop.", "S")] = None,
    evaluations: Evaluations = None,
    seed: Seed = 0,
    threads: Threads = None,
    results: Results = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """Find the earliest date for a new part that makes nobody else late, or later."""
    from cellsched.cli.delivery import Delivery

    inputs = *orders, *reading.files, keep, *(results or ())
    delivery = Delivery(out, Choosing(), json, *inputs, objectives=PAPERS_NAMES)
    shop = reading.on_the_floor("a promise needs").read(session, orders)
    delivery.check(shop)
    result = session.promise(
        shop,
        keep=with_results(keep, results),
        part=part,
        now=now,
        freeze=freeze,
        keep_solution=keep_solution and keep_solution - 1,
        time_limit=time_limit,
        evaluations=evaluations,
        seed=seed,
        threads=threads,
    ).value
    delivery.deliver(result, show=lambda *_: print("\n".join(result.run.notes)))


@command
def diff(
    session: Session,
    old: Annotated[Path, typer.Argument(metavar="OLD.json", help=_RESULT_HELP)],
    new: Annotated[Path, typer.Argument(metavar="NEW.json", help="Likewise.")],
    choose_old: Annotated[int | None, option("Its solution N, from 1, not the recommended one.", "N", min=1)] = None,
    choose_new: Annotated[int | None, option("Likewise.", "N", min=1)] = None,
    results: Results = None,
    json: Json = False,
) -> None:
    """Say what changed between two results, by part and by machine."""
    from cellsched.cli.changes import show_diff
    from cellsched.cli.console import print_json
    from cellsched.cli.delivery import schedule_chosen

    changes = session.diff(
        schedule_chosen(with_results(old, results), choose_old, "--choose-old"),
        schedule_chosen(with_results(new, results), choose_new, "--choose-new"),
    ).value
    if json:
        print_json(changes.to_dict())
    else:
        show_diff(changes)

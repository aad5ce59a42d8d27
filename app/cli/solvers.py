"""The commands that find plans."""

from pathlib import Path
from typing import Annotated

from cellsched import options
from cellsched.cli.shared import (
    OBJECTIVES_HELP,
    Choosing,
    Evaluations,
    Freeze,
    IdealSeeds,
    InstanceFiles,
    Json,
    KeepSolution,
    Now,
    Out,
    Reading,
    Results,
    Seed,
    TimeLimit,
    allow_local_modules,
    choice,
    command,
    option,
    with_results,
)
from cellsched.instances.errors import InputError
from cellsched.session import Session

_METHOD_HELP = "auto proves what it can, and searches with pareto. gapso is the paper's algorithm."
_START_HELP = "Continue from an earlier result, from its schedule.xlsx, or from plans."
_KEEP_HELP = "Plan again, and keep what has begun in this result or schedule.xlsx."
_CHANGE_COST_HELP = "What a change to the kept timetable must gain. The default is scaled to the shop; 0 plans freely."


@command
def solve(
    session: Session,
    instance: InstanceFiles,
    reading: Reading,
    choosing: Choosing,
    method: Annotated[str, choice(_METHOD_HELP, (*options.METHODS, "module:function"))] = "auto",
    engine: Annotated[str, choice("What finds the ideal point that seeds the search.", options.ENGINES)] = "auto",
    ideal_seeds: IdealSeeds = None,
    objective: Annotated[str, option(f"all is the paper's three. {OBJECTIVES_HELP}", "LIST")] = "all",
    time_limit: TimeLimit = None,
    evaluations: Evaluations = None,
    seed: Seed = 0,
    threads: Annotated[int | None, option("Threads of the pareto search. The default is every core.", "N")] = None,
    max_solutions: Annotated[int, option("Thin a front that is not proven to this size.", "N")] = 1000,
    earlier: Annotated[Path | None, option(_START_HELP, "RESULT.json", "--start")] = None,
    keep: Annotated[Path | None, option(_KEEP_HELP, "RESULT.json")] = None,
    now: Now = None,
    keep_solution: KeepSolution = None,
    change_cost: Annotated[float | None, option(_CHANGE_COST_HELP, "COST")] = None,
    freeze: Freeze = None,
    results: Results = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """Search for good schedules, at any size."""
    from cellsched.cli.console import progress_bar
    from cellsched.cli.delivery import Delivery
    from cellsched.model.objectives.criteria import names_in

    inputs = *instance, *reading.files, earlier, keep, *(results or ())
    delivery = Delivery(out, choosing, json, *inputs, objectives=names_in(objective))
    shop = (reading.on_the_floor("--keep and --now need") if keep or now else reading).read(session, instance)
    delivery.check(shop)
    allow_local_modules(method)
    with progress_bar() as progress:
        result = session.solve(
            shop,
            method=method,
            engine=engine,
            ideal_seeds=ideal_seeds,
            objective=objective,
            time_limit=time_limit,
            evaluations=evaluations,
            seed=seed,
            threads=threads,
            max_solutions=max_solutions,
            start=with_results(earlier, results),
            keep=with_results(keep, results),
            keep_solution=keep_solution and keep_solution - 1,
            now=now,
            change_cost=change_cost,
            freeze=freeze,
            save_to=delivery.path_on_the_way(),
            progress=progress,
        ).value
    delivery.deliver(result)


@command
def exact(
    session: Session,
    instance: InstanceFiles,
    reading: Reading,
    choosing: Choosing,
    objective: Annotated[
        str, option(f"ideal is the paper's three, and front their front. {OBJECTIVES_HELP}", "LIST")
    ] = "ideal",
    front: Annotated[bool, option("Prove the whole front, and not each objective alone.", None, "--front")] = False,
    engine: Annotated[str, choice("auto picks by size, objective and what is installed.", options.ENGINES)] = "auto",
    time_limit: TimeLimit = None,
    threads: Annotated[int | None, option("The default is every core.", "N")] = None,
    solver: Annotated[str | None, option("Any MILP solver that Pyomo drives, in place of HiGHS.", "NAME")] = None,
    export: Annotated[Path | None, option("Also write the MILP of the first objective.", "FILE.lp|.mps")] = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """Prove optima, or the whole front, of a small shop."""
    from cellsched.cli.console import progress_bar
    from cellsched.cli.delivery import Delivery
    from cellsched.instances.formats.outputs import check_writable
    from cellsched.model.objectives.criteria import names_in

    delivery = Delivery(out, choosing, json, *instance, *reading.files, objectives=names_in(objective))
    shop = reading.read(session, instance)
    delivery.check(shop)
    if export:
        from cellsched.modelling import build_model, export_model

        if engine in ("tree", "cpsat") or front or objective == "front":
            raise InputError("--export writes a MILP of one objective; use --engine compact or paper, and no front")
        check_writable(export, *instance, *reading.files)
        goal, formulation = names_in(objective)[0], engine.replace("auto", "compact")
        export_model(
            build_model(shop, objective=goal, formulation=formulation, exact_times="earliness" in goal), export
        )
    with progress_bar() as progress:
        result = session.exact(
            shop,
            objective=objective,
            front=front,
            engine=engine,
            time_limit=time_limit,
            threads=threads,
            solver=solver,
            save_to=delivery.path_on_the_way(),
            progress=progress,
        ).value
    delivery.deliver(result)

"""`ideal_point`: step 1 of the paper's algorithm, for a search of the user's own."""

from collections.abc import Sequence

from cellsched import options
from cellsched.instances.errors import joined
from cellsched.instances.formats.files import StrPath
from cellsched.instances.instance import Instance
from cellsched.instances.notes import note, warns_of_notes
from cellsched.model.objectives.criteria import ObjectiveList
from cellsched.model.objectives.own import Constraint
from cellsched.pipelines.exact import exact
from cellsched.results.ideal_point import IdealPoint


@warns_of_notes
def ideal_point(
    instance: Instance | StrPath,
    *,
    objective: ObjectiveList = "all",
    constraints: Sequence[Constraint] = (),
    engine: str = "auto",
    time_limit: float | None = None,
    threads: int | None = None,
) -> IdealPoint:
    """Solves each objective alone. Returns the `values`, `bounds`, `plans` and `proven` in the objectives' order.

    Parameters
    ----------
    instance
        A shop, a path or an example's name.
    objective, constraints
        As `exact` takes them. "all" is the paper's three.
    engine
        "tree", "compact", "paper" or "cpsat". By default, the one that suits the shop.
    time_limit
        In seconds. If it runs out, a value may stay above its bound, and a warning says so.
    threads
        By default, every core.

    >>> ideal_point("paint-shop").values
    Objectives(makespan=27, earliness=0, tardiness=4)
    """
    options.refuse_exact_words(objective)
    result = exact(
        instance, objective=objective, constraints=constraints, engine=engine, time_limit=time_limit, threads=threads
    )
    if unproven := [name for name, ideal in result.ideal.items() if not ideal.proven]:
        note("unproven ideal point", f"the ideal point is not proven in {joined(unproven)}; give it more time")
    plans = [min(result.solutions, key=lambda solution: solution.objectives[name]).plan for name in result.ideal]
    return IdealPoint.of(result.ideal, plans, result.run.constraints, result.run.method)

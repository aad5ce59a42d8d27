"""`ideal_point`: step 1 of the paper's algorithm, for a search of the user's own."""

from dataclasses import dataclass

from cellsched import options
from cellsched.instances.formats.files import StrPath
from cellsched.instances.instance import Instance
from cellsched.instances.notes import warns_of_notes
from cellsched.model.objectives.values import Objectives
from cellsched.model.plans import Plan
from cellsched.pipelines.exact import exact


@dataclass(frozen=True)
class IdealPoint:
    """Each objective's best known value, a plan that reaches it, and a proven lower bound on it."""

    values: Objectives
    plans: tuple[Plan, ...]
    bounds: Objectives


@warns_of_notes
def ideal_point(
    instance: Instance | StrPath, *, objective: str = "all", engine: str = "auto", time_limit: float | None = None
) -> IdealPoint:
    """Solves each objective alone, and returns the `values`, `bounds` and `plans` in the objectives' order.

    Parameters
    ----------
    instance
        A shop, a path or an example's name.
    objective
        "all" for the paper's three, or one to three objectives as `solve` takes them.
    engine
        "tree", "compact", "paper" or "cpsat". By default, the one that suits the shop.
    time_limit
        In seconds. If it runs out, a value may stay above its bound.

    >>> ideal_point("paint-shop").values
    Objectives(makespan=27, earliness=0, tardiness=4)
    """
    options.refuse_exact_words(objective)
    result = exact(instance, objective=objective, engine=engine, time_limit=time_limit)
    return IdealPoint(
        Objectives({name: ideal.value for name, ideal in result.ideal.items()}),
        tuple(min(result.solutions, key=lambda solution: solution.objectives[name]).plan for name in result.ideal),
        Objectives({name: ideal.bound for name, ideal in result.ideal.items()}),
    )

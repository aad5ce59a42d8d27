"""`ideal_point`: step 1 of the paper's algorithm, for a search of the user's own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cellsched import options
from cellsched.instances.formats.files import StrPath
from cellsched.instances.instance import Instance
from cellsched.instances.notes import warns_of_notes
from cellsched.model.objectives.criteria import ObjectiveList
from cellsched.model.objectives.own import Constraint
from cellsched.model.objectives.values import Objectives
from cellsched.model.plans import Plan
from cellsched.pipelines.exact import exact
from cellsched.results.result import Ideal, Result


@dataclass(frozen=True)
class IdealPoint:
    """Each objective's best known value, a plan that reaches it, and a proven lower bound on it."""

    values: Objectives
    plans: tuple[Plan, ...]
    bounds: Objectives

    @classmethod
    def of(cls, ideal: Mapping[str, Ideal], plans: Sequence[Plan]) -> "IdealPoint":
        values = Objectives({name: entry.value for name, entry in ideal.items()})
        return cls(values, tuple(plans), Objectives({name: entry.bound for name, entry in ideal.items()}))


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
    """Solves each objective alone, and returns the `values`, `bounds` and `plans` in the objectives' order.

    Parameters
    ----------
    instance
        A shop, a path or an example's name.
    objective, constraints
        As `exact` takes them. "all" is the paper's three.
    engine
        "tree", "compact", "paper" or "cpsat". By default, the one that suits the shop.
    time_limit
        In seconds. If it runs out, a value may stay above its bound.
    threads
        By default, every core.

    >>> ideal_point("paint-shop").values
    Objectives(makespan=27, earliness=0, tardiness=4)
    """
    options.refuse_exact_words(objective)
    result = exact(
        instance, objective=objective, constraints=constraints, engine=engine, time_limit=time_limit, threads=threads
    )
    return IdealPoint.of(result.ideal, best_plans(result))


def best_plans(result: Result) -> list[Plan]:
    return [min(result.solutions, key=lambda solution: solution.objectives[name]).plan for name in result.ideal]

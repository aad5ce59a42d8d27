"""`ideal_point`: step 1 of the paper's algorithm, for a search of the user's own."""

from dataclasses import dataclass

from cellsched.instances.formats.files import StrPath
from cellsched.instances.instance import Instance
from cellsched.model.objectives import OBJECTIVES, Objectives
from cellsched.model.priority.plan import Plan
from cellsched.pipelines.exact import exact


@dataclass(frozen=True)
class IdealPoint:
    """Each objective's best known value, a plan that reaches it, and a proven lower bound on it."""

    values: Objectives
    plans: tuple[Plan, ...]
    bounds: Objectives


def ideal_point(instance: Instance | StrPath, *, engine: str = "auto", time_limit: float | None = None) -> IdealPoint:
    """Solves each objective alone. A value is proven where it equals its bound.

    >>> ideal_point("paint-shop").values
    Objectives(makespan=27, earliness=0, tardiness=4)
    """
    result = exact(instance, engine=engine, time_limit=time_limit)
    best = [min(result.solutions, key=lambda solution: solution.objectives[k]) for k in range(len(OBJECTIVES))]
    return IdealPoint(
        Objectives(*(result.ideal[name].value for name in OBJECTIVES)),
        tuple(solution.plan for solution in best),
        Objectives(*(result.ideal[name].bound for name in OBJECTIVES)),
    )

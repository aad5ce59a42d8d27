"""What each engine makes of shops with troublesome numbers."""

from cellsched import exact
from cellsched.heuristics.floor.dispatching import due_date_timetable
from cellsched.instances.instance import ticks_of
from cellsched.instances.values import unscaled
from cellsched.model.engines import solvers
from cellsched.model.objectives.objective import PAPERS
from cellsched.model.priority.plan import to_row
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.worker import SolverError
from tests.floor_support import floor_optima
from tests.internals import scales_of
from tests.support import enumerated_front, optima, random_plan


def outcomes(shop, engine, seed):
    """For each objective, how the engine's own bound stands to enumeration. A solver starts from a random plan."""
    scales = scales_of(ticks_of(shop))
    if shop.timing == "floor":
        truth, start = floor_optima(shop), due_date_timetable(ticks_of(shop))
    else:
        truth, start = optima(enumerated_front(shop)), to_row(shop, random_plan(shop, seed))
    start = start if seed % 4 else None
    for objective, (name, best) in enumerate(truth.items()):
        try:
            if engine == "tree":
                bound = exact(shop, objective=name, engine=engine).ideal[name].bound
            else:
                findings = solvers.findings(solvers.Task(shop, engine, PAPERS[objective], start), Budget(60))
                bound = unscaled(max(finding.bound or 0 for finding in findings), scales[objective])
            yield "false bound" if bound > best else "proven" if bound == best else "weakened"
        except SolverError:
            yield "solver fault"

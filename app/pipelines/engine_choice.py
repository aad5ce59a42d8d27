"""Which exact engine runs, and why one cannot."""

from cellsched import options
from cellsched.encodings import encoding_of
from cellsched.instances.errors import InputError, check_choice
from cellsched.instances.instance import Instance
from cellsched.instances.notes import note
from cellsched.model.engines import solvers
from cellsched.model.engines.tree import search as tree
from cellsched.model.objectives.criteria import Criteria
from cellsched.model.objectives.objective import counts
from cellsched.model.objectives.table import EARLINESS

# The most parts at which the tree proves an optimum sooner than each solver.
TREE_BEATS_CPSAT, TREE_BEATS_CPSAT_WITH_EARLINESS = 16, 15
TREE_BEATS_COMPACT = 32
NO_ENGINE = "pareto"


def chosen_engine(
    instance: Instance, criteria: Criteria, engine: str, solver: str | None = None, front: bool = False
) -> str:
    check_choice("engine", engine, options.ENGINES)
    if front and (reason := encoding_of(instance, criteria).no_whole_front()):
        raise InputError(reason)

    def obstacle(name: str) -> str | None:
        if solver is not None and name in ("tree", "cpsat"):
            return "it uses no MILP solver, so --solver does not apply"
        if reason := criteria.obstacle(name):
            return reason
        if name == "tree":
            return tree.obstacle(criteria.ticks)
        if front:
            return solvers.obstacle(name, instance, together=criteria.asked)
        return solvers.obstacle_to_each(name, instance, criteria.asked)

    tree_parts = TREE_BEATS_CPSAT_WITH_EARLINESS if counts(criteria.asked, EARLINESS) else TREE_BEATS_CPSAT
    parts, preference = len(instance.parts), ["cpsat", "compact", "paper"]
    preference.insert(0 if front or parts <= tree_parts else 1 if parts <= TREE_BEATS_COMPACT else 2, "tree")
    able = [name for name in preference if not obstacle(name)]
    wants_cpsat = "cpsat" in able and (able[0] if engine == "auto" else engine) == "cpsat"
    if broken := solvers.breakage("cpsat") if wants_cpsat else None:
        able.remove("cpsat")
        if engine == "auto":
            note("broken engine", f"the cpsat engine is passed over, as {broken}")
    if engine == "auto" and (able or solver is None):
        return able[0] if able else NO_ENGINE
    engine = "compact" if engine == "auto" else engine
    if engine not in able:
        reason = obstacle(engine) or broken
        cure = f"Use --engine {' or '.join(able)}" if able else _none_can(obstacle("cpsat"))
        raise InputError(f"the {engine} engine cannot do this: {reason}. {cure}")
    return engine


def _none_can(cpsat_obstacle: str | None) -> str:
    if "OR-Tools" in (cpsat_obstacle or ""):
        return "The cpsat engine can, with OR-Tools"
    return "No engine can as asked; `solve` gives plans with bounds"

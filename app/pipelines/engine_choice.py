"""Which exact engine runs, and why one cannot."""

from cellsched import options
from cellsched.encodings import encoding_of
from cellsched.instances.errors import InputError, check_choice, warn
from cellsched.instances.instance import Instance, ticks_of
from cellsched.model.engines import solvers
from cellsched.model.engines.tree import search as tree

# The most parts at which the tree proves an optimum sooner than each solver.
TREE_BEATS_CPSAT = {"ideal": 15, "earliness": 15, "makespan": 16, "tardiness": 16, "front": tree.MOST_PARTS}
TREE_BEATS_COMPACT = 32
NO_ENGINE = "pareto"


def chosen_engine(instance: Instance, objective: str, engine: str, solver: str | None) -> str:
    check_choice("engine", engine, options.ENGINES)
    if objective == "front" and (reason := encoding_of(instance).no_whole_front):
        raise InputError(reason)
    parts, preference = len(instance.parts), ["cpsat", "compact", "paper"]
    preference.insert(0 if parts <= TREE_BEATS_CPSAT[objective] else 1 if parts <= TREE_BEATS_COMPACT else 2, "tree")
    able = [name for name in preference if not _obstacle(name, instance, objective, solver)]
    wants_cpsat = "cpsat" in able and (able[0] if engine == "auto" else engine) == "cpsat"
    if broken := solvers.breakage("cpsat") if wants_cpsat else None:
        able.remove("cpsat")
        if engine == "auto":
            warn(f"the cpsat engine is passed over, as {broken}")
    if engine == "auto" and (able or solver is None):
        return able[0] if able else NO_ENGINE
    engine = "compact" if engine == "auto" else engine
    if engine not in able:
        reason = _obstacle(engine, instance, objective, solver) or broken
        cure = (
            f"Use --engine {' or '.join(able)}" if able else _none_can(_obstacle("cpsat", instance, objective, solver))
        )
        raise InputError(f"the {engine} engine cannot do this: {reason}. {cure}")
    return engine


def _obstacle(engine: str, instance: Instance, objective: str, solver: str | None) -> str | None:
    if objective == "front" and engine != "tree":
        return "it proves one objective at a time, and only the tree engine a whole front"
    if solver is not None and engine in ("tree", "cpsat"):
        return "it uses no MILP solver, so --solver does not apply"
    return tree.obstacle(ticks_of(instance)) if engine == "tree" else solvers.obstacle(engine, instance)


def _none_can(cpsat_obstacle: str | None) -> str:
    if "OR-Tools" in (cpsat_obstacle or ""):
        return "The cpsat engine can, with OR-Tools"
    return "No engine can as asked; `solve` gives plans with bounds"

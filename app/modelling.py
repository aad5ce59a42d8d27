"""The Pyomo model, for users to extend or export."""

from pathlib import Path
from typing import Any

from cellsched.encodings import encoding_of
from cellsched.instances.errors import InputError, check_choice
from cellsched.instances.formats.files import StrPath, replacing
from cellsched.instances.formats.reading import as_instance
from cellsched.instances.instance import Instance, ticks_of
from cellsched.model.engines import solvers
from cellsched.model.engines.milp.formulations import FORMULATIONS, model_of, row_from, write_model
from cellsched.model.floor.facts import as_of
from cellsched.model.objectives.aim import Aim
from cellsched.model.objectives.criteria import criteria_for
from cellsched.model.priority.plan import Plan


def build_model(
    instance: Instance | StrPath, *, objective: str = "makespan", formulation: str = "compact", exact_times: bool = True
) -> Any:
    """A Pyomo model, indexed by the shop's own names and in its units. docs/model.md lists the components.

    Parameters
    ----------
    instance
        A shop, a path or an example's name.
    objective
        One name or sum, as `solve` takes them.
    formulation
        "compact", or "paper" for the paper's own equations.
    exact_times
        If true, completion times are those of the timing rule, whatever you add. If false, they are only bounded from
        below, which is faster. The solver may then insert idle time, which the paper's timings forbid. So keep it true
        if anything rewards delay: earliness, or a lower limit on a time. Under floor timing a part may wait by choice,
        and it makes no difference.
    """
    instance = as_of(as_instance(instance))
    asked = criteria_for(ticks_of(instance), objective).asked
    if len(asked) > 1:
        raise InputError(f"a model has one objective, and {objective!r} stands for {len(asked)}; name one, or a sum")
    check_choice("formulation", formulation, FORMULATIONS)
    if reason := solvers.obstacle(formulation, instance, together=asked):
        other = "; use the compact formulation" if formulation == "paper" else ""
        raise InputError(f"the {formulation} formulation cannot model this shop: {reason}{other}")
    return model_of(instance, formulation, Aim(asked[0]), exact_times)


def plan_from_model(model: Any) -> Plan:
    """The plan or timetable that a solved model holds. Time it with `evaluate`."""
    return encoding_of(model.shop).solution(row_from(model))[1].plan


def export_model(model: Any, path: StrPath) -> None:
    """Writes a model as .lp or .mps, with names such as X(P1,C2)."""
    if Path(path).suffix not in (".lp", ".mps"):
        raise InputError(f"{path}: a model is exported as .lp or .mps; use one of these endings")
    with replacing(path) as scratch:
        write_model(model, str(scratch))

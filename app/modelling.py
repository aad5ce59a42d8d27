"""The Pyomo models, for users to extend or export."""

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from cellsched.encodings import encoding_of
from cellsched.instances.errors import InputError, check_choice
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.outputs import replacing
from cellsched.instances.formats.reading import as_instance
from cellsched.instances.formats.visits.reading import read_visits
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.limits import check_limit
from cellsched.instances.notes import warns_of_notes
from cellsched.instances.values import check_range
from cellsched.model.cells.bounds import cheap_bound
from cellsched.model.cells.gain import Gain
from cellsched.model.cells.problem import MOVES, problem_for
from cellsched.model.engines import solvers
from cellsched.model.engines.cell_task import MOST_ROWS, row_count
from cellsched.model.engines.milp.cells import two_index
from cellsched.model.engines.milp.formulations import FORMULATIONS, model_of, write_model
from cellsched.model.engines.milp.reading_back import faithful_row_from
from cellsched.model.engines.milp.terms import in_ticks
from cellsched.model.floor.facts import as_of
from cellsched.model.objectives.aim import Aim
from cellsched.model.objectives.criteria import ObjectiveList, criteria_for
from cellsched.model.objectives.own import Constraint
from cellsched.results.cells.formation import current_layout_of, formation_of
from cellsched.results.run_records import FormingRecord


@warns_of_notes
def build_model(
    instance: Instance | StrPath,
    *,
    objective: ObjectiveList = "makespan",
    constraints: Sequence[Constraint] = (),
    formulation: str = "compact",
    exact_times: bool = True,
    cuts: bool = True,
) -> Any:
    """A Pyomo model, indexed by the shop's own names and in its units. docs/model.md lists the components.

    Parameters
    ----------
    instance
        A shop, a path or an example's name.
    objective
        One name, sum or `Objective`. Of a list, the model minimises the first, and `model.terms` has each by its name.
    constraints
        Your own, whose `milp` functions add their rows.
    formulation
        "compact", or "paper" for the paper's own equations.
    exact_times
        If true, completion times are those of the timing rule, whatever you add. If false, they are only bounded from
        below, which is faster. The solver may then insert idle time, which the paper's timings forbid. So keep it true
        if anything rewards delay: earliness, or a lower limit on a time. Under floor timing a part may wait by choice,
        and it makes no difference.
    cuts
        If false, the rows that only strengthen the model are left out. It has the same optimum, and is slower.
    """
    instance = as_of(as_instance(instance))
    criteria = criteria_for(ticks_of(instance), objective, constraints)
    asked = criteria.asked
    if len(asked) > 1 and isinstance(objective, str):
        raise InputError(f"a model has one objective, and {objective!r} stands for {len(asked)}; name one, or a sum")
    check_choice("formulation", formulation, FORMULATIONS)
    if reason := criteria.obstacle(formulation):
        raise InputError(f"no model can be built, as {reason}")
    if reason := solvers.obstacle(formulation, instance, together=asked):
        other = "; use the compact formulation" if formulation == "paper" else ""
        raise InputError(f"the {formulation} formulation cannot model this shop: {reason}{other}")
    aim = Aim(asked[0], further=asked[1:], own=criteria.own_terms, has_cuts=cuts)
    model = model_of(instance, formulation, aim, exact_times)
    model.terms = {each.name: in_ticks(model, each, each.scale) for each in asked}
    return model


@warns_of_notes
def build_cells_model(
    source: Any,
    *,
    objective: str = "efficacy",
    cells: int | None = None,
    min_machines: int | None = None,
    max_machines: int | None = None,
    rows: str | None = None,
    to_beat: float | Fraction | None = None,
) -> Any:
    """The Pyomo model of forming cells, indexed by the shop's own names.

    `serves[i,j]` and `together[i,k]` say that machine i shares a cell with part j, and with a later machine k. The
    constraints `joining` and `sharing` make them agree. `inside`, `voids` and, for that objective, `moves` are
    expressions. The model has about 1.5 x machines² x parts constraints.

    Parameters
    ----------
    source, objective, cells, min_machines, max_machines, rows
        As `form_cells` takes them.
    to_beat
        An efficacy. The objective is then the gain on it, which is above 0 just for a greater efficacy. Such a model
        is solved far sooner than that of the ratio itself.
    """
    problem = problem_for(read_visits(source, rows), objective, cells, min_machines, max_machines)
    check_limit("constraints in a model of cells", row_count(problem, has_all_links=True), MOST_ROWS)
    if to_beat is not None:
        check_range(float(to_beat) if isinstance(to_beat, Fraction) else to_beat, "to_beat", 0, 1)
        if objective == MOVES:
            raise InputError("to_beat is an efficacy; leave it out for the objective 'moves'")
    model = two_index.build(problem, two_index.all_links(problem))
    if to_beat is None:
        two_index.optimise_objective(model)
    else:
        largest_denominator = len(problem.matrix.machines) * len(problem.matrix.parts)
        two_index.maximise_gain(model, Gain(problem, Fraction(to_beat).limit_denominator(largest_denominator)))
    return model


def plan_from_model(model: Any) -> Any:
    """The plan or timetable that a solved model holds. Time it with `evaluate`.

    The model's times are then set to that plan's own. If those break a constraint that you have added, it is refused.

    Parameters
    ----------
    model
        From `build_model`. One from `build_cells_model` gives what `form_cells` does, but with no solver's bound.
    """
    if model.component("serves") is None:
        return encoding_of(model.shop).solution(faithful_row_from(model))[1].plan
    if (grouping := two_index.grouping_from(model)) is None:
        raise InputError("the model's solution is no grouping within its limits; keep all its constraints")
    problem = model.problem
    return formation_of(problem, grouping, cheap_bound(problem), FormingRecord(), current_layout_of(problem))


@warns_of_notes
def export_model(model: Any, path: StrPath) -> None:
    """Writes a model for another solver, with names such as X(P1,C2).

    Parameters
    ----------
    model
        From `build_model` or `build_cells_model`.
    path
        It ends in .lp or .mps.
    """
    if Path(path).suffix not in (".lp", ".mps"):
        raise InputError(f"{path}: a model is exported as .lp or .mps; use one of these endings")
    with replacing(path) as scratch:
        write_model(model, str(scratch))

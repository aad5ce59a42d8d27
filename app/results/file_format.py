"""Reading a stored result. Nothing in it is believed until its plans have been timed again."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cellsched.encodings import encoding_for
from cellsched.instances.errors import InputError, joined, located
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.json_format import read_json
from cellsched.instances.instance import Instance
from cellsched.instances.notes import warns_of_notes
from cellsched.instances.values import Number
from cellsched.model.objectives.objective import AXES
from cellsched.model.objectives.table import PAPERS_NAMES
from cellsched.model.objectives.values import Objectives
from cellsched.results.document import ResultDocument, result_document
from cellsched.results.result import Ideal, Result, built_in
from cellsched.results.solution import Solution, closest_to_ideal, values_of


@warns_of_notes
def read_result(path: StrPath) -> Result:
    """Opens a result file, and refuses it if its numbers are not those of its plans.

    Parameters
    ----------
    path
        A result.json of this release or an earlier one.
    """
    with located(str(path)):
        return result_from(read_json(path))


def result_from(content: Any) -> Result:
    document = result_document(content)
    if document.instance is None:
        raise InputError("the result holds no instance; give a file that solve or exact wrote")
    solutions, faults = retimed(document.instance, document)
    if faults:
        raise InputError(f"{faults[0]}; the file was changed, so solve again")
    recommended = document.recommended
    if recommended is None and document.run.own_objectives:
        recommended = closest_to_ideal(values_of(solutions, document.objectives))
    elif recommended is None:
        recommended = encoding_for(document.instance, document.objectives).recommended(solutions)
    return Result(
        instance=document.instance,
        status=document.status,
        ideal=_ideal(document),
        solutions=tuple(solutions),
        recommended=recommended,
        run=document.run,
    )


def retimed(instance: Instance, document: ResultDocument) -> tuple[list[Solution], list[str]]:
    """The document's valid plans with their true values, and every way in which it says otherwise.

    The values of a user's own objectives are taken as they stand.
    """
    encoding = encoding_for(instance, built_in(document.objectives, document.run))
    axes = {objective.name: objective.axis for objective in encoding.criteria.asked}
    names = dict.fromkeys([*PAPERS_NAMES, *document.objectives])
    points = {}
    solutions = []
    faults = []
    for number, stored in enumerate(document.solutions, 1):
        if stored.objectives.keys() != names.keys():
            raise InputError(f"solution {number}: its objectives must be {joined(list(names))}")
        try:
            point, solution = encoding.solution(encoding.form(stored.plan))
        except InputError as error:
            faults.append(f"solution {number}: {error}")
            continue
        values = {name: solution.objectives.to_dict().get(name, stored.objectives[name]) for name in names}
        solutions.append(solution := solution._replace(objectives=Objectives(values)))
        points[number] = tuple(point[axes[name]] if name in axes else values[name] for name in document.objectives)
        claims = [(name, value, solution.objectives[name]) for name, value in stored.objectives.items()]
        claims += [] if stored.moves is None else [("moves", stored.moves, solution.moves)]
        for name, value, true in claims:
            if not _same(value, true):
                faults.append(f"solution {number} says {name} {value}, but its plan gives {true}")
    faults += [f"solution {k} is repeated or dominated by solution {better}" for k, better in dominated(points)]
    return solutions, [*faults, *_false_claims(document, solutions)]


def _same(said: Number, true: Number) -> bool:
    return said == true if isinstance(said, int) else math.isclose(said, true, rel_tol=1e-12, abs_tol=1e-10)


def _ideal(document: ResultDocument) -> dict[str, Ideal]:
    stored = ((name, document.ideal[name]) for name in document.objectives if name in document.ideal)
    return {name: Ideal(ideal.value, -math.inf if ideal.bound is None else ideal.bound) for name, ideal in stored}


def dominated(points: Mapping[int, Sequence[Number]]) -> Iterator[tuple[int, int]]:
    """The number of each point that is repeated or dominated, with that of a point that is as good."""
    staircase: list[int] = []  # the solutions so far that are non-dominated in the last two objectives
    points = {number: (*point, 0, 0)[:AXES] for number, point in points.items()}
    for number in sorted(points, key=points.__getitem__):
        _, second, third = points[number]
        if better := next((k for k in staircase if points[k][1] <= second and points[k][2] <= third), None):
            yield number, better
        else:
            staircase = [*(k for k in staircase if points[k][1] < second or points[k][2] < third), number]


def _false_claims(document: ResultDocument, solutions: list[Solution]) -> Iterator[str]:
    for name, ideal in _ideal(document).items() if solutions else ():
        best = min(solution.objectives[name] for solution in solutions)
        if ideal.bound > min(best, ideal.value) and not _same(ideal.bound, min(best, ideal.value)):
            yield f"the bound on {name}, {ideal.bound}, is above the value {min(best, ideal.value)}"
        if not _same(ideal.value, best):
            yield f"the ideal {name} is given as {ideal.value}, but the best plan has {best}"
        if document.status == "optimal" and not ideal.proven:
            yield f"the status is optimal, but {name} has a gap"

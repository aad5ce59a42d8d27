"""Reading a stored result. Nothing in it is believed until its plans have been timed again."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from cellsched.encodings import encoding_for
from cellsched.instances.errors import InputError, check_choice, located, shown
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.json_format import check_format, instance_from_dict, items, read_json
from cellsched.instances.instance import Instance
from cellsched.instances.notes import warns_of_notes
from cellsched.instances.values import Number, as_count, fields, stored_number
from cellsched.model.objectives.criteria import Point, names_in
from cellsched.model.objectives.objective import AXES
from cellsched.model.objectives.table import PAPERS_NAMES
from cellsched.results.replanned import check_replanned
from cellsched.results.result import FORMATS, Ideal, Result
from cellsched.results.solution import Solution

_OPTIONAL_KEYS = ("format", "status", "ideal", "recommended", "run", "instance")


@warns_of_notes
def read_result(path: StrPath) -> Result:
    """Opens a result file, and refuses it if its numbers are not those of its plans."""
    with located(str(path)):
        return result_from(read_json(path))


def result_from(content: Any) -> Result:
    document = result_document(content)
    if "instance" not in document:
        raise InputError("the result holds no instance; give a file that solve or exact wrote")
    with located("instance"):
        instance = instance_from_dict(document["instance"])
    names = objectives_in(document)
    ideal = _ideal(document)
    solutions, faults = retimed(instance, document)
    if faults:
        raise InputError(f"{faults[0]}; the file was changed, so solve again")
    return Result(
        instance=instance,
        status=document.get("status", "feasible"),
        ideal={name: ideal[name] for name in names if name in ideal},
        solutions=tuple(solutions),
        recommended=document["recommended"]
        if "recommended" in document
        else encoding_for(instance, names).recommended(solutions),
        run=document.get("run", {}),
    )


def objectives_in(document: Mapping[str, Any]) -> tuple[str, ...]:
    """The names under `ideal`. A tool may have sorted those keys, so their order is the one that was asked for."""
    names = tuple(_ideal(document))
    asked = tuple(str(document.get("run", {}).get("objective")).split(","))
    return next((order for order in (asked, PAPERS_NAMES) if set(order) == set(names)), names or PAPERS_NAMES)


def result_document(document: Any) -> Mapping[str, Any]:
    """`document`, once its shape is known to be that of a result."""
    check_format(document, *FORMATS.values())
    record = fields(document, ("solutions",), _OPTIONAL_KEYS)
    if not items(record, "solutions"):
        raise InputError("the result holds no solution")
    check_choice("status", record.get("status", "feasible"), ("optimal", "feasible"))
    as_count(record.get("recommended", 0), "recommended", 0, len(record["solutions"]) - 1)
    check_run(record.get("run", {}), {*PAPERS_NAMES, *_ideal(record)}, len(record["solutions"]))
    return record


def check_run(run: Any, names: Collection[str], solution_count: int) -> None:
    if not isinstance(run, Mapping) or not all(isinstance(run.get(key, []), list) for key in ("notes", "reading")):
        raise InputError(f"'run' must be an object, with its notes in a list, not {shown(run)}")
    descriptions = run.get("descriptions", {})
    if not isinstance(descriptions, Mapping) or not all(isinstance(own, Mapping) for own in descriptions.values()):
        raise InputError(f"'descriptions' must have an object for each part, not {shown(descriptions)}")
    if not isinstance(run.get("proven_by", {}), Mapping):
        raise InputError(f"'proven_by' must be an object, not {shown(run['proven_by'])}")
    if "replanned" in run:
        with located("replanned"):
            check_replanned(run["replanned"], names)
    for index in items(run, "proven_solutions") if "proven_solutions" in run else ():
        as_count(index, "a proven solution", 0, solution_count - 1)
    for stage in items(run, "stages") if "stages" in run else ():
        with located("stages"):
            fields(stage, ("name", "seconds", "evaluations", "ideal"))
            for value in (stage["seconds"], stage["evaluations"], *fields(stage["ideal"], (), names).values()):
                stored_number(value)


def retimed(instance: Instance, document: Mapping[str, Any]) -> tuple[list[Solution], list[str]]:
    """The document's valid plans with their true values, and every way in which it says otherwise."""
    encoding = encoding_for(instance, objectives_in(document))
    names = dict.fromkeys([*PAPERS_NAMES, *encoding.criteria.names])
    points, solutions, faults = {}, [], []
    for number, stored in enumerate(document["solutions"], 1):
        with located(f"solution {number}"):
            record = fields(stored, ("objectives", "plan"), ("moves", "starts", "machines", "resources"))
            said = {name: stored_number(value) for name, value in fields(record["objectives"], names).items()}
        try:
            point, solution = encoding.solution(encoding.form(record if "starts" in record else record["plan"]))
        except InputError as error:
            faults.append(f"solution {number}: {error}")
            continue
        solutions.append(solution)
        points[number] = encoding.criteria.asked_in(point)
        claims = [(name, value, solution.objectives[name]) for name, value in said.items()]
        for name, value, true in (
            *claims,
            ("moves", stored_number(record.get("moves", solution.moves)), solution.moves),
        ):
            if not _same(value, true):
                faults.append(f"solution {number} says {name} {value}, but its plan gives {true}")
    faults += [f"solution {k} is repeated or dominated by solution {better}" for k, better in dominated(points)]
    return solutions, [*faults, *_false_claims(document, solutions)]


def _same(said: Number, true: Number) -> bool:
    return said == true if isinstance(said, int) else math.isclose(said, true, rel_tol=1e-12, abs_tol=1e-10)


def _ideal(document: Mapping[str, Any]) -> dict[str, Ideal]:
    with located("ideal"):
        stored = document.get("ideal", {})
        may_be_chosen = document.get("format", FORMATS[3]) == FORMATS[3] and isinstance(stored, Mapping) and stored
        fields(stored, (), names_in(",".join(map(str, stored))) if may_be_chosen else PAPERS_NAMES)
        pairs = {name: fields(pair, Ideal._fields) for name, pair in stored.items()}
        return {name: Ideal(stored_number(pair["value"]), stored_number(pair["bound"])) for name, pair in pairs.items()}


def dominated(points: dict[int, Point]) -> Iterator[tuple[int, int]]:
    """The number of each point that is repeated or dominated, with that of a point that is as good."""
    staircase: list[int] = []  # the solutions so far that are non-dominated in the last two objectives
    points = {number: (*point, 0, 0)[:AXES] for number, point in points.items()}
    for number in sorted(points, key=points.__getitem__):
        _, second, third = points[number]
        if better := next((k for k in staircase if points[k][1] <= second and points[k][2] <= third), None):
            yield number, better
        else:
            staircase = [*(k for k in staircase if points[k][1] < second or points[k][2] < third), number]


def _false_claims(document: Mapping[str, Any], solutions: list[Solution]) -> Iterator[str]:
    for name, ideal in _ideal(document).items() if solutions else ():
        best = min(solution.objectives[name] for solution in solutions)
        if ideal.bound > min(best, ideal.value) and not _same(ideal.bound, min(best, ideal.value)):
            yield f"the bound on {name}, {ideal.bound}, is above the value {min(best, ideal.value)}"
        if not _same(ideal.value, best):
            yield f"the ideal {name} is given as {ideal.value}, but the best plan has {best}"
        if document.get("status") == "optimal" and not ideal.proven:
            yield f"the status is optimal, but {name} has a gap"

"""Reading a stored result. Nothing in it is believed until its plans have been timed again."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from cellsched.encodings import encoding_of
from cellsched.instances.errors import InputError, check_choice, located, shown
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.json_format import check_format, instance_from_dict, items, read_json
from cellsched.instances.instance import Instance
from cellsched.instances.values import Number, as_count, fields, stored_number
from cellsched.model.objectives import OBJECTIVES, Point
from cellsched.results.replanned import check_replanned
from cellsched.results.result import FORMATS, Ideal, Result
from cellsched.results.solution import Solution

_OPTIONAL_KEYS = ("format", "status", "ideal", "recommended", "run", "instance")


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
    solutions, faults = retimed(instance, document)
    if faults:
        raise InputError(f"{faults[0]}; the file was changed, so solve again")
    return Result(
        instance=instance,
        status=document.get("status", "feasible"),
        ideal=_ideal(document),
        solutions=tuple(solutions),
        recommended=document["recommended"]
        if "recommended" in document
        else encoding_of(instance).recommended(solutions),
        run=document.get("run", {}),
    )


def result_document(document: Any) -> Mapping[str, Any]:
    """`document`, once its shape is known to be that of a result."""
    check_format(document, *FORMATS.values())
    record = fields(document, ("solutions",), _OPTIONAL_KEYS)
    if not items(record, "solutions"):
        raise InputError("the result holds no solution")
    check_choice("status", record.get("status", "feasible"), ("optimal", "feasible"))
    as_count(record.get("recommended", 0), "recommended", 0, len(record["solutions"]) - 1)
    _check_run(record.get("run", {}))
    return record


def _check_run(run: Any) -> None:
    if not isinstance(run, Mapping) or not all(isinstance(run.get(key, []), list) for key in ("notes", "reading")):
        raise InputError(f"'run' must be an object, with its notes in a list, not {shown(run)}")
    if not isinstance(run.get("proven_by", {}), Mapping):
        raise InputError(f"'proven_by' must be an object, not {shown(run['proven_by'])}")
    if "replanned" in run:
        with located("replanned"):
            check_replanned(run["replanned"])
    for stage in items(run, "stages") if "stages" in run else ():
        with located("stages"):
            fields(stage, ("name", "seconds", "evaluations", "ideal"))
            for value in (stage["seconds"], stage["evaluations"], *fields(stage["ideal"], (), OBJECTIVES).values()):
                stored_number(value)


def retimed(instance: Instance, document: Mapping[str, Any]) -> tuple[list[Solution], list[str]]:
    """The document's valid plans with their true values, and every way in which it says otherwise."""
    encoding, points, solutions, faults = encoding_of(instance), {}, [], []
    for number, stored in enumerate(document["solutions"], 1):
        with located(f"solution {number}"):
            record = fields(stored, ("objectives", "plan"), ("moves", "starts", "machines"))
            said = {name: stored_number(value) for name, value in fields(record["objectives"], OBJECTIVES).items()}
        try:
            points[number], solution = encoding.solution(
                encoding.form(record if "starts" in record else record["plan"])
            )
        except InputError as error:
            faults.append(f"solution {number}: {error}")
            continue
        solutions.append(solution)
        said["moves"] = stored_number(record.get("moves", solution.moves))
        for name, true in (*solution.objectives._asdict().items(), ("moves", solution.moves)):
            if not _same(said[name], true):
                faults.append(f"solution {number} says {name} {said[name]}, but its plan gives {true}")
    faults += [f"solution {k} is repeated or dominated by solution {better}" for k, better in dominated(points)]
    return solutions, [*faults, *_false_claims(document, solutions)]


def _same(said: Number, true: Number) -> bool:
    return said == true if isinstance(said, int) else math.isclose(said, true, rel_tol=1e-12, abs_tol=1e-10)


def _ideal(document: Mapping[str, Any]) -> dict[str, Ideal]:
    with located("ideal"):
        stored = fields(document.get("ideal", {}), (), OBJECTIVES)
        pairs = {name: fields(pair, Ideal._fields) for name, pair in stored.items()}
        return {name: Ideal(stored_number(pair["value"]), stored_number(pair["bound"])) for name, pair in pairs.items()}


def dominated(points: dict[int, Point]) -> Iterator[tuple[int, int]]:
    """The number of each point that is repeated or dominated, with that of a point that is as good."""
    staircase: list[int] = []  # the solutions so far that are non-dominated in earliness and tardiness
    for number in sorted(points, key=points.__getitem__):
        _, early, tardy = points[number]
        if better := next((k for k in staircase if points[k][1] <= early and points[k][2] <= tardy), None):
            yield number, better
        else:
            staircase = [*(k for k in staircase if points[k][1] < early or points[k][2] < tardy), number]


def _false_claims(document: Mapping[str, Any], solutions: list[Solution]) -> Iterator[str]:
    for name, ideal in _ideal(document).items() if solutions else ():
        best = min(getattr(solution.objectives, name) for solution in solutions)
        if ideal.bound > min(best, ideal.value) and not _same(ideal.bound, min(best, ideal.value)):
            yield f"the bound on {name}, {ideal.bound}, is above the value {min(best, ideal.value)}"
        if not _same(ideal.value, best):
            yield f"the ideal {name} is given as {ideal.value}, but the best plan has {best}"
        if document.get("status") == "optimal" and not ideal.proven:
            yield f"the status is optimal, but {name} has a gap"

"""Wherever a result is accepted, so is a plan or a list of plans."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from cellsched.encodings import encoding_of
from cellsched.instances.errors import InputError, located, shown
from cellsched.instances.formats.files import WORKBOOK_MARKS, read_bytes
from cellsched.instances.formats.json_format import json_in
from cellsched.instances.instance import Instance
from cellsched.model.objectives.criteria import Point
from cellsched.model.plans import Block, Plan, as_plan
from cellsched.model.schedule import Schedule
from cellsched.results.file_format import dominated, result_from
from cellsched.results.result import Ideal, Result
from cellsched.results.run_records import SchedulingRecord
from cellsched.results.solution import Solution


def label_of(source: Any, argument: str) -> str:
    """How a message names a file, or else the argument."""
    return str(source) if isinstance(source, str | os.PathLike) else argument


def loaded(source: Any) -> Any:
    """A file's JSON, the result of a workbook's dispatch lists, or else the object itself."""
    if not isinstance(source, str | os.PathLike):
        return source
    data = read_bytes(source)
    if not data.startswith(WORKBOOK_MARKS):
        return json_in(data)
    from cellsched.results.dispatch.workbook import read_workbook  # here, as the readers of sheets are slow to import

    return read_workbook(data, source).result


def is_result_document(content: Any) -> bool:
    if not isinstance(content, Mapping):
        return False
    solutions = content.get("solutions")  # a plan could have a cell of that name, with names in it
    holds_names = isinstance(solutions, list) and solutions and isinstance(solutions[0], str)
    return str(content.get("format")).startswith("cellsched-result") or (solutions is not None and not holds_names)


def plans_in(content: Any) -> list[Any]:
    """One plan or several, each in a form that `as_plan` takes."""
    if isinstance(content, Mapping | Plan | Solution | Schedule):
        return [content]
    if not isinstance(content, Iterable) or isinstance(content, str | bytes) or not (items := list(content)):
        raise InputError(f"expected a result, a plan or a list of plans, not {shown(content)}")
    return [items] if _is_block(items[0]) else items


def _is_block(item: Any) -> bool:
    if isinstance(item, Mapping):
        return isinstance(item.get("cell"), str | int)
    is_pair = isinstance(item, list | tuple) and len(item) == 2 and isinstance(item[0], str | int)
    return is_pair or isinstance(item, Block)


def result_or_plans(source: Any) -> Result | list[Any]:
    with located(label_of(source, "the plans")):
        if isinstance(content := loaded(source), Result):
            return content
        return result_from(content) if is_result_document(content) else plans_in(content)


def as_result(source: Any, instance: Instance | None = None) -> Result:
    """A result; or one made of the non-dominated ones among some plans, with the cheap bounds."""
    given = result_or_plans(source)
    if isinstance(given, Result):
        return given
    instance = _shop_of(given[0]) or instance
    if instance is None:
        raise InputError("these plans do not say which shop they are for; give the instance too")
    encoding, points, solutions = encoding_of(instance), dict[int, Point](), dict[int, Solution]()
    for number, plan in enumerate(given, 1):
        with located(f"plan {number}"):
            points[number], solutions[number] = encoding.solution(encoding.form(plan))
    beaten = dict(dominated(points))
    kept = tuple(solutions[number] for number in sorted(points.keys() - beaten.keys(), key=points.__getitem__))
    values = [solution.objectives for solution in kept]
    cheap = encoding.cheap_bounds()
    bounds = {objective.name: objective.in_user_units(cheap[objective.axis]) for objective in encoding.criteria.axes}
    notes = [f"{len(beaten)} of the {len(given)} plans are left out, as another is as good in every objective."]
    return Result(
        instance=instance,
        status="feasible",
        ideal={name: Ideal(min(value[name] for value in values), bound) for name, bound in bounds.items()},
        solutions=kept,
        recommended=encoding.recommended(kept),
        run=SchedulingRecord(notes=tuple(notes) if beaten else ()),
    )


def _shop_of(plan: Any) -> Instance | None:
    with located("plan 1"):
        return as_plan(plan).instance


def as_schedule(source: Any, index: int | None = None) -> Schedule:
    """That of a result's `solutions[index]`, by default the recommended one."""
    return source if isinstance(source, Schedule) and not index else as_result(source).schedule(index)

"""The result or the plans that `verify` is given, held to the timing's rule and to what the result says of them."""

import warnings
from typing import Any, NamedTuple

from cellsched.encodings import encoding_of
from cellsched.instances.errors import InputError, located
from cellsched.instances.formats.json_format import instance_from_dict
from cellsched.instances.instance import Instance
from cellsched.model.floor.facts import as_of
from cellsched.model.priority.plan import Plan
from cellsched.results.file_format import chosen_in, result_document, retimed
from cellsched.results.plans import is_result_document, label_of, loaded, plans_in
from cellsched.results.result import Result
from cellsched.results.same_shop import as_in_result, is_same_shop


class Checked(NamedTuple):
    instance: Instance
    plans: list[Plan]  # the valid ones
    faults: list[str]
    chosen: tuple[str, ...] = ()  # the result's objectives


def checked(instance: Instance, given: Any) -> Checked:
    with located(label_of(given, "result")):
        content = loaded(given)
        content = content.to_dict() if isinstance(content, Result) else content
        if not is_result_document(content):
            return _checked_plans(as_of(instance), plans_in(content))
        document = result_document(content)
        with warnings.catch_warnings(action="ignore"):  # reading the instance has given them
            own = instance_from_dict(document["instance"]) if "instance" in document else instance
            instance = as_in_result(instance, own, document.get("run", {}))
        solutions, faults = retimed(instance, document)
    if not is_same_shop(own, instance):
        flags = [
            f"--{key} {getattr(own, key)}"
            for key in ("timing", "sequence")
            if getattr(own, key) != getattr(instance, key)
        ]
        cure = f"; give {' '.join(flags)}" if flags else ""
        faults.insert(0, f"the result was made for another shop: its own instance differs from this one{cure}")
    return Checked(instance, [solution.plan for solution in solutions], faults, chosen_in(document, instance))


def _checked_plans(instance: Instance, plans: list[Any]) -> Checked:
    encoding, outcome = encoding_of(instance), Checked(instance, [], [])
    for number, plan in enumerate(plans, 1):
        try:
            outcome.plans.append(encoding.solution(encoding.form(plan))[1].plan)
        except InputError as error:
            outcome.faults.append(f"plan {number}: {error}")
    return outcome

"""The result or the plans that `verify` is given, held to the timing's rule and to what the result says of them."""

from typing import Any, NamedTuple

from cellsched.encodings import encoding_of
from cellsched.instances.errors import InputError, located
from cellsched.instances.instance import Instance
from cellsched.instances.notes import taking_notes
from cellsched.model.floor.facts import as_of
from cellsched.model.objectives.table import PAPERS_NAMES
from cellsched.model.objectives.values import Objectives
from cellsched.model.plans import Plan
from cellsched.pipelines.verifying.begun_work import check_begun_work
from cellsched.results.document import ResultDocument, result_document
from cellsched.results.file_format import retimed
from cellsched.results.plans import is_result_document, label_of, loaded, plans_in
from cellsched.results.result import Result, schedule_of
from cellsched.results.run_records import SchedulingRecord
from cellsched.results.same_shop import as_of_result, difference


class Checked(NamedTuple):
    instance: Instance
    plans: list[Plan]  # the valid ones
    faults: list[str]
    objectives: tuple[str, ...] = PAPERS_NAMES
    doubt: str | None = None  # why it could not be held to the shop in full
    stated: tuple[Objectives, ...] = ()  # by a result, for each valid plan
    run: SchedulingRecord = SchedulingRecord()


def checked(instance: Instance, given: Any) -> Checked:
    with located(label_of(given, "result")):
        content = loaded(given)
        content = content.to_dict() if isinstance(content, Result) else content
        if not is_result_document(content):
            return _checked_plans(as_of(instance), plans_in(content))
        with taking_notes():  # reading the instance has given them
            return _checked_result(instance, result_document(content))


def _checked_result(orders: Instance, document: ResultDocument) -> Checked:
    planned = document.instance or as_of(orders)
    shop = as_of_result(orders, planned)
    other = difference(shop, planned, document.run.replanned)
    has_begun_work = other is None and difference(shop, planned, None) is not None
    instance = planned if has_begun_work else shop
    solutions, faults = retimed(instance, document)
    doubt = None
    if other:
        faults.insert(0, f"the result was made for another shop: its own instance differs from this one in {other}")
    elif has_begun_work and solutions:
        fault, doubt = check_begun_work(orders, schedule_of(planned, solutions[0].plan), document)
        faults += [fault] if fault else []
    plans = [solution.plan for solution in solutions]
    stated = tuple(solution.objectives for solution in solutions)
    return Checked(instance, plans, faults, document.objectives, doubt, stated, document.run)


def _checked_plans(instance: Instance, plans: list[Any]) -> Checked:
    encoding, outcome = encoding_of(instance), Checked(instance, [], [])
    for number, plan in enumerate(plans, 1):
        try:
            outcome.plans.append(encoding.solution(encoding.form(plan))[1].plan)
        except InputError as error:
            outcome.faults.append(f"plan {number}: {error}")
    return outcome

"""`verify`: the timing rule, the compiled evaluator, the MILP and a user's evaluator must all agree."""

import numbers
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cellsched.encodings import encoding_for
from cellsched.encodings.protocol import Checks, Encoding
from cellsched.instances.errors import InputError, shown
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.reading import as_instance
from cellsched.instances.instance import Instance
from cellsched.instances.notes import warns_of_notes
from cellsched.instances.values import as_count
from cellsched.model.floor.facts import as_of
from cellsched.model.objectives.criteria import ObjectiveList
from cellsched.model.objectives.own import Constraint, Objective
from cellsched.model.objectives.table import PAPERS_NAMES
from cellsched.model.plans import Plan
from cellsched.model.runtime.announcing import announcing_compilation
from cellsched.model.schedule import Schedule
from cellsched.options import checked_threads
from cellsched.pipelines.verifying.checked_input import Checked, checked
from cellsched.pipelines.verifying.own_terms import OwnCheck, check_terms, false_claims
from cellsched.results.differences import Difference
from cellsched.results.result import Result

UserEvaluator = Callable[[Instance, Plan], Mapping[str, Any]]


@dataclass(frozen=True, kw_only=True)
class Verification:
    """True when nothing is wrong. `faults` words all that is, the `differences` in times included.

    It is `complete` unless a check could not be made, and `str` then says which.
    """

    plans: int
    formulation: str | None
    milp_times: int
    complete: bool
    differences: tuple[Difference, ...]
    faults: tuple[str, ...]
    _account: str = field(default="", repr=False)

    @property
    def ok(self) -> bool:
        return not self.faults

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        if self.faults:
            more = [f"... and {len(self.faults) - 10} more"] * (len(self.faults) > 10)
            return "\n".join(["Verification failed:", *self.faults[:10], *more])
        return self._account


@warns_of_notes
def verify(
    instance: Instance | StrPath,
    result: Any = None,
    *,
    objective: ObjectiveList | None = None,
    constraints: Sequence[Constraint] | None = None,
    evaluator: UserEvaluator | None = None,
    plans: int = 20,
    seed: int = 0,
    threads: int = 1,
) -> Verification:
    """Holds the compiled evaluator, a solver's model and your own evaluator to the readable timing rule.

    Parameters
    ----------
    instance
        A shop, a path or an example's name.
    result
        A result, a plan or a list of plans. A result is also held to its stated values. By default, random plans.
    objective, constraints
        As `solve` takes them, and by default a result's. The solver's model must give the objectives' values too.
        Each `milp` of yours must agree with its function, on the result and on random plans. A result's file holds
        none of your code, so give that again.
    evaluator
        `evaluator(instance, plan)` returns, for each part's name, the end times of its operations in route order, or
        only its completion. Under floor timing these may be the earliest times for the plan's machines and orders, or
        the times of its own starts.
    plans
        How many plans the solver and your evaluator get.
    seed
        Of the random choice of those.
    threads
        Of the solver.

    >>> verify("paint-shop", plans=3).ok
    True
    """
    instance, count = as_instance(instance), as_count(plans, "plans", 1, 100_000)
    rng = np.random.default_rng(as_count(seed, "seed", 0))
    given = Checked(as_of(instance), [], []) if result is None else checked(instance, result)
    threads = checked_threads(threads)
    encoding = _encoding(given, result.own_code if isinstance(result, Result) else (), objective, constraints)
    criteria = encoding.criteria
    faults = given.faults
    with announcing_compilation():
        checks = encoding.checks()
        forms = checks.samples(count, rng, faults) if result is None else list(map(encoding.form, given.plans))
        differences = [difference for form in forms for difference in checks.compiled_differences(form, faults)]
        random_forms = checks.samples(count, rng, faults) if criteria.has_own and result is not None else []
    sample = [forms[index] for index in sorted(rng.permutation(len(forms))[:count])]
    if evaluator:
        differences += [difference for form in sample for difference in _user_difference(checks, form, evaluator)]
    # The paper's three follow from the times, so their terms are checked only if the user names them.
    names = [each.name for each in criteria.asked if not each.is_own and (objective or each.name not in PAPERS_NAMES)]
    by_solver = checks.solver_check(sample, names, threads)
    own = OwnCheck()
    without_code = [
        name for name in (*given.run.own_objectives, *given.run.constraints) if name not in criteria.own_names
    ]
    own.skip(without_code, "their code was not given")
    if criteria.has_own and result is not None:
        faults += false_claims(criteria, list(map(encoding.schedule, forms)), given.stated)
    check_terms(own, encoding, sample + random_forms, threads)
    differences += by_solver.differences + own.differences
    is_complete = by_solver.complete and own.complete and given.doubt is None
    account = f"{'Verified' if is_complete else 'Incomplete'}: {checks.account(len(forms), by_solver)}"
    account = "\n".join([account, *own.remarks])
    if given.doubt:
        account += f"\nThe work that has begun could not be checked against the shop: {given.doubt}."
    return Verification(
        plans=len(forms),
        formulation=by_solver.formulation,
        milp_times=by_solver.times,
        complete=is_complete,
        differences=tuple(differences),
        faults=(*faults, *by_solver.faults, *own.faults, *map(str, differences)),
        _account=account,
    )


def _encoding(
    given: Checked, code: Sequence[Objective | Constraint], objective: Any, constraints: Any
) -> Encoding[Any]:
    """What is not named is the result's, as far as it still has its `code`."""
    if objective is None:
        own = [rule for rule in code if isinstance(rule, Objective)]
        objective = [*(name for name in given.objectives if name not in given.run.own_objectives), *own] or PAPERS_NAMES
    if constraints is None:
        constraints = [rule for rule in code if isinstance(rule, Constraint)]
    return encoding_for(given.instance, objective, constraints)


def _user_difference(checks: Checks[Any], form: Any, evaluator: UserEvaluator) -> list[Difference]:
    """The first one from the schedule that the answer is closest to."""
    schedules = checks.schedules(form)
    plan = schedules[-1].plan
    answer = evaluator(schedules[-1].instance, plan)
    if not isinstance(answer, Mapping):
        raise InputError(f"the evaluator must return a dict from each part's name to its times, not {shown(answer)}")
    differences = min((list(_differences(schedule, plan, answer)) for schedule in schedules), key=len)
    return [checks.first(differences)] if differences else []


def _differences(schedule: Schedule, plan: Plan, answer: Mapping[str, Any]) -> Iterator[Difference]:
    instance = schedule.instance
    operations = defaultdict(list)
    for operation in schedule.operations:
        operations[operation.part].append((operation.machine, operation.end))
    for part in schedule.parts:
        given = answer.get(part.name)
        whole_route = isinstance(given, Iterable)
        last_machine = instance.machines[-1].name if instance.timing == "line" else operations[part.name][-1][0]
        expected = operations[part.name] if whole_route else [(last_machine, part.completion)]
        times = list(given) if isinstance(given, Iterable) else [given]
        if len(times) != len(expected):
            raise InputError(
                f"the evaluator gives part {part.name!r} {len(times)} times for {len(expected)} operations"
            )
        for (machine, true), time in zip(expected, times, strict=True):
            if not isinstance(time, numbers.Number) or not abs(float(time) - true) <= 1e-6 + 1e-13 * abs(true):  # type: ignore[arg-type]
                yield Difference("your evaluator", plan, part.name, machine, true, time)

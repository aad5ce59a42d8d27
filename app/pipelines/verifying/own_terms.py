"""The part of `verify` for a user's own objectives and constraints: each `milp` must agree with its function."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from cellsched.encodings.protocol import Encoding
from cellsched.instances.errors import counted, joined, listed
from cellsched.model.engines import solvers
from cellsched.model.objectives.criteria import Criteria
from cellsched.model.objectives.own import OWN_SCALE, Constraint, Objective, as_reported
from cellsched.model.objectives.values import Objectives
from cellsched.model.runtime import worker
from cellsched.model.runtime.budget import Budget
from cellsched.model.schedule import Schedule
from cellsched.model.times import times_of
from cellsched.pipelines.own_rules import misses
from cellsched.results.differences import Difference

SECONDS = 600
MOST_ROWS = 300_000
TOLERANCES = {"abs_tol": 0.5 / OWN_SCALE, "rel_tol": 1e-8}


@dataclass
class OwnCheck:
    complete: bool = True
    remarks: list[str] = field(default_factory=list)
    differences: list[Difference] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def skip(self, names: Sequence[str], reason: str) -> None:
        if names:
            self.complete = False
            self.remarks.append(f"Not checked, as {reason}: {listed(names)}.")


def false_claims(criteria: Criteria, schedules: Sequence[Schedule], stated: Sequence[Objectives]) -> Iterator[str]:
    """Of the solutions that were given. Only a result has `stated` values."""
    for number, schedule in enumerate(schedules, 1):
        if missed := misses(criteria, schedule):
            yield f"solution {number} misses {joined(missed)}: {schedule.plan.text()}"
    for number, (schedule, values) in enumerate(zip(schedules, stated, strict=False), 1):
        for name in (objective.name for objective in criteria.own if objective.name in values.to_dict()):
            if not math.isclose(values[name], true := schedule.objectives[name], **TOLERANCES):
                yield f"solution {number} says {name} {values[name]}, but its function gives {true}"


def check_terms(check: OwnCheck, encoding: Encoding[Any], forms: list[Any], threads: int) -> None:
    criteria = encoding.criteria
    shop = encoding.instance
    check.skip([rule.name for rule in criteria.own_rules if not rule.milp], "no milp is given")
    if not (rules := [rule for rule in criteria.own_rules if rule.milp]) or not forms:
        return
    names = [rule.name for rule in rules]
    reason = solvers.obstacle("compact", shop)
    if reason or solvers.model_rows("compact", shop) > MOST_ROWS:
        check.skip(
            names, f"the Pyomo model cannot take this shop ({reason or 'it is too large; verify a smaller one'})"
        )
        return
    task = solvers.OwnTask(shop, criteria.terms_to_send, forms, threads)
    try:
        answers = list(worker.run(solvers.MILP_TASKS, "judge_solutions", task, Budget(SECONDS)))
    except worker.SolverError as error:
        check.faults.append(f"HiGHS failed on {listed(names)} ({error})")
        return
    check.skip(names[len(answers) :], "HiGHS ran out of time")
    schedules = list(map(encoding.schedule, forms))
    for rule, values in zip(rules, answers, strict=False):
        _compare(check, rule, schedules, values)


def _compare(check: OwnCheck, rule: Objective | Constraint, schedules: list[Schedule], answers: list[Any]) -> None:
    values = [as_reported(rule.of(times_of(schedule))[0]) for schedule in schedules]
    for schedule, value, answer in zip(schedules, values, answers, strict=True):
        if isinstance(rule, Constraint):
            agrees = (answer is None) == (value > 0)
            found: Any = "no solution" if answer is None else "a solution"
        else:
            agrees = answer is not None and math.isclose(answer, value, **TOLERANCES)
            found = "no value" if answer is None else as_reported(round(answer, 8))
        if not agrees:
            check.differences.append(Difference(f"the milp of {rule.name!r}", schedule.plan, None, None, value, found))
    breaking = f", of which {sum(map(bool, values))} break it" if isinstance(rule, Constraint) else ""
    check.remarks.append(
        f"The milp of {rule.name!r} agrees with its function on {counted(len(values), 'plan')}{breaking}."
    )

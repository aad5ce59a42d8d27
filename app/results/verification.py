"""`verify`: the timing rule, the compiled evaluator, the MILP and a user's evaluator must all agree."""

import numbers
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from cellsched.heuristics.constructive import constructive_rows, random_rows
from cellsched.instances.errors import InputError, located, shown
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.json_format import instance_from_dict
from cellsched.instances.formats.reading import as_instance
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.values import Number, as_count, unscaled
from cellsched.model.engines import solvers
from cellsched.model.priority.arrays import as_rows, machine_clocks, points_of, shop_arrays, trace
from cellsched.model.priority.plan import Plan, Row, cell_of, entry, part_of, to_plan, to_row
from cellsched.model.priority.schedule import schedule_of
from cellsched.model.priority.timing import end_times, point_of
from cellsched.model.runtime import worker
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.jit import announcing_compilation
from cellsched.results.file_format import result_document, retimed
from cellsched.results.plans import is_result_document, label_of, loaded, plans_in
from cellsched.results.result import Result

UserEvaluator = Callable[[Instance, Plan], Mapping[str, Any]]

MILP_PARTS = 30  # of a longer plan the MILP times the beginning, which the rest cannot change
MILP_MODELS = 4
MILP_SECONDS = 300
PAPER_ROWS = 30_000


class Difference(NamedTuple):
    """The first operation of a plan at which `source` departs from the timing rule."""

    source: str
    plan: Plan
    part: str
    machine: str
    expected: Number
    found: Any

    def __str__(self) -> str:
        return f"{self.source} ends part {self.part!r} on {self.machine!r} at {self.found}, not at {self.expected}"


@dataclass(frozen=True, kw_only=True)
class Verification:
    """True when nothing is wrong. `faults` words all that is, the `differences` in times included."""

    plans: int
    formulation: str | None
    milp_times: int
    differences: tuple[Difference, ...]
    faults: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.faults

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        if self.faults:
            more = [f"... and {len(self.faults) - 10} more"] * (len(self.faults) > 10)
            return "\n".join(["Verification failed:", *self.faults[:10], *more])
        milp = f"so do {self.milp_times:,} times from HiGHS on the {self.formulation} formulation"
        unchecked = "the MILP was left out, as the shop's numbers or routes are too large for it"
        return f"Verified: every evaluator agrees on {self.plans} plans; {milp if self.formulation else unchecked}."


def verify(
    instance: Instance | StrPath,
    result: Any = None,
    *,
    evaluator: UserEvaluator | None = None,
    plans: int = 20,
    seed: int = 0,
) -> Verification:
    """Compares the end time of every operation, over a sample of plans: random ones, or those of `result`.

    That is a result, a plan or a list of plans. A result's plans are also re-timed against their stated values.
    `evaluator(instance, plan)` returns, for
    each part's name, the end times of its operations in route order, or only its completion time.

    >>> verify("paint-shop", plans=3).ok
    True
    """
    shop, count = as_instance(instance), as_count(plans, "plans", 1, 100_000)
    rng = np.random.default_rng(as_count(seed, "seed", 0))
    faults: list[str] = []
    if result is None:
        arrays = shop_arrays(ticks_of(shop))
        rows = [*constructive_rows(arrays)[: count // 4].tolist(), *random_rows(arrays, count, rng).tolist()][:count]
    else:
        rows, faults = _checked_result(shop, result)
    sample = [rows[index] for index in sorted(rng.permutation(len(rows))[:count])]
    with announcing_compilation():
        differences = list(_compiled_differences(shop, rows, faults))
    if evaluator:
        differences += [d for row in sample for d in _user_difference(shop, row, evaluator)]
    formulation, milp_times = _check_milp(shop, sample, differences, faults)
    return Verification(
        plans=len(rows),
        formulation=formulation,
        milp_times=milp_times,
        differences=tuple(differences),
        faults=(*faults, *map(str, differences)),
    )


def _checked_result(instance: Instance, result: Any) -> tuple[list[Row], list[str]]:
    with located(label_of(result, "result")):
        content = result.to_dict() if isinstance(result, Result) else loaded(result)
        if not is_result_document(content):
            return _checked_plans(instance, plans_in(content))
        document = result_document(content)
        solutions, faults = retimed(instance, document)
        own = instance_from_dict(document["instance"]) if "instance" in document else instance
    if (set(own.machines), set(own.parts), own.timing) != (
        set(instance.machines),
        set(instance.parts),
        instance.timing,
    ):
        faults.insert(0, "the result was made for another shop: its own instance differs from this one")
    return [to_row(instance, solution.plan) for solution in solutions], faults


def _checked_plans(instance: Instance, plans: list[Any]) -> tuple[list[Row], list[str]]:
    rows, faults = [], []
    for number, plan in enumerate(plans, 1):
        try:
            rows.append(to_row(instance, plan))
        except InputError as error:
            faults.append(f"plan {number}: {error}")
    return rows, faults


def _first_difference(source: str, instance: Instance, row: Row, found: Sequence[Sequence[float]]) -> list[Difference]:
    """`found` holds step end times in ticks, by part."""
    shop = ticks_of(instance)
    expected = end_times(shop, row)
    for part in map(part_of, row):
        for step, true, time in zip(shop.routes[part], expected[part], found[part], strict=True):
            if not abs(time - true) < 0.25:
                names = instance.parts[part].name, instance.machines[step.machine].name
                times = unscaled(true, shop.time_scale), time / shop.time_scale
                return [Difference(source, to_plan(instance, row), *names, *times)]
    return []


def _compiled_differences(instance: Instance, rows: list[Row], faults: list[str]) -> Iterator[Difference]:
    shop = ticks_of(instance)
    arrays, ends = shop_arrays(shop), np.zeros(shop.step_count, np.int64)
    for row in rows:
        trace(arrays, machine_clocks(arrays), as_rows(row)[0], ends)
        flat, firsts = ends.tolist(), arrays.first_step.tolist()
        by_part = [flat[firsts[part] : firsts[part + 1]] for part in shop.parts]
        yield from _first_difference("the compiled evaluator", instance, row, by_part)
        if tuple(points_of(arrays, as_rows(row))[0].tolist()) != point_of(shop, row):
            faults.append(f"the compiled evaluator gives other objectives for {shown(to_plan(instance, row))}")


def _user_difference(instance: Instance, row: Row, evaluator: UserEvaluator) -> list[Difference]:
    schedule = schedule_of(instance, row)
    answer, operations = evaluator(instance, schedule.plan), defaultdict(list)
    if not isinstance(answer, Mapping):
        raise InputError(f"the evaluator must return a dict from each part's name to its times, not {shown(answer)}")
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
            if not isinstance(time, numbers.Number) or not abs(float(time) - true) <= 1e-6 + 1e-13 * true:  # type: ignore[arg-type]
                return [Difference("your evaluator", schedule.plan, part.name, machine, true, time)]
    return []


def _check_milp(
    instance: Instance, rows: list[Row], differences: list[Difference], faults: list[str]
) -> tuple[str | None, int]:
    """Adds to `differences` and `faults`. Returns the formulation used, and how many times it gave."""
    used, compared = None, 0
    for shop, own_rows in _beginnings(instance, rows):
        small = not solvers.obstacle("paper", shop) and solvers.model_rows("paper", shop) <= PAPER_ROWS
        engine, scale = "paper" if small else "compact", ticks_of(shop).time_scale
        if solvers.obstacle(engine, shop):
            continue
        answers = list(worker.run(solvers.MILP_TASKS, "time_plans", (shop, engine, own_rows), Budget(MILP_SECONDS)))
        if len(answers) < 2 * len(own_rows) or None in answers:
            faults.append(f"HiGHS found no times for a valid plan on the {engine} formulation")
        for index, ends in enumerate(answers):
            if ends:
                in_ticks = [[end * scale for end in own] for own in ends]
                differences += _first_difference(f"the {engine} MILP", shop, own_rows[index // 2], in_ticks)
        used, compared = engine, compared + len(own_rows) * ticks_of(shop).step_count
    return used, compared


def _beginnings(instance: Instance, rows: list[Row]) -> Iterator[tuple[Instance, list[Row]]]:
    if len(instance.parts) <= MILP_PARTS:
        yield from [(instance, rows)] if rows else []
        return
    for row in rows[-MILP_MODELS:]:
        shop = replace(instance, parts=[instance.parts[part_of(packed)] for packed in row[:MILP_PARTS]])
        yield shop, [[entry(part, cell_of(packed)) for part, packed in enumerate(row[:MILP_PARTS])]]

"""A solver's part of `verify`. With a timetable's machines and orders fixed, it must give the earliest times that the
readable rule gives, and must find the timetable's own starts feasible.
"""

from collections.abc import Mapping, Sequence

from cellsched.encodings.values_check import check_values
from cellsched.instances.errors import counted
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.values import unscaled
from cellsched.model.engines import solvers
from cellsched.model.floor import rules
from cellsched.model.floor.beginning import Beginning, beginning_of
from cellsched.model.floor.following import ends_of
from cellsched.model.floor.pushing import at_earliest
from cellsched.model.floor.timetable import TickTimetable, floor_of, in_names
from cellsched.model.runtime import worker
from cellsched.model.runtime.budget import Budget
from cellsched.results.differences import Difference, SolverCheck

MOST_ROWS = 30_000  # of one model
MOST_OPERATIONS = 400
MOST_MODELS = 4  # of beginnings
SPAN_ROWS = 112  # of CP-SAT, for one option in one week of two shifts
SECONDS = 300
_TITLES = {"compact": "HiGHS", "cpsat": "CP-SAT"}


def check_with_solver(
    instance: Instance, timetables: list[TickTimetable], names: Sequence[str], threads: int
) -> SolverCheck:
    """Of a large shop it takes the beginnings of a few timetables, which the rest cannot change.

    `names` are those of the objectives whose values are checked too.
    """
    check = SolverCheck(threads)
    ticks = ticks_of(instance)
    total = ticks.step_count - sum(map(len, floor_of(ticks).fixed))
    if not timetables or not total:
        return check
    count = min(total, MOST_OPERATIONS)
    while True:
        chosen = [timetables] if count == total else [[timetable] for timetable in timetables[-MOST_MODELS:]]
        beginnings = [beginning_of(instance, timetables, count) for timetables in chosen]
        engine, check.remark = _engine([beginning.instance for beginning in beginnings])
        if engine is None:
            check.complete = False
            return check
        if all(_rows(engine, beginning.instance) <= MOST_ROWS for beginning in beginnings):
            break
        if count == 1:
            check.remark = f"{check.remark} {_TITLES[engine]} was not used, as the calendar is too long for it.".strip()
            check.complete = False
            return check
        count = count * 2 // 3
    check.formulation = engine
    for beginning, group in zip(beginnings, chosen, strict=True):
        _compare(check, engine, instance, beginning, group)
        solutions = [(form, rules.check(beginning.instance, form).outcome) for form in beginning.timetables if names]
        check_values(check, engine, beginning.instance, names, solutions)
    if count < total:
        taken = f"the first {count:,} of the {total:,} operations, in {counted(len(chosen), 'timetable')}"
        check.remark = f"{check.remark} To keep its model small, {_TITLES[engine]} took {taken}.".strip()
    return check


def _engine(shops: list[Instance]) -> tuple[str | None, str]:
    """With a remark on why it is not the Pyomo model."""

    def obstacle(engine: str) -> str | None:
        reasons = (solvers.obstacle(engine, shop, any_size=True) for shop in shops)
        return next(filter(None, reasons), None) or solvers.breakage(engine)

    if not (first := obstacle("compact")):
        return "compact", ""
    remark = f"The Pyomo model was not used: {first}."
    if second := obstacle("cpsat"):
        return None, f"{remark} Nor was CP-SAT: {second}."
    return "cpsat", remark


def _rows(engine: str, shop: Instance) -> int:
    ticks = ticks_of(shop)
    floor = floor_of(ticks)
    weeks = floor.week and ticks.horizon // floor.week
    options = sum(len(options) for route in floor.options for options in route)
    return solvers.model_rows(engine, shop) + SPAN_ROWS * weeks * options


def _compare(
    check: SolverCheck, engine: str, instance: Instance, beginning: Beginning, timetables: list[TickTimetable]
) -> None:
    title = _TITLES[engine]
    task = solvers.TimetableTask(beginning.instance, beginning.timetables, check.threads)
    try:
        answers = list(worker.run(solvers.TASK_MODULES[engine], "time_timetables", task, Budget(SECONDS)))
    except worker.SolverError as error:
        check.faults.append(f"{title} failed ({error})")
        return
    if len(answers) < len(timetables):
        check.faults.append(f"{title} ran out of time")
    for timetable, (ends, are_starts_feasible) in zip(timetables, answers, strict=False):
        if not are_starts_feasible:
            check.faults.append(f"{title} finds the starts of a valid timetable infeasible")
        if ends is None:
            check.faults.append(f"{title} finds no times for the orders of a valid timetable")
            continue
        found = dict(zip(beginning.parts, ends, strict=True))
        earliest = at_earliest(ticks_of(instance), timetable)
        check.differences += first_difference(title, instance, timetable, earliest, found)
        check.times += sum(end is not None for part_ends in ends for end in part_ends)


def first_difference(
    source: str,
    instance: Instance,
    timetable: TickTimetable,
    earliest: TickTimetable,
    found: Mapping[int, Sequence[float | None]],
) -> list[Difference]:
    """`found` has the ends of some parts' first steps, in ticks. None stands for a step that was not timed."""
    ticks = ticks_of(instance)
    expected = ends_of(ticks, earliest)
    wrong = [
        (true, part, index, end)
        for part, ends in found.items()
        for index, (true, end) in enumerate(zip(expected[part], ends, strict=False))
        if end is not None and not abs(end - true) < 0.25
    ]
    if not wrong:
        return []
    true, part, index, end = min(wrong)
    names = instance.parts[part].name, instance.machines[timetable.steps[part][index].machine].name
    times = unscaled(true, ticks.time_scale), end / ticks.time_scale
    return [Difference(source, in_names(instance, timetable), *names, *times)]

"""The MILP's part of `verify`: with a plan's decisions fixed, HiGHS must compute the timing rule's times."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from cellsched.encodings.values_check import check_values
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.values import unscaled
from cellsched.model.engines import solvers
from cellsched.model.engines.scaling import Precision, Scaled, scaled_for
from cellsched.model.objectives.table import MAKESPAN
from cellsched.model.priority.plan import Row, cell_of, entry, part_of, to_plan
from cellsched.model.priority.timing import end_times, outcome_of
from cellsched.model.runtime import worker
from cellsched.model.runtime.budget import Budget
from cellsched.results.differences import Difference, SolverCheck

MOST_PARTS = 30  # of a longer plan the MILP times the beginning, which the rest cannot change
MOST_MODELS = 4
SECONDS = 300
PAPER_ROWS = 30_000
MILP_PRECISION = Precision(horizon=10**7, objective=1)  # a binary's tolerance, times the horizon, stays below a tick
LP_PRECISION = Precision(horizon=10**14, objective=1)  # with no binary variable left, whole numbers stay exact


def check_with_milp(instance: Instance, rows: list[Row], chosen: Sequence[str], threads: int) -> SolverCheck:
    """Where the MILP needs rounded times, it checks the rounded shop, and its linear form checks the true one."""
    check = SolverCheck(threads)
    for beginning, own_rows in _beginnings(instance, rows):
        small = not solvers.obstacle("paper", beginning) and solvers.model_rows("paper", beginning) <= PAPER_ROWS
        engine = "paper" if small else "compact"
        if solvers.obstacle(engine, beginning):
            check.complete = False
            continue
        scaled = scaled_for(beginning, MAKESPAN, MILP_PRECISION)
        _compare(check, beginning, scaled, solvers.TimingTask(scaled.instance, engine, own_rows, True, threads))
        if not scaled.lossless and (scaled := scaled_for(beginning, MAKESPAN, LP_PRECISION)).lossless:
            _compare(check, beginning, scaled, solvers.TimingTask(scaled.instance, "compact", own_rows, False, threads))
        check.complete &= scaled.lossless
        check_values(
            check, engine, beginning, chosen, [(row, outcome_of(ticks_of(beginning), row)) for row in own_rows]
        )
    return check


def _compare(check: SolverCheck, instance: Instance, scaled: Scaled, task: solvers.TimingTask) -> None:
    try:
        answers = list(worker.run(solvers.MILP_TASKS, "time_plans", task, Budget(SECONDS)))
    except worker.SolverError as error:
        check.faults.append(f"HiGHS failed on the {task.engine} formulation ({error})")
        return
    if len(answers) < len(task.senses) * len(task.rows) or None in answers:
        check.faults.append(f"HiGHS found no times for a valid plan on the {task.engine} formulation")
    for index, ends in enumerate(answers):
        source, row = f"the {task.engine} MILP", task.rows[index // len(task.senses)]
        if ends and scaled.lossless:
            true_ends = [[scaled.origin + scaled.time_factor * round(end) for end in part_ends] for part_ends in ends]
            check.differences += first_difference(source, instance, row, true_ends)
        elif ends:
            check.differences += first_difference(f"{source}, on rounded times,", scaled.instance, row, ends)
    if scaled.lossless:
        check.formulation = task.engine
        check.times += len(task.rows) * ticks_of(instance).step_count


def _beginnings(instance: Instance, rows: list[Row]) -> Iterator[tuple[Instance, list[Row]]]:
    if len(instance.parts) <= MOST_PARTS:
        yield from [(instance, rows)] if rows else []
        return
    for row in rows[-MOST_MODELS:]:
        beginning = replace(instance, parts=[instance.parts[part_of(packed)] for packed in row[:MOST_PARTS]])
        yield beginning, [[entry(part, cell_of(packed)) for part, packed in enumerate(row[:MOST_PARTS])]]


def first_difference(source: str, instance: Instance, row: Row, found: Sequence[Sequence[float]]) -> list[Difference]:
    """`found` holds step end times in ticks, by part."""
    ticks = ticks_of(instance)
    expected = end_times(ticks, row)
    for part in map(part_of, row):
        for step, true, time in zip(ticks.routes[part], expected[part], found[part], strict=True):
            if not abs(time - true) < 0.25:
                names = instance.parts[part].name, instance.machines[step.machine].name
                times = unscaled(true, ticks.time_scale), time / ticks.time_scale
                return [Difference(source, to_plan(instance, row), *names, *times)]
    return []

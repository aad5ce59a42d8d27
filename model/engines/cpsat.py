"""The problem for OR-Tools CP-SAT. Only the worker process imports this module."""

from collections import defaultdict
from collections.abc import Callable
from itertools import combinations
from typing import Any

import ortools
from ortools.sat.python import cp_model

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.ticks import Ticks
from cellsched.model.bounds import earliest_completions, part_visits
from cellsched.model.engines.cpsat_terms import Terms
from cellsched.model.engines.floor_cpsat import FloorFormulation
from cellsched.model.engines.floor_problem import FloorProblem
from cellsched.model.engines.solvers import NO_SOLUTION, Finding, Task, TimetableTask, ValueTask
from cellsched.model.objectives.aim import Aim
from cellsched.model.objectives.objective import PAPERS
from cellsched.model.objectives.table import EARLINESS, MAKESPAN
from cellsched.model.priority.plan import Row, cell_of, entry, part_of
from cellsched.model.priority.timing import end_times

OLDEST_ORTOOLS = (9, 11)

if tuple(map(int, ortools.__version__.split(".")[:2])) < OLDEST_ORTOOLS:
    raise ImportError(f"OR-Tools {ortools.__version__} is older than {'.'.join(map(str, OLDEST_ORTOOLS))}")


class Formulation:
    """A rank for each part gives the priority order, and each cell owns a stretch of the ranks."""

    def __init__(self, ticks: Ticks, exact_times: bool, latest: int) -> None:
        self.ticks, self.latest = ticks, latest
        self.model = model = cp_model.CpModel()
        self.rank = [model.new_int_var(0, len(ticks.parts) - 1, "") for _ in ticks.parts]
        self.in_cell = [{cell: model.new_bool_var("") for cell in ticks.cells_for(part)} for part in ticks.parts]
        self.start = [
            [model.new_int_var(visit.head, latest - visit.tail - visit.time, "") for visit in part_visits(ticks, part)]
            for part in ticks.parts
        ]
        self.setup_times: list[tuple[int, Any]] = []
        self.before: dict[tuple[int, int], Any] = {}
        self.steps_on: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for part, route in enumerate(ticks.routes):
            for index, step in enumerate(route):
                self.steps_on[step.machine][part].append(index)
        self.cells_keep_together()
        self.one_part_at_a_time()
        self.route_order(exact_times)

    def end(self, part: int, index: int = -1) -> Any:
        return self.start[part][index] + self.ticks.routes[part][index].time

    def moves(self) -> Any:
        cells = zip(self.ticks.moves_in, self.in_cell, strict=True)
        return sum(moves[cell] * chosen for moves, choices in cells for cell, chosen in choices.items())

    def cells_keep_together(self) -> None:
        """first[c] <= rank[i] < stop[c] for the cell c of part i, and these stretches do not overlap."""
        model, stretches = self.model, []
        for choices in self.in_cell:
            model.add_exactly_one(choices.values())
        for cell in range(self.ticks.cell_count):
            first, size, stop = (model.new_int_var(0, len(self.rank), "") for _ in range(3))
            stretches.append(model.new_interval_var(first, size, stop, ""))
            for rank, choices in zip(self.rank, self.in_cell, strict=True):
                if cell in choices:
                    model.add(first <= rank).only_enforce_if(choices[cell])
                    model.add(rank < stop).only_enforce_if(choices[cell])
        model.add_no_overlap(stretches)

    def one_part_at_a_time(self) -> None:
        """before[i,k] implies rank[i] < rank[k], and end[i] <= start[k] on every machine that both use."""
        model = self.model
        for steps in self.steps_on.values():
            for i, k in combinations(steps, 2):
                if (i, k) not in self.before:
                    self.before[i, k] = model.new_bool_var("")
                    self.before[k, i] = ~self.before[i, k]
                    model.add(self.rank[i] < self.rank[k]).only_enforce_if(self.before[i, k])
                    model.add(self.rank[k] < self.rank[i]).only_enforce_if(self.before[k, i])
                for a, b in ((i, k), (k, i)):
                    model.add(self.end(a, steps[a][-1]) <= self.start[b][steps[b][0]]).only_enforce_if(
                        self.before[a, b]
                    )
            spans = [(self.start[i][s], self.ticks.routes[i][s].time) for i in steps for s in steps[i]]
            model.add_no_overlap([model.new_fixed_size_interval_var(start, time, "") for start, time in spans if time])

    def route_order(self, exact_times: bool) -> None:
        """start >= arrival. For exact times it equals the arrival, or the end of an earlier part on the machine."""
        ticks, model = self.ticks, self.model
        for part, route in enumerate(ticks.routes):
            for index, step in enumerate(route):
                lag = sum(ticks.lag(part, cell, step) * chosen for cell, chosen in self.in_cell[part].items())
                start, arrival = (
                    self.start[part][index],
                    lag + (self.end(part, index - 1) if index else ticks.release[part]),
                )
                model.add(start >= arrival)
                if exact_times:
                    reasons = [model.new_bool_var("")]
                    model.add(start <= arrival).only_enforce_if(reasons[0])
                    for other, steps in self.steps_on[step.machine].items():
                        if other != part:
                            reasons.append(model.new_bool_var(""))
                            model.add_implication(reasons[-1], self.before[other, part])
                            model.add(start <= self.end(other, steps[-1])).only_enforce_if(reasons[-1])
                    model.add_bool_or(reasons)

    def hint(self, row: Row) -> None:
        ends, ranks = end_times(self.ticks, row), {part_of(packed): rank for rank, packed in enumerate(row)}
        for packed in row:
            part = part_of(packed)
            self.model.add_hint(self.rank[part], ranks[part])
            for cell, chosen in self.in_cell[part].items():
                self.model.add_hint(chosen, cell == cell_of(packed))
            for start, step, end in zip(self.start[part], self.ticks.routes[part], ends[part], strict=True):
                self.model.add_hint(start, end - step.time)
        for (i, k), before in self.before.items():
            if i < k:
                self.model.add_hint(before, ranks[i] < ranks[k])

    def row(self, values: Any) -> Row:
        cells = [next(cell for cell, chosen in choices.items() if values.value(chosen)) for choices in self.in_cell]
        order = sorted(self.ticks.parts, key=lambda part: values.value(self.rank[part]))
        return [entry(part, cells[part]) for part in order]


def _formulation(instance: Instance, aim: Aim) -> Any:
    ticks = ticks_of(instance)
    if ticks.floor:
        return FloorFormulation(FloorProblem(instance, aim))
    return Formulation(ticks, aim.counts(EARLINESS), max(aim.latest_completions(ticks, earliest_completions(ticks))))


def optimise(task: Task, report: Callable[[Finding], None]) -> None:
    aim = task.aim
    formulation = _formulation(task.instance, aim)
    model = formulation.model
    terms = Terms(formulation)
    model.minimize(goal := terms.of(task.objective))
    for objective, most in aim.ceilings:
        model.add(terms.of(objective) <= most)
    if task.bound is not None:
        model.add(goal >= task.bound)
    if terms.early_by and isinstance(formulation, FloorFormulation) and not task.objective.is_two_sided:
        # Left alone, the solver starts all as early as it can, and then delays it by one tick for each solution.
        model.add_decision_strategy(terms.early_by, cp_model.CHOOSE_FIRST, cp_model.SELECT_MIN_VALUE)
    if task.start:
        formulation.hint(task.start)

    class Reporter(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            report(Finding(formulation.row(self)))

    def report_bound(bound: float) -> None:
        if abs(bound) < 2**53:  # beyond, the float may have been rounded up
            report(Finding(bound=round(bound)))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = task.seconds_left
    solver.parameters.num_workers = task.threads
    if task.nodes is not None:
        solver.parameters.max_number_of_conflicts = task.nodes
    if len(formulation.model.proto.search_strategy):
        solver.parameters.search_branching = cp_model.FIXED_SEARCH
    solver.parameters.random_seed = task.seed % 2**31
    solver.best_bound_callback = report_bound
    status = solver.solve(formulation.model, Reporter())
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError("CP-SAT refused the model")
    if status == cp_model.INFEASIBLE:
        task.check_may_be_infeasible("CP-SAT")
        report(Finding(bound=NO_SOLUTION))
    elif status != cp_model.UNKNOWN:
        report_bound(solver.best_objective_bound)
    report(Finding(nodes=max(1, solver.num_conflicts), finished=status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)))


def time_timetables(task: TimetableTask, report: Callable[[Any], None]) -> None:
    """With the orders fixed, the least sum of the ends gives each its earliest."""
    problem = FloorProblem(task.instance, Aim(PAPERS[MAKESPAN]))
    for timetable in task.timetables:
        formulation = FloorFormulation(problem)
        formulation.fix_orders(timetable)
        if problem.floor.fills_gaps:
            formulation.fix_starts(timetable)
        formulation.model.minimize(sum(map(formulation.ends.__getitem__, problem.operations)))
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = task.threads
        ends = None
        if solver.solve(formulation.model) == cp_model.OPTIMAL:
            ends = problem.by_part({place: solver.value(end) for place, end in formulation.ends.items()}.__getitem__)
        formulation.fix_starts(timetable)
        report((ends, solver.solve(formulation.model) == cp_model.OPTIMAL))


def value_solutions(task: ValueTask, report: Callable[[list[int] | None], None]) -> None:
    """Of timetables."""
    problem = FloorProblem(task.instance, Aim(PAPERS[MAKESPAN]))
    for timetable in task.forms:
        formulation = FloorFormulation(problem)
        formulation.fix_orders(timetable)
        formulation.fix_starts(timetable)
        values = list(map(Terms(formulation).of, task.objectives))
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = task.threads
        report(list(map(solver.value, values)) if solver.solve(formulation.model) == cp_model.OPTIMAL else None)

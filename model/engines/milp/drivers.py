"""Hands a Pyomo model to HiGHS, or to any other solver that Pyomo drives.

A solver computes in floats, and takes a binary that is nearly whole for whole. So each bound is lowered by what its
tolerances could cost, and only then rounded up to a whole tick.
"""

import math
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import numpy as np
import pyomo.environ as pyo

from cellsched.instances.errors import InputError
from cellsched.instances.instance import ticks_of
from cellsched.model.engines.milp.base import Model
from cellsched.model.engines.milp.formulations import row_from, write_model
from cellsched.model.engines.solvers import NO_SOLUTION, OTHER_WHOLE_TOLERANCE, Finding, Task
from cellsched.model.objectives.objective import TickObjective
from cellsched.model.objectives.own import ROUNDING

Report = Callable[[Finding], None]
Values = Iterable[tuple[Any, float]]

TIME_TOLERANCE = 1e-7  # by which a solver may miss a constraint, in the model's unit of time
HIGHS_TOLERANCE, OTHER_TOLERANCE = 1e-9, 1e-6  # of the objective. GLPK, for one, prunes within 1e-7 of it
WHOLE_TOLERANCES = 1e-9, 1e-6  # by which HiGHS may miss a whole number: the least that we ask for, and its default
LONG_HORIZON = 10**5  # ticks
WANTED_SLIP = 0.1  # ticks
BOUND_STEP = 1.001
START_NODES = 500
OWN_GAP = 0.01  # ticks
USUAL_GAP = 1e-4  # at which a solver stops, if we cannot tell it otherwise

# Our models are closed by branching. HiGHS's heuristics, restarts and node cuts only slow the proof.
_BRANCH_FAST = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
}
_OTHER_SOLVERS = {  # the options for the time limit and the relative gap
    "highs": ("time_limit", "mip_rel_gap"),
    "cbc": ("seconds", "ratio"),
    "glpk": ("tmlim", "mipgap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "cplex": ("timelimit", "mip_tolerances_mipgap"),
    "scip": ("limits/time", "limits/gap"),
    "xpress": ("maxtime", "miprelstop"),
}


class SolverOutcome(NamedTuple):
    bound: float
    nodes: int
    finished: bool
    has_plan: bool


class Highs:
    """HiGHS holding a Pyomo model. It is driven directly, for its callbacks: Pyomo's interfaces offer none."""

    def __init__(self, model: Model, threads: int = 1) -> None:
        highspy.Highs.resetGlobalScheduler(True)  # HiGHS will not run if this process has used another thread count
        self.solver = highspy.Highs()
        self.set(output_flag=False, threads=threads, mip_rel_gap=0.0)
        with tempfile.TemporaryDirectory() as folder:
            path = str(Path(folder, "model.lp"))
            components = write_model(model, path)
            if self.solver.readModel(path) == highspy.HighsStatus.kError:
                raise RuntimeError("HiGHS refused the model")
        self._variables = [components.get(label) for label in self.solver.getLp().col_names_]
        self._column = {id(variable): column for column, variable in enumerate(self._variables)}

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            if self.solver.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise RuntimeError(f"HiGHS refused the option {name}")

    def branch_fast(self) -> None:
        self.set(**_BRANCH_FAST)

    def maximise(self, on: bool) -> None:
        self.solver.changeObjectiveSense(highspy.ObjSense.kMaximize if on else highspy.ObjSense.kMinimize)

    def columns(self, values: Values) -> tuple[int, Any, Any]:
        pairs = sorted((self._column[id(var)], float(value)) for var, value in values if id(var) in self._column)
        return len(pairs), np.array([pair[0] for pair in pairs], np.int32), np.array([pair[1] for pair in pairs])

    def load(self, solution: Iterable[float]) -> None:
        for variable, value in zip(self._variables, solution, strict=True):
            if variable is not None:
                variable.set_value(float(value), skip_validation=True)

    def run(self, seconds: float, nodes: int | None) -> bool:
        """Loads the best solution, and returns whether there is one."""
        self.set(time_limit=seconds, mip_max_nodes=nodes or 2**31 - 1)
        if self.solver.run() == highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS stopped with an error")
        is_found = self.solver.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        if is_found:
            self.load(self.solver.getSolution().col_value)
        return bool(is_found)

    def solve_fixed(self, values: Values) -> bool:
        """Fixes the given variables, solves for the others and loads them. False if no solution exists."""
        count, columns, numbers = self.columns(values)
        self.solver.clearSolver()
        self.solver.changeColsBounds(count, columns, numbers, numbers)
        self.solver.run()
        solved = self.solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        if solved:
            self.load(self.solver.getSolution().col_value)
        return bool(solved)

    def start_from(self, values: Values) -> None:
        """Completes a plan's decisions. HiGHS would do that in a solve whose bounds are not the model's."""
        lp, (count, columns, numbers) = self.solver.getLp(), self.columns(values)
        lower, upper = np.array(lp.col_lower_)[columns], np.array(lp.col_upper_)[columns]
        self.solver.changeColsBounds(count, columns, numbers, numbers)
        self.solver.run()
        is_found = self.solver.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        solution = np.array(self.solver.getSolution().col_value)
        self.solver.clearSolver()
        self.solver.changeColsBounds(count, columns, lower, upper)
        if is_found:
            self._propose(solution)

    def restart(self, keeps_solution: bool) -> None:
        """Forgets all else."""
        solution = np.array(self.solver.getSolution().col_value)
        self.solver.clearSolver()
        if keeps_solution:
            self._propose(solution)

    def _propose(self, solution: Any) -> None:
        kinds = self.solver.getLp().integrality_
        whole = [k for k, kind in enumerate(kinds) if kind != highspy.HighsVarType.kContinuous]
        solution[whole] = solution[whole].round()
        self.solver.setSolution(len(solution), np.arange(len(solution), dtype=np.int32), solution)


def whole_tolerance(task: Task) -> float:
    """A binary that is off by this much lets a time slip by as much of big M, which is at most the horizon.

    A limit on an objective must tell one of its own ticks from the next, which can take a far smaller slip.
    """
    ticks = ticks_of(task.instance)
    objectives = [limit.objective for limit in task.limits] + [task.objective] * task.objective.is_own
    steepness = max([1, *(objective.steepness(ticks) for objective in objectives)])
    return float(np.clip(WANTED_SLIP / max(ticks.horizon, 1) / steepness, *WHOLE_TOLERANCES))


def error_of(model: Model, task: Task, objective: TickObjective, value: float, tolerance: float) -> float:
    """By how many ticks a solver can be wrong about an objective, if a binary may be off by `tolerance`."""
    ticks = ticks_of(model.shop)
    known = any(family in task.solver for family in _OTHER_SOLVERS)
    relative = HIGHS_TOLERANCE if task.solver == "highs" else OTHER_TOLERANCE if known else USUAL_GAP
    slip = tolerance * ticks.horizon
    slip = math.ceil(slip) if slip > 0.5 else 0  # less than half a tick is lost in the rounding
    of_times = (TIME_TOLERANCE * ticks.time_scale + slip) * (objective.steepness(ticks) + 1)
    return 0.05 + of_times + relative * abs(value)


def sure_bound(model: Model, task: Task, bound: float | None, tolerance: float = OTHER_WHOLE_TOLERANCE) -> int | None:
    """A solver's float bound, less its tolerances and rounded up: every plan's value is a whole number of ticks.

    An own objective's values need not be, so its bound is rounded as they are, and holds to the solver's tolerance.
    """
    if bound is None or not math.isfinite(bound):
        return None
    if task.objective.is_own:
        return math.floor(bound + ROUNDING)
    return math.ceil(bound - error_of(model, task, task.objective, bound, tolerance))


def solve_with_highs(model: Model, task: Task, start: Values, report: Report) -> None:
    """On a long horizon, HiGHS now and then cuts off a better plan. So there a second solve must confirm a proof."""
    highs = Highs(model)
    is_long = ticks_of(task.instance).horizon > LONG_HORIZON
    tolerance = OTHER_WHOLE_TOLERANCE if is_long else whole_tolerance(task)  # of a bound that is not confirmed
    presolves = task.engine != "paper"  # probing its many binaries takes longer than the proof that its cuts allow
    highs.branch_fast()
    highs.set(mip_abs_gap=0.5, random_seed=task.seed % 2**31, mip_feasibility_tolerance=whole_tolerance(task))
    if task.objective.is_own:
        highs.set(mip_abs_gap=OWN_GAP)
    highs.set(presolve="choose" if presolves else "off")
    if task.start:
        highs.set(time_limit=task.seconds_left, mip_max_nodes=START_NODES)
        highs.start_from(start)
    _report_progress(highs, model, task, tolerance, report)
    outcome = _run(highs, task)
    plan = row_from(model) if outcome.has_plan else None
    if is_long and outcome.finished:
        report(Finding(plan, sure_bound(model, task, outcome.bound, tolerance)))
        highs.restart(keeps_solution=outcome.has_plan)
        highs.set(presolve="off" if presolves else "choose")
        second = _run(highs, task)
        outcome = second._replace(bound=min(outcome.bound, second.bound), nodes=outcome.nodes + second.nodes)
        plan = row_from(model) if second.has_plan else plan
        tolerance = whole_tolerance(task)
    bound = NO_SOLUTION if outcome.finished and not plan else sure_bound(model, task, outcome.bound, tolerance)
    report(Finding(plan, bound, outcome.nodes, outcome.finished))


def _report_progress(highs: Highs, model: Model, task: Task, tolerance: float, report: Report) -> None:
    reported = 0.0

    def on_solution(event: Any) -> None:
        highs.load(event.data_out.mip_solution)
        report(Finding(row_from(model)))

    def on_progress(event: Any) -> None:
        """The bound goes out as it rises, since an interrupted solver's process is killed."""
        nonlocal reported
        if event.data_out.mip_dual_bound > reported * BOUND_STEP:
            reported = event.data_out.mip_dual_bound
            report(Finding(bound=sure_bound(model, task, reported, tolerance)))

    highs.solver.cbMipImprovingSolution.subscribe(on_solution)
    highs.solver.cbMipInterrupt.subscribe(on_progress)


def _run(highs: Highs, task: Task) -> SolverOutcome:
    """Loads the best solution, if there is one."""
    has_plan = highs.run(task.seconds_left, task.nodes)
    info, status = highs.solver.getInfo(), highs.solver.getModelStatus()
    nodes = max(1, info.mip_node_count)
    if status == highspy.HighsModelStatus.kInfeasible:
        task.check_may_be_infeasible("HiGHS")
        return SolverOutcome(math.inf, nodes, finished=True, has_plan=False)
    if task.objective.is_own and status in (
        highspy.HighsModelStatus.kUnbounded,
        highspy.HighsModelStatus.kUnboundedOrInfeasible,
    ):
        raise InputError(f"the milp of {task.objective.name!r} has no least value; bound the variables that it adds")
    finished = status == highspy.HighsModelStatus.kOptimal
    is_linear = finished and info.mip_node_count < 0  # with no binary variable, it keeps no dual bound
    return SolverOutcome(info.objective_function_value if is_linear else info.mip_dual_bound, nodes, finished, has_plan)


def solve_with_pyomo(model: Model, task: Task, start: Values, report: Report) -> None:
    highspy.Highs.resetGlobalScheduler(True)
    solver = pyo.SolverFactory(task.solver)
    for family, (time_option, gap_option) in _OTHER_SOLVERS.items():
        if family in task.solver:
            solver.options[time_option] = max(1, int(min(task.seconds_left - 0.5, 1e6)))
            solver.options[gap_option] = 0
    for variable, value in start:
        variable.set_value(int(value))
    warm = {"warmstart": True} if task.start and getattr(solver, "warm_start_capable", bool)() else {}
    results = solver.solve(model, load_solutions=False, **warm)
    if len(results.solution) and results.solver.termination_condition != pyo.TerminationCondition.infeasible:
        model.solutions.load_from(results)
        # Some plugins give the incumbent's value as both bounds, even when they ran out of time.
        low, high = results.problem.lower_bound, results.problem.upper_bound
        finished = results.solver.termination_condition == pyo.TerminationCondition.optimal
        believable = finished or (sure_bound(model, task, low) or 0) < (sure_bound(model, task, high) or 0)
        report(Finding(row_from(model), sure_bound(model, task, low) if believable else None, finished=finished))
    elif results.solver.termination_condition == pyo.TerminationCondition.infeasible:
        task.check_may_be_infeasible(task.solver)
        report(Finding(bound=NO_SOLUTION, finished=True))


def check_available(name: str) -> None:
    try:
        available = name == "highs" or (name in pyo.SolverFactory and pyo.SolverFactory(name).available(False))
    except Exception:  # some plugins raise where others say no
        available = False
    if not available:
        raise InputError(f"Pyomo cannot run the solver {name!r}; install it, or leave out --solver to use HiGHS")

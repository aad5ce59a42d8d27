"""A user's own algorithm: what it is given, and how what it returns is taken in."""

import importlib
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from cellsched.encodings.protocol import Encoding, SolutionArrays
from cellsched.instances.errors import InputError, located, shown
from cellsched.instances.instance import Instance
from cellsched.instances.values import as_count
from cellsched.model.plans import Plan
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array
from cellsched.model.times import Times
from cellsched.pipelines.evaluator import Evaluator
from cellsched.pipelines.methods.base import BasePipeline
from cellsched.pipelines.request import Request
from cellsched.pipelines.seeding import note_unproven_ideal, seed_with_ideal_point
from cellsched.pipelines.start_up import tiny_space
from cellsched.pipelines.tracker import Tracker
from cellsched.results.ideal_point import IdealPoint
from cellsched.results.result import ideal_among

MOST_WATCHED_PLANS = 3000
TINY_PARTS = 6  # of a tiny space


class Allowance:
    """The part of the budget that an algorithm may see."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget

    def spent(self) -> bool:
        return self._budget.spent()

    def charge(self, evaluations: int) -> None:
        """For solutions that the algorithm has timed by a decoder of its own."""
        self._budget.charge(as_count(evaluations, "the evaluations to charge", 0))

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        return self._budget.progress

    @property
    def evaluations_left(self) -> int:
        """A huge number when only time is limited."""
        return self._budget.evaluations_left


Algorithm = Callable[[Instance, Evaluator, IdealPoint, Allowance, np.random.Generator], Iterable[Any]]


class PluginPipeline(BasePipeline):
    seeded = True

    def __init__(self, algorithm: Algorithm) -> None:
        self.algorithm, self.name = algorithm, getattr(algorithm, "__name__", type(algorithm).__name__)

    def start_up(self, request: Request) -> None:
        load_evaluator(request.encoding)

    def run(self, tracker: Tracker, request: Request) -> None:
        """Only the plans that the algorithm returns count, and each is checked and timed again."""
        seed_with_ideal_point(tracker, request)
        note_unproven_ideal(tracker)
        tracker.tidies = False
        with tracker.stage(self.name):
            given = _ChargedEvaluator(tracker), _known_ideal_point(tracker), Allowance(tracker.budget), request.rng
            returned = self.algorithm(tracker.instance, *given)
            with located(f"what {self.name} returned"):
                if not isinstance(returned, Iterable) or not (forms := list(map(tracker.encoding.form, returned))):
                    raise InputError(f"expected a list of plans, not {shown(returned)}")
                tracker.settle_claims()
                tracker.space.replace(forms)


def load_evaluator(encoding: Encoding[Any]) -> None:
    """Compiles or loads the kernels that an algorithm's evaluator needs for this shop."""
    with tiny_space(encoding) as space:
        batch = space.batch()
        given = SolutionArrays(np.arange(TINY_PARTS)[None], np.zeros((1, TINY_PARTS), np.int64), None)
        points = batch.points(given)
        space.front.may_take(points)
        batch.plan(given)
        batch.timed(batch.rows(given))


def imported(name: str) -> Algorithm:
    """The algorithm that "module:function" names."""
    module, _, function = name.partition(":")
    try:
        algorithm = getattr(importlib.import_module(module.removesuffix(".py")), function)
    except (ImportError, AttributeError, ValueError, SyntaxError, TypeError) as error:
        raise InputError(f"the method {name!r} cannot be loaded ({error}); give module:function") from None
    if not callable(algorithm):
        raise InputError(f"the method {name!r} is not a function; give module:function")
    return algorithm


def _known_ideal_point(tracker: Tracker) -> IdealPoint:
    """If no plan is known that keeps the constraints, its values are infinite, and its plans the closest."""
    timed = [tracker.solution(tracker.front.best_row(objective)) for objective in tracker.asked]
    ideal = {objective.name: ideal_among(timed, objective, tracker.bound(objective)) for objective in tracker.asked}
    if not tracker.has_outcome:
        ideal = {name: entry._replace(value=math.inf) for name, entry in ideal.items()}
    plans = [solution.plan for _, solution in timed]
    return IdealPoint.of(ideal, plans, tracker.record.constraints, tracker.record.ideal_seeds)


class _ChargedEvaluator(Evaluator):
    """Charges each plan to the budget, and keeps the best for the progress reports and for Ctrl-C."""

    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self._set_up(tracker.instance, tracker.criteria, tracker.space.batch())

    def _points(self, given: SolutionArrays) -> Array:
        front = self._tracker.front
        points = super()._points(given)
        if (is_new := front.may_take(points)).any():
            self._batch.offer(given.chosen(is_new), points[is_new], front)
        self._charge(len(points))
        return points

    def _judged(self, rows: Array, points: Array) -> None:
        self._tracker.front.add(rows, points)
        self._charge(len(points))

    def _charge(self, evaluations: int) -> None:
        tracker = self._tracker
        tracker.budget.charge(evaluations)
        most = int(min(MOST_WATCHED_PLANS, tracker.space.most_solutions(math.inf)))
        if len(tracker.front) > most:
            tracker.front.thin(most // 2)

    def times(self, orders: Any, cells: Any, options: Any = None, holds: Any = None, crews: Any = None) -> Times:
        times = super().times(orders, cells, options, holds, crews)
        self._tracker.budget.charge(len(times))
        return times

    def plan(self, order: Any, cells: Any, options: Any = None, holds: Any = None, crews: Any = None) -> Plan:
        """It may well be returned, so time is kept for checking it."""
        self._tracker.further_checks += 1
        return super().plan(order, cells, options, holds, crews)

"""What a run takes over from its `start`: plans and, where the shop is the same, bounds."""

from fractions import Fraction
from typing import Any

from cellsched.encodings import encoding_of
from cellsched.instances.errors import InputError, located
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.values import Number
from cellsched.model.objectives.objective import TickObjective
from cellsched.model.objectives.own import in_own_ticks
from cellsched.pipelines.tracker import Tracker
from cellsched.results.plans import label_of, result_or_plans
from cellsched.results.result import Result

EXACT_FLOATS = 10**15  # a stored bound of more ticks may have been rounded up


class Start:
    def __init__(self, start: Any, instance: Instance) -> None:
        with located("--start"):
            given = [] if start is None else result_or_plans(start)
        self.result = given if isinstance(given, Result) else None
        plans = [solution.plan for solution in given.solutions] if isinstance(given, Result) else given
        encoding = encoding_of(instance)  # its faults are the shop's
        try:
            self.forms = list(map(encoding.start_form, plans))
        except InputError as error:
            with located(label_of(start, "start")):
                raise InputError(f"its plans do not fit this shop ({error})") from None

    def hand_to(self, tracker: Tracker) -> None:
        if not self.forms:
            return
        tracker.is_continued = True
        with tracker.stage("start"):
            self._rows = tracker.space.add(self.forms)
        if self.result and not self.result.run.constraints and is_same_shop(self.result.instance, tracker.instance):
            self._keep_bounds(self.result, tracker)

    def restore(self, tracker: Tracker) -> None:
        """A method with an archive of its own, and any thinning, may have dropped some of the plans."""
        if self.forms:
            tracker.front.add(self._rows)

    @staticmethod
    def _keep_bounds(result: Result, tracker: Tracker) -> None:
        """Not those that rest on a user's code, which may have changed."""
        provers = result.run.proven_by
        ours = (objective for objective in tracker.criteria.axes if not objective.is_own)
        for objective in (objective for objective in ours if objective.name in result.ideal):
            # A result without `proven_by` was solved on unscaled decimals, where a solver's bound can be false.
            if provers is not None or objective.scale == 1:
                source = (provers or {}).get(objective.name, "earlier result")
                claim_again(tracker, objective, result.ideal[objective.name].bound, source)


def claim_again(tracker: Tracker, objective: TickObjective, bound: Number, source: str) -> None:
    """A bound in the user's units."""
    if abs(bound) * objective.scale < EXACT_FLOATS:
        ticks = in_own_ticks(bound) if objective.is_own else Fraction(str(bound)) * objective.scale
        tracker.claim(objective, int(ticks), source)


def is_same_shop(first: Instance, second: Instance) -> bool:
    return first.timing == second.timing and ticks_of(first) == ticks_of(second)

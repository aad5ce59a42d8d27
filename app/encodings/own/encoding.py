"""A timing's encoding, with the user's functions applied to all that it times."""

from dataclasses import replace
from typing import Any

import numpy as np

from cellsched.encodings.own.spaces import OwnPlanSpace, OwnSpace, OwnTimetableSpace
from cellsched.encodings.protocol import Encoding, EngineTurn
from cellsched.heuristics.floor.context import tiny_shop
from cellsched.instances.generator import generate
from cellsched.instances.instance import Instance, ticks_of
from cellsched.model.engines import solvers
from cellsched.model.floor.arrays import graph_kind_of
from cellsched.model.objectives.criteria import Criteria, Point, Verdict, criteria_for
from cellsched.model.objectives.own import Objective, as_reported
from cellsched.model.objectives.values import Objectives
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import integers
from cellsched.model.schedule import Schedule
from cellsched.model.times import times_of
from cellsched.results.solution import Solution

SIZES_IN_A_SECOND = 9, 4.5  # that HiGHS proves with exact times: one objective, and a front
EXACT_SIZES = 10, 6  # likewise in a minute or two
ENGINE_SHARE = 0.3
STAND_IN = Objective("stand-in", lambda times: times.completions[:, 0])


class OwnEncoding:
    """All else is the timing's."""

    def __init__(self, timing: Encoding[Any]) -> None:
        self._timing = timing
        self.instance = timing.instance
        self.criteria = timing.criteria

    def __getattr__(self, name: str) -> Any:
        return getattr(self._timing, name)

    def _verdict(self, schedule: Schedule, point: Point = (0, 0, 0)) -> Verdict:
        return self.criteria.verdict(integers([point]), times_of(schedule))

    @staticmethod
    def _with_own(values: Objectives, verdict: Verdict) -> Objectives:
        return Objectives(values.to_dict() | {name: as_reported(value[0]) for name, value in verdict.values.items()})

    def solution(self, form: Any) -> tuple[Point, Solution]:
        """Its point tells whether it keeps the constraints."""
        point, solution = self._timing.solution(form)
        verdict = self._verdict(self._timing.schedule(form), point)
        objectives = self._with_own(solution.objectives, verdict)
        return tuple(verdict.points[0].tolist()), solution._replace(objectives=objectives)

    def schedule(self, form: Any) -> Schedule:
        schedule = self._timing.schedule(form)
        return replace(schedule, objectives=self._with_own(schedule.objectives, self._verdict(schedule)))

    def _has_model(self) -> bool:
        asked = self.criteria.asked
        return not (self.criteria.obstacle("compact") or solvers.obstacle("compact", self.instance, together=asked))

    def is_within_exact_reach(self) -> bool:
        is_small = self.size() <= EXACT_SIZES[len(self.criteria.varying) > 1]
        return is_small and self._has_model() and not self.no_whole_front()

    def engine_turn(self, seconds: float) -> EngineTurn | None:
        proves_optima, proves_front = (self.size() <= size * seconds**0.25 for size in SIZES_IN_A_SECOND)
        if not (proves_optima and self._has_model()):
            return None
        is_front = len(self.criteria.varying) > 1 and not self.no_whole_front()
        return EngineTurn("compact", ENGINE_SHARE, self.criteria.asked, proves_front and is_front)

    def new_space(self) -> OwnSpace:
        return _space(self.instance, self.criteria)

    def slow_loader(self) -> None:
        return None

    def load_search(self, prices_changes: bool) -> None:
        rng = np.random.default_rng(0)
        space = self.tiny_space()
        space.search(Budget(evaluations=400), rng)
        space.catch_up(is_final=True)
        space.front.thin(1)

    def tiny_space(self) -> OwnSpace:
        """The user's functions are for one shop alone, so another stands in."""
        shop = generate(6, 4, 2)
        if self.instance.timing == "floor":
            shop = tiny_shop(graph_kind_of(ticks_of(self.instance)))
        return _space(shop, criteria_for(ticks_of(shop), ["makespan", STAND_IN]))


def _space(instance: Instance, criteria: Criteria) -> OwnSpace:
    return (OwnTimetableSpace if instance.timing == "floor" else OwnPlanSpace)(instance, criteria)

"""What a method is asked to do."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cellsched.encodings import encoding_of
from cellsched.encodings.protocol import Encoding
from cellsched.instances.instance import Instance
from cellsched.model.objectives.criteria import Criteria
from cellsched.results.ideal_point import IdealPoint


@dataclass(frozen=True, kw_only=True)
class Request:
    instance: Instance
    criteria: Criteria
    seconds: float  # the run's length, or an estimate of it when evaluations are counted
    rng: np.random.Generator
    threads: int = 1
    is_timed: bool = False  # only a clock limits it
    engine: str = "auto"  # of the ideal point
    ideal_seeds: bool = False  # whether the ideal point's plans seed the search
    ideal: IdealPoint | None = None  # if that was found beforehand
    has_default_limit: bool = False
    prices_changes: bool = False  # to an old timetable

    @property
    def encoding(self) -> Encoding[Any]:
        return encoding_of(self.instance, self.criteria)

    @property
    def has_free_work(self) -> bool:
        return self.encoding.size() > 0

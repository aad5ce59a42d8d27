"""What every way of solving has."""

from abc import ABC, abstractmethod
from typing import Any

from cellsched.instances.errors import InputError, listed
from cellsched.model.objectives.criteria import Criteria
from cellsched.pipelines.request import Request
from cellsched.pipelines.tracker import Tracker


class BasePipeline(ABC):
    name: str
    parameters: Any = None  # a dataclass, if the method has settings
    seeded = False  # by the ideal point's plans, unless the user says otherwise
    takes_own = True  # objectives and constraints of the user's

    def check(self, criteria: Criteria) -> None:
        if criteria.has_own and not self.takes_own:
            names = listed(criteria.own_names)
            raise InputError(f"the method {self.name} cannot take {names}; use auto, gapso, tabu or nsga2")

    @abstractmethod
    def start_up(self, request: Request) -> None:
        """Compiles or loads the kernels that `run` will need. This is outside the time limit."""

    @abstractmethod
    def run(self, tracker: Tracker, request: Request) -> None:
        """Spends the tracker's budget to improve its front and bounds."""

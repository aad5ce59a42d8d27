"""What every way of solving has."""

from abc import ABC, abstractmethod
from typing import Any

from cellsched.instances.errors import InputError
from cellsched.instances.instance import Instance
from cellsched.model.engines.solvers import PAPER_PLANS_ONLY
from cellsched.pipelines.request import Request
from cellsched.pipelines.tracker import Tracker


class BasePipeline(ABC):
    name: str
    parameters: Any = None  # a dataclass, if the method has settings
    seeded = False  # by the ideal point's plans, unless the user says otherwise
    knows_floor_timing = False

    def check_timing(self, instance: Instance) -> None:
        if instance.timing == "floor" and not self.knows_floor_timing:
            raise InputError(
                f"the method {self.name!r} cannot do this: {PAPER_PLANS_ONLY}. Use auto or pareto, or --timing routed"
            )

    @abstractmethod
    def start_up(self, request: Request) -> None:
        """Compiles or loads the kernels that `run` will need. This is outside the time limit."""

    @abstractmethod
    def run(self, tracker: Tracker, request: Request) -> None:
        """Spends the tracker's budget to improve its front and bounds."""

"""What every way of solving has."""

from abc import ABC, abstractmethod
from typing import Any

from cellsched.pipelines.request import Request
from cellsched.pipelines.tracker import Tracker


class BasePipeline(ABC):
    name: str
    parameters: Any = None  # a dataclass, if the method has settings
    seeded = False  # by the ideal point's plans, unless the user says otherwise

    @abstractmethod
    def start_up(self, request: Request) -> None:
        """Compiles or loads the kernels that `run` will need. This is outside the time limit."""

    @abstractmethod
    def run(self, tracker: Tracker, request: Request) -> None:
        """Spends the tracker's budget to improve its front and bounds."""

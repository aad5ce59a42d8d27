"""Where another evaluator departs from the timing rule."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cellsched.instances.values import Number
from cellsched.model.priority.plan import Plan


class Difference(NamedTuple):
    """The first operation of a plan at which `source` departs from the timing rule."""

    source: str
    plan: Plan
    part: str
    machine: str
    expected: Number
    found: Any

    def __str__(self) -> str:
        return f"{self.source} ends part {self.part!r} on {self.machine!r} at {self.found}, not at {self.expected}"


@dataclass
class SolverCheck:
    formulation: str | None = None
    times: int = 0  # how many of the shop's true times were compared
    complete: bool = True
    remark: str = ""  # on what the solver left out
    differences: list[Difference] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

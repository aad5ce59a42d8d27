"""Where another evaluator departs from the timing rule."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cellsched.instances.errors import counted
from cellsched.instances.values import Number
from cellsched.model.plans import Plan

MOST_NAMED = 30  # parts of a cell


class Difference(NamedTuple):
    """The first operation of a plan at which `source` departs from the timing rule.

    Where a user's `milp` departs from its function, there is no `part` and no `machine`.
    """

    source: str
    plan: Plan
    part: str | None
    machine: str | None
    expected: Number
    found: Any

    def __str__(self) -> str:
        if self.part is None:
            disagreement = f"{self.source} gives {self.found}, where its function gives {self.expected}"
            return f"{disagreement}, for the plan {self.plan.text(MOST_NAMED)}"
        return f"{self.source} ends part {self.part!r} on {self.machine!r} at {self.found}, not at {self.expected}"


@dataclass
class SolverCheck:
    threads: int = 1  # of the solver
    formulation: str | None = None
    times: int = 0  # how many of the shop's true times were compared
    objectives: tuple[str, ...] = ()  # whose values were to be compared too
    values: int = 0  # and how many were
    complete: bool = True
    remark: str = ""  # on what the solver left out
    differences: list[Difference] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def remark_on_values(self) -> str:
        if not self.objectives or not self.formulation:
            return ""
        if not self.values:
            return "\nThe solver could not check the objectives, as the shop's numbers are too large for it."
        return f"\nThe solver's own terms agree on {counted(self.values, 'value')} of {', '.join(self.objectives)}."

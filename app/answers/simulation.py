"""What `simulate` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cellsched.instances.instance import Instance
from cellsched.instances.values import Number
from cellsched.model.runtime.buffers import Array

FORMAT = "cellsched-simulation/1"


class ObjectiveOutlook(NamedTuple):
    """Half of the runs are at most `p50`, and 95% at most `p95`."""

    planned: Number
    mean: float
    p50: float
    p95: float


class PartOutlook(NamedTuple):
    """`on_time` is the share of the runs in which it is not late. The next three are of its completion."""

    part: str
    on_time: float
    p50: float
    p95: float
    planned: Number
    due: Number | None


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """How one plan holds up when its times are uncertain.

    Attributes
    ----------
    runs, spread, seed
        The last two are None if the factors were given.
    objectives
        By name: the `planned` value, and the `mean`, `p50` and `p95` of the runs.
    parts
        In the shop's order. Each has `part`, `on_time`, `p50`, `p95`, `planned` and `due`.
    completions
        An array with a row for each run, and a column for each part.
    """

    instance: Instance = field(repr=False)
    runs: int
    spread: float | None
    seed: int | None
    objectives: Mapping[str, ObjectiveOutlook]
    parts: tuple[PartOutlook, ...] = field(repr=False)
    completions: Array = field(repr=False, compare=False)

    @property
    def at_risk(self) -> list[PartOutlook]:
        """The parts that are late in some runs. Those that the plan has on time come first, by their chances."""
        risky = (part for part in self.parts if part.on_time < 1)
        return sorted(risky, key=lambda part: (part.planned > (part.due or 0), part.on_time))

    def to_dict(self) -> dict[str, Any]:
        """As `cellsched simulate --json` writes it."""
        return {
            "format": FORMAT,
            "runs": self.runs,
            "spread": self.spread,
            "seed": self.seed,
            "objectives": {name: outlook._asdict() for name, outlook in self.objectives.items()},
            "parts": [part._asdict() for part in self.parts],
        }

"""The ideal point, as a user's own search gets it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from cellsched.model.objectives.values import Objectives
from cellsched.model.plans import Plan
from cellsched.results.result import Ideal


@dataclass(frozen=True)
class IdealPoint:
    """Each objective's best known value, a plan that reaches it, and a proven lower bound on it."""

    values: Objectives
    plans: tuple[Plan, ...]
    bounds: Objectives
    constraints: tuple[str, ...] = field(default=(), repr=False)  # the names of those that it keeps
    engine: str | None = field(default=None, repr=False)

    @property
    def proven(self) -> Objectives:
        """For each objective, whether its value meets its bound. If not, a better plan may exist."""
        return Objectives({name: value == self.bounds[name] for name, value in self.values.to_dict().items()})

    @classmethod
    def of(
        cls, ideal: Mapping[str, Ideal], plans: Sequence[Plan], constraints: Sequence[str], engine: str | None
    ) -> "IdealPoint":
        values = Objectives({name: entry.value for name, entry in ideal.items()})
        bounds = Objectives({name: entry.bound for name, entry in ideal.items()})
        return cls(values, tuple(plans), bounds, tuple(constraints), engine)

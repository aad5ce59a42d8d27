"""The settings of `gapso`. The paper's own are lost; these were chosen by measurement."""

from dataclasses import dataclass

from cellsched.instances.errors import InputError, shown
from cellsched.instances.values import as_count


@dataclass(frozen=True, kw_only=True)
class GapsoParameters:
    swarm: int = 30  # N
    alpha: int = 2  # the tabu search makes alpha x N plans
    tabu_steps: int = 1000  # 0 leaves the tabu search out, and random plans take its place
    tenure: int = 10
    archive: int = 200
    neighbourhood_tries: int = 30  # failures before the next neighbourhood; 0 leaves that search out
    mutation_steps: int = 100  # local search after a guided mutation
    milp_seeds: bool = True

    def __post_init__(self) -> None:
        for name, least in (("swarm", 1), ("alpha", 1), ("tenure", 1), ("archive", 3)):
            as_count(getattr(self, name), name, least, 2000)
        for name in ("tabu_steps", "neighbourhood_tries", "mutation_steps"):
            as_count(getattr(self, name), name, 0, 10_000)
        if not isinstance(self.milp_seeds, bool):
            raise InputError(f"milp_seeds must be True or False, not {shown(self.milp_seeds)}")

"""The settings of `gapso`. The paper's own are lost; these were chosen by measurement."""

from dataclasses import dataclass, replace
from typing import ClassVar

from cellsched.instances.errors import InputError, shown
from cellsched.instances.values import as_count

AMPLE_EVALUATIONS = 200_000  # with fewer, the swarm and its local searches shrink
LEAST_SWARM = 4


@dataclass(frozen=True, kw_only=True)
class GapsoParameters:
    """Pass it to `solve` as `method`. In a small budget the sizes shrink, so that every step gets its turn.

    Parameters
    ----------
    swarm
        The number of particles, which is the paper's N.
    alpha
        The tabu search makes alpha x N plans, of which the best N become the swarm.
    tabu_steps
        The steps for each of those plans. With 0, random plans take the place of the tabu search.
    tenure
        For so many steps, a move stays tabu.
    archive
        The most plans that the archive keeps.
    neighbourhood_tries
        After so many failures, a particle turns to the next neighbourhood. With 0, that search is left out.
    mutation_steps
        The steps of local search after a guided mutation.
    milp_seeds
        Whether the ideal point's plans seed the search, unless `solve` is given `ideal_seeds`.
    """

    method: ClassVar[str] = "gapso"

    swarm: int = 30
    alpha: int = 2
    tabu_steps: int = 1000
    tenure: int = 10
    archive: int = 200
    neighbourhood_tries: int = 30
    mutation_steps: int = 100
    milp_seeds: bool = True

    def __post_init__(self) -> None:
        for name, least in (("swarm", 1), ("alpha", 1), ("tenure", 1), ("archive", 3)):
            as_count(getattr(self, name), name, least, 2000)
        for name in ("tabu_steps", "neighbourhood_tries", "mutation_steps"):
            as_count(getattr(self, name), name, 0, 10_000)
        if not isinstance(self.milp_seeds, bool):
            raise InputError(f"milp_seeds must be True or False, not {shown(self.milp_seeds)}")


def fitted(parameters: GapsoParameters, evaluations: float, tabu_share: float) -> GapsoParameters:
    """The parameters, made small enough that every step of the algorithm gets its turn within the evaluations."""
    factor = min(1.0, evaluations / AMPLE_EVALUATIONS) ** 0.5

    def shrunk(value: int, wanted: float, least: int) -> int:
        return min(value, max(least, int(wanted)))

    swarm = shrunk(parameters.swarm, factor * parameters.swarm, LEAST_SWARM)
    return replace(
        parameters,
        swarm=swarm,
        tabu_steps=shrunk(parameters.tabu_steps, tabu_share * evaluations / (parameters.alpha * swarm) - 1, 1),
        neighbourhood_tries=shrunk(parameters.neighbourhood_tries, factor * parameters.neighbourhood_tries, 1),
        mutation_steps=shrunk(parameters.mutation_steps, factor * parameters.mutation_steps, 1),
    )

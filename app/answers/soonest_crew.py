"""The crew that ends a step first. Where there are too many crews to try, a good one and a bound."""

from collections import Counter
from functools import cache, partial
from typing import NamedTuple

from cellsched.instances.ticks import Crew, Step, TickNeed
from cellsched.model.floor.crews import unlike_resources
from cellsched.model.floor.placement import Limit, Placement
from cellsched.model.floor.placing import Placing

MOST_TRIALS = 600  # for one step. A count and not a time, so that an answer is the same on every computer


class Soonest(NamedTuple):
    placement: Placement | None  # the best that was found
    bound: int  # no crew ends it sooner

    @property
    def is_exact(self) -> bool:
        return self.placement is not None and self.placement.work.end == self.bound


class CrewChooser:
    """Branch and bound. One more resource never makes an operation end sooner.

    The placer hands one need over as well as can be. With several it may not, and so that gives only a bound.
    """

    def __init__(self, placing: Placing) -> None:
        """Its resources must stay as they are."""
        self.placing = placing
        self.floor = placing.floor
        self._candidates_for = cache(partial(unlike_resources, self.floor, placing.resources))

    def soonest(self, arrivals: list[Limit], step: Step) -> Soonest | None:
        """None if no crew would ever end it."""

        def placed(needs: tuple[TickNeed, ...], crew: Crew) -> Placement | None:
            return self.placing.after(arrivals, step._replace(needs=needs), crew)

        def by_ends(need: TickNeed) -> list[tuple[int, int]]:
            """The step's end if it had only this need, with each resource that could meet that."""
            placements = (placed((need,), (one,)) for one in self._candidates_for(need.pool, len(step.needs)))
            return sorted((placement.work.end, placement.crew[0]) for placement in placements if placement)

        if not step.needs:
            placement = placed((), ())
            return placement and Soonest(placement, placement.work.end)
        needs = [need._replace(fallback=0) for need in step.needs]  # so that like needs are equal
        ranked = {need: by_ends(need) for need in set(needs)}
        if any(len(ranked[need]) < count for need, count in Counter(needs).items()):
            return None
        bound = max(ranked[need][count - 1][0] for need, count in Counter(needs).items())
        best = placed(step.needs, tuple(need.fallback for need in step.needs))
        trials = 0

        def complete(crew: Crew, ranks: dict[TickNeed, int]) -> None:
            """Like needs take their resources in order of rank, so no crew is tried twice."""
            nonlocal best, trials
            need = needs[len(crew)]
            for rank in range(ranks.get(need, -1) + 1, len(ranked[need])):
                end, resource = ranked[need][rank]
                if trials > MOST_TRIALS or (best and best.work.end <= max(end, bound)):
                    return
                if resource in crew:
                    continue
                trials += 1
                placement = placed(step.needs[: len(crew) + 1], (*crew, resource))
                if placement and (best is None or placement.work.end < best.work.end):
                    if len(placement.crew) == len(needs):
                        best = placement
                    else:
                        complete(placement.crew, ranks | {need: rank})

        complete((), {})
        is_exact = trials <= MOST_TRIALS and (
            len(needs) == 1 or self.floor.handover_pools.isdisjoint(need.pool for need in needs)
        )
        return Soonest(best, bound) if not is_exact else best and Soonest(best, best.work.end)

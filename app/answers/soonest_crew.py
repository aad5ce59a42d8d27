"""The crew that ends a step first. Where there are too many crews to try, a good one and a bound."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from cellsched.instances.ticks import Crew, FloorTicks, Step, TickNeed
from cellsched.instances.work import Work, work_from
from cellsched.model.floor.placing import Placement

MOST_TRIALS = 600  # for one step. A count and not a time, so that an answer is the same on every computer


class Soonest(NamedTuple):
    placement: Placement | None  # the best that was found
    bound: int  # no crew ends it sooner

    @property
    def is_exact(self) -> bool:
        return self.placement is not None and self.placement.work.end == self.bound


class CrewChooser:
    """Branch and bound. One more resource never makes an operation end sooner."""

    def __init__(self, floor: FloorTicks, resource_free: Sequence[int]) -> None:
        self.floor = floor
        self.resource_free = resource_free
        self._candidates: dict[tuple[int, int], list[int]] = {}

    def soonest(self, step: Step, earliest: int) -> Soonest | None:
        """None if no crew would ever end it."""
        if not step.needs:
            work = work_from(self.floor, step, (), earliest)
            return work and Soonest(Placement(step, (), work), work.end)
        needs = [need._replace(fallback=0) for need in step.needs]  # so that like needs are equal
        ranked = {need: self._ranked(step, need, earliest) for need in set(needs)}
        if any(len(ranked[need]) < count for need, count in Counter(needs).items()):
            return None
        bound = max(ranked[need][count - 1][0] for need, count in Counter(needs).items())
        best = self._placement(step, tuple(need.fallback for need in step.needs), earliest)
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
                placement = self._placement(step, (*crew, resource), earliest)
                if placement and (best is None or placement.work.end < best.work.end):
                    if len(placement.crew) == len(needs):
                        best = placement
                    else:
                        complete(placement.crew, ranks | {need: rank})

        complete((), {})
        return Soonest(best, bound) if trials > MOST_TRIALS else best and Soonest(best, best.work.end)

    def _placement(self, step: Step, crew: Crew, earliest: int) -> Placement | None:
        """With only its first needs, if the crew is not whole."""
        work = self._work(step._replace(needs=step.needs[: len(crew)]), crew, earliest)
        return work and Placement(step, crew, work)

    def _work(self, step: Step, crew: Crew, earliest: int) -> Work | None:
        return work_from(self.floor, step, crew, max(earliest, *map(self.resource_free.__getitem__, crew)))

    def _ranked(self, step: Step, need: TickNeed, earliest: int) -> list[tuple[int, int]]:
        """The step's end if it had only this need, with each resource that could meet that."""
        only = step._replace(needs=(need,))
        works = ((self._work(only, (one,), earliest), one) for one in self._candidates_for(need.pool, len(step.needs)))
        return sorted((work.end, resource) for work, resource in works if work)

    def _candidates_for(self, pool: int, crew_size: int) -> list[int]:
        """Of resources with the same hours, a crew needs only those that are free first."""
        if (pool, crew_size) not in self._candidates:
            by_hours = defaultdict(list)
            for resource in sorted(self.floor.pools[pool], key=self.resource_free.__getitem__):
                by_hours[id(self.floor.resource_hours[resource])].append(resource)
            self._candidates[pool, crew_size] = [one for alike in by_hours.values() for one in alike[:crew_size]]
        return self._candidates[pool, crew_size]

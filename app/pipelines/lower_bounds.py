"""The lower bounds of one solve, each with its source."""

from typing import NamedTuple

from cellsched.model.objectives import Point

CHEAP = "bound"  # the source of the bounds that every run computes first


class Bound(NamedTuple):
    value: int
    source: str
    trusted: bool  # it comes from our own exact arithmetic


class LowerBounds:
    def __init__(self, cheap: Point) -> None:
        self._bounds = [[Bound(value, CHEAP, True)] for value in cheap]

    def add(self, objective: int, value: int, source: str, trusted: bool) -> None:
        known = self._bounds[objective]
        if not any(bound.value >= value and (bound.source, bound.trusted) == (source, trusted) for bound in known):
            known[:] = [bound for bound in known if (bound.source, bound.trusted) != (source, trusted)]
            known.append(Bound(value, source, trusted))

    def strongest(self, objective: int, best: int) -> Bound:
        """The highest that the best plan does not contradict. Of equals, an engine goes before the cheap bound."""
        standing = (bound for bound in reversed(self._bounds[objective]) if bound.trusted or bound.value <= best)
        return max(standing, key=lambda bound: (bound.value, bound.source != CHEAP))

    @property
    def own(self) -> Point:
        makespan, earliness, tardiness = (max(b.value for b in known if b.trusted) for known in self._bounds)
        return makespan, earliness, tardiness

    def drop_false_claims(self, objective: int, best: int) -> bool:
        """True if there were any."""
        known = self._bounds[objective]
        self._bounds[objective] = [bound for bound in known if bound.trusted or bound.value <= best]
        return len(self._bounds[objective]) < len(known)

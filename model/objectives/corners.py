"""What is known of a front: where a further point could lie, and where a solver has shown that none does.

A *corner* stands for all points that are nowhere above it. The points that a front does not cover are those under its
*open* corners (the local upper bounds of Klamroth, Lacour and Vanderpooten 2015, less one tick).
"""

import math
from collections.abc import Iterable, Sequence
from operator import le

Corner = tuple[float, ...]  # by objective: a whole number, or infinity


def is_under(point: Sequence[float], corner: Sequence[float]) -> bool:
    return all(map(le, point, corner))


def _lowered(corner: Sequence[float], index: int, value: float) -> Corner:
    return (*corner[:index], value, *corner[index + 1 :])


class Corners:
    """Of points with so many objectives.

    >>> corners = Corners(2)
    >>> corners.add_points([(1, 5), (3, 2)])
    >>> corners.rule_out((0, math.inf))
    >>> sorted(corners.open())
    [(2, 4), (inf, 1)]
    """

    def __init__(self, size: int) -> None:
        self._uncovered: list[Corner] = [(math.inf,) * size]
        self._empty: list[Corner] = []
        self._points: set[Corner] = set()
        self.has_false_claims = False

    def add_points(self, points: Iterable[Sequence[int]]) -> None:
        for point in sorted(set(map(tuple, points)) - self._points):
            self._points.add(point)
            self._split_at(point)
            standing = [corner for corner in self._empty if not is_under(point, corner)]
            self.has_false_claims |= len(standing) < len(self._empty)
            self._empty = standing

    def _split_at(self, point: Corner) -> None:
        kept = [corner for corner in self._uncovered if not is_under(point, corner)]
        pieces = {
            _lowered(corner, index, value - 1)
            for corner in self._uncovered
            if is_under(point, corner)
            for index, value in enumerate(point)
        }
        for piece in sorted(pieces, reverse=True):  # so one that is under another comes after it
            if not any(is_under(piece, other) for other in kept):
                kept.append(piece)
        self._uncovered = kept

    def rule_out(self, corner: Corner) -> None:
        """No solution lies under it, unless a known one says otherwise."""
        if any(is_under(point, corner) for point in self._points):
            self.has_false_claims = True
        elif not self.is_ruled_out(corner):
            self._empty = [*(other for other in self._empty if not is_under(other, corner)), corner]

    def rule_out_below(self, corner: Corner, index: int, bound: float) -> None:
        """Within the corner's limits on the other objectives, this one is never below `bound`."""
        self.rule_out(_lowered(corner, index, bound - 1))

    def is_ruled_out(self, corner: Sequence[float]) -> bool:
        return any(is_under(corner, empty) for empty in self._empty)

    def open(self) -> list[Corner]:
        return [corner for corner in self._uncovered if not self.is_ruled_out(corner)]

    def is_proven(self, point: Sequence[int]) -> bool:
        """Whether no solution dominates it."""
        return all(self.is_ruled_out(_lowered(point, index, value - 1)) for index, value in enumerate(point))

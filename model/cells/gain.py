"""Either objective as a linear one: the gain on a value that is to be beaten.

A cell *covers* a visit, or for the objective of moves an operation, if it holds the part and the machine. The *area* is
the number of pairs of a machine and a part in one cell. For efficacy, this is one step of Dinkelbach's method.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from cellsched.instances.visits import Route
from cellsched.model.cells.problem import MOVES, Problem


class Candidate(NamedTuple):
    """A set of machines that a better grouping could have as a cell, and the parts that it could then have."""

    machines: tuple[int, ...]
    parts: tuple[int, ...]


@dataclass(frozen=True)
class Gain:
    """`per_covered * covered - per_area * area - offset`. It is a whole number, and above 0 just for a better value."""

    problem: Problem
    to_beat: Fraction

    @cached_property
    def to_cover(self) -> list[Route]:
        """By part: its operations or its visits, each as the machines of which one must be in its cell."""
        matrix = self.problem.matrix
        if self.problem.objective == MOVES:
            return list(matrix.routes)
        return [tuple((machine,) for machine in visited) for visited in matrix.visits]

    @property
    def per_covered(self) -> int:
        return 1 if self.problem.objective == MOVES else self.to_beat.numerator + self.to_beat.denominator

    @property
    def per_area(self) -> int:
        return 0 if self.problem.objective == MOVES else self.to_beat.numerator

    @cached_property
    def offset(self) -> int:
        count = sum(map(len, self.to_cover))
        return count - int(self.to_beat) if self.problem.objective == MOVES else self.per_area * count

    def bound(self, greatest_gain: int) -> Fraction:
        """On the objective, from one on the gain.

        For efficacy, the gain is `denominator * (efficacy - to_beat) * (visits + voids)`, with voids of 0 or more.
        """
        greatest_gain = max(greatest_gain, 0)
        if self.problem.objective == MOVES:
            return self.to_beat - greatest_gain
        return self.to_beat + Fraction(greatest_gain, self.to_beat.denominator * self.problem.matrix.visit_count)

"""Each part's best cell, where the machines' cells are given. A cell may then be left with no part."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from cellsched.instances.visits import VisitMatrix
from cellsched.model.cells.grouping import Grouping
from cellsched.model.cells.problem import EFFICACY


class Place(NamedTuple):
    """A part in one cell."""

    cell: int
    inside: int
    voids: int
    moves: int


def with_best_parts(matrix: VisitMatrix, machine_cells: Sequence[int], objective: str) -> Grouping:
    """The best grouping that has these cells. The other objective breaks ties.

    Efficacy is a ratio, so the parts are placed again with voids at its price, until it no longer rises.
    """
    places = _places(matrix, machine_cells)
    if objective != EFFICACY:
        places = [_with_fewest_moves(candidates) for candidates in places]
    efficacy = Fraction(0)
    while True:
        chosen = [_best(candidates, efficacy) for candidates in places]
        voids = sum(place.voids for place in chosen)
        reached = Fraction(sum(place.inside for place in chosen), matrix.visit_count + voids)
        if reached == efficacy:
            return Grouping(machine_cells, [place.cell for place in chosen])
        efficacy = reached


def _places(matrix: VisitMatrix, machine_cells: Sequence[int]) -> list[list[Place]]:
    """For each part, the cells that it visits, and the smallest. No other can be its best."""
    machines_in = Counter(machine_cells)
    smallest = min(machines_in, key=machines_in.__getitem__)
    places = []
    for route, machines in zip(matrix.routes, matrix.visits, strict=True):
        inside = Counter(machine_cells[machine] for machine in machines)
        done = Counter(cell for options in route for cell in {machine_cells[machine] for machine in options})
        cells = sorted({*inside, smallest})
        places.append([Place(c, inside[c], machines_in[c] - inside[c], len(route) - done[c]) for c in cells])
    return places


def _with_fewest_moves(places: list[Place]) -> list[Place]:
    fewest = min(place.moves for place in places)
    return [place for place in places if place.moves == fewest]


def _best(places: list[Place], efficacy: Fraction) -> Place:
    above, below = efficacy.as_integer_ratio()
    return max(places, key=lambda place: (below * place.inside - above * place.voids, -place.moves))

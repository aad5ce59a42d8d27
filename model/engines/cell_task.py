"""What the process that holds the model of cells is asked, and what it reports. Importing this loads no solver."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from cellsched.model.cells.gain import Candidate
from cellsched.model.cells.grouping import Grouping
from cellsched.model.cells.problem import Problem

MODULE = "cellsched.model.engines.milp.cells.proof"
MOST_ROWS = 2_000_000  # of a model. Pyomo needs about 0.7 kB for each


class CellTask(NamedTuple):
    problem: Problem
    start: Grouping
    seconds: float
    nodes: int | None
    seed: int
    candidates: Sequence[Candidate] | None = None  # without them, the model is the two-index one


class CellFinding(NamedTuple):
    grouping: Grouping | None = None
    bound: Fraction | None = None
    nodes: int = 0


def row_count(problem: Problem, has_all_links: bool = False) -> int:
    """About how many constraints the two-index model has."""
    matrix = problem.matrix
    machines = len(matrix.machines)
    counts = [machines if has_all_links else len(visited) for visited in matrix.visits]
    links = sum(math.comb(count, 2) + count * (machines - 1) for count in counts)
    return links + machines * len(matrix.parts) + 3 * math.comb(machines, 3) * problem.has_limits

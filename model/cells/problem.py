"""What is asked when cells are formed: the objective and the limits."""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

from cellsched.instances.errors import InputError, check_choice, counted
from cellsched.instances.values import as_count
from cellsched.instances.visits import VisitMatrix
from cellsched.model.cells.grouping import Figures, Grouping

EFFICACY, MOVES = "efficacy", "moves"
OBJECTIVES = (EFFICACY, MOVES)


@dataclass(frozen=True)
class Problem:
    """The limits are as tight as they make each other. Every number of cells in `cell_counts` can be met."""

    matrix: VisitMatrix
    objective: str
    cell_counts: range
    min_machines: int
    max_machines: int

    @property
    def has_limits(self) -> bool:
        machines, parts = len(self.matrix.machines), len(self.matrix.parts)
        is_count_free = self.cell_counts == range(1, min(machines, parts) + 1)
        return not is_count_free or self.min_machines > 1 or self.max_machines < machines

    def value(self, figures: Figures) -> Fraction:
        return figures.efficacy if self.objective == EFFICACY else Fraction(figures.moves)

    def beats(self, value: Fraction, other: Fraction) -> bool:
        return value > other if self.objective == EFFICACY else value < other

    def as_number(self, value: Fraction) -> float:
        """As a user is shown it."""
        return float(value) if self.objective == EFFICACY else int(value)

    def fault(self, grouping: Grouping) -> str | None:
        """Why it is no grouping within the limits, if it is none."""
        machines_in = Counter(grouping.machine_cells)
        if set(grouping.part_cells) - set(machines_in):
            return "a cell has no machine"
        if set(machines_in) - set(grouping.part_cells):
            return "a cell has no part"
        if len(machines_in) not in self.cell_counts:
            return f"it has {counted(len(machines_in), 'cell')}, which the limits do not allow"
        for count in machines_in.values():
            if not self.min_machines <= count <= self.max_machines:
                return f"a cell has {counted(count, 'machine')}, which the limits do not allow"
        return None


def problem_for(
    matrix: VisitMatrix,
    objective: str = EFFICACY,
    cells: int | None = None,
    min_machines: int | None = None,
    max_machines: int | None = None,
) -> Problem:
    """Refuses limits that no grouping meets."""
    check_choice("objective", objective, OBJECTIVES)
    if objective == MOVES and cells is None and max_machines is None:
        raise InputError("one cell has no moves, so the objective 'moves' needs --cells or --max-machines")
    machines = len(matrix.machines)
    least = 1 if min_machines is None else as_count(min_machines, "--min-machines")
    most = machines if max_machines is None else as_count(max_machines, "--max-machines")
    if least > machines:
        raise InputError(f"--min-machines is {least}, but the shop has only {counted(machines, 'machine')}")
    if least > most:
        raise InputError(f"--min-machines is {least}, which is more than --max-machines, {most}")
    if cells is None:
        counts = _possible_counts(matrix, least, most)
    else:
        cells = as_count(cells, "--cells")
        _check_count(matrix, cells, least, most)
        counts = range(cells, cells + 1)
    return Problem(
        matrix,
        objective,
        counts,
        min_machines=max(least, machines - (counts[-1] - 1) * most),
        max_machines=min(most, machines - (counts[0] - 1) * least),
    )


def _possible_counts(matrix: VisitMatrix, least: int, most: int) -> range:
    machines, parts = len(matrix.machines), len(matrix.parts)
    fewest = -(-machines // most)
    if fewest * least > machines:
        sizes = f"exactly {least}" if least == most else f"{least} to {most}"
        raise InputError(f"{machines} machines cannot be split into cells of {sizes}; widen the limits")
    if fewest > parts:
        raise InputError(
            f"with --max-machines {most}, {machines} machines make at least {fewest} cells. "
            f"Each needs a part, but the shop has only {counted(parts, 'part')}"
        )
    return range(fewest, min(machines // least, parts) + 1)


def _check_count(matrix: VisitMatrix, cells: int, least: int, most: int) -> None:
    machines, parts = len(matrix.machines), len(matrix.parts)
    if cells * least > machines:
        raise InputError(
            f"{cells} cells of at least {counted(least, 'machine')} need {cells * least} machines, "
            f"but the shop has only {machines}; lower --cells{' or --min-machines' * (least > 1)}"
        )
    if cells * most < machines:
        raise InputError(
            f"{counted(cells, 'cell')} of at most {counted(most, 'machine')} can hold only {cells * most} "
            f"of the {machines} machines; raise --cells or --max-machines"
        )
    if cells > parts:
        raise InputError(f"{cells} cells need a part each, but the shop has only {parts}; lower --cells")

"""Formed cells in words, for the terminal, the picture and the workbook."""

import math

from cellsched.instances.errors import counted
from cellsched.instances.visits import VisitMatrix
from cellsched.model.cells.problem import MOVES
from cellsched.results.cells.formation import Formation, Layout


def matrix_text(matrix: VisitMatrix) -> str:
    sizes = counted(len(matrix.machines), "machine"), counted(len(matrix.parts), "part")
    return f"{matrix.name}: {', '.join(sizes)}, {counted(matrix.visit_count, 'visit')}"


def layout_text(layout: Layout) -> str:
    efficacy, moves, voids = layout.score
    cells = counted(len(layout.names), "cell")
    return f"{cells}, efficacy {efficacy:.4f}, {counted(moves, 'move')}, {counted(voids, 'void')}"


def verdict(formation: Formation) -> str:
    within = " within the limits" * formation.problem.has_limits
    if formation.status == "optimal":
        better = "fewer moves" if formation.objective == MOVES else "a greater efficacy"
        return f"Optimal: no grouping{within} has {better}."
    opening = "Interrupted" if formation.run.stopped == "interrupted" else "Not proven optimal"
    if formation.objective == MOVES:
        return f"{opening}. Every grouping{within} has at least {counted(int(formation.bound), 'move')}."
    return f"{opening}. No grouping{within} has an efficacy above {math.ceil(formation.bound * 1e4) / 1e4:.4f}."


def gain_text(formation: Formation) -> str | None:
    """On the shop's current cells."""
    if (current := formation.current) is None:
        return None
    if not formation.moved_machines:
        return "The current cells stay: no machine must move."
    change = formation.moves - current.moves
    moves = f"{abs(change):,} {'more' if change > 0 else 'fewer'} move{'s' * (abs(change) > 1)}"
    return (
        f"The new cells have {moves if change else 'as many moves'}, and the efficacy goes from {current.efficacy:.4f} "
        f"to {formation.efficacy:.4f}. For that, {counted(len(formation.moved_machines), 'machine')} must move."
    )


def remarks(formation: Formation) -> list[str]:
    notes = [f"Note: {note}" for note in formation.run.notes]
    return [verdict(formation), *filter(None, [gain_text(formation)]), *notes]

"""The descent: each machine and each part in turn moves to its best cell, until none gains."""

from cellsched.heuristics.cells.arrays import NONE, CellWorkspace, VisitNetwork
from cellsched.heuristics.cells.moves import (
    best_cell,
    can_spare,
    cheapest_cell,
    clear_tally,
    has_room,
    move_tallied,
    take_tally,
    worth,
)
from cellsched.model.runtime.buffers import fill
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import subroutine

LEAST_GAIN = 1e-9  # above a float's noise, and below the least price of a unit of area


@subroutine
def descend(network: VisitNetwork, space: CellWorkspace, side: int, price: float) -> None:
    """The two sides take turns, beginning with `side`. A member that the kick holds sits out its first turn."""
    quiet_turns = 0
    while quiet_turns < 2:
        quiet_turns = 0 if _sweep(network, space, side, price) else quiet_turns + 1
        side = 1 - side


@helper
def _sweep(network: VisitNetwork, space: CellWorkspace, side: int, price: float) -> bool:
    """Returns whether a member moved, or was let go."""
    cell = space.trial.cell
    has_grown = space.has_grown[1 - side]
    cheapest = cheapest_cell(network, space, side)
    is_changed = False
    for member in range(network.first[side], network.first[side + 1]):
        if space.is_stale[member] or has_grown[cell[member]]:
            if space.is_held[member]:
                space.is_held[member] = False
                is_changed = True
                continue
            space.is_stale[member] = False
            if can_spare(network, space, side, cell[member]):
                is_changed |= _improve(network, space, side, member, cheapest, price)
    fill(has_grown, False)
    return is_changed


@helper
def _improve(network: VisitNetwork, space: CellWorkspace, side: int, member: int, cheapest: int, price: float) -> bool:
    source = int(space.trial.cell[member])
    fallback = cheapest if cheapest != NONE and has_room(network, space, side, cheapest) else source
    tallied = take_tally(network, space, member)
    target = best_cell(network, space, side, tallied, fallback, price)
    gains = worth(space, side, target, price) > worth(space, side, source, price) + LEAST_GAIN
    if gains:
        move_tallied(network, space, member, target)
    clear_tally(space, tallied)
    return gains

"""Brings every cell back within the limits on its size, by the moves that lose least."""

from cellsched.heuristics.cells.arrays import MACHINES, NONE, PARTS, CellWorkspace, VisitNetwork
from cellsched.heuristics.cells.moves import best_cell, can_spare, cheapest_cell, clear_tally, move, take_tally, worth
from cellsched.heuristics.random_numbers import below
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import subroutine

FEWEST_CANDIDATES = 32  # for one move. A cell that needs many moves does not look at every member for each
HELD_LOSS = 1e9  # so that the kick is undone only if nothing else can be done


@subroutine
def repair(network: VisitNetwork, space: CellWorkspace, price: float) -> None:
    """The number of cells is within its limits, so a repair exists."""
    size = space.trial.size
    for side in (MACHINES, PARTS):
        for cell in range(space.trial.totals[0].cells):
            while size[side, cell] > network.max_size[side]:
                _mend(network, space, side, cell, network.max_size[side] - size[side, cell], price)
        for cell in range(space.trial.totals[0].cells):
            while size[side, cell] < network.min_size[side]:
                _mend(network, space, side, cell, network.min_size[side] - size[side, cell], price)


@subroutine
def _mend(network: VisitNetwork, space: CellWorkspace, side: int, cell: int, lack: int, price: float) -> None:
    """Moves one member into the cell, or out of it if the lack is negative."""
    members = network.first[side + 1] - network.first[side]
    candidates = max(FEWEST_CANDIDATES, members // abs(lack))
    cheapest = cheapest_cell(network, space, side)
    offset = below(space.random, members)
    chosen = NONE
    chosen_target = NONE
    least_loss = 2 * HELD_LOSS
    for turn in range(members):
        member = network.first[side] + (offset + turn) % members
        source = int(space.trial.cell[member])
        if not _may_go(network, space, side, source, cell, lack):
            continue
        tallied = take_tally(network, space, member)
        target = cell if lack > 0 else best_cell(network, space, side, tallied, cheapest, price)
        loss = worth(space, side, source, price) - worth(space, side, target, price) + HELD_LOSS * space.is_held[member]
        clear_tally(space, tallied)
        if loss < least_loss:
            chosen = member
            chosen_target = target
            least_loss = loss
        candidates -= 1
        if candidates == 0:
            break
    move(network, space, chosen, chosen_target)


@helper
def _may_go(network: VisitNetwork, space: CellWorkspace, side: int, source: int, cell: int, lack: int) -> bool:
    return can_spare(network, space, side, source) if lack > 0 else source == cell

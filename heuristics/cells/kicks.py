"""The kicks, which take a grouping out of its local optimum. They keep the number of cells within its limits."""

from cellsched.heuristics.cells.arrays import MACHINES, PARTS, CellWorkspace, VisitNetwork
from cellsched.heuristics.cells.moves import move
from cellsched.heuristics.random_numbers import below, uniform
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import subroutine

SHIFT_SHARE = 0.55  # of the kicks. The others open a cell, merge two, or do both
FURTHER_SHIFT_CHANCE = 0.4
BLIND_CHANCE = 0.2  # that a member goes to any cell, and not to a neighbour's


@subroutine
def kick(network: VisitNetwork, space: CellWorkspace) -> int:
    """Returns the side that it has changed most."""
    side = below(space.random, 2)
    cells = space.trial.totals[0].cells
    if uniform(space.random) < SHIFT_SHARE and cells > 1:
        _shift(network, space, side)
        return side
    change = below(space.random, 3) - 1
    if not network.min_cells <= cells + change <= network.max_cells:
        change = 0
    if change <= 0 and cells > 1:
        _merge(network, space, side)
    if space.trial.totals[0].cells < cells + change:
        _open(network, space, side)
    return side


@helper
def _shift(network: VisitNetwork, space: CellWorkspace, side: int) -> None:
    """Moves a member to another cell, and perhaps some more."""
    while True:
        member = _any_member(network, space, side)
        _move_and_hold(network, space, member, _other_cell(network, space, member))
        if uniform(space.random) > FURTHER_SHIFT_CHANCE:
            return


@helper
def _merge(network: VisitNetwork, space: CellWorkspace, side: int) -> None:
    """Empties one cell into another. The last cell takes its number."""
    trial = space.trial
    first = _any_member(network, space, side)
    source = int(trial.cell[first])
    target = _other_cell(network, space, first)
    for member in range(len(trial.cell)):
        if trial.cell[member] == source:
            move(network, space, member, target)
    trial.totals[0].cells -= 1
    last = trial.totals[0].cells
    for member in range(len(trial.cell)):
        if trial.cell[member] == last:
            trial.cell[member] = source
    for own_side in (MACHINES, PARTS):
        trial.size[own_side, source] = trial.size[own_side, last]
        trial.size[own_side, last] = 0
        space.has_grown[own_side, source] = space.has_grown[own_side, last]


@helper
def _open(network: VisitNetwork, space: CellWorkspace, side: int) -> None:
    """Founds a cell with one member of the other side, and some of its neighbours on this side."""
    target = space.trial.totals[0].cells
    space.trial.totals[0].cells += 1
    founder = _any_member(network, space, 1 - side)
    _move_and_hold(network, space, founder, target)
    share = uniform(space.random)
    neighbours = network.neighbours
    for at in range(neighbours.starts[founder], neighbours.starts[founder + 1]):
        if uniform(space.random) < share:
            move(network, space, int(neighbours.items[at]), target)


@helper
def _move_and_hold(network: VisitNetwork, space: CellWorkspace, member: int, target: int) -> None:
    move(network, space, member, target)
    space.is_held[member] = True


@subroutine
def _any_member(network: VisitNetwork, space: CellWorkspace, side: int) -> int:
    """Half of the time, each cell is as likely as the next, so that small cells get their turn."""
    members = network.first[side + 1] - network.first[side]
    offset = below(space.random, members)
    if below(space.random, 2):
        cell = below(space.random, space.trial.totals[0].cells)
        for turn in range(members):
            member = network.first[side] + (offset + turn) % members
            if space.trial.cell[member] == cell:
                return member
    return network.first[side] + offset


@subroutine
def _other_cell(network: VisitNetwork, space: CellWorkspace, member: int) -> int:
    """Usually that of a neighbour in another cell."""
    cell = space.trial.cell
    start = int(network.neighbours.starts[member])
    count = int(network.neighbours.starts[member + 1]) - start
    if uniform(space.random) > BLIND_CHANCE:
        for _ in range(count):
            neighbour = network.neighbours.items[start + below(space.random, count)]
            if cell[neighbour] != cell[member]:
                return int(cell[neighbour])
    cells = space.trial.totals[0].cells
    return (cell[member] + 1 + below(space.random, cells - 1)) % cells

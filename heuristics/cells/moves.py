"""Moving one machine or part: what it would cover in each cell, its best cell, and the move itself."""

from cellsched.heuristics.cells.arrays import MACHINES, NONE, CellWorkspace, VisitNetwork, side_of
from cellsched.model.runtime.buffers import Array
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import subroutine


@helper
def _has_other_option(network: VisitNetwork, cell: Array, choice: int, machine: int, target: int) -> bool:
    """Whether an option other than `machine` is in the cell `target`."""
    options = network.options
    for at in range(options.starts[choice], options.starts[choice + 1]):
        if options.items[at] != machine and cell[options.items[at]] == target:
            return True
    return False


@helper
def _is_first_in_cell(network: VisitNetwork, cell: Array, choice: int, at: int) -> bool:
    options = network.options
    for before in range(options.starts[choice], at):  # noqa: SIM110
        if cell[options.items[before]] == cell[options.items[at]]:
            return False
    return True


@helper
def _count(space: CellWorkspace, target: int, tallied: int) -> int:
    space.tallied[tallied] = target
    is_new = space.tally[target] == 0
    space.tally[target] += 1
    return tallied + is_new


@helper
def take_tally(network: VisitNetwork, space: CellWorkspace, member: int) -> int:
    """Fills `space.tally`, and returns the length of `space.tallied`. `clear_tally` must follow."""
    cell = space.trial.cell
    links = network.links
    options = network.options
    tallied = 0
    for at in range(links.starts[member], links.starts[member + 1]):
        tallied = _count(space, cell[links.items[at]], tallied)
    for place in range(network.choices.starts[member], network.choices.starts[member + 1]):
        choice = network.choices.items[place]
        if side_of(network, member) == MACHINES:
            target = cell[network.owners[choice]]
            if not _has_other_option(network, cell, choice, member, target):
                tallied = _count(space, target, tallied)
        else:
            for at in range(options.starts[choice], options.starts[choice + 1]):
                if _is_first_in_cell(network, cell, choice, at):
                    tallied = _count(space, cell[options.items[at]], tallied)
    return tallied


@helper
def clear_tally(space: CellWorkspace, tallied: int) -> None:
    for index in range(tallied):
        space.tally[space.tallied[index]] = 0


@helper
def worth(space: CellWorkspace, side: int, target: int, price: float) -> float:
    """Of the tallied member in a cell."""
    return space.tally[target] - price * space.trial.size[1 - side, target]


@helper
def has_room(network: VisitNetwork, space: CellWorkspace, side: int, target: int) -> bool:
    return space.trial.size[side, target] < network.max_size[side]


@helper
def can_spare(network: VisitNetwork, space: CellWorkspace, side: int, source: int) -> bool:
    return space.trial.size[side, source] > network.min_size[side]


@helper
def cheapest_cell(network: VisitNetwork, space: CellWorkspace, side: int) -> int:
    """Of the cells with room on this side, the one with the fewest members on the other. NONE if all are full."""
    sizes = space.trial.size[1 - side]
    cheapest = NONE
    for target in range(space.trial.totals[0].cells):
        if has_room(network, space, side, target) and (cheapest == NONE or sizes[target] < sizes[cheapest]):
            cheapest = target
    return cheapest


@helper
def best_cell(network: VisitNetwork, space: CellWorkspace, side: int, tallied: int, fallback: int, price: float) -> int:
    """Of `fallback` and the tallied cells with room, the one in which the tallied member is worth most."""
    best = fallback
    most = worth(space, side, fallback, price)
    for index in range(tallied):
        target = int(space.tallied[index])
        value = worth(space, side, target, price)
        if value > most and has_room(network, space, side, target):
            best = target
            most = value
    return best


@helper
def move_tallied(network: VisitNetwork, space: CellWorkspace, member: int, target: int) -> None:
    trial = space.trial
    side = side_of(network, member)
    source = trial.cell[member]
    trial.totals[0].covered += space.tally[target] - space.tally[source]
    trial.totals[0].area += trial.size[1 - side, target] - trial.size[1 - side, source]
    trial.size[side, source] -= 1
    trial.size[side, target] += 1
    trial.cell[member] = target
    space.has_grown[side, target] = True
    neighbours = network.neighbours
    for at in range(neighbours.starts[member], neighbours.starts[member + 1]):
        space.is_stale[neighbours.items[at]] = True


@subroutine
def move(network: VisitNetwork, space: CellWorkspace, member: int, target: int) -> None:
    """Whatever the limits. The descent will look at the member again."""
    tallied = take_tally(network, space, member)
    move_tallied(network, space, member, target)
    clear_tally(space, tallied)
    space.is_stale[member] = True

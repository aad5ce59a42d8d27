"""The kernels that Python calls: take a grouping up, and kick it while the temperature falls."""

import math

from cellsched.heuristics.cells.arrays import (
    MACHINES,
    PARTS,
    CellWorkspace,
    VisitNetwork,
    copy_cells,
    gain_on,
    price_of,
)
from cellsched.heuristics.cells.descent import LEAST_GAIN, descend
from cellsched.heuristics.cells.kicks import kick
from cellsched.heuristics.cells.moves import clear_tally, take_tally
from cellsched.heuristics.cells.repair import repair
from cellsched.heuristics.random_numbers import uniform
from cellsched.model.runtime.buffers import Array, fill
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel


@kernel
def take_up(network: VisitNetwork, space: CellWorkspace, cell: Array, cells: int) -> None:
    """Makes the current grouping from each member's cell: repaired, and at the foot of its descent."""
    trial = space.trial
    fill(trial.size[MACHINES], 0)
    fill(trial.size[PARTS], 0)
    for side in (MACHINES, PARTS):
        for member in range(network.first[side], network.first[side + 1]):
            trial.cell[member] = cell[member]
            trial.size[side, cell[member]] += 1
    totals = trial.totals[0]
    totals.cells = cells
    totals.covered = 0
    totals.area = 0
    for part in range(network.first[PARTS], network.first[-1]):
        tallied = take_tally(network, space, part)
        totals.covered += space.tally[cell[part]]
        totals.area += trial.size[MACHINES, cell[part]]
        clear_tally(space, tallied)
    repair(network, space, price_of(network, trial))
    _accept(network, space)


@kernel
def anneal(network: VisitNetwork, space: CellWorkspace, kicks: int, temperature: float, cooling: float) -> None:
    """After each kick, the temperature falls by `cooling`."""
    for _ in range(kicks):
        price = price_of(network, space.current)
        side = kick(network, space)
        repair(network, space, price)
        descend(network, space, 1 - side, price)
        gain = gain_on(network, space.trial, space.current)
        if abs(gain) < LEAST_GAIN:
            copy_cells(space.current, space.trial)
        elif gain > temperature * math.log(uniform(space.random)):
            _accept(network, space)
        else:
            copy_cells(space.trial, space.current)
        temperature -= cooling


@helper
def _accept(network: VisitNetwork, space: CellWorkspace) -> None:
    """A kick's descent looks only at the members near it. This one looks at all."""
    fill(space.is_stale, True)
    descend(network, space, PARTS, price_of(network, space.trial))
    copy_cells(space.current, space.trial)
    if space.best.totals[0].cells == 0 or gain_on(network, space.trial, space.best) > LEAST_GAIN:
        copy_cells(space.best, space.trial)

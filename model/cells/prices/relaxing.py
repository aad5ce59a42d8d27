"""Moves the prices until no known set of machines makes a profit, by the relaxation method of Agmon and Motzkin.

Each step keeps the sum of all prices as it is.
"""

from typing import NamedTuple

from cellsched.model.cells.prices.pricing import CellPrices
from cellsched.model.runtime.buffers import Array
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer

OVERSHOOT = 1.7  # of a step. It must be below 2


@by_pointer
class KnownSets(NamedTuple):
    machines: Array  # by set and machine
    worth: Array  # by set and part


class Weights(NamedTuple):
    """How far the prices of a machine and of a cell move, where that of a part moves by 1."""

    machine: float
    cell: float
    cells: float  # how often the price of a cell counts in the sum


@kernel
def relax(known: KnownSets, prices: CellPrices, weights: Weights, passes: int, tolerance: float) -> float:
    """Returns the greatest profit that the last pass has met."""
    greatest = 0.0
    for _ in range(passes):
        greatest = 0.0
        for index in range(len(known.worth)):
            profit = _profit(known.machines[index], known.worth[index], prices)
            greatest = max(greatest, profit)
            if profit > tolerance / 2:
                _raise_prices(known.machines[index], known.worth[index], prices, weights, OVERSHOOT * profit)
        if greatest <= tolerance:
            break
    return greatest


@helper
def _sure_part(worth: Array, prices: CellPrices) -> int:
    """One that joins the set: the first that gains there, or else the one that loses least."""
    sure = 0
    for part in range(len(worth)):
        if worth[part] > prices.parts[part]:
            return part
        if worth[part] - prices.parts[part] > worth[sure] - prices.parts[sure]:
            sure = part
    return sure


@helper
def _profit(machines: Array, worth: Array, prices: CellPrices) -> float:
    sure = _sure_part(worth, prices)
    profit = min(worth[sure] - prices.parts[sure], 0.0) - prices.cell[0]
    for part in range(len(worth)):
        profit += max(worth[part] - prices.parts[part], 0.0)
    for machine in range(len(machines)):
        profit -= prices.machines[machine] * machines[machine]
    return profit


@helper
def _raise_prices(machines: Array, worth: Array, prices: CellPrices, weights: Weights, amount: float) -> None:
    """Makes the set and its parts dearer by `amount`, and everything cheaper by as much."""
    sure = _sure_part(worth, prices)
    joining = 0.0
    for part in range(len(worth)):
        joining += worth[part] > prices.parts[part] or part == sure
    for machine in range(len(machines)):
        joining += weights.machine * machines[machine]
    in_sum = joining + weights.cell * weights.cells
    share = in_sum / (len(worth) + weights.machine * len(machines) + weights.cell * weights.cells**2)
    length = joining + weights.cell - share * in_sum
    if length < 1e-6:  # the set is the whole shop, whose price is the sum
        return
    step = amount / length
    for part in range(len(worth)):
        prices.parts[part] += step * ((worth[part] > prices.parts[part] or part == sure) - share)
    for machine in range(len(machines)):
        prices.machines[machine] += step * weights.machine * (machines[machine] - share)
    prices.cell[0] += step * weights.cell * (1 - share * weights.cells)

"""Random moves and the crossover that `gapso` and `nsga2` share. Each reads a valid plan and writes a valid one."""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.chance import below, new_state
from cellsched.model.arrays import FREE_CELL, Array, Shop, copy, fill
from cellsched.model.jit import helper, kernel
from cellsched.model.plan import cell_of, entry, part_of

SWAPS = 4  # the neighbourhood after insertions of 1, 2 and 3 elements


class Bench(NamedTuple):
    """The shop, the random state and the scratch space that moves need."""

    shop: Shop
    chance: Array
    draft: Array  # a plan whose cells may be scattered
    by_cell: Array
    by_part: Array


def new_bench(shop: Shop, rng: np.random.Generator) -> Bench:
    parts, cells = len(shop.due), len(shop.lag)
    return Bench(shop, new_state(rng), np.zeros(parts, np.int32), np.zeros(cells + 1, np.int64), np.zeros(parts, bool))


@helper
def regroup(bench: Bench, like: Array, target: Array) -> None:
    """Writes the draft with each cell's parts side by side. Cells keep their order in `like`; new ones come last."""
    slot = bench.by_cell  # first minus each cell's count, then its next position
    fill(slot, 0)
    for packed in bench.draft:
        slot[cell_of(packed)] -= 1
    filled = 1
    for row in (like, bench.draft):
        for packed in row:
            if slot[cell_of(packed)] < 0:
                slot[cell_of(packed)], filled = filled, filled - slot[cell_of(packed)]
    for packed in bench.draft:
        target[slot[cell_of(packed)] - 1] = packed
        slot[cell_of(packed)] += 1


@helper
def rotate(row: Array, first: int, middle: int, stop: int) -> None:
    """Exchanges row[first:middle] and row[middle:stop]."""
    for low, high in ((first, middle - 1), (middle, stop - 1), (first, stop - 1)):
        while low < high:
            row[low], row[high] = row[high], row[low]
            low, high = low + 1, high - 1


@helper
def in_cell(shop: Shop, packed: int, cell: int) -> int:
    """The same part in `cell`, unless it is pinned."""
    return entry(part_of(packed), cell) if shop.pin[part_of(packed)] == FREE_CELL else np.int64(packed)  # type: ignore[return-value]


@kernel
def shift(bench: Bench, source: Array, target: Array, origin: int, length: int, goal: int) -> None:
    """Moves `length` parts from `origin` so that they begin at `goal`, where they join the cell that they find.

    With length 1 and goal < origin this is the circular right shift of the positions from goal to origin.
    """
    copy(bench.draft, source)
    if goal < origin:
        rotate(bench.draft, goal, origin, origin + length)
    else:
        rotate(bench.draft, origin, origin + length, goal + length)
    cell = cell_of(source[goal if goal < origin else goal + length - 1])
    for position in range(goal, goal + length):
        bench.draft[position] = in_cell(bench.shop, bench.draft[position], cell)
    regroup(bench, source, target)


@helper
def _swap_parts(bench: Bench, source: Array, target: Array) -> None:
    draft = bench.draft
    copy(draft, source)
    for _ in range(1 + below(bench.chance, 2)):
        a, b = below(bench.chance, len(draft)), below(bench.chance, len(draft))
        at_a, at_b = draft[a], draft[b]
        draft[a], draft[b] = in_cell(bench.shop, at_b, cell_of(at_a)), in_cell(bench.shop, at_a, cell_of(at_b))
    regroup(bench, source, target)


@kernel
def reorder_parts(bench: Bench, source: Array, target: Array, neighbourhood: int) -> None:
    """Neighbourhoods 1 to 3 insert that many parts elsewhere; SWAPS exchanges pairs."""
    if neighbourhood == SWAPS:
        _swap_parts(bench, source, target)
    else:
        length = min(neighbourhood, len(source))
        places = len(source) - length + 1
        shift(bench, source, target, below(bench.chance, places), length, below(bench.chance, places))


@kernel
def reorder_cells(bench: Bench, source: Array, target: Array, neighbourhood: int) -> None:
    """Neighbourhoods 1 to 3 insert that many cells elsewhere; SWAPS exchanges two."""
    starts, blocks = bench.by_cell, 0
    for position in range(len(source)):
        if position == 0 or cell_of(source[position]) != cell_of(source[position - 1]):
            starts[blocks] = position
            blocks += 1
    starts[blocks] = len(source)
    copy(target, source)
    if blocks < 2:
        return
    length = 1 if neighbourhood == SWAPS else min(neighbourhood, blocks - 1)
    a = below(bench.chance, blocks - length + 1)
    b = (a + 1 + below(bench.chance, blocks - length)) % (blocks - length + 1)
    low, high = min(a, b), max(a, b)
    middle = a if b < a else a + length
    if neighbourhood == SWAPS:
        rotate(target, starts[low], starts[high], starts[high + 1])
        size = starts[high + 1] - starts[high]
        rotate(target, starts[low] + size, starts[low + 1] + size, starts[high + 1])
    else:
        rotate(target, starts[low], starts[middle], starts[high + length])


@kernel
def reassign(bench: Bench, source: Array, target: Array) -> None:
    """Puts one part in a random cell; or, one time in four, lets two cells trade all their parts."""
    position, cell = below(bench.chance, len(source)), below(bench.chance, len(bench.shop.lag))
    copy(bench.draft, source)
    if below(bench.chance, 4):
        bench.draft[position] = in_cell(bench.shop, source[position], cell)
        regroup(bench, source, target)
        return
    own = cell_of(source[position])
    for index in range(len(source)):
        if cell_of(source[index]) in (own, cell):
            bench.draft[index] = in_cell(bench.shop, source[index], own + cell - cell_of(source[index]))
    regroup(bench, bench.draft, target)


@kernel
def neighbour(bench: Bench, source: Array, target: Array, neighbourhood: int) -> None:
    """One random move on the part order (mostly), the cell order or the parts' cells."""
    decision = below(bench.chance, 10) if len(bench.shop.lag) > 1 else 2
    if decision == 0:
        reorder_cells(bench, source, target, neighbourhood)
    elif decision == 1:
        reassign(bench, source, target)
    else:
        reorder_parts(bench, source, target, neighbourhood)


@kernel
def mutate(bench: Bench, source: Array, target: Array) -> None:
    """A move from a random neighbourhood, with single insertions the likeliest."""
    neighbour(bench, source, target, max(1, below(bench.chance, SWAPS + 3) - 2))


@kernel
def order_crossover(bench: Bench, mother: Array, father: Array, child: Array) -> None:
    """OX: a stretch of the mother stays in place, and the other parts follow in the father's order and cells."""
    a, b = below(bench.chance, len(mother)), below(bench.chance, len(mother))
    first, stop = min(a, b), max(a, b) + 1
    fill(bench.by_part, False)
    for position in range(first, stop):
        bench.draft[position] = mother[position]
        bench.by_part[part_of(mother[position])] = True
    position = 0
    for packed in father:
        if not bench.by_part[part_of(packed)]:
            position = stop if position == first else position
            bench.draft[position] = packed
            position += 1
    regroup(bench, mother, child)

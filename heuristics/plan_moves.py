"""The move set of the paper's plans."""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics import move_set
from cellsched.heuristics.constructive import random_rows
from cellsched.heuristics.guidance import Guidance, count_features, draw, draw_position
from cellsched.heuristics.move_set import SWAPS
from cellsched.heuristics.orders import move_run, rotate
from cellsched.heuristics.random_numbers import below, new_state
from cellsched.model.front import BaseFront
from cellsched.model.priority.arrays import FREE_CELL, ShopArrays, evaluate, machine_clocks
from cellsched.model.priority.plan import CELL_BITS, CELL_MASK, cell_of, entry, part_of
from cellsched.model.runtime.buffers import Array, copy, fill
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer


@by_pointer
class PlanWorkspace(NamedTuple):
    """The shop, the random state and the scratch space that moves need."""

    arrays: ShopArrays
    random_state: Array
    draft: Array  # a plan whose cells may be scattered
    by_cell: Array
    by_part: Array
    free: Array  # by machine


class PlanMoves:
    def __init__(self, front: BaseFront, arrays: ShopArrays) -> None:
        self.front = front
        self.arrays = arrays
        self.effort = len(self.arrays.time)

    def new_workspace(self, rng: np.random.Generator) -> PlanWorkspace:
        parts = len(self.arrays.terms)
        return PlanWorkspace(
            arrays=self.arrays,
            random_state=new_state(rng),
            draft=np.zeros(parts, np.int32),
            by_cell=np.zeros(len(self.arrays.lag) + 1, np.int64),
            by_part=np.zeros(parts, bool),
            free=machine_clocks(self.arrays),
        )

    def random_rows(self, count: int, rng: np.random.Generator) -> Array:
        return random_rows(self.arrays, count, rng)

    def guidance_from(self, rows: Array) -> Guidance:
        return count_features(rows >> CELL_BITS, rows & CELL_MASK, len(self.arrays.terms), len(self.arrays.lag))


@move_set.objectives.register(PlanWorkspace)
@helper
def objectives(workspace: PlanWorkspace, row: Array) -> tuple[int, int, int]:
    return evaluate(workspace.arrays, workspace.free, row)


@move_set.positions.register(PlanWorkspace)
@helper
def positions(workspace: PlanWorkspace) -> int:
    return len(workspace.draft)


@helper
def regroup(workspace: PlanWorkspace, like: Array, target: Array) -> None:
    """Writes the draft with each cell's parts side by side. Cells keep their order in `like`; new ones come last."""
    slot = workspace.by_cell  # first minus each cell's count, then its next position
    fill(slot, 0)
    for packed in workspace.draft:
        slot[cell_of(packed)] -= 1
    filled = 1
    for row in (like, workspace.draft):
        for packed in row:
            if slot[cell_of(packed)] < 0:
                slot[cell_of(packed)], filled = filled, filled - slot[cell_of(packed)]
    for packed in workspace.draft:
        target[slot[cell_of(packed)] - 1] = packed
        slot[cell_of(packed)] += 1


@helper
def in_cell(arrays: ShopArrays, packed: int, cell: int) -> int:
    """The same part in `cell`, unless it is pinned."""
    return entry(part_of(packed), cell) if arrays.pin[part_of(packed)] == FREE_CELL else np.int64(packed)  # type: ignore[return-value]


@move_set.shift.register(PlanWorkspace)
@kernel
def shift(workspace: PlanWorkspace, source: Array, target: Array, origin: int, length: int, goal: int) -> None:
    """Moves `length` parts from `origin` so that they begin at `goal`, where they join the cell that they find.

    With length 1 and goal < origin this is the circular right shift of the positions from goal to origin.
    """
    copy(workspace.draft, source)
    move_run(workspace.draft, origin, length, goal)
    cell = cell_of(source[goal if goal < origin else goal + length - 1])
    for position in range(goal, goal + length):
        workspace.draft[position] = in_cell(workspace.arrays, workspace.draft[position], cell)
    regroup(workspace, source, target)


@helper
def _swap_parts(workspace: PlanWorkspace, source: Array, target: Array) -> None:
    draft = workspace.draft
    copy(draft, source)
    for _ in range(1 + below(workspace.random_state, 2)):
        a, b = below(workspace.random_state, len(draft)), below(workspace.random_state, len(draft))
        at_a, at_b = draft[a], draft[b]
        draft[a], draft[b] = (
            in_cell(workspace.arrays, at_b, cell_of(at_a)),
            in_cell(workspace.arrays, at_a, cell_of(at_b)),
        )
    regroup(workspace, source, target)


@kernel
def reorder_parts(workspace: PlanWorkspace, source: Array, target: Array, neighbourhood: int) -> None:
    """Neighbourhoods 1 to 3 insert that many parts elsewhere; SWAPS exchanges pairs."""
    if neighbourhood == SWAPS:
        _swap_parts(workspace, source, target)
    else:
        length = min(neighbourhood, len(source))
        places = len(source) - length + 1
        shift(
            workspace,
            source,
            target,
            below(workspace.random_state, places),
            length,
            below(workspace.random_state, places),
        )


@kernel
def reorder_cells(workspace: PlanWorkspace, source: Array, target: Array, neighbourhood: int) -> None:
    """Neighbourhoods 1 to 3 insert that many cells elsewhere; SWAPS exchanges two."""
    starts, blocks = workspace.by_cell, 0
    for position in range(len(source)):
        if position == 0 or cell_of(source[position]) != cell_of(source[position - 1]):
            starts[blocks] = position
            blocks += 1
    starts[blocks] = len(source)
    copy(target, source)
    if blocks < 2:
        return
    length = 1 if neighbourhood == SWAPS else min(neighbourhood, blocks - 1)
    a = below(workspace.random_state, blocks - length + 1)
    b = (a + 1 + below(workspace.random_state, blocks - length)) % (blocks - length + 1)
    low, high = min(a, b), max(a, b)
    middle = a if b < a else a + length
    if neighbourhood == SWAPS:
        rotate(target, starts[low], starts[high], starts[high + 1])
        size = starts[high + 1] - starts[high]
        rotate(target, starts[low] + size, starts[low + 1] + size, starts[high + 1])
    else:
        rotate(target, starts[low], starts[middle], starts[high + length])


@move_set.reassign.register(PlanWorkspace)
@kernel
def reassign(workspace: PlanWorkspace, source: Array, target: Array) -> None:
    """Mostly puts one part in a random cell. Else parts trade places, or two cells trade all their parts.

    Those two keep the sizes of the cells, which a constraint may leave no room to change.
    """
    kind = below(workspace.random_state, 5)
    if kind == 0:
        _swap_parts(workspace, source, target)
        return
    position, cell = (
        below(workspace.random_state, len(source)),
        below(workspace.random_state, len(workspace.arrays.lag)),
    )
    copy(workspace.draft, source)
    if kind > 1:
        workspace.draft[position] = in_cell(workspace.arrays, source[position], cell)
        regroup(workspace, source, target)
        return
    old_cell = cell_of(source[position])
    for index in range(len(source)):
        if cell_of(source[index]) in (old_cell, cell):
            workspace.draft[index] = in_cell(workspace.arrays, source[index], old_cell + cell - cell_of(source[index]))
    regroup(workspace, workspace.draft, target)


@move_set.neighbour.register(PlanWorkspace)
@kernel
def neighbour(workspace: PlanWorkspace, source: Array, target: Array, neighbourhood: int) -> None:
    """One random move on the part order (mostly), the cell order or the parts' cells."""
    decision = below(workspace.random_state, 10) if len(workspace.arrays.lag) > 1 else 2
    if decision == 0:
        reorder_cells(workspace, source, target, neighbourhood)
    elif decision == 1:
        reassign(workspace, source, target)
    else:
        reorder_parts(workspace, source, target, neighbourhood)


@move_set.order_crossover.register(PlanWorkspace)
@kernel
def order_crossover(workspace: PlanWorkspace, mother: Array, father: Array, child: Array) -> None:
    """OX: a stretch of the mother stays in place, and the other parts follow in the father's order and cells."""
    a, b = below(workspace.random_state, len(mother)), below(workspace.random_state, len(mother))
    first, stop = min(a, b), max(a, b) + 1
    fill(workspace.by_part, False)
    for position in range(first, stop):
        workspace.draft[position] = mother[position]
        workspace.by_part[part_of(mother[position])] = True
    position = 0
    for packed in father:
        if not workspace.by_part[part_of(packed)]:
            position = stop if position == first else position
            workspace.draft[position] = packed
            position += 1
    regroup(workspace, mother, child)


@move_set.disturb.register(PlanWorkspace)
@kernel
def disturb(workspace: PlanWorkspace, guidance: Guidance, source: Array, target: Array) -> None:
    origin = below(workspace.random_state, len(source))
    part = part_of(source[origin])
    goal = draw_position(workspace.random_state, guidance, part, len(source))
    cell = draw(workspace.random_state, guidance.cells[part])
    copy(workspace.draft, source)
    workspace.draft[origin] = in_cell(workspace.arrays, source[origin], cell)
    move_run(workspace.draft, origin, 1, goal)
    regroup(workspace, source, target)

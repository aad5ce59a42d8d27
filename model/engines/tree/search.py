"""The depth-first search. It runs in slices, so that it can be stopped, and resumed, at any time."""

from typing import NamedTuple

import numpy as np

from cellsched.instances.ticks import Ticks
from cellsched.model.engines.solvers import PAPER_PLANS_ONLY
from cellsched.model.engines.tree.memory import MOST_BYTES, Memory, new_memories, seen_better
from cellsched.model.engines.tree.node import (
    EARLINESS,
    FREE,
    MAKESPAN,
    OPEN_CELLS,
    TARDINESS,
    UNUSED_CELLS,
    WAITING,
    BoundData,
    bound_parts,
    coming_earliness,
    new_bound_data,
    queueing_cost,
)
from cellsched.model.front import Front, Store, is_covered, offer
from cellsched.model.objectives import Point
from cellsched.model.priority.arrays import ShopArrays, costs, machine_clocks, place
from cellsched.model.priority.plan import cell_of, entry, part_of
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array, copy, integers
from cellsched.model.runtime.jit import helper, kernel

MOST_PARTS = MOST_CELLS = 62  # sets are bits of one integer
STEPS_PER_SLICE = 2_000_000


class Tree(NamedTuple):
    arrays: ShopArrays
    bound_data: BoundData
    memories: tuple[Memory, Memory]
    nodes: Array  # the path from the root, one node for each depth
    row: Array
    branches: Array  # every allowed (part, cell), in the order of trial
    next_branch: Array  # for each depth. It passes the branches twice: to stay in the cell, then to open another
    floor: Array  # lower bounds on the three objectives, known beforehand
    depth: Array  # one element; -1 when the search is complete


@helper
def _repeats_earlier_order(tree: Tree, depth: int, branch: int) -> bool:
    """Whether the part could move, to no effect, ahead of a part in its cell that is tried after it.

    That order has been searched already.
    """
    packed = tree.branches[branch]
    rivals = tree.bound_data.rivals[part_of(packed)]
    for level in range(depth - 1, -1, -1):
        if cell_of(tree.row[level]) != cell_of(packed) or rivals >> part_of(tree.row[level]) & 1:
            return False
        if (tree.next_branch[level] - 1) % len(tree.branches) > branch:
            return True
    return False


@helper
def _extend(tree: Tree, depth: int, packed: int) -> bool:
    """Makes the child node. False if it strands a part that is pinned to a cell now closed."""
    node, part, cell = tree.nodes[depth + 1], part_of(packed), cell_of(packed)
    copy(node, tree.nodes[depth])
    tree.row[depth] = packed
    node[WAITING] ^= 1 << part
    node[UNUSED_CELLS] &= ~(1 << cell)
    node[OPEN_CELLS] = node[UNUSED_CELLS] | 1 << cell
    if node[OPEN_CELLS] != tree.nodes[depth, OPEN_CELLS]:
        for other in range(len(tree.row)):
            if node[WAITING] >> other & 1 and not tree.bound_data.cells_for[other] & node[OPEN_CELLS]:
                return False
    completion = place(tree.arrays, node[FREE:], packed)
    early, tardy = costs(tree.arrays, part, completion)
    node[MAKESPAN] = max(node[MAKESPAN], completion)
    node[EARLINESS] += early
    node[TARDINESS] += tardy
    return True


@helper
def _is_promising(tree: Tree, store: Store, node: Array) -> bool:
    """The tests go from cheap to dear."""
    makespan, tardiness, early_parts = bound_parts(tree.arrays, tree.bound_data, node)
    makespan, earliness = max(makespan, tree.floor[0]), max(node[EARLINESS], tree.floor[1])
    if is_covered(store, makespan, earliness, max(tardiness, tree.floor[2])):
        return False
    if store.focus[1]:
        earliness = max(earliness, node[EARLINESS] + coming_earliness(tree.arrays, tree.bound_data, node, early_parts))
    if store.focus[2]:
        tardiness += queueing_cost(tree.arrays, tree.bound_data, node[WAITING])
    if is_covered(store, makespan, earliness, max(tardiness, tree.floor[2])):
        return False
    for memory in tree.memories:  # noqa: SIM110 (numba compiles no generator)
        if seen_better(memory, node, makespan, store.focus):
            return False
    return True


@kernel
def advance(tree: Tree, store: Store, allowed: int) -> int:
    """Makes up to `allowed` nodes, fewer if the store fills up, and returns how many."""
    depth, made = tree.depth[0], 0
    while depth >= 0 and made < allowed and store.size[0] < len(store.rows):
        opens_cell = tree.next_branch[depth] >= len(tree.branches)
        branch = tree.next_branch[depth] - opens_cell * len(tree.branches)
        if branch == len(tree.branches):
            depth -= 1
            continue
        tree.next_branch[depth] += 1
        parent, node, packed = tree.nodes[depth], tree.nodes[depth + 1], tree.branches[branch]
        cells = parent[UNUSED_CELLS] if opens_cell else parent[OPEN_CELLS] ^ parent[UNUSED_CELLS]
        available = parent[WAITING] >> part_of(packed) & cells >> cell_of(packed) & 1
        if not available or _repeats_earlier_order(tree, depth, branch) or not _extend(tree, depth, packed):
            continue
        made += 1
        if node[WAITING] == 0:
            offer(store, tree.row, node[MAKESPAN], node[EARLINESS], node[TARDINESS])
        elif _is_promising(tree, store, node):
            depth += 1
            tree.next_branch[depth] = 0
    tree.depth[0] = depth
    return made


def obstacle(ticks: Ticks) -> str | None:
    if ticks.floor:
        return PAPER_PLANS_ONLY
    if len(ticks.routes) > MOST_PARTS or ticks.cell_count > MOST_CELLS:
        return f"it takes at most {MOST_PARTS} parts and {MOST_CELLS} cells"
    return None


def new_tree(front: Front, ticks: Ticks, floor: Point, most_bytes: int = MOST_BYTES) -> Tree:
    """Parts are tried in the order of a good known plan, so that strong nodes are remembered first."""
    arrays, size = front.arrays, len(ticks.routes)
    order = [part_of(int(packed)) for packed in front.best_row(front.objectives[-1])] if len(front) else ticks.parts
    branches = [
        entry(part, cell)
        for part in order
        for cell in sorted(ticks.cells_for(part), key=lambda cell: ticks.work(part, cell))
    ]
    nodes = np.zeros((size + 1, FREE + len(machine_clocks(arrays))), np.int64)
    nodes[0, WAITING] = (1 << size) - 1
    nodes[0, UNUSED_CELLS] = nodes[0, OPEN_CELLS] = (1 << ticks.cell_count) - 1
    return Tree(
        arrays,
        new_bound_data(arrays, ticks),
        new_memories(size, nodes.shape[1], most_bytes),
        nodes,
        np.zeros(size, np.int32),
        np.array(branches, np.int32),
        np.zeros(size + 1, np.int64),
        integers(floor),
        integers([0]),
    )


def close_front(
    front: Front, ticks: Ticks, budget: Budget, floor: Point = (0, 0, 0), most_bytes: int = MOST_BYTES
) -> bool:
    """Adds plans to `front` until it is the whole front of its objectives. True if that was proven in time."""
    tree = new_tree(front, ticks, floor, most_bytes)
    while tree.depth[0] >= 0 and not budget.spent():
        front.make_room(64)
        allowed = min(budget.evaluations_left, 1 + STEPS_PER_SLICE // len(front.arrays.time))
        budget.charge(advance(tree, front.store, allowed))
    return bool(tree.depth[0] < 0)

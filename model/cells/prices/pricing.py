"""Finds the sets of machines of one size whose profit passes a threshold, by branch and bound.

With the size fixed, a part's profit is convex in the number of its items that are covered. So it lies under its chord,
which is linear in the machines, and the best machines by that measure bound a node.
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from cellsched.model.cells.gain import Gain
from cellsched.model.runtime.buffers import Array, Records, integers
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel, subroutine
from cellsched.model.runtime.pointers import by_pointer

FREE, TAKEN, BARRED = 0, 1, 2
STATE = np.dtype(
    [
        ("set_size", np.int64),
        ("missing", np.int64),  # machines, up to that size
        ("depth", np.int64),
        ("found", np.int64),
        ("threshold", np.float64),
        ("root_bound", np.float64),
        ("lists_all", np.bool_),  # or else each find raises the threshold
        ("is_done", np.bool_),
    ],
    align=True,
)


@by_pointer
class CoverItems(NamedTuple):
    """An *item* is a visit or an operation that is to be covered. Worth is counted in items."""

    starts: Array  # of each machine's entries in `of_machines`
    of_machines: Array
    owners: Array  # the part of each item
    options: Array  # how many machines each has
    most_of_one_machine: Array  # by part
    twins: Array  # by machine: the first that has the same items
    area_price: float


@by_pointer
class CellPrices(NamedTuple):
    machines: Array
    parts: Array
    cell: Array  # one number. It stays 0 unless the number of cells is fixed


@by_pointer
class Tree(NamedTuple):
    """A depth-first search that can be left, and taken up again."""

    state: Records  # only one
    status: Array  # by machine
    path: Array  # the machines that are not free
    taken_options: Array  # by item
    free_options: Array
    covered: Array  # by part
    coverable: Array  # by part: the other items, of which an option is free
    slopes: Array  # by part
    best_scores: Array
    sets: Array  # a row of machines for each find. When it is full, the oldest is overwritten


def items_of(gain: Gain) -> CoverItems:
    items = [(part, options) for part, items in enumerate(gain.to_cover) for options in items]
    of_machines: list[list[int]] = [[] for _ in gain.problem.matrix.machines]
    for item, (_, options) in enumerate(items):
        for machine in options:
            of_machines[machine].append(item)
    owners = integers([part for part, _ in items])
    most = np.zeros(len(gain.to_cover), np.int64)
    for machine_items in of_machines:
        np.maximum(most, np.bincount(owners[machine_items], minlength=len(most)), out=most)
    first_with: dict[object, int] = {}
    twins = [
        first_with.setdefault(_signature(items, its_items), machine) for machine, its_items in enumerate(of_machines)
    ]
    return CoverItems(
        starts=np.array([0, *accumulate(map(len, of_machines))], np.uint32),
        of_machines=np.array([item for machine in of_machines for item in machine], np.uint32),
        owners=owners.astype(np.uint32),
        options=integers([len(options) for _, options in items]),
        most_of_one_machine=most,
        twins=integers(twins),
        area_price=gain.per_area / gain.per_covered,
    )


def _signature(items: list[tuple[int, tuple[int, ...]]], machine_items: list[int]) -> object:
    """An item that is a machine's alone is known by its part, and one with options by itself."""
    return tuple(sorted((items[item][0], -1 if len(items[item][1]) == 1 else item) for item in machine_items))


def new_tree(items: CoverItems, size: int, threshold: float, room: int, lists_all: bool) -> Tree:
    machines, parts = len(items.twins), len(items.most_of_one_machine)
    state = np.zeros(1, STATE).view(np.recarray)
    state["set_size"] = state["missing"] = size
    state["threshold"] = threshold
    state["lists_all"] = lists_all
    return Tree(
        state=state,
        status=np.zeros(machines, np.int8),
        path=np.zeros(machines, np.uint32),
        taken_options=np.zeros(len(items.owners), np.int32),
        free_options=items.options.astype(np.int32),
        covered=np.zeros(parts, np.int32),
        coverable=np.bincount(items.owners, minlength=parts).astype(np.int32),
        slopes=np.zeros(parts),
        best_scores=np.zeros(size),
        sets=np.zeros((room, machines), np.bool_),
    )


@kernel
def explore(items: CoverItems, prices: CellPrices, tree: Tree, nodes: int) -> int:
    """Returns how many of the nodes it has used."""
    state = tree.state[0]
    for node in range(nodes):
        bound, best_machine = _bound(items, prices, tree)
        if state.depth == 0:
            state.root_bound = bound
        if bound > state.threshold and state.missing > 0:
            _take(items, tree, best_machine)
            continue
        if bound > state.threshold:
            _keep(tree, bound)
        _backtrack(items, tree)
        if state.is_done:
            return node + 1
    return nodes


@helper
def _bound(items: CoverItems, prices: CellPrices, tree: Tree) -> tuple[float, int]:
    """Of the node, with the free machine that adds most to it. Where no machine is missing, it is the set's profit."""
    missing = tree.state[0].missing
    if len(tree.status) - tree.state[0].depth < missing:
        return -np.inf, 0
    bound = _parts_profit(items, prices, tree)
    best_machine = 0
    scored = 0
    for machine in range(len(tree.status)):
        if tree.status[machine] == TAKEN:
            bound -= prices.machines[machine]
        elif tree.status[machine] == FREE and missing > 0:
            score = _score(items, tree, machine) - prices.machines[machine]
            if scored == 0 or score > tree.best_scores[0]:
                best_machine = machine
            scored = _rank(tree.best_scores, scored, missing, score)
    for place in range(scored):
        bound += tree.best_scores[place]
    return bound, best_machine


@helper
def _parts_profit(items: CoverItems, prices: CellPrices, tree: Tree) -> float:
    """With no further item covered. It also sets the chords' slopes. A cell must take one part, even at a loss."""
    area_cost = items.area_price * tree.state[0].set_size
    missing = tree.state[0].missing
    profit = 0.0
    greatest = -np.inf
    for part in range(len(tree.covered)):
        now = tree.covered[part] - area_cost - prices.parts[part]
        further = min(tree.coverable[part], missing * items.most_of_one_machine[part])
        profit += max(now, 0.0)
        greatest = max(greatest, now + further)
        tree.slopes[part] = (max(now + further, 0.0) - max(now, 0.0)) / max(further, 1)
    return profit + min(greatest, 0.0)


@helper
def _score(items: CoverItems, tree: Tree, machine: int) -> float:
    score = 0.0
    for at in range(items.starts[machine], items.starts[machine + 1]):
        item = items.of_machines[at]
        score += tree.slopes[items.owners[item]] * (tree.taken_options[item] == 0)
    return score


@helper
def _rank(best_scores: Array, count: int, most: int, score: float) -> int:
    """Keeps the `most` greatest in falling order, and returns how many there are."""
    if count == most and score <= best_scores[count - 1]:
        return count
    place = min(count, most - 1)
    while place > 0 and best_scores[place - 1] < score:
        best_scores[place] = best_scores[place - 1]
        place -= 1
    best_scores[place] = score
    return min(count + 1, most)


@helper
def _keep(tree: Tree, profit: float) -> None:
    state = tree.state[0]
    for machine in range(len(tree.status)):
        tree.sets[state.found % len(tree.sets), machine] = tree.status[machine] == TAKEN
    state.found += 1
    if not state.lists_all:
        state.threshold = profit


@helper
def _take(items: CoverItems, tree: Tree, machine: int) -> None:
    tree.path[tree.state[0].depth] = machine
    tree.state[0].depth += 1
    _set_status(items, tree, machine, TAKEN)


@helper
def _backtrack(items: CoverItems, tree: Tree) -> None:
    """Bars the last machine that was taken. Its free twins cost no less, so the best set can do without them too."""
    state = tree.state[0]
    while state.depth > 0 and tree.status[tree.path[state.depth - 1]] == BARRED:
        state.depth -= 1
        _set_status(items, tree, tree.path[state.depth], FREE)
    if state.depth == 0:
        state.is_done = True
        return
    last = tree.path[state.depth - 1]
    _set_status(items, tree, last, BARRED)
    for machine in range(0 if state.lists_all else len(tree.status)):
        if items.twins[machine] == items.twins[last] and tree.status[machine] == FREE:
            tree.path[state.depth] = machine
            state.depth += 1
            _set_status(items, tree, machine, BARRED)


@subroutine
def _set_status(items: CoverItems, tree: Tree, machine: int, status: int) -> None:
    more_taken = int(status == TAKEN) - int(tree.status[machine] == TAKEN)
    more_free = int(status == FREE) - int(tree.status[machine] == FREE)
    tree.status[machine] = status
    tree.state[0].missing -= more_taken
    for at in range(items.starts[machine], items.starts[machine + 1]):
        item = items.of_machines[at]
        _count_item(items, tree, item, -1)
        tree.taken_options[item] += more_taken
        tree.free_options[item] += more_free
        _count_item(items, tree, item, 1)


@helper
def _count_item(items: CoverItems, tree: Tree, item: int, sign: int) -> None:
    if tree.taken_options[item] > 0:
        tree.covered[items.owners[item]] += sign
    elif tree.free_options[item] > 0:
        tree.coverable[items.owners[item]] += sign

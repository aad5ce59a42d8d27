"""An order of the parts in which each family is unbroken, and the moves that keep it so."""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.orders import rotate
from cellsched.heuristics.random_numbers import below
from cellsched.instances.ticks import GROUPS, Ticks
from cellsched.model.floor.timetable import floor_of
from cellsched.model.runtime.buffers import Array, fill, integers, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.pointers import by_pointer


@by_pointer
class Groups(NamedTuple):
    are_kept: bool  # if not, the whole order is one group
    family: Array  # by part
    slots: Array  # scratch, by family


def groups_of(ticks: Ticks) -> Groups:
    floor = floor_of(ticks)
    return Groups(floor.sequence == GROUPS, integers(floor.family), isolated(np.zeros(max(floor.family) + 1, np.int64)))


@helper
def group_at(groups: Groups, order: Array, position: int) -> tuple[int, int]:
    """Its first position, and the one after its last."""
    if not groups.are_kept:
        return 0, len(order)
    family = groups.family[order[position]]
    first = position
    while first > 0 and groups.family[order[first - 1]] == family:
        first -= 1
    stop = position + 1
    while stop < len(order) and groups.family[order[stop]] == family:
        stop += 1
    return first, stop


@helper
def move_group(groups: Groups, order: Array, origin: int, goal: int) -> None:
    """The family at `origin` goes just past the one at `goal`."""
    first, stop = group_at(groups, order, origin)
    other_first, other_stop = group_at(groups, order, goal)
    if other_first < first:
        rotate(order, other_first, first, stop)
    else:
        rotate(order, first, stop, other_stop)


@helper
def _group_count(groups: Groups, order: Array) -> int:
    """Writes each group's first position into `slots`."""
    count = 0
    for position in range(len(order)):
        if position == 0 or groups.family[order[position]] != groups.family[order[position - 1]]:
            groups.slots[count] = position
            count += 1
    return count


@helper
def reorder_groups(groups: Groups, order: Array, random_state: Array, swaps: bool) -> tuple[int, int]:
    """Two families trade places, or else two runs of them that are side by side. Returns the stretch that changed."""
    count = _group_count(groups, order)
    if count < 2:
        return 0, 0
    low = below(random_state, count - 1)
    high = low + 1 + below(random_state, count - low - 1)
    first = groups.slots[low]
    stop = groups.slots[high + 1] if high + 1 < count else len(order)
    if swaps:
        last_size = stop - groups.slots[high]
        rotate(order, first, groups.slots[high], stop)
        rotate(order, first + last_size, groups.slots[low + 1] + last_size, stop)
    else:
        middle = (low + 1, high, low + 1 + below(random_state, high - low))[below(random_state, 3)]
        rotate(order, first, groups.slots[middle], stop)
    return first, stop


@helper
def regroup(groups: Groups, like: Array, source: Array, target: Array) -> None:
    """Writes `source` with each family's parts side by side. The families stand as they first appear in `like`."""
    slots = groups.slots  # first minus each family's count, then its next position
    fill(slots, 0)
    for part in source:
        slots[groups.family[part]] -= 1
    filled = 0
    for part in like:
        family = groups.family[part]
        if slots[family] < 0:
            count = -slots[family]
            slots[family] = filled
            filled += count
    for part in source:
        target[slots[groups.family[part]]] = part
        slots[groups.family[part]] += 1

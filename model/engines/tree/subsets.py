"""Bounds from dynamic programmes over the subsets of the waiting parts. Each lane holds one node.

For a subset, whatever its order, each machine is free no later than one time, and no sooner than another. So a part
that comes next ends between two known times. The cheapest chain of subsets then bounds earliness, or tardiness.
"""

from typing import Any, NamedTuple

import numpy as np

from cellsched.model.engines.tree.batch import NodeBatch
from cellsched.model.engines.tree.node import FREE
from cellsched.model.priority.arrays import ShopArrays
from cellsched.model.runtime.bits import lowest_bit
from cellsched.model.runtime.buffers import Array, Index, fill, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.lanes import larger, like, load, minus, new_table, plus, save, smaller, times
from cellsched.model.runtime.pointers import by_pointer

MOST_WAITING = 12  # the work doubles with each part
MOST_ROWS = 2**17  # subsets x machines


@by_pointer
class Subsets(NamedTuple):
    """Scratch space. A subset has a bit for each of `members`."""

    free: Array  # [subset x machines + machine, lane]
    cost: Array  # [subset, lane]
    members: Array
    visitors: Array  # by machine: a subset


def new_subsets(arrays: ShopArrays, machines: int, dtype: Any) -> Subsets:
    most = max(0, min(MOST_WAITING, len(arrays.terms), (MOST_ROWS // machines).bit_length() - 1))
    members, visitors = (isolated(np.zeros(size, np.int64)) for size in (most, machines))
    return Subsets(new_table(machines << most, dtype), new_table(1 << most, dtype), members, visitors)


@helper
def set_members(arrays: ShopArrays, subsets: Subsets, waiting: Index) -> int:
    """Returns how many parts wait, or 0 if they are too many."""
    count = 0
    fill(subsets.visitors, 0)
    for part in range(len(arrays.terms)):
        if waiting >> part & 1:
            if count == len(subsets.members):
                return 0
            for step in range(arrays.first_step[part], arrays.first_step[part + 1]):
                subsets.visitors[arrays.machine[step]] |= 1 << count
            subsets.members[count], count = part, count + 1
    return count


@helper
def start_from(subsets: Subsets, batch: NodeBatch) -> None:
    for machine in range(len(subsets.visitors)):
        save(subsets.free, machine, load(batch.fields, FREE + machine))


@helper
def bound_earliness(arrays: ShopArrays, subsets: Subsets, batch: NodeBatch, count: int) -> None:
    """Leaves the waiting parts' least earliness in the whole set's `cost`.

    A machine is free latest if one of its visitors comes last, so no other order needs to be tried for it.
    """
    free, cost, machines = subsets.free, subsets.cost, len(subsets.visitors)
    for subset in range(1, 1 << count):
        least, left = like(cost, batch.huge), subset
        for other in range(machines):
            save(free, subset * machines + other, load(free, other))
        while left:
            part, rest = np.uint64(subsets.members[lowest_bit(left)]), subset ^ (left & -left)
            clock, step, more = like(cost, arrays.terms[part].release), arrays.first_step[part], True
            while more:
                machine: Index = np.int64(arrays.machine[step])
                start = larger(plus(clock, load(batch.most_lag, step)), load(free, rest * machines + machine))
                clock, at = plus(start, arrays.time[step]), subset * machines + machine
                save(free, at, larger(load(free, at), clock))
                step, more = np.uint32(step + 1), arrays.goes_on[step]
            early_by = larger(minus(like(cost, arrays.terms[part].due), clock), 0)
            least = smaller(least, plus(load(cost, rest), times(early_by, arrays.terms[part].earliness_cost)))
            left &= left - 1
        save(cost, subset, least)


@helper
def bound_tardiness(arrays: ShopArrays, subsets: Subsets, batch: NodeBatch, count: int, of_flow_time: bool) -> None:
    """Leaves the least tardiness in the whole set's `cost`, and each machine's soonest end in its visitors' `free`.

    A machine is free soonest if its visitors come first, so only subsets of those need a time for it.
    Flow time is the tardiness of parts that are due at their releases.
    """
    free, cost, machines = subsets.free, subsets.cost, len(subsets.visitors)
    for subset in range(1, 1 << count):
        least, left = like(cost, batch.huge), subset
        for other in range(machines):
            save(free, subset * machines + other, least)
        while left:
            part, rest = np.uint64(subsets.members[lowest_bit(left)]), subset ^ (left & -left)
            clock, step, more = like(cost, arrays.terms[part].release), arrays.first_step[part], True
            while more:
                machine: Index = np.int64(arrays.machine[step])
                soonest = load(free, (rest & subsets.visitors[np.uint64(machine)]) * machines + machine)
                clock = plus(larger(plus(clock, load(batch.least_lag, step)), soonest), arrays.time[step])
                save(free, subset * machines + machine, smaller(load(free, subset * machines + machine), clock))
                step, more = np.uint32(step + 1), arrays.goes_on[step]
            terms = arrays.terms[part]
            late_by = larger(minus(clock, terms.release if of_flow_time else terms.due), 0)
            least = smaller(least, plus(load(cost, rest), times(late_by, 1 if of_flow_time else terms.tardiness_cost)))
            left &= left - 1
        save(cost, subset, least)

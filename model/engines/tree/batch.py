"""Nodes with the same waiting parts, one in each lane, and their cheap bounds."""

from typing import Any, NamedTuple

import numpy as np

from cellsched.model.engines.tree.node import FREE, MAKESPAN, MAY_BE_EARLY, OPEN_CELLS, TARDINESS, BoundData
from cellsched.model.priority.arrays import ShopArrays
from cellsched.model.runtime.bits import lowest_bit
from cellsched.model.runtime.buffers import Array, Index, fill, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.lanes import (
    at_most,
    larger,
    like,
    load,
    minus,
    new_table,
    only,
    plus,
    save,
    smaller,
    times,
)
from cellsched.model.runtime.pointers import by_pointer


@by_pointer
class NodeBatch(NamedTuple):
    fields: Array  # [field of a node, lane]
    closed: Array  # [cell, lane]: `huge` if the node has closed the cell, and else 0
    least_lag: Array  # [step, lane]: over the cells that the node has left to the part
    most_lag: Array
    arrival: Array  # [machine, lane]
    completion: Array  # [part, lane]: the soonest of a waiting one
    work: Array  # by machine: that of the waiting parts
    tail: Array  # by machine: the least after that work
    huge: int  # above any time or cost


def new_batch(arrays: ShopArrays, machines: int, dtype: Any) -> NodeBatch:
    sizes = FREE + machines, len(arrays.lag), len(arrays.time), len(arrays.time), machines, len(arrays.terms)
    fields, closed, least_lag, most_lag, arrival, completion = (new_table(rows, dtype) for rows in sizes)
    work, tail = (isolated(np.zeros(machines, np.int64)) for _ in range(2))
    return NodeBatch(
        fields, closed, least_lag, most_lag, arrival, completion, work, tail, int(np.iinfo(dtype).max) // 2
    )


@helper
def set_lane(batch: NodeBatch, lane: int, node: Array) -> None:
    for field in range(MAKESPAN, len(batch.fields)):
        batch.fields[np.uint64(field), np.uint64(lane)] = node[np.uint64(field)]
    for cell in range(len(batch.closed)):
        batch.closed[cell, np.uint64(lane)] = batch.huge * (~node[OPEN_CELLS] >> cell & 1)


@helper
def set_lags(arrays: ShopArrays, data: BoundData, batch: NodeBatch, waiting: Index) -> None:
    while waiting:
        part, waiting = lowest_bit(waiting), waiting & (waiting - 1)
        for step in range(arrays.first_step[part], arrays.first_step[part + 1]):
            least, most, cells = like(batch.fields, batch.huge), like(batch.fields, 0), data.cells_for[part]
            while cells:
                lag, closed = arrays.lag[lowest_bit(cells), step], load(batch.closed, lowest_bit(cells))
                least, most = smaller(least, larger(closed, lag)), larger(most, minus(like(batch.fields, lag), closed))
                cells &= cells - 1
            save(batch.least_lag, step, least)
            save(batch.most_lag, step, most)


@helper
def bound_batch(arrays: ShopArrays, data: BoundData, batch: NodeBatch, waiting: Index) -> None:
    """Replaces makespan and tardiness by bounds, from each waiting part alone and from each machine's load.

    It also raises each machine's free time to the earliest arrival there, and zeroes it where no work is left.
    That changes no completion, and lets more nodes dominate each other.
    """
    fields, zero = batch.fields, like(batch.fields, 0)
    makespan, tardiness, may_be_early = load(fields, MAKESPAN), load(fields, TARDINESS), zero
    fill(batch.work, 0)
    for machine in range(len(batch.work)):
        save(batch.arrival, machine, batch.huge)
        batch.tail[machine] = batch.huge
    while waiting:
        part, waiting = lowest_bit(waiting), waiting & (waiting - 1)
        clock = completion = like(fields, arrays.terms[part].release)
        for step in range(arrays.first_step[part], arrays.first_step[part + 1]):
            step_machine = arrays.machine[step]
            clock = larger(plus(clock, load(batch.least_lag, step)), load(fields, FREE + np.int64(step_machine)))
            save(batch.arrival, step_machine, smaller(load(batch.arrival, step_machine), clock))
            batch.work[step_machine], batch.tail[step_machine] = (
                batch.work[step_machine] + arrays.time[step],
                min(batch.tail[step_machine], data.tail[step]),
            )
            clock = plus(clock, arrays.time[step])
            completion = larger(completion, plus(clock, data.tail[step]))
        save(batch.completion, part, completion)
        makespan, lateness = larger(makespan, completion), minus(completion, arrays.terms[part].due)
        tardiness = plus(tardiness, times(larger(lateness, 0), arrays.terms[part].tardiness_cost))
        may_be_early = plus(may_be_early, only(at_most(lateness, -1), like(fields, arrays.terms[part].earliness_cost)))
    for machine in range(len(batch.work)):
        is_used = batch.tail[machine] < batch.huge
        free = load(batch.arrival, machine) if is_used else zero
        save(fields, FREE + machine, free)
        makespan = larger(makespan, plus(free, (batch.work[machine] + batch.tail[machine]) * is_used))
    save(fields, MAKESPAN, makespan)
    save(fields, TARDINESS, tardiness)
    save(fields, MAY_BE_EARLY, may_be_early)

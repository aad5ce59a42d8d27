"""Makes the nodes of the next layer, for one set of waiting parts after another. The tests go from cheap to dear."""

from typing import Any, NamedTuple

import numpy as np

from cellsched.model.engines.tree import subsets as programmes
from cellsched.model.engines.tree.batch import NodeBatch, bound_batch, new_batch, set_lags, set_lane
from cellsched.model.engines.tree.dominance import SOONER, Rivals, add_rival, is_beaten, is_dominated, new_rivals
from cellsched.model.engines.tree.further import FIRST as FIRST_FURTHER
from cellsched.model.engines.tree.further import of_waiting_parts, raise_bounds
from cellsched.model.engines.tree.node import (
    EARLINESS,
    FREE,
    MAKESPAN,
    MAY_BE_EARLY,
    OPEN_CELLS,
    TARDINESS,
    UNUSED_CELLS,
    WAITING,
    BoundData,
    add_part,
)
from cellsched.model.objectives.compiled import point_from
from cellsched.model.objectives.objective import TickObjective, counts
from cellsched.model.objectives.table import FLOW_TIME, MEASURES
from cellsched.model.priority.arrays import ShopArrays, machine_clocks
from cellsched.model.priority.plan import entry
from cellsched.model.runtime.bits import lowest_bit
from cellsched.model.runtime.buffers import Array, Index, copy, fill, integers, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.lanes import LANES
from cellsched.model.runtime.pointers import by_pointer

# In a layer, a node's row goes on with these. The last is its parent's place in the layer before.
LEAST_EARLINESS, LEAST_TARDINESS, ENTRY, PARENT = range(-4, 0)
EXTRA_FIELDS = 4
PART, FIRST, STOP = range(3)  # a *branching* adds one part to a range of nodes that have the same waiting parts
INDEX_BITS = 26  # of a key for sorting. No layer that fits the memory has more children with the same waiting parts
TRIAL_NODES, LEAST_YIELD = 256, 0.02  # a bound that has dropped less than this share of so many nodes is left out
FOR_EARLINESS, FOR_TARDINESS, FOR_FLOW_TIME = range(3)  # the programmes


@by_pointer
class Expander(NamedTuple):
    """What one thread works with."""

    arrays: ShopArrays
    bound_data: BoundData
    focus: Array
    batch: NodeBatch
    subsets: programmes.Subsets
    rivals: Rivals
    tally: Array  # for each programme: the nodes tried, and those dropped
    floor: Array  # by axis: a lower bound for all plans. The root holds those of the paper's objectives
    measures: Array  # scratch


def new_expander(
    arrays: ShopArrays, bound_data: BoundData, objectives: tuple[TickObjective, ...], floor: Array, dtype: Any
) -> Expander:
    machines = len(machine_clocks(arrays))
    focus = [counts(objectives, measure) for measure in range(len(MEASURES))]
    rising = (number for number, measure in enumerate(MEASURES) if measure.of_part and measure.name != "earliness")
    weights = np.zeros_like(arrays.axes.weights)
    for objective in objectives:
        weights[objective.axis] = objective.weights
    return Expander(
        arrays=arrays._replace(axes=arrays.axes._replace(weights=weights)),
        bound_data=bound_data,
        focus=integers([*focus, any(focus[measure] for measure in rising)]),
        batch=new_batch(arrays, machines, dtype),
        subsets=programmes.new_subsets(arrays, machines, dtype),
        rivals=new_rivals(len(arrays.terms), machines, bound_data.further, dtype),
        tally=isolated(np.zeros((FOR_FLOW_TIME + 1, 2), np.int64)),
        floor=floor,
        measures=isolated(np.zeros(len(MEASURES), np.int64)),
    )


def least_points(expander: Expander, nodes: Array) -> Array:
    """Each node's bounds on the axes."""
    further = expander.bound_data.further
    fields = [MAKESPAN, LEAST_EARLINESS, LEAST_TARDINESS, *further.least + FIRST_FURTHER + np.arange(further.size)]
    return np.maximum(nodes[:, fields] @ expander.arrays.axes.weights[:, : len(fields)].T, expander.floor)


@helper
def _is_beaten(expander: Expander, points: Array, row: Array) -> bool:
    first: Index = np.int64(row[MAKESPAN])
    second: Index = np.int64(row[LEAST_EARLINESS])
    third: Index = np.int64(row[LEAST_TARDINESS])
    if expander.bound_data.further.size:
        measures = expander.measures
        measures[0], measures[1], measures[2] = first, second, third
        for measure in range(FIRST_FURTHER, len(measures)):
            measures[measure] = row[expander.bound_data.further.least + measure]
        point = point_from(expander.arrays.axes, measures)
        first = max(point[0], expander.floor[0])
        second = max(point[1], expander.floor[1])
        third = max(point[2], expander.floor[2])
    return is_beaten(points, first, second, third)


@helper
def _branch(expander: Expander, parents: Array, branching: Array, children: Array, count: int) -> int:
    """Adds a child for each cell that the part may join, and returns the new count."""
    for parent in range(branching[FIRST], branching[STOP]):
        cells = expander.bound_data.cells_for[branching[PART]] & parents[parent, OPEN_CELLS]
        while cells:
            row = children[np.uint64(count)]
            copy(row, parents[parent])
            row[ENTRY], row[PARENT], cells = entry(branching[PART], lowest_bit(cells)), parent, cells & (cells - 1)
            count += add_part(expander.arrays, expander.bound_data, row, row[ENTRY])
    return count


@helper
def _unbeaten(expander: Expander, points: Array, children: Array, order: Array) -> int:
    """Lists in `order` the children that their cheap bounds leave, and returns how many."""
    batch, waiting, count = expander.batch, np.int64(children[0, WAITING]), 0
    data = expander.bound_data
    for first in range(0, len(children), LANES):
        rows = children[first : first + LANES]
        for lane in range(len(rows)):
            set_lane(batch, lane, rows[lane])
        set_lags(expander.arrays, data, batch, waiting)
        bound_batch(expander.arrays, data, batch, waiting)
        for lane in range(len(rows)):
            row = rows[lane]
            row[MAKESPAN], row[MAY_BE_EARLY] = batch.fields[MAKESPAN, lane], batch.fields[MAY_BE_EARLY, lane]
            row[LEAST_EARLINESS] = max(row[LEAST_EARLINESS], row[EARLINESS])
            row[LEAST_TARDINESS] = max(row[LEAST_TARDINESS], batch.fields[TARDINESS, lane])
            if data.further.size:
                soonest = batch.completion[:, lane]
                of_waiting = of_waiting_parts(expander.arrays, data.cells_for, waiting, row[OPEN_CELLS], soonest)
                raise_bounds(data.further, row, of_waiting)
            if not _is_beaten(expander, points, row):
                for field in range(np.uint64(FREE), np.uint64(len(batch.fields))):
                    row[field] = batch.fields[field, lane]
                order[count], count = first + lane, count + 1
    return count


@helper
def _sort(keys: Array) -> None:
    """Shell's method, as a kernel cannot allocate."""
    gap = len(keys)
    while gap > 1:
        gap = max(1, gap * 5 // 11)
        for last in range(gap, len(keys)):
            key, place = keys[np.uint64(last)], last
            while place >= gap and keys[np.uint64(place - gap)] > key:
                keys[np.uint64(place)], place = keys[np.uint64(place - gap)], place - gap
            keys[np.uint64(place)] = key


@helper
def _undominated(expander: Expander, children: Array, order: Array) -> int:
    """Keeps them at the front of `order`, and returns how many. Those with more cells left, or less spent, go first."""
    focus, count, runs = expander.focus, 0, 0
    for place in range(len(order)):
        row, clocks = children[order[place]], 0.0
        for field in range(FREE, expander.rivals.clocks_stop):
            clocks += row[field]
        size = focus[SOONER] * clocks + focus[0] * row[MAKESPAN] + focus[1] * row[EARLINESS]
        for field in range(expander.rivals.clocks_stop, expander.rivals.width):
            size += focus[field - expander.bound_data.further.spent] * row[field]
        cells = (row[UNUSED_CELLS] % 509 ^ 511) << 6 | lowest_bit(row[OPEN_CELLS] ^ row[UNUSED_CELLS])
        order[place] |= (cells << 22 | np.int64(np.log(size + focus[2] * row[TARDINESS] + 1) * 2**16)) << INDEX_BITS
    _sort(order)
    for key in order:
        index = key & ((1 << INDEX_BITS) - 1)
        if not is_dominated(expander.rivals, runs, children[index], focus):
            runs = add_rival(expander.rivals, runs, children[index])
            order[count], count = index, count + 1
    return count


@helper
def _sharpen(expander: Expander, points: Array, children: Array, order: Array, programme: int) -> int:
    """Raises the listed nodes' bounds by one programme. Those still not beaten stay listed; returns how many."""
    arrays, batch, subsets, waiting = expander.arrays, expander.batch, expander.subsets, np.int64(children[0, WAITING])
    count, tally, kept = programmes.set_members(arrays, subsets, waiting), expander.tally[programme], 0
    further = expander.bound_data.further
    for_earliness = programme == FOR_EARLINESS
    if count == 0 or (tally[0] > TRIAL_NODES and tally[1] < LEAST_YIELD * tally[0]):
        return len(order)
    for first in range(0, len(order), LANES):
        indices, may_gain = order[first : first + LANES], not for_earliness
        for lane in range(len(indices)):
            set_lane(batch, lane, children[indices[lane]])
            may_gain |= children[indices[lane], MAY_BE_EARLY] > 0
        set_lags(arrays, expander.bound_data, batch, waiting)
        programmes.start_from(subsets, batch)
        if not for_earliness:
            programmes.bound_tardiness(arrays, subsets, batch, count, programme == FOR_FLOW_TIME)
        elif may_gain:
            programmes.bound_earliness(arrays, subsets, batch, count)
        for lane in range(len(indices)):
            row, cost = children[indices[lane]], may_gain * subsets.cost[(1 << count) - 1, lane]
            if for_earliness:
                row[LEAST_EARLINESS] = max(row[LEAST_EARLINESS], row[EARLINESS] + cost)
            else:
                spent, least = TARDINESS, LEAST_TARDINESS
                if programme == FOR_FLOW_TIME:
                    spent, least = further.spent + FLOW_TIME, further.least + FLOW_TIME
                row[least] = max(row[least], row[spent] + cost)
                for machine, visitors in enumerate(subsets.visitors):
                    row[MAKESPAN] = max(row[MAKESPAN], subsets.free[visitors * len(subsets.visitors) + machine, lane])
            order[kept] = indices[lane]
            kept += not _is_beaten(expander, points, row)
    tally[0], tally[1] = tally[0] + len(order), tally[1] + len(order) - kept
    return kept


@helper
def _waiting_after(parents: Array, branching: Array) -> int:
    return parents[branching[FIRST], WAITING] ^ 1 << branching[PART]


@kernel
def expand(
    expander: Expander, points: Array, parents: Array, branchings: Array, layer: Array, scratch: Array, order: Array
) -> int:
    """Writes into `layer` the children that may lead to a point which none of `points` beats. Returns how many.

    Branchings that leave the same parts waiting must stand together.
    """
    made = count = 0
    focus = expander.focus
    are_of_use = focus[1], focus[2] | (focus[0] & ~focus[FLOW_TIME]), focus[FLOW_TIME]  # the last two bound makespan
    for tally in expander.tally:
        fill(tally, 0)
    for at in range(len(branchings)):
        count = _branch(expander, parents, branchings[at], scratch, count)
        goes_on = at + 1 < len(branchings) and _waiting_after(parents, branchings[at + 1]) == scratch[0, WAITING]
        if count == 0 or goes_on:
            continue
        count = _unbeaten(expander, points, scratch[:count], order)
        count = _undominated(expander, scratch, order[:count])
        for programme, is_of_use in enumerate(are_of_use):
            if is_of_use:
                count = _sharpen(expander, points, scratch, order[:count], programme)
        for index in order[:count]:
            copy(layer[made], scratch[index])
            made += 1
        count = 0
    return made

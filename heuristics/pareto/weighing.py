"""Each measure's term in vector lanes, for objectives that are not the paper's three."""

from typing import Any

import numpy as np

from cellsched.heuristics.pareto.guides import EXCESS, RAMP
from cellsched.model.objectives.compiled import Axes, before_any_part, is_counted, joined, with_part
from cellsched.model.objectives.objective import AXES
from cellsched.model.objectives.table import EARLINESS, FLOW_TIME, LATE_PARTS, MAX_TARDINESS, MEASURES, MOVES, TARDINESS
from cellsched.model.priority.arrays import ShopArrays
from cellsched.model.priority.plan import cell_of, part_of
from cellsched.model.runtime.buffers import Array, Records
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.lanes import larger, like, load, minus, only, plus, save, smaller, times

RAMP_SUM, EXCESS_SUM, SUMS = range(len(MEASURES), len(MEASURES) + 3)  # `sums` has these rows after each measure's


@helper
def add_to_head(arrays: ShopArrays, bands: Records, head_sums: Array, packed: int, completion: int) -> None:
    part = part_of(packed)
    measures = with_part(before_any_part(arrays.moves[part, cell_of(packed)], 0), arrays.terms[part], completion)
    for measure in range(len(measures)):
        head_sums[measure] = joined(measure, head_sums[measure], measures[measure])
    head_sums[RAMP_SUM] += min(measures.max_tardiness, bands.ramp_width)
    head_sums[EXCESS_SUM] += max(measures.max_tardiness - bands.threshold, 0)


@helper
def begin_sums(sums: Array, head_sums: Array) -> None:
    for measure in range(len(head_sums)):
        save(sums, measure, head_sums[measure])


@helper
def _add(sums: Array, measure: int, values: Any) -> None:
    save(sums, measure, plus(load(sums, measure), values))


@helper
def add_part(arrays: ShopArrays, bands: Records, sums: Array, packed: int, lanes: int, completion: Any) -> None:
    axes = arrays.axes
    index = np.uint32(part_of(packed))
    part = arrays.terms[index]
    lateness = only(lanes, minus(completion, part.due))
    late_by = larger(lateness, 0)
    if is_counted(axes, EARLINESS):
        _add(sums, EARLINESS, times(minus(late_by, lateness), part.earliness_cost))
    if is_counted(axes, TARDINESS):
        _add(sums, TARDINESS, times(late_by, part.tardiness_cost))
    if is_counted(axes, FLOW_TIME):
        _add(sums, FLOW_TIME, only(lanes, minus(completion, part.release)))
    if is_counted(axes, LATE_PARTS) and part.is_dated:
        _add(sums, LATE_PARTS, smaller(late_by, 1))
        _add(sums, RAMP_SUM, smaller(late_by, bands.ramp_width))
    if is_counted(axes, MAX_TARDINESS) and part.is_dated:
        save(sums, MAX_TARDINESS, larger(load(sums, MAX_TARDINESS), late_by))
        _add(sums, EXCESS_SUM, larger(minus(late_by, bands.threshold), 0))
    if is_counted(axes, MOVES):
        _add(sums, MOVES, only(lanes, like(sums, arrays.moves[index, np.uint32(cell_of(packed))])))


@helper
def write_points(axes: Axes, sums: Array, values: Array) -> None:
    for axis in range(AXES):
        total = like(values, 0)
        for measure in range(RAMP_SUM):
            if axes.weights[axis, measure]:
                total = plus(total, times(like(values, load(sums, measure)), axes.weights[axis, measure]))
        save(values, axis, total)
    save(values, RAMP, load(sums, RAMP_SUM))
    save(values, EXCESS, load(sums, EXCESS_SUM))

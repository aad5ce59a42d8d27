"""The measures and the objectives, for kernels."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cellsched.instances.ticks import PartTerms, Ticks
from cellsched.model.objectives.objective import PAPERS, TickObjective
from cellsched.model.objectives.table import MEASURES, earliness_of, flow_time_of, is_late, tardiness_of, time_late
from cellsched.model.runtime.buffers import Array, Records, integers
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.pointers import by_pointer

TERMS = np.dtype([(name, "i8") for name in PartTerms._fields])
BEFORE_ALL = -(2**62)  # all work may be over before 0
IS_GREATEST = tuple(measure.total is max for measure in MEASURES)  # of its parts' values, and not their sum

for _measure in MEASURES:
    if _measure.of_part:
        helper(_measure.of_part)


class Measures(NamedTuple):
    """In the order of the table."""

    makespan: int
    earliness: int
    tardiness: int
    flow_time: int
    late_parts: int
    max_tardiness: int
    moves: int
    setup_time: int


@by_pointer
class Axes(NamedTuple):
    """What turns a solution's measures into its point. Kernels have a quicker path for the paper's three."""

    are_papers: bool
    counted: int  # a bit for each measure that has a weight
    weights: Array  # [axis, measure]


def axes_of(objectives: Sequence[TickObjective]) -> Axes:
    weights = integers([objective.weights for objective in objectives])
    return Axes(
        are_papers=[objective.weights for objective in objectives] == [objective.weights for objective in PAPERS],
        counted=sum(1 << int(measure) for measure in np.flatnonzero(weights.any(axis=0))),
        weights=weights,
    )


def terms_of(ticks: Ticks) -> Array:
    return np.array(list(ticks.terms), TERMS)


@helper
def is_counted(axes: Axes, measure: int) -> bool:
    return axes.counted >> measure & 1 != 0


@helper
def before_any_part(moves: Any, setup_time: Any) -> Measures:
    nothing: Any = np.int64(0)
    return Measures(
        nothing + BEFORE_ALL, nothing, nothing, nothing, nothing, nothing, nothing + moves, nothing + setup_time
    )


@helper
def papers_measures(makespan: int, earliness: int, tardiness: int) -> Measures:
    return Measures(makespan, earliness, tardiness, *before_any_part(0, 0)[3:])


@helper
def held_back(measures: Measures, makespan: int, earliness: int) -> Measures:
    return Measures(makespan, earliness, *measures[2:])


@helper
def with_part(measures: Measures, part: Records, completion: int) -> Measures:
    """`part` is a record with the fields of TERMS."""
    return Measures(
        makespan=max(measures.makespan, completion),
        earliness=measures.earliness + earliness_of(part, completion),
        tardiness=measures.tardiness + tardiness_of(part, completion),
        flow_time=measures.flow_time + flow_time_of(part, completion),
        late_parts=measures.late_parts + is_late(part, completion),
        max_tardiness=max(measures.max_tardiness, time_late(part, completion)),
        moves=measures.moves,
        setup_time=measures.setup_time,
    )


@helper
def joined(measure: int, first: Any, second: Any) -> int:
    """A measure of two sets of parts together."""
    return max(first, second) if IS_GREATEST[measure] else first + second


@helper
def point_from(axes: Axes, measures: Any) -> tuple[int, int, int]:
    """`measures` is a tuple or an array."""
    if axes.are_papers:
        return measures[0], measures[1], measures[2]
    first = second = third = 0
    for measure in range(len(measures)):
        first += axes.weights[0, measure] * measures[measure]
        second += axes.weights[1, measure] * measures[measure]
        third += axes.weights[2, measure] * measures[measure]
    return first, second, third

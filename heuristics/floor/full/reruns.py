"""Times one timetable again and again, with other lengths of its operations. Its orders and crews stay."""

import numpy as np

from cellsched.heuristics.floor.full.duties import need_of
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.full.timing import time_forward
from cellsched.model.runtime.buffers import Array
from cellsched.model.runtime.jit import kernel


@kernel
def rerun(graph: FullGraph, lengths: Array, starts: Array, ends: Array) -> int:
    """Each array is by run and operation. Returns the number of runs in which some work never ends.

    A need for the whole of the work follows its length. One for only the first so much stays as it is.
    """
    endless_runs = 0
    for run in range(len(lengths)):
        never_ends = False
        for operation in graph.order:
            node = graph.nodes[operation]
            node.time = lengths[run, operation]
            for index in range(node.stop_duty - node.first_duty):
                time = need_of(graph, node.option, index).time
                is_throughout = time == graph.shop.options[node.option].time
                graph.duties[np.uint32(node.first_duty + index)].time = (
                    node.time if is_throughout else min(time, node.time)
                )
            time_forward(graph, node)
            starts[run, operation] = node.start
            ends[run, operation] = node.end
            never_ends |= node.is_endless > 0
        endless_runs += never_ends
    return endless_runs

"""Times one timetable again and again, with other lengths of its operations. Its orders and crews stay."""

from cellsched.heuristics.floor.full.duties import need_count, need_of
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.graph import link_and_time
from cellsched.model.runtime.buffers import Array, copy
from cellsched.model.runtime.jit import kernel


@kernel
def rerun(graph: FullGraph, planned: FullGraph, lengths: Array, starts: Array, ends: Array) -> None:
    """Each array is by run and operation. The graph's options and needs are its own, and get each run's lengths.

    A need for the whole of the work follows its length. One for only the first so much stays as it is.
    """
    for run in range(len(lengths)):
        copy(graph.duties, planned.duties)
        for operation in graph.order:
            option = graph.nodes[operation].option = planned.nodes[operation].option
            time = graph.shop.options[option].time = lengths[run, operation]
            for index in range(need_count(graph, option)):
                needed = need_of(planned, option, index).time
                is_throughout = needed == planned.shop.options[option].time
                need_of(graph, option, index).time = time if is_throughout else min(needed, time)
        link_and_time(graph)
        for operation in graph.order:
            starts[run, operation] = graph.nodes[operation].start
            ends[run, operation] = graph.nodes[operation].end

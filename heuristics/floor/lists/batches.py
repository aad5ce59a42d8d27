"""Many orders at once, as a user's own search gives them."""

from typing import NamedTuple

from cellsched.heuristics.floor.blocks.shifting import Blocks, shift_blocks
from cellsched.heuristics.floor.goal import Goal
from cellsched.heuristics.floor.graph import Graph, hold_back
from cellsched.heuristics.floor.lists.decoding import (
    Decoder,
    begin,
    earliness_saved,
    hold_parts,
    is_all_placed,
    measures_placed,
    mention_whole_parts,
    place_all,
)
from cellsched.heuristics.floor.lists.placing import place_on_graph
from cellsched.heuristics.floor.measuring import counted_measures
from cellsched.heuristics.floor.timelines.graph import TimelineGraph
from cellsched.heuristics.floor.writing import WrittenTimetable, write
from cellsched.model.floor.arrays import CHANGES, FIRST_VALUE
from cellsched.model.objectives.compiled import held_back, point_from
from cellsched.model.runtime.buffers import Array, copy
from cellsched.model.runtime.helpers import generic, helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer


@by_pointer
class BatchArrays(NamedTuple):
    orders: Array
    cells: Array
    options: Array  # of the free operations. With no columns, each takes the one that ends it first
    holds: Array  # these two may have no columns either. Only the graph reads them
    crews: Array  # by duty
    by_part: bool  # the orders are permutations of the parts
    holds_back: bool


@by_pointer
class GraphTiming(NamedTuple):
    graph: Graph
    record: WrittenTimetable
    blocks: Blocks
    goal: Goal
    shifts_blocks: bool  # for that goal. If not, parts are only held back


@generic
def shifted_makespan(graph: Graph, blocks: Blocks, goal: Goal) -> int:
    return shift_blocks(graph, blocks, goal)


@shifted_makespan.register(TimelineGraph)
def _not_shifted(graph: TimelineGraph, blocks: Blocks, goal: Goal) -> int:
    """Blocks follow queues."""
    return 0


@helper
def _row_in(table: Array, index: int) -> int:
    """A table with no columns has just one."""
    return index if table.shape[1] else 0


@helper
def _are_parts(mentions: Array, part_count: int) -> bool:
    """With no early exit, so that it vectorises."""
    signs = 0
    for position in range(len(mentions)):
        signs |= mentions[position] | (part_count - 1 - mentions[position])
    return signs >= 0


@helper
def _has_begun(decoder: Decoder, batch: BatchArrays, index: int) -> bool:
    """False if the order names no parts. An order of whole parts is written out as the decoder's mentions."""
    if not _are_parts(batch.orders[index], len(decoder.parts)):
        return False
    if batch.by_part:
        mention_whole_parts(decoder, batch.orders[index])
    begin(decoder, batch.cells[index])
    return True


@kernel
def evaluate_batch(decoder: Decoder, batch: BatchArrays, points: Array) -> bool:
    """False as soon as an order stands for no timetable."""
    for index in range(len(points)):
        mentions = decoder.mentions if batch.by_part else batch.orders[index]
        if not _has_begun(decoder, batch, index):
            return False
        place_all(decoder, mentions, batch.options[_row_in(batch.options, index)], False)
        if not is_all_placed(decoder):
            return False
        measures = measures_placed(decoder)
        if batch.holds_back and measures.earliness:
            saved = earliness_saved(decoder, mentions, measures.makespan)
            measures = held_back(measures, measures.makespan, measures.earliness - saved)
        points[index, 0], points[index, 1], points[index, 2] = point_from(decoder.shop.axes, measures)
    return True


@helper
def _copy_timed_row(record: WrittenTimetable, timed: Array) -> None:
    copy(timed, record.row)
    for operation in range(len(record.waiting.order)):
        timed[len(record.row) + operation] = record.waiting.nodes[operation].end


@kernel
def evaluate_on_graph(decoder: Decoder, batch: BatchArrays, timing: GraphTiming, points: Array, timed: Array) -> bool:
    """Likewise, where the decoder is not enough. If `timed` has rows, each gets a timetable's row and then its ends."""
    graph = timing.graph
    for index in range(len(points)):
        mentions = decoder.mentions if batch.by_part else batch.orders[index]
        if not _has_begun(decoder, batch, index):
            return False
        hold_parts(decoder, batch.holds[_row_in(batch.holds, index)])
        options = batch.options[_row_in(batch.options, index)]
        if not place_on_graph(graph, decoder, mentions, options, batch.crews[_row_in(batch.crews, index)]):
            return False
        measures = counted_measures(graph)
        if not batch.holds_back and not len(timed):
            points[index, 0], points[index, 1], points[index, 2] = point_from(graph.shop.axes, measures)
            continue
        cap = measures.makespan if batch.holds_back else 0
        if timing.shifts_blocks:
            cap = max(cap, shifted_makespan(graph, timing.blocks, timing.goal))
        hold_back(graph, cap)
        write(graph, timing.record)
        if len(timed):
            _copy_timed_row(timing.record, timed[index])
        values = timing.record.row[FIRST_VALUE:CHANGES]
        points[index, 0], points[index, 1], points[index, 2] = point_from(graph.shop.axes, values)
    return True

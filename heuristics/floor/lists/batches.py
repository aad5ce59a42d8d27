"""Many orders at once, as a user's own search gives them."""

from typing import NamedTuple

from cellsched.heuristics.floor.lists.decoding import (
    Decoder,
    begin,
    earliness_saved,
    is_all_placed,
    makespan_and_costs,
    mention_whole_parts,
    place_all,
)
from cellsched.model.objectives import EARLINESS, MAKESPAN, TARDINESS
from cellsched.model.runtime.buffers import Array
from cellsched.model.runtime.jit import helper, kernel


class BatchArrays(NamedTuple):
    orders: Array
    cells: Array
    options: Array  # of the free operations. With no columns, each takes the one that ends it first
    by_part: bool  # the orders are permutations of the parts
    holds_back: bool


@helper
def _are_parts(mentions: Array, part_count: int) -> bool:
    """With no early exit, so that it vectorises."""
    signs = 0
    for position in range(len(mentions)):
        signs |= mentions[position] | (part_count - 1 - mentions[position])
    return signs >= 0


@kernel
def evaluate_batch(decoder: Decoder, batch: BatchArrays, points: Array) -> bool:
    """False as soon as an order stands for no timetable."""
    for index in range(len(points)):
        mentions = batch.orders[index]
        if not _are_parts(mentions, len(decoder.parts)):
            return False
        if batch.by_part:
            mention_whole_parts(decoder, mentions)
            mentions = decoder.mentions
        begin(decoder, batch.cells[index])
        place_all(decoder, mentions, batch.options[index if batch.options.shape[1] else 0], False)
        if not is_all_placed(decoder):
            return False
        makespan, earliness, tardiness = makespan_and_costs(decoder)
        if batch.holds_back and earliness:
            earliness -= earliness_saved(decoder, mentions, makespan)
        points[index, MAKESPAN] = makespan
        points[index, EARLINESS] = earliness
        points[index, TARDINESS] = tardiness
    return True

"""Many orders at once, as a user's own search gives them."""

from typing import NamedTuple

from cellsched.heuristics.floor.lists.decoding import (
    Decoder,
    begin,
    earliness_saved,
    makespan_and_costs,
    mention_whole_parts,
    place_all,
)
from cellsched.model.objectives import EARLINESS, MAKESPAN, TARDINESS
from cellsched.model.runtime.buffers import Array
from cellsched.model.runtime.jit import kernel


class Batch(NamedTuple):
    orders: Array
    cells: Array
    options: Array  # of the free operations. With no columns, each takes the one that ends it first
    by_part: bool  # the orders are permutations of the parts
    holds_back: bool


@kernel
def evaluate_batch(decoder: Decoder, batch: Batch, points: Array) -> bool:
    """False as soon as an order mentions a part too often."""
    for index in range(len(points)):
        mentions = batch.orders[index]
        if batch.by_part:
            mention_whole_parts(decoder, mentions)
            mentions = decoder.mentions
        begin(decoder, batch.cells[index])
        if not place_all(decoder, mentions, batch.options[index if batch.options.shape[1] else 0], False):
            return False
        makespan, earliness, tardiness = makespan_and_costs(decoder)
        if batch.holds_back and earliness:
            earliness -= earliness_saved(decoder, makespan)
        points[index, MAKESPAN] = makespan
        points[index, EARLINESS] = earliness
        points[index, TARDINESS] = tardiness
    return True

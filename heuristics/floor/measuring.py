"""The measures of a graph as it stands, without writing its row."""

import numpy as np

from cellsched.heuristics.floor.graph import Graph, is_operation, last_operation
from cellsched.model.floor.arrays import has_setups, setup_between
from cellsched.model.objectives.compiled import Measures, before_any_part, is_counted, with_part
from cellsched.model.objectives.table import MOVES, SETUP_TIME
from cellsched.model.runtime.buffers import Array, Index
from cellsched.model.runtime.helpers import helper


@helper
def moves_of(graph: Graph, part: Index, cell: Index) -> int:
    shop = graph.shop
    moves: Index = np.int64(shop.fixed_moves[part, cell])
    for operation in range(shop.parts[part].first, shop.parts[part].stop):
        moves += shop.options[graph.nodes[operation].option].home != cell
    return moves


@helper
def total_moves(graph: Graph) -> int:
    """Of the parts that are in."""
    moves = 0
    for part in range(len(graph.cells)):
        moves += 0 if graph.is_out[part] else moves_of(graph, part, graph.cells[part])
    return moves


@helper
def total_setups(graph: Graph, operations: Array) -> int:
    total = 0
    for operation in operations:
        total += graph.nodes[operation].setup
    return total


@helper
def setup_of(graph: Graph, first: Index, second: Index) -> int:
    """Between two options."""
    is_due = has_setups(graph.shop) and graph.shop.options[second].is_queued
    return setup_between(graph.shop, first, second) if is_due else 0


@helper
def added_setups(graph: Graph, option: Index, previous: Index, following: Index) -> int:
    """By an option between two nodes of its machine."""
    before = graph.nodes[previous].option
    after = graph.nodes[following].option
    added = setup_of(graph, before, option)
    if is_operation(graph, following):
        added += setup_of(graph, option, after) - setup_of(graph, before, after)
    return added


@helper
def measures_in(graph: Graph, moves: int, setup_time: int, is_held_back: bool) -> Measures:
    """If it is held back, each part that pays for earliness is complete as late as its latest start allows."""
    measures = before_any_part(moves, graph.shop.frozen_setup_time + setup_time)
    for index in range(len(graph.shop.parts)):
        part = graph.shop.parts[index]
        completion = part.ready
        if part.stop > part.first:
            last = graph.nodes[last_operation(graph, index)]
            completion = max(last.end, last.early_before - last.early_by) if is_held_back else last.end
        measures = with_part(measures, part, completion)
    return measures


@helper
def counted_measures(graph: Graph) -> Measures:
    """With nothing held back. Only those that the axes count are right."""
    moves = total_moves(graph) if is_counted(graph.shop.axes, MOVES) else 0
    setup_time = total_setups(graph, graph.order) if is_counted(graph.shop.axes, SETUP_TIME) else 0
    return measures_in(graph, moves, setup_time, False)

"""A *list* is a timetable as a row that any change of its order leaves valid.

It holds an order of mentions, then each free operation's option if the shop has any, then each part's cell, and
whether the part is held until it is due. In a shop with needs, a resource or NONE for each duty follows. Under a
sequence, the order mentions each part that has work left just once.
"""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics import move_set
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.graph import Graph, hold_back
from cellsched.heuristics.floor.lists.decoding import (
    Decoder,
    begin,
    earliness_saved,
    hold_parts,
    measures_placed,
    mention_whole_parts,
    place_all,
)
from cellsched.heuristics.floor.lists.groups import Groups
from cellsched.heuristics.floor.lists.placing import place_on_graph
from cellsched.heuristics.floor.measuring import counted_measures, measures_in
from cellsched.heuristics.floor.old_order import count_changes
from cellsched.model.floor.arrays import Columns
from cellsched.model.floor.front import priced_point
from cellsched.model.objectives.compiled import Measures, before_any_part, held_back
from cellsched.model.runtime.buffers import Array
from cellsched.model.runtime.helpers import generic, helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer


@by_pointer
class ListWorkspace(NamedTuple):
    decoder: Decoder
    graph: Graph
    can_decode: bool  # if not, the graph times each list
    crew_size: int
    groups: Groups
    columns: Columns  # the order begins at 0
    by_part: bool  # the order is one of whole parts
    holds_back: bool  # earliness counts
    may_hold: bool  # that, or a function of the user's own
    cells_matter: bool
    random_state: Array
    draft: Array  # an order whose families may be scattered
    counts: Array  # scratch: two numbers for each part


@helper
def _hold_parts(workspace: ListWorkspace, row: Array) -> bool:
    first = workspace.columns.holds
    return hold_parts(workspace.decoder, row[first : first + len(workspace.decoder.parts) * workspace.may_hold])


@helper
def first_crew_column(workspace: ListWorkspace) -> int:
    return workspace.columns.holds + len(workspace.decoder.parts)


@generic
def _decoded(graph: Graph, workspace: ListWorkspace, mentions: Array, row: Array, cap: int) -> Measures:
    decoder = workspace.decoder
    columns = workspace.columns
    place_all(decoder, mentions, row[columns.options : columns.cells], _hold_parts(workspace, row))
    measures = measures_placed(decoder)
    if workspace.holds_back and measures.earliness:
        makespan = max(measures.makespan, min(cap, decoder.shop.latest_cap))
        measures = held_back(measures, makespan, measures.earliness - earliness_saved(decoder, mentions, makespan))
    return measures


@_decoded.register(FullGraph)
def _never_decoded(graph: FullGraph, workspace: ListWorkspace, mentions: Array, row: Array, cap: int) -> Measures:
    """So the decoder is not compiled for it."""
    return before_any_part(0, 0)


@helper
def _on_graph(workspace: ListWorkspace, mentions: Array, row: Array, cap: int) -> tuple[Measures, int]:
    graph = workspace.graph
    columns = workspace.columns
    _hold_parts(workspace, row)
    place_on_graph(
        graph, workspace.decoder, mentions, row[columns.options : columns.cells], row[first_crew_column(workspace) :]
    )
    measures = counted_measures(graph)
    if workspace.holds_back and measures.earliness:
        makespan = max(measures.makespan, min(cap, graph.shop.latest_cap))
        hold_back(graph, makespan)
        measures = held_back(measures, makespan, measures_in(graph, 0, 0, True).earliness)
    return measures, count_changes(graph, graph.order) if graph.shop.has_old_timetable else 0


@kernel
def decode(workspace: ListWorkspace, row: Array, cap: int) -> tuple[Measures, int]:
    """Also the changes to an old timetable.

    Where earliness counts, parts are held back up to the makespan, or up to `cap`, which then counts as that.
    """
    decoder = workspace.decoder
    mentions = row[: workspace.columns.options]
    if workspace.by_part:
        mention_whole_parts(decoder, mentions)
        mentions = decoder.mentions
    begin(decoder, row[workspace.columns.cells : workspace.columns.holds])
    if workspace.can_decode:
        return _decoded(workspace.graph, workspace, mentions, row, cap), 0
    return _on_graph(workspace, mentions, row, cap)


@move_set.objectives.register(ListWorkspace)
@helper
def objectives(workspace: ListWorkspace, row: Array) -> tuple[int, int, int]:
    return priced_point(workspace.decoder.shop, *decode(workspace, row, np.int64(0)))  # type: ignore[arg-type]


@move_set.positions.register(ListWorkspace)
@helper
def positions(workspace: ListWorkspace) -> int:
    return workspace.columns.options


@kernel
def evaluate_lists(workspace: ListWorkspace, rows: Array, points: Array) -> None:
    for index in range(len(rows)):
        points[index, 0], points[index, 1], points[index, 2] = objectives(workspace, rows[index])

"""What a step of refitting works on.

A part is *cut* at one of its operations, which is taken out with the rest of its route. An assembly that waits for the
part is cut too, so nothing in the graph waits for what is out.
"""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.model.floor.arrays import FloorShop
from cellsched.model.runtime.buffers import Array, Records, isolated
from cellsched.model.runtime.pointers import by_pointer


class RefittingStepParameters(NamedTuple):
    """Chosen on generated shops. The *first* part is the one for which a step makes room."""

    most_rivals: int = 10  # operations that are in the way of a cut part, and are cut too
    most_parts: int = 40  # with their assemblies. A step that would cut more is left out
    late_share: float = 0.3  # of the first parts cost something
    whole_share: float = 0.3  # of the first parts are cut at their first operation
    component_share: float = 0.5  # of the first parts have their components cut too
    own_rival_share: float = 0.6  # of the rivals are the first part's
    sooner_share: float = 0.5  # of the rivals stand where an operation could be sooner
    crew_share: float = 0.25  # of the rivals stand beside it in a resource's chain, and the others on its machine
    lead_share: float = 0.7  # of the first parts go back first
    cell_share: float = 0.1  # of the parts that are out whole go back into a random cell of their own machines
    machine_price: float = 1.0  # of a machine's time, at most, in time by which an operation ends later
    waiting_share: float = 0.02  # on timelines: of the operations go back no sooner than another's duty has ended
    sparing_share: float = 0.1  # likewise, of them are not handed over
    merging_share: float = 0.3  # of the steps take the first part's loads out whole
    filling_share: float = 0.3  # of the chains start later for a fuller load, or wait for another member
    load_price: float = 4.0  # in times of the load, at most: by so much an operation would end later, to share one
    claiming_share: float = 0.3  # of the steps take out some who have the first part's material


@by_pointer
class Refitting(NamedTuple):
    parameters: RefittingStepParameters
    parts: Array  # those that are cut, in the order in which they go back
    cuts: Array  # by part
    kept_cells: Array  # by part
    kept_nodes: Records  # of the operations that were taken out, in that order
    kept_duties: Records  # [likewise, need]
    fitted: Array  # the operations that are back
    random_state: Array


def new_refitting(
    shop: FloorShop, graph: FullGraph, parameters: RefittingStepParameters, random_state: Array
) -> Refitting:
    count = shop.operation_count
    return Refitting(
        parameters=parameters,
        parts=isolated(graph.cells),
        cuts=isolated(np.zeros(len(shop.spans), np.uint32)),
        kept_cells=isolated(graph.cells),
        kept_nodes=isolated(graph.nodes[:count]),
        kept_duties=isolated(np.zeros((count, len(graph.scratch.best_duties)), graph.duties.dtype)),
        fitted=isolated(graph.order),
        random_state=random_state,
    )

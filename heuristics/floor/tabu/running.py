"""One tabu search, as the searches that use it start it and keep it going."""

import numpy as np

from cellsched.heuristics.floor.context import Context
from cellsched.heuristics.floor.graph import Graph
from cellsched.heuristics.floor.tabu.loop import tabu_search
from cellsched.heuristics.floor.tabu.moves import MOVE, STATE, TABLE_SIZE, Tabu
from cellsched.heuristics.floor.tabu.parameters import TabuParameters
from cellsched.heuristics.random_numbers import new_state
from cellsched.model.floor.arrays import NEVER, FloorShop
from cellsched.model.runtime.buffers import Array, isolated

PRICES_PER_EVALUATION = 8
EVALUATIONS_PER_START = 200  # its work in Python, which is all that a search does if it has no move


def new_tabu(context: Context, parameters: TabuParameters) -> Tabu:
    """For the makespan, until it is given deliveries."""
    return Tabu(
        parameters=parameters,
        state=isolated(np.zeros(1, STATE)),
        move=isolated(np.zeros(1, MOVE)),
        forbidden=isolated(np.zeros(TABLE_SIZE, np.int32)),
        deliveries=np.zeros(0, np.int64),
        path=isolated(context.timer.graph.order),
        marks=isolated(np.zeros(len(context.timer.graph.nodes), bool)),
        best=isolated(np.zeros(context.shop.width, np.int64)),
        random_state=new_state(context.rng),
    )


def deliveries_for(shop: FloorShop, counts: Array) -> Array:
    """With them, the last delivery is the greatest lateness of the parts that count."""
    return -np.where(counts, shop.arrays.parts["due"], 2 * shop.ticks.horizon)


def begin(context: Context, tabu: Tabu, row: Array) -> None:
    tabu.best[:] = row
    tabu.forbidden[:] = 0
    tabu.state["iteration"] = 0
    tabu.state["target"] = NEVER
    context.spend(EVALUATIONS_PER_START)


def advance(context: Context, graph: Graph, tabu: Tabu, prices: int) -> bool:
    """Prices about so many moves. False once the search's patience is at an end."""
    goes_on = tabu_search(graph, tabu, min(prices, PRICES_PER_EVALUATION * context.budget.allowed))
    context.spend(1 + tabu.state["priced"][0] // PRICES_PER_EVALUATION)
    return goes_on

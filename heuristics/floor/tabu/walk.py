"""One tabu search, as the searches that use it start it and keep it going."""

import numpy as np

from cellsched.heuristics.floor.context import Context
from cellsched.heuristics.floor.deliveries import NO_DELIVERIES
from cellsched.heuristics.floor.driver import Cooling, Leg, Search, steady
from cellsched.heuristics.floor.elite import EliteTimetable
from cellsched.heuristics.floor.goal import Goal
from cellsched.heuristics.floor.rows import graph_for, load
from cellsched.heuristics.floor.tabu.loop import tabu_search
from cellsched.heuristics.floor.tabu.moves import MOVE, STATE, TABLE_SIZE, Tabu
from cellsched.heuristics.floor.tabu.parameters import TabuParameters
from cellsched.heuristics.random_numbers import new_state
from cellsched.model.floor.arrays import NEVER, FloorShop
from cellsched.model.runtime.buffers import Array, isolated

PRICES_PER_EVALUATION = 8
EVALUATIONS_PER_START = 200  # its work in Python, which is all that a search does if it has no move
NO_COOLING = Cooling(steady(Goal()), unit=1)


class TabuWalk(Search):
    """Its shop may be a twin of the context's. It offers nothing, and is over once its patience is at an end."""

    longest_leg = 12_500

    def __init__(self, context: Context, shop: FloorShop, parameters: TabuParameters) -> None:
        super().__init__(context)
        self.shop = shop
        self.graph = graph_for(shop)
        self.tabu = Tabu(
            parameters=parameters,
            state=isolated(np.zeros(1, STATE)),
            move=isolated(np.zeros(1, MOVE)),
            forbidden=isolated(np.zeros(TABLE_SIZE, np.int32)),
            deliveries=NO_DELIVERIES,
            path=isolated(self.graph.order),
            marks=isolated(np.zeros(len(self.graph.nodes), bool)),
            best=isolated(shop.empty_row()),
            random_state=new_state(context.rng),
        )

    def set_deliveries(self, deliveries: Array) -> None:
        self.tabu = self.tabu._replace(deliveries=deliveries)

    @property
    def found(self) -> EliteTimetable:
        return EliteTimetable(int(self.tabu.state["target"][0]) + 1, self.tabu.best)

    def begin(self, row: Array, goal: Goal) -> None:
        load(self.shop, self.graph, row)
        self.tabu.forbidden[:] = 0
        self.tabu.state["iteration"] = 0
        self.tabu.state["target"] = NEVER
        self.tabu.best[:] = row
        self.context.spend(EVALUATIONS_PER_START)

    def advance(self, leg: Leg) -> None:
        """It has no temperature that would call for short legs."""
        prices = PRICES_PER_EVALUATION * self.context.affordable(self.longest_leg)
        self.is_over = not tabu_search(self.graph, self.tabu, prices)
        self.context.spend(1 + self.tabu.state["priced"][0] // PRICES_PER_EVALUATION)

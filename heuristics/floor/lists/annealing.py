"""Annealing on lists. It leaves all timing to the placer, so it knows every rule, and can reach every timetable."""

from typing import Any, NamedTuple

import numpy as np

from cellsched.heuristics.floor.annealing.annealer import ROOM_PER_LEG, Annealer
from cellsched.heuristics.floor.context import Context, Range
from cellsched.heuristics.floor.driver import Cooling, Leg
from cellsched.heuristics.floor.goal import Goal, goal_of, true_cost
from cellsched.heuristics.floor.known_rules import EVERY_RULE
from cellsched.heuristics.floor.lists.list_moves import ListMoves
from cellsched.heuristics.floor.lists.workspace import ListWorkspace, decode
from cellsched.heuristics.move_set import mutate
from cellsched.heuristics.random_numbers import allowed_rise
from cellsched.model.floor.front import priced_point
from cellsched.model.floor.timetable import floor_of
from cellsched.model.front import Store, offer
from cellsched.model.objectives.compiled import Measures
from cellsched.model.objectives.objective import TickObjective
from cellsched.model.objectives.table import MAKESPAN
from cellsched.model.runtime.buffers import Array, Records, copy, isolated
from cellsched.model.runtime.helpers import generic, helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer

EFFORT_PER_EVALUATION = 400
EFFORT_PER_LEG = 4_000_000
MOST_LISTS = 300  # in the front of lists. It only spares the timetables' front the lists that cannot join it
MEMBER = np.dtype([(name, "i8") for name in ("part", "machine", "rank", "time", "size", "capacity")])


class ListParameters(NamedTuple):
    """Temperatures are in units of `usual_cost`. A pair is a range, from which each run draws."""

    makespan_temperature: Range = (0.05, 0.5)
    tardiness_temperature: Range = (0.4, 2.0)
    load_temperature: Range = (0.15, 0.4)  # a good packing is easily lost, and slowly found
    load_patience: int = 10  # so its runs may be so many times as long
    moves_to_mend: int = 500  # for each operation


@by_pointer
class ListWalk(NamedTuple):
    current: Array
    trial: Array
    cap: int  # up to which parts are held back
    members: Records  # by position in the current list. Empty unless it moves loads
    trial_members: Records


@generic
def note_loads(graph: Any, walk: ListWalk) -> None:
    """The graph has the current list's timetable."""


@generic
def moves_loads(graph: Any, walk: ListWalk, random_state: Array) -> bool:
    """If so, the walk has its trial."""
    return False


@helper
def _cost(goal: Goal, measures: Measures, changes: int) -> float:
    return true_cost(goal, measures) + goal.change * changes


@kernel
def anneal_list(
    workspace: ListWorkspace, walk: ListWalk, goal: Goal, store: Store, moves: int, temperature: float
) -> None:
    """Tries so many moves, and offers each to the front."""
    cost = _cost(goal, *decode(workspace, walk.current, walk.cap))
    note_loads(workspace.graph, walk)
    for _ in range(moves):
        if not moves_loads(workspace.graph, walk, workspace.random_state):
            mutate(workspace, walk.current, walk.trial)
        measures, changes = decode(workspace, walk.trial, walk.cap)
        offer(store, walk.trial, *priced_point(workspace.decoder.shop, measures, changes))
        new_cost = _cost(goal, measures, changes)
        if new_cost <= cost + allowed_rise(workspace.random_state, temperature):
            cost = new_cost
            copy(walk.current, walk.trial)
            note_loads(workspace.graph, walk)


class ListAnnealer(Annealer):
    name = "lists"
    knows = EVERY_RULE
    parameters = ListParameters()

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.lists = ListMoves(self.shop, context.front.objectives)
        self.workspace = self.lists.new_workspace(context.rng)
        self.has_loads = bool(floor_of(self.shop.ticks).capacities) and not self.shop.has_sequence
        self.longest_run *= self.parameters.load_patience if self.has_loads else 1
        self.cost_of_move = 1 + self.lists.effort // EFFORT_PER_EVALUATION
        self.longest_leg = self.cost_of_move * EFFORT_PER_LEG / (self.lists.effort + 200)

    def cooling(self, objective: TickObjective, length: float) -> Cooling:
        parameters = self.parameters
        limits = parameters.makespan_temperature if objective.is_only(MAKESPAN) else parameters.tardiness_temperature
        temperature = self.context.draw(parameters.load_temperature if self.has_loads else limits)
        return self.cooling_from(goal_of(self.shop, objective), temperature, parameters.moves_to_mend)

    def begin(self, row: Array, goal: Goal) -> None:
        start = self.lists.list_of(row)
        last_due = int(self.shop.arrays.parts["due"].max())
        cap = min(goal.cap, last_due) if goal.earliness else 0
        members = np.zeros(self.shop.operation_count * self.has_loads, MEMBER)
        self.walk = ListWalk(isolated(start), isolated(start), cap, isolated(members), isolated(members))
        self.workspace = self.workspace._replace(holds_back=bool(goal.earliness))

    def advance(self, leg: Leg) -> None:
        front = self.lists.front
        moves = 1 + self.context.affordable(leg.evaluations) // self.cost_of_move
        front.make_room(ROOM_PER_LEG)
        anneal_list(self.workspace, self.walk, leg.goal, front.store, moves, leg.temperature * leg.unit)
        self.context.spend(moves * self.cost_of_move)
        self.lists.hand_on(np.flatnonzero(front.fresh), self.timer, self.walk.cap)
        front.fresh[:] = False
        front.thin(MOST_LISTS)

    def offer_current(self, goal: Goal) -> None:
        self.lists.offer(self.walk.current, self.walk.cap, self.timer)

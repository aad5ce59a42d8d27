"""Annealing on lists, for a shop with a sequence. It suits every goal, and can reach every timetable."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.context import Context, Range, cooled, tiny_context, tiny_shop
from cellsched.heuristics.floor.goal import Goal, goal_of, true_cost, usual_cost
from cellsched.heuristics.floor.known_rules import CHANGE_PRICES, FREE_RULES
from cellsched.heuristics.floor.lists.list_moves import ListMoves
from cellsched.heuristics.floor.lists.workspace import ListWorkspace, decode
from cellsched.heuristics.floor.rows import Timer
from cellsched.heuristics.move_set import mutate
from cellsched.heuristics.random_numbers import uniform
from cellsched.instances.ticks import GROUPS, ONE_ORDER
from cellsched.model.floor.front import priced_point
from cellsched.model.front import Store, offer
from cellsched.model.objectives.compiled import Measures
from cellsched.model.objectives.objective import PAPERS, Objective
from cellsched.model.objectives.table import MAKESPAN, TARDINESS
from cellsched.model.runtime.buffers import Array, copy, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer

EFFORT_PER_EVALUATION = 400
EFFORT_PER_CALL = 4_000_000
LEAST_CALLS = 8  # in a run, so that the temperature falls in small steps
ROOM_PER_CALL = 32  # in the front of lists
MOST_LISTS = 300  # in that front. It only spares the timetables' front the lists that cannot join it


class ListParameters(NamedTuple):
    """Temperatures are in units of `usual_cost`. A pair is a range, from which each run draws."""

    makespan_temperature: Range = (0.05, 0.5)
    tardiness_temperature: Range = (0.4, 2.0)
    last_temperature: float = 0.02
    runs: int = 3  # in a turn
    most_moves: int = 60  # in a run, times the square of the number of operations
    moves_to_mend: int = 500  # for each operation. A shorter run starts cooler, as it could not mend the damage
    restart_share: float = 0.5  # of the runs in a small shop begin from a random list
    small_shop: int = 60  # operations


@by_pointer
class ListWalk(NamedTuple):
    current: Array
    trial: Array
    cap: int  # up to which parts are held back


@helper
def _cost(goal: Goal, measures: Measures, changes: int) -> float:
    return true_cost(goal, measures) + goal.change * changes


@kernel
def anneal_list(
    workspace: ListWorkspace, walk: ListWalk, goal: Goal, store: Store, moves: int, temperature: float
) -> None:
    """Tries so many moves, and offers each to the front."""
    cost = _cost(goal, *decode(workspace, walk.current, walk.cap))
    for _ in range(moves):
        mutate(workspace, walk.current, walk.trial)
        measures, changes = decode(workspace, walk.trial, walk.cap)
        offer(store, walk.trial, *priced_point(workspace.decoder.shop, measures, changes))
        new_cost = _cost(goal, measures, changes)
        if new_cost <= cost - temperature * np.log(uniform(workspace.random_state)):
            cost = new_cost
            copy(walk.current, walk.trial)


class ListAnnealer:
    parameters = ListParameters()
    knows = FREE_RULES | {ONE_ORDER, GROUPS, CHANGE_PRICES}

    @classmethod
    def warm_up(cls, is_full: bool = False) -> None:
        next(cls(tiny_context(tiny_shop(is_full))).improve(PAPERS[TARDINESS], 1))

    def __init__(self, context: Context) -> None:
        self.context = context
        self.shop = context.shop
        self.timer = Timer(context.front)
        self.lists = ListMoves(self.shop, context.front.objectives)
        self.workspace = self.lists.new_workspace(context.rng)
        self.cost_of_move = 1 + self.lists.effort // EFFORT_PER_EVALUATION

    @property
    def makespan(self) -> int:
        """Of the timetable at which the last run ended."""
        return int(self.timer.graph.nodes["end"][: self.shop.operation_count].max())

    def improve(self, objective: Objective, until: float) -> Iterator[None]:
        context = self.context
        parameters = self.parameters
        size = self.shop.operation_count
        goal = goal_of(self.shop, objective)
        temperatures = (
            parameters.makespan_temperature if objective.is_only(MAKESPAN) else parameters.tardiness_temperature
        )
        for runs_left in range(parameters.runs, 0, -1):
            evaluations = min(context.left(until) / runs_left, parameters.most_moves * size**2)
            start = self.lists.list_of(context.best_row(objective))
            if size <= parameters.small_shop and context.rng.random() < parameters.restart_share:
                start = self.lists.random_rows(1, context.rng)[0]
            temperature = self.bearable(context.draw(temperatures), evaluations, parameters.moves_to_mend)
            yield from self._anneal(start, goal, temperature, evaluations)

    def bearable(self, temperature: float, evaluations: float, moves_to_mend: int) -> float:
        """A run with fewer moves for each operation than it needs to mend the damage starts cooler."""
        moves = max(evaluations / self.cost_of_move, 1)
        return temperature * min(1, moves / self.shop.operation_count / moves_to_mend) ** 0.5

    def run(self, row: Array, goal: Goal, temperature: float, evaluations: float) -> Iterator[None]:
        return self._anneal(self.lists.list_of(row), goal, temperature, evaluations)

    def _anneal(self, start: Array, goal: Goal, temperature: float, evaluations: float) -> Iterator[None]:
        """Cools from that temperature, and offers the timetable at which it ends."""
        context = self.context
        front = self.lists.front
        last_due = int(self.shop.arrays.parts["due"].max())
        walk = ListWalk(isolated(start), isolated(start), cap=min(goal.cap, last_due) if goal.earliness else 0)
        workspace = self.workspace._replace(holds_back=bool(goal.earliness))
        temperatures = temperature, min(temperature, self.parameters.last_temperature)
        per_call = min(EFFORT_PER_CALL / (self.lists.effort + 200), evaluations / self.cost_of_move / LEAST_CALLS)
        progress = context.run_until(np.inf, evaluations)
        while (done := progress()) < 1:
            moves = 1 + int(min(per_call, context.budget.allowed / self.cost_of_move))
            front.make_room(ROOM_PER_CALL)
            temperature = usual_cost(self.shop, goal, done=done) * cooled(temperatures, done)
            anneal_list(workspace, walk, goal, front.store, moves, temperature)
            context.spend(moves * self.cost_of_move)
            self.lists.hand_on(np.flatnonzero(front.fresh), self.timer, walk.cap)
            front.fresh[:] = False
            front.thin(MOST_LISTS)
            yield
        self.lists.offer(walk.current, walk.cap, self.timer)
        if goal.earliness and not self.shop.arrays.axes.are_papers:
            self.timer.offer_shifted(goal)

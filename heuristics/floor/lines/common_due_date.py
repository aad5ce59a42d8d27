"""Earliness plus tardiness on one machine, where all parts are ready together and due together.

Some best order is then V-shaped (Baker and Scudder 1990). The early parts go by falling time over earliness cost, and
the late ones by rising time over tardiness cost. So only each part's side is searched. A move is priced as if the last
early part ended on the due date, less what starting at once would gain.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.context import Context, Range, cooled, tiny_context
from cellsched.heuristics.floor.goal import goal_of, usual_cost
from cellsched.heuristics.random_numbers import below, new_state, uniform
from cellsched.instances.instance import Instance
from cellsched.instances.ticks import ONE_ORDER
from cellsched.model.objectives.objective import PAPERS, Objective
from cellsched.model.objectives.table import TARDINESS
from cellsched.model.runtime.buffers import Array, Records, copy, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer

EARLY, LATE = range(2)
MOVES_PER_EVALUATION = 10
EVALUATIONS_PER_CALL = 10_000
LEAST_CALLS = 20  # in a run, so that the temperature falls in small steps

STATE = np.dtype(
    [
        ("anchored", "f8"),  # the cost if the last early part ends on the due date
        ("gap", "f8"),  # the time that is then left before the first
        ("surplus", "f8"),  # the late parts' costs, less the early parts'
        ("least", "f8"),
    ]
)


class CommonDueDateParameters(NamedTuple):
    temperatures: Range = (0.5, 0.005)  # the first and the last, in units of `usual_cost`
    most_evaluations: int = 30  # in a run, times the square of the number of parts


@by_pointer
class Sides(NamedTuple):
    """Parts are numbered in the order that the late ones keep."""

    time: Array
    cost: Array  # [side, part]: of a unit of time
    side: Array
    price: Array  # [side, part]: what it adds by standing there
    best: Array
    state: Records  # one record
    random_state: Array


@helper
def _clash(sides: Sides, side: int, first: int, second: int) -> float:
    """On one side, the part that is nearer to the due date pushes the other away from it."""
    return min(sides.time[first] * sides.cost[side, second], sides.time[second] * sides.cost[side, first])


@helper
def _cross(sides: Sides, part: int, added: float) -> None:
    """All but the prices. A second call, with minus the same cost, undoes it."""
    state = sides.state[0]
    sides.side[part] ^= 1
    sign = 1 if sides.side[part] == LATE else -1
    state.anchored += added
    state.gap += sign * sides.time[part]
    state.surplus += sign * (sides.cost[EARLY, part] + sides.cost[LATE, part])


@helper
def _reprice(sides: Sides, part: int) -> None:
    new = sides.side[part]
    for other in range(len(sides.time)):
        if other != part:
            sides.price[new, other] += _clash(sides, new, part, other)
            sides.price[1 - new, other] -= _clash(sides, 1 - new, part, other)


@helper
def _value(sides: Sides) -> float:
    state = sides.state[0]
    if state.gap < 0:
        return np.inf
    if state.surplus <= 0:
        return state.anchored
    first_late = 0
    while first_late < len(sides.side) - 1 and sides.side[first_late] == EARLY:
        first_late += 1
    return state.anchored - state.surplus * min(state.gap, sides.time[first_late])


@helper
def _added(sides: Sides, part: int) -> float:
    return sides.price[1 - sides.side[part], part] - sides.price[sides.side[part], part]


@kernel
def anneal_sides(sides: Sides, moves: int, temperature: float) -> None:
    """A move takes one part to the other side, or two if they are on different sides."""
    state = sides.state[0]
    value = _value(sides)
    for _ in range(moves):
        first = below(sides.random_state, len(sides.side))
        second = below(sides.random_state, len(sides.side))
        trades = sides.side[first] != sides.side[second]
        added = _added(sides, first)
        if trades:
            added += _added(sides, second) - _clash(sides, EARLY, first, second) - _clash(sides, LATE, first, second)
            _cross(sides, second, 0.0)
        _cross(sides, first, added)
        if _value(sides) > value - temperature * np.log(uniform(sides.random_state)):
            _cross(sides, first, -added)
            if trades:
                _cross(sides, second, 0.0)
            continue
        value = _value(sides)
        _reprice(sides, first)
        if trades:
            _reprice(sides, second)
        if value < state.least:
            state.least = value
            copy(sides.best, sides.side)


class CommonDueDateSearch:
    parameters = CommonDueDateParameters()
    knows = frozenset({ONE_ORDER})

    @classmethod
    def warm_up(cls, is_full: bool = False) -> None:
        shop = Instance.from_matrix([[1], [3], [2]], due=4, timing="floor")
        next(cls(tiny_context(shop)).improve(PAPERS[TARDINESS], 1))

    def __init__(self, context: Context) -> None:
        self.context = context
        self.shop = context.shop

    def improve(self, objective: Objective, until: float) -> Iterator[None]:
        while self.context.left(until) > 0:
            yield from self._run(objective, until)

    def _run(self, objective: Objective, until: float) -> Iterator[None]:
        """It begins with all parts late."""
        context = self.context
        goal = goal_of(self.shop, objective)
        parts = self.shop.arrays.parts[self.shop.owner]
        options = self.shop.arrays.options[: len(parts)]
        time = options["time"].astype(float)
        cost = np.array([goal.earliness * parts["earliness_cost"], goal.tardiness * parts["tardiness_cost"]])
        late_order = np.argsort(-cost[LATE] / time, kind="stable")
        room = parts["due"][0] - max(parts["ready"][0], self.shop.free[options["machine"][0]])
        sides = _all_late(time[late_order], cost[:, late_order], max(room, 0), context.rng)
        most = self.parameters.most_evaluations * len(parts) ** 2
        progress = context.run_until(until, most)
        offered = np.inf
        while (done := progress()) < 1:
            evaluations = 1 + int(min(EVALUATIONS_PER_CALL, most / LEAST_CALLS, context.budget.allowed))
            temperature = usual_cost(self.shop, goal) * cooled(self.parameters.temperatures, done)
            anneal_sides(sides, MOVES_PER_EVALUATION * evaluations, temperature)
            context.spend(evaluations)
            if sides.state["least"][0] < offered:
                offered = sides.state["least"][0]
                self._offer(objective, sides, late_order)
            yield

    def _offer(self, objective: Objective, sides: Sides, late_order: Array) -> None:
        early_keys = np.where(sides.best == EARLY, sides.cost[EARLY] / sides.time, np.inf)
        row = self.context.best_row(objective)
        row[late_order[early_keys.argsort(kind="stable")]] = range(len(late_order))
        self.context.timer.retime(row)


def _all_late(time: Array, cost: Array, room: float, rng: np.random.Generator) -> Sides:
    ends = time.cumsum()
    cost_behind = cost[LATE].sum() - cost[LATE].cumsum()
    side = np.full(len(time), LATE)
    return Sides(
        time=time,
        cost=np.ascontiguousarray(cost),
        side=isolated(side),
        price=isolated(np.array([np.zeros(len(time)), cost[LATE] * ends + time * cost_behind])),
        best=isolated(side),
        state=isolated(np.array([(cost[LATE] @ ends, room, cost[LATE].sum(), np.inf)], STATE)),
        random_state=new_state(rng),
    )

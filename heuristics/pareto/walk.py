"""The inner loop: sweep along a plan, evaluate a neighbourhood at each position, and perhaps step into it."""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.pareto.guides import EXCESS, FREE_TIMES, RAMP, VALUES
from cellsched.heuristics.pareto.neighbourhoods import CurrentPlan, machine_bits, write_cell_moves, write_part_moves
from cellsched.heuristics.pareto.script import COUNT, HEAD, apply_lane, evaluate_script, new_script, seek
from cellsched.heuristics.random_numbers import below, new_state
from cellsched.instances.ticks import Ticks
from cellsched.model.front import Store, insert, is_covered
from cellsched.model.priority.arrays import ShopArrays
from cellsched.model.priority.plan import cell_of
from cellsched.model.runtime.buffers import Array, copy, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.lanes import LANES
from cellsched.model.runtime.pointers import by_pointer

NOISE = 4096
STAY = -1
WALK_SCANS = 8  # the mean length of a walk in the local search
HOTTEST = 10.0  # values are scaled to about 1; on a flat landscape the temperature would rise for ever
STEERING = 0.04  # how much one scan may change the temperature


@by_pointer
class PlanWalk(NamedTuple):
    plan: CurrentPlan
    weights: Array  # of the axes and the guides
    slack: Array  # for each axis, in ticks
    noise: Array  # Gumbel draws: the least of value - temperature x noise is a draw from Boltzmann's distribution
    spare: Array


def new_walk(arrays: ShopArrays, ticks: Ticks, rng: np.random.Generator) -> PlanWalk:
    row = isolated(np.zeros(len(arrays.terms), np.int32))
    plan = CurrentPlan(
        arrays, new_script(arrays, ticks.horizon, ticks.largest_cost), row, new_state(rng), machine_bits(arrays)
    )
    return PlanWalk(plan, np.zeros(VALUES), np.ones(3, np.int64), rng.gumbel(size=NOISE + LANES + 1), isolated(row))


@helper
def _value(walk: PlanWalk, lane: int) -> float:
    values, weights = walk.plan.script.values, walk.weights
    value = weights[0] * values[0, lane] + weights[1] * values[1, lane] + weights[2] * values[2, lane]
    if not walk.plan.arrays.axes.are_papers:
        value += weights[RAMP] * values[RAMP, lane] + weights[EXCESS] * values[EXCESS, lane]
    return value + weights[FREE_TIMES] * values[FREE_TIMES, lane]


@helper
def _choose(walk: PlanWalk, current: float, temperature: float) -> int:
    offset = below(walk.plan.random_state, NOISE)
    choice, least = STAY, current - temperature * walk.noise[offset + LANES]
    for lane in range(np.uint64(walk.plan.script.state[COUNT])):
        score = _value(walk, lane) - temperature * walk.noise[np.uint64(offset) + lane]
        if score < least or (choice == STAY and score == least):
            choice, least = np.int64(lane), score  # type: ignore[assignment]
    return choice


@helper
def _record(walk: PlanWalk, store: Store, lane: int) -> None:
    values = walk.plan.script.values
    if not is_covered(store, values[0, lane], values[1, lane], values[2, lane]):
        copy(walk.spare, walk.plan.row)
        apply_lane(walk.plan.script, lane, walk.spare)
        insert(store, walk.spare, values[0, lane], values[1, lane], values[2, lane])


@helper
def _explore(walk: PlanWalk, store: Store) -> None:
    """Offers every candidate to the store, and steps to a random one that is within the slack of the front.

    After a few steps the walk starts again from a stored plan.
    """
    script, slack = walk.plan.script, walk.slack
    values, choice, near = script.values, STAY, 0
    for lane in range(script.state[COUNT]):
        if not is_covered(store, values[0, lane] - slack[0], values[1, lane] - slack[1], values[2, lane] - slack[2]):
            _record(walk, store, lane)
            near += 1
            choice = lane if below(walk.plan.random_state, near) == 0 else choice
    random_state, size = walk.plan.random_state, store.size[0]
    if below(random_state, WALK_SCANS) == 0:
        copy(
            walk.plan.row, store.rows[max(below(random_state, size), below(random_state, size))]
        )  # newer plans stand later
        script.state[HEAD] = len(walk.plan.row)  # so that the next seek starts afresh
    elif choice != STAY:
        apply_lane(script, choice, walk.plan.row)


@helper
def _anneal(walk: PlanWalk, store: Store, current: float, temperature: float) -> float:
    """Steps to a candidate, or stays, by Boltzmann's distribution. Returns the value then reached."""
    lane = _choose(walk, current, temperature)
    if lane == STAY:
        return current
    if _value(walk, lane) != current:
        _record(walk, store, lane)
    apply_lane(walk.plan.script, lane, walk.plan.row)
    return _value(walk, lane)


@kernel
def sweep(
    walk: PlanWalk, store: Store, head: int, allowed: int, temperature: float, rates: tuple[float, float]
) -> tuple[int, int, float]:
    """Scans neighbourhoods from `head` on, round and round. Returns the next head, evaluations and temperature.

    With rates above 0 this is annealing: the temperature is steered so that a share of the scans steps to a worse
    plan. That share falls from the first rate to the second as the allowed evaluations are used. With rates of 0
    it is Pareto local search.
    """
    plan = walk.plan
    arrays, script, row = plan.arrays, plan.script, plan.row
    current, used, cells_tried = 0.0, 0, False
    for scan in range(-1, allowed):  # scan -1 has an empty script, and so values the current plan
        seek(arrays, script, row, head if scan >= 0 else 0)
        if scan >= 0:
            at_border = len(arrays.lag) > 1 and (head == 0 or cell_of(row[head]) != cell_of(row[head - 1]))
            cells_tried = at_border and not cells_tried and below(plan.random_state, 2) == 0
            write_cell_moves(plan) if cells_tried else write_part_moves(plan)
            head = head if cells_tried else (head + 1) % len(row)
            script.state[COUNT] = min(script.state[COUNT], allowed - used)
            used += max(script.state[COUNT], 1)
        if scan < 0 or script.state[COUNT]:
            evaluate_script(arrays, script, row)
            if scan < 0:
                current = _value(walk, np.int64(0))  # type: ignore[arg-type]
            elif rates[0] == 0:
                _explore(walk, store)
            else:
                before, current = current, _anneal(walk, store, current, temperature)
                uphill_rate = rates[0] + (rates[1] - rates[0]) * used / allowed
                temperature = min(temperature * (1 + STEERING * (uphill_rate - (current > before))), HOTTEST)
        if used >= allowed:
            break
    return head, used, temperature

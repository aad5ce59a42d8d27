"""Annealing on one order of the parts, for a line, or for a shop with a sequence.

A line's good timetables keep nearly one order on all machines, and gains come from moving whole parts or runs of them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.clock import clock_for_makespan
from cellsched.heuristics.floor.context import Context, cooled, tiny_context
from cellsched.heuristics.floor.goal import goal_of, usual_cost
from cellsched.heuristics.floor.known_rules import FREE_RULES
from cellsched.heuristics.floor.lines import shapes
from cellsched.heuristics.floor.lines.guides import guided
from cellsched.heuristics.floor.lines.sequence_timing import Sequence, new_sequence, value_of
from cellsched.heuristics.floor.lists.groups import Groups, group_at, groups_of, reorder_groups
from cellsched.heuristics.floor.sequencing import part_order_in
from cellsched.heuristics.orders import rotate
from cellsched.heuristics.random_numbers import below, new_state, uniform
from cellsched.instances.ticks import GROUPS, ONE_ORDER
from cellsched.model.floor.arrays import FloorShop, has_setups
from cellsched.model.objectives.objective import PAPERS, Objective
from cellsched.model.objectives.table import MAKESPAN
from cellsched.model.runtime.buffers import Array, Records, copy, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer

OPTIONS_PER_CALL = 3_000_000
OPTIONS_PER_EVALUATION = 200
LEAST_CALLS = 50  # in a run, so that the temperature falls in small steps
VALUES = np.dtype([("current", "f8"), ("best", "f8")])


class SequenceParameters(NamedTuple):
    """Temperatures are the first and the last, in units of `usual_cost`."""

    makespan_temperatures: tuple[float, float] = (0.1, 0.02)
    tardiness_temperatures: tuple[float, float] = (1.0, 0.02)
    swap_share: float = 0.25
    one_part_share: float = 0.5  # of the moves shift one part. The rest shift a run of parts
    one_part_share_with_setups: float = 0.25
    family_share: float = 0.15  # under groups: of the moves reorder whole families. The others stay inside one
    longest_run: int = 12  # of parts. Half of the moves reach no further than that
    most_moves: int = 10  # in one annealing run, times the cube of the number of parts


@by_pointer
class SequenceOrders(NamedTuple):
    current: Array
    trial: Array  # between two moves, it equals the current one
    best: Array
    values: Records  # one record
    groups: Groups
    random_state: Array


@helper
def _reorder_parts(
    trial: Array, random_state: Array, parameters: SequenceParameters, with_setups: bool
) -> tuple[int, int]:
    first = below(random_state, len(trial) - 1)
    reach = len(trial) - first - 1
    if below(random_state, 2):
        reach = min(reach, parameters.longest_run)
    stop = first + 2 + below(random_state, reach)
    kind = uniform(random_state) - parameters.swap_share
    if kind < 0:
        trial[first], trial[stop - 1] = trial[stop - 1], trial[first]
        return first, stop
    length = 1
    if kind > (parameters.one_part_share_with_setups if with_setups else parameters.one_part_share):
        length += below(random_state, min(parameters.longest_run, stop - first - 1))
    rotate(trial, first, first + length if below(random_state, 2) else stop - length, stop)
    return first, stop


@helper
def _propose(orders: SequenceOrders, parameters: SequenceParameters, with_setups: bool) -> tuple[int, int]:
    """Changes the trial. Returns the first position that differs, and the one after the last."""
    random_state = orders.random_state
    begin, end = 0, len(orders.trial)
    if orders.groups.are_kept:
        begin, end = group_at(orders.groups, orders.trial, below(random_state, len(orders.trial)))
        if end - begin == 1 or uniform(random_state) < parameters.family_share:
            return reorder_groups(
                orders.groups, orders.trial, random_state, uniform(random_state) < parameters.swap_share
            )
    first, stop = _reorder_parts(orders.trial[begin:end], random_state, parameters, with_setups)
    return begin + first, begin + stop


@helper
def _accept(sequence: Sequence, orders: SequenceOrders, first: int, stop: int, value: float) -> None:
    values = orders.values[0]
    copy(orders.current[first:stop], orders.trial[first:stop])
    if not sequence.by_stage:
        value_of(sequence, orders.current, first, np.inf, np.bool_(True))
    values.current = value
    if value < values.best:
        values.best = value
        copy(orders.best, orders.current)


@kernel
def anneal_order(
    sequence: Sequence, orders: SequenceOrders, parameters: SequenceParameters, moves: int, temperature: float
) -> None:
    for _ in range(moves):
        first, stop = _propose(orders, parameters, has_setups(sequence.shop))
        allowed = orders.values[0].current - temperature * np.log(uniform(orders.random_state))
        value = value_of(sequence, orders.trial, first, allowed, np.bool_(False))
        if value <= allowed:
            _accept(sequence, orders, first, stop, value)
        else:
            copy(orders.trial[first:stop], orders.current[first:stop])


class SequenceSearch:
    parameters = SequenceParameters()
    knows = FREE_RULES | {ONE_ORDER, GROUPS}

    @classmethod
    def warm_up(cls, is_full: bool = False) -> None:
        next(cls(tiny_context()).improve(PAPERS[MAKESPAN], 1))

    def __init__(self, context: Context) -> None:
        self.context = context
        self.parts = np.array(shapes.open_parts(context.shop.ticks), np.uint32)
        shop = context.shop
        self.by_stage = shop.has_options and not shop.has_sequence and bool(shapes.stages_of(shop.ticks))
        self.orders = SequenceOrders(
            current=isolated(self.parts),
            trial=isolated(self.parts),
            best=isolated(self.parts),
            values=isolated(np.zeros(1, VALUES)),
            groups=groups_of(shop.ticks),
            random_state=new_state(context.rng),
        )

    def improve(self, objective: Objective, until: float) -> Iterator[None]:
        while self.context.left(until) > 0:
            yield from self._run(objective, until)

    def _run(self, objective: Objective, until: float) -> Iterator[None]:
        """From the order in which the parts of the best timetable begin."""
        context = self.context
        parameters = self.parameters
        if objective.is_only(MAKESPAN):
            shop = clock_for_makespan(context.shop).shop
            temperatures = parameters.makespan_temperatures
        else:
            shop = context.shop
            temperatures = parameters.tardiness_temperatures
        goal = goal_of(context.shop, objective)
        sequence = new_sequence(shop, context.best_row(objective), goal, self.by_stage)
        self.begin(shop, sequence)
        cost = 1 + len(shop.steps) // OPTIONS_PER_EVALUATION  # of a move
        most = parameters.most_moves * len(self.parts) ** 3 * cost
        progress = context.run_until(until, most)
        offered = np.inf
        while (done := progress()) < 1:
            evaluations = min(min(most, context.left(until) / (1 - done)) / LEAST_CALLS, context.budget.allowed)
            moves = 1 + int(min(evaluations / cost, OPTIONS_PER_CALL / (len(shop.steps) + 50)))
            temperature = usual_cost(shop, goal, done=done) * cooled(temperatures, done)
            if sequence.goal != (new_goal := guided(context, objective, goal, done)):
                sequence = sequence._replace(goal=new_goal)
                self._go_on_from(sequence, self.orders.current)
                offered = np.inf
            anneal_order(sequence, self.orders, parameters, moves, temperature)
            context.spend(moves * cost)
            if self.orders.values["best"][0] < offered:
                offered = value_of(sequence, self.orders.best, 0, np.inf, False)
                context.timer.retime(sequence.row)
            yield

    def begin(self, shop: FloorShop, sequence: Sequence) -> None:
        starts = sequence.row[shop.arrays.parts["first"][self.parts]]
        order = part_order_in(shop, sequence.row) if shop.has_sequence else self.parts[starts.argsort(kind="stable")]
        self._go_on_from(sequence, np.asarray(order))

    def _go_on_from(self, sequence: Sequence, order: Array) -> None:
        orders = self.orders
        orders.current[:] = orders.trial[:] = orders.best[:] = order
        orders.values["current"] = orders.values["best"] = value_of(sequence, orders.current, 0, np.inf, True)

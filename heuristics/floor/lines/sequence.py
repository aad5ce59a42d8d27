"""Annealing on one order of the parts, for a line, or for a shop with a sequence.

A line's good timetables keep nearly one order on all machines, and gains come from moving whole parts or runs of them.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.clock import clock_for_makespan
from cellsched.heuristics.floor.context import Context, tiny_shop
from cellsched.heuristics.floor.driver import Cooling, Leg, Search
from cellsched.heuristics.floor.goal import Goal, goal_of
from cellsched.heuristics.floor.known_rules import FREE_RULES
from cellsched.heuristics.floor.lines import shapes
from cellsched.heuristics.floor.lines.guides import guided
from cellsched.heuristics.floor.lines.sequence_timing import Sequence, new_sequence, value_of
from cellsched.heuristics.floor.lists.groups import Groups, group_at, groups_of, reorder_groups
from cellsched.heuristics.floor.sequencing import part_order_in
from cellsched.heuristics.orders import rotate
from cellsched.heuristics.random_numbers import allowed_rise, below, new_state, uniform
from cellsched.instances.instance import Instance
from cellsched.instances.ticks import GROUPS, ONE_ORDER
from cellsched.model.floor.arrays import has_setups
from cellsched.model.objectives.objective import TickObjective
from cellsched.model.objectives.table import MAKESPAN
from cellsched.model.runtime.buffers import Array, Records, copy, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer

OPTIONS_PER_LEG = 3_000_000
OPTIONS_PER_EVALUATION = 200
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
        allowed = orders.values[0].current + allowed_rise(orders.random_state, temperature)
        value = value_of(sequence, orders.trial, first, allowed, np.bool_(False))
        if value <= allowed:
            _accept(sequence, orders, first, stop, value)
        else:
            copy(orders.trial[first:stop], orders.current[first:stop])


class SequenceSearch(Search):
    name = "one order"
    knows = FREE_RULES | {ONE_ORDER, GROUPS}
    runs = None
    parameters = SequenceParameters()

    @classmethod
    def warm_up_shop(cls, graph_kind: int) -> Instance:
        return tiny_shop()

    def __init__(self, context: Context) -> None:
        super().__init__(context)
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
        self.cost_of_move = 1 + len(shop.steps) // OPTIONS_PER_EVALUATION
        self.longest_leg = self.cost_of_move * OPTIONS_PER_LEG / (len(shop.steps) + 50)
        self.longest_run = self.parameters.most_moves * len(self.parts) ** 3 * self.cost_of_move

    def cooling(self, objective: TickObjective, length: float) -> Cooling:
        """The makespan may be searched on another clock."""
        context = self.context
        parameters = self.parameters
        is_makespan = objective.is_only(MAKESPAN)
        self.shop = clock_for_makespan(context.shop).shop if is_makespan else context.shop
        temperatures = parameters.makespan_temperatures if is_makespan else parameters.tardiness_temperatures
        return Cooling(partial(guided, context, objective, goal_of(context.shop, objective)), temperatures)

    def begin(self, row: Array, goal: Goal) -> None:
        """From the order in which the row's parts begin."""
        shop = self.shop
        starts = row[shop.arrays.parts["first"][self.parts]]
        order = part_order_in(shop, row) if shop.has_sequence else self.parts[starts.argsort(kind="stable")]
        self.sequence = new_sequence(shop, row, goal, self.by_stage)
        self._go_on_from(np.asarray(order))

    def _go_on_from(self, order: Array) -> None:
        orders = self.orders
        orders.current[:] = orders.trial[:] = orders.best[:] = order
        orders.values["current"] = orders.values["best"] = value_of(self.sequence, orders.current, 0, np.inf, True)
        self.offered = np.inf

    def advance(self, leg: Leg) -> None:
        context = self.context
        if self.sequence.goal != leg.goal:
            self.sequence = self.sequence._replace(goal=leg.goal)
            self._go_on_from(self.orders.current)
        moves = 1 + context.affordable(leg.evaluations) // self.cost_of_move
        anneal_order(self.sequence, self.orders, self.parameters, moves, leg.temperature * leg.unit)
        context.spend(moves * self.cost_of_move)
        if self.orders.values["best"][0] < self.offered:
            self.offered = value_of(self.sequence, self.orders.best, 0, np.inf, False)
            context.timer.retime(self.sequence.row)

"""The makespan of a flow line in one order. Runs of parts, or whole families, are taken out and put back."""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.clock import clock_for_makespan
from cellsched.heuristics.floor.context import Context, Range
from cellsched.heuristics.floor.driver import Cooling, Leg, Search, steady
from cellsched.heuristics.floor.goal import Goal
from cellsched.heuristics.floor.lines import shapes
from cellsched.heuristics.floor.lines.flow_line_timing import FlowLine, mark_changed, new_flow_line, put_back, take_out
from cellsched.heuristics.floor.lists.groups import Groups, group_at, groups_of, reorder_groups
from cellsched.heuristics.floor.sequencing import part_order_in
from cellsched.heuristics.random_numbers import allowed_rise, below, uniform
from cellsched.instances.instance import Instance
from cellsched.instances.ticks import GROUPS, ONE_ORDER
from cellsched.model.floor.arrays import NEVER
from cellsched.model.objectives.objective import PAPERS, TickObjective
from cellsched.model.objectives.table import MAKESPAN
from cellsched.model.runtime.buffers import Array, Records, copy, integers, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer

OPERATIONS_PER_EVALUATION = 300
TIE_TEMPERATURE = 0.01  # ticks: it only draws lots among the best places
MAKESPANS = np.dtype([("current", "i8"), ("best", "i8")])


class FlowLineParameters(NamedTuple):
    """Temperatures are the first and the last, in mean times of an operation."""

    temperatures: Range = (0.11, 0.03)
    group_temperatures: Range = (1.0, 0.4)
    one_part_share: float = 0.4  # of the steps. The others move a run
    longest_run: int = 10
    blind_share: float = 0.25  # of the changes to the families' order are random. The others put families back well
    most_families_out: int = 4
    most_work: int = 3000  # in one run, in parts timed, times the cube of the number of parts


@by_pointer
class FlowLineWalk(NamedTuple):
    groups: Groups
    current: Array  # under groups: the order that was last accepted
    best: Array
    makespans: Records  # one record
    lengths: Array  # scratch: of the families that are taken out


@helper
def _move_run(line: FlowLine, parameters: FlowLineParameters, first: int, stop: int, temperature: float) -> int:
    """Among the positions from `first` to `stop`. Returns the makespan."""
    length = 1
    if uniform(line.random_state) > parameters.one_part_share:
        length = min(2 + below(line.random_state, parameters.longest_run - 1), max(stop - first - 1, 1))
    origin = first + below(line.random_state, stop - first - length + 1)
    take_out(line, origin, origin + length)
    return put_back(line, length, first, stop - length, np.bool_(False), temperature)


@helper
def _keep_if_best(line: FlowLine, walk: FlowLineWalk, makespan: int) -> None:
    if makespan < walk.makespans[0].best:
        walk.makespans[0].best = makespan
        copy(walk.best, line.order)


@helper
def _sort_families_inside(line: FlowLine, walk: FlowLineWalk, parameters: FlowLineParameters) -> int:
    """As many steps in each as it has parts. Returns the makespan."""
    stop = makespan = 0
    while stop < len(line.order):
        first, stop = group_at(walk.groups, line.order, stop)
        for _ in range(stop - first):
            makespan = _move_run(line, parameters, first, stop, TIE_TEMPERATURE)
            _keep_if_best(line, walk, makespan)
    return makespan


@helper
def _reorder_families(line: FlowLine, walk: FlowLineWalk, parameters: FlowLineParameters, temperature: float) -> None:
    random_state = line.random_state
    state = line.state[0]
    if uniform(random_state) < parameters.blind_share:
        first, stop = reorder_groups(walk.groups, line.order, random_state, below(random_state, 3) == 0)
        mark_changed(line, first, stop)
        return
    wanted = 1 + below(random_state, parameters.most_families_out)
    count = 0
    while count < wanted and state.parts_in:
        first, stop = group_at(walk.groups, line.order[: state.parts_in], below(random_state, state.parts_in))
        take_out(line, first, stop)
        walk.lengths[count] = stop - first
        count += 1
    for index in range(count - 1, -1, -1):
        put_back(line, walk.lengths[index], np.int64(0), state.parts_in, np.bool_(True), temperature)


@helper
def _try_other_families(line: FlowLine, walk: FlowLineWalk, parameters: FlowLineParameters, temperature: float) -> None:
    """A family's own order suits its neighbours. So another order of the families is judged only once those settle."""
    makespans = walk.makespans[0]
    _reorder_families(line, walk, parameters, temperature)
    before = NEVER + 1
    makespan = NEVER
    while makespan < before:
        before = makespan
        makespan = _sort_families_inside(line, walk, parameters)
    if makespan <= makespans.current + allowed_rise(line.random_state, temperature):
        makespans.current = makespan
        copy(walk.current, line.order)
    else:
        copy(line.order, walk.current)
        mark_changed(line, 0, len(line.order))


@kernel
def anneal_line(
    line: FlowLine, walk: FlowLineWalk, parameters: FlowLineParameters, work: int, temperature: float
) -> None:
    """Until so many parts have been timed."""
    line.state[0].timed = 0
    while line.state[0].timed < work:
        if walk.groups.are_kept:
            _try_other_families(line, walk, parameters, temperature)
        else:
            _keep_if_best(line, walk, _move_run(line, parameters, 0, len(line.order), temperature))


class FlowLineSearch(Search):
    name = "flow line"
    knows = frozenset({ONE_ORDER, GROUPS})
    warm_up_objective = PAPERS[MAKESPAN]
    runs = None
    longest_leg = 10_000
    parameters = FlowLineParameters()

    @classmethod
    def warm_up_shop(cls, graph_kind: int) -> Instance:
        return Instance.from_matrix([[1, 2], [3, 1], [2, 2]], timing="floor")

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        shop = context.shop
        self.parts = integers(shapes.open_parts(shop.ticks))
        self.line = new_flow_line(clock_for_makespan(shop).shop, context.rng)
        groups = groups_of(shop.ticks)
        self.walk = FlowLineWalk(
            groups=groups._replace(family=groups.family[self.parts]),
            current=isolated(self.line.order),
            best=isolated(self.line.order),
            makespans=isolated(np.zeros(1, MAKESPANS)),
            lengths=isolated(np.zeros(self.parameters.most_families_out, np.int64)),
        )
        self.cost = (self.line.times.shape[1] + 4) / OPERATIONS_PER_EVALUATION  # of timing one part
        self.longest_run = self.parameters.most_work * len(self.parts) ** 3 * self.cost

    def cooling(self, objective: TickObjective, length: float) -> Cooling:
        parameters = self.parameters
        temperatures = parameters.group_temperatures if self.walk.groups.are_kept else parameters.temperatures
        return Cooling(steady(Goal()), temperatures, unit=self.shop.mean_time)

    def begin(self, row: Array, goal: Goal) -> None:
        self.row = row
        self.line.order[:] = self.walk.current[:] = self.parts.searchsorted(part_order_in(self.shop, row))
        self.line.state["heads"] = self.line.state["tails"] = 0
        self.walk.makespans["current"] = self.walk.makespans["best"] = NEVER

    def advance(self, leg: Leg) -> None:
        context = self.context
        walk = self.walk
        offered = walk.makespans["best"][0]
        work = 1 + int(context.affordable(leg.evaluations) / self.cost)
        anneal_line(self.line, walk, self.parameters, work, leg.temperature * leg.unit)
        context.spend(self.line.state["timed"][0] * self.cost)
        if walk.makespans["best"][0] < offered:
            self.row[self.shop.start_columns] = walk.best.argsort().repeat(self.line.times.shape[1])
            context.timer.retime(self.row, is_in_sequence=True)

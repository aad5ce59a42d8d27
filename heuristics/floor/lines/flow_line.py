"""The makespan of a flow line in one order. Runs of parts, or whole families, are taken out and put back."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.clock import clock_for_makespan
from cellsched.heuristics.floor.context import Context, Range, cooled, tiny_context
from cellsched.heuristics.floor.lines import shapes
from cellsched.heuristics.floor.lines.flow_line_timing import FlowLine, mark_changed, new_flow_line, put_back, take_out
from cellsched.heuristics.floor.lists.groups import Groups, group_at, groups_of, reorder_groups
from cellsched.heuristics.floor.sequencing import part_order_in
from cellsched.heuristics.random_numbers import below, uniform
from cellsched.instances.instance import Instance
from cellsched.instances.ticks import GROUPS, ONE_ORDER
from cellsched.model.floor.arrays import NEVER
from cellsched.model.objectives.objective import PAPERS, Objective
from cellsched.model.objectives.table import MAKESPAN
from cellsched.model.runtime.buffers import Array, Records, copy, integers, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer

OPERATIONS_PER_EVALUATION = 300
EVALUATIONS_PER_CALL = 10_000
LEAST_CALLS = 50  # in a run, so that the temperature falls in small steps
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
    if makespan <= makespans.current - temperature * np.log(uniform(line.random_state)):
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


class FlowLineSearch:
    parameters = FlowLineParameters()
    knows = frozenset({ONE_ORDER, GROUPS})

    @classmethod
    def warm_up(cls, is_full: bool = False) -> None:
        line = Instance.from_matrix([[1, 2], [3, 1], [2, 2]], timing="floor")
        next(cls(tiny_context(line)).improve(PAPERS[MAKESPAN], 1))

    def __init__(self, context: Context) -> None:
        self.context = context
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

    def improve(self, objective: Objective, until: float) -> Iterator[None]:
        while self.context.left(until) > 0:
            yield from self._run(objective, until)

    def _run(self, objective: Objective, until: float) -> Iterator[None]:
        """From the order of the best timetable."""
        context = self.context
        parameters = self.parameters
        line = self.line
        walk = self.walk
        row = context.best_row(objective)
        line.order[:] = walk.current[:] = self.parts.searchsorted(part_order_in(context.shop, row))
        line.state["heads"] = line.state["tails"] = 0
        walk.makespans["current"] = walk.makespans["best"] = offered = NEVER
        temperatures = parameters.group_temperatures if walk.groups.are_kept else parameters.temperatures
        cost = (line.times.shape[1] + 4) / OPERATIONS_PER_EVALUATION  # of timing one part
        most = parameters.most_work * len(self.parts) ** 3 * cost
        progress = context.run_until(until, most)
        while (done := progress()) < 1:
            evaluations = min(most, context.left(until) / (1 - done)) / LEAST_CALLS
            work = 1 + int(min(evaluations, context.budget.allowed, EVALUATIONS_PER_CALL) / cost)
            anneal_line(line, walk, parameters, work, context.shop.mean_time * cooled(temperatures, done))
            context.spend(line.state["timed"][0] * cost)
            if walk.makespans["best"][0] < offered:
                offered = walk.makespans["best"][0]
                row[context.shop.start_columns] = walk.best.argsort().repeat(line.times.shape[1])
                context.timer.retime(row, is_in_sequence=True)
            yield

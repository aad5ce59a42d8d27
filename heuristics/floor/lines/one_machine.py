"""Annealing on the order of one machine. Most moves are turned down by their setups alone, untimed.

The order is timed in the machine's working time. Only a part's completion is in real time.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.context import Context, cooled, tiny_context
from cellsched.heuristics.floor.goal import Goal, further_cost, goal_of, has_further_costs, has_link_costs, usual_cost
from cellsched.heuristics.floor.lines.guides import guided
from cellsched.heuristics.random_numbers import below, new_state, uniform
from cellsched.instances.ticks import ONE_ORDER, PartTerms
from cellsched.model.floor.arrays import NEVER, FloorShop
from cellsched.model.floor.calendars import CalendarArrays, end_at
from cellsched.model.floor.timetable import floor_of
from cellsched.model.objectives.compiled import TERMS
from cellsched.model.objectives.objective import PAPERS, Objective
from cellsched.model.objectives.table import MAKESPAN, tardiness_of, time_late
from cellsched.model.runtime.buffers import Array, Records, copy, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer

MOVES_PER_EVALUATION = 10
EVALUATIONS_PER_CALL = 10_000
MOVES_PER_SETUP_LIMIT = 8  # drawing it takes a logarithm, which costs more than turning a move down

JOB = np.dtype([*TERMS.descr, ("ready", "i8"), ("worked_ready", "i8"), ("time", "i8")])
TOTALS = np.dtype([("end", "i8"), ("tardiness", "i8"), ("max_tardiness", "i8"), ("further_cost", "f8")])
VALUES = np.dtype([("current", "f8"), ("best", "f8")])


class OneMachineParameters(NamedTuple):
    """Temperatures are the first and the last, in units of `usual_cost`."""

    makespan_temperatures: tuple[float, float] = (0.2, 0.01)
    tardiness_temperatures: tuple[float, float] = (7.0, 0.5)
    stretch_power: float = 0.0  # as `usual_cost` takes it
    added_setup: float = 0.6  # in mean times: a move that adds so much setup time is timed about one time in three
    longest_run: int = 12  # of operations
    most_evaluations: int = 20  # in one annealing run, times the cube of the number of operations


@by_pointer
class SoleMachine(NamedTuple):
    """An order begins with a stand-in for the machine's first state, and ends with one for nothing."""

    jobs: Records  # by operation
    setups: Array  # [operation before, operation]
    hours: CalendarArrays
    calendar: int
    first_stop: int  # up to here, working time is real time


@by_pointer
class MachineOrders(NamedTuple):
    current: Array
    trial: Array  # between two moves, it equals the current one
    best: Array
    totals: Records  # by position of the current order, up to and with that position
    values: Records  # one record
    random_state: Array


class Exchange(NamedTuple):
    """The stretches first..left and right..stop trade places. That between them may be empty."""

    first: int
    left: int
    right: int
    stop: int


@helper
def _value(
    machine: SoleMachine,
    orders: MachineOrders,
    goal: Goal,
    first: int,
    stop: int,
    allowed: float,
    keep: bool,
    has_further: bool,
) -> float:
    """Of the trial, which is the current order outside first..stop. Infinite once it is sure to be too high."""
    order = orders.trial
    last = len(order) - 2
    end = orders.totals[first - 1].end
    tardiness = orders.totals[first - 1].tardiness
    longest = orders.totals[first - 1].max_tardiness
    further = orders.totals[first - 1].further_cost
    for position in range(np.uint64(first), np.uint64(last + 1)):
        job = machine.jobs[order[position]]
        setup = machine.setups[order[position - np.uint64(1)], order[position]]
        end = max(job.worked_ready, end + setup) + job.time
        completion = end if end <= machine.first_stop else end_at(machine.hours, machine.calendar, end)
        tardiness += tardiness_of(job, completion)
        if has_further:
            further += further_cost(goal, job, completion) + goal.setup_time * setup
            longest = max(longest, time_late(job, completion))
        here = orders.totals[position]
        if keep:
            here.end = end
            here.tardiness = tardiness
            here.max_tardiness = longest
            here.further_cost = further
        elif position == stop and end >= here.end:  # the rest can only end as late, or later
            added = goal.tardiness * (tardiness - here.tardiness) + further - here.further_cost
            added += goal.max_tardiness * min(0, longest - here.max_tardiness)
            if orders.values[0].current + added > allowed:
                return np.inf
    return goal.overrun * end + goal.tardiness * tardiness + goal.max_tardiness * longest + further


@helper
def _propose(orders: MachineOrders, longest_run: int) -> Exchange:
    random_state = orders.random_state
    size = len(orders.current) - 2
    first = 1 + below(random_state, size - 1)
    stop = first + 2 + below(random_state, size - first)
    kind = below(random_state, 4)
    length = 1 + below(random_state, min(1 + below(random_state, longest_run), stop - first - 1))
    if kind == 0 and stop - first > 2 * length:
        return Exchange(first, first + length, stop - 1 - below(random_state, length), stop)
    middle = first + length if kind % 2 else stop - length
    return Exchange(first, middle, middle, stop)


@helper
def _added_setup(setups: Array, order: Array, move: Exchange) -> int:
    first, left, right, stop = move
    before = order[first - 1]
    after = order[stop]
    added = setups[before, order[right]] - setups[before, order[first]]
    added += setups[order[left - 1], after] - setups[order[stop - 1], after]
    added -= setups[order[left - 1], order[left]]
    if left == right:
        return added + setups[order[stop - 1], order[first]]
    added += setups[order[stop - 1], order[left]] + setups[order[right - 1], order[first]]
    return added - setups[order[right - 1], order[right]]


@helper
def _apply(orders: MachineOrders, move: Exchange) -> None:
    place = move.first
    for begin, end in ((move.right, move.stop), (move.left, move.right), (move.first, move.left)):
        copy(orders.trial[place:], orders.current[begin:end])
        place += end - begin


@helper
def _accept(machine: SoleMachine, orders: MachineOrders, goal: Goal, first: int, stop: int) -> None:
    values = orders.values[0]
    copy(orders.current[first:], orders.trial[first:stop])
    values.current = _value(machine, orders, goal, first, stop, np.inf, True, True)
    if values.current < values.best:
        values.best = values.current
        copy(orders.best, orders.current)


@kernel
def anneal_machine(
    machine: SoleMachine,
    orders: MachineOrders,
    goal: Goal,
    longest_run: int,
    added_setup: float,
    moves: int,
    temperature: float,
) -> None:
    _accept(machine, orders, goal, 1, 1)
    most_added = 0.0
    for count in range(moves):
        move = _propose(orders, longest_run)
        if count % MOVES_PER_SETUP_LIMIT == 0:
            most_added = -added_setup * np.log(uniform(orders.random_state))
        if _added_setup(machine.setups, orders.current, move) > most_added:
            continue
        _apply(orders, move)
        allowed = orders.values[0].current - temperature * np.log(uniform(orders.random_state))
        if has_further_costs(goal) or has_link_costs(goal):  # a constant flag compiles those away
            value = _value(machine, orders, goal, move.first, move.stop, allowed, False, True)
        else:
            value = _value(machine, orders, goal, move.first, move.stop, allowed, False, False)
        if value <= allowed:
            _accept(machine, orders, goal, move.first, move.stop)
        else:
            copy(orders.trial[move.first :], orders.current[move.first : move.stop])


class OneMachineSearch:
    parameters = OneMachineParameters()
    knows = frozenset({ONE_ORDER})

    @classmethod
    def warm_up(cls, is_full: bool = False) -> None:
        next(cls(tiny_context()).improve(PAPERS[MAKESPAN], 1))

    def __init__(self, context: Context) -> None:
        self.context = context
        self.shop = context.shop
        size = self.shop.operation_count
        self.number = int(self.shop.arrays.options["machine"][0])
        self.hours = floor_of(self.shop.ticks).hours[self.number]
        first_stop = NEVER
        if self.hours:
            begin, end = next(self.hours.spans(0, self.hours.until))
            first_stop = end if begin == 0 else 0
        self.machine = SoleMachine(
            jobs=isolated(np.zeros(size, JOB)),
            setups=_setup_table(self.shop, self.number),
            hours=self.shop.arrays.calendars,
            calendar=int(self.shop.arrays.options["calendar"][0]),
            first_stop=first_stop,
        )
        order = np.zeros(size + 2, np.uint32)
        self.orders = MachineOrders(
            current=isolated(order),
            trial=isolated(order),
            best=isolated(order),
            totals=isolated(np.zeros(size + 2, TOTALS)),
            values=isolated(np.zeros(1, VALUES)),
            random_state=new_state(context.rng),
        )

    def improve(self, objective: Objective, until: float) -> Iterator[None]:
        while self.context.left(until) > 0:
            yield from self._run(objective, until)

    def _run(self, objective: Objective, until: float) -> Iterator[None]:
        """From the order of the best timetable."""
        context = self.context
        parameters = self.parameters
        size = self.shop.operation_count
        goal = goal_of(self.shop, objective)
        counts_parts = goal.tardiness or has_further_costs(goal)
        temperatures = parameters.tardiness_temperatures if counts_parts else parameters.makespan_temperatures
        added_setup = parameters.added_setup * self.shop.mean_time
        row = context.best_row(objective)
        self.begin(row)
        progress = context.run_until(until, parameters.most_evaluations * size**3)
        offered = np.inf
        while (done := progress()) < 1:
            evaluations = max(1, min(EVALUATIONS_PER_CALL, size**2 // 4, context.budget.allowed))
            moves = MOVES_PER_EVALUATION * evaluations
            temperature = usual_cost(self.shop, goal, parameters.stretch_power, done) * cooled(temperatures, done)
            if goal != (new_goal := guided(context, objective, goal, done)):
                goal = new_goal
                offered = self.orders.values["best"] = np.inf
            anneal_machine(self.machine, self.orders, goal, parameters.longest_run, added_setup, moves, temperature)
            context.spend(evaluations)
            if self.orders.values["best"][0] < offered:
                offered = self.orders.values["best"][0]
                row[self.orders.best[1:-1]] = range(size)
                context.timer.retime(row)
            yield

    def begin(self, row: Array) -> None:
        shop = self.shop
        size = shop.operation_count
        parts = shop.arrays.parts[shop.owner]
        cells = row[shop.cell_columns][shop.owner]
        ready = parts["ready"] + shop.arrays.move[shop.owner, cells] * (cells != shop.arrays.options["home"][0])
        worked_by = self.hours.worked_by if self.hours else int
        jobs = self.machine.jobs
        for name in (*PartTerms._fields, "ready"):
            jobs[name] = parts[name]
        jobs["worked_ready"] = list(map(worked_by, ready.tolist()))
        jobs["time"] = shop.arrays.options["time"][:size]
        orders = self.orders
        orders.current[:] = orders.trial[:] = [size, *row[shop.start_columns].argsort(kind="stable"), size + 1]
        orders.totals["end"][0] = worked_by(int(shop.free[self.number]))
        orders.values["best"] = np.inf


def _setup_table(shop: FloorShop, machine: int) -> Array:
    size = shop.operation_count
    options = shop.arrays.options[[*range(size), shop.first_states[machine]]]
    is_repeat = options["family"][:, None] == options["family"]
    changes = shop.arrays.setups[options["setup_row"][:, None] + options["setup_column"]]
    table = np.zeros((size + 2, size + 2), np.int64)
    table[:-1, :-1] = np.where(is_repeat, options["repeat_setup"], changes)
    return table

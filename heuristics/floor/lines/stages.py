"""The makespan of a line with parallel machines, searched stage by stage.

One order of the parts cannot say where one should overtake another. So each stage gets an order of its own. A *sweep*
anneals the stages' orders in turn, each between the ends of the stage before and the latest starts of the stage after.
Sweeps go forward and backward in turn, so each leaves the times that the next one needs.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.clock import clock_for_makespan
from cellsched.heuristics.floor.context import Context, cooled, tiny_context
from cellsched.heuristics.floor.lines.stage_order import (
    WINDOW,
    LineStage,
    OrderParameters,
    Timing,
    anneal_stage,
    take_best_option,
)
from cellsched.heuristics.floor.rows import graph_for, load
from cellsched.heuristics.random_numbers import new_state
from cellsched.model.floor.arrays import FloorArrays, FloorShop, has_options, move_lag
from cellsched.model.floor.calendars import end_at, start_at, worked_by
from cellsched.model.objectives.objective import PAPERS, Objective
from cellsched.model.objectives.table import MAKESPAN
from cellsched.model.runtime.buffers import Array, Index, Records, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer

MOVES_PER_EVALUATION = 2
EVALUATIONS_PER_CALL = 10_000

STAGE = np.dtype(
    [
        ("first", "i8"),  # its operations, in `orders`
        ("stop", "i8"),
        ("first_machine", "i8"),  # its machines, in `machines`
        ("stop_machine", "i8"),
        ("is_alike", "i8"),
    ]
)
MACHINE = np.dtype([("first_state", "i8"), ("worked_free", "i8")])


class StageParameters(NamedTuple):
    order: OrderParameters = OrderParameters()
    cut: float = 0.6  # from the best makespan to the target, in mean times
    temperatures: tuple[float, float] = (1.0, 0.12)  # the first and the last, in squares of that cut
    moves: int = 1  # in a sweep, for each operation
    most_sweeps: int = 100  # in a run, times the square of the number of parts


@by_pointer
class StagedLine(NamedTuple):
    shop: FloorArrays
    stages: Records
    machines: Records
    place_in_stage: Array  # by machine
    owner: Array
    orders: Array
    row: Array  # it gives the cells, and gets the orders and options of the last forward sweep
    ends: Array  # by operation, from the last forward sweep
    departures: Array  # by operation, from the last backward sweep: by when the operation before it must end
    windows: Records
    current: Timing
    trial: Timing
    random_state: Array


@helper
def _set_windows(line: StagedLine, operation: Index, target: int, is_backward: bool) -> None:
    shop = line.shop
    index = line.owner[operation]
    part = shop.parts[index]
    cell = line.row[shop.columns.cells + index]
    arrives = part.ready if operation == part.first else line.ends[operation - 1]
    departs = target if operation == part.stop - 1 else line.departures[operation + 1]
    for option in range(shop.operations[operation].first_option, shop.operations[operation].stop_option):
        calendar = shop.options[option].calendar
        ready = worked_by(shop.calendars, calendar, arrives + move_lag(shop, index, cell, option))
        limit = worked_by(shop.calendars, calendar, departs)
        line.windows[option].ready = -limit if is_backward else ready
        line.windows[option].limit = -ready if is_backward else limit


@helper
def _set_first_state(line: StagedLine, facts: Records, target: int, is_backward: bool) -> None:
    shop = line.shop
    for place, machine in enumerate(line.machines[facts.first_machine : facts.stop_machine]):
        worked_at_target = worked_by(shop.calendars, shop.options[machine.first_state].calendar, target)
        line.current.free[0, place] = -worked_at_target if is_backward else machine.worked_free
        line.current.last_option[0, place] = len(shop.options) - 1 if is_backward else machine.first_state


@helper
def _write_times(line: StagedLine, stage: LineStage) -> int:
    """Returns the last end of a forward sweep."""
    shop = line.shop
    times = line.departures if stage.is_backward else line.ends
    makespan = 0
    for position in range(np.uint32(len(stage.order))):
        operation = stage.order[position]
        option, worked_end = take_best_option(stage, stage.current, stage.current, position)
        calendar = shop.options[option].calendar
        if stage.is_backward:
            part = line.owner[operation]
            lag = move_lag(shop, part, line.row[shop.columns.cells + part], option)
            times[operation] = start_at(shop.calendars, calendar, -worked_end) - lag
        else:
            times[operation] = line.row[operation] = end_at(shop.calendars, calendar, worked_end)
            makespan = max(makespan, times[operation])
            if has_options(shop):
                line.row[shop.columns.options + operation] = option
    _turn_round(stage.order, times, 1 if stage.is_backward else -1)
    return makespan


@helper
def _turn_round(order: Array, times: Array, direction: int) -> None:
    """Sorts an order for the next sweep, which goes the other way. Reversed, it is nearly sorted already."""
    for position in range(len(order) // 2):
        order[position], order[-1 - position] = order[-1 - position], order[position]
    for position in range(len(order)):
        operation = order[position]
        place = position
        while place > 0 and direction * (times[order[place - 1]] - times[operation]) > 0:
            order[place] = order[place - 1]
            place -= 1
        order[place] = operation


@kernel
def sweep(line: StagedLine, parameters: StageParameters, target: int, temperature: float, is_backward: bool) -> int:
    """Returns the makespan of a forward sweep."""
    makespan = 0
    for turn in range(len(line.stages)):
        facts = line.stages[len(line.stages) - 1 - turn if is_backward else turn]
        stage = LineStage(
            shop=line.shop,
            windows=line.windows,
            place_in_stage=line.place_in_stage,
            order=line.orders[facts.first : facts.stop],
            machine_count=facts.stop_machine - facts.first_machine,
            is_alike=facts.is_alike > 0,
            is_backward=is_backward,
            current=line.current,
            trial=line.trial,
        )
        for operation in stage.order:
            _set_windows(line, operation, target, is_backward)
        _set_first_state(line, facts, target, is_backward)
        anneal_stage(stage, parameters.order, parameters.moves * len(stage.order), temperature, line.random_state)
        makespan = max(makespan, _write_times(line, stage))
    return makespan


class StageSearch:
    parameters = StageParameters()
    knows = frozenset[str]()

    @classmethod
    def warm_up(cls, is_full: bool = False) -> None:
        next(cls(tiny_context()).improve(PAPERS[MAKESPAN], 1))

    def __init__(self, context: Context) -> None:
        self.context = context
        self.clock = clock_for_makespan(context.shop)
        self.shop = self.clock.shop
        self.graph = graph_for(self.shop)
        self.line = new_line(self.shop, context.rng)

    def improve(self, objective: Objective, until: float) -> Iterator[None]:
        """One run from the best timetable. It ends at a share of the budget, or sooner in a small shop."""
        context = self.context
        parameters = self.parameters
        cost = 1 + 2 * parameters.moves * self.shop.operation_count // MOVES_PER_EVALUATION  # of a sweep each way
        most = parameters.most_sweeps * len(self.shop.spans) ** 2 * cost
        progress = context.run_until(until, most)
        cut = 1 + int(parameters.cut * self.shop.mean_time)
        self.begin(context.best_row(objective))
        while (done := progress()) < 1:
            best = self.clock.reading(context.measure_of_best(objective, MAKESPAN))
            temperature = cut**2 * cooled(parameters.temperatures, done)
            pairs = 1 + int(min(EVALUATIONS_PER_CALL, most / 100, context.budget.allowed)) // cost
            for _ in range(pairs):
                sweep(self.line, parameters, best - cut, temperature, True)
                if (makespan := sweep(self.line, parameters, best - cut, temperature, False)) < best:
                    best = makespan
                    context.timer.retime(self.line.row)
            context.spend(pairs * cost)
            yield

    def begin(self, row: Array) -> None:
        """Ready for a backward sweep."""
        line = self.line
        load(self.shop, self.graph, row)
        line.row[:] = row
        line.ends[:] = self.graph.nodes["end"][: len(line.ends)]
        for stage in line.stages:
            order = line.orders[stage["first"] : stage["stop"]]
            order[:] = order[np.argsort(-line.ends[order], kind="stable")]


def new_line(shop: FloorShop, rng: np.random.Generator) -> StagedLine:
    arrays = shop.arrays
    steps_left = arrays.parts["stop"][shop.owner] - np.arange(shop.operation_count)
    options_steps_left = np.repeat(steps_left, arrays.operations["stop_option"] - arrays.operations["first_option"])
    stages = np.zeros(steps_left.max(), STAGE)
    place_in_stage = np.zeros(len(shop.free), np.uint32)
    orders: list[int] = []
    machines: list[int] = []
    for stage, left in zip(stages, range(len(stages), 0, -1), strict=True):
        operations = np.flatnonzero(steps_left == left)
        options = arrays.options[np.flatnonzero(options_steps_left == left)]
        own_machines = np.unique(options["machine"])
        place_in_stage[own_machines] = range(len(own_machines))
        stage["first"] = len(orders)
        stage["first_machine"] = len(machines)
        orders += operations.tolist()
        machines += own_machines.tolist()
        stage["stop"] = len(orders)
        stage["stop_machine"] = len(machines)
        stage["is_alike"] = _is_alike(shop, options, own_machines, len(operations))
    machine_array = np.zeros(len(machines), MACHINE)
    machine_array["first_state"] = shop.first_states[machines]
    machine_array["worked_free"] = shop.worked_free[machines]
    shape = len(shop.spans) + 1, (stages["stop_machine"] - stages["first_machine"]).max()

    def timing() -> Timing:
        return Timing(
            free=isolated(np.zeros(shape, np.int64)),
            last_option=isolated(np.zeros(shape, np.uint32)),
            penalty=isolated(np.zeros(len(shop.spans))),
        )

    return StagedLine(
        shop=arrays,
        stages=stages,
        machines=machine_array,
        place_in_stage=place_in_stage,
        owner=shop.owner,
        orders=isolated(np.array(orders, np.uint32)),
        row=isolated(np.zeros(shop.width, np.int64)),
        ends=isolated(np.zeros(shop.operation_count, np.int64)),
        departures=isolated(np.zeros(shop.operation_count, np.int64)),
        windows=isolated(np.zeros(len(shop.steps), WINDOW)),
        current=timing(),
        trial=timing(),
        random_state=new_state(rng),
    )


def _is_alike(shop: FloorShop, options: Records, machines: Array, operation_count: int) -> bool:
    """Whether every operation can use every machine of the stage, and nothing tells those apart."""
    if len(options) != operation_count * len(machines) or not options["time"].all() or options["setup_row"].any():
        return False
    table = options.reshape(operation_count, len(machines))
    is_uniform = all((table[key] == table[key][:, :1]).all() for key in ("time", "home", "calendar"))
    return is_uniform and np.ptp(shop.worked_free[machines]) == 0

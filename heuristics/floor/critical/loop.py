"""The walk's inner loop: draw a move, time the trial, and accept it or go back."""

import numpy as np

from cellsched.heuristics.floor.critical.moves import CriticalMoveParameters, draw_move, write_trial
from cellsched.heuristics.floor.critical.placing import copy_times, makespan_of, time_trial
from cellsched.heuristics.floor.critical.surveying import draw_path, survey
from cellsched.heuristics.floor.critical.walk import CriticalWalk
from cellsched.heuristics.floor.full.duties import need_count
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.random_numbers import uniform
from cellsched.model.floor.arrays import NEVER, NONE, has_options
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel

WORK_PER_MOVE = 8  # in operations placed
MOVES_PER_PATH = 64  # after so many, another critical path is drawn


@helper
def _keep_as_best(graph: FullGraph, walk: CriticalWalk) -> None:
    walk.state[0].best = walk.state[0].makespan
    size = graph.staff.crew_size
    for operation in range(len(graph.order)):
        placed = walk.current.placed[operation]
        walk.best[operation] = placed.position
        if has_options(graph.shop):
            walk.best[graph.shop.columns.options + operation] = placed.option
        for index in range(size):
            is_used = index < need_count(graph, placed.option)
            resource = walk.current.duties[operation * size + index].resource if is_used else NONE
            walk.best[graph.staff.first_column + operation * size + index] = resource


@kernel
def anneal_path(
    graph: FullGraph, walk: CriticalWalk, parameters: CriticalMoveParameters, work: int, temperature: float
) -> None:
    """Until it has done so much work. The current timetable must equal the trial."""
    state = walk.state[0]
    options = graph.shop.options
    state.makespan = makespan_of(graph, walk, walk.current)
    state.work = first = 0
    is_new = True
    for move in range(NEVER):
        if is_new:
            survey(graph, walk, first)
            state.work += 2 * len(graph.order) - first
            if state.makespan < state.best:
                _keep_as_best(graph, walk)
        elif move % MOVES_PER_PATH == 0:
            draw_path(graph, walk)
        if state.work >= work:
            return
        state.work += WORK_PER_MOVE
        operation, option, goal = draw_move(graph, walk, parameters)
        added_work = options[option].time - options[walk.current.placed[operation].option].time
        rise = (
            -temperature * np.log(uniform(walk.random_state)) - parameters.work_price * added_work / walk.machine_count
        )
        allowed = state.makespan + np.int64(np.floor(rise))
        first, last = write_trial(graph, walk, operation, option, goal, allowed)
        is_new = False
        if first == NONE:
            continue
        makespan, stop = time_trial(graph, walk, first, last, allowed)
        state.work += stop - first
        is_new = makespan <= allowed
        if is_new:
            copy_times(graph, walk.current, walk.trial, first, stop)
            state.makespan = makespan
            state.accepted += 1
        else:
            copy_times(graph, walk.trial, walk.current, first, max(stop, last + 1))

"""The walk's inner loop: draw a move, time the trial, and accept it or go back."""

import numpy as np

from cellsched.heuristics.floor.critical.moves import CriticalMoveParameters, draw_move, write_trial
from cellsched.heuristics.floor.critical.surveying import draw_path, survey
from cellsched.heuristics.floor.critical.trials import time_trial, undo_trial
from cellsched.heuristics.floor.critical.walk import CriticalWalk
from cellsched.heuristics.floor.deliveries import last_delivered
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.writing import write_orders
from cellsched.heuristics.random_numbers import allowed_rise
from cellsched.model.floor.arrays import NEVER, NONE
from cellsched.model.runtime.jit import kernel

WORK_PER_MOVE = 8  # in operations placed
MOVES_PER_PATH = 64  # after so many, another critical path is drawn


@kernel
def anneal_path(
    graph: FullGraph, walk: CriticalWalk, parameters: CriticalMoveParameters, work: int, temperature: float
) -> None:
    """Until it has done so much work."""
    state = walk.state[0]
    options = graph.shop.options
    state.makespan = last_delivered(graph, walk.deliveries, walk.random_state)[1]
    state.work = first = 0
    is_new = True
    for move in range(NEVER):
        if is_new:
            survey(graph, walk, first)
            state.work += 2 * len(graph.order) - first
            if state.makespan < state.best:
                state.best = state.makespan
                write_orders(graph, walk.best)
        elif move % MOVES_PER_PATH == 0:
            draw_path(graph, walk)
        if state.work >= work:
            return
        state.work += WORK_PER_MOVE
        operation, option, goal = draw_move(graph, walk, parameters)
        added_work = options[option].time - graph.nodes[operation].time
        machine_count = len(graph.nodes) - len(graph.order) - 1
        rise = allowed_rise(walk.random_state, temperature) - parameters.work_price * added_work / machine_count
        allowed = state.makespan + np.int64(np.floor(rise))
        first, last = write_trial(graph, walk, operation, option, goal, allowed)
        is_new = False
        if first == NONE:
            continue
        makespan = time_trial(graph, walk, operation, option, first, last, allowed)
        state.work += state.placed - first
        is_new = makespan <= allowed
        if is_new:
            state.makespan = makespan
            state.accepted += 1
        else:
            undo_trial(graph, walk, first, last)

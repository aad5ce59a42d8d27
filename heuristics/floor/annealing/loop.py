"""The annealer's inner loop: propose a move, time what it changes, and accept it or undo it."""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.annealing.changes import Change, apply, gather_order, link_cost, undo
from cellsched.heuristics.floor.annealing.effects import (
    Effect,
    added_cost,
    restore_times,
    retime_ends,
    retime_latest_starts,
)
from cellsched.heuristics.floor.annealing.moves import Mover, cell_gain, propose
from cellsched.heuristics.floor.goal import Goal
from cellsched.heuristics.floor.graph import Graph, hold_back, last_operation
from cellsched.heuristics.floor.measuring import measures_in
from cellsched.heuristics.floor.writing import WrittenTimetable, write_and_offer
from cellsched.heuristics.random_numbers import allowed_rise
from cellsched.model.floor.arrays import NONE
from cellsched.model.floor.front import priced_point, surcharge
from cellsched.model.front import Store, is_covered
from cellsched.model.objectives.table import EARLINESS, MAKESPAN, TARDINESS
from cellsched.model.runtime.buffers import Records
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer

TOTALS = np.dtype(
    [
        ("earliness", "i8"),
        ("tardiness", "i8"),
        ("changes", "i8"),  # against an old timetable
        ("moves", "i8"),  # these two only under chosen objectives
        ("setup_time", "i8"),
        ("makespan", "i8"),  # when the front was last asked
        ("allowance", "i8"),  # of work on the front, in moves. Each move earns one
    ]
)
PARTS_PER_MOVE = 8  # finding the makespan of so many takes as long as a move
MEASURED_PARTS_PER_MOVE = 4  # likewise for finding all measures
OPERATIONS_PER_MOVE = 4  # likewise for writing a row


@by_pointer
class Annealing(NamedTuple):
    change: Change
    effect: Effect
    record: WrittenTimetable
    totals: Records  # one record


@helper
def _allowed_cost(graph: Graph, change: Change, mover: Mover, temperature: float) -> float:
    """By how much this move may raise the cost."""
    state = change.state[0]
    gain = 0 if state.part == NONE else cell_gain(graph, state.part, state.old_cell, graph.cells[state.part])
    return temperature * mover.parameters.cell_bonus * gain + allowed_rise(mover.random_state, temperature)


@helper
def _earliness_at_stake(graph: Graph, annealing: Annealing, mover: Mover) -> float:
    """A guess at what a move can save, so that one which costs much more is given up early."""
    part = graph.nodes[annealing.change.relocations[0].operation].part
    cost = graph.shop.parts[part].earliness_cost
    usual = mover.parameters.likely_saving * mover.mean_time * max(cost, 1)
    return min(annealing.totals[0].earliness, cost * graph.nodes[last_operation(graph, part)].early_by + usual)


@helper
def _is_accepted(graph: Graph, annealing: Annealing, mover: Mover, goal: Goal, allowed: float) -> bool:
    """Applies the change, and times it as far as is needed to tell."""
    change = annealing.change
    effect = annealing.effect
    saving = goal.earliness * _earliness_at_stake(graph, annealing, mover) if goal.earliness else 0.0
    apply(graph, change)
    allowed -= link_cost(change, goal)
    if not retime_ends(graph, change, effect, goal, allowed + saving):
        return False
    if goal.earliness and added_cost(effect, goal) <= allowed + saving:
        retime_latest_starts(graph, change, effect, goal.cap)
    return added_cost(effect, goal) <= allowed


@helper
def _makespan(graph: Graph, goal: Goal) -> int:
    """Where earliness counts, with the parts held back."""
    makespan = 0
    for index in range(len(graph.shop.parts)):
        part = graph.shop.parts[index]
        makespan = max(makespan, part.ready)
        if part.stop > part.first:
            last = graph.nodes[last_operation(graph, index)]
            makespan = max(makespan, last.end, last.early_before - last.early_by if goal.earliness else 0)
    return makespan


@helper
def _is_worth_offering(graph: Graph, totals: Records, goal: Goal, store: Store) -> bool:
    """Whether the timetable may join the front. To tell takes a pass over the shop, and so is rationed."""
    if totals.allowance < 0:
        return False
    if not graph.shop.axes.are_papers:
        measures = measures_in(graph, totals.moves, totals.setup_time, goal.earliness > 0)
        totals.makespan = measures.makespan
        totals.allowance -= len(graph.shop.parts) // MEASURED_PARTS_PER_MOVE
        return not is_covered(store, *priced_point(graph.shop, measures, totals.changes))
    prices = graph.shop.change_prices
    earliness = totals.earliness + surcharge(prices[EARLINESS], totals.changes)
    tardiness = totals.tardiness + surcharge(prices[TARDINESS], totals.changes)
    if not store.focus[MAKESPAN] and is_covered(store, 0, earliness, tardiness):
        return False
    totals.makespan = _makespan(graph, goal)
    totals.allowance -= len(graph.shop.parts) // PARTS_PER_MOVE
    is_earliness_unknown = store.focus[EARLINESS] and not goal.earliness
    if is_earliness_unknown and totals.allowance > len(graph.order):
        return True
    return not is_covered(store, totals.makespan + surcharge(prices[MAKESPAN], totals.changes), earliness, tardiness)


@kernel
def anneal(
    graph: Graph, annealing: Annealing, mover: Mover, goal: Goal, store: Store, moves: int, temperature: float
) -> None:
    """Tries so many moves, and offers what may join the front."""
    change = annealing.change
    effect = annealing.effect
    totals = annealing.totals[0]
    offers_rises = store.focus[EARLINESS] or not graph.shop.axes.are_papers  # the goal is then not all that counts
    for _ in range(moves):
        totals.allowance = min(totals.allowance + 1, OPERATIONS_PER_MOVE * len(graph.order))
        propose(graph, change, mover, goal)
        if change.state[0].size == 0:
            continue
        if not _is_accepted(graph, annealing, mover, goal, _allowed_cost(graph, change, mover, temperature)):
            restore_times(graph, effect)
            undo(graph, change)
            continue
        totals.earliness += effect.state[0].earliness
        totals.tardiness += effect.state[0].tardiness
        totals.changes += change.state[0].added_changes
        totals.moves += change.state[0].added_moves
        totals.setup_time += change.state[0].added_setups
        cost = added_cost(effect, goal) + link_cost(change, goal)
        if (cost < 0 or (cost > 0 and offers_rises)) and _is_worth_offering(graph, totals, goal, store):
            gather_order(graph, change)
            if not goal.earliness:
                hold_back(graph, totals.makespan)
            write_and_offer(graph, annealing.record, store)
            totals.allowance -= len(graph.order) // OPERATIONS_PER_MOVE
    gather_order(graph, change)

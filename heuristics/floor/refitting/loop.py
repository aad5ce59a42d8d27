"""The inner loop of refitting: take operations out, fit each part back in turn, and accept that or undo it.

Where the setups break the triangle inequality, taking an operation out can leave too little time for the next one's.
So on the full graph the times are only a guide, and the orders are timed afresh afterwards. On timelines they are
exact, which takes the generic functions below.
"""

import numpy as np

from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.full.placing import Prices, place, put_in, reset_cursors, take_out
from cellsched.heuristics.floor.full.staffing import IN_GAP, want_old_crew
from cellsched.heuristics.floor.goal import Goal, completion_cost, has_link_costs
from cellsched.heuristics.floor.graph import last_operation
from cellsched.heuristics.floor.measuring import added_setups
from cellsched.heuristics.floor.old_order import count_changes
from cellsched.heuristics.floor.refitting.cutting import cost_of_part, cut_parts, draw_between
from cellsched.heuristics.floor.refitting.state import Refitting
from cellsched.heuristics.random_numbers import allowed_rise, uniform
from cellsched.model.floor.arrays import NONE
from cellsched.model.runtime.buffers import Index, copy
from cellsched.model.runtime.helpers import generic, helper
from cellsched.model.runtime.jit import kernel

WORK_PER_STEP = 40  # in gaps looked at
WORK_PER_OPERATION = 10


@generic
def before_taking_out(graph: FullGraph, operation: Index) -> None:
    pass


@generic
def before_fitting(graph: FullGraph, refitting: Refitting, operation: Index, taken: int) -> None:
    pass


@generic
def further_link_cost(graph: FullGraph, goal: Goal, operation: Index) -> float:
    """Of its handovers, and of a load that it has to itself."""
    return 0.0


@generic
def fit(graph: FullGraph, refitting: Refitting, prices: Prices, operation: Index, taken: int) -> Index:
    """With any that are tied to it. Returns the first operation that is still out."""
    choices = graph.shop.operations[operation]
    before_fitting(graph, refitting, operation, taken)
    want_old_crew(graph, graph.nodes[operation])
    return np.uint32(operation + place(graph, prices, operation, choices.first_option, choices.stop_option, IN_GAP))


@generic
def are_setups_settled(graph: FullGraph) -> bool:
    return True


@generic
def end_step(graph: FullGraph, is_undone: bool) -> None:
    pass


@helper
def _link_cost(graph: FullGraph, goal: Goal, operation: Index) -> float:
    if not has_link_costs(goal):
        return 0.0
    node = graph.nodes[operation]
    is_move = graph.shop.options[node.option].home != graph.cells[node.part]
    setups = added_setups(graph, node.option, node.previous, node.next)
    return goal.moves * is_move + goal.setup_time * setups + further_link_cost(graph, goal, operation)


@helper
def _own_cost(graph: FullGraph, goal: Goal, part: Index) -> float:
    fixed_moves: Index = graph.shop.fixed_moves[part, graph.cells[part]]
    return cost_of_part(graph, goal, part) + goal.moves * fixed_moves


@helper
def _take_out_parts(graph: FullGraph, refitting: Refitting, goal: Goal, count: int) -> tuple[float, int]:
    """Returns what they cost, and the number of operations that are out."""
    cost = 0.0
    taken = 0
    for part in refitting.parts[:count]:
        cost += _own_cost(graph, goal, part)
        refitting.kept_cells[part] = graph.cells[part]
        for operation in range(refitting.cuts[part], np.uint32(graph.shop.parts[part].stop)):
            cost += _link_cost(graph, goal, operation)
            node = refitting.kept_nodes[taken] = graph.nodes[operation]
            copy(refitting.kept_duties[taken], graph.duties[node.first_duty : node.stop_duty])
            before_taking_out(graph, operation)
            take_out(graph, operation)
            taken += 1
    return cost, taken


@helper
def _next_part(graph: FullGraph, part: Index) -> Index:
    """The part itself, or one that goes into it and waits for none that is out."""
    index = graph.nodes[np.uint32(graph.shop.parts[part].first)].first_component
    while index < graph.nodes[last_operation(graph, part)].stop_component:
        component = graph.nodes[graph.links[index]].part
        index = np.uint32(index + 1)
        if graph.is_out[component]:
            part = component
            index = graph.nodes[np.uint32(graph.shop.parts[part].first)].first_component
    return part


@helper
def _perhaps_change_cell(graph: FullGraph, refitting: Refitting, goal: Goal, part: Index) -> None:
    random_state = refitting.random_state
    facts = graph.shop.parts[part]
    is_free = facts.pin == NONE and refitting.cuts[part] == facts.first
    if is_free and facts.old_cell != NONE and goal.change:
        graph.cells[part] = facts.old_cell
    elif is_free and uniform(random_state) < refitting.parameters.cell_share:
        choices = graph.shop.operations[draw_between(random_state, facts.first, facts.stop)]
        option = draw_between(random_state, choices.first_option, choices.stop_option)
        graph.cells[part] = graph.shop.options[option].home


@helper
def _fit_parts(
    graph: FullGraph, refitting: Refitting, goal: Goal, prices: Prices, count: int, taken: int, allowed: float
) -> tuple[float, int]:
    """Returns by how much they cost less than is allowed, and the number of operations that are back."""
    fitted = 0
    for wanted in refitting.parts[:count]:
        while graph.is_out[wanted]:
            part = _next_part(graph, wanted)
            facts = graph.shop.parts[part]
            _perhaps_change_cell(graph, refitting, goal, part)
            out_from = refitting.cuts[part]
            for operation in range(out_from, np.uint32(facts.stop)):
                out_from = fit(graph, refitting, prices, operation, taken) if operation == out_from else out_from
                if out_from == operation:
                    return -np.inf, fitted
                refitting.fitted[fitted] = operation
                fitted += 1
                allowed -= _link_cost(graph, goal, operation)
                if operation + 1 == out_from and completion_cost(goal, facts, graph.nodes[operation].end) > allowed:
                    return -np.inf, fitted
            graph.is_out[part] = False
            allowed -= _own_cost(graph, goal, part)
    return allowed, fitted


@helper
def _undo(graph: FullGraph, refitting: Refitting, count: int, taken: int, fitted: int) -> None:
    for operation in refitting.fitted[:fitted]:
        take_out(graph, operation)
    for part in refitting.parts[:count]:
        graph.is_out[part] = False
        graph.cells[part] = refitting.kept_cells[part]
    for index in range(taken - 1, -1, -1):
        kept = refitting.kept_nodes[index]
        put_in(graph, kept.number, kept, refitting.kept_duties[index])


@kernel
def refit(graph: FullGraph, refitting: Refitting, goal: Goal, time_price: float, work: int, temperature: float) -> None:
    """Takes steps until it has done so much work. `time_price` is what it usually costs to end one tick later."""
    reset_cursors(graph)
    graph.scratch.work[0] = 0
    changes = count_changes(graph, graph.order) if goal.change else 0
    while graph.scratch.work[0] < work:
        count = cut_parts(graph, refitting, goal)
        cost, taken = _take_out_parts(graph, refitting, goal, count)
        graph.scratch.work[0] += WORK_PER_STEP + WORK_PER_OPERATION * taken
        machine_time = refitting.parameters.machine_price * uniform(refitting.random_state)
        prices = Prices(machine_time, goal.moves / time_price, goal.setup_time / time_price, goal.change / time_price)
        allowed = cost + allowed_rise(refitting.random_state, temperature)
        most_saved = goal.change * min(changes, 2 * taken + count)  # each operation also changes its follower
        spare, fitted = _fit_parts(graph, refitting, goal, prices, count, taken, allowed + most_saved)
        if spare >= 0 and not are_setups_settled(graph):
            spare = -1.0
        if spare >= 0 and goal.change:
            new_changes = count_changes(graph, graph.order)
            graph.scratch.work[0] += len(graph.order)
            spare += goal.change * (changes - new_changes) - most_saved
            changes = new_changes if spare >= 0 else changes
        if spare < 0:
            _undo(graph, refitting, count, taken, fitted)
        end_step(graph, spare < 0)

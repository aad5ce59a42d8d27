"""What a step of refitting must do besides on timelines."""

from cellsched.heuristics.floor.goal import Goal
from cellsched.heuristics.floor.refitting import loop
from cellsched.heuristics.floor.refitting.cutting import draw_between
from cellsched.heuristics.floor.refitting.state import Refitting
from cellsched.heuristics.floor.timelines import changeovers
from cellsched.heuristics.floor.timelines.graph import TimelineGraph
from cellsched.heuristics.floor.timelines.stints import handover_count
from cellsched.heuristics.random_numbers import below, uniform
from cellsched.model.runtime.buffers import Index
from cellsched.model.runtime.helpers import helper


@loop.before_taking_out.register(TimelineGraph)
def before_taking_out(graph: TimelineGraph, operation: Index) -> None:
    changeovers.release_changeover(graph, operation)


@loop.before_fitting.register(TimelineGraph)
def before_fitting(graph: TimelineGraph, refitting: Refitting, operation: Index, taken: int) -> None:
    """Now and then it waits for the old end of another's duty. That leaves room for a stint which is still out."""
    random_state = refitting.random_state
    parameters = refitting.parameters
    node = graph.nodes[operation]
    node.not_before = 0
    graph.timelines.state[0].spares_handovers = uniform(random_state) < parameters.sparing_share
    if uniform(random_state) < parameters.waiting_share:
        kept = draw_between(random_state, 0, taken)
        other = refitting.kept_nodes[kept]
        changeover = graph.changeovers[len(graph.order) + other.number]
        duty = below(random_state, 1 + other.stop_duty - other.first_duty)
        node.not_before = refitting.kept_duties[kept, duty - 1].freed if duty else changeover.end


@loop.further_link_cost.register(TimelineGraph)
@helper
def handover_cost(graph: TimelineGraph, goal: Goal, operation: Index) -> float:
    return goal.handover * handover_count(graph, graph.nodes[operation])


@loop.are_setups_settled.register(TimelineGraph)
def are_setups_settled(graph: TimelineGraph) -> bool:
    return changeovers.settle_journal(graph)


@loop.end_step.register(TimelineGraph)
def end_step(graph: TimelineGraph, is_undone: bool) -> None:
    changeovers.close_journal(graph, is_undone)
    graph.timelines.state[0].spares_handovers = False

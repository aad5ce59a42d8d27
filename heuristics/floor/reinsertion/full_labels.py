"""The labels of an insertion on the full graph. Each takes the crew that suits its place on the machine best.

The part is out, so its own nodes serve as scratch. An operation follows only operations that start before all those
that follow it, and so can make no cycle.
"""

import numpy as np

from cellsched.heuristics.floor.full.duties import is_own_duty, start_of_duty
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.full.staffing import BY_START, Staffing, staff, want_old_crew
from cellsched.heuristics.floor.full.timing import ready_at
from cellsched.heuristics.floor.goal import Goal, completion_cost
from cellsched.heuristics.floor.graph import is_operation, take_option
from cellsched.heuristics.floor.reinsertion import insertion
from cellsched.heuristics.floor.reinsertion.insertion import MOST_LABELS, Extension, Labelling, delay_cost
from cellsched.heuristics.floor.reinsertion.slack import Slack, first_row, stretched
from cellsched.model.floor.arrays import NEVER, NONE
from cellsched.model.floor.calendars import worked_by
from cellsched.model.runtime.buffers import Index
from cellsched.model.runtime.helpers import helper


@insertion.earliest_arrival.register(FullGraph)
@helper
def earliest_arrival(graph: FullGraph, operation: Index) -> int:
    node = graph.nodes[operation]
    earliest = node.release
    for component in graph.links[node.first_component : node.stop_component]:
        earliest = max(earliest, graph.nodes[component].end)
    return earliest


@insertion.extension_times.register(FullGraph)
def extension_times(graph: FullGraph, labelling: Labelling, extension: Extension, setup: int) -> tuple[int, int, int]:
    node = graph.nodes[extension.operation]
    previous = graph.nodes[extension.previous]
    parent = labelling.labels[np.uint32(extension.step - 1), extension.parent]
    follows = max(parent.follows, previous.start if is_operation(graph, extension.previous) else NONE)
    for component in graph.links[node.first_component : node.stop_component]:
        follows = max(follows, graph.nodes[component].start)
    take_option(graph, extension.operation, extension.option)
    node.previous = extension.previous
    node.setup = setup
    earliest = ready_at(graph, node, max(parent.end + extension.lag, earliest_arrival(graph, extension.operation)))
    cut = max(earliest, follows)
    if is_operation(graph, previous.next):
        cut = min(cut, graph.nodes[previous.next].start - 1)
    if cut < follows:
        return NEVER, NEVER, NEVER
    state = labelling.staffing.state[0]
    want_old_crew(graph, node)
    if not staff(graph, node, earliest, Staffing(BY_START, cut, state.push_price, state.first_member, False, False)):
        return NEVER, NEVER, NEVER
    label = labelling.steps[extension.step].made
    for index in range(node.stop_duty - node.first_duty if label < MOST_LABELS else 0):
        duty = graph.duties[np.uint32(node.first_duty + index)]
        follows = max(follows, NONE if is_own_duty(graph, duty.previous) else start_of_duty(graph, duty.previous))
        labelling.staffing.crews[extension.step, label, index].resource = duty.resource
        labelling.staffing.crews[extension.step, label, index].previous = duty.previous
    return node.worked_end, node.end, follows


@insertion.with_crew_delays.register(FullGraph)
def with_crew_delays(
    graph: FullGraph, slack: Slack, labelling: Labelling, extension: Extension, row: Index, cost: float
) -> float:
    hours = graph.shop.calendars
    node = graph.nodes[extension.operation]
    for duty in graph.duties[node.first_duty : node.stop_duty]:
        delayed = graph.duties[graph.duties[duty.previous].next].operation
        following = graph.nodes[delayed]
        if is_operation(graph, delayed) and duty.freed > following.start:
            worked = worked_by(hours, following.calendar, duty.freed) - worked_by(
                hours, following.calendar, following.start
            )
            delay = stretched(slack, following.calendar, worked)
            cost = delay_cost(slack, labelling, row, row, first_row(graph, slack, delayed), delay)
    return cost


@insertion.onward_cost.register(FullGraph)
def onward_cost(graph: FullGraph, labelling: Labelling, goal: Goal, end: int) -> float:
    cost = 0.0
    for assembly in labelling.staffing.onward[: labelling.staffing.state[0].onward]:
        cost += completion_cost(goal, graph.shop.parts[assembly.part], end + assembly.offset)
    return cost

"""The labels of an insertion on the full graph. Each takes the crew that suits its place on the machine best.

The part is out, so its own nodes serve as scratch. An operation follows only operations that start before all those
that follow it, and so can make no cycle.
"""

import numpy as np

from cellsched.heuristics.floor.full.duties import is_in_crew, is_own_duty, need_count, need_of, own_duty, set_duty
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.full.timing import start_from
from cellsched.heuristics.floor.goal import Goal, completion_cost
from cellsched.heuristics.floor.graph import Node, is_operation
from cellsched.heuristics.floor.reinsertion import insertion
from cellsched.heuristics.floor.reinsertion.insertion import MOST_LABELS, CrewLabels, Extension, Labelling, delay_cost
from cellsched.heuristics.floor.reinsertion.slack import Slack, first_row, stretched
from cellsched.model.floor.arrays import NEVER, NONE
from cellsched.model.floor.calendars import end_at, start_at, worked_by
from cellsched.model.runtime.buffers import Index
from cellsched.model.runtime.helpers import helper

CANDIDATES = 10  # of a larger pool, so many are tried for a need


@insertion.earliest_arrival.register(FullGraph)
@helper
def earliest_arrival(graph: FullGraph, operation: Index) -> int:
    node = graph.nodes[operation]
    earliest = node.release
    for component in graph.links[node.first_component : node.stop_component]:
        earliest = max(earliest, graph.nodes[component].end)
    return earliest


@helper
def _start_of_duty(graph: FullGraph, duty: Index) -> int:
    return graph.nodes[graph.duties[duty].operation].start


@helper
def _last_to_start_by(graph: FullGraph, staffing: CrewLabels, resource: Index, time: int) -> Index:
    duty = staffing.cursors[resource]
    while not is_own_duty(graph, duty) and _start_of_duty(graph, duty) > time:
        duty = graph.duties[duty].previous
    while not is_own_duty(graph, graph.duties[duty].next) and _start_of_duty(graph, graph.duties[duty].next) <= time:
        duty = graph.duties[duty].next
    staffing.cursors[resource] = duty
    return duty


@helper
def _meets_need(graph: FullGraph, staffing: CrewLabels, node: Node, index: int, earliest: int, cut: int) -> bool:
    """After the duties that start by `cut`. It weighs its own wait against how far it pushes the next duty."""
    hours = graph.shop.calendars
    need = need_of(graph, node.option, index)
    size: Index = np.int64(need.stop - need.first)
    member = need.first + staffing.state[0].first_member % size
    old_resource = graph.duties[np.uint32(node.first_duty + index)].old_resource
    best = NONE
    best_previous: Index = np.uint32(0)
    least = np.inf
    for _ in range(min(size, CANDIDATES + index)):
        member = member + 1 if member + 1 < need.stop else need.first
        resource = graph.staff.members[np.uint64(member)].resource
        if is_in_crew(graph, node, index, resource):
            continue
        previous = _last_to_start_by(graph, staffing, resource, cut)
        start = max(earliest, graph.duties[previous].freed)
        if start - earliest > least:
            continue
        calendar = graph.duties[own_duty(graph, resource)].calendar
        freed = end_at(hours, calendar, worked_by(hours, calendar, start) + need.time)
        following = graph.duties[previous].next
        push = 0 if is_own_duty(graph, following) else max(0, freed - _start_of_duty(graph, following))
        cost = freed - need.time - earliest + staffing.state[0].push_price * push
        if cost < least or (cost == least and resource == old_resource):
            best = resource
            best_previous = previous
            least = cost
        if least == 0 and old_resource == NONE:
            break
    if best != NONE:
        set_duty(graph, node, index, best, best_previous)
    return best != NONE


@helper
def _is_staffed(graph: FullGraph, staffing: CrewLabels, node: Node, earliest: int, cut: int, falls_back: bool) -> bool:
    """Sets its crew and its times. Chosen need by need, a crew may lack someone, or never meet."""
    node.stop_duty = node.first_duty
    for index in range(need_count(graph, node.option)):
        if falls_back:
            resource = need_of(graph, node.option, index).fallback
            set_duty(graph, node, index, resource, _last_to_start_by(graph, staffing, resource, cut))
        elif not _meets_need(graph, staffing, node, index, earliest, cut):
            return False
        earliest = max(earliest, graph.duties[graph.duties[np.uint32(node.first_duty + index)].previous].freed)
    start_from(graph, node, earliest)
    return not node.is_endless


@insertion.extension_times.register(FullGraph)
def extension_times(graph: FullGraph, labelling: Labelling, extension: Extension, setup: int) -> tuple[int, int, int]:
    hours = graph.shop.calendars
    node = graph.nodes[extension.operation]
    option = graph.shop.options[extension.option]
    previous = graph.nodes[extension.previous]
    parent = labelling.labels[np.uint32(extension.step - 1), extension.parent]
    follows = max(parent.follows, previous.start if is_operation(graph, extension.previous) else NONE)
    for component in graph.links[node.first_component : node.stop_component]:
        follows = max(follows, graph.nodes[component].start)
    arrives = max(parent.end + extension.lag, earliest_arrival(graph, extension.operation))
    earliest = start_at(
        hours, option.calendar, max(worked_by(hours, option.calendar, arrives), previous.worked_end + setup)
    )
    cut = max(earliest, follows)
    if is_operation(graph, previous.next):
        cut = min(cut, graph.nodes[previous.next].start - 1)
    if cut < follows:
        return NEVER, NEVER, NEVER

    node.option = extension.option
    node.time = option.time
    node.calendar = option.calendar
    for falls_back in (False, True):
        if _is_staffed(graph, labelling.staffing, node, earliest, cut, falls_back):
            break
    else:
        return NEVER, NEVER, NEVER
    label = labelling.steps[extension.step].made
    for index in range(node.stop_duty - node.first_duty if label < MOST_LABELS else 0):
        duty = graph.duties[np.uint32(node.first_duty + index)]
        follows = max(follows, NONE if is_own_duty(graph, duty.previous) else _start_of_duty(graph, duty.previous))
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

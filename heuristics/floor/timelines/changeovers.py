"""Changeovers with people. A place on a machine needs one before the operation, and another before the next.

Taking an operation out leaves the next one's changeover wrong, until it is *settled*. A journal keeps each changeover
that has been touched, so that a step can be undone.
"""

import numpy as np

from cellsched.heuristics.floor.full import placing
from cellsched.heuristics.floor.full.duties import link_crew, need_count, need_of, unlink_crew
from cellsched.heuristics.floor.full.staffing import AT_END, IN_GAP, Staffing, staff
from cellsched.heuristics.floor.graph import Node, is_operation, machine_node
from cellsched.heuristics.floor.measuring import setup_of
from cellsched.heuristics.floor.timelines.graph import BEST_TRIAL, NEXT_TRIAL, OWN_TRIAL, TimelineGraph
from cellsched.model.floor.arrays import NEVER, NONE
from cellsched.model.floor.calendars import start_at, worked_by
from cellsched.model.floor.stint_columns import CHANGEOVER, SETTERS
from cellsched.model.runtime.buffers import Index
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import subroutine

MOST_TRIES = 8  # of crews in gaps
NO_LIMIT = NEVER // 4  # a latest start beyond this stands for none


@subroutine
def fit_crew(graph: TimelineGraph, node: Node, earliest: int, latest: int, keeps_wanted: bool) -> bool:
    """In gaps. What has no latest start and finds none goes behind all duties of its first crew."""
    seat = IN_GAP
    tries = 0
    while earliest != NONE:
        tries += 1
        if earliest > latest:
            return False
        may_try = seat == AT_END or tries <= MOST_TRIES
        if may_try and staff(graph, node, earliest, Staffing(seat, latest, 0.0, 0, keeps_wanted, False)):
            earliest = placing.next_try(graph, node, earliest)
        elif seat == IN_GAP and latest > NO_LIMIT:
            seat = AT_END
        else:
            return False
    return node.start <= latest


@helper
def _needs_setters(graph: TimelineGraph, node: Node, setup: int) -> bool:
    return setup > 0 and need_count(graph, graph.nodes[machine_node(graph, node.option)].option) > 0


@subroutine
def _fit_changeover(
    graph: TimelineGraph, trial: Node, node: Node, setup: int, span: tuple[int, int], wished_column: Index
) -> bool:
    """On the node's machine, as early in the span as can be. The wishes have its crew from that column, unless NONE."""
    machine = graph.nodes[machine_node(graph, node.option)]
    trials = graph.scratch.trials
    trial.option = machine.option
    trial.calendar = machine.calendar
    trial.time = setup
    count = need_count(graph, machine.option)
    for need in range(count):
        need_of(graph, machine.option, need).time = setup
        graph.timelines.wanted[need] = trials[need].wanted
        trials[need].wanted = NONE if wished_column == NONE else graph.timelines.wishes[wished_column + need]
    fits = fit_crew(graph, trial, span[0], span[1] - setup, True) and trial.end <= span[1]
    for need in range(count):
        trials[need].wanted = graph.timelines.wanted[need]
    return fits


@helper
def _trial(graph: TimelineGraph, which: int) -> Node:
    return graph.changeovers[len(graph.changeovers) + which]


@helper
def _clear(changeover: Node) -> None:
    """It must not be linked."""
    changeover.time = 0
    changeover.stop_duty = changeover.first_duty


@helper
def _copy(graph: TimelineGraph, target: Node, source: Node) -> None:
    """The target must not be linked."""
    target.time = source.time
    target.start = source.start
    target.end = source.end
    target.stop_duty = target.first_duty + (source.stop_duty - source.first_duty)
    for need in range(source.stop_duty - source.first_duty):
        duty = graph.duties[np.uint32(target.first_duty + need)]
        other = graph.duties[np.uint32(source.first_duty + need)]
        duty.resource = other.resource
        duty.begin = other.begin
        duty.freed = other.freed


@helper
def _fit_own_crews(graph: TimelineGraph, node: Node, earliest: int, latest: int, keeps_wanted: bool) -> bool:
    """That of its changeover, and then its own."""
    own = _trial(graph, OWN_TRIAL)
    _clear(own)
    fits = earliest <= latest
    if fits and _needs_setters(graph, node, node.setup):
        column = node.first_column + SETTERS if keeps_wanted and node.wished_end else NONE
        fits = _fit_changeover(graph, own, node, node.setup, (graph.nodes[node.previous].end, latest), column)
        earliest = max(earliest, own.end)
    return fits and fit_crew(graph, node, earliest, latest, keeps_wanted)


@placing.is_staffed.register(TimelineGraph)
def is_staffed(graph: TimelineGraph, node: Node, earliest: int, latest: int, seat: int) -> bool:
    """With both changeovers. The one that the next operation has now is out of the way meanwhile."""
    previous = graph.nodes[node.previous]
    has_next = is_operation(graph, previous.next)
    lifted = graph.changeovers[previous.next] if has_next else _trial(graph, NEXT_TRIAL)
    stop_duty = lifted.stop_duty if has_next else lifted.first_duty
    lifted.stop_duty = stop_duty
    unlink_crew(graph, lifted)
    earliest = max(earliest, node.not_before)
    fits = False
    for attempt in range(1 + graph.timelines.state[0].takes_stand_ins):
        if not fits or node.start > node.not_before:
            fits = _fit_own_crews(graph, node, earliest, latest, seat == AT_END and attempt == 0)
    if fits and has_next:
        following = graph.nodes[previous.next]
        setup = setup_of(graph, node.option, following.option)
        if _needs_setters(graph, node, setup):
            span = node.end, following.start
            fits = _fit_changeover(graph, _trial(graph, NEXT_TRIAL), node, setup, span, NONE)
    lifted.stop_duty = stop_duty
    link_crew(graph, lifted)
    return fits


@placing.keep_changeover.register(TimelineGraph)
def keep_changeover(graph: TimelineGraph) -> None:
    _copy(graph, _trial(graph, BEST_TRIAL), _trial(graph, OWN_TRIAL))


@helper
def _note(graph: TimelineGraph, operation: Index) -> None:
    if is_operation(graph, operation) and not graph.nodes[operation].is_noted:
        graph.nodes[operation].is_noted = True
        graph.timelines.journal[graph.timelines.state[0].noted] = operation
        graph.timelines.state[0].noted += 1
        _copy(graph, graph.changeovers[len(graph.order) + operation], graph.changeovers[operation])


@helper
def _cancel(graph: TimelineGraph, operation: Index) -> None:
    unlink_crew(graph, graph.changeovers[operation])
    _clear(graph.changeovers[operation])


@helper
def release_changeover(graph: TimelineGraph, operation: Index) -> None:
    """Before an operation is taken out."""
    _note(graph, operation)
    _note(graph, graph.nodes[operation].next)
    _cancel(graph, operation)


@helper
def _is_settled(graph: TimelineGraph, operation: Index) -> bool:
    """If not, it is left with no changeover."""
    node = graph.nodes[operation]
    previous = graph.nodes[node.previous]
    changeover = graph.changeovers[operation]
    needs_setters = _needs_setters(graph, node, node.setup)
    if needs_setters and changeover.time == node.setup and changeover.start >= previous.end:
        return True
    _cancel(graph, operation)
    if needs_setters or not node.setup:
        return not needs_setters
    return previous.worked_end + node.setup <= worked_by(graph.shop.calendars, node.calendar, node.start)


@helper
def _book(graph: TimelineGraph, operation: Index, has_best: bool) -> bool:
    """As the wishes have it; or just in time, so that plans can still change; or as soon as can be."""
    hours = graph.shop.calendars
    node = graph.nodes[operation]
    free = graph.nodes[node.previous].end
    wished_start = graph.timelines.wishes[node.first_column + CHANGEOVER] if node.wished_end else NONE
    in_time = start_at(hours, node.calendar, worked_by(hours, node.calendar, node.start) - node.setup)
    trial = _trial(graph, OWN_TRIAL)
    is_found = False
    for attempt in range(0 if wished_start != NONE else 1, 2 if has_best else 3):
        span = max(free, (wished_start, in_time, free)[attempt]), node.start
        column = node.first_column + SETTERS if attempt == 0 else NONE
        is_found = _fit_changeover(graph, trial, node, node.setup, span, column)
        if is_found:
            break
    if is_found or has_best:
        _copy(graph, graph.changeovers[operation], trial if is_found else _trial(graph, BEST_TRIAL))
        link_crew(graph, graph.changeovers[operation])
    return is_found or has_best


@subroutine
def _settle(graph: TimelineGraph, operation: Index, has_best: bool) -> bool:
    """False if there is no room for its setup."""
    node = graph.nodes[operation]
    if _is_settled(graph, operation):
        return True
    return _needs_setters(graph, node, node.setup) and _book(graph, operation, has_best)


@placing.book_changeovers.register(TimelineGraph)
def book_changeovers(graph: TimelineGraph, operation: Index) -> None:
    following = graph.nodes[operation].next
    _note(graph, operation)
    _note(graph, following)
    is_wrong = is_operation(graph, following) and not _is_settled(graph, following)
    _settle(graph, operation, True)
    if is_wrong:
        _settle(graph, following, False)


@helper
def settle_journal(graph: TimelineGraph) -> bool:
    """Once all operations are in. False if some setup has no room."""
    are_settled = True
    for operation in graph.timelines.journal[: graph.timelines.state[0].noted]:
        are_settled = are_settled and _settle(graph, operation, False)
    return are_settled


@subroutine
def close_journal(graph: TimelineGraph, restores: bool) -> None:
    state = graph.timelines.state[0]
    for operation in graph.timelines.journal[: state.noted]:
        graph.nodes[operation].is_noted = False
        if restores:
            _cancel(graph, operation)
            _copy(graph, graph.changeovers[operation], graph.changeovers[len(graph.order) + operation])
            link_crew(graph, graph.changeovers[operation])
    state.noted = 0


@helper
def forget_changeovers(graph: TimelineGraph) -> None:
    """As the chains are emptied."""
    for changeover in graph.changeovers[: len(graph.order)]:
        _clear(changeover)

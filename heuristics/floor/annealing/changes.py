"""A change to a graph: a few operations get new slots and options, and one part may get a new cell or hold.

Operations stand in *slots*, in an order that all links follow, with empty slots between them. Each machine keeps the
order of the slots, so no change can make a cycle.
"""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.full.graph import crew_size_of
from cellsched.heuristics.floor.goal import Goal
from cellsched.heuristics.floor.graph import Graph, is_operation, last_operation, link, machine_node, unlink
from cellsched.heuristics.floor.measuring import added_setups, moves_of
from cellsched.heuristics.floor.old_order import cell_changes, changes_between
from cellsched.model.floor.arrays import NONE
from cellsched.model.objectives.compiled import is_counted
from cellsched.model.objectives.table import SETUP_TIME
from cellsched.model.runtime.buffers import Array, Index, Records, isolated
from cellsched.model.runtime.helpers import generic, helper
from cellsched.model.runtime.jit import subroutine
from cellsched.model.runtime.pointers import by_pointer

SPACING = 4  # slots for each operation
MARGIN = 128  # empty slots at each end. Nodes that are no operations have slot 0
EMPTY = 2**32 - 1
# How the operations of a change get their crews. Under the last rule, so does any other that would wait for its own.
BEST_CREW, RANDOM_CREW, OLD_CREW, MENDED_CREWS = range(4)

RELOCATION = np.dtype(
    [
        ("operation", "u4"),
        ("slot", "u4"),  # once it is applied, the slot and the option are the old ones
        ("option", "u4"),
        ("old_previous", "u4"),
        ("old_next", "u4"),
    ]
)
STATE = np.dtype(
    [
        ("size", "i8"),  # how many relocations there are
        ("part", "i8"),  # whose cell or hold has changed, or NONE
        ("old_cell", "i8"),
        ("old_hold", "i8"),
        ("added_changes", "i8"),  # against an old timetable, once it is applied
        ("added_moves", "i8"),  # these two only under chosen objectives
        ("added_setups", "i8"),
        ("crew_rule", "i8"),  # these three only on the full graph
        ("noted", "i8"),  # how many entries the journal has
        ("marked", "i8"),  # how many of those have had their operations marked
    ]
)
ENTRY = np.dtype(  # what a duty was, before a chain changed
    [
        ("time", "i8"),
        ("duty", "u4"),
        ("previous", "u4"),
        ("next", "u4"),
        ("stop_duty", "u4"),  # of its operation
        ("resource", "i4"),
        ("calendar", "i4"),
        ("side", "i8"),  # 1 if it follows the duty that came or went, and -1 if it precedes it
    ]
)
ENTRIES_PER_DUTY = 6  # that moves to another place
MOST_NEW_CREWS = 512  # in one change
PENDING = np.dtype([(name, "i8") for name in ("operation", "passed", "time")])
MOST_PENDING = 1024


@by_pointer
class Change(NamedTuple):
    state: Records  # one record
    slots: Array  # the operation in each
    relocations: Records
    journal: Records  # these three only on the full graph
    pending: Records  # the operations that a shift has yet to take along
    random_state: Array


def new_change(graph: Graph, random_state: Array) -> Change:
    """A change relocates each operation twice at most."""
    count = len(graph.order)
    crew_size = crew_size_of(graph)
    return Change(
        state=isolated(np.zeros(1, STATE)),
        slots=isolated(np.zeros(SPACING * count + 2 * MARGIN, np.uint32)),
        relocations=isolated(np.zeros(2 * count, RELOCATION)),
        journal=isolated(np.zeros(ENTRIES_PER_DUTY * MOST_NEW_CREWS * crew_size, ENTRY)),
        pending=isolated(np.zeros(MOST_PENDING, PENDING)),
        random_state=random_state,
    )


def spread(graph: Graph, change: Change) -> None:
    """Gives the operations evenly spaced slots, in the graph's `order`."""
    slots = MARGIN + SPACING * np.arange(len(graph.order))
    change.slots[:] = EMPTY
    change.slots[slots] = graph.order
    graph.nodes["slot"][graph.order] = slots


@helper
def gather_order(graph: Graph, change: Change) -> None:
    """Brings the graph's `order` up to date with the slots."""
    filled = 0
    for operation in change.slots:
        graph.order[np.uint64(filled)] = operation
        filled += operation != EMPTY
        if filled == len(graph.order):
            return


@helper
def clear(change: Change) -> None:
    change.state[0].size = 0
    change.state[0].part = NONE
    change.state[0].crew_rule = BEST_CREW


@helper
def add_relocation(change: Change, operation: Index, slot: Index, option: Index) -> None:
    relocation = change.relocations[np.uint64(change.state[0].size)]
    relocation.operation = operation
    relocation.slot = slot
    relocation.option = option
    change.state[0].size += 1


@helper
def is_taken(change: Change, slot: Index) -> bool:
    taken = change.slots[np.uint64(slot)] != EMPTY
    for index in range(np.uint64(change.state[0].size)):
        taken |= change.relocations[index].slot == slot
    return taken


@helper
def touch_part(graph: Graph, change: Change, part: Index) -> None:
    """Notes a part's cell and hold before a move changes them, and has all its operations timed again."""
    state = change.state[0]
    state.part = part
    state.old_cell = graph.cells[part]
    state.old_hold = graph.nodes[last_operation(graph, part)].hold
    for operation in range(graph.shop.parts[part].first, graph.shop.parts[part].stop):
        add_relocation(change, operation, graph.nodes[operation].slot, graph.nodes[operation].option)


@helper
def _node_before(graph: Graph, near: Index, slot: Index) -> Index:
    """The last node before a slot, on the machine of the node `near`."""
    nodes = graph.nodes
    while nodes[near].slot > slot:
        near = nodes[near].previous
    while is_operation(graph, nodes[near].next) and nodes[nodes[near].next].slot < slot:
        near = nodes[near].next
    return near


@helper
def _exchange(graph: Graph, change: Change, relocation: Records) -> None:
    """The operation and the relocation trade their slots and options. So a second call undoes the first."""
    node = graph.nodes[relocation.operation]
    slot = relocation.slot
    option = relocation.option
    relocation.slot = node.slot
    relocation.option = node.option
    relocation.old_previous = node.previous
    relocation.old_next = node.next
    previous = machine_node(graph, option)
    if previous == machine_node(graph, node.option):
        previous = node.previous
    unlink(graph, relocation.operation)
    change.slots[node.slot] = EMPTY
    change.slots[slot] = relocation.operation
    node.slot = slot
    if graph.shop.options[option].is_queued:
        previous = _node_before(graph, previous, slot)
    link(graph, relocation.operation, option, previous)


@helper
def _count_links(graph: Graph, state: Records, operation: Index, sign: int) -> None:
    """Adds what an operation is charged where it stands, or takes that off."""
    shop = graph.shop
    node = graph.nodes[operation]
    if shop.has_old_timetable:
        state.added_changes += sign * changes_between(graph, operation, node.option, node.previous, node.next)
    if not shop.axes.are_papers:
        state.added_moves += sign * (shop.options[node.option].home != graph.cells[node.part])
        if is_counted(shop.axes, SETUP_TIME):
            state.added_setups += sign * added_setups(graph, node.option, node.previous, node.next)


@generic
def free_crews(graph: Graph, change: Change) -> None:
    """Those of the relocated operations. They get new ones as they are timed."""


@generic
def restore_crews(graph: Graph, change: Change) -> None:
    """As they were before the change."""


@subroutine
def apply(graph: Graph, change: Change) -> None:
    state = change.state[0]
    state.added_changes = state.added_moves = state.added_setups = 0
    if state.part != NONE:
        cell = graph.cells[state.part]
        state.added_changes = cell_changes(graph, state.part, cell) - cell_changes(graph, state.part, state.old_cell)
        if not graph.shop.axes.are_papers:
            state.added_moves = moves_of(graph, state.part, cell) - moves_of(graph, state.part, state.old_cell)
    for index in range(np.uint64(state.size)):
        relocation = change.relocations[index]
        _count_links(graph, state, relocation.operation, -1)
        _exchange(graph, change, relocation)
        _count_links(graph, state, relocation.operation, 1)
    free_crews(graph, change)


@helper
def link_cost(change: Change, goal: Goal) -> float:
    """What an applied change adds, its times aside."""
    state = change.state[0]
    return goal.change * state.added_changes + goal.moves * state.added_moves + goal.setup_time * state.added_setups


@subroutine
def undo(graph: Graph, change: Change) -> None:
    state = change.state[0]
    if state.part != NONE:
        graph.cells[state.part] = state.old_cell
        graph.nodes[last_operation(graph, state.part)].hold = state.old_hold
    for index in range(state.size - 1, -1, -1):
        _exchange(graph, change, change.relocations[np.uint64(index)])
    restore_crews(graph, change)

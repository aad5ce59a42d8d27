"""Moves of a list that know its loads: join, swap, split off, merge, and move a whole load.

A plain move mostly tears a load apart, as its members must stand together with the longest first.
"""

from cellsched.heuristics.floor.lists import annealing
from cellsched.heuristics.floor.lists.annealing import ListWalk
from cellsched.heuristics.floor.lists.moves import nearby
from cellsched.heuristics.floor.plant.graph import PlantGraph
from cellsched.heuristics.floor.plant.loads import leader_of
from cellsched.heuristics.random_numbers import below
from cellsched.model.runtime.buffers import Array, Records, copy
from cellsched.model.runtime.helpers import helper

TRIES = 8  # to find a move that the capacity allows
JOIN, SWAP, SPLIT, SHIFT, MERGE = range(5)  # the last two move a whole load
KINDS = JOIN, JOIN, SWAP, SWAP, SWAP, SPLIT, MERGE, SHIFT, SHIFT


@annealing.note_loads.register(PlantGraph)
def note_loads(graph: PlantGraph, walk: ListWalk) -> None:
    for position, operation in enumerate(graph.order if len(walk.members) else graph.order[:0]):
        node = graph.nodes[operation]
        handling = graph.plant.handlings[node.option]
        member = walk.members[position]
        member.part = node.part
        member.machine = graph.shop.options[node.option].machine
        member.rank = 2 * (graph.nodes[leader_of(graph, operation)].slot if handling.capacity else position)
        member.time = node.time
        member.size = handling.size
        member.capacity = handling.capacity


@helper
def _changes_ranks(members: Records, own: int, other: int, kind: int) -> bool:
    """False if a load would be too full."""
    source, target = members[own].rank, members[other].rank
    beside = target + (1 if other > own else -1)
    for member in members if kind >= SHIFT else members[own : own + 1]:
        if member.rank == source:
            member.rank = beside if SPLIT <= kind <= SHIFT else target
    if kind == SWAP:
        members[other].rank = source
    in_source = in_target = 0
    for member in members:
        in_source += member.size * (member.rank == source)
        in_target += member.size * (member.rank == target)
    return max(in_source, in_target) <= members[own].capacity


@helper
def _write_in_order(members: Records, order: Array) -> None:
    """By rank, and the longest first. They are nearly sorted."""
    for position in range(len(order)):
        member = members[position]
        place = position
        while place and (members[order[place - 1]].rank, member.time) > (member.rank, members[order[place - 1]].time):
            order[place] = order[place - 1]
            place -= 1
        order[place] = position
    for place in range(len(order)):
        order[place] = members[order[place]].part


@annealing.moves_loads.register(PlantGraph)
def moves_loads(graph: PlantGraph, walk: ListWalk, random_state: Array) -> bool:
    members = walk.members
    for _ in range(TRIES if len(members) > 1 and below(random_state, 4) else 0):
        own = below(random_state, len(members))
        other = nearby(random_state, own, 0, len(members))
        if not members[own].capacity:
            return False
        if members[own].machine == members[other].machine and members[own].rank != members[other].rank:
            copy(walk.trial_members, members)
            if _changes_ranks(walk.trial_members, own, other, KINDS[below(random_state, len(KINDS))]):
                copy(walk.trial, walk.current)
                _write_in_order(walk.trial_members, walk.trial[: len(members)])
                return True
    return False

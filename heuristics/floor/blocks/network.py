"""Delays that pay, as the dual of a flow of least cost. It is solved by successive shortest paths.

Each node has a *delay*. An arc lets its tail be delayed by its *slack* more than its head. Each further unit costs
the arc's *room*, which is endless for a link of the shop. The sink is never delayed. A node's *gain* is what each unit
of its delay saves. That gain flows to the sink, and each path that it opens delays one block of nodes together.
"""

from typing import NamedTuple

import numpy as np

from cellsched.model.runtime.buffers import Array, Index, Records, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.pointers import by_pointer

SINK = 0
NO_ARC = -1
UNREACHED = 2**62
TRIFLE = 1e-12  # of a gain: what rounding leaves

NODE = np.dtype([("delay", "i8"), ("distance", "i8"), ("gain", "f8"), ("first_arc", "i4"), ("arc_in", "i4")])
ARC = np.dtype([("slack", "i8"), ("room", "f8"), ("head", "i4"), ("next", "i4")])  # 2k + 1 is the reverse of 2k
ENTRY = np.dtype([("distance", "i8"), ("node", "i8")])
STATE = np.dtype([(name, "i8") for name in ("arcs", "queued", "reached", "work")])


@by_pointer
class TimingNetwork(NamedTuple):
    state: Records  # one record
    nodes: Records
    arcs: Records
    queue: Records  # a binary heap, from index 1
    reached: Array


def new_network(node_count: int, arc_count: int) -> TimingNetwork:
    return TimingNetwork(
        state=isolated(np.zeros(1, STATE)),
        nodes=isolated(np.zeros(node_count, NODE)),
        arcs=isolated(np.zeros(2 * arc_count, ARC)),
        queue=isolated(np.zeros(2 * arc_count + 2, ENTRY)),
        reached=isolated(np.zeros(node_count, np.int32)),
    )


@helper
def clear(network: TimingNetwork) -> None:
    network.state[0].arcs = network.state[0].work = 0
    for index in range(len(network.nodes)):
        node = network.nodes[index]
        node.delay = 0
        node.distance = UNREACHED
        node.gain = 0.0
        node.first_arc = NO_ARC


@helper
def _add_one_way(network: TimingNetwork, tail: Index, head: Index, slack: int, room: float) -> None:
    arc = network.arcs[network.state[0].arcs]
    arc.slack = slack
    arc.room = room
    arc.head = head
    arc.next = network.nodes[tail].first_arc
    network.nodes[tail].first_arc = network.state[0].arcs
    network.state[0].arcs += 1


@helper
def add_arc(network: TimingNetwork, tail: Index, head: Index, slack: int, room: float) -> None:
    if room > 0:
        _add_one_way(network, tail, head, slack, room)
        _add_one_way(network, head, tail, -slack, 0.0)


@helper
def _reach(network: TimingNetwork, node: Index, distance: int, arc: Index) -> None:
    state = network.state[0]
    queue = network.queue
    if network.nodes[node].distance == UNREACHED:
        network.reached[state.reached] = node
        state.reached += 1
    network.nodes[node].distance = distance
    network.nodes[node].arc_in = arc
    state.queued += 1
    place = state.queued
    while place > 1 and queue[place // 2].distance > distance:
        queue[place] = queue[place // 2]
        place //= 2
    queue[place].distance = distance
    queue[place].node = node


@helper
def _drop_nearest(network: TimingNetwork) -> None:
    state = network.state[0]
    queue = network.queue
    last = state.queued
    state.queued -= 1
    place = 1
    while 2 * place < last:
        child = 2 * place
        if child + 1 < last and queue[child + 1].distance < queue[child].distance:
            child += 1
        if queue[child].distance >= queue[last].distance:
            break
        queue[place] = queue[child]
        place = child
    queue[place] = queue[last]


@helper
def _find_path(network: TimingNetwork, source: Index) -> None:
    """Dijkstra's search, up to the distance of the sink."""
    state = network.state[0]
    nodes = network.nodes
    state.queued = state.reached = 0
    _reach(network, source, 0, NO_ARC)
    while state.queued and network.queue[1].distance < nodes[SINK].distance:
        distance = network.queue[1].distance
        node = nodes[network.queue[1].node]
        _drop_nearest(network)
        index = node.first_arc if distance == node.distance else NO_ARC
        while index != NO_ARC:
            arc = network.arcs[index]
            further = distance + arc.slack + nodes[arc.head].delay - node.delay
            if arc.room > 0 and further < nodes[arc.head].distance:
                _reach(network, arc.head, further, index)
            index = arc.next
        state.work += 1


@helper
def _send_along_path(network: TimingNetwork, gain: float) -> float:
    """Returns how much of the gain the path has room for."""
    arcs = network.arcs
    index = network.nodes[SINK].arc_in
    while index != NO_ARC:
        gain = min(gain, arcs[index].room)
        index = network.nodes[arcs[index ^ 1].head].arc_in
    index = network.nodes[SINK].arc_in
    while index != NO_ARC:
        arcs[index].room -= gain
        arcs[index ^ 1].room += gain
        index = network.nodes[arcs[index ^ 1].head].arc_in
    return gain


@helper
def realise_gain(network: TimingNetwork, source: Index) -> None:
    """Delays the node, with all that it pushes and all that wants to follow it, for as long as that pays."""
    nodes = network.nodes
    left = nodes[source].gain
    while left > TRIFLE * nodes[source].gain:
        _find_path(network, source)
        length = nodes[SINK].distance
        if length == UNREACHED:
            left = 0.0
            length = 0
        else:
            left -= _send_along_path(network, left)
        for index in network.reached[: network.state[0].reached]:
            nodes[index].delay += max(0, length - nodes[index].distance)
            nodes[index].distance = UNREACHED

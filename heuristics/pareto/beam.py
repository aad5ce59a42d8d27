"""Beam search for the flow time of a plain flow shop (after Libralesso, Focke, Secardin and Jost 2022).

Orders are built from the front, one part at a time, and the *beam* keeps the most promising beginnings. A beginning's
*score* weighs its flow time against the idle time that it has caused: early on, idle time delays all that follows.
Each lane tries another part. The times are floats, as they only guide: each order is timed again when it is offered.
"""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.thread_budget import ThreadBudget
from cellsched.model.front import Front
from cellsched.model.priority.plan import CELL_BITS
from cellsched.model.runtime import lanes
from cellsched.model.runtime.bits import lowest_bit
from cellsched.model.runtime.buffers import Array, Index, Records, copy
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.lanes import LANES, new_table
from cellsched.model.runtime.pointers import by_pointer

GROWTH = 8  # of the width, from one beam to the next
MOST_BYTES = 250_000_000
STEPS_PER_CALL = 1_000_000  # of a block of parts on a machine: a few milliseconds
STEPS_PER_EVALUATION = 100
NODE_STEPS, LAYER_STEPS = 300, 30_000  # what else a node and a layer cost, in such steps

NODE = np.dtype([("flow_time", "f8"), ("idle_cost", "f8"), ("key", "u8")])  # the key stands for the set of its parts
CHILD = np.dtype([("score", "f8"), ("key", "u8"), ("idle_cost", "f4"), ("parent", "u4"), ("part", "u4")], align=True)


class BeamParameters(NamedTuple):
    """Chosen on generated shops."""

    idle_weight: float = 0.03  # times the number of operations, to the next power
    size_power: float = 0.7
    first_machine: float = 2.0  # its idle time weighs so many times as much as the last machine's
    flow_power: float = 0.9  # of the share of the parts that are placed, as the weight of the flow time
    surplus: int = 2  # children for each place in the beam, of which the best for each set of parts are kept
    variation: float = 0.15  # of the idle weight, from one thread to the next


@by_pointer
class BeamLayer(NamedTuple):
    """Beginnings of one length, best first."""

    nodes: Records
    free: Array  # [node, machine]
    waiting: Array  # [node, block]: a bit for each part that is still to place


@by_pointer
class Guide(NamedTuple):
    """For the children of one layer."""

    time: Array  # [block x machine, lane]
    keys: Array  # by part
    idle_weights: Array  # by machine
    flow_weight: float
    idle_weight: float
    results: Array  # scratch: a row of scores, and one of idle costs


@helper
def _score_block(guide: Guide, free: Array, block: Index) -> None:
    """Of what each part would add."""
    clock = idle_cost = lanes.like(guide.time, 0.0)
    for machine in range(len(free)):
        start = lanes.larger(clock, free[machine])
        idle_cost = lanes.plus(idle_cost, lanes.times(lanes.minus(start, free[machine]), guide.idle_weights[machine]))
        clock = lanes.plus(start, lanes.load(guide.time, block * len(free) + machine))
    by_end = lanes.times(clock, guide.flow_weight)
    lanes.save(guide.results, 0, lanes.plus(by_end, lanes.times(idle_cost, guide.idle_weight)))
    lanes.save(guide.results, 1, idle_cost)


@kernel
def branch(
    guide: Guide, layer: BeamLayer, first: int, stop: int, worst: float, children: Records, count: int
) -> tuple[int, int]:
    """Adds the children that score below `worst`, while there is room. Returns the next node, and the new count."""
    for parent in range(first, stop):
        if count + len(guide.keys) > len(children):
            return parent, count
        node = layer.nodes[parent]
        score = guide.flow_weight * node.flow_time + guide.idle_weight * node.idle_cost
        for block in range(layer.waiting.shape[1]):
            if not layer.waiting[parent, block]:
                continue
            _score_block(guide, layer.free[parent], block)
            good = 0
            for lane in range(LANES):
                good |= (guide.results[0, lane] < np.float32(worst - score)) << lane
            good &= layer.waiting[parent, block]
            while good:
                lane = lowest_bit(good)
                child = children[count]
                child.score = score + guide.results[0, lane]
                child.idle_cost = guide.results[1, lane]
                child.parent = parent
                child.part = block * LANES + lane
                child.key = node.key ^ guide.keys[child.part]
                count += 1
                good &= good - 1
    return stop, count


@kernel
def grow(guide: Guide, parents: BeamLayer, children: Records, layer: BeamLayer) -> None:
    machines = parents.free.shape[1]
    for index in range(len(children)):
        child = children[index]
        block, lane = divmod(np.int64(child.part), LANES)
        clock = np.float32(0)
        for machine in range(machines):
            clock = max(clock, parents.free[child.parent, machine]) + guide.time[block * machines + machine, lane]
            layer.free[index, machine] = clock
        copy(layer.waiting[index], parents.waiting[child.parent])
        layer.waiting[index, block] ^= 1 << lane
        layer.nodes[index].flow_time = parents.nodes[child.parent].flow_time + clock
        layer.nodes[index].idle_cost = parents.nodes[child.parent].idle_cost + child.idle_cost
        layer.nodes[index].key = child.key


class BeamSearch:
    parameters = BeamParameters()

    def __init__(self, times: Array, budget: ThreadBudget, rng: np.random.Generator) -> None:
        """`times` has a row for each part."""
        self.budget = budget
        self.size, self.machines = times.shape
        self.blocks = -(-self.size // LANES)
        self.node_steps = self.blocks * self.machines + NODE_STEPS
        padded = np.zeros((self.blocks * LANES, self.machines))
        padded[: self.size] = times
        self.time = new_table(self.blocks * self.machines, np.float32)
        self.time[:] = padded.reshape(self.blocks, LANES, -1).transpose(0, 2, 1).reshape(-1, LANES)
        self.keys = np.array(rng.integers(2**63, size=self.size), np.uint64)
        self.variation = np.exp(self.parameters.variation * rng.normal()) if budget.thread else 1.0
        self.order = np.arange(self.size)

    def improve(self, front: Front, share: float) -> Iterator[None]:
        """Ever wider beams, of which the last takes what is left of a share of the budget."""
        budget = self.budget
        widest = min(MOST_BYTES // (8 * self.size + 8 * self.machines + 300), 2 ** min(self.size, 40) // 8)
        width = 1
        while True:
            yield from self.search(width)
            front.add([self.order << CELL_BITS])
            affordable = min(widest, self._width_for(share * budget.planned - budget.used))
            if affordable < 2 * width:
                return
            width = GROWTH * width if affordable > 4 * GROWTH * width else affordable

    def _spend(self, steps: int) -> None:
        self.budget.used += min(1 + steps // STEPS_PER_EVALUATION, self.budget.allowed)

    def _width_for(self, evaluations: float) -> int:
        steps = evaluations * STEPS_PER_EVALUATION / self.size - LAYER_STEPS
        return int(steps / self.node_steps)

    def search(self, width: int) -> Iterator[None]:
        """Leaves the best order that a beam of this width finds."""
        layer = self._new_layer(1)
        layer.waiting[0] = [(1 << min(LANES, self.size - first)) - 1 for first in range(0, self.size, LANES)]
        trail = []
        for placed in range(1, self.size + 1):
            guide = self._guide(placed / self.size)
            children = yield from self._best_children(guide, layer, width)
            grow(guide, layer, children, layer := self._new_layer(len(children)))
            trail.append((children["parent"].copy(), children["part"].copy()))
        node = layer.nodes["flow_time"].argmin()
        for position, (parents, parts) in reversed(list(enumerate(trail))):
            self.order[position] = parts[node]
            node = parents[node]

    def _new_layer(self, size: int) -> BeamLayer:
        free = np.zeros((size, self.machines), np.float32)
        return BeamLayer(np.zeros(size, NODE), free, np.zeros((size, self.blocks), np.uint16))

    def _guide(self, placed: float) -> Guide:
        """For children that have placed that share of the parts."""
        parameters = self.parameters
        by_machine = np.linspace(parameters.first_machine, 1, self.machines)
        weight = self.variation * parameters.idle_weight * (self.size * self.machines) ** parameters.size_power
        return Guide(
            time=self.time,
            keys=self.keys,
            idle_weights=(by_machine / by_machine.mean()).astype(np.float32),
            flow_weight=placed**parameters.flow_power,
            idle_weight=float(weight * (1 - placed)),
            results=new_table(2, np.float32),
        )

    def _best_children(self, guide: Guide, layer: BeamLayer, width: int) -> Generator[None, None, Array]:
        """Of those that have placed the same parts, only the best."""
        wanted = self.parameters.surplus * width
        most_parents = max(1, STEPS_PER_CALL // self.node_steps)
        children = np.empty(3 * wanted + 2 * self.size, CHILD)
        count = first = 0
        worst = np.inf
        while first < len(layer.nodes):
            stop = min(len(layer.nodes), first + most_parents)
            stop, count = branch(guide, layer, first, stop, worst, children, count)
            self._spend((stop - first) * self.node_steps + LAYER_STEPS * (first == 0))
            first = stop
            if count + self.size > len(children):
                children[:wanted] = children[children["score"][:count].argpartition(wanted - 1)[:wanted]]
                count = wanted
                worst = children["score"][:wanted].max()
            yield
        best_first = children["score"][:count].argsort()[:wanted]
        _, firsts = np.unique(children["key"][best_first], return_index=True)
        return children[best_first[np.sort(firsts)[:width]]]

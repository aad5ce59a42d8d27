"""The search layer by layer, on all cores. A *layer* holds the nodes that have placed the same number of parts.

All nodes with the same waiting parts are made together, so each meets all its rivals before it is expanded. The work is
cut into the same tasks for any number of threads, and their results are joined in one order.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import numpy as np

from cellsched.instances.ticks import Ticks
from cellsched.model.engines.tree import expansion
from cellsched.model.engines.tree.dominance import point_table
from cellsched.model.engines.tree.expansion import ENTRY, FIRST, LEAST_EARLINESS, LEAST_TARDINESS, PARENT, STOP
from cellsched.model.engines.tree.node import MAKESPAN, WAITING, new_bound_data, root_node
from cellsched.model.engines.tree.subsets import MOST_WAITING
from cellsched.model.front import Front
from cellsched.model.objectives.criteria import Point
from cellsched.model.objectives.objective import TickObjective
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array, integers
from cellsched.model.runtime.lanes import LANES

CHILDREN_PER_TASK = 2**15
STEPS_PER_CHILD = 64  # of a subset programme, that take as long as making one child
TASKS_PER_ROUND = 64
MOST_BRANCHINGS = 2**22
ROWS_PER_OFFER = 1024
NODES_PER_COMPARISON, MOST_COMPARISONS = 4096, 10**8  # to tell which points are proven


class TreeLayer(NamedTuple):
    nodes: Array  # those with the same waiting parts stand together
    trail: tuple[Array, ...]  # for this layer and all before it, last first: each node's entry and parent


def node_type(ticks: Ticks, objectives: Sequence[TickObjective]) -> Any:
    """32 bits where every time, cost and set fits."""
    values = ticks.largest_cost, *(objective.largest(ticks) for objective in objectives)
    largest = max(ticks.horizon + max(map(abs, ticks.due)), *values, 1 << len(ticks.routes), 1 << ticks.cell_count)
    return np.int32 if largest < 2**30 else np.int64


class LayerSearch:
    def __init__(self, front: Front, ticks: Ticks, budget: Budget, floor: Point, threads: int, most_bytes: int) -> None:
        self.front, self.ticks, self.budget, self.threads, self.most_bytes = front, ticks, budget, threads, most_bytes
        self.floor = integers(floor) * front.store.focus
        self.dtype = node_type(ticks, front.objectives)
        self.is_stopped = False
        self._bound_data = new_bound_data(front.arrays, ticks)
        self._open: list[TreeLayer] = []  # every plan that has not been ruled out begins with a node of these
        self._beam_width: int | None = None
        self._idle: SimpleQueue[expansion.Expander] = SimpleQueue()
        self._idle.put(expander := self._new_expander())
        self._least_points = partial(expansion.least_points, expander)

    def _new_expander(self) -> expansion.Expander:
        front = self.front
        return expansion.new_expander(front.arrays, self._bound_data, front.objectives, self.floor, self.dtype)

    def run(self, beam_width: int | None = None) -> bool:
        """True unless it was stopped. A layer that is too large is searched piece by piece, each to the end.

        With a `beam_width`, a layer keeps only so many nodes, with the least bounds on the front's first objective.
        """
        self._beam_width = beam_width
        root = root_node(self.front.arrays, self._bound_data, self.ticks)
        root = np.array([[*root, *[0] * expansion.EXTRA_FIELDS]], self.dtype)
        if self.front.arrays.axes.are_papers:
            root[0, [MAKESPAN, LEAST_EARLINESS, LEAST_TARDINESS]] = self.floor
        self._open = [TreeLayer(root, ())]
        with ThreadPoolExecutor(self.threads) as pool:
            stack = [self._pieces_after(self._open[0], self.most_bytes, pool)]
            while stack and not self.is_stopped:
                layer, is_last = next(stack[-1])
                if is_last and not self.is_stopped:
                    stack.pop()
                    self._open.pop()
                if len(layer.trail) == len(self.ticks.routes):
                    self._offer(layer)
                elif len(layer.nodes):
                    room = self.most_bytes - sum(layer.nodes.nbytes for layer in self._open)
                    stack.append(self._pieces_after(layer, max(room, self.most_bytes // 8), pool))
                    self._open.append(layer)
        return not self.is_stopped

    def proven_points(self) -> Array:
        """After a run without a beam: the front's points that no open node can lead beyond."""
        points = self.front.points
        comparisons = 0
        for nodes in (layer.nodes for layer in self._open):
            for first in range(0, len(nodes), NODES_PER_COMPARISON):
                comparisons += NODES_PER_COMPARISON * (len(points) + 10)
                if comparisons > MOST_COMPARISONS or not len(points):
                    return points[:0]
                gaps: Array = points[:, None] - self._least_points(nodes[first : first + NODES_PER_COMPARISON])
                points = points[~np.any((gaps >= 0).all(axis=2) & gaps.any(axis=2), axis=1)]
        return points

    def _pieces_after(self, layer: TreeLayer, room: int, pool: ThreadPoolExecutor) -> Iterator[tuple[TreeLayer, bool]]:
        """The next layer in pieces, each with whether it is the last."""
        made, size = [layer.nodes[:0]], max(1, min(CHILDREN_PER_TASK, room // layer.nodes[0].nbytes))
        for tasks, is_last in self._rounds(layer.nodes, size):
            made += self._round(layer.nodes, tasks, pool)
            if is_last or self.is_stopped or sum(piece.nbytes for piece in made) > room / 3:
                nodes, made = np.concatenate(made[: 1 if self.is_stopped else None]), [layer.nodes[:0]]
                if self._beam_width:
                    bounds = self._least_points(nodes)[:, self.front.objectives[0].axis]
                    nodes = nodes[np.sort(bounds.argsort(kind="stable")[: self._beam_width])]
                yield TreeLayer(nodes, (nodes[:, [ENTRY, PARENT]], *layer.trail)), is_last

    def _rounds(self, nodes: Array, size: int) -> Iterator[tuple[list[Array], bool]]:
        """Each with whether it is the last. A layer with very many sets of waiting parts goes in stretches."""
        edges = np.flatnonzero(np.diff(nodes[:, WAITING], prepend=-1, append=-1))
        stretch = MOST_BRANCHINGS // len(self.ticks.routes)
        for group in range(0, len(edges) - 1, stretch):
            tasks = self._tasks(nodes, edges[group : group + stretch + 1], size)
            for first in range(0, len(tasks), TASKS_PER_ROUND):
                is_last = group + stretch >= len(edges) - 1 and first + TASKS_PER_ROUND >= len(tasks)
                yield tasks[first : first + TASKS_PER_ROUND], is_last

    def _tasks(self, nodes: Array, edges: Array, size: int) -> list[Array]:
        """Lists of branchings, each about as much work as `size` children. Those that leave one set are in one task."""
        waiting = nodes[edges[:-1], WAITING].astype(np.int64)
        group, part = np.nonzero(waiting[:, None] >> np.arange(len(self.ticks.routes)) & 1)
        left = waiting[group] ^ 1 << part
        order = left.argsort(kind="stable")
        branchings = integers(np.column_stack([part, edges[group], edges[group + 1]])[order])
        starts, count = np.flatnonzero(np.diff(left[order], prepend=-1)), int(left[0]).bit_count()
        children = np.add.reduceat(self._most_children(branchings), starts)
        programme = (count << count) // STEPS_PER_CHILD * (count <= MOST_WAITING)
        work = np.cumsum(children + programme * (1 + children // (2 * LANES)))
        return np.split(branchings, starts[1:][np.diff(np.r_[0, work[:-1]] // size) > 0])

    def _most_children(self, branchings: Array) -> Array:
        return (branchings[:, STOP] - branchings[:, FIRST]) * self.ticks.cell_count

    def _round(self, nodes: Array, tasks: list[Array], pool: ThreadPoolExecutor) -> list[Array]:
        """A task is charged one evaluation for each node and part that it joins."""
        points = point_table(self.front.points, self.dtype)
        futures, made = [pool.submit(self._expand, points, nodes, task) for task in tasks], []
        for task, future in zip(tasks, futures, strict=True):
            cost = int((task[:, STOP] - task[:, FIRST]).sum())
            self.is_stopped = self.is_stopped or self.budget.spent() or cost > self.budget.evaluations_left
            if self.is_stopped:
                future.cancel()
            else:
                made.append(future.result())
                self.budget.charge(cost)
        return made

    def _expand(self, points: Array, nodes: Array, branchings: Array) -> Array:
        try:
            expander = self._idle.get_nowait()
        except Empty:
            expander = self._new_expander()
        most = int(self._most_children(branchings).sum()) + 1
        scratch, layer = np.empty((2, most, nodes.shape[1]), self.dtype)
        count = expansion.expand(expander, points, nodes, branchings, layer, scratch, np.empty(most, np.int64))
        self._idle.put(expander)
        return layer[:count].copy()

    def _offer(self, layer: TreeLayer) -> None:
        for first in range(0, len(layer.nodes), ROWS_PER_OFFER):
            places, entries = np.arange(first, min(first + ROWS_PER_OFFER, len(layer.nodes))), []
            for steps in layer.trail:
                layer_entries, places = steps[places].T
                entries.append(layer_entries)
            self.front.add(np.column_stack(entries[::-1]))

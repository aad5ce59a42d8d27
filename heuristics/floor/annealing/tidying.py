"""Tidying takes needless moves and changes out of a timetable, as far as that harms no objective.

It tries a better cell, a machine in the part's cell, and the machine, the order and the crew of an old timetable.
"""

import numpy as np

from cellsched.heuristics.floor.annealing.changes import (
    OLD_CREW,
    Change,
    add_relocation,
    apply,
    clear,
    gather_order,
    link_cost,
    touch_part,
    undo,
)
from cellsched.heuristics.floor.annealing.effects import Effect, restore_times, retime_ends, retime_latest_starts
from cellsched.heuristics.floor.annealing.moves import cell_gain
from cellsched.heuristics.floor.annealing.search import FloorAnnealer
from cellsched.heuristics.floor.annealing.shifts import EARLIER, LATER, NOWHERE, OperationShift, add_shift, stands_at
from cellsched.heuristics.floor.context import Context, tiny_context, tiny_shop
from cellsched.heuristics.floor.goal import Goal, weighted_goal
from cellsched.heuristics.floor.graph import Graph, has_old_crew, is_operation
from cellsched.heuristics.floor.rows import load
from cellsched.heuristics.floor.writing import write_and_offer
from cellsched.heuristics.thread_budget import ThreadBudget
from cellsched.model.floor.arrays import FIRST_VALUE, NEVER, NONE, PLAIN, is_elsewhere
from cellsched.model.floor.front import TimetableFront
from cellsched.model.objectives.table import MAKESPAN, MAX_TARDINESS
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array, Index
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel

MOST_ROUNDS = 40
PROPOSALS_PER_CALL = 4000
AT_EARLIEST_STARTS = 0.0  # as a blend


@helper
def _propose_shift(graph: Graph, change: Change, operation: Index) -> None:
    shop = graph.shop
    node = graph.nodes[operation]
    facts = shop.operations[operation]
    option = node.option
    time = stands_at(graph, node, AT_EARLIEST_STARTS)
    direction = NOWHERE
    if facts.old_option == NONE:
        if shop.options[option].home != graph.cells[node.part]:
            for other in range(facts.first_option, facts.stop_option):
                if shop.options[other].home == graph.cells[node.part]:
                    option = np.uint32(other)
                    direction = LATER
    elif is_elsewhere(shop, operation, option):
        option = np.uint32(facts.old_option)
        direction = LATER if facts.old_start > time else EARLIER
        time = facts.old_start
    elif is_operation(graph, node.previous) and shop.operations[node.previous].old_start > facts.old_start:
        time = stands_at(graph, graph.nodes[node.previous], AT_EARLIEST_STARTS)
        direction = EARLIER
    if direction != NOWHERE:
        add_shift(graph, change, AT_EARLIEST_STARTS, OperationShift(operation, option, time, direction, False))
    elif facts.old_option != NONE and (facts.old_option != option or not has_old_crew(graph, node)):
        add_relocation(change, operation, node.slot, facts.old_option)
        change.state[0].crew_rule = OLD_CREW


@helper
def _propose_cell(graph: Graph, change: Change, part: Index, cell: Index) -> None:
    facts = graph.shop.parts[part]
    if facts.pin != NONE or facts.stop == facts.first or cell == graph.cells[part]:
        return
    if cell == facts.old_cell or cell_gain(graph, part, graph.cells[part], cell) > 0:
        touch_part(graph, change, part)
        graph.cells[part] = cell


@helper
def _is_harmless(graph: Graph, change: Change, effect: Effect, goal: Goal) -> bool:
    """Applies the change, and times it as far as is needed to tell."""
    added = effect.state[0]
    apply(graph, change)
    if not retime_ends(graph, change, effect, goal, 0.0) or change.state[0].added_changes > 0:
        return False
    if (
        max(goal.overrun * added.overrun, goal.tardiness * added.tardiness, added.further_cost, link_cost(change, goal))
        > 0
    ):
        return False
    if goal.earliness:
        retime_latest_starts(graph, change, effect, goal.cap)
    return added.earliness <= 0


@kernel
def _try_proposals(graph: Graph, change: Change, effect: Effect, goal: Goal, first: int, stop: int) -> int:
    """There is one for each operation, and then one for each cell of each part. Returns how many it has kept."""
    kept = 0
    for turn in range(first, stop):
        clear(change)
        if turn < len(graph.order):
            _propose_shift(graph, change, np.uint32(turn))
        else:
            part, cell = divmod(turn - len(graph.order), graph.shop.move.shape[1])
            _propose_cell(graph, change, np.uint32(part), cell)
        if change.state[0].size == 0:
            continue
        if _is_harmless(graph, change, effect, goal):
            kept += 1
        else:
            restore_times(graph, effect)
            undo(graph, change)
    gather_order(graph, change)
    return kept


class Tidier:
    @classmethod
    def warm_up(cls, graph_kind: int = PLAIN) -> None:
        front = tiny_context(tiny_shop(graph_kind)).front
        cls(front).tidy(front.rows[0].copy(), Budget())

    def __init__(self, front: TimetableFront) -> None:
        self.front = front
        self.shop = front.shop
        context = Context(front, ThreadBudget(planned=0), np.random.default_rng(0))
        self.annealer = None if self.shop.is_on_timelines else FloorAnnealer(context)
        self.timer = self.annealer.timer if self.annealer else context.timer
        self.nodes = self.timer.graph.nodes[: self.shop.operation_count]

    def tidy(self, row: Array, budget: Budget) -> None:
        """Offers the row with fewer inter-cell moves, and nearer to an old timetable. On timelines, only by cells."""
        if (annealer := self.annealer) is None:
            cap = int(row[FIRST_VALUE + MAKESPAN])
            load(self.shop, self.timer.graph, row)
            if self._take_best_cells(row := self.timer.offer(cap)):
                self.timer.retime(row, held=None)
            return
        goal = weighted_goal(self.shop, self.front.store.focus)
        cap = max(int(row[FIRST_VALUE + MAKESPAN]), 0 if goal.makespan else self.timer.old_makespan)
        goal = goal._replace(cap=cap, change=0.0)
        goal = goal._replace(tardiness_cap=int(row[FIRST_VALUE + MAX_TARDINESS]), excess=goal.max_tardiness)
        annealer.begin(row, goal)
        for _ in range(MOST_ROUNDS):
            if not self._tidy_once(annealer, goal, budget):
                break
        row = self.timer.offer(max(cap, annealer.makespan))
        if self._take_best_cells(row):
            self._offer_with_same_earliness(row)

    def _tidy_once(self, annealer: FloorAnnealer, goal: Goal, budget: Budget) -> int:
        count = self.shop.operation_count
        first = count if self.shop.has_sequence else 0  # one operation's shift could break a sequence
        stop = count + self.shop.arrays.move.size
        kept = 0
        annealer.sort_slots(AT_EARLIEST_STARTS)
        while first < stop and budget.seconds_left > 0:
            last = min(stop, first + PROPOSALS_PER_CALL)
            kept += _try_proposals(
                annealer.graph, annealer.annealing.change, annealer.annealing.effect, goal, first, last
            )
            first = last
        return kept

    def _take_best_cells(self, row: Array) -> bool:
        """In the row just offered, gives each part the cell of fewest moves whose lags fit. True if any changed."""
        arrays = self.shop.arrays
        owner = self.shop.owner
        nodes = self.nodes
        parts = np.arange(len(arrays.parts))
        cells = row[self.shop.cell_columns]
        is_first = nodes["before"] >= len(nodes)
        part_free = np.where(
            is_first, arrays.parts["ready"][owner], self.timer.record.waiting.nodes["end"][nodes["before"]]
        )
        gaps = row[self.shop.start_columns] - part_free - arrays.operations["lag"]
        homes = arrays.options["home"][nodes["option"]]

        moves = arrays.fixed_moves.astype(np.int64)  # [part, cell], less a constant for each part
        np.subtract.at(moves, (owner, homes), 1)
        has_no_room = np.zeros(moves.shape, bool)
        for cell in np.flatnonzero((moves < moves[parts, cells][:, None]).any(axis=0)):
            has_no_room[owner[(homes != cell) & (gaps < arrays.move[owner, cell])], cell] = True
        best = np.where(has_no_room, NEVER, moves).argmin(axis=1)
        gains = (moves[parts, best] < moves[parts, cells]) & (arrays.parts["pin"] == NONE)
        gains &= arrays.parts["old_cell"] != cells
        cells[gains] = best[gains]
        return bool(gains.any())

    def _offer_with_same_earliness(self, row: Array) -> None:
        """The row must be the last one offered, with other cells."""
        nodes = self.nodes
        load(self.shop, self.timer.graph, row)
        nodes["early_by"] = np.maximum(nodes["early_before"] - self.timer.record.waiting.nodes["end"][: len(nodes)], 0)
        nodes["latest"] = row[self.shop.start_columns]
        self.front.make_room(1)
        write_and_offer(self.timer.graph, self.timer.record, self.front.store)

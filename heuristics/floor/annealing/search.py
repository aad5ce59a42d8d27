"""Annealing runs. They suit every shop and every goal."""

from collections.abc import Iterator

import numpy as np

from cellsched.heuristics.floor.annealing import crews as crews  # importing them registers them
from cellsched.heuristics.floor.annealing import full_shifts as full_shifts
from cellsched.heuristics.floor.annealing.changes import new_change, spread
from cellsched.heuristics.floor.annealing.effects import new_effect
from cellsched.heuristics.floor.annealing.loop import TOTALS, Annealing, anneal
from cellsched.heuristics.floor.annealing.moves import Mover
from cellsched.heuristics.floor.annealing.parameters import AnnealingParameters
from cellsched.heuristics.floor.context import Context, Range, cooled, tiny_context, tiny_shop
from cellsched.heuristics.floor.full.graph import side_links_of
from cellsched.heuristics.floor.goal import Goal, goal_of, usual_cost
from cellsched.heuristics.floor.graph import hold_back, starts_of
from cellsched.heuristics.floor.known_rules import CHANGE_PRICES, FREE_RULES
from cellsched.heuristics.floor.rows import Timer, load, random_row
from cellsched.heuristics.random_numbers import new_state
from cellsched.model.objectives.objective import PAPERS, Objective
from cellsched.model.objectives.table import MAKESPAN, TARDINESS
from cellsched.model.runtime.buffers import Array, isolated

SMALL_SHOP = 60  # operations
LEAST_CALLS = 8  # in a run, so that the temperature falls in small steps
ROOM_PER_CALL = 32  # in the front
WORK_PER_MOVE, WORK_PER_OPERATION = 8, 4  # of the timing of blocks, in nodes searched


class FloorAnnealer:
    parameters = AnnealingParameters()
    knows = FREE_RULES | {CHANGE_PRICES}

    @classmethod
    def warm_up(cls, is_full: bool = False) -> None:
        next(cls(tiny_context(tiny_shop(is_full))).improve(PAPERS[TARDINESS], 1))

    def __init__(self, context: Context) -> None:
        self.context = context
        self.shop = context.shop
        self.timer = Timer(context.front)
        self.graph = self.timer.graph
        self.nodes = self.graph.nodes[: self.shop.operation_count]
        self.random_state = new_state(context.rng)
        change = new_change(self.graph, self.random_state)
        self.annealing = Annealing(
            change=change,
            effect=new_effect(self.graph, change),
            record=self.timer.record,
            totals=isolated(np.zeros(1, TOTALS)),
        )

    @property
    def makespan(self) -> int:
        return int(self.nodes["end"].max())

    def improve(self, objective: Objective, until: float) -> Iterator[None]:
        """A few runs from the best timetable. In a small shop they are shorter, and half begin at random."""
        context = self.context
        parameters = self.parameters
        for runs_left in range(parameters.runs, 0, -1):
            moves = min(context.left(until) / runs_left, parameters.most_moves * len(self.nodes) ** 2)
            row = context.best_row(objective)
            if len(self.nodes) <= SMALL_SHOP and context.rng.random() < parameters.restart_share:
                row = random_row(self.shop, context.rng)
                row[self.shop.hold_columns] = False
            if objective.is_only(MAKESPAN):
                yield from self._cut_makespan(objective, row, moves)
            else:
                temperature = context.draw(parameters.tardiness_temperature)
                temperature = self.bearable(temperature, moves, parameters.moves_to_mend)
                goal = context.capped(goal_of(self.shop, objective), context.best_row(objective))
                yield from self.run(row, goal, temperature, moves)

    def _cut_makespan(self, objective: Objective, row: Array, moves: float) -> Iterator[None]:
        """A cap just under the best makespan polishes a good timetable. A much lower one packs a loose one."""
        context = self.context
        parameters = self.parameters
        best = context.measure_of_best(objective, MAKESPAN)
        if moves >= parameters.moves_to_polish * len(self.nodes) or len(self.nodes) <= SMALL_SHOP:
            cut = context.draw(parameters.polishing_cut) * self.shop.mean_time
            temperature = context.draw(parameters.polishing_temperature)
        else:
            least_cut = parameters.least_packing_cut * self.shop.mean_time
            cut = context.draw((least_cut, parameters.most_packing_cut * best + 1))
            temperature = context.draw(parameters.packing_temperature)
        yield from self.run(row, goal_of(self.shop, objective)._replace(cap=int(best - cut - 1)), temperature, moves)

    def bearable(self, temperature: float, moves: float, moves_to_mend: int) -> float:
        """A run with fewer moves for each operation than it needs to mend the damage starts cooler."""
        return temperature * min(1, max(moves, 1) / len(self.nodes) / moves_to_mend) ** 0.5

    def run(self, row: Array, goal: Goal, temperature: float, moves: float) -> Iterator[None]:
        """Cools from that temperature, and offers the timetable at which it ends."""
        context = self.context
        temperatures: Range = temperature, min(temperature, self.parameters.last_temperature)
        per_call = min(int(np.clip(2 * len(self.nodes), *self.parameters.moves_per_call)), int(moves / LEAST_CALLS) + 1)
        progress = context.run_until(np.inf, moves)
        shifts_blocks = goal.earliness > 0 and not self.shop.arrays.axes.are_papers
        unshifted = 0
        self.begin(row, goal)
        while (done := progress()) < 1:
            count = min(per_call, context.budget.allowed)
            self.try_moves(goal, count, usual_cost(self.shop, goal, done=done) * cooled(temperatures, done))
            context.spend(count)
            if shifts_blocks and (unshifted := unshifted - count) <= 0:
                unshifted = self._shift_blocks(goal)
            yield
        self.timer.offer(max(goal.cap if goal.earliness else 0, self.makespan))
        if shifts_blocks:
            self.timer.offer_shifted(goal)

    def _shift_blocks(self, goal: Goal) -> int:
        """Goes on with the best holds. Returns the moves to make before that is worth its time again."""
        self.begin(self.timer.offer_shifted(goal), goal)
        work = int(self.timer.blocks.network.state["work"][0]) + WORK_PER_OPERATION * len(self.nodes)
        self.context.spend(work / WORK_PER_MOVE)
        return work

    def begin(self, row: Array, goal: Goal) -> None:
        load(self.shop, self.graph, row)
        hold_back(self.graph, goal.cap)
        parts = self.shop.arrays.parts
        is_open = parts["stop"] > parts["first"]
        last = self.nodes[parts["stop"] - 1]
        early_by = np.where(is_open, last["early_by"], np.maximum(parts["due"] - parts["ready"], 0))
        late_by = np.maximum(np.where(is_open, last["end"], parts["ready"]) - parts["due"], 0)
        self.annealing.totals["earliness"] = parts["earliness_cost"] @ early_by
        self.annealing.totals["tardiness"] = parts["tardiness_cost"] @ late_by
        self.annealing.totals["changes"] = self.shop.changes(row)
        self.annealing.totals["moves"] = self.shop.moves(row)
        self.annealing.totals["setup_time"] = self.nodes["setup"].sum()

    def try_moves(self, goal: Goal, count: int, temperature: float) -> None:
        blend = self.context.rng.random() if goal.earliness else 0.0
        self.sort_slots(blend)
        moves = self.parameters.moves
        moves = moves._replace(
            cell_share=moves.cell_share if self.shop.ticks.cell_count > 1 else 0.0,
            hold_share=moves.hold_share if goal.earliness else 0.0,
        )
        mover = Mover(moves, self.shop.mean_time, blend, self.random_state)
        self.context.front.make_room(ROOM_PER_CALL)
        anneal(self.graph, self.annealing, mover, goal, self.context.front.store, count, temperature)

    def sort_slots(self, blend: float) -> None:
        """Any blend of earliest and latest starts is an order that all links follow. Each offers other moves."""
        order = self.graph.order
        times = starts_of(self.nodes)
        if blend:
            blended = times + (blend * (self.nodes["latest"] - times)).astype(np.int64)
            times = blended if self._follows_links(blended) else times
        order[:] = order[times[order].argsort(kind="stable")]
        spread(self.graph, self.annealing.change)

    def _follows_links(self, times: Array) -> bool:
        """Rounding can put an operation before the one that it follows."""
        padded = np.append(times, -1)
        pairs = [(self.nodes[key], np.arange(len(times))) for key in ("before", "previous")] + side_links_of(self.graph)
        return all((padded[np.minimum(first, len(times))] <= times[second]).all() for first, second in pairs)

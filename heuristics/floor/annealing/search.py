"""Annealing on the graph."""

import numpy as np

from cellsched.heuristics.floor.annealing import crews as crews  # importing them registers them
from cellsched.heuristics.floor.annealing import full_shifts as full_shifts
from cellsched.heuristics.floor.annealing.annealer import ROOM_PER_LEG, Annealer
from cellsched.heuristics.floor.annealing.changes import new_change, spread
from cellsched.heuristics.floor.annealing.effects import new_effect
from cellsched.heuristics.floor.annealing.loop import TOTALS, Annealing, anneal
from cellsched.heuristics.floor.annealing.moves import Mover
from cellsched.heuristics.floor.annealing.parameters import AnnealingParameters
from cellsched.heuristics.floor.context import Context
from cellsched.heuristics.floor.driver import SMALL_SHOP, Cooling, Leg
from cellsched.heuristics.floor.full.graph import side_links_of
from cellsched.heuristics.floor.goal import Goal, goal_of
from cellsched.heuristics.floor.graph import hold_back, starts_of
from cellsched.heuristics.floor.known_rules import CHANGE_PRICES, FREE_RULES
from cellsched.heuristics.floor.rows import load, untimed_row
from cellsched.heuristics.random_numbers import new_state
from cellsched.model.objectives.objective import TickObjective
from cellsched.model.objectives.table import MAKESPAN
from cellsched.model.runtime.buffers import Array, isolated

WORK_PER_MOVE, WORK_PER_OPERATION = 8, 4  # of the timing of blocks, in nodes searched


class FloorAnnealer(Annealer):
    name = "annealing"
    knows = FREE_RULES | {CHANGE_PRICES}
    parameters = AnnealingParameters()

    def __init__(self, context: Context) -> None:
        super().__init__(context)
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
        self.longest_leg = int(np.clip(2 * len(self.nodes), *self.parameters.moves_per_leg))
        self.unshifted = 0  # the moves to make before the timing of blocks is worth its time again

    def cooling(self, objective: TickObjective, length: float) -> Cooling:
        """A cap just under the best makespan polishes a good timetable. A much lower one packs a loose one."""
        context = self.context
        parameters = self.parameters
        if not objective.is_only(MAKESPAN):
            temperature = context.draw(parameters.tardiness_temperature)
            return self.cooling_from(self.near_the_best(objective)(0), temperature, parameters.moves_to_mend)
        best = context.measure_of_best(objective, MAKESPAN)
        if length >= parameters.moves_to_polish * len(self.nodes) or len(self.nodes) <= SMALL_SHOP:
            cut = context.draw(parameters.polishing_cut) * self.shop.mean_time
            temperature = context.draw(parameters.polishing_temperature)
        else:
            least_cut = parameters.least_packing_cut * self.shop.mean_time
            cut = context.draw((least_cut, parameters.most_packing_cut * best + 1))
            temperature = context.draw(parameters.packing_temperature)
        return self.cooling_from(goal_of(self.shop, objective)._replace(cap=int(best - cut - 1)), temperature, 0)

    def advance(self, leg: Leg) -> None:
        self.unshifted -= self._move(leg)
        if self.shifts_blocks(leg.goal) and self.unshifted <= 0:
            self.begin(self.timer.offer_shifted(leg.goal), leg.goal)
            self.unshifted = int(self.timer.blocks.network.state["work"][0]) + WORK_PER_OPERATION * len(self.nodes)
            self.context.spend(self.unshifted / WORK_PER_MOVE)

    def _move(self, leg: Leg) -> int:
        count = self.context.affordable(leg.evaluations)
        self.try_moves(leg.goal, count, leg.temperature * leg.unit)
        self.context.spend(count)
        return count

    def moved(self, row: Array, leg: Leg) -> Array:
        """One leg, for another search."""
        self.begin(row, leg.goal)
        self._move(leg)
        return untimed_row(self.shop, self.graph)

    def offer_current(self, goal: Goal) -> None:
        self.unshifted = 0
        self.timer.offer(max(goal.cap if goal.earliness else 0, self.makespan))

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
        self.context.front.make_room(ROOM_PER_LEG)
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

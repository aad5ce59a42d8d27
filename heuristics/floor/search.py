"""What one thread of the floor search does, for one objective or for the whole front."""

from collections.abc import Callable, Iterator

import numpy as np

from cellsched.heuristics.floor.annealer import Annealer, Goal
from cellsched.heuristics.floor.dispatching import Dispatcher, cost_rule, most_work_rule
from cellsched.heuristics.floor.makespan import MakespanSearch
from cellsched.heuristics.floor.one_machine import OneMachineSearch, is_one_machine
from cellsched.heuristics.floor.sequences import SequenceSearch, is_flow_like
from cellsched.heuristics.thread_budget import ThreadBudget
from cellsched.heuristics.threads import search_on_threads
from cellsched.heuristics.weightings import ranges
from cellsched.model.floor.arrays import VALUES, FloorShop
from cellsched.model.floor.front import TimetableFront
from cellsched.model.objectives import EARLINESS, MAKESPAN, TARDINESS
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array

EVALUATIONS_PER_SECOND = 2e6
# Shares of the budget. In a search for the front, the makespan and then the tardiness come first, up to these.
DISPATCHING_UNTIL = 0.1
MAKESPAN_UNTIL = 0.08
MAKESPAN_UNTIL_WITH_CALENDARS = 0.2  # there is no tabu search, and annealing is slower
TARDINESS_UNTIL = 0.25
SEQUENCE_SHARE = 0.9  # of the time for one objective, in a shop whose parts all take the same way
RUNS_FOR_MAKESPAN, RUNS_FOR_TARDINESS, RUNS_FOR_FRONT = 8, 4, 300  # a small shop gets more, and shorter ones
SHORT_RUN, LONG_RUN = 120, 3000  # in moves for each operation
# Heats, as `Annealer.run` takes them. A range is drawn from for each run.
MAKESPAN_HEATS, TARDINESS_HEAT, FRONT_HEATS, LAST_HEAT = (0.3, 3), 1.4, (0.25, 1.5), 0.025
OVERRUN_PRICES = 8, 60  # of work after the cap on the makespan, in mean costs of a part


def floor_search(
    front: TimetableFront, budget: Budget, rng: np.random.Generator, threads: int, room: int, brief: bool = False
) -> None:
    """Improves `front` until the budget is spent, and keeps about `room` timetables. A `brief` search only anneals."""
    if front.shop.operation_count:
        search_on_threads(
            lambda *own: FloorSearch(own[0], own[1], own[2], brief).steps(),
            front,
            budget,
            rng,
            threads,
            room,
            EVALUATIONS_PER_SECOND,
        )


def sequence_search(shop: FloorShop, rng: np.random.Generator) -> OneMachineSearch | SequenceSearch | None:
    if not is_flow_like(shop.ticks):
        return None
    return OneMachineSearch(shop, rng) if is_one_machine(shop.ticks) else SequenceSearch(shop, rng)


class FloorSearch:
    def __init__(self, front: TimetableFront, budget: ThreadBudget, rng: np.random.Generator, brief: bool) -> None:
        self.front, self.budget, self.rng, self.shop = front, budget, rng, front.shop
        self.annealer, self.count = Annealer(front, rng), front.shop.operation_count
        self.sequences = sequence_search(self.shop, rng)
        self.has_calendars = bool((self.shop.arrays.options["calendar"] >= 0).any())
        self.tabu = (
            None
            if brief or self.has_calendars or MAKESPAN not in front.objectives
            else MakespanSearch(front, budget, rng)
        )

    def steps(self) -> Iterator[None]:
        """Works for ever, and yields every few milliseconds."""
        objectives = self.front.objectives
        yield from self._dispatch()
        self.annealer.retime(self.front.best_row(TARDINESS), held=True if EARLINESS in objectives else None)
        if len(objectives) > 1:
            yield from self._makespan(MAKESPAN_UNTIL_WITH_CALENDARS if self.has_calendars else MAKESPAN_UNTIL)
            yield from self._tardiness(TARDINESS_UNTIL)
        while True:
            self.budget.used += 1
            yield
            if objectives == (MAKESPAN,):
                yield from self._makespan(1)
            elif objectives == (TARDINESS,):
                yield from self._tardiness(1)
            else:
                yield from self._trade_off()

    def _dispatch(self) -> Iterator[None]:
        ticks, objectives = self.shop.ticks, self.front.objectives
        cells = (self.front.rows[0][self.shop.cell_columns] >> 1).tolist()
        rules = [cost_rule(ticks, allowance) for allowance in (2, 4, 8)] * (TARDINESS in objectives)
        rules[1:1] = [most_work_rule(weight) for weight in (1, 3)] * (MAKESPAN in objectives)
        for rule in rules[self.budget.thread :] + rules[: self.budget.thread]:
            if self.budget.used > DISPATCHING_UNTIL * self.budget.planned:
                return
            self.annealer.retime(self.shop.row(Dispatcher(ticks, cells, rule).run()))
            self.budget.used += min(3 * self.count, self.budget.allowed)
            yield

    def _left(self, until: float) -> float:
        """The evaluations up to a share of the budget."""
        return until * self.budget.planned - self.budget.used

    def _by_sequence(self, objective: int, until: float) -> Iterator[None]:
        weights = float(objective == MAKESPAN), float(objective == TARDINESS)
        while self.sequences and self._left(until) > 0:
            longest = self.sequences.longest_run
            run = self.sequences.run(
                self.front.best_row(objective), weights, self._run_until(until, longest), self.budget
            )
            for row in run:
                if row is not None:
                    self.annealer.retime(row, held=False)
                yield

    def _run_until(self, until: float, longest: float) -> Callable[[], float]:
        """How far a run has come that begins now. It follows the plan, which changes as the speed gets known."""
        begun = self.budget.used
        return lambda: (self.budget.used - begun) / max(1, min(longest, until * self.budget.planned - begun))

    def _unheld(self, objective: int) -> Array:
        """The best row for an objective, with no part held until its due date."""
        row = self.front.best_row(objective)
        row[self.shop.cell_columns] &= ~1
        return row

    def _makespan(self, until: float) -> Iterator[None]:
        if MAKESPAN not in self.front.objectives:
            return
        yield from self._by_sequence(MAKESPAN, SEQUENCE_SHARE * until)
        has_cells = self.shop.arrays.move.shape[1] > 1 and self.shop.arrays.move.any()
        while self._left(until) > 0 or until == 1:
            if self.tabu:  # it leaves cells alone, so it takes turns with annealing where they matter
                yield from self.tabu.steps(min(until, self.budget.progress + 0.2 * until) if has_cells else until)
            row, mean_time = self._unheld(MAKESPAN), self.annealer.mean_time
            cuts = (0.02 * mean_time, 0.5 * mean_time) if self.tabu else (3 * mean_time, 0.7 * row[-VALUES])
            cap = int(row[-VALUES] - self._draw(*sorted(cuts)) - 1)
            heats = self._draw(*MAKESPAN_HEATS) / (6 if self.tabu else 1), LAST_HEAT
            moves = until * self.budget.planned / (RUNS_FOR_MAKESPAN * (2.5 if self.tabu else 1))
            yield from self.annealer.run(row, Goal(0, 0, cap, 1), heats, min(moves, 300 * self.count**2), self.budget)

    def _tardiness(self, until: float) -> Iterator[None]:
        if TARDINESS not in self.front.objectives:
            return
        begun, goal, annealer = self.budget.progress, Goal(0, 1, self.shop.ticks.horizon, 0), self.annealer
        yield from self._by_sequence(TARDINESS, begun + SEQUENCE_SHARE * (until - begun))
        reheating, short = 1.0, SHORT_RUN * self.count
        while self._left(until) > 0 or until == 1:
            moves = min((until - begun) * self.budget.planned / RUNS_FOR_TARDINESS, 200 * self.count**2)
            moves = min(moves, max(self._left(until), moves / 10))
            heats = self._cooled(reheating * TARDINESS_HEAT, moves, LONG_RUN)
            yield from annealer.run(self._unheld(TARDINESS), goal, heats, moves, self.budget)
            reheating = self._draw(0.3, 1)
            # Where there is time, a chain of short runs tries many more valleys than a long one does.
            for _ in range(int(min(1.5 * moves, self._left(until)) / short) * (moves > LONG_RUN * self.count / 2)):
                row = annealer.graph.row.copy() if self.rng.random() < 0.7 else self._unheld(TARDINESS)
                heats = self._draw(0.35, 1) * TARDINESS_HEAT, 2 * LAST_HEAT
                yield from annealer.run(row, goal, heats, short, self.budget)

    def _cooled(self, heat: float, moves: float, enough: int) -> tuple[float, float]:
        """A run with fewer than `enough` moves for each operation starts cooler, as it could not mend the damage."""
        heat *= min(1, max(moves, 1) / self.count / enough) ** 0.5
        return heat, min(heat, LAST_HEAT)

    def _draw(self, low: float, high: float) -> float:
        """Uniform on a logarithmic scale."""
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def _trade_off(self) -> Iterator[None]:
        """One run for a random cap on the makespan, and a random weighting of the two costs."""
        front, rng, annealer = self.front, self.rng, self.annealer
        points, spans = front.points, ranges(front.points)
        share = rng.beta(0.6, 0.6)  # more often near the ends
        weights = np.array([0, share + 1e-3, 1 - share + 1e-3]) * front.store.focus / spans
        least, most = points[:, MAKESPAN].min(), points[:, MAKESPAN].max()
        most = max(most, self.shop.arrays.parts["due"].max())
        cap = int(least + (most - least) * max(0, 1.1 * rng.random() - 0.1) ** 2)
        if MAKESPAN not in front.objectives:
            cap = self.shop.ticks.horizon
        overrun = self._draw(*OVERRUN_PRICES) * (weights[1:] @ annealer.mean_costs)
        row = front.rows[(points @ weights + 3 * overrun * np.maximum(points[:, MAKESPAN] - cap, 0)).argmin()].copy()
        moves = min(self.budget.planned / RUNS_FOR_FRONT, 20 * self.count**2)
        heats = self._cooled(self._draw(*FRONT_HEATS), moves, 500)
        yield from annealer.run(row, Goal(weights[1], weights[2], cap, overrun), heats, moves, self.budget)
        for other in rng.uniform(annealer.makespan, max(most, annealer.makespan), 6):
            annealer.offer(int(other))

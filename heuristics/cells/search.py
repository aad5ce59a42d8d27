"""The search for cells, on one thread or several. One evaluation is one kick, with its descent."""

import math
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.cells.annealing import anneal, take_up
from cellsched.heuristics.cells.arrays import PARTS, VisitNetwork, gain_on, grouping_in, network_of, new_workspace
from cellsched.heuristics.cells.descent import LEAST_GAIN
from cellsched.instances.visits import matrix_of_routes
from cellsched.model.cells.grouping import Grouping
from cellsched.model.cells.problem import Problem, problem_for
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array, integers

ROUND_SECONDS = 0.02
ROUND_WORK = 4_000_000  # of a round that no clock may end, in visits. A kick takes about as long as looking at all
KICK_WORK = 500  # and at this many more


class Parameters(NamedTuple):
    """A *cycle* cools from its first temperature to 0. It starts from random cells, or from the best so far."""

    first_cycle: int = 10  # kicks for each machine
    longest_cycle: int = 1000  # likewise
    growth: float = 1.3  # from one cycle to the next
    temperatures: tuple[float, float] = (0.15, 1.0)  # the range of the first, in visits
    usual_visits: int = 8  # of a machine. With more, a kick changes more, and the temperatures rise as the root
    restart_chance: float = 0.35


class CellWalk:
    """One thread's cycles."""

    def __init__(self, network: VisitNetwork, rng: np.random.Generator, parameters: Parameters) -> None:
        self.network = network
        self.space = new_workspace(network, rng)
        self._rng = rng
        self._parameters = parameters
        self._machines = int(network.first[PARTS])
        self._cycle = parameters.first_cycle * self._machines
        self._kicks_left = 0
        self._cooling = 0.0
        self._start_cooling()

    def take_up(self, cell: Array) -> None:
        take_up(self.network, self.space, cell, int(cell.max()) + 1)

    def restart(self) -> None:
        """From random cells of even sizes. Few cells are as likely as many."""
        network = self.network
        cells = round(network.min_cells * (network.max_cells / network.min_cells) ** self._rng.random())
        self.take_up(np.concatenate([self._rng.permutation(members) % cells for members in np.diff(network.first)]))

    def work(self, kicks: int, best: Array) -> None:
        while kicks:
            if not self._kicks_left:
                self._begin_cycle(best)
            count = min(kicks, self._kicks_left)
            anneal(self.network, self.space, count, self._kicks_left * self._cooling, self._cooling)
            self._kicks_left -= count
            kicks -= count

    def _begin_cycle(self, best: Array) -> None:
        parameters = self._parameters
        self._cycle = min(math.ceil(self._cycle * parameters.growth), parameters.longest_cycle * self._machines)
        if self._rng.random() < parameters.restart_chance:
            self.restart()
        else:
            self.take_up(best)
        self._start_cooling()

    def _start_cooling(self) -> None:
        coolest, hottest = self._parameters.temperatures
        scale = math.sqrt(max(1, self.network.visits / self._machines / self._parameters.usual_visits))
        temperature = scale * coolest * (hottest / coolest) ** self._rng.random()
        self._kicks_left = self._cycle
        self._cooling = temperature / self._cycle


class CellSearch:
    """Of groupings that are equally good, it keeps the first."""

    def __init__(self, problem: Problem, starts: Sequence[Grouping], rng: np.random.Generator, threads: int) -> None:
        self._operations = problem.matrix.operation_count
        self._network = network_of(problem)
        self._walks = [CellWalk(self._network, thread_rng, Parameters()) for thread_rng in rng.spawn(threads)]
        self._leader = self._walks[0]
        self._round = 1  # kicks on each thread
        for start in starts:
            self.take_up(start)
        for walk in () if starts else self._walks:
            walk.restart()
        self._choose_leader()

    @property
    def best(self) -> Grouping:
        return grouping_in(self._network, self._leader.space.best)

    @property
    def value(self) -> Fraction:
        """The best grouping's objective, as the kernels count it."""
        covered, area, _ = self._leader.space.best.totals[0].tolist()
        if self._network.is_ratio:
            return Fraction(covered, self._network.visits + area - covered)
        return Fraction(self._operations - covered)

    def take_up(self, grouping: Grouping) -> None:
        """Every thread goes on from it. Only its number of cells must be within the limits."""
        for walk in self._walks:
            walk.take_up(integers([*grouping.machine_cells, *grouping.part_cells]))
        self._choose_leader()

    def run(self, budget: Budget) -> None:
        """Under a limit on evaluations a round ends at a count, so no clock has a say."""
        threads = len(self._walks)
        with ThreadPoolExecutor(threads) as pool:
            while not budget.spent():
                if budget.evaluations is not None:
                    self._round = 1 + ROUND_WORK // (self._network.visits + KICK_WORK)
                started = time.perf_counter()
                kicks = min(budget.evaluations_left, threads * self._round)
                self._work(pool, [(kicks + thread) // threads for thread in range(threads)])
                budget.charge(kicks)
                self._round = math.ceil(self._round * min(4, ROUND_SECONDS / (time.perf_counter() - started)))

    def _work(self, pool: ThreadPoolExecutor, shares: list[int]) -> None:
        best = integers(self._leader.space.best.cell)
        others = [pool.submit(walk.work, share, best) for walk, share in zip(self._walks[1:], shares[1:], strict=True)]
        self._walks[0].work(shares[0], best)
        for other in others:
            other.result()
        self._choose_leader()

    def _choose_leader(self) -> None:
        for walk in self._walks:
            if gain_on(self._network, walk.space.best, self._leader.space.best) > LEAST_GAIN:
                self._leader = walk


@cache
def load_search() -> None:
    matrix = matrix_of_routes({"P1": ["M1"], "P2": ["M2"]})
    CellSearch(problem_for(matrix), [], np.random.default_rng(0), threads=1).run(Budget(evaluations=1))

"""The loop of the bound: find the sets that make a profit, then move the prices until they make none."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from cellsched.instances.visits import matrix_of_routes
from cellsched.model.cells.gain import Candidate, Gain
from cellsched.model.cells.grouping import Grouping
from cellsched.model.cells.prices.pricing import CellPrices, Tree, explore, items_of, new_tree
from cellsched.model.cells.prices.relaxing import KnownSets, Weights, relax
from cellsched.model.cells.problem import problem_for
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array, Records

SETS_PER_SIZE = 10  # that one search makes known at most
MOST_WORTHS = 4_000_000  # known sets times parts
CALL_WORK = 5_000_000  # nodes or passes times their cost, in one call of a kernel
FIRST_PATIENCE = 300  # the nodes of one search
PATIENCE_GROWTH = 1.3  # after a round that has found a new set
IDLE_GROWTH = 2.5  # after one that has not
THRESHOLD_STEP = 0.7  # of the way from the greatest profit found to its bound
MOST_PASSES = 2000  # over the known sets, at one sum of the prices
LEVELS = 12  # how often that sum may rise
LEVEL_STEP = 0.15  # by what share of the profits that are left
IDLE_ROUNDS = 4  # in a row, after which the bound is final


class Certificate(NamedTuple):
    """Prices, and what they prove."""

    prices: CellPrices
    profits: dict[int, float]  # by size: no set makes more
    gain: float  # no grouping gains more, in items


class PriceBound:
    def __init__(self, gain: Gain, start: Grouping) -> None:
        """The start has the value that is to be beaten."""
        problem = gain.problem
        machines, parts = len(problem.matrix.machines), len(problem.matrix.parts)
        counts = problem.cell_counts
        self._gain = gain
        self._items = items_of(gain)
        self._sizes = range(problem.min_machines, problem.max_machines + 1)
        self._nodes_per_call = 1 + CALL_WORK // (parts + len(self._items.of_machines))
        self._weights = Weights(parts / machines, parts / counts[0] if len(counts) == 1 else 0.0, float(counts[0]))
        self._known: dict[bytes, tuple[Array, Array]] = {}
        self._prices = CellPrices(np.zeros(machines), np.zeros(parts), np.zeros(1))
        self._cells = start.cell_count
        self._best: Certificate | None = None
        self._was_cut_short = False
        self._tolerance = 0.4 / gain.per_covered / machines  # of a profit, for each machine
        self._share_out(start)

    def _share_out(self, start: Grouping) -> None:
        """Half of each cell's worth goes to its parts, and half to its machines."""
        machine_cells, part_cells = map(np.array, start)
        for cell in range(start.cell_count):
            machines, parts = machine_cells == cell, part_cells == cell
            self._learn(machines)
            worth = self._worth(machines)[parts]
            self._prices.parts[parts] = worth / 2
            self._prices.machines[machines] = worth.sum() / 2 / machines.sum()

    def _worth(self, machines: Array) -> Array:
        """Of each part, in a set of machines."""
        items = self._items
        is_covered = np.zeros(len(items.owners), bool)
        for machine in np.flatnonzero(machines):
            is_covered[items.of_machines[items.starts[machine] : items.starts[machine + 1]]] = True
        covered = np.bincount(items.owners[is_covered], minlength=len(self._prices.parts))
        return covered - items.area_price * machines.sum()

    def _learn(self, machines: Array) -> None:
        if machines.tobytes() not in self._known:
            self._known[machines.tobytes()] = machines.copy(), self._worth(machines)

    def bounds(self, budget: Budget) -> Iterator[Fraction]:
        """Yields each better bound, until the start is proven or the bound no longer falls."""
        patience = float(FIRST_PATIENCE)
        idle_rounds = 0
        while idle_rounds < IDLE_ROUNDS and len(self._known) * len(self._prices.parts) < MOST_WORTHS:
            known = len(self._known)
            self._was_cut_short = False
            certificate = self._certificate(
                {size: self._greatest_profit(size, int(patience), budget) for size in self._sizes}
            )
            if self._best is None or certificate.gain < self._best.gain:
                self._best = certificate
                yield self._gain.bound(math.floor(certificate.gain * self._gain.per_covered))
            if certificate.gain * self._gain.per_covered < 1 or budget.spent():
                return
            has_learnt = len(self._known) > known
            idle_rounds = 0 if has_learnt or self._was_cut_short else idle_rounds + 1
            patience *= PATIENCE_GROWTH if has_learnt else IDLE_GROWTH
            self._move_prices(budget)

    def _greatest_profit(self, size: int, patience: int, budget: Budget) -> float:
        """If its search is cut short, ever lower thresholds are ruled out, and the lowest is a bound on it."""
        state = self._search(size, self._prices.cell[0] + size * self._tolerance, patience, budget)
        if state.is_done:
            return float(state.threshold)
        self._was_cut_short = True
        found = state.threshold
        bound = state.root_bound
        while bound - found > self._tolerance and not budget.spent():
            state = self._search(size, found + THRESHOLD_STEP * (bound - found), patience, budget)
            bound = state.threshold if state.is_done else bound
            if state.found or not state.is_done:
                break
        return float(bound)

    def _search(self, size: int, threshold: float, patience: int, budget: Budget) -> Records:
        """For the greatest profit above a threshold. The best sets become known."""
        tree = new_tree(self._items, size, threshold, SETS_PER_SIZE, lists_all=False)
        state = tree.state[0]
        patience -= self._explore(tree, self._prices, 1, budget)
        while not state.is_done and patience > 0 and not budget.spent():
            patience -= self._explore(tree, self._prices, patience, budget)
        for machines in tree.sets[: state.found]:
            self._learn(machines)
        return state

    def _explore(self, tree: Tree, prices: CellPrices, nodes: int, budget: Budget) -> int:
        used = explore(self._items, prices, tree, min(nodes, self._nodes_per_call, max(budget.evaluations_left, 1)))
        budget.charge(min(used, budget.evaluations_left))
        return used

    def _certificate(self, profits: dict[int, float]) -> Certificate:
        """With room for the rounding of floats: each profit is a sum over all members."""
        prices = CellPrices(*(prices.copy() for prices in self._prices))
        both = np.concatenate([prices.machines, prices.parts])
        rounding = 3e-16 * len(both) * (np.abs(both).sum() + len(self._items.owners)) * len(prices.machines)
        best_split = _best_split(profits, len(prices.machines), self._gain.problem.cell_counts)
        return Certificate(prices, profits, both.sum() + best_split - self._level + rounding)

    @property
    def _level(self) -> float:
        """The start's worth. Prices of this sum, at which no set makes a profit, prove it."""
        return self._gain.offset / self._gain.per_covered

    def _move_prices(self, budget: Budget) -> None:
        """There may be no such prices. Their sum then rises until there are."""
        known = KnownSets(*map(np.array, zip(*self._known.values(), strict=True)))
        prices = self._prices
        passes = min(1 + 4 * CALL_WORK // known.worth.size, MOST_PASSES)
        tolerance = self._tolerance * self._sizes[0]
        rise = self._level - prices.machines.sum() - prices.parts.sum() - prices.cell[0] * self._weights.cells
        for _ in range(LEVELS):
            prices.machines[:] += rise / len(prices.machines)
            profit = relax(known, prices, self._weights, passes, tolerance)
            if profit <= tolerance or budget.spent():
                return
            rise = LEVEL_STEP * profit * self._cells

    def candidates(self, most_pairs: int, budget: Budget) -> list[Candidate] | None:
        """All of them. None if they have more pairs of a set and a part than that, or if the budget runs out."""
        assert self._best is not None
        prices, profits, gain = self._best
        spare = gain - 1 / self._gain.per_covered  # by so much, a better grouping's cells may fall short in all
        candidates: list[Candidate] = []
        for size in self._sizes:
            least = profits[size] - spare
            tree = new_tree(self._items, size, least, most_pairs // 4 + 1, lists_all=True)
            state = tree.state[0]
            while not state.is_done:
                self._explore(tree, prices, self._nodes_per_call, budget)
                if state.found > len(tree.sets) or budget.spent():
                    return None
            for machines in tree.sets[: state.found]:
                candidates.append(self._candidate(machines, prices, least))
                most_pairs -= len(candidates[-1].parts)
                if most_pairs < 0:
                    return None
        return candidates

    def _candidate(self, machines: Array, prices: CellPrices, least_profit: float) -> Candidate:
        margins = self._worth(machines) - prices.parts
        profit = margins.clip(min=0).sum() - prices.machines[machines].sum()
        parts = np.flatnonzero(profit + margins.clip(max=0) >= least_profit)
        return Candidate(tuple(np.flatnonzero(machines).tolist()), tuple(parts.tolist()))


def _best_split(profits: dict[int, float], machines: int, cell_counts: range) -> float:
    """The greatest sum of profits, over the ways to split so many machines into cells of these sizes."""
    sizes = np.array(list(profits))
    before = np.arange(machines + 1)[:, None] - sizes[None, :]
    added = np.where(before >= 0, np.array(list(profits.values())), -np.inf)
    sums = np.array([0.0] + [-np.inf] * machines)  # by the number of machines that the cells so far hold
    best = -np.inf
    for cells in range(1, cell_counts[-1] + 1):
        sums = (sums[before.clip(min=0)] + added).max(axis=1)
        best = max(best, sums[-1]) if cells in cell_counts else best
    return best


@cache
def load_prices() -> None:
    problem = problem_for(matrix_of_routes({"P1": ["M1"], "P2": ["M2"]}))
    list(PriceBound(Gain(problem, Fraction(1, 2)), Grouping([0, 0], [0, 0])).bounds(Budget()))

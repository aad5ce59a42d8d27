"""Lagrangian relaxation of the capacity of machines and people.

Each part pays for the periods that it uses, and goes its cheapest way as if it were alone. What the parts then pay
in all, less the price of all periods, is a lower bound on tardiness for any prices. Prices rise where parts clash,
and fall where a holder is idle.

The prices do not guide the search: timetables built from them were far worse than a moment of annealing gives.
"""

from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

import numpy as np

from cellsched.instances.ticks import Ticks
from cellsched.model.lagrangian.periods import USUAL_SLOPE, PeriodShop, in_periods
from cellsched.model.lagrangian.routes import Routing, cheapest_way
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array, Index
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer

HIGHEST_PRICE = 2.0**36
WORK_PER_CALL = 4_000_000
WORK_PER_EVALUATION, WORK_PER_SECOND = 500, 1e9  # in periods of an option
ROUNDS = 200, 1500  # that the periods are sized for, and the most
STEPS, NEWS = (0.5, 0.002), (0.3, 0.04)  # at the first round and at the last. A step is in mean tardiness costs


@by_pointer
class Market(NamedTuple):
    routing: Routing
    prices: Array  # [holder, period]
    drift: Array  # likewise: the recent mean of demand less capacity
    arrivals: Array  # likewise: how many more parts use the period than the one before


@kernel
def bound_at_prices(market: Market) -> int:
    """Also counts the demand. The prices are rounded to whole numbers first, so the bound is exact."""
    routing, shop, bound = market.routing, market.routing.shop, 0
    for holder in range(len(market.prices) - 1):
        total: Index = 0
        for period in range(np.uint64(market.prices.shape[1])):
            routing.paid[holder, period] = total
            total += np.int64(market.prices[holder, period])
        bound -= total * shop.capacities[holder]
    for number in range(len(shop.parts)):
        bound += cheapest_way(routing, number)
        part = shop.parts[number]
        for step in range(part.first_step, part.first_step + part.steps * (routing.ends[number] >= 0)):
            option = shop.options[routing.options[step]]
            market.arrivals[option.holder, routing.starts[step] - option.setup] += 1
            market.arrivals[option.holder, routing.starts[step] + option.time] -= 1
    return bound


@kernel
def move_prices(market: Market, step: float, news: float) -> None:
    """A subgradient step with momentum. `news` is the weight of the last round in the drift."""
    for holder in range(len(market.prices) - 1):
        prices = market.prices[holder]
        drift = market.drift[holder]
        arrivals = market.arrivals[holder]
        capacity = market.routing.shop.capacities[holder]
        demand = 0
        for period in range(np.uint64(len(prices))):
            demand += arrivals[period]
            arrivals[period] = demand
        for period in range(np.uint64(len(prices))):
            drift[period] += news * (arrivals[period] - capacity - drift[period])
            prices[period] = min(max(prices[period] + step * drift[period], 0.0), HIGHEST_PRICE)
            arrivals[period] = 0


class Relaxation:
    def __init__(self, shop: PeriodShop) -> None:
        self.shop, arrays = shop, shop.arrays
        parts, steps, periods = len(arrays.parts), len(arrays.first_option) - 1, arrays.last_start.shape[1]
        table, depth = (len(arrays.capacities) + 1, periods), int(arrays.parts["steps"].max()) + 1
        shapes = steps, steps, (depth, periods), (depth, 2)
        routing = Routing(
            arrays, np.zeros(table, np.int64), np.full(parts, -1), *(np.zeros(shape, np.int64) for shape in shapes)
        )
        self.market = Market(routing, np.zeros(table), np.zeros(table), np.zeros(table, np.int64))
        self._best = 0
        self.work = (len(arrays.options) + 2 * len(arrays.capacities)) * periods  # of one round

    @property
    def bound(self) -> int:
        """In ticks of cost."""
        return self.shop.sure_cost + ceil(self._best / self.shop.scale)

    def run(self, budget: Budget) -> Iterator[None]:
        """Yields every few milliseconds, until the budget is spent or the prices have settled."""
        done, cost = 0, 1 + self.work // WORK_PER_EVALUATION
        while not budget.spent() and done < ROUNDS[1] and budget.evaluations_left >= cost:
            progress = max(budget.progress, done / ROUNDS[1])
            rounds = 1 + min(WORK_PER_CALL // self.work, ROUNDS[1] // 100, budget.evaluations_left // (20 * cost))
            step, news = (first * (last / first) ** progress for first, last in (STEPS, NEWS))
            for _ in range(rounds):
                self._best = max(self._best, bound_at_prices(self.market))
                move_prices(self.market, USUAL_SLOPE * step, news)
            budget.charge(rounds * cost)
            done += rounds
            yield


def relaxation_for(ticks: Ticks, makespan: int, budget: Budget) -> Relaxation | None:
    """With the shortest periods that the budget allows, up to a little beyond a good timetable's makespan."""
    counted = budget.evaluations is not None
    work = budget.evaluations_left * WORK_PER_EVALUATION if counted else budget.seconds_left * WORK_PER_SECOND
    shop = in_periods(ticks, makespan + makespan // 5 + 1, min(work / ROUNDS[0], 1e12))
    return Relaxation(shop) if shop else None

"""A bound on the makespan from the machines' loads, where work has a choice of machines.

Give each machine's working time a *price*. Whatever option an operation takes, it costs at least its cheapest one. The
machines must have that much time to sell before the makespan. Prices of 1 and 0 give the load of a set of machines,
and the best prices give the bound of the assignment LP. They are whole numbers, so the bound is exact.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from cellsched.instances.working_hours import WorkingHours
from cellsched.model.floor.windows import PartsAlone
from cellsched.model.runtime.buffers import Array, integers

OPTIONS_LOOKED_AT = 4_000_000  # by the search for prices, and again by all prices that are tried
PRICE_ROUNDS = 20, 300  # the least and the most
LEAST_SETS = 5
OPTIONS_PER_MACHINE = 500  # take as long to price as the time of one machine
HIGHEST_PRICE = 2**12
LATE_HEADS = 0.5, 0.75, 0.9  # quantiles: the work that cannot start before each is bounded on its own too


class Demand(NamedTuple):
    """The work that a set of prices counts."""

    cost: int
    heads: list[int]  # the least of its operations', rising. Without them, the machines begin when they are free
    tails: list[int]  # likewise


class Workloads:
    def __init__(self, alone: PartsAlone) -> None:
        self.alone = alone
        self.ticks = alone.ticks
        routes = [(part, options) for part in self.ticks.parts for options in alone.route(part)]
        options = [
            (step.machine, alone.floor.workload(step), *alone.setup(step)[:2])
            for _, options in routes
            for step in options
        ]
        self.machines, times, self.first_setups, self.each_setups = integers(options).reshape(-1, 4).T
        self.times = times + self.each_setups
        self.counts = integers([len(options) for _, options in routes])
        self.firsts = np.cumsum(self.counts) - self.counts  # each operation's first option
        self.families = integers([options[0].family for _, options in routes])
        self.heads, self.tails = integers([window for windows in alone.windows for window in windows]).reshape(-1, 2).T
        self.tails = self.tails + integers(alone.onward)[integers([part for part, _ in routes])]
        self.longest_setup = int(self.each_setups.max(initial=0))
        self.calendars: dict[WorkingHours | None, list[int]] = defaultdict(list)
        for machine in np.unique(self.machines[times > 0]).tolist():
            self.calendars[alone.floor.hours[machine]].append(machine)
        self._set_loads = Counter[tuple[int, ...]]()
        for _, route_options in routes:
            self._set_loads[tuple(sorted({step.machine for step in route_options}))] += route_options[0].time / len(
                route_options
            )  # type: ignore[assignment]

    def bound(self, known: int) -> int:
        """The least makespan from `known` on for which no prices show the machines to be short of time."""
        if not self.calendars:
            return known
        known = self._raised(known, np.ones(self.ticks.machine_count, np.int64))
        most = max(
            LEAST_SETS,
            OPTIONS_LOOKED_AT // (len(self.times) + OPTIONS_PER_MACHINE * len(self.alone.floor.hours) + 2000),
        )
        for prices in chain(islice(self._sets(), most), islice(self._balancing_prices(known), most)):
            known = self._raised(known, prices)
        return known

    def _sets(self) -> Iterator[Array]:
        """The machines that some operation chooses from. The busiest sets come first."""
        for machines, _ in self._set_loads.most_common():
            yield np.bincount(machines, minlength=self.ticks.machine_count)

    def _balancing_prices(self, makespan: int) -> Iterator[Array]:
        """Prices near the LP's best, and then the sets of the dearest machines."""
        if len(self.times) == len(self.firsts):
            return
        prices = self._search_prices(makespan)
        highest = min(HIGHEST_PRICE, 2**62 // (int(self.times.sum()) + int(self.first_setups.max()) * len(self.firsts)))
        yield np.rint(prices / prices.max() * max(highest, 1)).astype(np.int64)
        dearest_first = np.argsort(-prices, kind="stable")
        for count in range(2, len(prices)):
            yield np.bincount(dearest_first[:count], minlength=len(prices))

    def _search_prices(self, makespan: int) -> Array:
        """By multiplicative weights: a machine's price rises while the cheapest options overload it."""
        hours = self.alone.floor.hours
        spans = [
            _worked_by(calendar, makespan) - _worked_by(calendar, free)
            for calendar, free in zip(hours, self.alone.state.free, strict=True)
        ]
        capacity = np.maximum(np.array(spans, float), max(*spans, 1) / 1000)
        prices = best = 1 / capacity
        best_ratio = 0.0
        rounds = int(np.clip(OPTIONS_LOOKED_AT // len(self.times), *PRICE_ROUNDS))
        for step in np.geomspace(0.5, 0.003, rounds):
            costs = prices[self.machines] * self.times
            cheapest = np.minimum.reduceat(costs, self.firsts)
            if (ratio := cheapest.sum() / (prices @ capacity)) > best_ratio:
                best, best_ratio = prices, ratio
            is_taken = costs == np.repeat(cheapest, self.counts)
            shares = is_taken / np.repeat(np.add.reduceat(is_taken, self.firsts), self.counts)
            use = np.bincount(self.machines, shares * self.times, len(prices)) / capacity
            prices = prices * np.exp(step * np.clip(use / max(ratio, 1e-9) - 1, -1, 1))
        return best

    def _raised(self, known: int, prices: Array) -> int:
        for demand in self._demands(prices):
            if self._supply(prices, demand, known) < demand.cost:
                makespans = range(known, self.ticks.horizon)
                known += bisect_left(
                    makespans, demand.cost, key=lambda makespan: self._supply(prices, demand, makespan)
                )
        return known

    def _demands(self, prices: Array) -> Iterator[Demand]:
        option_prices = prices[self.machines]
        costs = np.minimum.reduceat(option_prices * self.times, self.firsts)
        counted = np.flatnonzero(costs)
        if len(counted) == 0:
            return
        heads = self.heads[counted]
        size = np.count_nonzero(prices)

        def demand(operations: Array) -> Demand:
            least = (np.sort(values[operations])[:size].tolist() for values in (self.heads, self.tails))
            return Demand(int(costs[operations].sum()), *least)

        yield (whole := demand(counted))
        if any(self.ticks.release) or self.alone.floor.has_waits:
            for head in np.unique(np.quantile(heads, LATE_HEADS, method="lower")):
                yield demand(counted[heads >= head])
        if self.first_setups.any():  # a family's first setup may be done long before any of this work can start
            extras = np.minimum.reduceat(option_prices * (self.first_setups - self.each_setups), self.firsts)
            by_family = np.zeros(self.families.max() + 1, np.int64)
            np.maximum.at(by_family, self.families[counted], extras[counted])
            yield Demand(whole.cost + int(by_family.sum()), [0] * len(whole.heads), whole.tails)

    def _supply(self, prices: Array, demand: Demand, makespan: int) -> int:
        """The most that the machines' time is worth. Those on one calendar begin and end with different work."""
        total = 0
        for hours, all_machines in self.calendars.items():
            if not (machines := [machine for machine in all_machines if prices[machine]]):
                continue
            begins = [max(0, _worked_by(hours, head) - self.longest_setup) for head in demand.heads[: len(machines)]]
            ends = [_worked_by(hours, makespan - tail) for tail in demand.tails[: len(machines)]]
            own_prices = prices[machines].tolist()
            frees = [max(begins[0], _worked_by(hours, self.alone.state.free[machine])) for machine in machines]
            by_machine = sum(price * max(0, ends[0] - free) for price, free in zip(own_prices, frees, strict=True))
            ranked = zip(sorted(own_prices, reverse=True), begins, ends, strict=False)
            total += min(by_machine, sum(price * max(0, end - begin) for price, begin, end in ranked))
        return total


def _worked_by(hours: WorkingHours | None, time: int) -> int:
    return hours.worked_by(max(time, 0)) if hours else time

"""A bound on the makespan from the load of each skill.

Take a set of resources. Whatever option an operation takes, some of its needs may be ones that only those resources can
meet. They must have that much working time before the makespan.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from cellsched.model.floor.windows import PartsAlone
from cellsched.model.runtime.buffers import Array, integers

NEEDS_LOOKED_AT = 4_000_000  # by all sets together
LEAST_SETS = 5


def skill_workload_bound(alone: PartsAlone, known: int) -> int:
    """The least makespan from `known` on for which no set of resources is short of time."""
    if not alone.floor.parts_with_needs:
        return known
    loads = SkillWorkloads(alone)
    size = len(loads.pools) + sum(map(len, alone.floor.pools)) + 2000
    for resources in islice(loads.sets(), max(LEAST_SETS, NEEDS_LOOKED_AT // size)):
        known = loads.raised(known, resources)
    return known


class SkillWorkloads:
    def __init__(self, alone: PartsAlone) -> None:
        self.alone = alone
        self.floor = floor = alone.floor
        self.operations = [options for part in floor.parts_with_needs for options in alone.route(part)]
        steps = [step for options in self.operations for step in options]
        unshared = ((number, step) for number, step in enumerate(steps) if not step.handling.is_loaded)
        needs = [(number, need.pool, need.time) for number, step in unshared for need in step.needs]
        self.owners, self.pools, self.times = integers(needs).reshape(-1, 3).T  # by need: its option, pool and time
        self.option_count = len(steps)
        self.firsts = np.cumsum([0, *map(len, self.operations)])[:-1]  # each operation's first option
        windows = [
            (head, tail + alone.onward[part]) for part in floor.parts_with_needs for head, tail in alone.windows[part]
        ]
        self.heads, self.tails = integers(windows).reshape(-1, 2).T

    def sets(self) -> Iterator[frozenset[int]]:
        """All who are needed; then those that some operation chooses from, the busiest first; then pairs of such."""
        loads = Counter[frozenset[int]]()
        for pools, time in self._choices().items():
            members = frozenset(resource for pool in pools for resource in self.floor.pools[pool])
            loads[members] += time // len(members)
        if loads:
            yield frozenset().union(*loads)
        busiest = [members for members, _ in loads.most_common()]
        yield from busiest
        for place, first in enumerate(busiest):
            yield from (first | second for second in busiest[:place] if first & second)

    def _choices(self) -> Counter[frozenset[int]]:
        """The time of the needs, by the pools that the options have for them."""
        choices = Counter[frozenset[int]]()
        for options in self.operations:
            for needs in zip(*(step.needs for step in options), strict=False):
                choices[frozenset(need.pool for need in needs)] += needs[0].time
        return choices

    def raised(self, known: int, resources: frozenset[int]) -> int:
        demands = self._demands(resources)
        if not (demand := int(demands.sum())):
            return known
        head = int(self.heads[demands > 0].min())
        tail = int(self.tails[demands > 0].min())

        def supply(makespan: int) -> int:
            return sum(self._worked(resource, head, makespan - tail) for resource in resources)

        if supply(known) >= demand:
            return known
        return known + bisect_left(range(known, self.alone.ticks.horizon), demand, key=supply)

    def _demands(self, resources: frozenset[int]) -> Array:
        """By operation: the least of its options."""
        is_within = np.array([resources.issuperset(pool) for pool in self.floor.pools])
        by_option = np.zeros(self.option_count, np.int64)
        np.add.at(by_option, self.owners, self.times * is_within[self.pools])
        return np.minimum.reduceat(by_option, self.firsts)

    def _worked(self, resource: int, begin: int, end: int) -> int:
        begin = max(begin, self.alone.state.resource_free[resource])
        hours = self.floor.resource_hours[resource]
        return 0 if end <= begin else hours.worked_by(end) - hours.worked_by(begin) if hours else end - begin

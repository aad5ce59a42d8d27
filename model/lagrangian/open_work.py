"""The work that is not fixed, made easier so that each step needs just one *holder*: a machine, or a kind of resource.

An operation keeps its machine, unless one of its needs is for a busier skill. Then it keeps that need, and the rest of
its time follows as a step of its own. A need that can be handed over has no one holder, and is left out.
A machine with loads counts as unlimited, and of a step with containers only the last one counts.
An assembly shares its tardiness cost with its components.
"""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from cellsched.instances.ticks import Step, TickNeed, Ticks
from cellsched.instances.working_hours import WorkingHours
from cellsched.model.floor.kinds import kinds_of
from cellsched.model.floor.least_setups import NO_SETUP, LeastSetup
from cellsched.model.floor.links import links_into
from cellsched.model.floor.windows import PartsAlone

NO_MOVE = -1  # in place of a step's home
MOST_KINDS = 4  # of a pool that can take a machine's place


class Holder(NamedTuple):
    hours: WorkingHours | None = None
    free: int = 0
    capacity: int = 1  # 0 for any number of steps at once


class Use(NamedTuple):
    """One option of a step."""

    holder: int  # the last one is unlimited, and works round the clock
    time: int
    home: int = NO_MOVE
    head: int = 0  # its earliest start
    setup: LeastSetup = NO_SETUP


class Lateness(NamedTuple):
    """A part pays `cost` for each tick by which it ends after `due`, which is 0 or more."""

    cost: Fraction
    due: Fraction


class OpenWork(NamedTuple):
    holders: list[Holder]
    routes: list[list[tuple[Use, ...]]]
    ready: list[int]  # by part, as are the next two
    own: list[Lateness]
    inherited: list[Lateness]  # from its assemblies


NEVER_LATE = Lateness(Fraction(0), Fraction(0))


def open_work(ticks: Ticks) -> OpenWork:
    own = [
        Lateness(Fraction(cost), Fraction(max(due, 0)))
        for cost, due in zip(ticks.tardiness_cost, ticks.due, strict=True)
    ]
    inherited = [NEVER_LATE] * len(own)
    if ticks.floor is None:
        routes: list[list[tuple[Use, ...]]] = [
            [(Use(step.machine, step.time, step.home),) for step in route if step.home is not None]
            for route in ticks.routes
        ]
        return OpenWork(
            [Holder()] * ticks.machine_count + [Holder(capacity=0)], routes, list(ticks.release), own, inherited
        )
    shop = _FloorWork(PartsAlone(ticks))
    shop.share_costs(own, inherited)
    return OpenWork(
        shop.holders, [list(shop.route(part)) for part in ticks.parts], shop.alone.state.ready, own, inherited
    )


class _FloorWork:
    def __init__(self, alone: PartsAlone) -> None:
        self.alone = alone
        self.floor = floor = alone.floor
        state = alone.state
        self.holders = [
            Holder(hours, free, int(machine not in floor.unlimited and machine not in floor.capacities))
            for machine, (hours, free) in enumerate(zip(floor.hours, state.free, strict=True))
        ]
        kinds = kinds_of(floor)
        self.kinds_in = [sorted({len(floor.hours) + kinds[member] for member in pool}) for pool in floor.pools]
        for kind, size in sorted(Counter(kinds).items()):
            members = [resource for resource, own_kind in enumerate(kinds) if own_kind == kind]
            free = min(state.resource_free[resource] for resource in members)
            self.holders.append(Holder(floor.resource_hours[members[0]], free, size))
        self.holders.append(Holder(capacity=0))
        self.loads = self._loads()

    def _loads(self) -> list[float]:
        """By holder: the real time that its even share of the work would take."""
        work = [0.0] * len(self.holders)
        for options in (options for part in self.alone.ticks.parts for options in self.alone.route(part)):
            for step in options:
                work[step.machine] += step.time / len(options)
                for pool, time, _ in step.needs:
                    for kind in self.kinds_in[pool]:
                        work[kind] += time / len(options) * self.holders[kind].capacity / len(self.floor.pools[pool])
        stretches = (hours.period / hours.work_in_period if hours else 1 for hours, *_ in self.holders)
        return [
            holder.capacity and time * stretch / holder.capacity
            for holder, time, stretch in zip(self.holders, work, stretches, strict=True)
        ]

    def _busier_need(self, step: Step) -> TickNeed | None:
        def load(need: TickNeed) -> float:
            kinds = self.kinds_in[need.pool]
            return sum(map(self.loads.__getitem__, kinds)) / len(kinds) if len(kinds) <= MOST_KINDS else 0

        undivided = (need for need in step.needs if need.pool not in self.floor.handover_pools)
        need = None if step.handling.is_loaded or step.handling.last else max(undivided, key=load, default=None)
        return need if need and load(need) > self.loads[step.machine] else None

    def route(self, part: int) -> Iterator[tuple[Use, ...]]:
        alone = self.alone
        unlimited = len(self.holders) - 1
        steps = zip(alone.route(part), alone.windows[part], strict=True)
        for index, (options, (head, _)) in enumerate(steps, len(self.floor.fixed[part])):
            if lag := links_into(self.floor, (part, index))[0].lag:
                yield (Use(unlimited, lag),)
            uses = []
            rests = []
            for step in options:
                home = step.home or 0
                if need := self._busier_need(step):
                    uses += [Use(kind, need.time, home, head) for kind in self.kinds_in[need.pool]]
                elif step.handling.last:
                    uses.append(Use(step.machine, step.handling.last, home, head))
                else:
                    uses.append(Use(step.machine, step.time, home, head, alone.setup(step)))
                rests.append(Use(step.machine, step.time - need.time if need else 0))
            yield tuple(dict.fromkeys(uses))
            if all(rest.time for rest in rests):
                yield tuple(dict.fromkeys(rests))

    def share_costs(self, own: list[Lateness], inherited: list[Lateness]) -> None:
        """An assembly is at least as late as any component makes it, so its cost may be split in any proportion.

        Each gets a share for its work. The sum of two latenesses is at least that of their weighted mean.
        """
        alone = self.alone
        floor = self.floor
        work = [sum(options[0].time for options in alone.route(part)) for part in alone.ticks.parts]
        sources: dict[int, list[tuple[int, int]]] = {}  # by assembly: each component, and the least time after it
        for component, places in floor.awaited_by.items():
            for place in places if work[component] else ():
                sources.setdefault(place[0], []).append((component, alone.least_time_from(place)))
        for assembly in (part for part in reversed(floor.assembly_order) if part in sources):
            total = work[assembly] + sum(work[component] for component, _ in sources[assembly])
            for latenesses in (own, inherited):
                cost, due = latenesses[assembly]
                for component, onward in sources[assembly] if cost else ():
                    share = cost * Fraction(work[component], total)
                    known = inherited[component]
                    mean_due = (known.cost * known.due + share * max(Fraction(0), due - onward)) / (known.cost + share)
                    inherited[component] = Lateness(known.cost + share, mean_due)
                latenesses[assembly] = Lateness(cost * Fraction(work[assembly], total), due)

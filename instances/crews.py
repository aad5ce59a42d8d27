"""From the skills that an option needs to the *pools* of resources that can meet them.

Afterwards any crew from an option's pools is one that the option counts for. So no search or engine has to ask which
of several options on one machine comes first.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from cellsched.instances import limits
from cellsched.instances.errors import InputError, counted, joined, listed, unknown
from cellsched.instances.members import Resource
from cellsched.instances.needs import Need
from cellsched.instances.operations import Operation
from cellsched.instances.shifts import WHOLE_WEEK
from cellsched.instances.ticks import Crew, Step, TickNeed
from cellsched.instances.values import scaled

Pools = tuple[int, ...]  # an index for each need


class Week(NamedTuple):
    """What decides whether a machine and a resource ever work together."""

    shifts: int  # as `week_mask` gives them
    has_overtime: bool


def matching(pools: Sequence[Sequence[int]]) -> Crew | None:
    """A different resource from each pool, if there is such a crew (Kuhn 1955)."""
    need_of: dict[int, int] = {}

    def assign(need: int, tried: set[int]) -> bool:
        for resource in pools[need]:
            if resource not in tried:
                tried.add(resource)
                if resource not in need_of or assign(need_of[resource], tried):
                    need_of[resource] = need
                    return True
        return False

    is_met = all(assign(need, set()) for need in range(len(pools)))
    return tuple(sorted(need_of, key=need_of.__getitem__)) if is_met else None


class Staffing:
    """A crew is *regular* if its shifts overlap the machine's, so that it can work there in any week."""

    def __init__(self, resources: Sequence[Resource], weeks: list[Week], machine_weeks: list[Week], scale: int) -> None:
        self.resources = resources
        self.weeks = weeks
        self.machine_weeks = machine_weeks
        self.scale = scale
        self.numbers = {resource.name: number for number, resource in enumerate(resources)}
        self.skilled: dict[str, list[int]] = defaultdict(list)
        for number, resource in enumerate(resources):
            for skill in dict.fromkeys((resource.name, *resource.skills)):
                self.skilled[skill].append(number)
        self.pools: list[tuple[int, ...]] = []
        self._pool_members = 0
        self._pool = cache(self._new_pool)
        self._pool_for = cache(self._find_pool)
        self._without = cache(self._split)
        self._regular_crew = cache(self._find_regular_crew)
        self._any_crew = cache(self._find_any_crew)
        self._least_minutes = cache(self._find_least_minutes)

    def fixed_step(self, operation: Operation, step: Step) -> Step:
        crew = self.crew_named(operation.needs)
        return self._staffed(step, operation.needs, tuple(self._pool((resource,)) for resource in crew), crew)

    def crew_named(self, needs: Sequence[Need]) -> Crew:
        """Of work that has begun."""
        names = [need.skill for need in needs]
        for name in names:
            if name not in self.numbers:
                cure = "a fixed operation's needs name the resources that do it"
                raise InputError(f"{unknown('resource', name, self.numbers)} ({cure})")
            if names.count(name) > 1:
                raise InputError(f"it needs {name!r} twice; name a different resource for each need")
        return tuple(map(self.numbers.__getitem__, names))

    def options(self, operation: Operation, steps: Sequence[Step]) -> list[tuple[int, Step]]:
        """Those that some crew can take, each with the index that it has among `steps`."""
        options: list[tuple[int, Step]] = []
        earlier: dict[tuple[int, int], list[Pools]] = defaultdict(list)  # by machine and number of needs
        is_regular = False
        for number, (option, step) in enumerate(zip(operation.options, steps, strict=True)):
            week = self.machine_weeks[step.machine]
            needs = operation.needs + option.needs
            whole = tuple(self._pool_for(need.skill, week) for need in needs)[: None if step.time else 0]
            pieces = [whole]
            for other in earlier[step.machine, len(whole)]:
                pieces = [piece for earlier in pieces for piece in self._without(earlier, other)]
                gained = len(options) + len(pieces) - number - 1
                limits.check_limit("overlapping options", gained, limits.SPLIT_OPTIONS)
            earlier[step.machine, len(whole)].append(whole)
            for piece in pieces:
                if (crew := self._any_crew(week, piece)) is not None:
                    options.append((number, self._staffed(step, needs, piece, crew)))
            is_regular = is_regular or self._regular_crew(week, whole) is not None
        if not is_regular:
            raise self._no_crew(operation)
        return options

    def least_minutes(self, step: Step) -> int:
        """The fewest minutes of a week in which a regular crew works with the step's machine."""
        return self._least_minutes(self.machine_weeks[step.machine], tuple(need.pool for need in step.needs))

    def _staffed(self, step: Step, needs: tuple[Need, ...], pools: Pools, fallback: Crew) -> Step:
        times = [step.time if need.time is None else min(step.time, scaled(need.time, self.scale)) for need in needs]
        return step._replace(needs=tuple(map(TickNeed, pools, times, fallback))) if step.time else step

    def _new_pool(self, members: tuple[int, ...]) -> int:
        self._pool_members += len(members)
        limits.check_limit("resources that can meet the different needs", self._pool_members, limits.POOL_MEMBERS)
        self.pools.append(members)
        return len(self.pools) - 1

    def _find_pool(self, skill: str, machine: Week) -> int:
        """Without those who never work when the machine does."""
        if skill not in self.skilled:
            cure = "give a resource that skill"
            if self.skilled:
                cure = str(unknown("skill", skill, self.skilled)).partition("; ")[2]
            raise InputError(f"it needs {skill!r}, but no resource has that skill or name; {cure}")

        def may_meet(week: Week) -> bool:
            return bool(week.shifts & machine.shifts or week.has_overtime or machine.has_overtime)

        return self._pool(tuple(number for number in self.skilled[skill] if may_meet(self.weeks[number])))

    def _split(self, pools: Pools, taken: Pools) -> list[Pools]:
        """The crews of `pools` that are not crews of `taken`, in pieces that do not overlap."""
        shared = [
            set(self.pools[pool]).intersection(self.pools[other]) for pool, other in zip(pools, taken, strict=True)
        ]
        if not all(shared):
            return [pools]
        within = [self._pool(tuple(sorted(members))) for members in shared]
        rests = (tuple(sorted(set(self.pools[pool]) - members)) for pool, members in zip(pools, shared, strict=True))
        return [(*within[:need], self._pool(rest), *pools[need + 1 :]) for need, rest in enumerate(rests) if rest]

    def _find_regular_crew(self, machine: Week, pools: Pools) -> Crew | None:
        """Any overlap of shifts begins as one of them does."""
        members = [self.pools[pool] for pool in pools]
        beginnings = 0
        for mask in {machine.shifts, *(self.weeks[resource].shifts for pool in members for resource in pool)}:
            beginnings |= mask & ~(mask << 1)
        for minute in _bits(beginnings & machine.shifts):
            crew = matching(
                [[resource for resource in pool if self.weeks[resource].shifts & minute] for pool in members]
            )
            if crew is not None:
                return crew
        return None

    def _find_any_crew(self, machine: Week, pools: Pools) -> Crew | None:
        """A regular one if there is any. Another may still meet in overtime."""
        members = [self.pools[pool] for pool in pools]
        has_overtime = machine.has_overtime or any(
            self.weeks[resource].has_overtime for pool in members for resource in pool
        )
        crew = self._regular_crew(machine, pools)
        return matching(members) if crew is None and has_overtime else crew

    def _find_least_minutes(self, machine: Week, pools: Pools) -> int:
        overlaps = {machine.shifts}
        for pool in pools:
            shifts = {self.weeks[resource].shifts for resource in self.pools[pool]}
            limits.check_limit(
                "ways in which a crew's shifts overlap", len(overlaps) * len(shifts), limits.SHIFT_OVERLAPS
            )
            overlaps = {overlap & shift for overlap in overlaps for shift in shifts} - {0}
        return min(overlaps or [WHOLE_WEEK], key=int.bit_count).bit_count()

    def _no_crew(self, operation: Operation) -> InputError:
        """It tells of the first option."""
        option = operation.options[0]
        skills = [need.skill for need in operation.needs + option.needs]
        members = [self.skilled[skill] for skill in skills]
        names = listed(dict.fromkeys(self.resources[resource].name for pool in members for resource in pool), 5)
        needs = f"it needs {joined(list(map(repr, skills)))}"
        if matching(members) is None:
            return InputError(
                f"{needs}, which takes {counted(len(skills), 'resource')} at once, and those with such skills "
                f"({names}) cannot cover them all; add a resource, or a skill"
            )
        return InputError(
            f"{needs} on {option.machine!r}, but the shifts of that machine and of those with such skills ({names}) "
            "never meet; let their shifts overlap, as overtime alone is not enough"
        )


def _bits(mask: int) -> Iterator[int]:
    while mask:
        yield (lowest := mask & -mask)
        mask ^= lowest

"""Why parts are late, in the user's names and units."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from cellsched.answers.alone import EmptyShop
from cellsched.answers.bookings import Bookings
from cellsched.answers.spent import Spending, Wait
from cellsched.instances.values import Number, exactly_scaled, unscaled
from cellsched.model.floor.placement import LOAD, LONGEST_WAIT
from cellsched.model.schedule import Schedule

MOST_AHEAD = 3
MACHINE, SKILL, MATERIAL = "machine", "skill", "material"


class LongestWait(NamedTuple):
    """The longest stretch in which a part waited for one step, closed hours included."""

    cause: str
    step: int | str  # its name, if it has one
    machine: str
    start: Number
    end: Number
    component: str | None  # that it waited for
    skill: str | None  # likewise
    resource: str | None
    operations_ahead: int  # on the machine, or of the resource if that is the cause
    behind: Mapping[str, Number]  # the parts among them that took most working time, with that time
    material: str | None = None  # that it waited for, if that is in the shop's stock


class PartExplanation(NamedTuple):
    """`spent` sums to the time from the release to the completion."""

    part: str
    release: Number
    due: Number | None
    completion: Number
    alone: Number
    alone_with_components: Number
    spent: Mapping[str, Number]
    longest_wait: LongestWait | None
    alone_is_bound: bool  # its crews are too many to try, so alone it may be done later than those two say

    @property
    def lateness(self) -> Number:
        """0 if it is on time."""
        return 0 if self.due is None else max(0, round(self.completion - self.due, 8))


class Bottleneck(NamedTuple):
    """A machine, a skill or a material, with its part of the time by which all parts are late."""

    kind: str
    name: str
    lateness: Number
    share: float
    late_parts: int  # that waited for it


class Explainer:
    def __init__(self, schedule: Schedule, empty_shop: EmptyShop | None = None) -> None:
        """The schedules of one shop can share an `empty_shop`."""
        self.bookings = bookings = Bookings(schedule)
        self.instance = bookings.instance
        self.ticks = bookings.ticks
        self.empty_shop = empty_shop or EmptyShop(self.ticks)
        self.numbers = {part.name: number for number, part in enumerate(self.instance.parts)}
        self._has_one_priority_order = self.instance is not schedule.instance
        self.completions = {
            self.numbers[part.name]: exactly_scaled(part.completion, self.ticks.time_scale) for part in schedule.parts
        }
        self.lateness = {
            part: completion - self.ticks.due[part]
            for part, completion in sorted(self.completions.items())
            if self.ticks.is_dated[part] and completion > self.ticks.due[part]
        }
        self._spendings: dict[int, Spending] = {}

    def late_parts(self) -> list[PartExplanation]:
        """The latest comes first."""
        return list(map(self.part, sorted(self.lateness, key=lambda part: -self.lateness[part])))

    def part(self, part: int) -> PartExplanation:
        given = self.instance.parts[part]
        spending = self._spending(part)
        longest = max(spending.waits, key=lambda wait: wait.end - wait.start, default=None)
        return PartExplanation(
            part=given.name,
            release=given.release,
            due=given.due,
            completion=self._in_units(self.completions[part]),
            alone=self._in_units(self.empty_shop.completion(part)),
            alone_with_components=self._in_units(self.empty_shop.completion_with_components(part)),
            spent={cause: self._in_units(time) for cause, time in spending.spent.items()},
            longest_wait=longest and self._described(part, longest),
            alone_is_bound=self.empty_shop.has_only_bounds(part),
        )

    def bottlenecks(self) -> list[Bottleneck]:
        """A part's lateness beyond that which it would have alone is shared among its waits, by their lengths.

        The share of a wait for a component is shared among that component's waits in turn.
        """
        shop = self.empty_shop
        if shop.floor.uses:  # a material that is short would hold up even a part alone, and is to blame all the same
            shop = EmptyShop(replace(self.ticks, floor=replace(shop.floor, uses={})))
        owed: dict[int, float] = {
            part: min(lateness, self.completions[part] - shop.completion_with_components(part))
            for part, lateness in self.lateness.items()
        }
        blamed: dict[tuple[str, str], float] = defaultdict(float)
        waiting = Counter[tuple[str, str]]()
        for part in reversed(self.bookings.floor.assembly_order):
            if owed.get(part, 0) <= 0:
                continue
            shares = dict(self._shares(part))
            for culprit, share in shares.items():
                if isinstance(culprit, int):
                    owed[culprit] = owed.get(culprit, 0) + share * owed[part]
                else:
                    blamed[culprit] += share * owed[part]
                    waiting[culprit] += part in self.lateness
        total = sum(self.lateness.values())
        return [
            Bottleneck(*culprit, self._in_units(round(Fraction(time), 2)), float(time / total), waiting[culprit])
            for culprit, time in sorted(blamed.items(), key=lambda pair: -pair[1])
        ]

    def _shares(self, part: int) -> Iterable[tuple[int | tuple[str, str], float]]:
        """Of each component, machine and skill. Closed hours go with the working time around them."""
        lengths: dict[int | tuple[str, str], float] = defaultdict(float)
        for wait in self._spending(part).waits:
            length = float(wait.end - wait.start)
            if wait.cause == "component":
                lengths[wait.awaited] += length
            if wait.material is not None:
                lengths[MATERIAL, self.instance.materials[wait.material].name] += length
            if wait.cause == LOAD:
                lengths[MACHINE, self._machine(part, wait)] += length
            elif wait.cause == LONGEST_WAIT:
                lengths[MACHINE, self._holding_up(part, wait.position)] += length
            elif wait.of_machine:
                culprit = MACHINE, self._machine(part, wait)
                lengths[culprit] += length * wait.of_machine / (wait.of_machine + wait.of_resource)
            if wait.of_resource and wait.cause not in (LOAD, LONGEST_WAIT):
                culprit = SKILL, self.bookings.skills((part, wait.position))[wait.awaited]
                lengths[culprit] += length * wait.of_resource / (wait.of_machine + wait.of_resource)
        total = sum(lengths.values())
        return ((culprit, length / total) for culprit, length in lengths.items())

    def _holding_up(self, part: int, index: int) -> str:
        """The machine further on in a chain for whose sake a step has started later."""
        placements = self.bookings.placements
        while placements[part, index].limit(LONGEST_WAIT) == placements[part, index].work.start > 0:
            index += 1
        return self.instance.machines[placements[part, index].step.machine].name

    def _described(self, part: int, wait: Wait) -> LongestWait:
        bookings = self.bookings
        parts = self.instance.parts
        place = part, wait.position
        chain = bookings.machines[bookings.timetable.steps[part][wait.position].machine]
        skill = resource = None
        if wait.cause == "resource":
            number = bookings.crew(place)[wait.awaited]
            chain = bookings.resources[number]
            skill = bookings.skills(place)[wait.awaited]
            resource = self.instance.resources[number].name
        is_queued = wait.cause in ("queue", "setup", "resource")
        count, ahead = chain.ahead_of(place, wait.start, MOST_AHEAD) if is_queued else (0, [])
        return LongestWait(
            cause=wait.cause,
            step=parts[part].label(wait.position),
            machine=self._machine(part, wait),
            start=self._in_units(wait.start),
            end=self._in_units(wait.end),
            component=parts[wait.awaited].name if wait.cause == "component" else None,
            skill=skill,
            resource=resource,
            operations_ahead=count,
            behind={parts[other].name: self._in_units(time) for other, time in ahead},
            material=None if wait.material is None else self.instance.materials[wait.material].name,
        )

    def _machine(self, part: int, wait: Wait) -> str:
        return self.instance.machines[self.bookings.timetable.steps[part][wait.position].machine].name

    def _spending(self, part: int) -> Spending:
        if part not in self._spendings:
            self._spendings[part] = Spending(self.bookings, part, self.completions[part], self._has_one_priority_order)
        return self._spendings[part]

    def _in_units(self, ticks: Any) -> Number:
        return unscaled(ticks, self.ticks.time_scale)

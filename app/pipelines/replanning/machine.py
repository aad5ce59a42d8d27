"""One machine during a replay: when it is free, what it is set up for, and the facts that are still to come."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from cellsched.instances.setups import setup_time
from cellsched.instances.work import Work
from cellsched.instances.working_hours import WorkingHours, finish
from cellsched.model.floor.facts import Fact, Key

Rules = dict[tuple[str | None, str | None], int]


class FamilyMark(NamedTuple):
    """What leaves a machine set up for a family. With no key it is not in the shop, but has surely happened."""

    key: Key | None
    family: str | None


class Slot(NamedTuple):
    setup_start: int
    start: int
    end: int
    freed: tuple[int, ...] = ()  # when it lets go of each resource


Worker = Callable[[int], Work]  # an operation's times, from the earliest start that its machine allows


class MachineReplay:
    def __init__(
        self, hours: WorkingHours | None, setups: Rules, family: str | None, is_unlimited: bool = False
    ) -> None:
        self.is_unlimited = is_unlimited
        self.hours = hours
        self.setups = setups
        self.free = 0
        self.facts: deque[tuple[Fact, str]] = deque()  # by their starts, each with its family
        self.passed: set[Key] = set()  # facts
        self.given_family = self.first_family = family
        self.visits: list[FamilyMark] = []
        self.last_key: Key | None = None

    @property
    def family(self) -> str | None:
        return self.visits[-1].family if self.visits else self.first_family

    def add(self, visit: FamilyMark, end: int = 0) -> None:
        if self.is_unlimited:
            return
        self.visits.append(visit)
        self.last_key = visit.key or self.last_key
        self.free = max(self.free, end)

    def pass_facts(self, up_to: Key | None = None) -> None:
        while self.facts and up_to not in self.passed:
            self._pass_fact()

    def _pass_fact(self) -> None:
        fact, family = self.facts.popleft()
        self.passed.add(fact.key)
        self.add(FamilyMark(fact.key, family), fact.end)

    def first_slot(self, family: str, work: Worker, arrival: int, setup_from: int, now: int) -> Slot:
        """It lies before the next fact only if it begins before now, and leaves room for that fact's setup."""
        while True:
            slot = self._next_slot(family, work, arrival, setup_from)
            if not self.facts:
                return slot
            fact, next_family = self.facts[0]
            if slot.setup_start < now and finish(self.hours, slot.end, self._setup(family, next_family)) <= fact.start:
                return slot
            self._pass_fact()

    def _setup(self, before: str | None, after: str) -> int:
        return setup_time(self.setups, before, after)  # type: ignore[arg-type]

    def _next_slot(self, family: str, work: Worker, arrival: int, setup_from: int) -> Slot:
        """Its setup is as late as it can be."""
        hours = self.hours
        setup = self._setup(self.family, family)
        start, end, freed = work(max(arrival, finish(hours, max(self.free, setup_from), setup)))
        setup_start = hours.start_at(hours.worked_by(start) - setup) if hours else start - setup
        return Slot(setup_start, start, end, freed)

    def alone(self, time: int) -> Worker:
        """For an operation that needs nothing but the machine."""

        def work(earliest: int) -> Work:
            start = self.hours.next_working(earliest) if self.hours else earliest
            return Work(start, finish(self.hours, start, time))

        return work

    def hidden_families(self, is_fixed: Callable[[Key], bool]) -> dict[Key | None, str]:
        """What it was set up for before each fixed operation, and under None after all, where fixed work hides that."""
        hidden: dict[Key | None, str] = {}
        shown = self.given_family
        true = self.first_family
        for key, family in self.visits:
            if key is None:
                true = family
            elif is_fixed(key):
                hidden |= {key: true} if true and true != shown else {}
                shown = true = family
        hidden |= {None: true} if true and true != shown else {}
        return hidden if self.setups else {}

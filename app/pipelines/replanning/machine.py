"""A machine during a replay. It remembers what it has been set up for, as fixed work does not always show that."""

from collections.abc import Callable

from cellsched.instances.ticks import Place
from cellsched.model.floor.timelines import Timeline


class MachineReplay(Timeline):
    def __init__(self, machine: Timeline) -> None:
        super().__init__(machine.hours, machine.free, machine.setups, machine.family, machine.is_unlimited)
        self.first_family = machine.family
        self.visits: list[tuple[Place | None, int | None]] = []  # one with no place has surely happened

    def book(self, place: Place | None, until: int, family: int | None = None) -> None:
        super().book(place, until, family)
        if not self.is_unlimited:
            self.visits.append((place, family))

    def hidden_families(self, is_fixed: Callable[[Place], bool]) -> dict[Place | None, int]:
        """What it was set up for before each fixed operation, and under None after all, where fixed work hides that."""
        hidden: dict[Place | None, int] = {}
        shown = true = self.first_family
        for place, family in self.visits:
            if place is None:
                true = family
            elif is_fixed(place):
                if true is not None and true != shown:
                    hidden[place] = true
                shown = true = family
        if true is not None and true != shown:
            hidden[None] = true
        return hidden if self.setups else {}

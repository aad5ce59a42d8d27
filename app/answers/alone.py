"""How soon a part could be complete if no other part had work waiting. Fixed work stays, as it is a fact."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from cellsched.answers.soonest_crew import CrewChooser
from cellsched.instances.setups import setup_time
from cellsched.instances.ticks import Ticks
from cellsched.instances.work import Work
from cellsched.instances.working_hours import finish
from cellsched.model.floor.placing import Placement
from cellsched.model.floor.rules import AfterFixedWork, after_fixed_work
from cellsched.model.floor.timetable import floor_of


class Passage(NamedTuple):
    """One way for a part through the operations that are not fixed, or through the first of them."""

    cell: int
    clock: int
    placements: tuple[Placement, ...] = ()
    set_up: Mapping[int, int] = {}  # by machine: when it is ready for a further step of the same part
    is_bound: bool = False  # a step had too many crews to try, so its clock is only a lower bound


class EmptyShop:
    """The shop after its fixed work."""

    def __init__(self, ticks: Ticks, state: AfterFixedWork | None = None) -> None:
        self.ticks = ticks
        self.floor = floor_of(ticks)
        self.state = state or after_fixed_work(ticks)
        self._crews = CrewChooser(self.floor, self.state.resource_free)
        self._passages: dict[int, Passage] = {}
        self._with_components: dict[int, int] = {}
        self._bounded: set[int] = set()

    def completion(self, part: int) -> int:
        """Its components have no work waiting either."""
        if part not in self._passages:
            begun = {
                component: self.state.ready[component]
                for component in self.components(part)
                if self.floor.fixed[component]
            }
            self._passages[part] = self.quickest(part, begun, may_bound=True)
        return self._passages[part].clock

    def completion_with_components(self, part: int) -> int:
        """If each of its components, and theirs, had the shop to itself too."""
        for member in self.with_components(part):
            if member not in self._with_components:
                self.completion(member)
                components = self.components(member)
                passage = (
                    self.quickest(member, self._with_components, may_bound=True)
                    if components
                    else self._passages[member]
                )
                self._with_components[member] = passage.clock
                if passage.is_bound or self._passages[member].is_bound or self._bounded.intersection(components):
                    self._bounded.add(member)
        return self._with_components[part]

    def has_only_bounds(self, part: int) -> bool:
        """Whether those two completions may be too early."""
        self.completion_with_components(part)
        return part in self._bounded

    def components(self, part: int) -> list[int]:
        return [
            component
            for index in range(len(self.ticks.routes[part]))
            for component in self.floor.after.get((part, index), ())
        ]

    def with_components(self, part: int) -> list[int]:
        """The part and all that go into it, each after its own components."""
        found = {part}
        waiting = [part]
        while waiting:
            new = set(self.components(waiting.pop())) - found
            found |= new
            waiting += new
        return [part] if len(found) == 1 else [member for member in self.floor.assembly_order if member in found]

    def quickest(self, part: int, completions: Mapping[int, int], may_bound: bool = False) -> Passage:
        """Of all cells, options and crews. A component that is not in `completions` is not waited for.

        Where crews are too many to try, it takes a good one; or if it `may_bound`, an end that none can beat.
        """
        passages = [self._quickest_in(part, cell, completions, may_bound) for cell in self._cells(part)]
        return min(passages, key=lambda passage: (passage.clock, passage.is_bound, _moves(passage)))

    def _cells(self, part: int) -> list[int]:
        """Those of its machines, and the best of the others."""
        allowed = self.ticks.cells_for(part)
        homes = {step.home for options in self.floor.options[part] for step in options}
        others = [cell for cell in allowed if cell not in homes]
        return [cell for cell in allowed if cell in homes] + sorted(others, key=self.ticks.move[part].__getitem__)[:1]

    def _quickest_in(self, part: int, cell: int, completions: Mapping[int, int], may_bound: bool) -> Passage:
        """A sooner end is never worse, unless its machine must be set up again for a later step."""
        route = self.floor.options[part]
        passages = [Passage(cell, self.state.ready[part])]
        for index in range(len(self.floor.fixed[part]), len(route)):
            revisited = {step.machine for options in route[index + 1 :] for step in options}
            longer = [
                new
                for passage in passages
                for new in self._continued(part, index, passage, completions, revisited, may_bound)
            ]
            passages = []
            for passage in sorted(longer, key=lambda passage: (passage.clock, passage.is_bound)):
                if not any(_is_as_ready(kept, passage) for kept in passages):
                    passages.append(passage)
        return passages[0]

    def _continued(
        self,
        part: int,
        index: int,
        passage: Passage,
        completions: Mapping[int, int],
        revisited: set[int],
        may_bound: bool,
    ) -> Iterator[Passage]:
        floor = self.floor
        place = part, index
        family = floor.family[part]
        awaited = [floor.now, floor.releases.get(place, 0)]
        awaited += [completions.get(component, 0) for component in floor.after.get(place, ())]
        for step in floor.options[part][index]:
            machine = step.machine
            arrival = passage.clock + floor.lags.get(place, 0) + self.ticks.lag(part, passage.cell, step)
            set_up = passage.set_up.get(machine, self._first_set_up(machine, family)) if step.time else arrival
            if (soonest := self._crews.soonest(step, max(arrival, set_up, *awaited))) is None:
                continue
            is_bound = may_bound and not soonest.is_exact
            if placement := Placement(step, (), Work(soonest.bound, soonest.bound)) if is_bound else soonest.placement:
                end = placement.work.end
                again = {machine: time for machine, time in passage.set_up.items() if machine in revisited}
                if step.time and machine in revisited and (setup := setup_time(floor.setups[machine], family, family)):
                    again[machine] = finish(floor.hours[machine], end, setup)
                yield Passage(passage.cell, end, (*passage.placements, placement), again, is_bound or passage.is_bound)

    def _first_set_up(self, machine: int, family: int) -> int:
        setup = setup_time(self.floor.setups[machine], self.state.family[machine], family)
        return finish(self.floor.hours[machine], self.state.free[machine], setup)


def _is_as_ready(first: Passage, second: Passage) -> bool:
    """Whether no machine is ready later for the first."""
    return all(time <= max(second.clock, second.set_up.get(machine, 0)) for machine, time in first.set_up.items())


def _moves(passage: Passage) -> int:
    return sum(placement.step.home != passage.cell for placement in passage.placements)

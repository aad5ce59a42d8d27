"""How soon a part could be complete if no other part had work waiting. Fixed work stays, as it is a fact."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from cellsched.answers.soonest_crew import CrewChooser
from cellsched.answers.whole_part import WholePart
from cellsched.instances.ticks import Place, Step, Ticks
from cellsched.instances.work import Work
from cellsched.instances.working_hours import finish
from cellsched.model.floor.links import links_into
from cellsched.model.floor.placement import Placement, for_step, last_of
from cellsched.model.floor.placing import Placing
from cellsched.model.floor.rules import AfterFixedWork, after_fixed_work
from cellsched.model.floor.timetable import floor_of
from cellsched.model.floor.windows import cells_worth_trying


class Passage(NamedTuple):
    """One way for a part through the operations that are not fixed, or through the first of them."""

    cell: int
    clock: int
    placements: tuple[Placement, ...] = ()
    visits: Mapping[int, tuple[int, int]] = {}  # its last end and family on each machine with setups that it revisits
    is_bound: bool = False  # it had too many crews or options to try, so its clock is only a lower bound
    head_start: int = 0  # of its first container, at the most


class EmptyShop:
    """The shop after its fixed work."""

    def __init__(self, ticks: Ticks, state: AfterFixedWork | None = None) -> None:
        self.ticks = ticks
        self.floor = floor_of(ticks)
        self.state = state or after_fixed_work(ticks)
        self._placing = Placing(ticks, self.state)
        self._crews = CrewChooser(self._placing)
        self._whole_part = WholePart(Placing(ticks, self.state, keeps_journal=True))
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
        places = ((part, index) for index in range(len(self.ticks.routes[part])))
        return [source[0] for place in places for _, source, _ in links_into(self.floor, place)[1:] if source]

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
        for component in self.components(part):
            self._placing.clock[component] = completions.get(component, 0)
        passages = [self._quickest_in(part, cell, may_bound) for cell in cells_worth_trying(self.ticks, part)]
        best = min(passages, key=lambda passage: (passage.clock, passage.is_bound, _moves(passage)))
        if best.is_bound or not (self.floor.has_plant_rules and best.placements):
            return best
        cell, placements, is_least = self._whole_part.quickest(part, self._placing.clock, best.cell, best.placements)
        return (
            Passage(cell, placements[-1].work.end, placements)
            if is_least or not may_bound
            else best._replace(is_bound=True)
        )

    def _quickest_in(self, part: int, cell: int, may_bound: bool) -> Passage:
        """A sooner end is never worse, unless its machine must be set up again for a later step.

        It leaves out longest waits, and each step gets the soonest first container that any option could give it.
        """
        route = self.floor.options[part]
        passages = [Passage(cell, self.state.ready[part], head_start=self.state.head_starts.get(part, 0))]
        for index in range(len(self.floor.fixed[part]), len(route)):
            later = [step for options in route[index + 1 :] for step in options if self.floor.setups[step.machine]]
            revisited = {step.machine for step in later}
            longer = [
                new for passage in passages for new in self._continued((part, index), passage, revisited, may_bound)
            ]
            passages = []
            first_out = min(passage.clock - passage.head_start for passage in longer)
            for passage in sorted(longer, key=lambda passage: (passage.clock, passage.is_bound)):
                if not any(self._is_as_ready(later, kept, passage) for kept in passages):
                    passages.append(passage._replace(head_start=passage.clock - first_out))
        return passages[0]

    def _continued(self, place: Place, passage: Passage, revisited: set[int], may_bound: bool) -> Iterator[Passage]:
        placing = self._placing
        part, index = place
        placing.clock[part] = passage.clock
        placing.head_starts[part] = passage.head_start
        for step in self.floor.options[part][index]:
            machine = placing.machines[step.machine]
            machine.free, machine.family = self._left_by(passage, step.machine)
            arrivals = placing.arrivals(place, self.ticks.lag(part, passage.cell, step))
            if (soonest := self._crews.soonest(arrivals, step)) is None:
                continue
            is_bound = may_bound and not soonest.is_exact
            if placement := Placement(step, (), Work(soonest.bound, soonest.bound)) if is_bound else soonest.placement:
                end = placement.work.end
                visits = {number: visit for number, visit in passage.visits.items() if number in revisited}
                if step.time and step.machine in revisited:
                    visits[step.machine] = end, step.family
                placements = *passage.placements, placement
                first = step.handling.first
                start = max(machine.free, last_of(for_step(arrivals, step)))
                ahead = end - finish(machine.hours, start, first) if first else 0
                yield Passage(passage.cell, end, placements, visits, is_bound or passage.is_bound, ahead)

    def _left_by(self, passage: Passage, machine: int) -> tuple[int, int | None]:
        """When the machine is free, and what it is then set up for."""
        return passage.visits.get(machine, (self.state.free[machine], self.state.family[machine]))

    def _is_as_ready(self, later: list[Step], first: Passage, second: Passage) -> bool:
        """Whether the first would wait no longer for the setup of any later step."""

        def set_up(passage: Passage, step: Step) -> int:
            machine = self._placing.machines[step.machine]
            free, family = self._left_by(passage, step.machine)
            return finish(machine.hours, free, machine.setup(family, step.family))

        visited = (step for step in later if step.machine in first.visits or step.machine in second.visits)
        return all(set_up(first, step) <= max(second.clock, set_up(second, step)) for step in visited)


def _moves(passage: Passage) -> int:
    return sum(placement.step.home != passage.cell for placement in passage.placements)

"""The replay: the old timetable, followed on the shop as it is now, tells which operations have begun.

Each old operation keeps its machine, its resources and its place in their orders. It starts at the first instant that
the rules allow, from its old start on. One whose part is *gone* from the shop is followed too, until now, as it may
have changed a setup. The replay has no foresight, so it holds nothing back for a longest wait.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from itertools import accumulate, groupby
from typing import NamedTuple

from cellsched.instances.errors import InputError, shown
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.members import Machine, Part
from cellsched.instances.operations import WAITING, Operation, Option
from cellsched.instances.ticks import AS_USUAL, Handling, Place, Step, TickNeed, Ticks
from cellsched.instances.values import Number, exactly_scaled, unscaled
from cellsched.instances.work import Work
from cellsched.instances.working_hours import finish
from cellsched.model.floor.facts import Key
from cellsched.model.floor.following import before_all_work, facts_in_order
from cellsched.model.floor.links import ROUTE, is_free, with_sources_first
from cellsched.model.floor.placement import HELD, LOAD, Limit, Placement, last_of
from cellsched.model.floor.rules import after_fixed_work
from cellsched.model.floor.schedule import skills_at
from cellsched.model.floor.timetable import floor_of
from cellsched.model.schedule import Schedule, TimedOperation
from cellsched.pipelines.replanning.begun_steps import as_surely_held, begun_by, fact_of, is_between_stints
from cellsched.pipelines.replanning.handing_over import with_open_rests
from cellsched.pipelines.replanning.machine import MachineReplay
from cellsched.pipelines.replanning.old_crews import OldCrews
from cellsched.pipelines.replanning.old_plant import mates_in, stock_since, with_loads_together
from cellsched.results.run_records import Replanned


class Replayed(NamedTuple):
    old: TimedOperation
    placement: Placement
    option: Option | None  # its needs name its resources. None if the route no longer allows its machine


class Replay:
    """`shop` is as of now. `memory` is what the old result says of its own replay, if it had one."""

    def __init__(self, shop: Instance, old: Schedule, memory: Replanned | None, statuses: Mapping[Key, str]) -> None:
        self.shop = shop
        self.old = old
        self.memory = memory
        self.statuses = statuses
        self.ticks = ticks_of(shop)
        self.now = floor_of(self.ticks).now
        self.parts = {part.name: part for part in shop.parts}
        self.old_parts = {part.name: part for part in old.instance.parts}
        self.old_cells = {part.name: part.cell for part in old.parts}
        self.old_last_families = self._old_last_families()
        self.homes = {machine.name: machine.cell for machine in shop.machines}
        names = dict.fromkeys(machine.name for machine in (*shop.machines, *old.instance.machines))
        self.machine_numbers = {name: number for number, name in enumerate(names)}
        self.families = {name: number for number, name in enumerate(floor_of(self.ticks).family_names)}
        self.crews = OldCrews(shop, old.instance)
        self.old_crews = OldCrews(old.instance, old.instance)
        self.placing = before_all_work(_with_machines(self.ticks, len(names)))
        self.machines = dict(zip(names, map(MachineReplay, self.placing.machines), strict=True))
        self.placing.machines = list(self.machines.values())
        self.placing.stock = stock_since(shop, old, self.crews)
        self.mates = mates_in(old)
        facts = dict(facts_in_order(self.ticks))
        for place, fact in facts.items():
            self.placing.reserve(place, as_surely_held(shop, place, fact))
        state = after_fixed_work(self.ticks)
        self.placing.clock = state.ready
        self.placing.head_starts.update(state.head_starts)
        self.gone_clocks: dict[str, int] = {}
        self.replayed: dict[Key, Replayed] = {}
        self._placements: dict[Place, Placement] = {}
        self.broken_off: list[TimedOperation] = []  # of gone parts, which were under way at now
        self._never_reached: set[str] = set()  # gone parts that have come to a step which had not begun
        self._were_fixed = {self.crews.place(step) for step in old.operations if self._old_step(step).fixed is not None}
        self._run()
        begun = set(map(self._key, begun_by(floor_of(self.ticks), self._placements, facts)))
        self.begun = {key: work for key, work in self.replayed.items() if key in begun}

    def _exactly(self, time: Number) -> int:
        return exactly_scaled(time, self.ticks.time_scale)

    def _old_last_families(self) -> dict[str, str]:
        """A result that remembers no `families_before` has a gone part's family in place of the machine's first one."""
        machines = self.old.instance.machines
        if not self.memory or self.memory.families_before is not None:
            return {machine.name: machine.last_family for machine in machines if machine.last_family}
        given = {machine.name: machine.family for machine in self.shop.machines}
        return {
            machine.name: machine.family
            for machine in machines
            if machine.family and machine.family != given.get(machine.name)
        }

    def _family(self, name: str) -> int:
        """A gone part may have one that the shop no longer names."""
        return self.families.setdefault(name, len(self.families))

    def _family_of(self, old: TimedOperation, part: Part) -> int:
        return self._family(part.family_at(self._step(old) or self._old_step(old)))

    def _step(self, old: TimedOperation) -> Operation | None:
        """In the shop as it is now."""
        place = self.crews.place(old)
        return next(iter(self.shop.parts[place[0]].route[place[1] :]), None) if place else None

    def _key(self, place: Place) -> Key:
        return self.shop.parts[place[0]].name, place[1]

    def _old_step(self, old: TimedOperation) -> Operation:
        return self.old_parts[old.part].route[old.step - 1]

    def _in_old_order(self) -> list[TimedOperation]:
        ranked = []
        for _, group in groupby(self.old.operations, lambda operation: operation.part):
            route = list(group)
            starts = accumulate((step.start for step in route), max)
            ranked += [
                (start, self._old_step(operation).fixed is None, operation.step, operation)
                for start, operation in zip(starts, route, strict=True)
            ]
        in_order = self._with_components_first([operation for *_, operation in sorted(ranked)])
        return with_loads_together(in_order, self.old.loads, self._old_time)

    def _with_components_first(self, operations: list[TimedOperation]) -> list[TimedOperation]:
        """A component's last step may take no time, and so start just as its assembly does."""
        floor = ticks_of(self.old.instance).floor
        if floor is None or not floor.after:
            return operations
        numbers = self.old_crews.numbers
        free = {
            (numbers[operation.part], operation.step - 1): operation
            for operation in operations
            if self._old_step(operation).fixed is None
        }
        in_order = map(free.__getitem__, with_sources_first(floor, list(free)))
        return [next(in_order) if self._old_step(operation).fixed is None else operation for operation in operations]

    def _run(self) -> None:
        """The old result knows what each machine was set up for, also where its own fixed work does not show it."""
        operations = self._in_old_order()
        remembered = (self.memory and self.memory.families_before) or ()
        families_before = {(part, step): family for part, step, family in remembered}
        last_families = self.old_last_families
        fixed_to_come = Counter(
            operation.machine for operation in operations if self._old_step(operation).fixed is not None
        )
        for name in [name for name in last_families if not fixed_to_come[name]]:
            self.machines[name].book(None, 0, self._family(last_families[name]))
        last_start = self._last_begun_start()
        for old in operations:
            if self._old_step(old).fixed is None and old.start > last_start and not self.placing.floor.setup_needs:
                continue
            machine = self.machines[old.machine]
            if family := families_before.get((old.part, old.step)):
                machine.book(None, 0, self._family(family))
            self._follow(old, machine)
            if self._old_step(old).fixed is not None:
                fixed_to_come[old.machine] -= 1
                if old.machine in last_families and not fixed_to_come[old.machine] and not self._has_news(machine):
                    machine.book(None, 0, self._family(last_families[old.machine]))
        for machine in self.machines.values():
            while machine.reserved:
                machine.pass_reserved()

    def _last_begun_start(self) -> Number:
        """No operation that starts later has begun, not even its setup. So the replay need not follow it."""
        ends_of_setups = (
            finish(machine.hours, self.now, max(machine.setups.values()) + 1)
            for machine in self.machines.values()
            if machine.setups
        )
        return unscaled(max(ends_of_setups, default=self.now) + 1, self.ticks.time_scale)

    def _has_news(self, machine: MachineReplay) -> bool:
        """Whether it has passed a fact that the old timetable did not have."""
        facts = (place for place, _ in machine.visits if place and not is_free(self.placing.floor, place))
        return not self._were_fixed.issuperset(facts)

    def _follow(self, old: TimedOperation, machine: MachineReplay) -> None:
        place = self.crews.place(old)
        step = self._step(old)
        if place is None or (step and step.fixed is not None and not step.time):
            self._follow_gone(old, machine)  # one that is done with no times given is taken to have kept its own
        elif step and step.fixed is not None:
            if step.machine == old.machine:
                machine.pass_reserved(up_to=place)
            for resource in self.placing.floor.fixed_crews.get(place, ()):
                self.placing.resources[resource].pass_reserved(up_to=place)
        else:
            self._follow_waiting(old, place, step)

    def _old_time(self, old: TimedOperation) -> Number:
        return (self.old_crews.option(old) or self._old_step(old)).time

    def _not_before(self, old: TimedOperation) -> int:
        """For its setup too."""
        if (place := self.crews.place(old)) and self.statuses.get(self._key(place)) == WAITING:
            return self.now
        return 0 if self._old_step(old).fixed is not None else min(self._exactly(self.old.instance.now), self.now)

    def _placement(
        self, old: TimedOperation, part: Part, option: Option, arrivals: list[Limit], not_before: int
    ) -> Placement:
        """It lies before a fact of its machine or its crew only if it begins before now, and does not delay that.

        One whose crew can no longer end it has not begun. The search gives it another.
        """
        placing = self.placing
        placing.now = not_before
        time = self._exactly(option.time)
        crew = tuple(self.crews.resources[need.skill] for need in option.needs if time)
        times = (time if need.time is None else min(time, self._exactly(need.time)) for need in option.needs)
        needs = tuple(map(partial(TickNeed, len(placing.floor.pools) - 1), times, crew))
        wishes = self.crews.wishes(old)
        if crew and placing.fills_gaps and (fitting := self.crews.fitting_step(old)):
            needs = fitting.needs
        step = Step(self.machine_numbers[old.machine], time, None, needs, self._family_of(old, part))
        step = step._replace(handling=self._handling(old, step))
        arrivals = [*arrivals, Limit(self._exactly(old.start), HELD)]
        while True:
            if (placement := placing.after(arrivals, step, crew, wishes)) is None:
                limits = arrivals + placing.limits(step, crew)[0]
                far = max(last_of(limits), self.now) + self.ticks.horizon
                placement = Placement(step, crew, Work(far, far, (far,) * len(crew)), limits=limits)
            if placing.gives_way(placement):
                continue
            with_facts = [timeline for timeline, *_ in placing.held_by(placement) if timeline.reserved]
            if not with_facts or placement.setup_start < self.now:
                return placement
            with_facts[0].pass_reserved()

    def _handling(self, old: TimedOperation, step: Step) -> Handling:
        """That of the option which it has. A step that has changed, or has gone, is handled as usual."""
        floor = self.placing.floor
        place = self.crews.place(old)
        options = floor.options[place[0]][place[1]] if place and self._step(old) and is_free(floor, place) else ()
        alike = (option.handling for option in options if option[:2] == step[:2])
        return next(alike, AS_USUAL)

    def _load_is_there_at(self, old: TimedOperation) -> list[Limit]:
        """A load waits for its other members, as far as the replay has come to the steps before them."""
        limits = []
        for mate in self.mates.get((old.part, old.step), ()):
            place = self.crews.place(mate)
            if place and self._step(mate) and is_free(self.placing.floor, place):
                limits.append(Limit(last_of(self.placing.arrivals(place, self._move(mate))), LOAD))
        return limits

    def _move(self, old: TimedOperation) -> int:
        part = self.parts[old.part]
        cell = part.cell or self.old_cells[part.name]
        return 0 if self.homes.get(old.machine, cell) == cell else self._exactly(part.move_time_in(cell))

    def _follow_waiting(self, old: TimedOperation, place: Place, step: Operation | None) -> None:
        """One that waits for a step or a component to which the replay has not come cannot have begun."""
        part = self.parts[old.part]
        option = self.crews.option(old) if step else None
        arrivals = self.placing.arrivals(place, self._move(old)) + self._load_is_there_at(old)
        sources = (limit.awaited for limit in arrivals if limit.awaited and limit.awaited[1] >= 0)
        not_before = self._not_before(old) if all(source in self.placing.placed for source in sources) else self.now
        placement = self._placement(old, part, option or Option(old.machine, self._old_time(old)), arrivals, not_before)
        self.placing.place(place, placement)
        self._placements[place] = placement
        self.replayed[self._key(place)] = Replayed(old, placement, option)

    def _follow_gone(self, old: TimedOperation, machine: MachineReplay) -> None:
        """Work that was fixed in the old timetable is taken at its old times, as it may have broken any rule."""
        part = self.parts.get(old.part) or self.old_parts[old.part]
        is_gone = old.part not in self.parts
        time = self._old_time(old)
        if self._old_step(old).fixed is not None:
            begin, end = self._exactly(old.start), self._exactly(old.end)
        else:
            arrival = Limit(self.gone_clocks.get(old.part, 0), ROUTE)
            placement = self._placement(old, part, Option(old.machine, time), [arrival], self._not_before(old))
            begin, end = placement.setup_start, placement.work.end
        if old.part in self._never_reached or begin >= self.now:
            self._never_reached.add(old.part)
            return
        if is_gone:
            self.gone_clocks[old.part] = end
            self.broken_off += [old] * (end > self.now)
        if time and not self._has_mate_to_book(old):
            machine.book(None, min(end, self.now), self._family_of(old, part))

    def _has_mate_to_book(self, old: TimedOperation) -> bool:
        """Whether its load has a member that the shop still lists as waiting, and that so stands for the load."""
        steps = map(self._step, self.mates.get((old.part, old.step), ()))
        return any(step and step.fixed is None for step in steps)

    def instance(self) -> Instance:
        """The shop with the begun work fixed, each begun part pinned to its cell, and each machine's true family."""
        for work in (work for work in self.begun.values() if work.option is None):
            raise self._cannot_be_kept(work.old)
        machines = list(map(self._with_true_family, self.shop.machines))
        shop = replace(self.shop, machines=machines, parts=list(map(self._with_begun_work, self.shop.parts)))
        standing = {key for key, work in self.begun.items() if is_between_stints(work.placement, self.now)}
        return with_open_rests(shop, self._skills() if self.placing.floor.handover else {}, standing)

    def _skills(self) -> dict[Key, list[str]]:
        """Of the needs of each old operation. A fixed step names only resources."""
        skills = {}
        for old in self.old.operations:
            if (place := self.crews.place(old)) and (step := self._step(old)):
                fitting = step.fixed is None and self._key(place) in self.begun and self.crews.fitting_step(old)
                in_old_plan = [stints[0].skill for stints in old.stints]
                skills[self._key(place)] = skills_at(self.shop, place, fitting) if fitting else in_old_plan
        return skills

    def _with_begun_work(self, part: Part) -> Part:
        route = [
            fact_of(self.shop, step, work.option, work.placement)
            if (work := self.begun.get((part.name, index))) and work.option
            else step
            for index, step in enumerate(part.route)
        ]
        if route[0].fixed is None and not route[0].begun:
            return part
        old_cell = self.old_cells.get(part.name)
        has_choice = len(self.shop.cells) > 1 and old_cell in self.shop.cells
        return replace(part, route=route, cell=part.cell or (old_cell if has_choice else None))

    def _cannot_be_kept(self, old: TimedOperation) -> InputError:
        options = step.options if (step := self._step(old)) else ()
        described = " or ".join(f"{time} on {shown(machine)}" for machine, time in options) or "nothing"
        return InputError(
            f"part {old.part!r} has begun step {old.label}, for {self._old_time(old)} on {old.machine!r}, but its "
            f"route now has {described} there; restore that step, report what happened to it, or rename the part"
        )

    def _hidden_families(self, name: str) -> dict[Key | None, str | None]:
        names = list(self.families)
        hidden = self.machines[name].hidden_families(
            lambda place: not is_free(self.placing.floor, place) or self._key(place) in self.begun
        )
        return {place and self._key(place): names[family] for place, family in hidden.items()}

    @cached_property
    def _set_up_ahead(self) -> dict[str, str | None]:
        """The family of each machine whose setup is done, for an operation that does not count as begun."""
        names = list(self.families)
        return {
            old.machine: names[placement.step.family]
            for key, (old, placement, _) in self.replayed.items()
            if key not in self.begun and (span := placement.setup_span) and span[1] <= self.now
        }

    def _with_true_family(self, machine: Machine) -> Machine:
        """A last family that the old timetable was already given is no news, and what has run since overrides it."""
        remembered = (self.memory and self.memory.last_families) or {}
        known = remembered.get(machine.name), self.old_last_families.get(machine.name)
        if machine.last_family not in (None, *known):
            return machine
        set_up_for = self._set_up_ahead.get(machine.name)
        return replace(machine, last_family=set_up_for or self._hidden_families(machine.name).get(None))

    def families_before(self) -> Iterator[tuple[str, int, str]]:
        """For the next replay: a part, a step, and what its machine was set up for, where the fixed work hides that."""
        for name in self.homes:
            yield from (
                (key[0], key[1] + 1, family) for key, family in self._hidden_families(name).items() if key and family
            )


def _with_machines(ticks: Ticks, count: int) -> Ticks:
    """Those that only the old shop has work round the clock, with no setups. A last pool is empty."""
    floor = floor_of(ticks)
    gone = count - ticks.machine_count
    floor = replace(
        floor,
        hours=floor.hours + (None,) * gone,
        setups=floor.setups + ({},) * gone,
        first_family=floor.first_family + (None,) * gone,
        pools=(*floor.pools, ()),
    )
    return replace(ticks, machine_count=count, floor=floor)

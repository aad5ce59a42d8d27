"""The replay: the old timetable, followed on the shop as it is now, tells which operations have begun.

Each old operation keeps its machine, its resources and its place in their orders. It starts at the first instant that
the rules allow, from its old start on. One whose part is *gone* from the shop is followed too, until now, as it may
have changed a setup.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import accumulate, groupby
from typing import NamedTuple

from cellsched.instances.errors import InputError, shown
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.members import Machine, Part
from cellsched.instances.operations import WAITING, Operation, Option
from cellsched.instances.values import Number, exactly_scaled, unscaled
from cellsched.instances.work import Work, work_in_phases
from cellsched.model.floor.facts import Key, facts_of
from cellsched.model.floor.placing import with_components_first
from cellsched.model.floor.rules import after_fixed_work
from cellsched.model.floor.timetable import floor_of
from cellsched.model.schedule import Schedule, TimedOperation
from cellsched.pipelines.replanning.machine import FamilyMark, MachineReplay, Rules, Slot, Worker
from cellsched.pipelines.replanning.resource import OldCrews, resource_replays
from cellsched.results.run_records import Replanned


class Replayed(NamedTuple):
    old: TimedOperation
    slot: Slot
    option: Option | None  # its needs name its resources. None if the route no longer allows its machine
    awaited: list[Key | None]  # the operations directly before it: on its machine, its resources and in its components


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
        self.machines = self._machines()
        self.machine_numbers = {machine.name: number for number, machine in enumerate(shop.machines)}
        self.resources = resource_replays(shop)
        self.crews = OldCrews(shop)
        self.old_crews = OldCrews(old.instance)
        self.clocks = dict(zip(self.parts, after_fixed_work(self.ticks).ready, strict=True))
        self.replayed: dict[Key, Replayed] = {}
        self.broken_off: list[TimedOperation] = []  # of gone parts, which were under way at now
        self._never_reached: set[str] = set()  # gone parts that have come to a step which had not begun
        self._run()
        self.begun = self._begun()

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

    def _machines(self) -> dict[str, MachineReplay]:
        rules: dict[int, Rules] = {}  # machines may share them
        machines = {machine.name: MachineReplay(None, {}, None) for machine in self.old.instance.machines}
        for machine, hours in zip(self.shop.machines, floor_of(self.ticks).hours, strict=True):
            if id(machine.setups) not in rules:
                rules[id(machine.setups)] = {rule.families: self._exactly(rule.time) for rule in machine.setups}
            own_rules = {} if machine.unlimited else rules[id(machine.setups)]
            machines[machine.name] = MachineReplay(hours, own_rules, machine.family, machine.unlimited)
        for fact in facts_of(self.shop):
            if fact.operation.time and not machines[fact.operation.machine].is_unlimited:
                machines[fact.operation.machine].facts.append((fact, self.parts[fact.part].family or fact.part))
        return machines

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
        return self._with_components_first([operation for *_, operation in sorted(ranked)])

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
        in_order = map(free.__getitem__, with_components_first(floor, list(free)))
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
            self.machines[name].add(FamilyMark(None, last_families[name]))
        for old in operations:
            machine = self.machines[old.machine]
            if family := families_before.get((old.part, old.step)):
                machine.add(FamilyMark(None, family))
            self._follow(old, machine)
            if self._old_step(old).fixed is not None:
                fixed_to_come[old.machine] -= 1
                if old.machine in last_families and not fixed_to_come[old.machine] and not self._has_news(machine):
                    machine.add(FamilyMark(None, last_families[old.machine]))
        for machine in self.machines.values():
            machine.pass_facts()

    def _has_news(self, machine: MachineReplay) -> bool:
        """Whether it has passed a fact that the old timetable did not have."""
        routes = (
            (self.old_parts[name].route[index:] if name in self.old_parts else ()) for name, index in machine.passed
        )
        return any(not route or route[0].fixed is None for route in routes)

    def _follow(self, old: TimedOperation, machine: MachineReplay) -> None:
        key = old.part, old.step - 1
        part = self.parts.get(old.part)
        step = part.route[key[1]] if part and old.step <= len(part.route) else None
        if part is None or (step and step.fixed is not None and not step.time):
            self._follow_gone(old, machine)  # one that is done with no times given is taken to have kept its own
        elif step and step.fixed is not None:
            if step.machine == old.machine:
                machine.pass_facts(up_to=key)
            for need in step.needs:
                self.resources[need.skill].pass_facts(up_to=key)
        else:
            self._follow_waiting(old, machine, part, step)

    def _old_time(self, old: TimedOperation) -> Number:
        return (self.old_crews.option(old) or self._old_step(old)).time

    def _not_before(self, old: TimedOperation) -> int:
        """For its setup too."""
        if self.statuses.get((old.part, old.step - 1)) == WAITING:
            return self.now
        return 0 if self._old_step(old).fixed is not None else min(self._exactly(self.old.instance.now), self.now)

    def _slot(self, old: TimedOperation, family: str, option: Option, arrival: int, not_before: int) -> Slot:
        """It lies before a resource's next fact only if it begins before now, and is over by then."""
        machine = self.machines[old.machine]
        arrival = max(arrival, not_before, self._exactly(old.start))
        if not option.time:
            return Slot(arrival, arrival, arrival)
        resources = [self.resources[need.skill] for need in option.needs]
        work = self._with_crew(option) if resources else machine.alone(self._exactly(option.time))
        while True:
            earliest = max([arrival, *(resource.free for resource in resources)])
            slot = machine.first_slot(family, work, earliest, not_before, self.now)
            clashes = [
                resource
                for resource, freed in zip(resources, slot.freed, strict=True)
                if resource.facts and (slot.setup_start >= self.now or freed > resource.facts[0].start)
            ]
            if not clashes:
                return slot
            clashes[0].pass_fact()

    def _with_crew(self, option: Option) -> Worker:
        """One whose crew can no longer end it has not begun. The search gives it another."""
        floor = floor_of(self.ticks)
        machine = self.machine_numbers[option.machine]
        time = self._exactly(option.time)
        crew = tuple(self.crews.resources[need.skill] for need in option.needs)
        needed = [time if need.time is None else min(time, self._exactly(need.time)) for need in option.needs]

        def work(earliest: int) -> Work:
            far = max(earliest, self.now) + self.ticks.horizon
            return work_in_phases(floor, machine, time, crew, needed, earliest) or Work(far, far, (far,) * len(crew))

        return work

    def _completion(self, name: str) -> int | None:
        """Of a component. None if it has work that the replay has not come to."""
        route = self.parts[name].route
        return self.clocks[name] if route[-1].fixed is not None or (name, len(route) - 1) in self.replayed else None

    def _follow_waiting(self, old: TimedOperation, machine: MachineReplay, part: Part, step: Operation | None) -> None:
        key = old.part, old.step - 1
        cell = part.cell or self.old_cells[part.name]
        move = 0 if self.homes.get(old.machine, cell) == cell else self._exactly(part.move_time_in(cell))
        family = part.family or part.name
        option = self.crews.option(old) if step else None
        done = option or Option(old.machine, self._old_time(old))
        step = step or Operation(done.machine, done.time)
        completions = list(map(self._completion, step.after))
        arrival = self.clocks[part.name] + move + self._exactly(step.lag)
        arrival = max(arrival, self._exactly(step.release), *(completion or 0 for completion in completions))
        slot = self._slot(old, family, done, arrival, self.now if None in completions else self._not_before(old))
        awaited: list[Key | None] = [(name, len(self.parts[name].route) - 1) for name in step.after]
        self.clocks[part.name] = slot.end
        if done.time:
            resources = [self.resources[need.skill] for need in done.needs]
            awaited += [machine.last_key, *(resource.last_key for resource in resources)]
            machine.add(FamilyMark(key, family), slot.end)
            for resource, freed in zip(resources, slot.freed, strict=True):
                resource.add(key, freed)
        self.replayed[key] = Replayed(old, slot, option, awaited)

    def _follow_gone(self, old: TimedOperation, machine: MachineReplay) -> None:
        """Work that was fixed in the old timetable is taken at its old times, as it may have broken any rule."""
        part = self.parts.get(old.part) or self.old_parts[old.part]
        family = part.family or part.name
        is_gone = old.part not in self.parts
        time = self._old_time(old)
        if self._old_step(old).fixed is not None:
            slot = Slot(self._exactly(old.start), self._exactly(old.start), self._exactly(old.end))
        else:
            arrival = self.clocks.get(old.part, 0) if is_gone else 0
            slot = self._slot(old, family, Option(old.machine, time), arrival, self._not_before(old))
        if old.part in self._never_reached or slot.setup_start >= self.now:
            self._never_reached.add(old.part)
            return
        if is_gone:
            self.clocks[old.part] = slot.end
            self.broken_off += [old] * (slot.end > self.now)
        if time:
            machine.add(FamilyMark(None, family), min(slot.end, self.now))

    def _begun(self) -> dict[Key, Replayed]:
        """Those whose setup or work began before now, with all that must precede them."""
        waiting = [key for key, work in self.replayed.items() if work.slot.setup_start < self.now]
        begun: set[Key | None] = set()
        while waiting:
            if (key := waiting.pop()) in self.replayed and key not in begun:
                begun.add(key)
                waiting += filter(None, ((key[0], key[1] - 1), *self.replayed[key].awaited))
        return {key: work for key, work in self.replayed.items() if key in begun}

    def instance(self) -> Instance:
        """The shop with the begun work fixed, each begun part pinned to its cell, and each machine's true family."""
        machines = list(map(self._with_true_family, self.shop.machines))
        return replace(self.shop, machines=machines, parts=list(map(self._with_begun_work, self.shop.parts)))

    def _with_begun_work(self, part: Part) -> Part:
        route = list(part.route)
        for index in range(len(self.old_parts[part.name].route) if part.name in self.old_parts else 0):
            if work := self.begun.get((part.name, index)):
                if work.option is None:
                    raise self._cannot_be_kept(work.old, part)
                start = unscaled(work.slot.start, self.ticks.time_scale)
                route[index] = route[index].begun(start, work.option)
        if route[0].fixed is None:
            return part
        old_cell = self.old_cells.get(part.name)
        has_choice = len(self.shop.cells) > 1 and old_cell in self.shop.cells
        return replace(part, route=route, cell=part.cell or (old_cell if has_choice else None))

    def _cannot_be_kept(self, old: TimedOperation, part: Part) -> InputError:
        options = (option for step in part.route[old.step - 1 : old.step] for option in step.options)
        described = " or ".join(f"{time} on {shown(machine)}" for machine, time in options) or "nothing"
        return InputError(
            f"part {part.name!r} has begun step {old.step}, for {self._old_time(old)} on {old.machine!r}, but its "
            f"route now has {described} there; restore that step, report what happened to it, or rename the part"
        )

    def _hidden_families(self, name: str) -> dict[Key | None, str]:
        machine = self.machines[name]
        return machine.hidden_families(lambda key: key in self.begun or key in machine.passed)

    def _with_true_family(self, machine: Machine) -> Machine:
        """A last family that the old timetable was already given is no news, and what has run since overrides it."""
        remembered = (self.memory and self.memory.last_families) or {}
        known = remembered.get(machine.name), self.old_last_families.get(machine.name)
        if machine.last_family not in (None, *known):
            return machine
        return replace(machine, last_family=self._hidden_families(machine.name).get(None))

    def families_before(self) -> Iterator[tuple[str, int, str]]:
        """For the next replay: a part, a step, and what its machine was set up for, where the fixed work hides that."""
        for name in self.homes:
            yield from ((key[0], key[1] + 1, family) for key, family in self._hidden_families(name).items() if key)

"""The replay: the old timetable, followed on the shop as it is now, tells which operations have begun.

Each old operation keeps its machine and its place there. It starts at the first instant that the rules allow, from its
old start on. One whose part is *gone* from the shop is followed too, until now, as it may have changed a setup.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import accumulate, groupby
from typing import Any, NamedTuple

from cellsched.instances.errors import InputError, shown
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.members import Machine, Part
from cellsched.instances.operations import WAITING, FloorOperation, Operation
from cellsched.instances.values import Number, exactly_scaled, unscaled
from cellsched.model.floor.facts import Key, facts_of
from cellsched.model.floor.rules import after_fixed_work
from cellsched.model.floor.timetable import floor_of
from cellsched.model.schedule import Schedule, TimedOperation
from cellsched.pipelines.replanning.machine import MachineReplay, Rules, Slot, Visit


class Replayed(NamedTuple):
    old: TimedOperation
    slot: Slot
    option: Operation | None  # None if the route no longer allows its machine
    previous: Key | None  # on the machine


class Replay:
    """`shop` is as of now. `memory` is what the old result says of its own replay, if it had one."""

    def __init__(self, shop: Instance, old: Schedule, memory: Mapping[str, Any], statuses: Mapping[Key, str]) -> None:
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
        self.clocks = dict(zip(self.parts, after_fixed_work(self.ticks).ready, strict=True))
        self.replayed: dict[Key, Replayed] = {}
        self.broken_off: list[TimedOperation] = []  # of gone parts, which were under way at now
        self._never_reached: set[str] = set()  # gone parts that have come to a step which had not begun
        self._run()
        self.begun = self._begun()

    def _exactly(self, time: Number) -> int:
        return exactly_scaled(time, self.ticks.time_scale)

    def _old_last_families(self) -> dict[str, str]:
        """A result of format 2 that was planned again has a gone part's family in place of the machine's first one."""
        machines = self.old.instance.machines
        if not self.memory or "families_before" in self.memory:
            return {own.name: own.last_family for own in machines if own.last_family}
        given = {own.name: own.family for own in self.shop.machines}
        return {own.name: own.family for own in machines if own.family and own.family != given.get(own.name)}

    def _machines(self) -> dict[str, MachineReplay]:
        rules: dict[int, Rules] = {}  # machines may share them
        machines = {own.name: MachineReplay(None, {}, None) for own in self.old.instance.machines}
        for machine, hours in zip(self.shop.machines, floor_of(self.ticks).hours, strict=True):
            if id(machine.setups) not in rules:
                rules[id(machine.setups)] = {rule[:2]: self._exactly(rule.time) for rule in machine.setups}
            machines[machine.name] = MachineReplay(hours, rules[id(machine.setups)], machine.family)
        for fact in facts_of(self.shop):
            if fact.operation.time:
                machines[fact.operation.machine].facts.append((fact, self.parts[fact.part].family or fact.part))
        return machines

    def _old_step(self, old: TimedOperation) -> Operation:
        return self.old_parts[old.part].route[old.step - 1]

    def _in_old_order(self) -> list[TimedOperation]:
        ranked = []
        for _, group in groupby(self.old.operations, lambda own: own.part):
            route = list(group)
            starts = accumulate((own.start for own in route), max)
            ranked += [
                (start, self._old_step(own).fixed is None, own.step, own)
                for start, own in zip(starts, route, strict=True)
            ]
        return [own for *_, own in sorted(ranked)]

    def _run(self) -> None:
        """The old result knows what each machine was set up for, also where its own fixed work does not show it."""
        operations = self._in_old_order()
        families_before = {(part, step): family for part, step, family in self.memory.get("families_before", ())}
        last_families = self.old_last_families
        fixed_to_come = Counter(own.machine for own in operations if self._old_step(own).fixed is not None)
        for name in [name for name in last_families if not fixed_to_come[name]]:
            self.machines[name].add(Visit(None, last_families[name]))
        for old in operations:
            machine = self.machines[old.machine]
            if family := families_before.get((old.part, old.step)):
                machine.add(Visit(None, family))
            self._follow(old, machine)
            if self._old_step(old).fixed is not None:
                fixed_to_come[old.machine] -= 1
                if old.machine in last_families and not fixed_to_come[old.machine] and not self._has_news(machine):
                    machine.add(Visit(None, last_families[old.machine]))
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
        else:
            option = next((own for own in step.options if own.machine == old.machine), None) if step else None
            self._follow_waiting(old, machine, part, option)

    def _old_time(self, old: TimedOperation) -> Number:
        return dict(self._old_step(old).options)[old.machine]

    def _slot(self, old: TimedOperation, machine: MachineReplay, family: str, time: Number, arrival: int) -> Slot:
        not_before = 0 if self._old_step(old).fixed is not None else min(self._exactly(self.old.instance.now), self.now)
        if self.statuses.get((old.part, old.step - 1)) == WAITING:
            not_before = self.now
        arrival = max(arrival, not_before, self._exactly(old.start))
        if not time:
            return Slot(arrival, arrival, arrival)
        return machine.first_slot(family, self._exactly(time), arrival, not_before, self.now)

    def _follow_waiting(
        self, old: TimedOperation, machine: MachineReplay, part: Part, option: Operation | None
    ) -> None:
        key = old.part, old.step - 1
        cell = part.cell or self.old_cells[part.name]
        lag = 0 if self.homes.get(old.machine, cell) == cell else self._exactly(part.move_time_in(cell))
        family = part.family or part.name
        time = option.time if option else self._old_time(old)
        slot = self._slot(old, machine, family, time, self.clocks[part.name] + lag)
        self.replayed[key] = Replayed(old, slot, option, machine.last_key if time else None)
        self.clocks[part.name] = slot.end
        if time:
            machine.add(Visit(key, family), slot.end)

    def _follow_gone(self, old: TimedOperation, machine: MachineReplay) -> None:
        """Work that was fixed in the old timetable is taken at its old times, as it may have broken any rule."""
        part = self.parts.get(old.part) or self.old_parts[old.part]
        family = part.family or part.name
        is_gone = old.part not in self.parts
        time = self._old_time(old)
        if self._old_step(old).fixed is not None:
            slot = Slot(*map(self._exactly, (old.start, old.start, old.end)))
        else:
            slot = self._slot(old, machine, family, time, self.clocks.get(old.part, 0) if is_gone else 0)
        if old.part in self._never_reached or slot.setup_start >= self.now:
            self._never_reached.add(old.part)
            return
        if is_gone:
            self.clocks[old.part] = slot.end
            self.broken_off += [old] * (slot.end > self.now)
        if time:
            machine.add(Visit(None, family), min(slot.end, self.now))

    def _begun(self) -> dict[Key, Replayed]:
        """Those whose setup or work began before now, with all that must precede them."""
        waiting = [key for key, own in self.replayed.items() if own.slot.setup_start < self.now]
        begun: set[Key | None] = set()
        while waiting:
            if (key := waiting.pop()) in self.replayed and key not in begun:
                begun.add(key)
                waiting += filter(None, ((key[0], key[1] - 1), self.replayed[key].previous))
        return {key: own for key, own in self.replayed.items() if key in begun}

    def instance(self) -> Instance:
        """The shop with the begun work fixed, each begun part pinned to its cell, and each machine's true family."""
        machines = list(map(self._with_true_family, self.shop.machines))
        return replace(self.shop, machines=machines, parts=list(map(self._with_begun_work, self.shop.parts)))

    def _with_begun_work(self, part: Part) -> Part:
        route = list(part.route)
        for index in range(len(self.old_parts[part.name].route) if part.name in self.old_parts else 0):
            if own := self.begun.get((part.name, index)):
                if own.option is None:
                    raise self._cannot_be_kept(own.old, part)
                route[index] = FloorOperation.of((own.option,), unscaled(own.slot.start, self.ticks.time_scale))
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
        known = self.memory.get("last_families", {}).get(machine.name), self.old_last_families.get(machine.name)
        if machine.last_family not in (None, *known):
            return machine
        return replace(machine, last_family=self._hidden_families(machine.name).get(None))

    def families_before(self) -> Iterator[tuple[str, int, str]]:
        """For the next replay: a part, a step, and what its machine was set up for, where the fixed work hides that."""
        for name in self.homes:
            yield from ((key[0], key[1] + 1, family) for key, family in self._hidden_families(name).items() if key)

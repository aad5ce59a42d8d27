"""From the machines and resources that a timetable names to the options and crews that they stand for."""

from collections.abc import Sequence
from typing import Any

from cellsched.instances.errors import InputError, joined, listed, shown, unknown
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.operations import Operation
from cellsched.instances.ticks import Crew, Place, Step
from cellsched.model.plans import Holder


def one_for_each_step(given: Sequence[Any] | None, count: int, key: str) -> Sequence[Any]:
    if given is None or len(given) != count:
        raise InputError(f"{key!r} needs a list of {count}, one for each step, not {shown(given and list(given))}")
    return given


class StepChooser:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        floor = ticks_of(instance).floor
        assert floor is not None
        self.floor = floor
        self.resources = {resource.name: number for number, resource in enumerate(instance.resources)}
        self.parts_with_needs = set(floor.parts_with_needs)

    def route(
        self, part: int, machines: Sequence[str] | None, resources: Sequence[Sequence[Holder]] | None
    ) -> tuple[list[Step], dict[Place, Crew]]:
        """Each may be None where the part has no choice."""
        options = self.floor.options[part]
        has_needs = part in self.parts_with_needs
        if machines is None and resources is None and not has_needs and all(len(option) == 1 for option in options):
            return [option[0] for option in options], {}
        route = self.instance.parts[part].route
        if machines is None and all(option.machine == step.machine for step in route for option in step.options):
            machines = [step.machine for step in route]
        if resources is None and not any(step.has_needs and step.fixed is None for step in route):
            resources = [()] * len(route)
        machines = one_for_each_step(machines, len(route), "machines")
        resources = one_for_each_step(resources, len(route), "resources")
        steps = []
        crews = {}
        for index, (machine, holders) in enumerate(zip(machines, resources, strict=True)):
            names = [holder if isinstance(holder, str) else holder[0][0] for holder in holders]
            crew = self.crew((part, index), names) if names else self.floor.fixed_crews.get((part, index), ())
            steps.append(self.option((part, index), machine, crew))
            if crew:
                crews[part, index] = crew
        return steps, crews

    def crew(self, place: Place, names: Sequence[str]) -> Crew:
        for name in names:
            if name not in self.resources:
                raise unknown("resource", name, self.resources).within(f"step {self._label(place)}")
        return tuple(map(self.resources.__getitem__, names))

    def _label(self, place: Place) -> str | int:
        return self.instance.parts[place[0]].label(place[1])

    def option(self, place: Place, machine: str, crew: Crew) -> Step:
        part, index = place
        for step in self.floor.options[part][index]:
            if self.instance.machines[step.machine].name == machine and self.floor.can_take(step, crew):
                return step
        operation = self.instance.parts[part].route[index]
        machines = dict.fromkeys(option.machine for option in operation.options)
        if machine not in machines:
            raise InputError(
                f"step {self._label(place)} cannot be done on {shown(machine)}; use {' or '.join(map(repr, machines))}"
            )
        names = listed(self.instance.resources[resource].name for resource in crew) or "no resource"
        raise InputError(
            f"step {self._label(place)} cannot be done on {machine!r} with {names}; {_wanted(operation, machine)}"
        )


def _wanted(operation: Operation, machine: str) -> str:
    ways = [
        joined([repr(need.skill) for need in operation.needs + option.needs if option.time]) or "nothing"
        for option in operation.options
        if option.machine == machine
    ]
    more = ", or others" * (len(ways) > 3)
    return f"it needs {', or '.join(ways[:3])}{more}, each from a different resource that works when the machine does"

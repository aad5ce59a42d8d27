"""Where another evaluator departs from the timing rule."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.values import Number, unscaled
from cellsched.model.priority.plan import Plan, Row, part_of, to_plan
from cellsched.model.priority.timing import end_times


class Difference(NamedTuple):
    """The first operation of a plan at which `source` departs from the timing rule."""

    source: str
    plan: Plan
    part: str
    machine: str
    expected: Number
    found: Any

    def __str__(self) -> str:
        return f"{self.source} ends part {self.part!r} on {self.machine!r} at {self.found}, not at {self.expected}"


def first_difference(source: str, instance: Instance, row: Row, found: Sequence[Sequence[float]]) -> list[Difference]:
    """`found` holds step end times in ticks, by part."""
    ticks = ticks_of(instance)
    expected = end_times(ticks, row)
    for part in map(part_of, row):
        for step, true, time in zip(ticks.routes[part], expected[part], found[part], strict=True):
            if not abs(time - true) < 0.25:
                names = instance.parts[part].name, instance.machines[step.machine].name
                times = unscaled(true, ticks.time_scale), time / ticks.time_scale
                return [Difference(source, to_plan(instance, row), *names, *times)]
    return []

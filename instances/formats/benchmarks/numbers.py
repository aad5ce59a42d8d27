"""What the layouts share: lines of whole numbers, and numbered parts and machines in one cell."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from cellsched.instances import limits
from cellsched.instances.calendar import Calendar
from cellsched.instances.errors import InputError, shown
from cellsched.instances.instance import Instance
from cellsched.instances.members import Machine, Part, Resource

Line = tuple[int, str]  # its number in the file, and its text
Row = tuple[int, list[int]]  # a line's number in the file, and its values
ONLY_NUMBERS = re.compile(r"[-+.\d\s]+")


class Content(NamedTuple):
    """One instance of a file."""

    parts: list[Part]
    timing: str = "routed"
    setups: Sequence[Any] = ()  # for each machine, if it has any
    resources: Sequence[Resource] = ()

    def instance(self, name: str, timing: str | None, calendar: Calendar | None) -> Instance:
        count = max(int(option.machine[1:]) for part in self.parts for step in part.route for option in step.options)
        machines = [Machine(f"M{k + 1}", "C1", setups=self.setups[k] if self.setups else ()) for k in range(count)]
        return Instance(
            machines, self.parts, name=name, timing=timing or self.timing, calendar=calendar, resources=self.resources
        )


Entry = tuple[str | None, Callable[[], Content]]  # an instance's own name, and how to read it


def number_rows(lines: list[Line]) -> list[Row]:
    for number, line in lines:
        for word in line.split():
            if not re.fullmatch(r"[-+]?\d{1,18}", word):
                raise InputError(f"line {number}: {shown(word)} is not a whole number; correct or remove it")
    return [(number, [int(word) for word in line.split()]) for number, line in lines]


def flat(rows: list[Row]) -> list[int]:
    return [value for _, values in rows for value in values]


def size_of(header: list[int]) -> tuple[int, int]:
    if len(header) < 2 or min(header[:2]) < 1:
        raise InputError("an instance must begin with its numbers of jobs and machines, both 1 or more")
    limits.check_limit("operations", header[0] * header[1], limits.OPERATIONS)
    return header[0], header[1]


def miscount(jobs: int, machines: int, needed: object, found: int) -> InputError:
    return InputError(f"{jobs} jobs on {machines} machines need {needed} numbers, but {found} follow; check the file")


def numbered_part(index: int, times: Sequence[int], machines: Sequence[int] | None = None, **values: Any) -> Part:
    stops = zip(range(len(times)) if machines is None else machines, times, strict=True)
    route: list[Any] = [(f"M{machine + 1}", time) for machine, time in stops]
    return Part(f"P{index + 1}", route, **values)

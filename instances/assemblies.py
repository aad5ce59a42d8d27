"""Assemblies: operations that wait for other parts, which are their *components*."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from cellsched.instances import limits
from cellsched.instances.errors import InputError, located, unknown
from cellsched.instances.members import Part
from cellsched.instances.operations import Operation
from cellsched.instances.ticks import Place

LINKS_SHOWN = 5


def components_of(parts: Sequence[Part], operations: Sequence[tuple[Place, Operation]]) -> dict[Place, tuple[int, ...]]:
    """Of those that are not fixed. It refuses unknown names, and parts that wait for each other."""
    limits.check_limit("names in 'after'", sum(len(step.after) for _, step in operations), limits.LINKS)
    numbers = {part.name: number for number, part in enumerate(parts)}
    components = {}
    order = TopologicalSorter[str]()
    for (part, index), step in operations:
        for name in step.after:
            if name not in numbers:
                with located(f"part {parts[part].name!r}: 'after' of step {parts[part].label(index)}"):
                    raise unknown("part", name, numbers)
        if step.after and step.fixed is None:
            components[part, index] = tuple(map(numbers.__getitem__, step.after))
            order.add(parts[part].name, *step.after)
    try:
        order.prepare()
    except CycleError as error:
        links = [f"{first!r} waits for {second!r}" for first, second in pairwise(reversed(error.args[1]))]
        raise InputError(f"'after' makes a circle: part {circle_text(links)}; remove one of these links") from None
    return components


def circle_text(links: list[str]) -> str:
    return ", and ".join(links if len(links) <= LINKS_SHOWN else [*links[: LINKS_SHOWN - 1], "so on", links[-1]])

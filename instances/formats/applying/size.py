"""The limits on a shop's size, held to the draft. A small sheet can stand for a shop that would take long to build."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache

from cellsched.instances import limits
from cellsched.instances.formats.applying.draft import Draft, PartDraft


def check_size(draft: Draft, copies: Mapping[str, list[str]]) -> None:
    limits.check_limit("parts", len(draft.parts.first_spot), limits.PARTS)
    parts = [draft.part[name] for name in draft.parts.first_spot]

    @cache
    def size_of(machines: tuple[str, ...]) -> int:
        return sum(len(copies[machine]) for machine in machines)

    operations = 0
    options = 0
    for part, count in _routings(parts):
        choices: dict[object, int] = {}
        for stop in part.stops:
            choices[stop.step] = choices.get(stop.step, 0) + size_of(stop.machines)
        limits.check_limit("options for one operation", max(choices.values(), default=0), limits.OPTIONS_OF_OPERATION)
        operations += count * len(choices)
        options += count * sum(choices.values())
    if draft.timing == "line":
        operations = len(parts) * len(draft.fleet.names.first_spot)
    limits.check_shop_size(len(draft.cells.first_spot), operations, options)


def _routings(parts: list[PartDraft]) -> Iterable[tuple[PartDraft, int]]:
    """One part of each, with the number of its parts. The orders of a product share its list of stops."""
    counts = Counter(id(part.stops) for part in parts)
    return {id(part.stops): (part, counts[id(part.stops)]) for part in parts}.values()

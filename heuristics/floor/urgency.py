"""A component is urgent because its assembly is. The dispatching rules count the two as one route."""

from dataclasses import replace

from cellsched.instances.ticks import Place, Ticks
from cellsched.model.floor.timetable import floor_of


def _work_from(ticks: Ticks, place: Place) -> int:
    return sum(step.time for step in ticks.routes[place[0]][place[1] :])


def onward_work(ticks: Ticks) -> list[int]:
    """By part: the longest chain of work that waits for it."""
    floor = floor_of(ticks)
    onward = [0] * len(ticks.routes)
    for part in reversed(floor.assembly_order if floor.after else ()):
        for place in floor.awaited_by.get(part, ()):
            onward[part] = max(onward[part], _work_from(ticks, place) + onward[place[0]])
    return onward


def with_inherited_urgency(ticks: Ticks) -> Ticks:
    """A component is due when its onward work must be done, for its own due date and for those of its assemblies.

    Its tardiness cost is its own and that of its dearest assembly together.
    """
    floor = floor_of(ticks)
    if not floor.after:
        return ticks
    onward = onward_work(ticks)
    due = [due + work for due, work in zip(ticks.due, onward, strict=True)]
    is_dated = list(ticks.is_dated)
    costs = list(ticks.tardiness_cost)
    for part in reversed(floor.assembly_order):
        for place in (place for place in floor.awaited_by.get(part, ()) if is_dated[place[0]]):
            assembly = place[0]
            needed = due[assembly] - onward[assembly] - _work_from(ticks, place) + onward[part]
            due[part] = min(due[part], needed) if is_dated[part] else needed
            is_dated[part] = True
            costs[part] = max(costs[part], ticks.tardiness_cost[part] + costs[assembly])
    return replace(ticks, due=tuple(due), is_dated=tuple(is_dated), tardiness_cost=tuple(costs))

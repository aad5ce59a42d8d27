"""Cheap lower bounds under floor timing. They leave out what they cannot model, which only makes the shop easier."""

from collections import defaultdict
from typing import NamedTuple

from cellsched.instances.ticks import Step, Ticks
from cellsched.model.bounds import Visit, preemptive_makespan, tardiness_bound
from cellsched.model.floor.rules import AfterFixedWork, after_fixed_work, finish
from cellsched.model.floor.timetable import floor_of
from cellsched.model.objectives import EARLINESS, MAKESPAN, Point


class Window(NamedTuple):
    """An operation that is not fixed: its earliest start, and the least time from its end to the part's completion."""

    head: int
    tail: int


def floor_bounds(ticks: Ticks) -> Point:
    """Any part that still has work can be held until it is due, so only finished parts must be early."""
    floor, state = floor_of(ticks), after_fixed_work(ticks)
    earliest, visits = [], defaultdict(list)
    for part, route in enumerate(floor.options):
        windows, completion = part_windows(ticks, state, part)
        earliest.append(completion)
        for options, (head, tail) in zip(route[len(floor.fixed[part]) :], windows, strict=True):
            if time := min([step.time for step in options]):
                visits[tuple(sorted([step.machine for step in options]))].append(Visit(head, time, tail, part))
    alone = {machines[0]: own for machines, own in visits.items() if len(machines) == 1}
    loads = (_load_bound(ticks, state, machines, own) for machines, own in visits.items())
    makespan = max(*earliest, 0, *map(preemptive_makespan, alone.values()), *loads)
    finished = (part for part in ticks.parts if len(floor.fixed[part]) == len(floor.options[part]))
    earliness = sum(ticks.earliness_cost[part] * max(0, ticks.due[part] - earliest[part]) for part in finished)
    return makespan, earliness, tardiness_bound(ticks, alone, earliest) + _unqueued_tardiness(ticks, alone, earliest)


def _unqueued_tardiness(ticks: Ticks, visits: dict[int, list[Visit]], earliest: list[int]) -> int:
    """The tardiness of the parts that no machine's queue accounts for."""
    others = set(ticks.parts) - {visit.part for own in visits.values() for visit in own}
    return sum(ticks.tardiness_cost[part] * max(0, earliest[part] - ticks.due[part]) for part in others)


def part_windows(ticks: Ticks, state: AfterFixedWork, part: int) -> tuple[list[Window], int]:
    """With the part alone in the shop, and each value the least over its cells. Also its earliest completion."""
    floor = floor_of(ticks)
    route, cells = floor.options[part][len(floor.fixed[part]) :], cells_worth_trying(ticks, part)
    heads, tails, completions = [], [], []
    for cell in cells:
        clock, move, own_heads, durations = state.ready[part], ticks.move[part][cell], [], []
        for options in route:
            spans = [_alone_on(ticks, state, step, clock + (step.home != cell) * move) for step in options]
            head, clock = spans[0] if len(spans) == 1 else map(min, zip(*spans, strict=True))
            own_heads.append(head)
            durations.append(min([step.time + (step.home != cell) * move for step in options]))
        rest = sum(durations)
        heads.append(own_heads)
        tails.append([rest := rest - duration for duration in durations])
        completions.append(clock)
    least = (map(min, zip(*rows, strict=True)) for rows in (heads, tails))
    return list(map(Window, *least)), min(completions)


def _alone_on(ticks: Ticks, state: AfterFixedWork, step: Step, arrival: int) -> tuple[int, int]:
    floor = floor_of(ticks)
    start, hours = max(arrival, state.free[step.machine] if step.time else floor.now), floor.hours[step.machine]
    start = hours.next_working(start) if hours and step.time else start
    return start, finish(hours, start, step.time)


def cells_worth_trying(ticks: Ticks, part: int) -> list[int]:
    """Of the cells that hold none of the part's machines, only the one with the shortest move can be of use."""
    homes = {step.home for options in floor_of(ticks).options[part] for step in options}
    cells, move = ticks.cells_for(part), ticks.move[part]
    own = [cell for cell in cells if cell in homes]
    nearest = min((cell for cell in cells if cell not in homes), key=move.__getitem__, default=None)
    return own if nearest is None or any(move[cell] <= move[nearest] for cell in own) else [*own, nearest]


def _load_bound(ticks: Ticks, state: AfterFixedWork, machines: tuple[int, ...], visits: list[Visit]) -> int:
    """Some machine of a group must do its share of the work that only the group can do."""
    floor = floor_of(ticks)
    share = -(-sum(visit.time for visit in visits) // len(machines))
    head, tail = min(visit.head for visit in visits), min(visit.tail for visit in visits)
    return tail + min(finish(floor.hours[machine], max(head, state.free[machine]), share) for machine in machines)


def latest_completions(ticks: Ticks, earliest: list[int], objective: int, known: int | None) -> list[int]:
    """When each part must be done, in a timetable that is as good as a known one."""
    if known is None or objective == EARLINESS:
        return [ticks.horizon] * len(earliest)
    if objective == MAKESPAN:
        return [known] * len(earliest)
    costs, dues = ticks.tardiness_cost, ticks.due
    spare = known - sum(cost * max(0, end - due) for cost, end, due in zip(costs, earliest, dues, strict=True))
    return [
        min(ticks.horizon, max(end, due) + spare // cost) if cost else ticks.horizon
        for cost, end, due in zip(costs, earliest, dues, strict=True)
    ]

"""The first operations of timetables, as a shop of their own that is small enough for a solver."""

import heapq
import math
from dataclasses import replace
from typing import NamedTuple

from cellsched.instances.instance import Instance, ticks_of, with_ticks
from cellsched.instances.members import assign
from cellsched.instances.ticks import Ticks
from cellsched.model.floor.facts import Fact, facts_of
from cellsched.model.floor.schedule import ends_of
from cellsched.model.floor.timetable import TickTimetable, floor_of

FURTHEST_DUE_DATE = 10**7  # in ticks. One beyond is drawn in, so that a solver's numbers stay small


class Beginning(NamedTuple):
    instance: Instance  # a stand-in, whose horizon is the timetables' last end
    timetables: list[TickTimetable]  # with their starts rounded down to whole ticks, which keeps them valid
    parts: list[int]  # each part's index in the whole shop


def beginning_of(instance: Instance, timetables: list[TickTimetable], count: int) -> Beginning:
    """So many operations that are not fixed, by their starts in the first timetable. All others must begin alike."""
    lengths = _lengths(instance, timetables[0], count)
    ticks = _shortened(ticks_of(instance), lengths)
    shortened = [
        TickTimetable(
            [cells[part] for part in lengths],
            [steps[part][:length] for part, length in lengths.items()],
            [list(map(math.floor, starts[part][:length])) for part, length in lengths.items()],
        )
        for cells, steps, starts in timetables
    ]
    horizon = max(0, *(max(ends) for own in shortened for ends in ends_of(ticks, own)))
    furthest = max(horizon, FURTHEST_DUE_DATE)
    dues = tuple(min(max(due, -furthest), furthest) for due in ticks.due)
    stand_in = with_ticks(instance, replace(ticks, horizon=horizon, due=dues, largest_cost=0))
    assign(stand_in, parts=tuple(instance.parts[part] for part in lengths))
    return Beginning(stand_in, shortened, list(lengths))


def _lengths(instance: Instance, timetable: TickTimetable, count: int) -> dict[int, int]:
    """Of the routes that are kept. Other parts' fixed work counts only where it leaves a machine busy or set up."""
    fixed = list(map(len, floor_of(ticks_of(instance)).fixed))
    started_last: dict[str, Fact] = {}  # by machine
    ended_last: dict[str, Fact] = {}
    for fact in (fact for fact in facts_of(instance) if fact.operation.time):
        machine = fact.operation.machine
        started_last[machine] = fact
        ended_last[machine] = max(ended_last.get(machine, fact), fact, key=lambda own: own.end)
    lengths = {fact.number: fixed[fact.number] for fact in (*started_last.values(), *ended_last.values())}
    operations = (
        (start, index, part)
        for part, starts in enumerate(timetable.starts)
        for index, start in enumerate(starts[fixed[part] :], fixed[part])
    )
    lengths |= {part: index + 1 for _, index, part in heapq.nsmallest(count, operations)}
    return dict(sorted(lengths.items()))


def _shortened(ticks: Ticks, lengths: dict[int, int]) -> Ticks:
    floor = floor_of(ticks)
    numbers = {part: number for number, part in enumerate(lengths)}

    def of_parts(values: tuple) -> tuple:
        return tuple(values[part] for part in lengths)

    def of_steps(routes: tuple) -> tuple:
        return tuple(routes[part][:length] for part, length in lengths.items())

    own_floor = replace(
        floor,
        options=of_steps(floor.options),
        fixed=of_parts(floor.fixed),
        ends={(numbers[part], index): end for (part, index), end in floor.ends.items() if part in numbers},
        left={(numbers[part], index): left for (part, index), left in floor.left.items() if part in numbers},
        family=of_parts(floor.family),
    )
    return replace(
        ticks,
        routes=of_steps(ticks.routes),
        move=of_parts(ticks.move),
        release=of_parts(ticks.release),
        pin=of_parts(ticks.pin),
        due=of_parts(ticks.due),
        is_dated=of_parts(ticks.is_dated),
        earliness_cost=of_parts(ticks.earliness_cost),
        tardiness_cost=of_parts(ticks.tardiness_cost),
        floor=own_floor,
    )

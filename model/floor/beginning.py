"""The first operations of timetables, as a shop of their own that is small enough for a solver."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from cellsched.instances.instance import Instance, ticks_of, with_ticks
from cellsched.instances.records import assign
from cellsched.instances.ticks import Place, Ticks
from cellsched.model.floor.facts import Fact, facts_of
from cellsched.model.floor.following import ends_of
from cellsched.model.floor.links import links_into, with_sources_first
from cellsched.model.floor.rules import work_of_fact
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
            _of_places(crews, lengths),
            _of_places(stints, lengths),
            {
                place: one._replace(start=math.floor(one.start))
                for place, one in _of_places(changeovers, lengths).items()
            },
        )
        for cells, steps, starts, crews, stints, changeovers in timetables
    ]
    horizon = max(0, *(max(ends) for timetable in shortened for ends in ends_of(ticks, timetable)))
    furthest = max(horizon, FURTHEST_DUE_DATE)
    dues = tuple(min(max(due, -furthest), furthest) for due in ticks.due)
    stand_in = with_ticks(instance, replace(ticks, horizon=horizon, due=dues, largest_cost=0))
    assign(stand_in, parts=tuple(instance.parts[part] for part in lengths))
    return Beginning(stand_in, shortened, list(lengths))


def _lengths(instance: Instance, timetable: TickTimetable, count: int) -> dict[int, int]:
    """Of the routes that are kept.

    Other parts' fixed work counts only where it leaves a machine busy or set up, or a resource busy, or is waited for.
    """
    ticks = ticks_of(instance)
    floor = floor_of(ticks)
    started_last: dict[str, Fact] = {}  # by machine
    ended_last: dict[str, Fact] = {}
    for fact in (fact for fact in facts_of(instance) if fact.operation.time):
        machine = fact.operation.machine
        started_last[machine] = fact
        ended_last[machine] = max(ended_last.get(machine, fact), fact, key=lambda fact: fact.end)
    kept = {fact.number for fact in (*started_last.values(), *ended_last.values())}
    kept.update(place[0] for place in floor.fixed_crews if work_of_fact(ticks, *place).end > floor.now)
    operations = (
        (start, index, part)
        for part, starts in enumerate(timetable.starts)
        for index, start in enumerate(starts[len(floor.fixed[part]) :], len(floor.fixed[part]))
    )
    in_turn = with_sources_first(floor, [(part, index) for _, index, part in sorted(operations)])
    first = in_turn[:count]
    if floor.capacities and first:  # a load stays whole
        last_start = max(timetable.starts[part][index] for part, index in first)
        first += [(part, index) for part, index in in_turn[count:] if timetable.starts[part][index] <= last_start]
    kept.update(link.source[0] for place in first for link in links_into(floor, place) if link.source)
    lengths = {part: len(floor.fixed[part]) for part in kept} | {part: index + 1 for part, index in first}
    return dict(sorted(lengths.items()))


def _of_places(values: Mapping[Place, Any], lengths: dict[int, int]) -> dict[Place, Any]:
    """Those that are kept, with the parts' new numbers."""
    numbers = {part: number for number, part in enumerate(lengths)}
    return {(numbers[part], index): value for (part, index), value in values.items() if index < lengths.get(part, 0)}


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
        ends=_of_places(floor.ends, lengths),
        left=_of_places(floor.left, lengths),
        family=of_parts(floor.family),
        parts_with_needs=tuple(numbers[part] for part in floor.parts_with_needs if part in numbers),
        given_options=_of_places(floor.given_options, lengths),
        after={
            place: tuple(map(numbers.__getitem__, components))
            for place, components in _of_places(floor.after, lengths).items()
        },
        lags=_of_places(floor.lags, lengths),
        releases=_of_places(floor.releases, lengths),
        max_lags=_of_places(floor.max_lags, lengths),
        wait_limits={},
        name_ranks=of_parts(floor.name_ranks) if floor.name_ranks else (),
        uses=_of_places(floor.uses, lengths),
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

"""A rolling horizon for tardiness under calendars.

Tardiness is then a staircase. Much of it lies in a few dear parts that miss a night or a weekend, while a search of the
whole shop spends its steps on parts that cost nothing. So the parts come in two *waves*. The first is searched alone.
The whole shop is then searched with deadlines that hold the first wave to what it has reached, and last without them.
More waves did no better on generated shops.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.context import Context, Range
from cellsched.heuristics.floor.driver import Search
from cellsched.heuristics.floor.known_rules import CHANGE_PRICES
from cellsched.heuristics.floor.refitting.search import RefittingSearch, recreating_search
from cellsched.heuristics.floor.reinsertion.search import ReinsertionSearch
from cellsched.heuristics.floor.rows import load
from cellsched.heuristics.floor.urgency import with_inherited_urgency
from cellsched.instances.ticks import Ticks
from cellsched.model.floor.arrays import NEVER, PLAIN, FloorShop
from cellsched.model.floor.front import TimetableFront
from cellsched.model.floor.timetable import TickTimetable, floor_of
from cellsched.model.objectives.objective import TickObjective
from cellsched.model.runtime.buffers import Array

DEADLINE_COST = 30  # times a part's own
FIRST_WAVE = 0.34, 0.65  # the least and the most of the parts that it has
CURABLE_SHARE = 0.35  # of the parts are late after the survey, and can still be brought in


class Phase(NamedTuple):
    until: float  # of the turn
    temperatures: Range | None = None  # in place of the steps' own


SURVEY = Phase(0.08)
ALONE = Phase(0.25), Phase(0.42)
WITH_DEADLINES = Phase(0.92)
SETTLING = Phase(1, (0.5, 0.1))


class WaveSearch(Search):
    name = "waves"
    knows = RefittingSearch.knows - {CHANGE_PRICES}

    @classmethod
    def warm_up(cls, graph_kind: int = PLAIN) -> None:
        (ReinsertionSearch if graph_kind == PLAIN else RefittingSearch).warm_up(graph_kind)

    def improve(self, objective: TickObjective, until: float) -> Iterator[None]:
        whole = self.context
        begun = whole.budget.progress

        steps_for = cache(recreating_search)

        def search(context: Context, phase: Phase) -> Iterator[None]:
            steps = steps_for(context)
            assert steps is not None
            cooling = steps.cooling(objective, 0)
            cooling = cooling._replace(temperatures=phase.temperatures or cooling.temperatures)
            return steps.run(context.best_row(objective), cooling, begun + phase.until * (until - begun))

        yield from search(whole, SURVEY)
        row = whole.best_row(objective)
        is_first = first_wave(self.shop.ticks, self._completions(row))
        wave = self._context(self._shop_of(is_first), objective, row)
        for phase in ALONE:
            yield from search(wave, phase)
        row = self._offer_completed(wave, objective, row)
        held = self._context(self._with_deadlines(is_first, self._completions(row)), objective, row)
        offered = NEVER
        for _ in search(held, WITH_DEADLINES):
            if (cost := held.front.best(objective)) < offered:
                offered = cost
                whole.timer.retime(held.best_row(objective))
            yield
        yield from search(whole, SETTLING)

    def _completions(self, row: Array) -> Array:
        graph = self.context.timer.graph
        parts = self.shop.arrays.parts
        load(self.shop, graph, row)
        return np.where(parts["stop"] > parts["first"], graph.nodes["end"][parts["stop"] - 1], parts["ready"])

    def _shop_of(self, is_in: Array) -> FloorShop:
        shop = FloorShop(_only(self.shop.ticks, is_in), least_graph_kind=self.shop.graph_kind)  # needs no other kernels
        shop.arrays = shop.arrays._replace(axes=self.shop.arrays.axes)
        return shop

    def _with_deadlines(self, is_held: Array, completions: Array) -> FloorShop:
        shop = self._shop_of(np.ones_like(is_held))
        parts = shop.arrays.parts
        is_held = is_held & (parts["tardiness_cost"] > 0)
        parts["due"][is_held] = parts["on_time_until"][is_held] = np.maximum(parts["due"], completions)[is_held]
        parts["tardiness_cost"][is_held] *= DEADLINE_COST
        return shop

    def _context(self, shop: FloorShop, objective: TickObjective, row: Array) -> Context:
        """On this thread's budget. It starts from what that shop has of a row of the whole one."""
        whole = self.context
        context = Context(TimetableFront(shop, (objective,)), whole.budget, whole.rng, whole.left_out)
        lengths = list(map(len, shop.ticks.routes))
        timetable = self.shop.timetable(row).only(lambda place: place[1] < lengths[place[0]])
        timetable = timetable._replace(
            steps=[route[:length] for route, length in zip(timetable.steps, lengths, strict=True)],
            starts=[route[:length] for route, length in zip(timetable.starts, lengths, strict=True)],
        )
        context.timer.retime(shop.row(timetable))
        return context

    def _offer_completed(self, wave: Context, objective: TickObjective, row: Array) -> Array:
        """The wave's best timetable. The other parts come behind it, as the row has them."""
        first = wave.shop.timetable(wave.best_row(objective))
        others = self.shop.timetable(row)
        horizon = self.shop.ticks.horizon
        routes = zip(first.starts, others.starts, strict=True)
        timetable = TickTimetable(
            first.cells,
            [found + rest[len(found) :] for found, rest in zip(first.steps, others.steps, strict=True)],
            [found + [horizon + start for start in rest[len(found) :]] for found, rest in routes],
            {(part, index): crew for (part, index), crew in others.crews.items() if index >= len(first.steps[part])},
        ).staffed_as(first)
        timer = self.context.timer
        return timer.offer(load(self.shop, timer.graph, self.shop.row(timetable)))


def first_wave(ticks: Ticks, completions: Array) -> Array:
    """By part: whether it is wanted before the cut, which lies in the widest gap between the parts' dates.

    That is mostly a night or a weekend. In an overloaded shop some parts must stay late. Those that cost least for
    their work are then wanted only at their `completions` in a good timetable.
    """
    floor = floor_of(ticks)
    urgent = with_inherited_urgency(ticks)
    costs = np.array(urgent.tardiness_cost)
    is_open = np.array([len(route) > len(fixed) for route, fixed in zip(ticks.routes, floor.fixed, strict=True)])
    wanted = np.where(costs, urgent.due, NEVER)
    worth = costs / [1 + sum(step.time for step in route) for route in ticks.routes]
    late_share = np.mean(completions[is_open] > wanted[is_open])
    is_cheap = worth < np.quantile(worth[is_open & (costs > 0)], max(0, late_share - CURABLE_SHARE))
    wanted[is_cheap] = np.maximum(wanted, completions)[is_cheap]
    for component in reversed(floor.assembly_order):
        for assembly, _ in floor.awaited_by.get(component, ()):
            wanted[component] = min(wanted[component], wanted[assembly])
    dates = np.sort(wanted[is_open & (costs > 0)])
    least, most = (int(share * len(dates)) for share in FIRST_WAVE)
    return wanted <= dates[least + np.diff(dates[least : most + 2]).argmax()]


def _only(ticks: Ticks, is_in: Array) -> Ticks:
    """Of the other parts, only the fixed work is left."""
    floor = floor_of(ticks)
    routes = tuple(route[: None if is_in[part] else len(floor.fixed[part])] for part, route in enumerate(floor.options))
    floor = replace(floor, options=routes).with_waits_of(lambda place: is_in[place[0]])
    return replace(ticks, routes=tuple(tuple(options[0] for options in route) for route in routes), floor=floor)

"""The `Evaluator` of floor timing."""

import math
import threading
from collections.abc import Iterable
from copy import copy
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from cellsched.encodings.protocol import SolutionArrays
from cellsched.encodings.timetables.timed_rows import TimedRows
from cellsched.heuristics.floor.full.reruns import rerun
from cellsched.heuristics.floor.goal import Goal, goal_of
from cellsched.heuristics.floor.lists.batches import BatchArrays, GraphTiming, evaluate_batch, evaluate_on_graph
from cellsched.heuristics.floor.lists.decoding import can_decode, new_decoder, with_own_scratch
from cellsched.heuristics.floor.plain_timing import SOONEST
from cellsched.heuristics.floor.plant.graph import PlantGraph
from cellsched.heuristics.floor.rows import Timer, staffed_graph_for, take_choices
from cellsched.heuristics.floor.sequencing import in_sequence
from cellsched.heuristics.floor.timelines.graph import TimelineGraph
from cellsched.instances.errors import InputError
from cellsched.instances.instance import Instance, ticks_of
from cellsched.model.floor.arrays import NEVER, NONE, Columns, FloorShop
from cellsched.model.floor.following import ends_of
from cellsched.model.floor.front import TimetableFront
from cellsched.model.floor.loads import loads_in
from cellsched.model.floor.pushing import without_waits
from cellsched.model.floor.rules import check
from cellsched.model.floor.sequence import order_in
from cellsched.model.floor.timetable import TickTimetable, floor_of, in_names, in_ticks
from cellsched.model.objectives.objective import AXES, PAPERS, TickObjective, counts
from cellsched.model.objectives.table import EARLINESS, FLOW_TIME, MAKESPAN
from cellsched.model.plans import Timetable
from cellsched.model.runtime.buffers import Array, integers
from cellsched.model.times import Times, varied

NO_COLUMNS = np.zeros((1, 0), np.int64)
NO_ROWS = np.zeros((0, 0), np.int64)
_TIMER_LOCK = threading.Lock()  # a user's threads may share an evaluator


def _two_sided_goal(shop: FloorShop, objectives: tuple[TickObjective, ...]) -> Goal | None:
    """That of the first such objective. If another counts the makespan, that may not grow."""
    objective = next((objective for objective in objectives if objective.is_two_sided), None)
    if objective is None:
        return None
    goal = goal_of(shop, objective)
    is_capped = counts([other for other in objectives if other is not objective], MAKESPAN)
    return goal._replace(makespan=0.0, overrun=1.0, cap=0) if is_capped else goal


class TimetableBatch:
    def __init__(self, instance: Instance, shop: FloorShop, objectives: tuple[TickObjective, ...]) -> None:
        """`shop` may have more of its work fixed than `instance`. The `objectives` decide how parts wait."""
        self.instance = instance
        self.goal = _two_sided_goal(shop, objectives)
        self.shop = shop = copy(shop)
        if self.goal is None:  # parts are then held back whatever else that costs
            shop.arrays = shop.arrays._replace(latest_cap=NEVER)
        self.routes = floor_of(ticks_of(instance)).options
        self.holds_back = counts(objectives, EARLINESS)
        self.needs_graph = bool(
            self.goal or not can_decode(shop) or (self.holds_back and counts(objectives, FLOW_TIME))
        )
        self.decoder = new_decoder(shop, mentions_fixed_work=True)
        self.lengths = integers(list(map(len, self.routes)))
        self.owner = np.repeat(np.arange(len(self.routes)), self.lengths)  # of every operation, fixed ones too
        self.option_counts = integers([len(step.options) for part in instance.parts for step in part.route])
        self.timed_rows = TimedRows(instance, shop)
        self.is_free = self.timed_rows.is_free

    def points(self, given: SolutionArrays) -> Array:
        batch = self._batch_of(given)
        if self.needs_graph or batch.holds.size or batch.crews.size:
            return self._on_graph(batch, NO_ROWS)
        points = np.empty((len(batch.orders), AXES), np.int64)
        if not evaluate_batch(with_own_scratch(self.decoder), batch, points):
            self._check_mentions(given.orders)
        return points

    def rows(self, given: SolutionArrays) -> Array:
        return self._rows(self._batch_of(given))

    def rows_of_lists(self, lists: Array, columns: Columns) -> Array:
        """Lists do not mention fixed work, so that comes first."""
        orders, options, cells, holds, crews = map(
            integers, np.split(lists, [*columns, columns.holds + len(self.routes)], axis=1)
        )
        left_out = self.owner[~self.is_free]
        if self.shop.has_sequence:
            left_out = np.setdiff1d(left_out, self.shop.owner)
        orders = np.hstack([np.tile(left_out, (len(lists), 1)), orders])
        return self._rows(BatchArrays(orders, cells, options, holds, crews, self.shop.has_sequence, self.holds_back))

    def timed(self, rows: Array) -> tuple[Array, Times]:
        return self.shop.points_of(self.timed_rows.untimed(rows)), self.timed_rows.times(rows)

    def rerun(self, form: TickTimetable, factors: Array) -> Times:
        """Nothing starts before its planned start. Where people hand over, no job waits for yesterday's operator."""
        shop = self.shop
        row = shop.row(form._replace(starts=[list(map(math.ceil, starts)) for starts in form.starts]))
        planned = staffed_graph_for(shop)
        graph = staffed_graph_for(shop)._replace(shop=shop.arrays._replace(options=shop.arrays.options.copy()))
        for each in (planned, graph):
            take_choices(shop, each, row)
        graph.nodes["release"][: shop.operation_count] = row[shop.start_columns]
        if isinstance(graph, TimelineGraph):
            graph.timelines.state["takes_stand_ins"] = bool(floor_of(shop.ticks).handover_pools)
        factors = factors[:, self.is_free]
        if isinstance(graph, PlantGraph):  # a load varies as one
            graph.state["is_rerun"] = True
            loads = loads_in(floor_of(shop.ticks), form)
            leaders = factors[:, [shop.number_of(load.members[0]) for load in loads.values()]]
            factors[:, list(map(shop.number_of, loads))] = leaders
        lengths = varied(shop.arrays.options["time"][shop.options_in(row)], factors)
        starts, ends = np.empty((2, *lengths.shape), np.int64)
        rerun(graph, planned, lengths, starts, ends)
        rows = np.hstack([np.tile(row, (len(factors), 1)), ends])
        rows[:, shop.start_columns] = starts
        return self.timed_rows.times(rows)

    def _rows(self, batch: BatchArrays) -> Array:
        rows = np.empty((len(batch.orders), self.timed_rows.width), np.int64)
        self._on_graph(batch, rows)
        return rows

    def _on_graph(self, batch: BatchArrays, timed: Array) -> Array:
        points = np.empty((len(batch.orders), AXES), np.int64)
        with _TIMER_LOCK:
            timer = self._timer
            timing = GraphTiming(timer.graph, timer.record, timer.blocks, self.goal or Goal(), self.goal is not None)
            is_valid = evaluate_on_graph(with_own_scratch(self.decoder), batch, timing, points, timed)
        if not is_valid:
            self._check_mentions(batch.orders)
        return points

    def _batch_of(self, given: SolutionArrays) -> BatchArrays:
        orders = given.orders
        if orders.shape[1] not in (len(self.routes), len(self.owner)):
            raise InputError(
                f"an order has {len(self.routes):,} columns, one for each part, or {len(self.owner):,}, one for each "
                f"operation; not {orders.shape[1]:,}"
            )
        by_part = self._is_by_part(orders)
        if by_part:
            self._check_mentions(orders)
        return BatchArrays(
            orders=integers(in_sequence(self.shop.ticks, orders)) if self.shop.has_sequence else orders,
            cells=given.cells,
            options=self._free_options(given.options),
            holds=given.holds if given.holds is not None and given.holds.any() else NO_COLUMNS,
            crews=self._free_crews(given.crews),
            by_part=by_part,
            holds_back=self.holds_back,
        )

    def _free_crews(self, crews: Array | None) -> Array:
        if crews is None or not crews.size:
            return NO_COLUMNS
        size = self.shop.crew_size
        if crews.shape[1] != len(self.owner) or crews.shape[2] < size:
            raise InputError(f"a solution's crews must have {len(self.owner):,} operations, with {size} needs each")
        if not NONE <= crews.min() <= crews.max() < len(self.instance.resources):
            raise InputError(f"each resource must be an index from 0 to {len(self.instance.resources) - 1}, or -1")
        return integers(crews[:, self.is_free, :size].reshape(len(crews), -1))

    def _is_by_part(self, orders: Array) -> bool:
        return orders.shape[1] < len(self.owner) or self.shop.has_sequence

    def _check_mentions(self, orders: Array) -> None:
        parts = np.arange(len(self.routes))
        wanted = parts if orders.shape[1] == len(parts) else self.owner
        is_wrong = (np.sort(orders, axis=1) != wanted).any(axis=1)
        if not is_wrong.any():
            return
        if wanted is parts:
            raise InputError(f"each order must be a permutation of 0 to {len(parts) - 1}")
        number = is_wrong.argmax()
        order = orders[number]
        counts = np.bincount(order[(order >= 0) & (order < len(parts))], minlength=len(parts))
        part = (counts != self.lengths).argmax()
        raise InputError(
            f"order {number} holds part {part} ({self.instance.parts[part].name!r}) {counts[part]} times; it must hold "
            f"it once for each of its {self.lengths[part]} operations"
        )

    def _free_options(self, options: Array | None) -> Array:
        if options is None:
            return NO_COLUMNS
        if options.shape[1] != len(self.owner):
            raise InputError(f"options must have {len(self.owner):,} columns, one for each operation, part by part")
        is_wrong = ((options < SOONEST) | (options >= self.option_counts)).any(axis=0)
        if is_wrong.any():
            column = is_wrong.argmax()
            part = self.owner[column]
            step = column - self.lengths[:part].sum() + 1
            raise InputError(
                f"column {column} of the options is step {step} of part {self.instance.parts[part].name!r}; "
                f"give an index from 0 to {self.option_counts[column] - 1}, or -1"
            )
        if given_options := floor_of(ticks_of(self.instance)).given_options:
            options = options.copy()
            firsts = np.cumsum(self.lengths) - self.lengths
            for (part, index), numbers in given_options.items():
                column = firsts[part] + index
                given_indices = [
                    numbers.index(given) if given in numbers else SOONEST for given in range(self.option_counts[column])
                ]
                options[:, column] = integers([*given_indices, SOONEST])[options[:, column]]
        return options if self.is_free.all() else integers(options[:, self.is_free])

    @cached_property
    def _timer(self) -> Timer:
        return Timer(TimetableFront(self.shop, PAPERS[:1]))

    def _row(self, given: SolutionArrays) -> Array:
        """Of the first solution."""
        return self.timed_rows.untimed(self.rows(given.chosen(slice(1)))[0])

    def timetable(self, given: SolutionArrays) -> TickTimetable:
        return self.shop.timetable(self._row(given))

    def plan(self, given: SolutionArrays) -> Timetable:
        timetable = self.timetable(given)
        check(self.instance, timetable)
        return in_names(self.instance, timetable)

    def offer(self, given: SolutionArrays, points: Array, front: TimetableFront) -> None:
        for index in np.argsort(points.sum(axis=1), kind="stable"):  # a good one may spare us the others
            if front.may_take(points[index : index + 1])[0]:
                front.add([self._row(given.chosen([index]))])

    def arrays(self, plans: Iterable[Any]) -> tuple[Array, ...]:
        rows = [self.choices_of(in_ticks(self.instance, plan)) for plan in plans]
        shapes = [[len(self.owner)], [len(self.routes)]] * 2 + [[len(self.owner), self.shop.crew_size]]
        return tuple(integers([row[k] for row in rows]).reshape(len(rows), *shape) for k, shape in enumerate(shapes))

    def orders_of(self, timetable: TickTimetable) -> SolutionArrays:
        """The operations by their starts; or under a sequence, part by part."""
        keys = [start for starts in timetable.starts for start in accumulate(starts, max)]
        if self.shop.has_sequence:
            places = {part: place for place, part in enumerate(order_in(self.shop.ticks, timetable))}
            keys = [places.get(part, len(places)) for part in self.owner.tolist()]
        order = self.owner[sorted(range(len(keys)), key=keys.__getitem__)]
        floor = floor_of(ticks_of(self.instance))
        options = [
            floor.given_option((part, index), step)
            for part, steps in enumerate(timetable.steps)
            for index, step in enumerate(steps)
        ]
        return SolutionArrays(order[None], integers([timetable.cells]), integers([options]))

    def choices_of(self, timetable: TickTimetable) -> SolutionArrays:
        """With its crews too. A part is held if it could be early, but is not."""
        ticks = ticks_of(self.instance)
        firsts = np.cumsum(self.lengths) - self.lengths
        crews = np.full((1, len(self.owner), self.shop.crew_size), NONE)
        for (part, index), crew in timetable.crews.items():
            if self.is_free[firsts[part] + index]:
                crews[0, firsts[part] + index, : len(crew)] = crew
        completions = integers([math.floor(ends[-1]) for ends in ends_of(ticks, timetable)])
        earliest = integers([ends[-1] for ends in ends_of(ticks, without_waits(ticks, timetable))])
        holds = (earliest < ticks.due) & (completions >= ticks.due) & ticks.is_dated
        return self.orders_of(timetable)._replace(holds=integers([holds]), crews=crews)

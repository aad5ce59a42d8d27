"""From the orders and an earlier result to the shop that is to be planned."""

import math
import time
from typing import Any

from cellsched.instances.errors import InputError, located
from cellsched.instances.instance import Instance, sheet_facts_of, ticks_of, with_ticks
from cellsched.instances.ticks import LARGEST_TOTAL
from cellsched.instances.values import Number, as_count, as_number, exactly_scaled
from cellsched.model.floor.facts import as_of
from cellsched.model.floor.timetable import floor_of
from cellsched.model.floor.ways import check_ways
from cellsched.pipelines.replanning.baseline import Baseline
from cellsched.pipelines.replanning.doubts import note_doubts
from cellsched.pipelines.replanning.freezing import frozen_ticks
from cellsched.pipelines.replanning.handing_over import with_material_taken
from cellsched.pipelines.replanning.old_reports import with_old_reports
from cellsched.pipelines.replanning.replay import Replay
from cellsched.pipelines.replanning.summary import summary_of
from cellsched.pipelines.replanning.times import duration_of, time_of
from cellsched.results.plans import as_result, label_of
from cellsched.results.same_shop import digest_of_facts


class Replanning:
    """`instance` is the new shop, with its `now` and its fixed work. In `searched`, frozen work is fixed too."""

    def __init__(
        self, orders: Instance, keep: Any, index: int | None, now: Any, change_cost: Any = None, freeze: Any = None
    ) -> None:
        if now is None and not orders.now:
            raise InputError("--keep needs --now, the time up to which the earlier timetable has been followed")
        now = orders.now if now is None else time_of(now, orders)
        self.change_cost = None if change_cost is None else as_number(change_cost, "--change-cost")
        self.freeze = 0 if freeze is None else duration_of(freeze, orders)
        result = as_result(keep, orders)
        started = time.perf_counter()
        if index is not None and as_count(index, "the solution to keep", 0) >= len(result.solutions):
            raise InputError(f"the solution to keep is beyond the last; the result has {len(result.solutions)}")
        old = result.schedule(index)
        statuses = sheet_facts_of(orders).statuses
        shop = with_old_reports(as_of(orders, now), orders.now, old, statuses)
        note_doubts(shop)
        with located(label_of(keep, "keep")):
            _check_calendars(orders, old.instance, max(now, old.objectives.makespan))
            replay = Replay(shop, old, result.run.replanned, statuses)
            self.instance = with_material_taken(replay.instance())
        check_ways(self.instance)
        self.old = old
        self.summary = summary_of(replay, digest_of_facts(orders, self.instance))
        self.baseline = Baseline(self.instance, old)
        self.searched = self._frozen() if self.freeze else self.instance
        self.seconds = time.perf_counter() - started  # they count toward the time limit

    def _frozen(self) -> Instance:
        ticks = ticks_of(self.instance)
        until = math.ceil(floor_of(ticks).now + exactly_scaled(self.freeze, ticks.time_scale))
        frozen = frozen_ticks(ticks, self.baseline.timetable, self.baseline.waiting, until)
        if (ticks.largest_cost + ticks.horizon) * frozen.horizon > LARGEST_TOTAL * max(ticks.horizon, 1):
            raise InputError(f"--freeze {self.freeze} is too long for exact arithmetic; give a shorter one")
        return with_ticks(self.instance, frozen)


def _check_calendars(orders: Instance, earlier: Instance, until: Number) -> None:
    new, old = orders.calendar, earlier.calendar
    if not new or not old or new.agrees_with(old, until):
        return
    if (new.start, new.unit) == (old.start, old.unit):
        raise InputError(
            f"its times follow another clock than this shop's, whose zone is {new.zone or 'none'}; "
            f"give --zone {old.zone or 'none'}"
        )
    raise InputError(
        f"it counts {old.unit} from {old.start}, and this shop does not; "
        "keep the same start and time unit, and let --now move on"
    )

"""Holds the work that a result takes as begun to the shop that is given.

In the result's own instance that work is fixed, and the rules check no fixed work. But the shop does not report it.
So the result's timetable is replayed on the shop, which must leave that work just where it is.
"""

from dataclasses import replace
from typing import NamedTuple

from cellsched.instances.errors import InputError
from cellsched.instances.instance import Instance, sheet_facts_of
from cellsched.instances.operations import Operation
from cellsched.instances.values import Number, exactly_scaled, unscaled
from cellsched.model.floor.facts import Key, as_of, facts_of, with_operations
from cellsched.model.schedule import Schedule
from cellsched.pipelines.replanning.progress import WorkUnderWay
from cellsched.pipelines.replanning.replay import Replay
from cellsched.results.document import ResultDocument
from cellsched.results.file_format import retimed
from cellsched.results.same_shop import digest_of_facts

_REMEMBERED = (
    "it rests on reported work or on a machine's family that only the earlier plan knew, and this shop does not give"
)


class Verdict(NamedTuple):
    fault: str | None = None
    doubt: str | None = None  # why it could not be checked


def check_begun_work(orders: Instance, schedule: Schedule, document: ResultDocument) -> Verdict:
    """`schedule` is one of the result's, on its own instance. That differs from `orders` only as it may."""
    planned = schedule.instance
    memory = document.run.replanned
    assert memory is not None
    shop = _with_work_gone_on(as_of(orders, planned.now), orders.now, planned)
    statuses = sheet_facts_of(orders).statuses

    def fault_after(earlier: Instance) -> str | None:
        """As if the earlier plan had been made for that shop, and remembered nothing of any before it."""
        try:
            replay = Replay(shop, replace(schedule, instance=earlier), None, statuses)
            return _fault_in(replay, schedule) or next(iter(retimed(replay.instance(), document)[1]), None)
        except InputError as error:
            return str(error)

    doubt = None
    # The orders' now and last families were known to the earlier plan, or else are news since then.
    if fault_after(orders):
        machines = [replace(machine, last_family=None) for machine in planned.machines]
        if fault := fault_after(replace(planned, machines=machines)):
            remembering = with_operations(shop, _reports_taken_over(shop, planned))
            if _fault_in(Replay(remembering, schedule, memory, statuses), schedule):
                return Verdict(fault)
            doubt = _REMEMBERED
        elif memory.facts_digest is None and 0 < orders.now < planned.now:
            doubt = "the result does not record whether it was planned from a shop with this one's now"
    if memory.facts_digest not in (None, digest_of_facts(orders, planned)):
        return Verdict(
            "the result was planned from another now, other reported work or other families than this shop's"
        )
    return Verdict(doubt=doubt)


def _steps_by_key(shop: Instance) -> dict[Key, Operation]:
    return {(part.name, index): step for part in shop.parts for index, step in enumerate(part.route)}


def _with_work_gone_on(shop: Instance, since: Number, planned: Instance) -> Instance:
    """Where the result has taken the work left for that of the shop's own now, and not of its later one."""
    stored = _steps_by_key(planned)
    progress = WorkUnderWay(shop)
    left_over = {
        key: step for key, step in _steps_by_key(shop).items() if step.left is not None and step != stored[key]
    }
    staffed = {
        key: replace(step, needs=stored[key].as_under_way().needs)
        for key, step in _steps_by_key(shop).items()
        if step.fixed is not None and len(step.needs) < len(stored[key].as_under_way().needs)
    }
    gone_on = {key: progress.gone_on(staffed.get(key, step), since) for key, step in left_over.items()}
    return with_operations(shop, staffed | gone_on)


def _reports_taken_over(shop: Instance, planned: Instance) -> dict[Key, Operation]:
    """The steps up to a part's last report in the result, where the shop does not report them."""
    given = _steps_by_key(shop)
    return {
        (part.name, index): step
        for part in planned.parts
        for index, step in enumerate(part.route)
        if given[part.name, index].fixed is None and any(later.is_reported for later in part.route[index:])
    }


def _fault_in(replay: Replay, schedule: Schedule) -> str | None:
    """The first step that the result has fixed, and that lies elsewhere in the replay."""
    scale = replay.ticks.time_scale
    times = {fact.key: (fact.start, fact.end) for fact in facts_of(replay.shop)}
    times |= {key: replayed.placement.work[:2] for key, replayed in replay.replayed.items()}
    fixed = {fact.key for fact in facts_of(schedule.instance)}
    for operation in sorted(schedule.operations, key=lambda operation: operation.start):
        part, step, machine, start, end, *_ = operation
        taken = f"the result takes step {operation.label} of part {part!r} as begun on {machine!r}"
        if (part, step - 1) in fixed and (part, step - 1) not in times:
            return f"{taken}, but at {start} it cannot be"
        if (part, step - 1) in fixed and times[part, step - 1] != (
            exactly_scaled(start, scale),
            exactly_scaled(end, scale),
        ):
            first, last = (unscaled(time, scale) for time in times[part, step - 1])
            return f"{taken}, from {start} to {end}, but in this shop it can only run from {first} to {last}"
    return None

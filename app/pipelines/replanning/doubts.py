"""Notes on fixed work that can hardly be meant."""

from collections import defaultdict
from collections.abc import Iterator

from cellsched.instances.calendar import moment_text
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.notes import note
from cellsched.instances.values import unscaled
from cellsched.model.floor.facts import Fact, facts_of
from cellsched.model.floor.timetable import floor_of


def note_doubts(instance: Instance) -> None:
    facts = facts_of(instance)
    for doubt in _overlaps(instance, facts):
        note("overlapping facts", doubt)
    for doubt in _facts_ahead(instance, facts):
        note("fact after now", doubt)
    for doubt in _endless_holds(instance):
        note("due in 9999", doubt)


def _named(fact: Fact) -> str:
    return f"step {fact.label} of part {fact.part!r}"


def _moment(instance: Instance, ticks: int) -> str:
    return moment_text(instance.calendar, unscaled(ticks, ticks_of(instance).time_scale))


def _overlaps(instance: Instance, facts: list[Fact]) -> Iterator[str]:
    def doubt(where: str, first: Fact, second: Fact, outcome: str) -> str:
        return (
            f"fixed work overlaps {where}: {_named(first)} lasts until {_moment(instance, first.end)}, but "
            f"{_named(second)} starts at {_moment(instance, second.start)}. Both stay as given, so {outcome}. "
            "If the first ended sooner, give its end (Actual end); if the second has not begun, unfix it"
        )

    last_to_end: dict[str, Fact] = {}  # by machine
    unlimited = {machine.name for machine in instance.machines if machine.unlimited}
    with_loads = {machine.name for machine in instance.machines if machine.capacity}
    routes: dict[str, dict[int, Fact]] = defaultdict(dict)
    for fact in (fact for fact in facts if fact.operation.time):
        routes[fact.part][fact.position] = fact
        if fact.operation.machine in unlimited:
            continue
        earlier = last_to_end.setdefault(fact.operation.machine, fact)
        is_one_load = fact.start == earlier.start and fact.operation.machine in with_loads
        if earlier is not fact and fact.start < earlier.end and not is_one_load:
            yield doubt(f"on {fact.operation.machine!r}", earlier, fact, "the timetable has two jobs there at once")
        last_to_end[fact.operation.machine] = max(earlier, fact, key=lambda booking: booking.end)
    for route in routes.values():
        for position, second in route.items():
            first = route.get(position - 1)
            may_flow = first and first.operation.first and second.operation.last
            if (
                first
                and second.start < first.end
                and first.operation.machine != second.operation.machine
                and not may_flow
            ):
                yield doubt("on a route", first, second, "the timetable has the part in two places at once")


def _facts_ahead(instance: Instance, facts: list[Fact]) -> Iterator[str]:
    now = floor_of(ticks_of(instance)).now if facts else 0
    after_now = f"which is after now ({_moment(instance, now)})"
    for fact in facts:
        machine = fact.operation.machine
        if fact.start > now:
            idles = f"All other work on {machine!r} waits until it is over. " * bool(fact.operation.time)
            yield (
                f"{_named(fact)} is fixed at {_moment(instance, fact.start)}, {after_now}. {idles}If it only must not "
                "start sooner, remove the fixed start and give a release in its place; if it has begun, give --now"
            )
        elif fact.operation.end is not None and fact.end > now:
            yield (
                f"{_named(fact)} is given the end {_moment(instance, fact.end)}, {after_now}. {machine!r} counts as "
                "busy until then. If it still runs, give its work left (Time left) and no end; else give --now"
            )


def _endless_holds(instance: Instance) -> Iterator[str]:
    calendar = instance.calendar
    for part in instance.parts if instance.timing == "floor" else ():
        if calendar and part.due is not None and part.earliness_cost and calendar.means_never(part.due):
            yield (
                f"part {part.name!r} is due in the year 9999 and has an earliness cost, so the cheapest timetable "
                "holds it back until then. If it has no due date, leave that out"
            )

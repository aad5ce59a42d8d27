"""What a remedy gains, measured by planning again with it and without it.

Both searches start from the result's timetable and take equally long, so their own progress is not counted as a gain.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from cellsched.answers.explanation import Bottleneck
from cellsched.answers.reasons import MOST_BOTTLENECKS
from cellsched.answers.remedies import remedies
from cellsched.instances.calendar import Calendar
from cellsched.instances.errors import counted, number_text
from cellsched.instances.instance import Instance
from cellsched.instances.values import Number
from cellsched.model.schedule import Schedule
from cellsched.reports.times import duration_text

ROUNDS = 3  # of each search. Short ones stay near a good start, which one long run often leaves for a worse timetable
CHANCE = 0.03  # of the tardiness, by which two searches of one shop may differ


class Lateness(NamedTuple):
    """Of a whole timetable."""

    late_parts: int
    time: Number  # by which they are late, in all
    tardiness: Number


class Cure(NamedTuple):
    """`without` is what the same search reaches in the shop as it is, so the gain is the remedy's own."""

    bottleneck: str
    remedy: str
    description: str
    without: Lateness
    cured: Lateness

    @property
    def gain(self) -> Number:
        """In tardiness."""
        return round(self.without.tardiness - self.cured.tardiness, 8)


def tried_cures(
    schedule: Schedule,
    bottlenecks: Sequence[Bottleneck],
    seconds: float | None,
    evaluations: int | None,
    seed: int,
    threads: int | None,
) -> list[Cure]:
    """The best comes first. All searches start from the schedule, and share the budget equally."""
    from cellsched.pipelines.solve import solve  # here, as an explanation without cures needs no search

    shop = schedule.instance
    until = schedule.objectives.makespan
    trials = [
        (bottleneck, remedy)
        for bottleneck in bottlenecks[:MOST_BOTTLENECKS]
        for remedy in remedies(shop, bottleneck, until)
    ]
    if not trials:
        return []
    runs = ROUNDS * (len(trials) + 1)
    search: dict[str, Any] = {
        "time_limit": seconds and seconds / runs,
        "evaluations": evaluations and max(1, evaluations // runs),
        "threads": threads,
    }
    objective = "tardiness" if schedule.objectives.tardiness else "late_parts"
    start = _with_all_machines(schedule)

    def planned(instance: Instance) -> Lateness:
        result: Any = [start]
        for number in range(ROUNDS):
            result = solve(instance, method="pareto", objective=objective, start=result, seed=seed + number, **search)
            if result.run.stopped == "interrupted":
                raise KeyboardInterrupt
        return _lateness(result.schedule())

    cures = []
    try:
        without = planned(shop)
        for bottleneck, remedy in trials:
            cures.append(Cure(bottleneck.name, remedy.kind, remedy.description, without, planned(remedy.shop)))
    except KeyboardInterrupt:
        pass  # those that were measured in full are kept
    return sorted(cures, key=lambda cure: (-cure.gain, cure.cured))


def _with_all_machines(schedule: Schedule) -> dict[str, Any]:
    """A part that has no choice of machines may have one in the cured shop."""
    machines: dict[str, list[str]] = {}
    for operation in schedule.operations:
        machines.setdefault(operation.part, []).append(operation.machine)
    return schedule.plan.to_dict() | {"machines": machines}


def _lateness(schedule: Schedule) -> Lateness:
    late = [part.lateness for part in schedule.parts if part.lateness and part.lateness > 0]
    return Lateness(len(late), round(sum(late), 8), schedule.objectives.tardiness)


def cure_sentences(calendar: Calendar | None, cures: Sequence[Cure]) -> list[str]:
    def state(lateness: Lateness) -> str:
        if not lateness.late_parts:
            return "no part is late"
        verb = "is" if lateness.late_parts == 1 else "are"
        return f"{counted(lateness.late_parts, 'part')} {verb} late, by {duration_text(calendar, lateness.time)} in all"

    def gain(cure: Cure) -> str:
        if cure.gain <= 0:
            return "That gains nothing in tardiness cost."
        share = cure.gain / cure.without.tardiness
        doubt = ", which may be chance" * (share < CHANCE)
        return f"The tardiness cost falls by {share:.1%}{doubt}."

    if not cures:
        return []
    without = cures[0].without
    return [
        f"Planned again with no cure, {state(without)}. The tardiness cost is {number_text(without.tardiness)}.",
        *(f"With {cure.description}, {state(cure.cured)}. {gain(cure)}" for cure in cures),
    ]

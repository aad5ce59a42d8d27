"""The completions of the timetable that a result replaces."""

from cellsched.instances.values import Number
from cellsched.model.schedule import Schedule, TimedPart
from cellsched.results.result import Result


def promised_completions(result: Result) -> dict[str, Number]:
    """Those of the timetable that this result replaces, if it replaces one."""
    return dict(result.run.replanned.promised) if result.run.replanned else {}


def moved_parts(result: Result, schedule: Schedule) -> list[tuple[TimedPart, Number]]:
    """Each part whose completion is not the one promised, with that promise. The most delayed come first."""
    promised = promised_completions(result)
    moved = [
        (part, promised[part.name])
        for part in schedule.parts
        if promised.get(part.name, part.completion) != part.completion
    ]
    return sorted(moved, key=lambda pair: pair[1] - pair[0].completion)

"""Phrases and number formats that the terminal, the workbook and the page share."""

import math
from collections.abc import Mapping, Sequence

from cellsched.encodings import encoding_of
from cellsched.instances.calendar import moment_text
from cellsched.instances.errors import counted, listed, number_text
from cellsched.instances.instance import Instance
from cellsched.model.schedule import Schedule
from cellsched.results.result import Ideal, Result
from cellsched.results.run_records import Assumed, Replanned

_CORRECTION = (
    "To correct that, give the operation its Status, Actual start, Actual end or Time left, or the machine its Last "
    "family. In JSON these are fixed, end, left and last_family."
)
_STOPS = {
    "proven": "stopped early because the answer is proven",
    "time-limit": "stopped at the time limit",
    "evaluations": "stopped at the evaluation limit",
    "interrupted": "interrupted",
    "running": "saved while still running",
}


def gap_text(ideal: Ideal) -> str:
    """A gap too small for one decimal place is given to two digits, so that it is neither overstated nor 0."""
    if ideal.proven:
        return "proven"
    if ideal.gap == math.inf:
        return "unknown"
    return f"{ideal.gap:.1%}" if ideal.gap >= 0.001 else f"{100 * ideal.gap:.2g}%"


def shop_text(instance: Instance) -> str:
    sizes = (
        counted(len(instance.parts), "part"),
        counted(len(instance.machines), "machine"),
        counted(len(instance.cells), "cell"),
    )
    return f"{', '.join(sizes)}, {instance.timing} timing"


def objectives_text(schedule: Schedule) -> str:
    return ", ".join(f"{name} {number_text(value)}" for name, value in schedule.objectives.to_dict().items())


def verdict(result: Result) -> str:
    run, count = result.run, len(result.solutions)
    whole = result.status == "optimal" and run.front
    found = counted(count, "solution") + ", the whole front" * whole
    how = f" {run.method} ran {run.seconds} s" if run.method and run.seconds is not None else ""
    stop = f", {_STOPS.get(run.stopped or '', 'finished')}." if how else ""
    among = encoding_of(result.instance).view().optimal_among if result.status == "optimal" else ""
    return f"Status {result.status}{among}: {found}.{how}{stop}"


def remarks(result: Result) -> list[str]:
    """The verdict, what planning again kept, and the run's notes."""
    lines = [verdict(result)]
    if (proven := result.run.proven_solutions) is not None:
        numbers = listed([index + 1 for index in proven])
        lines.append(
            f"The front may lack points. Proven to lie on it: {f'solutions {numbers}' if proven else 'none yet'}."
        )
    if replanned := result.run.replanned:
        now = moment_text(result.instance.calendar, result.instance.now)
        lines.append(f"Planned again from {now}, keeping {counted(replanned.kept, 'operation')} that had begun.")
        lines += _assumptions(replanned.assumed) if replanned.assumed else []
        lines += _named_lists({"New parts": replanned.new, "Parts that are gone": replanned.gone}, 12)
        lines += _changes(result, replanned) if replanned.changes is not None else []
    lines += _named_lists({"Every solution keeps the constraints": result.run.constraints}, 12)
    return [*lines, *result.run.notes]


def _named_lists(lists: Mapping[str, Sequence[str]], most: int) -> list[str]:
    return [f"{label}: {listed(names, most)}." for label, names in lists.items() if names]


def _assumptions(assumed: Assumed) -> list[str]:
    if not any(vars(assumed).values()):
        return []
    delayed = f", of which {assumed.delayed:,} could only start later than planned" * bool(assumed.delayed)
    begun = assumed.done + len(assumed.running) + len(assumed.setting_up)
    return [
        f"The replay assumed that the old timetable was followed where nothing else is reported. So it takes "
        f"{counted(begun, 'operation')} as begun{delayed}, and {assumed.done:,} as done.",
        *_named_lists(
            {
                "Running": assumed.running,
                "Being set up": assumed.setting_up,
                "Broken off, as the part is gone": assumed.broken_off,
            },
            6,
        ),
        _CORRECTION,
    ]


def _changes(result: Result, replanned: Replanned) -> list[str]:
    changes = f"{replanned.changes:,} of {counted(replanned.waiting or 0, 'waiting operation')}"
    cells = f", and the cell of {counted(replanned.changed_cells or 0, 'part')}" * bool(replanned.changed_cells)
    price = number_text(replanned.change_cost or 0)
    objectives = result.solutions[result.recommended].objectives.to_dict()
    gains = [
        f"{name} {'falls' if after < before else 'rises'} from {number_text(before)} to {number_text(after)}"
        for name, before in (replanned.replay or {}).items()
        if name in result.ideal and (after := objectives[name]) != before
    ]
    return [
        *[f"The freeze holds {counted(replanned.frozen or 0, 'waiting operation')} still."] * bool(replanned.frozen),
        f"The recommended timetable changes {changes}{cells}, at a --change-cost of {price} each.",
        f"Against the replay, {', and '.join(gains)}." if gains else "It gains nothing over the replay.",
    ]

"""An explanation in sentences. The terminal, the workbook and the page share them."""

from collections.abc import Sequence

from cellsched.answers.explanation import MACHINE, Bottleneck, LongestWait, PartExplanation
from cellsched.instances.calendar import Calendar
from cellsched.instances.errors import counted, joined
from cellsched.reports.times import date_text, duration_text

MOST_BOTTLENECKS = 3
LEAST_SHARE = 0.05  # of the lateness, for a bottleneck to be named
_SPENT = {
    "work": "of work",
    "queue": "in queues",
    "setup": "waiting for setups",
    "off_shift": "off shift",
    "resource": "waiting for a person or a tool",
    "component": "waiting for components",
    "material": "waiting for material",
    "move": "moving between cells",
    "lag": "in lags",
    "held": "held back by choice",
    "before_now": "lying idle before now",
    "deviation": "by which reported work differs from its plan",
    "load": "waiting for a load",
    "longest_wait": "held back to keep a longest wait",
}


def headline(late_parts: int, parts: int, noun: str = "part") -> str:
    if not late_parts:
        return f"No {noun} is late."
    return f"{late_parts:,} of {counted(parts, noun)} {'is' if late_parts == 1 else 'are'} late."


def bottleneck_sentences(calendar: Calendar | None, bottlenecks: Sequence[Bottleneck]) -> list[str]:
    named = [
        bottleneck
        for bottleneck in bottlenecks[:MOST_BOTTLENECKS]
        if bottleneck is bottlenecks[0] or bottleneck.share >= LEAST_SHARE
    ]
    return [
        f"Waiting for {bottleneck_text(bottleneck)} causes about {bottleneck.share:.0%} of the lateness, "
        f"or {duration_text(calendar, bottleneck.lateness)} in all."
        for bottleneck in named
    ]


def bottleneck_text(bottleneck: Bottleneck) -> str:
    return bottleneck.name if bottleneck.kind == MACHINE else f"the {bottleneck.kind} {bottleneck.name}"


def short_reason(calendar: Calendar | None, part: PartExplanation) -> str:
    """For a table."""
    is_late_alone = part.due is not None and part.alone_with_components > part.due
    reasons = ["late even alone"] * is_late_alone
    if (wait := part.longest_wait) and part.completion > part.alone:
        reasons.append(f"{_waiting_text(wait)} for {duration_text(calendar, wait.end - wait.start)}")
    text = "; ".join(reasons)
    return text[:1].upper() + text[1:]


def _waiting_text(wait: LongestWait) -> str:
    return {
        "queue": f"queues at {wait.machine}",
        "setup": f"waits for the setup of {wait.machine}",
        "off_shift": f"waits for the next shift of {wait.machine}",
        "resource": f"waits for {wait.resource} at {wait.machine}",
        "component": f"waits for its component {wait.component}",
        "material": f"waits for the material {wait.material}" if wait.material else "waits for material",
        "move": f"moves to {wait.machine}",
        "lag": f"waits out a lag before {wait.machine}",
        "held": f"is held back at {wait.machine}",
        "before_now": f"lay idle at {wait.machine}",
        "load": f"waits for its load in {wait.machine}",
        "longest_wait": f"is held back at {wait.machine} to keep a longest wait",
    }[wait.cause]


def part_sentences(calendar: Calendar | None, part: PartExplanation) -> list[str]:
    sentences = [_verdict(calendar, part), _spending(calendar, part)]
    if wait := part.longest_wait:
        sentences += _wait_sentences(calendar, wait)
    return sentences + _alone_sentences(calendar, part)


def _verdict(calendar: Calendar | None, part: PartExplanation) -> str:
    done = f"done at {date_text(calendar, part.completion)}"
    if part.due is None:
        return f"{part.part} has no due date, and is {done}."
    verdict = f"{duration_text(calendar, part.lateness)} late" if part.lateness else "on time"
    return f"{part.part} is {verdict}: it is due at {date_text(calendar, part.due, is_due=True)}, and {done}."


def _spending(calendar: Calendar | None, part: PartExplanation) -> str:
    spent = sorted(part.spent.items(), key=lambda pair: -pair[1])
    items = [f"{duration_text(calendar, time)} {_SPENT[cause]}" for cause, time in spent if time]
    total = duration_text(calendar, round(part.completion - part.release, 8))
    return (
        f"From its release at {date_text(calendar, part.release)} it takes {total}{': ' * bool(items)}{joined(items)}."
    )


def _wait_sentences(calendar: Calendar | None, wait: LongestWait) -> list[str]:
    length = duration_text(calendar, round(wait.end - wait.start, 8))
    span = f"from {date_text(calendar, wait.start)} to {date_text(calendar, wait.end)}"
    sentences = [f"Its longest wait is before step {wait.step}: it {_waiting_text(wait)} for {length}, {span}."]
    if wait.behind:
        longest = [f"{name} ({duration_text(calendar, time, in_days=False)})" for name, time in wait.behind.items()]
        among = ", most of all" if wait.operations_ahead > len(longest) else ":"
        count = counted(wait.operations_ahead, "other operation")
        sentences.append(f"{wait.resource or wait.machine} does {count} first{among} {joined(longest)}.")
    return sentences


def _alone_sentences(calendar: Calendar | None, part: PartExplanation) -> list[str]:
    def outcome(completion: float) -> str:
        when = f"it would be done {'no sooner than' if part.alone_is_bound else 'at'} {date_text(calendar, completion)}"
        if not part.lateness or part.due is None:
            return f"{when}."
        if completion <= part.due:
            return f"{when}, {'which may be ' if part.alone_is_bound else ''}in time."
        lateness = duration_text(calendar, round(completion - part.due, 8))
        return f"{when}, still {'at least ' if part.alone_is_bound else ''}{lateness} late."

    sentences = [f"Alone in the shop {outcome(part.alone)}"]
    if part.alone_with_components > part.alone:
        sentences = [
            f"Alone in the shop, with its components at hand, {outcome(part.alone)}",
            f"If each component had to be made first, also alone, {outcome(part.alone_with_components)}",
        ]
    if part.alone_is_bound:
        sentences.append("That is a lower bound, as there are too many possible crews or options to try them all.")
    return sentences

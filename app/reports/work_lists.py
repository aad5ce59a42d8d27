"""Who does what: a work list for each resource, and the crew of each step."""

from itertools import groupby

from cellsched.model.schedule import Duty, Schedule, TimedOperation

THEN = " then "  # between those who take a need over


def work_lists(schedule: Schedule) -> dict[str, list[Duty]]:
    """By resource, in the order of the starts."""
    lists: dict[str, list[Duty]] = {resource.name: [] for resource in schedule.instance.resources}
    for duty in sorted(schedule.duties + schedule.setters, key=lambda duty: duty.start):
        lists[duty.resource].append(duty)
    return lists


def crew_text(operation: TimedOperation) -> str:
    """Each need has its skill in brackets, unless it names its resource."""
    return ", ".join(
        THEN.join(name for name, _ in groupby(stint.resource for stint in stints))
        + f" ({stints[0].skill})" * (stints[0].skill != stints[0].resource)
        for stints in operation.stints
    )

"""Who does what: a work list for each resource, and the crew of each step."""

from cellsched.model.schedule import Duty, Schedule, TimedOperation


def work_lists(schedule: Schedule) -> dict[str, list[Duty]]:
    """By resource, in the order of the starts."""
    lists: dict[str, list[Duty]] = {resource.name: [] for resource in schedule.instance.resources}
    for duty in sorted(schedule.duties, key=lambda duty: duty.start):
        lists[duty.resource].append(duty)
    return lists


def crew_text(operation: TimedOperation) -> str:
    """Each name has its skill in brackets, unless the need names it."""
    return ", ".join(
        duty.resource if duty.skill == duty.resource else f"{duty.resource} ({duty.skill})" for duty in operation.duties
    )

"""Who does what: a work list for each resource, and the crew of each step."""

from collections import defaultdict

from cellsched.model.schedule import Duty, Schedule


def work_lists(schedule: Schedule) -> dict[str, list[Duty]]:
    """By resource, in the order of the starts."""
    lists: dict[str, list[Duty]] = {resource.name: [] for resource in schedule.instance.resources}
    for duty in sorted(schedule.duties, key=lambda own: own.start):
        lists[duty.resource].append(duty)
    return lists


def crews_by_step(schedule: Schedule) -> dict[tuple[str, int], list[str]]:
    """By part and step. Each name has its skill in brackets, unless the need names it."""
    crews = defaultdict(list)
    for duty in schedule.duties:
        crews[duty.part, duty.step].append(duty.resource + f" ({duty.skill})" * (duty.skill != duty.resource))
    return crews

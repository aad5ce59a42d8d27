"""The crews that the placer tries."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, product

from cellsched.instances.ticks import Crew, FloorTicks, Step
from cellsched.model.floor.timelines import Timeline

CREWS_TRIED = 6  # for one option
CANDIDATES = 4  # for each need, beyond those that other needs have taken


def first_free_crews(
    floor: FloorTicks, resources: Sequence[Timeline], step: Step, earliest: int
) -> list[tuple[int, Crew]]:
    """A few, each with when it is there. Of those that are in time, the last to fall free comes first."""

    def rank(resource: int) -> tuple[int, int]:
        resumes = resources[resource].resumes
        return max(earliest, resumes), -resumes

    crews: list[tuple[int, Crew]] = [(earliest, ())]
    for need in step.needs:
        pool = sorted(floor.pools[need.pool], key=rank)
        longer = [
            (max(resumes, resources[resource].resumes), (*crew, resource))
            for resumes, crew in crews
            for resource in pool[: len(crew) + CANDIDATES]
            if resource not in crew
        ]
        crews = sorted(longer, key=lambda entry: entry[0])[:CREWS_TRIED]
    return crews


def unlike_resources(floor: FloorTicks, resources: Sequence[Timeline], pool: int, crew_size: int) -> list[int]:
    """Of those with the same hours, a crew needs only the ones that are free first."""
    by_hours = defaultdict(list)
    for resource in sorted(floor.pools[pool], key=lambda member: resources[member].free):
        by_hours[id(floor.resource_hours[resource]), resource in floor.handover].append(resource)
    return [resource for alike in by_hours.values() for resource in alike[:crew_size]]


def unlike_crews(floor: FloorTicks, resources: Sequence[Timeline], step: Step) -> Iterator[Crew]:
    """Any other crew keeps the same hours as one of these."""
    candidates = (unlike_resources(floor, resources, need.pool, len(step.needs)) for need in step.needs)
    return (crew for crew in product(*candidates) if len(set(crew)) == len(crew))


def staffed_options(
    floor: FloorTicks, resources: Sequence[Timeline], options: Sequence[Step], most: int
) -> list[tuple[Step, Crew]]:
    """Each option, with at most so many of its unlike crews."""
    return [(step, crew) for step in options for crew in islice(unlike_crews(floor, resources, step), most)]

"""Resources of one *kind* keep the same hours and can meet the same needs, so it is no matter which of them is used."""

from cellsched.instances.ticks import FloorTicks


def kinds_of(floor: FloorTicks) -> list[int]:
    """By resource."""
    routes = (floor.options[part][len(floor.fixed[part]) :] for part in floor.parts_with_needs)
    pools = {need.pool for route in routes for options in route for step in options for need in step.needs}
    memberships: list[list[int]] = [[] for _ in floor.resource_hours]
    for pool in pools:
        for resource in floor.pools[pool]:
            memberships[resource].append(pool)
    kinds: dict[object, int] = {}
    return [
        kinds.setdefault((hours, *pools), len(kinds))
        for hours, pools in zip(floor.resource_hours, memberships, strict=True)
    ]

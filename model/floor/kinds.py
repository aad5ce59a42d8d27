"""Resources of one *kind* keep the same hours and can meet the same needs, so it is no matter which of them is used."""

from cellsched.instances.ticks import FloorTicks


def kinds_of(floor: FloorTicks) -> list[int]:
    """By resource."""
    pools = {need.pool for step in floor.waiting_steps_with_needs() for need in step.needs}
    pools.update(need.pool for needs in floor.setup_needs.values() for need in needs)
    memberships: list[list[int]] = [[] for _ in floor.resource_hours]
    for pool in pools:
        for resource in floor.pools[pool]:
            memberships[resource].append(pool)
    kinds: dict[object, int] = {}
    return [
        kinds.setdefault((hours, resource in floor.handover, *pools), len(kinds))
        for resource, (hours, pools) in enumerate(zip(floor.resource_hours, memberships, strict=True))
    ]

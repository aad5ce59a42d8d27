"""Which steps of an earlier route are which of today's."""

from cellsched.instances.members import Part


def matching_steps(old: Part, new: Part) -> list[int | None]:
    """For each old step, its index in the new route. They go by name, and None is one that is no longer listed.

    Where either route has no names to go by, they go by position, also beyond the new route's end.
    """
    old_names = _names(old)
    new_names = _names(new)
    is_old_named, is_new_named = (any(step.name for step in part.route) for part in (old, new))
    if not is_new_named or not (is_old_named or set(new_names) <= set(old_names)):
        return list(range(len(old.route)))
    indices = {name: index for index, name in enumerate(new_names)}
    return list(map(indices.get, old_names))


def _names(part: Part) -> list[tuple[str, int]]:
    """Among named steps, one that has none is known by how far it comes after the last that has."""
    if not any(step.name for step in part.route):
        return [(str(number), 0) for number in range(1, len(part.route) + 1)]
    names: list[tuple[str, int]] = []
    for step in part.route:
        last_name, distance = names[-1] if names else ("", 0)
        names.append((step.name, 0) if step.name else (last_name, distance + 1))
    return names

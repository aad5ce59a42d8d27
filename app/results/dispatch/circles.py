"""Names a circle of operations that wait for each other, in as few links as can be."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.ticks import Place
from cellsched.model.floor.timetable import floor_of
from cellsched.results.dispatch.rows import step_text

Link = tuple[Place, Place, str]  # the first comes before the second, for that reason


def circle_in(instance: Instance, queues: Sequence[list[Place]], first: Place, second: Place) -> str:
    """The first directly precedes the second on a machine, and yet waits for it."""
    floor = floor_of(ticks_of(instance))
    spots = {place: (machine, at) for machine, queue in enumerate(queues) for at, place in enumerate(queue)}
    unvisited = [len(queue) for queue in queues]  # from there on, each queue has been gone through

    def on_machine(place: Place) -> str:
        return f"on {instance.machines[spots[place][0]].name!r}"

    def followers(place: Place) -> Iterable[tuple[Place, str]]:
        part, index = place
        yield from (((part, later), "on its route") for later in range(index + 1, len(floor.options[part])))
        yield from ((assembly, "as its component") for assembly in floor.awaited_by.get(part, ()))
        if place in spots:
            machine, at = spots[place]
            yield from ((later, on_machine(place)) for later in queues[machine][at + 1 : unvisited[machine]])
            unvisited[machine] = min(unvisited[machine], at + 1)

    def name(place: Place) -> str:
        return step_text(instance.parts[place[0]].name, instance.parts[place[0]].label(place[1]))

    links = [(first, second, on_machine(first)), *_shortest_path(second, first, followers)]
    if len(links) > 2 and links[-1][2] == links[0][2]:
        links = [(links[-1][0], second, links[0][2]), *links[1:-1]]
    if len(links) > 2 and links[1][2] == links[0][2]:
        links = [(links[0][0], links[1][1], links[0][2]), *links[2:]]
    return ", and ".join(f"{name(before)} comes before {name(after)} {why}" for before, after, why in links)


def _shortest_path(start: Place, goal: Place, followers: Callable[[Place], Iterable[tuple[Place, str]]]) -> list[Link]:
    reached = {start: (start, "")}
    waiting = deque([start])
    while goal not in reached:
        place = waiting.popleft()
        for follower, why in followers(place):
            if follower not in reached:
                reached[follower] = place, why
                waiting.append(follower)
    path = [goal]
    while path[-1] != start:
        path.append(reached[path[-1]][0])
    return [(before, after, reached[after][1]) for before, after in pairwise(reversed(path))]

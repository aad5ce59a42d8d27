"""Random shops with people, tools, assemblies and waits, and a slow reference for them. It shares none of our code."""

import random
from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import count, permutations, product

from cellsched import InputError, Resource
from tests.floor_support import FEATURES, HALF, WEEK, Reference, floor_shop
from tests.objective_support import measures, point
from tests.support import exactly, non_dominated

KEYS = ("needs", "after", "lag", "release", "unlimited", "overtime")
MOST_IDLE = 24 * 16  # hours, after which calendars are taken never to meet


def keys_and_features(seed):
    """Each key alone, and then all together; with calendars for two seeds in three."""
    keys = [KEYS, ("needs",), KEYS, *zip(KEYS[1:]), ("needs", "overtime"), KEYS][seed % 10]
    has_hours = seed % 3 or (keys[-1] == "overtime" != keys[0] and len(keys) < len(KEYS))
    return keys, tuple(name for name in FEATURES if has_hours or name != "hours")


@cache
def crew_shop(seed, parts=3, steps=2, keys=None, features=None):
    """The first that has a timetable. Its options share machines, and its people keep odd hours."""
    usual_keys, usual_features = keys_and_features(seed)
    for own_seed in count(100 * seed):
        shop = floor_shop(own_seed, features or usual_features, parts, steps)
        if sum(step.fixed is None for part in shop.parts for step in part.route) < 3:
            continue
        try:
            return _with_keys(shop, keys or usual_keys, random.Random(own_seed))
        except InputError as error:
            assert any(words in str(error) for words in ("never meet", "cannot cover", "option twice")), error


def _with_keys(shop, keys, rng):
    def amount(most):
        return rng.randint(1, 2 * most) / 2

    def overtime():
        has_any = "overtime" in keys and shop.calendar and rng.random() < 0.6
        return [(start, start + amount(12)) for start in [amount(24)] if has_any]

    def person(name, skills):
        hours = {}
        if shop.calendar and rng.random() < 0.7:
            begin = rng.randrange(24)
            shift = {
                "days": rng.sample(WEEK, 6),
                "from": f"{begin}:00",
                "to": f"{(begin + rng.randint(6, 20)) % 24}:00",
            }
            hours = {"shifts": rng.choice([[], [shift]]), "breaks": [(at, at + amount(5)) for at in [amount(20)]]}
        return Resource(name, skills, overtime=overtime(), **hours)

    def need(skill):
        return skill if rng.random() < 0.5 else {"skill": skill, "time": amount(4)}

    def operation(number, step):
        record = {"options": [{"machine": option.machine, "time": option.time} for option in step.options]}
        if step.fixed is not None:
            record = {"machine": step.machine, "time": step.time} | {
                "fixed": step.fixed,
                "end": step.end,
                "left": step.left,
            }
        if "needs" in keys and rng.random() < 0.85:
            skills = ["Ann", "Bo", "jig"] if step.fixed is not None else ["weld", "weld", "turn", "jig"]
            record["needs"] = list(map(need, rng.sample(skills, rng.choice([1, 1, 2]))))
        if "needs" in keys and step.fixed is None and rng.random() < 0.3:
            slower = {"machine": step.machine, "time": amount(6), "needs": [need(rng.choice(["weld", "turn"]))]}
            record["options"][0]["needs"] = [need(rng.choice(["Ann", "turn"]))]
            record["options"].append(slower)
            record["needs"] = record.get("needs", [])[: rng.randint(0, 1)]
        if "after" in keys and number and rng.random() < 0.5:
            record["after"] = [order[earlier] for earlier in rng.sample(range(number), rng.randint(1, min(number, 2)))]
        return record | {
            key: amount(most) for key, most in (("lag", 5), ("release", 12)) if key in keys and rng.random() < 0.4
        }

    order = rng.sample([part.name for part in shop.parts], len(shop.parts))
    people = [person("Ann", ["weld", "turn"]), person("Bo", ["weld"]), person("jig", [])]
    people.append(replace(people[1], name="Cy") if rng.random() < 0.5 else person("Cy", ["turn"]))
    machines = [replace(machine, overtime=overtime()) for machine in shop.machines]
    if "unlimited" in keys:
        machines[0] = replace(machines[0], unlimited=True, setups=(), last_family=None)
    parts = [
        replace(part, route=[operation(order.index(part.name), step) for step in part.route]) for part in shop.parts
    ]
    return replace(
        shop, machines=machines, parts=parts, resources=people if "needs" in keys else (), overtime=overtime()
    )


class CrewReference(Reference):
    """A state is each part's (next step, clock), each machine's (free time, family), and each resource's free time."""

    def __init__(self, shop):
        super().__init__(shop)
        self.resources = {resource.name: resource for resource in shop.resources}
        self.machines |= self.resources  # so that each has working hours
        self.numbers = {part.name: number for number, part in enumerate(shop.parts)}
        self.work = cache(self._work)

    def _works(self, name, time):
        shop, owner = self.shop, self.machines[name]
        in_overtime = any(start <= time < end for start, end in (*shop.overtime, *owner.overtime))
        in_break = any(start <= time < end for start, end in (*shop.breaks, *owner.breaks))
        return not in_break and (in_overtime or super()._works(name, time))

    def _work(self, machine, time, holds, clock):
        """Its start, its end and when it frees each of its (resource, time needed); or None if it never ends."""
        done, idle, start, freed = 0, 0, None, [clock] * len(holds)
        while done < time:
            step = HALF - clock % HALF
            if all(self.works(name, clock) for name in (machine, *(name for name, long in holds if long > done))):
                step = min([step, time - done, *(long - done for _, long in holds if long > done)])
                freed = [clock + step if long > done else old for (_, long), old in zip(holds, freed, strict=True)]
                start, done, idle = clock if start is None else start, done + step, 0
            elif (idle := idle + step) > MOST_IDLE:
                return None
            clock += step
        return clock if start is None else start, clock, freed

    def way(self, step, machine, crew):
        """The time and the holds of the first option that fits."""
        for option in step.options:
            needs = (*step.needs, *option.needs) if option.time else ()
            can = (need.skill in (name, *self.resources[name].skills) for need, name in zip(needs, crew, strict=False))
            if option.machine == machine and len(needs) == len(crew) == len(set(crew)) and all(can):
                time = exactly(option.time)
                return time, tuple(
                    (name, min(time, exactly(need.time or time))) for need, name in zip(needs, crew, strict=True)
                )
        return None

    def start(self):
        shop, now = self.shop, exactly(self.shop.now)
        machines = {machine.name: (now, machine.family) for machine in shop.machines}
        free, ends = dict.fromkeys(self.resources, now), defaultdict(list)
        facts = [
            (exactly(s.fixed), k, n)
            for k, p in enumerate(shop.parts)
            for n, s in enumerate(p.route)
            if s.fixed is not None
        ]
        for start, k, n in sorted(facts):
            part, step = shop.parts[k], shop.parts[k].route[n]
            time, holds = self.way(step, step.machine, [need.skill for need in step.needs if step.time])
            left = time if step.left is None else exactly(step.left)
            holds = tuple(
                (name, left if long == time else max(0, min(left, long - time + left))) for name, long in holds
            )
            if step.end is None:
                _, end, freed = self.work(step.machine, left, holds, start if step.left is None else now)
            else:
                end, freed = exactly(step.end), [exactly(step.end)] * len(holds)
            ends[k].append(end)
            free |= {name: max(free[name], until) for (name, _), until in zip(holds, freed, strict=True)}
            if time and not self.machines[step.machine].unlimited:
                machines[step.machine] = max(machines[step.machine][0], end), part.family or part.name
        machines = tuple(
            (name, (at, self.machines[name].last_family or family)) for name, (at, family) in machines.items()
        )
        progress = tuple(
            (len(ends[k]), max(ends[k], default=exactly(part.release))) for k, part in enumerate(shop.parts)
        )
        return progress, machines, tuple(free.items())

    def place(self, state, k, cell, machine, crew, not_before=0):
        """The next step of a part: its start, its setup and the new state. None if it cannot be done so, or not yet."""
        progress, machines, free = state[0], dict(state[1]), dict(state[2])
        part, (n, clock) = self.shop.parts[k], progress[k]
        step, way = part.route[n], self.way(part.route[n], machine, crew)
        components = [self.numbers[name] for name in step.after]
        if way is None or any(
            progress[component][0] < len(self.shop.parts[component].route) for component in components
        ):
            return None
        queues = way[0] and not self.machines[machine].unlimited
        setup = self.setup(machine, machines[machine][1], part) if queues else 0
        earliest = max(
            clock + exactly(step.lag) + self.lag(part, cell, machine),
            exactly(step.release),
            exactly(self.shop.now),
            self.work(machine, setup, (), machines[machine][0])[1] if queues else 0,
            not_before,
            *(progress[component][1] for component in components),
            *map(free.get, crew),
        )
        if (work := self.work(machine, *way, earliest)) is None:
            return None
        machines |= {machine: (work[1], part.family or part.name)} if queues else {}
        free |= dict(zip(crew, work[2], strict=True))
        return (
            work[0],
            setup,
            ((*progress[:k], (n + 1, work[1]), *progress[k + 1 :]), tuple(machines.items()), tuple(free.items())),
        )

    def moves(self, cells, machines):
        return sum(
            self.machines[name].cell != cell for cell, route in zip(cells, machines, strict=True) for name in route
        )

    def measured(self, plan):
        """Of a valid timetable, or None."""
        parts, state, setup_time = self.shop.parts, self.start(), 0
        cell_of = {name: cell for cell, names in plan for name in names}
        machines = [plan.machines.get(part.name, [step.machine for step in part.route]) for part in parts]
        while waiting := [
            (exactly(plan.starts[parts[k].name][n]), k, n)
            for k, (n, _) in enumerate(state[0])
            if n < len(parts[k].route)
        ]:
            for start, k, n in (entry for entry in waiting if entry[0] == min(waiting)[0]):
                crew = plan.resources[parts[k].name][n] if parts[k].name in plan.resources else ()
                placed = self.place(state, k, cell_of[parts[k].name], machines[k][n], crew, start)
                if placed and placed[0] == start:
                    break
            else:
                return None
            setup_time, state = setup_time + placed[1], placed[2]
        moves = self.moves([cell_of[part.name] for part in parts], machines)
        return measures(self.shop, [clock for _, clock in state[0]], moves, setup_time)

    def outcomes(self):
        return (measures(self.shop, *ending) for ending in self.endings(self.start()))

    def endings(self, start):
        """The completions, moves and setups of every order, cell, machine and crew, with no waiting."""
        parts = self.shop.parts
        crews = [crew for size in range(3) for crew in permutations(self.resources, size)]

        def next_states(cells, state, moves, setups):
            for k in self.next_parts(state[0]):
                step = parts[k].route[state[0][k][0]]
                for machine, crew in product({option.machine for option in step.options}, crews):
                    if self.way(step, machine, crew) and (placed := self.place(state, k, cells[k], machine, crew)):
                        yield placed[2], moves + (self.machines[machine].cell != cells[k]), setups + placed[1]

        fixed = [[step.machine for step in part.route if step.fixed is not None] for part in parts]
        for cells in product(*([part.cell] if part.cell else self.shop.cells for part in parts)):
            level = {(start, self.moves(cells, fixed), 0)}
            for _ in range(sum(len(part.route) - done for part, (done, _) in zip(parts, start[0], strict=True))):
                level = {new for old in level for new in next_states(cells, *old)}
            yield from {(tuple(clock for _, clock in state[0][0]), *state[1:]) for state in level}


@cache
def _outcomes(shop):
    return list(CrewReference(shop).outcomes())


def crew_front(shop, objectives):
    return non_dominated(sorted({point(outcome, objectives) for outcome in _outcomes(shop)}))


def checked_points(result, objectives):
    """Each solution is valid, and has the reference's values."""
    reference = CrewReference(result.instance)
    points = [tuple(float(solution.objectives[name]) for name in objectives) for solution in result.solutions]
    assert points == [point(reference.measured(solution.plan), objectives) for solution in result.solutions]
    return points

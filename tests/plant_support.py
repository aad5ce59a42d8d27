"""Random shops with handover, setters and families of steps, and their enumeration. It shares none of our code.

All times are whole hours, and the enumeration tries everything that can be decided at each hour.
"""

import random
from functools import cache, partial
from itertools import count, permutations, product
from typing import NamedTuple

from cellsched import Calendar, InputError, Instance, Machine, Part, Resource

KEYS = ("handover", "setup_needs", "family")
OLDER_KEYS = ("options", "lag", "release", "after", "at_first", "two_needs")
START = Calendar("2027-03-01 00:00", "hours")


def keys_of(seed):
    """Each key alone, and then with all the others."""
    return [*zip(KEYS), KEYS + OLDER_KEYS, ("handover", *OLDER_KEYS), ("setup_needs", *OLDER_KEYS)][seed % 6]


@cache
def plant_shop(seed, parts=3, keys=None):
    for own_seed in count(100 * seed):
        try:
            return _shop(keys or keys_of(seed), parts, random.Random(own_seed))
        except InputError as error:
            assert "never meet" in str(error), error


def _shop(keys, part_count, rng):
    def has(key, share=0.4):
        return key in keys and rng.random() < share

    def stops():
        spans = [(at, at + rng.randint(1, 4)) for at in rng.sample(range(1, 12), rng.randint(0, 2))]
        return [] if "no_stops" in keys else spans

    def person(name, skills):
        begin = rng.choice([0, 0, 3, 5])
        shifts = [{"from": f"{(begin + at) % 24}:00", "to": f"{(begin + at + 5) % 24}:00"} for at in (0, 8, 16)]
        hours = {"shifts": shifts} if rng.random() < 0.6 and "no_stops" not in keys else {"breaks": stops()}
        return Resource(name, skills, handover=has("handover", 0.9), **hours)

    def machine(name):
        setups = [(None, None, rng.randint(1, 3)), ("a", "b", rng.randint(0, 2)), ("b", "b", rng.randint(0, 1))]
        needs = ["set", "run"][: 1 + has("two_needs", 0.2)] if has("setup_needs", 0.9) else []
        has_setups = "setup_needs" in keys or "family" in keys
        return Machine(name, "C", setups=setups * has_setups, family="a", breaks=stops(), setup_needs=needs)

    def step(number):
        machines = rng.sample(["M1", "M2"], 1 + has("options"))
        needs = [{"skill": "run", "time": rng.randint(1, 2) if has("at_first") else None}, "set"]
        return {
            "options": [(name, rng.randint(1, 5)) for name in machines],
            "needs": needs[: (rng.random() < (0.9 if "handover" in keys else 0.4)) + has("two_needs", 0.2)],
            "family": rng.choice("abc") if has("family", 0.8) else None,
            "lag": rng.randint(1, 2) * has("lag", 0.3),
            "release": rng.randint(1, 6) * has("release", 0.3),
            "after": ["P1"] if number > 1 and has("after", 0.2) else [],
        }

    parts = [
        Part(
            f"P{number}",
            [step(number) for _ in range(1 + (number % 3 == 1))],
            due=rng.randint(2, 10),
            earliness_cost=0,
            tardiness_cost=rng.randint(1, 3),
            family=rng.choice("abc"),
        )
        for number in range(1, part_count + 1)
    ]
    people = [person("Ann", ["run", "set"]), person("Bo", ["run"]), person("Cy", ["set"])]
    return Instance([machine("M1"), machine("M2")], parts, calendar=START, resources=people[: rng.choice([2, 2, 3])])


class Job(NamedTuple):
    """What a machine is doing for a part. A changeover that has no hours left waits for the operation."""

    part: int
    is_changeover: bool
    left: int
    needs: tuple  # each a skill, and the hours for which it is still needed
    holders: tuple  # a name or None for each


class State(NamedTuple):
    steps: tuple  # by part: how many are done
    ready: tuple  # by part: when its last step has ended
    families: tuple  # by machine
    jobs: tuple


class Enumeration:
    def __init__(self, shop):
        self.shop = shop
        self.people = {resource.name: resource for resource in shop.resources}
        self.numbers = {part.name: number for number, part in enumerate(shop.parts)}

    @staticmethod
    @cache
    def works(owner, hour):
        spans = [(int(shift.begin[:2]), int(shift.end[:2])) for shift in owner.shifts or ()]
        in_shift = not spans or any((hour - begin) % 24 < (end - begin) % 24 for begin, end in spans)
        return in_shift and not any(begin <= hour < end for begin, end in owner.breaks)

    @staticmethod
    def setup(machine, before, after):
        rules = {(rule.before, rule.after): rule.time for rule in machine.setups}
        return rules.get((before, after), 0 if before == after else rules.get((None, None), 0))

    def is_complete(self, state, k):
        return state.steps[k] == len(self.shop.parts[k].route)

    def optima(self):
        """The least makespan and the least tardiness."""
        shop = self.shop
        none = (0,) * len(shop.parts)
        level = {State(none, none, tuple(m.family for m in shop.machines), (None,) * len(shop.machines)): 0}
        makespan = None
        tardiness = float("inf")
        for hour in count():
            following = {}
            for state, cost in level.items():
                unfinished = [part for k, part in enumerate(shop.parts) if not self.is_complete(state, k)]
                if not unfinished:
                    makespan, tardiness = makespan or hour, min(tardiness, cost)
                    continue
                cost += sum(part.tardiness_cost for part in unfinished if hour >= part.due)
                for new in self.next_states(state, hour):
                    following[new] = min(following.get(new, cost), cost)
            level = {state: cost for state, cost in following.items() if cost < tardiness}
            if not level:
                return makespan, tardiness

    def allows(self, plan, hours=60):
        """Whether some way through the hours is that timetable, which is given as in JSON."""
        shop = self.shop
        none = (0,) * len(shop.parts)
        level = {State(none, none, tuple(m.family for m in shop.machines), (None,) * len(shop.machines))}
        for hour in range(hours):
            is_as_planned = partial(self.is_as_planned, plan, hour)
            level = {new for state in level for new in self.next_states(state, hour, is_as_planned)}
        return any(all(self.is_complete(state, k) for k in range(len(shop.parts))) for state in level)

    def is_as_planned(self, plan, hour, state, number, job):
        old = state.jobs[number]
        if job is None or not job.left:
            return True
        k, index = job.part if job.is_changeover else (job.part, state.steps[job.part])
        part = self.shop.parts[k]
        is_new = not (old and old.left)

        def planned(key, default=None):
            return plan.get(key, {}).get(part.name, [default] * len(part.route))[index]

        if planned("machines", part.route[index].machine) != self.shop.machines[number].name:
            return False
        changeover = planned("changeovers")
        if job.is_changeover:
            return not (is_new and job.needs) or changeover == {"start": hour, "resources": list(job.holders)}
        if is_new and (hour != planned("starts") or (changeover and not (old and old.needs))):
            return False
        return all(
            holder == (given if isinstance(given, str) else next((n for n, a, b in given if a <= hour < b), None))
            for holder, given, (_, left) in zip(job.holders, planned("resources", []), job.needs, strict=True)
            if left
        )

    def next_states(self, state, hour, is_wanted=lambda *_: True):
        choices = (
            [job for job in self.choices(state, number, hour) if is_wanted(state, number, job)]
            for number in range(len(state.jobs))
        )
        for jobs in product(*choices):
            holders = [name for job in jobs if job for name in job.holders if name]
            running = [job.part for job in jobs if job and not job.is_changeover]
            if len(set(holders)) == len(holders) and len(set(running)) == len(running):
                yield self.advanced(state, jobs, hour)

    def choices(self, state, number, hour):
        """What one machine may do in the hour."""
        machine = self.shop.machines[number]
        job = state.jobs[number]
        if job and job.left:
            yield from [job] if job.is_changeover else self.continued(machine, job, hour)
            return
        yield job
        for k, part in enumerate(self.shop.parts):
            for index in range(state.steps[k], len(part.route)) if job is None else ():
                step = part.route[index]
                time = self.setup(machine, state.families[number], step.family or part.family)
                if time and any(option.machine == machine.name for option in step.options):
                    needs = [(skill, time) for skill in machine.setup_needs]
                    yield from self.begun(machine, Job((k, index), True, time, tuple(needs), ()), hour)
            if not self.is_complete(state, k):
                yield from self.started(state, number, k, hour)

    def started(self, state, number, k, hour):
        machine = self.shop.machines[number]
        part = self.shop.parts[k]
        step = part.route[state.steps[k]]
        job = state.jobs[number]
        needs_setup = self.setup(machine, state.families[number], step.family or part.family)
        is_set_up = job.part == (k, state.steps[k]) if job else not needs_setup
        has_components = all(self.is_complete(state, self.numbers[name]) for name in step.after)
        if is_set_up and has_components and hour >= max(state.ready[k] + step.lag, step.release):
            for time in (option.time for option in step.options if option.machine == machine.name):
                needs = tuple((need.skill, min(time, need.time or time)) for need in step.needs)
                yield from self.begun(machine, Job(k, False, time, needs, ()), hour)

    def able(self, skill, hour):
        return [name for name, person in self.people.items() if skill in person.skills and self.works(person, hour)]

    def begun(self, machine, job, hour):
        for crew in permutations(self.people, len(job.needs)) if self.works(machine, hour) else ():
            if all(name in self.able(skill, hour) for name, (skill, _) in zip(crew, job.needs, strict=True)):
                yield job._replace(holders=crew)

    def continued(self, machine, job, hour):
        def holders(name, skill, left):
            if not left or (name and not self.people[name].handover):
                return [name]
            if name and self.works(machine, hour) and self.works(self.people[name], hour):
                return [name]
            return {name, None, *(other for other in self.able(skill, hour) if self.people[other].handover)}

        for crew in product(*(holders(name, *need) for name, need in zip(job.holders, job.needs, strict=True))):
            yield job._replace(holders=crew)

    def advanced(self, state, jobs, hour):
        steps, ready, families, jobs = list(state.steps), list(state.ready), list(state.families), list(jobs)
        for number, (machine, job) in enumerate(zip(self.shop.machines, jobs, strict=True)):
            if job is None or not job.left or not self.works(machine, hour):
                continue
            needed = [name for name, (_, left) in zip(job.holders, job.needs, strict=True) if left]
            if not all(name and self.works(self.people[name], hour) for name in needed):
                continue
            needs = tuple((skill, max(0, left - 1)) for skill, left in job.needs)
            holders = tuple(name if left else None for name, (_, left) in zip(job.holders, needs, strict=True))
            jobs[number] = job._replace(left=job.left - 1, needs=needs, holders=holders)
            if job.left == 1 and not job.is_changeover:
                part = self.shop.parts[job.part]
                families[number] = part.route[steps[job.part]].family or part.family
                steps[job.part] += 1
                ready[job.part] = hour + 1
                jobs[number] = None
        for k, part in enumerate(self.shop.parts):  # so that more states are alike
            ready[k] = ready[k] if steps[k] < len(part.route) and ready[k] + part.route[steps[k]].lag > hour + 1 else 0
        return State(tuple(steps), tuple(ready), tuple(families), tuple(jobs))


@cache
def optima_of(shop):
    return dict(zip(("makespan", "tardiness"), Enumeration(shop).optima(), strict=True))

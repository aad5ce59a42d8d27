"""Random shops with loads, longest waits, containers and stock, and their enumeration. It shares none of our code.

All times are whole hours. The enumeration tries every start of every step, with every option and crew.
"""

import random
from functools import cache
from itertools import count, permutations
from typing import NamedTuple

from cellsched import InputError, Instance, Machine, Material, Part, Resource
from cellsched.encodings import encoding_of
from cellsched.instances.notes import taking_notes
from tests.plant_support import START, Enumeration

KEYS = ("capacity", "max_lag", "unbroken", "containers", "uses")
OLDER_KEYS = ("options", "lag", "after", "needs", "setups", "moves")
PEOPLE_KEYS = ("handover", "setup_needs")  # which the enumeration does not know
LAST_HOUR = 60


def keys_of(seed):
    """Each key alone, then all together, and then with the older ones."""
    return [*zip(KEYS), KEYS, KEYS + OLDER_KEYS, KEYS + OLDER_KEYS][seed % 8]


def drawn_shop(seed, parts=3, keys=None):
    """It may have no timetable."""
    with taking_notes():
        return _shop(keys or keys_of(seed), parts, random.Random(seed))


@cache
def oven_shop(seed, parts=3, keys=None):
    for own_seed in count(seed * 800 + seed % 8, 8):
        try:
            return encoding_of(drawn_shop(own_seed, parts, keys)).instance
        except InputError as error:
            assert any(words in str(error) for words in ("never meet", "longest wait", "must not be paused")), error


def _shop(keys, part_count, rng):
    def has(key, share=0.5):
        return key in keys and rng.random() < share

    def stops():
        spans = [(at, at + rng.randint(1, 3)) for at in rng.sample(range(1, 12), rng.randint(0, 2))]
        return [] if "no_stops" in keys else spans

    def person(name):
        begin = rng.choice([0, 3, 5])
        shifts = [{"from": f"{(begin + at) % 24}:00", "to": f"{(begin + at + 5) % 24}:00"} for at in (0, 8, 16)]
        hours = {"shifts": shifts} if rng.random() < 0.4 and "no_stops" not in keys else {"breaks": stops()}
        return Resource(name, ["run"], handover=has("handover", 0.9), **hours)

    def machine(name, cell, capacity=None):
        setups = [(None, None, rng.randint(1, 2)), ("a", "b", rng.randint(0, 3)), ("b", "b", rng.randint(0, 1))]
        needs = ["run"] * has("setup_needs", 0.7)
        return Machine(
            name, cell, setups=setups * has("setups", 0.6), breaks=stops(), capacity=capacity, setup_needs=needs
        )

    def option(name):
        time = rng.randint(1, 4)
        containers = {key: rng.randint(1, time) for key in ("first", "last") if has("containers", 0.85)}
        return {"machine": name, "time": time, **containers}

    def step(number, index, usual):
        other = rng.choice([name for name in ("M1", "M2", "M3") if name != usual])
        return {
            "options": [option(name) for name in [usual, other][: 1 + has("options", 0.3)]],
            "needs": [{"skill": "run", "time": rng.choice([None, 1, 2])}] * has("needs"),
            "lag": rng.randint(1, 2) * has("lag", 0.2),
            "after": ["P1"] if number > 1 and has("after", 0.15) else [],
            "size": rng.randint(1, 3) if has("capacity", 0.8) else None,
            "max_lag": rng.choice([0, 0, 1, 3]) if index and has("max_lag", 0.8) else None,
            "unbroken": has("unbroken"),
            "uses": {"sheet": rng.randint(1, 3)} if has("uses") else {},
        }

    def part(number):
        machines = [rng.choice(["M1", "M2", "M3"]) for _ in range(1 + (number % 3 > 0) + (number % 5 == 4))]
        machines[rng.randrange(len(machines))] = "M2"
        return Part(
            f"P{number}",
            [step(number, index, name) for index, name in enumerate(machines)],
            due=rng.randint(2, 10),
            earliness_cost=rng.randint(0, 2) * ("earliness" in keys),
            tardiness_cost=rng.randint(1, 3),
            family=rng.choice("aab") if "setups" in keys or rng.random() < 0.3 else None,
            move_time=rng.randint(1, 2) * has("moves"),
            release=rng.choice([0, 0, 1, 2]),
        )

    machines = [machine("M1", "A"), machine("M2", "A", 4 if "capacity" in keys else None), machine("M3", "B")]
    parts = [part(number) for number in range(1, part_count + 1)]
    has_lead_time = rng.random() < 0.6
    deliveries = [(rng.randint(1, 6), rng.randint(1, 3)), *[(rng.randint(7, 12), 9 * part_count)] * (not has_lead_time)]
    sheet = Material(
        "sheet", rng.randint(0, 4), deliveries=deliveries, lead_time=rng.randint(4, 10) if has_lead_time else None
    )
    people = [person(name) for name in ("Ann", "Bo")[: rng.randint(1, 2)]]
    return Instance(machines, parts, calendar=START, resources=people, materials=[sheet])


class Job(NamedTuple):
    """One step with all its choices."""

    part: Part
    index: int
    machine: Machine
    option: object
    crew: tuple
    hours: tuple  # in which it does its own work

    @property
    def step(self):
        return self.part.route[self.index]

    @property
    def start(self):
        return self.hours[0]

    def held(self):
        """By resource: from when until when."""
        ends = (self.hours[: need.time][-1] + 1 for need in self.step.needs)
        return {name: (self.start, end) for name, end in zip(self.crew, ends, strict=True)}


class StartEnumeration:
    def __init__(self, shop):
        self.shop = shop
        self.machines = {machine.name: machine for machine in shop.machines}
        self.people = {resource.name: resource for resource in shop.resources}
        self.places = [(part, index) for part in shop.parts for index in range(len(part.route))]
        self.works = Enumeration.works

    def job(self, part, index, option, crew, start):
        """None if it cannot start then."""
        step = part.route[index]
        machine = self.machines[option.machine]
        hours = []
        for hour in range(start, start + LAST_HOUR):
            needed = [name for name, need in zip(crew, step.needs, strict=True) if len(hours) < (need.time or 99)]
            if len(hours) < option.time and all(
                self.works(owner, hour) for owner in (machine, *map(self.people.get, needed))
            ):
                hours.append(hour)
        is_whole = len(hours) == option.time and hours[0] == start
        may_pause = not (step.unbroken or machine.capacity)
        if not is_whole or not (may_pause or hours[-1] < start + option.time):
            return None
        return Job(part, index, machine, option, tuple(crew), tuple(hours))

    @staticmethod
    def load(job, jobs):
        return [other for other in jobs if other.machine is job.machine and other.start == job.start]

    def end(self, job, jobs):
        return max(member.hours[-1] + 1 for member in self.load(job, jobs))

    def amount(self, job, key):
        given = getattr(job.option, key) or getattr(job.step, key)
        return given or 1 if key == "size" else min(given or 99, job.option.time)

    def keeps_route(self, job, jobs, cell):
        step = job.step
        lags = step.lag + job.part.move_time * (job.machine.cell != cell)
        for last in (other for other in jobs if other.part.name in step.after):
            if job.start < self.end(last, jobs):
                return False
        if not job.index:
            return job.start >= job.part.release + lags
        before = next(other for other in jobs if other.part is job.part and other.index == job.index - 1)
        all_there = self.end(before, jobs) + lags
        first_there = (
            all_there if before.machine.capacity else before.hours[self.amount(before, "first") - 1] + 1 + lags
        )
        left = sum(hour >= all_there for hour in job.hours)
        is_fed = job.start >= first_there and left >= (
            job.option.time if job.machine.capacity else self.amount(job, "last")
        )
        return is_fed and (step.max_lag is None or job.start <= before.start + before.option.time + step.max_lag)

    def are_compatible(self, job, other, jobs):
        if job.machine is other.machine and job.machine.capacity and job.start == other.start:
            return job.part.family == other.part.family
        spans = [(span, other.held().get(name)) for name, span in job.held().items()]
        if job.machine is other.machine:
            spans.append(((job.start, self.end(job, jobs)), (other.start, self.end(other, jobs))))
        return all(not theirs or own[1] <= theirs[0] or theirs[1] <= own[0] for own, theirs in spans)

    def may_stand(self, jobs, cells):
        """Nothing that is added can mend what this finds."""
        (sheet,) = self.shop.materials
        for job in jobs:
            used = sum(other.step.uses.get("sheet", 0) for other in jobs if other.start <= job.start)
            supply = sheet.stock + sum(quantity for time, quantity in sheet.deliveries if time <= job.start)
            if used > supply and job.start < (sheet.lead_time or 999):
                return False
            if sum(self.amount(member, "size") for member in self.load(job, jobs)) > (job.machine.capacity or 99):
                return False
        return all(self.keeps_route(job, jobs, cells[job.part.name]) for job in jobs) and all(
            self.are_compatible(job, other, jobs) for job, other in permutations(jobs, 2)
        )

    def has_time_for_setups(self, jobs):
        for machine in self.shop.machines:
            free, family = 0, None
            for job in sorted((job for job in jobs if job.machine is machine), key=lambda job: job.start):
                open_hours = sum(self.works(machine, hour) for hour in range(free, job.start))
                if (
                    job.start >= free
                    and machine.setups
                    and open_hours < Enumeration.setup(machine, family, job.part.family)
                ):
                    return False
                free, family = self.end(job, jobs), job.part.family
        return True

    def allows(self, plan):
        """A timetable as in JSON."""
        jobs = []
        for part, index in self.places:
            machine = plan.get("machines", {}).get(part.name, [step.machine for step in part.route])[index]
            option = next(option for option in part.route[index].options if option.machine == machine)
            crew = plan.get("resources", {}).get(part.name, [[]] * 3)[index]
            jobs.append(self.job(part, index, option, crew, plan["starts"][part.name][index]))
        cells = {name: block["cell"] for block in plan["plan"] for name in block["parts"]}
        return all(jobs) and self.may_stand(jobs, cells) and self.has_time_for_setups(jobs)

    def cost(self, objective, jobs):
        """Of the steps so far, with the least that is still to come."""
        ends = {job.part.name: (job.part, self.end(job, jobs) + len(job.part.route) - 1 - job.index) for job in jobs}
        if objective == "makespan":
            return max(end for _, end in ends.values())
        return sum(part.tardiness_cost * max(0, end - part.due) for part, end in ends.values())

    def least(self, objective, to_beat=9999):
        """`to_beat` itself, if nothing is below that."""
        candidates = [
            [
                job
                for start in range(LAST_HOUR)
                for option in part.route[index].options
                for crew in permutations(self.people, len(part.route[index].needs))
                if (job := self.job(part, index, option, crew, start))
            ]
            for part, index in self.places
        ]

        def branch(jobs, cells):
            nonlocal to_beat
            if len(jobs) == len(candidates):
                to_beat = self.cost(objective, jobs) if self.has_time_for_setups(jobs) else to_beat
                return
            part, index = self.places[len(jobs)]
            for cell in [cells[part.name]] if index else "AB"[: 1 + bool(part.move_time)]:
                for job in candidates[len(jobs)]:
                    longer = [*jobs, job]
                    is_late_enough = not index or job.start > jobs[-1].start
                    if (
                        is_late_enough
                        and self.cost(objective, longer) < to_beat
                        and self.may_stand(longer, cells | {part.name: cell})
                    ):
                        branch(longer, cells | {part.name: cell})

        branch([], {})
        return to_beat


@cache
def optima_of(shop):
    """A low ceiling is tried first, as it cuts off nearly all."""
    least = StartEnumeration(shop).least
    return {
        objective: next(found for ceiling in count(6, 6) if (found := least(objective, ceiling)) < ceiling)
        for objective in ("makespan", "tardiness")
    }

"""Random floor shops, and a slow reference that follows a clock by the half hour. It shares none of our code."""

import random
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from functools import cache
from itertools import product

from cellsched import Calendar, Instance, Machine, Part
from tests.support import exactly, front_of, non_dominated

FEATURES = ("options", "setups", "hours", "fixed", "progress")
SEQUENCES = ("one_order", "groups")
HALF = Fraction(1, 2)
WEEK = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def floor_shop(seed, features=FEATURES, parts=3, steps=2):
    """In hours. With pins, releases, halves, zero times, repeated machines, night shifts and odd setup rules."""
    rng = random.Random(seed)
    unit, families = rng.choice([1, 1, 2]), ["a", "b", "c"][: min(parts, 3)]

    def amount(most):
        return rng.choice([0, *[rng.randint(1, most * unit)] * 7]) / unit

    def shifts():
        hours = [rng.sample(range(24), 2) for _ in range(rng.randint(1, 2))]
        return [{"days": rng.sample(WEEK, rng.randint(3, 7)), "from": f"{a}:00", "to": f"{b}:00"} for a, b in hours]

    def breaks():
        return [(start, start + amount(9)) for start in (amount(30) - 2 for _ in range(rng.randint(0, 2)))]

    def machine(name):
        pairs = rng.sample(list(product([None, *families], repeat=2)), rng.randint(0, len(families) * 2))
        setups = {"setups": [(*pair, amount(7)) for pair in pairs], "family": rng.choice([None, *families])}
        hours = {"shifts": rng.choice([None, None, [], shifts()]), "breaks": breaks()}
        return Machine(
            name,
            f"cell {rng.randint(0, 1)}",
            **setups if "setups" in features else {},
            **hours if "hours" in features else {},
        )

    machines = [machine(f"m{k}") for k in range(rng.randint(2, 3))]
    cells = sorted({machine.cell for machine in machines})

    def part(number):
        count = rng.randint(1, steps)
        fixed, route = rng.choice([0, 0, 1, count]) if "fixed" in features else 0, []
        for step in range(count):
            chosen = rng.sample(machines, rng.randint(1, 2) if "options" in features and step >= fixed else 1)
            options = [{"machine": machine.name, "time": amount(6)} for machine in chosen]
            route.append(options[0] | {"fixed": amount(8)} if step < fixed else {"options": options})
        return Part(
            f"p{number}",
            route,
            due=rng.choice([None, -amount(3), *[amount(8 + 6 * parts)] * 6]),
            earliness_cost=amount(4),
            tardiness_cost=amount(4),
            move_time=rng.choice([amount(4), {cell: amount(4) for cell in cells}]),
            release=rng.choice([0, amount(9)]),
            cell=rng.choice([None, None, None, cells[0]]),
            family=families[number % len(families)] if {"setups", "groups"} & set(features) else None,
        )

    calendar = Calendar(datetime(2027, 3, rng.randint(1, 7), rng.randint(0, 23)), "hours")
    hours = (
        {"calendar": calendar, "shifts": rng.choice([[], shifts()]), "breaks": breaks()} if "hours" in features else {}
    )
    now = amount(7) if "fixed" in features else 0
    sequence = next((name for name in SEQUENCES if name in features), "free")
    shop = Instance(machines, list(map(part, range(parts))), timing="floor", now=now, sequence=sequence, **hours)
    return with_progress(shop, rng, amount, families) if "progress" in features else shop


def with_progress(shop, rng, amount, families):
    """Some fixed work starts before 0, and some has an end or work left. Some machines have a last family."""

    def reported(step):
        if step.fixed is None:
            return step
        start = step.fixed - rng.choice([0, 0, amount(40)])
        news = rng.choice([{}, {"end": start + amount(9)}, {"left": amount(9)}])
        return {"machine": step.machine, "time": step.time, "fixed": start} | news

    machines = [
        replace(machine, last_family=rng.choice([None, *families]) if machine.setups else None)
        for machine in shop.machines
    ]
    return replace(
        shop, machines=machines, parts=[replace(part, route=list(map(reported, part.route))) for part in shop.parts]
    )


class Reference:
    def __init__(self, shop):
        self.shop, self.machines = shop, {machine.name: machine for machine in shop.machines}
        self.works, self.after = cache(self._works), cache(self._after)

    def _works(self, name, time):
        shop, machine = self.shop, self.machines[name]
        if any(start <= time < end for start, end in (*shop.breaks, *machine.breaks)):
            return False
        shifts = shop.shifts if machine.shifts is None else machine.shifts
        for days, begin, end in shifts:
            moment = shop.calendar.start + timedelta(hours=float(time))
            clock, today, yesterday = f"{moment:%H:%M}", WEEK[moment.weekday()], WEEK[moment.weekday() - 1]
            if (today in days and begin <= clock and (clock < end or end <= begin)) or (
                yesterday in days and clock < end <= begin
            ):
                return True
        return not shifts

    def _after(self, name, time, work):
        machine = self.machines[name]
        if not (self.shop.shifts or self.shop.breaks or machine.shifts or machine.breaks):
            return time + work
        while work:
            step = HALF - time % HALF  # a machine stops and starts only at half hours
            step = min(step, work) if self.works(name, time) else step
            work, time = work - step * self.works(name, time), time + step
        return time

    def setup(self, name, before, part):
        after, rules = part.family or part.name, self.machines[name].setups
        fitting = [rule for rule in rules if rule.families == (after, after)] if before == after else rules
        fitting = [rule for rule in fitting if rule.before in (None, before) and rule.after in (None, after)]
        return exactly(min(fitting, key=lambda rule: (rule.after is None, rule.before is None)).time) if fitting else 0

    def lag(self, part, cell, name):
        move = part.move_time.get(cell, 0) if isinstance(part.move_time, Mapping) else part.move_time
        return exactly(move) * (self.machines[name].cell != cell)

    def start(self):
        """Each part's (next step, clock), and each machine's (free time, family), after the fixed work."""
        machines = {name: (exactly(self.shop.now), machine.family) for name, machine in self.machines.items()}
        fixed = [
            (exactly(step.fixed), k, n)
            for k, part in enumerate(self.shop.parts)
            for n, step in enumerate(part.route)
            if step.fixed is not None
        ]
        ends = [[] for _ in self.shop.parts]
        for start, k, n in sorted(fixed):
            part = self.shop.parts[k]
            name, time = step = part.route[n]
            if step.left is not None:
                ends[k].append(self.after(name, exactly(self.shop.now), exactly(step.left)))
            else:
                ends[k].append(self.after(name, start, exactly(time)) if step.end is None else exactly(step.end))
            if time:
                machines[name] = max(machines[name][0], ends[k][-1]), part.family or part.name
        machines = {
            name: (free, self.machines[name].last_family or family) for name, (free, family) in machines.items()
        }
        return [
            (len(part_ends), max(part_ends, default=exactly(part.release)))
            for part_ends, part in zip(ends, self.shop.parts, strict=True)
        ], machines

    def earliest(self, part, cell, name, time, clock, machine):
        start = max(clock + self.lag(part, cell, name), exactly(self.shop.now))
        if time:
            start = max(start, self.after(name, machine[0], self.setup(name, machine[1], part)))
            while not self.works(name, start):
                start += HALF - start % HALF
        return start

    def point(self, done):
        gaps = [
            (part, end - exactly(part.due))
            for part, end in zip(self.shop.parts, done, strict=True)
            if part.due is not None
        ]
        early = sum(exactly(part.earliness_cost) * -gap for part, gap in gaps if gap < 0)
        return max(done), early, sum(exactly(part.tardiness_cost) * gap for part, gap in gaps if gap > 0)

    def check(self, timetable):
        """The objectives of a valid timetable, or None."""
        (progress, machines), parts = self.start(), self.shop.parts
        cells, clocks = {name: cell for cell, names in timetable for name in names}, [clock for _, clock in progress]
        starts = [
            (exactly(start), k, n)
            for k, part in enumerate(parts)
            for n, start in enumerate(timetable.starts[part.name])
        ]
        steps_done = [count for count, _ in progress]
        queues = {name: [] for name in machines}
        for start, k, n in sorted(starts):
            part, step = parts[k], parts[k].route[n]
            if step.fixed is not None:
                if start != exactly(step.fixed):
                    return None
                continue
            name = timetable.machines[part.name][n] if part.name in timetable.machines else step.machine
            time = exactly(dict(step.options)[name])
            too_soon = start < self.earliest(part, cells[part.name], name, time, clocks[k], machines[name])
            if (
                n != steps_done[k]
                or too_soon
                or (time and not self.works(name, start))
                or part.cell not in (None, cells[part.name])
            ):
                return None
            clocks[k], steps_done[k] = self.after(name, start, time), n + 1
            if time:
                machines[name] = clocks[k], part.family or part.name
                queues[name].append(part)
        keys = [lambda part: part.name, lambda part: part.family or part.name]
        keys = keys[: ("free", *SEQUENCES).index(self.shop.sequence)]
        is_kept = all(have_one_order([list(map(key, queue)) for queue in queues.values()]) for key in keys)
        return self.point(clocks) if is_kept else None

    def next_parts(self, progress):
        """Under a sequence, a part that has begun is placed whole. Under groups, so is its family."""
        parts = self.shop.parts
        waiting = [k for k, (step, _) in enumerate(progress) if step < len(parts[k].route)]
        begun = [k for k, (step, _) in enumerate(progress) if step and parts[k].route[step - 1].fixed is None]
        families = {parts[k].family for k in begun if self.shop.sequence == "groups"}
        if self.shop.sequence == "free":
            return waiting
        return [k for k in waiting if k in begun] or [k for k in waiting if parts[k].family in families] or waiting

    def completions(self, cells, progress, machines):
        """Of every order and choice of machines, with no waiting."""
        if all(step == len(part.route) for (step, _), part in zip(progress, self.shop.parts, strict=True)):
            yield [clock for _, clock in progress]
        for k in self.next_parts(progress):
            (step, clock), part = progress[k], self.shop.parts[k]
            for name, time in part.route[step].options:
                end = self.after(name, self.earliest(part, cells[k], name, time, clock, machines[name]), exactly(time))
                later = machines | {name: (end, part.family or part.name)} if time else machines
                yield from self.completions(cells, [*progress[:k], (step + 1, end), *progress[k + 1 :]], later)


def have_one_order(queues):
    """Takes away, again and again, a name that no other stands before in any queue."""
    while names := {name for queue in queues for name in queue}:
        firsts = [name for name in names if all(set(queue[: queue.count(name)]) <= {name} for queue in queues)]
        if not firsts:
            return False
        queues = [[name for name in queue if name not in firsts] for queue in queues]
    return True


def mixed_features(seed):
    """Each feature alone, then all together; and these in turn with no sequence and with each."""
    sets = [FEATURES, (), *((name,) for name in FEATURES[:-1]), ("fixed", "progress")]
    return (*sets[seed % len(sets)], ("free", *SEQUENCES)[seed % 3])


@cache
def floor_optima(shop):
    """Waiting gains only earliness, and any part with work left can wait until it is due."""
    reference = Reference(shop)
    progress, machines = reference.start()
    choices = product(*([part.cell] if part.cell else shop.cells for part in shop.parts))
    points = [reference.point(done) for cells in choices for done in reference.completions(cells, progress, machines)]
    held = [
        clock if step == len(part.route) else 10**9 for (step, clock), part in zip(progress, shop.parts, strict=True)
    ]
    return {
        "makespan": min(p[0] for p in points),
        "earliness": reference.point(held)[1],
        "tardiness": min(p[2] for p in points),
    }


def assert_valid(result):
    reference = Reference(result.instance)
    assert [tuple(map(float, reference.check(solution.plan))) for solution in result.solutions] == front_of(result)
    assert non_dominated(front_of(result)) == front_of(result)

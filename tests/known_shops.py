"""Shops too large for enumeration, whose optima are known: published, planted, or proven by CP-SAT."""

import random
from dataclasses import replace
from datetime import datetime
from itertools import accumulate, pairwise

from cellsched import Calendar, Instance, Machine, Part, Resource

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
MONDAY_MORNING = Calendar(datetime(2027, 3, 1, 6), "minutes")


def taillard_numbers(seed):
    """Taillard's (1993) random numbers, with which a published seed gives a published shop."""
    state = seed

    def draw(low, high):
        nonlocal state
        state = state * 16807 % (2**31 - 1)
        return low + state * (high - low + 1) // (2**31 - 1)

    return draw


def shop_of(routes, **facts):
    machines = sorted({machine for route in routes for step in route for machine, _ in step})
    parts = [Part(f"p{number}", route) for number, route in enumerate(routes)]
    return Instance([Machine(name, "cell") for name in machines], parts, timing="floor", **facts)


def ta01():
    """A job shop whose least makespan is 1231."""
    draw_time, draw_machine = taillard_numbers(840612802), taillard_numbers(398197754)
    routes = []
    for _ in range(15):
        machines = list(range(15))
        for step in range(15):
            other = draw_machine(step, 14)
            machines[step], machines[other] = machines[other], machines[step]
        routes.append([[(f"m{machine}", draw_time(1, 99))] for machine in machines])
    return shop_of(routes)


def flow_shop(seed, parts, machines):
    draw = taillard_numbers(seed)
    by_machine = [[draw(1, 99) for _ in range(parts)] for _ in range(machines)]
    return Instance.from_matrix(list(zip(*by_machine, strict=True)))


def ta011():
    """A flow shop whose least makespan, in one order, is 1582."""
    return flow_shop(587595453, 20, 10)


def job_shop(seed, parts, machines, options=1):
    """Each part is due at 1.3 times its work."""
    rng = random.Random(seed)

    def step(machine):
        return [(f"m{(machine + other) % machines}", rng.randint(5, 99)) for other in range(options)]

    shop = shop_of([list(map(step, rng.sample(range(machines), machines))) for _ in range(parts)])

    def dated(part):
        work = sum(min(option.time for option in step.options) for step in part.route)
        return replace(part, due=13 * work // 10, tardiness_cost=rng.choice([1, 2, 2, 2, 4]))

    return replace(shop, parts=list(map(dated, shop.parts)))


def hybrid_flow_shop(seed, parts, stages, alike):
    rng = random.Random(seed)

    def step(stage):
        time = rng.randint(1, 99)
        return [(f"m{stage}.{number}", time) for number in range(alike)]

    return shop_of([list(map(step, range(stages))) for _ in range(parts)])


def planted_line(seed, parts, machines):
    """A line on which each part takes equally long everywhere, and one hidden order needs no setup.

    Also its least makespan: all the work, and the longest part's on every further machine. The parts are due when
    the first machine ends them in the hidden order, a little blurred.
    """
    rng = random.Random(seed)
    times = {f"p{number}": rng.randint(10, 60) for number in range(parts)}
    hidden = rng.sample(sorted(times), parts)
    free_of_setup = set(pairwise([None, *hidden]))
    pairs = [(a, b) for a in [None, *times] for b in times if a != b]

    def machine(number):
        return Machine(
            f"m{number}", "cell", setups=[(*pair, rng.randint(1, 40) * (pair not in free_of_setup)) for pair in pairs]
        )

    ends = dict(zip(hidden, accumulate(map(times.get, hidden)), strict=True))

    def part(name):
        route = [(f"m{number}", times[name]) for number in range(machines)]
        return Part(name, route, due=ends[name] + rng.randint(0, 300), tardiness_cost=rng.randint(1, 9))

    shop = Instance(list(map(machine, range(machines))), list(map(part, times)))
    return shop, sum(times.values()) + (machines - 1) * max(times.values())


def on_early_shift(shop):
    """The same problem on another clock: 06:00 to 14:00 on weekdays, from a Monday morning, in minutes."""
    shifts = [{"days": WEEKDAYS, "from": "06:00", "to": "14:00"}]
    parts = [replace(part, due=part.due and early_shift_end(part.due)) for part in shop.parts]
    return replace(shop, parts=parts, calendar=MONDAY_MORNING, shifts=shifts)


def early_shift_end(work):
    days, rest = divmod(work - 1, 480)
    return (days + days // 5 * 2) * 1440 + rest + 1


def early_shift_work(end):
    days, minutes = divmod(end, 1440)
    return (days - days // 7 * 2) * 480 + minutes


def with_random_hours(shop, seed, shared=False):
    """Shifts and breaks, in minutes. Unless they are `shared`, each machine has its own."""
    rng = random.Random(seed)

    def hours():
        begin = rng.randint(5, 7)
        shifts = [{"days": WEEKDAYS, "from": f"{begin}:00", "to": f"{begin + rng.randint(2, 9)}:00"}]
        return {"shifts": shifts, "breaks": [(start, start + 25) for start in rng.sample(range(300), 2)]}

    shop = replace(shop, calendar=MONDAY_MORNING)
    if shared:
        return replace(shop, **hours())
    return replace(shop, machines=[replace(machine, **hours()) for machine in shop.machines])


def planted_people(seed, people, machines, parts, length):
    """In a hidden timetable nobody is ever idle, and each part ends as it is due. So `length` is the least makespan."""
    rng = random.Random(seed)
    duties = []
    for _ in range(people):
        duties += pairwise([0, *sorted(rng.sample(range(1, length), length // 40)), length])
    machine_free, part_free, routes = [0] * machines, [0] * parts, [[] for _ in range(parts)]
    for start, end in sorted(duties):
        machine = rng.choice([machine for machine in range(machines) if machine_free[machine] <= start])
        open_parts = [part for part in range(parts) if part_free[part] <= start and len(routes[part]) < 5]
        part = rng.choice((open_parts or [part for part in range(parts) if part_free[part] <= start])[:4])
        machine_free[machine] = part_free[part] = end
        routes[part].append({"machine": f"M{machine}", "time": end - start, "needs": ["operator"]})
    return Instance(
        [Machine(f"M{machine}", "shop") for machine in range(machines)],
        [
            Part(f"P{part}", routes[part], due=part_free[part])
            for part in rng.sample(range(parts), parts)
            if routes[part]
        ],
        resources=[Resource(f"Operator {number}", ["operator"]) for number in range(people)],
    )

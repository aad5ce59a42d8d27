"""Random shops, and a slow reference for the timing rule that shares no code with the product."""

import itertools
import json
import random
from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from pathlib import Path

from cellsched import InputError, Instance, Machine, Part, read

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests/cases"
PUBLIC_DATA = ROOT.parent / "shared"
EXACT_CASES = sorted(path.name.removesuffix(".front.json") for path in (CASES / "exact").glob("*.front.json"))
OBJECTIVES = ("makespan", "earliness", "tardiness")
QUICK_SEEDS = 8  # outside CI, property tests run the seeds below this. They are in a row, so no remainder is lost
PAPER_PLAN = {"C2": ["P3", "P4"], "C1": ["P1", "P2"]}


@cache
def case(name):
    """An instance and its front, which was found by exhaustive search."""
    front = json.loads((CASES / f"exact/{name}.front.json").read_text())
    return read(CASES / f"exact/{name}.json"), sorted(map(tuple, front))


def front_of(result):
    return [tuple(solution.objectives) for solution in result.solutions]


def optima(front):
    return dict(zip(OBJECTIVES, map(min, zip(*front, strict=True)), strict=True))


def random_shop(seed, parts=None, in_order=False, magnify=1, cells=None):
    """With pins, releases, decimals, zero times, repeated machines, missing and negative due dates."""
    rng = random.Random(seed)
    timing, unit = rng.choice(["routed", "routed", "line"]), rng.choice([1, 1, 4]) if magnify == 1 else 1
    cell_names = [f"cell {k}" for k in range(cells or rng.randint(1, 3))]
    homes = cell_names + rng.choices(cell_names, k=rng.randint(0, 3))
    rng.shuffle(homes)
    machines = [Machine(f"m{k}", cell) for k, cell in enumerate(homes)]
    count = parts or rng.randint(1, 5)

    def amount(most):
        return rng.choice([0, *[rng.randint(1, most * unit)] * 6]) * magnify / unit

    def part(name):
        stops = rng.choices(range(len(machines)), k=rng.randint(1, 4))
        stops = sorted(set(stops)) if in_order or timing == "line" else stops
        return Part(
            name,
            [(machines[stop].name, amount(20)) for stop in stops],
            due=rng.choice([None, -amount(9), *[amount(20 + 12 * count)] * 6]),
            earliness_cost=amount(5) / magnify,
            tardiness_cost=amount(5) / magnify,
            move_time=rng.choice([amount(8), {cell: amount(8) for cell in cell_names[rng.randint(0, 1) :]}]),
            release=rng.choice([0, 0, amount(30)]),
            cell=rng.choice([None] * 5 + [rng.choice(cell_names)]),
        )

    return Instance(machines, [part(f"p{k}") for k in range(count)], timing=timing)


def wide_shop(seed, parts=None):
    """Times and costs from 1e-4 to 1e7, on routes in machine order. Each shop draws its own range of sizes."""
    rng = random.Random(seed)
    machines = [Machine(f"m{k}", f"cell {rng.randint(0, 1)}") for k in range(rng.randint(1, 3))]
    times, costs = (sorted([rng.uniform(-4, 7), rng.uniform(-4, 7)]) for _ in range(2))
    places = rng.choice([0, 2, 4, 4])

    def amount(sizes):
        value = 10 ** rng.uniform(*sizes)
        return round(value, places) or round(value, 4)

    def part(name):
        stops = sorted(rng.sample(range(len(machines)), rng.randint(1, len(machines))))
        return Part(
            name,
            [(machines[stop].name, amount(times)) for stop in stops],
            due=rng.choice([amount(times), amount([times[1] - 0.5, times[1] + 0.5])]),
            earliness_cost=amount(costs),
            tardiness_cost=amount(costs),
            move_time=rng.choice([0, amount(times)]),
            release=rng.choice([0, 0, amount(times)]),
        )

    while True:
        try:
            members = [part(f"p{k}") for k in range(parts or rng.randint(2, 4))]
            return Instance(machines, members, timing=rng.choice(["routed", "routed", "line"]))
        except InputError:  # too large for exact arithmetic
            costs = [max(size - 1, -4) for size in costs]
            times = [max(size - 0.2, -4) for size in times]


def shop_in_thirds(seed):
    """Five parts with times in thirds, to four places, and costs in thousandths."""
    rng = random.Random(seed)
    machines = [Machine(f"M{k + 1}", f"C{k // 2 + 1}") for k in range(4)]

    def part(name):
        stops = sorted(rng.sample(range(4), rng.randint(2, 3)))
        costs = {key: rng.randint(1, 3) / 1000 for key in ("earliness_cost", "tardiness_cost")}
        route = [(f"M{stop + 1}", round(rng.randint(1, 6) / 3, 4)) for stop in stops]
        return Part(name, route, due=round(rng.randint(3, 24) / 3, 4), move_time=0.3333, **costs)

    return Instance(machines, [part(f"P{k + 1}") for k in range(5)])


def random_plan(shop, seed):
    rng = random.Random(seed)
    plan = {cell: [] for cell in rng.sample(shop.cells, len(shop.cells))}
    for part in rng.sample(shop.parts, len(shop.parts)):
        plan[part.cell or rng.choice(shop.cells)].append(part.name)
    return plan


@cache
def exactly(number):
    return number if isinstance(number, int) else Fraction(str(number))


def reference_times(shop, plan):
    """For each part: when its operations end, and when it is complete."""
    by_name, home = {part.name: part for part in shop.parts}, {machine.name: machine.cell for machine in shop.machines}
    history, answer = {machine: [0] for machine in home}, {}
    for cell, name in ((cell, name) for cell, names in dict(plan).items() for name in names):
        part, ends = by_name[name], []
        now, operations = exactly(part.release), list(part.route)
        move = part.move_time.get(cell, 0) if isinstance(part.move_time, Mapping) else part.move_time
        for machine in home if shop.timing == "line" else [operation.machine for operation in part.route]:
            if operations and operations[0].machine == machine:
                ready = now + exactly(move) * (home[machine] != cell)
                now = max(ready, *history[machine]) + exactly(operations.pop(0).time)
                ends.append(now)
            else:
                now = max(now, *history[machine])
            history[machine].append(now)
        answer[name] = ends, now
    return answer


def reference_point(shop, plan):
    done = {name: completion for name, (_, completion) in reference_times(shop, plan).items()}
    gaps = [(part, exactly(part.due) - done[part.name]) for part in shop.parts if part.due is not None]
    early = sum(exactly(part.earliness_cost) * gap for part, gap in gaps if gap > 0)
    tardy = sum(exactly(part.tardiness_cost) * -gap for part, gap in gaps if gap < 0)
    return tuple(int(value) if value == int(value) else float(value) for value in (max(done.values()), early, tardy))


def covers(a, b):
    return all(x <= y for x, y in zip(a, b, strict=True))


def non_dominated(points):
    points = set(map(tuple, points))
    return sorted(point for point in points if not any(other != point and covers(other, point) for other in points))


@cache
def enumerated_front(shop):
    """Over every order of the parts and every choice of cells that keeps each cell's parts together."""
    points = set()
    for cells in itertools.product(shop.cells, repeat=len(shop.parts)):
        if len(list(itertools.groupby(cells))) == len(set(cells)):
            for order in itertools.permutations(shop.parts):
                seats = list(zip(order, cells, strict=True))
                if all(part.cell in (None, cell) for part, cell in seats):
                    points.add(reference_point(shop, {c: [p.name for p, seat in seats if seat == c] for c in cells}))
    return non_dominated(points)


def assert_sound(result):
    """Every plan is valid and truly valued, and none is dominated."""
    shop = result.instance
    pins = {part.name: part.cell for part in shop.parts}
    for objectives, _, plan in result.solutions:
        assert sorted(name for _, names in plan for name in names) == sorted(pins)
        assert len(dict(plan)) == len(plan)
        assert all(pins[name] in (None, cell) for cell, names in plan for name in names)
        assert tuple(objectives) == reference_point(shop, plan)
    assert non_dominated(front_of(result)) == front_of(result)
    assert all(ideal.bound <= ideal.value == optima(front_of(result))[name] for name, ideal in result.ideal.items())


def long_shop(seed, timing):
    """Times of a few ticks, or none, beside times of up to 10^7. A tick then decides between orders of huge cost."""
    rng = random.Random(seed)
    machines = [Machine(f"m{k}", f"cell {rng.randint(0, 1)}") for k in range(rng.randint(1, 2))]
    cells = sorted({machine.cell for machine in machines})
    large = rng.choice([10**3, 10**4, 10**5, 10**6, 4 * 10**6])

    def amount(share_of_large):
        return rng.choice([0, *range(10)]) + large * rng.randint(1, 3) * (rng.random() < share_of_large)

    def step(machine):
        others = [other for other in machines if other is not machine and timing == "floor" and rng.random() < 0.3]
        return [(option.name, amount(0.25) * (rng.random() < 0.85)) for option in (machine, *others)]

    def part(name):
        stops = sorted(rng.sample(range(len(machines)), rng.randint(1, len(machines))))
        return Part(
            name,
            [step(machines[stop]) for stop in stops],
            due=amount(0.7),
            earliness_cost=rng.choice([0, 1, 5]),
            tardiness_cost=rng.choice([1, 5]),
            move_time=rng.choice([0, amount(0.2)]),
            release=rng.choice([0, 0, amount(0.1)]),
            cell=rng.choice([None, None, cells[0]]),
        )

    return Instance(machines, [part(f"p{k}") for k in range(5 - len(machines))], timing=timing)


def pairs(steps):
    """Of steps that have no choice of machines, or of options."""
    return [tuple(step) for step in steps]


def placements_of(schedule):
    return {
        (operation.part, operation.step, operation.machine, operation.start, operation.end)
        for operation in schedule.operations
    }


def operation_times(schedule):
    """Without the setups and the waits, which also depend on now and on the work before."""
    return {operation._replace(setup=None, wait=None, duties=()) for operation in schedule.operations}

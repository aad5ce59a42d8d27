"""Random shops as plain records, in minutes from a Monday at 06:00, and the instance that each one means."""

from dataclasses import dataclass, field
from datetime import datetime

from cellsched import Calendar, Instance, Machine, Part, Resource

START = datetime(2027, 3, 1, 6)
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri")
PATTERNS = {"Days": [("06:00", "14:00")], "Double": [("06:00", "14:00"), ("14:00", "22:00")]}
LUNCH = "10:00", "10:30"
PRIORITIES = {"High": 5, "Normal": 2, "Low": 1}
GROUPS = ["Sawing", "Turning", "MILL", "Paint shop", "WC10", "Assembly", "Zund"]
PRODUCTS = ["Axle", "Bush", "10-442", "Gear 20", "X9", "Frame L", "Cog"]
MATERIALS = ["Steel", "Brass", "Oak"]


@dataclass
class Step:
    group: str
    setup: int
    run: int  # for each piece
    wait: int  # after it


@dataclass
class Order:
    name: str
    product: str
    quantity: int
    due_day: int
    priority: str
    material_day: int | None
    parent: str | None


@dataclass
class Shop:
    """`has` names the features that it uses. The records of the others are there, but mean nothing."""

    has: set[str]
    machines: dict[str, list[str]] = field(default_factory=dict)  # by group
    patterns: dict[str, str] = field(default_factory=dict)  # by machine
    routings: dict[str, list[Step]] = field(default_factory=dict)
    materials: dict[str, str] = field(default_factory=dict)  # by product
    changeovers: dict[tuple[str, str], int] = field(default_factory=dict)
    people: dict[str, list[str]] = field(default_factory=dict)  # the groups of each
    orders: list[Order] = field(default_factory=list)


SHARES = {  # of the shops that have each feature
    "quantity": 0.7, "setup": 0.5, "due": 0.7, "priority": 0.3, "material": 0.2, "parent": 0.15, "wait": 0.15,
    "parallel": 0.4, "shifts": 0.4, "patterns": 0.5, "lunch": 0.3, "holiday": 0.3, "changeovers": 0.25, "people": 0.15,
}  # fmt: skip


def random_shop(rng):
    shop = Shop({feature for feature, share in SHARES.items() if rng.random() < share})
    shop.has -= set() if "shifts" in shop.has else {"patterns", "lunch"}
    shop.has -= set() if "due" in shop.has else {"priority"}
    groups = rng.sample(GROUPS, rng.randint(2, 4))
    for number, group in enumerate(groups):
        count = rng.randint(1 + (number == 0), 3)
        shop.machines[group] = [f"{group[:2]}-{number}{k}" for k in range(count)] if "parallel" in shop.has else [group]
        shop.patterns |= {machine: rng.choice(list(PATTERNS)) for machine in shop.machines[group]}
    for number, product in enumerate(rng.sample(PRODUCTS, rng.randint(2, 4))):
        route = rng.sample(groups, len(groups) if number == 0 else rng.randint(1, len(groups)))
        waits = [rng.choice([60, 120]) for _ in route[1:]]
        steps = zip(route, [*waits, 0], strict=True)
        shop.routings[product] = [
            Step(machine, rng.choice([0, 15, 30]), rng.choice([3, 6, 12, 15]), w) for machine, w in steps
        ]
        shop.materials[product] = MATERIALS[number % 3]
    shop.changeovers = {(a, b): rng.choice([15, 30, 45]) for a in MATERIALS for b in MATERIALS if a != b}
    shop.people = {"Ann": groups[:2], "Bo Lee": groups[1:]}
    products = [*shop.routings, *rng.choices(list(shop.routings), k=rng.randint(1, 3))]
    prefix = rng.choice(["WO-", "", "J"])
    for number, product in enumerate(products):
        order = Order(
            f"{prefix}{7001 + number}", product, rng.choice([2, 4, 10, 20]), rng.randint(12, 24), "", None, None
        )
        order.priority = rng.choice(list(PRIORITIES)) if number > 2 else list(PRIORITIES)[number]
        order.material_day = rng.randint(13, 16) if number == 0 or rng.random() < 0.3 else None
        order.parent = shop.orders[0].name if number == 1 else None
        shop.orders.append(order)
    return shop


def quantity_of(shop, order):
    return order.quantity if "quantity" in shop.has else 1


def instance_of(shop, costs):
    """`costs` has that of being late, by priority."""
    has = shop.has

    def midnight(day):
        return day * 1440 - 360

    def shifts(pattern):
        spans = PATTERNS[pattern]
        spans = [(spans[0][0], LUNCH[0]), (LUNCH[1], spans[0][1]), *spans[1:]] if "lunch" in has else spans
        return [(WEEKDAYS, *span) for span in spans]

    def route(order):
        steps = shop.routings[order.product]
        components = [other.name for other in shop.orders if other.parent == order.name and "parent" in has]
        for number, step in enumerate(steps):
            time = step.setup * ("setup" in has) + step.run * quantity_of(shop, order)
            yield {
                "options": [(machine, time) for machine in shop.machines[step.group]],
                "lag": steps[number - 1].wait if number and "wait" in has else 0,
                "after": components if number == 0 else [],
                "needs": [step.group] * ("people" in has),
            }

    setups = [(*pair, time) for pair, time in shop.changeovers.items()] * ("changeovers" in has)
    machines = [
        Machine(name, "C1", setups=setups, shifts=shifts(pattern) if "patterns" in has else None)
        for name, pattern in shop.patterns.items()
    ]
    parts = [
        Part(
            order.name,
            list(route(order)),
            due=midnight(order.due_day + 1) if "due" in has else None,
            tardiness_cost=costs[order.priority] if "priority" in has else 1,
            release=midnight(order.material_day) if "material" in has and order.material_day else 0,
            family=shop.materials[order.product],
        )
        for order in shop.orders
    ]
    return Instance(
        machines,
        parts,
        timing="floor",
        calendar=Calendar(START, "minutes"),
        shifts=shifts("Double") if "shifts" in has else (),
        breaks=[(midnight(14), midnight(15))] * ("holiday" in has),
        resources=[Resource(name, skills) for name, skills in shop.people.items() if "people" in has],
    )

"""Shops and timetables for the tests of a planner's answers."""

import random
from datetime import datetime

from cellsched import Calendar, Instance, Machine, Part, Resource, evaluate, read
from cellsched.instances.instance import ticks_of
from cellsched.model.floor.pushing import pushed_on
from cellsched.model.floor.timetable import TickTimetable, in_names
from tests.crew_support import crew_shop
from tests.floor_support import floor_shop, mixed_features
from tests.support import CASES

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]


def any_shop(seed, parts=3, steps=2):
    """In turn with people and assemblies, and with a sequence. Each feature comes alone, and all come together."""
    return crew_shop(seed // 2, parts, steps) if seed % 2 else floor_shop(seed, mixed_features(seed // 2), parts, steps)


def random_schedule(shop, seed):
    """With random cells, options and orders, and some waits by choice."""
    rng, ticks = random.Random(seed), ticks_of(shop)
    cells = [rng.choice(ticks.cells_for(part)) for part in ticks.parts]
    steps = [[rng.choice(options) for options in route] for route in ticks.floor.options]
    starts = [
        [*fixed, *(rng.choice([0, 0, rng.randrange(20 * ticks.time_scale)]) for _ in route[len(fixed) :])]
        for fixed, route in zip(ticks.fixed, steps, strict=True)
    ]
    keys = [[rng.random() for _ in route] for route in steps]
    return evaluate(shop, in_names(shop, pushed_on(ticks, TickTimetable(cells, steps, starts), keys)))


def timetable(shop, starts, **choices):
    """In the shop's first cell."""
    return evaluate(shop, {"plan": {shop.cells[0]: list(starts)}, "starts": starts, **choices})


def gate_schedule():
    """In hours from Monday 08:00, with shifts until 16:00. The gate meets every cause of waiting, and is 54 hours late.

    The saw cuts the post 0-5, is set up 5-6, and cuts the gate 6-8 and 24-25. The gate dries until 26, and moves until
    27. Its hinge is done at 28, and its bolts come at 29. Ann welds the fence until 31, and then the gate 31-32 and
    48-50. Its last step is held back from 50 to 54, and ends at 56.
    """
    welding = {"machine": "bench", "time": 3, "lag": 1, "after": ["hinge"], "release": 29, "needs": ["weld"]}
    parts = [
        Part("post", [("saw", 5)], due=8, family="wood"),
        Part("gate", [("saw", 3), welding, ("saw", 2)], due=2, family="steel", move_time=1),
        Part("hinge", [{"machine": "press", "time": 2, "release": 26}]),
        Part("fence", [{"machine": "press", "time": 3, "needs": ["weld"]}], due=40),
    ]
    shop = Instance(
        [Machine("saw", "A", setups=[("wood", "steel", 1)]), Machine("press", "A"), Machine("bench", "B")],
        parts,
        resources=[Resource("Ann", ["weld"])],
        calendar=Calendar(datetime(2027, 3, 1, 8), "hours"),
        shifts=[(WEEKDAYS, "08:00", "16:00")],
    )
    starts = {"post": [0], "gate": [6, 31, 54], "hinge": [26], "fence": [28]}
    return timetable(shop, starts, resources={"gate": [[], ["Ann"], []], "fence": [["Ann"]]})


def two_saws():
    """Round the clock. A, B and C are sawn in that order for 2, 3 and 1, and then drilled for 1, at 2, 5 and 6."""
    parts = [
        Part(name, [[("saw", time), ("old saw", 2 * time)], ("drill", 1)], due=due, earliness_cost=0)
        for name, time, due in (("A", 2, 3), ("B", 3, 6), ("C", 1, 4))
    ]
    shop = Instance([Machine(name, "shop") for name in ("saw", "old saw", "drill")], parts)
    starts = {"A": [0, 2], "B": [2, 5], "C": [5, 6]}
    return timetable(shop, starts, machines=dict.fromkeys(starts, ("saw", "drill")))


def parked_schedule():
    """A job of an hour starts at 13:30. Its bender leaves at 14:00, so it stands on its machine for the late shift."""
    shop = read(CASES / "week/parked-time", start="2027-03-23 06:00")
    return timetable(shop, {"WO-1": [450]}, resources={"WO-1": [["Early bender"]]})

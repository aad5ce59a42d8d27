"""The pull on late parts, which refitting steers by."""

from datetime import datetime

import numpy as np

from cellsched import Calendar, Instance, Machine, Part
from cellsched.heuristics.floor.refitting.pulling import Pull, PullParameters
from cellsched.instances.instance import ticks_of
from cellsched.model.floor.arrays import FloorShop

WEEKDAYS = [(["mon", "tue", "wed", "thu", "fri"], "08:00", "16:00")]


def test_a_part_just_past_a_weekend_is_pulled_most_and_the_true_costs_come_back():
    """Two hours of work save the first 66, back to Friday, and the second 2. The third is on time."""
    parts = [Part(name, [("saw", 1)], due=due, tardiness_cost=3) for name, due in (("a", 0), ("b", 0), ("c", 999))]
    calendar = Calendar(datetime(2027, 3, 1, 8), "hours")
    shop = FloorShop(ticks_of(Instance([Machine("saw", "C")], parts, calendar=calendar, shifts=WEEKDAYS)))
    nodes = np.array([(169, 0), (103, 1), (170, 2)], [("end", "i8"), ("option", "i8")])
    pull = Pull(shop, PullParameters(strength=1, decay=1, turns_between=1, reaches=(2,)), np.random.default_rng(0))
    assert pull.gains(nodes).tolist() == [3 * 33, 3, 0]
    for _ in range(10):
        pull.advance(nodes, done=0.5)
    assert pull.parts["tardiness_cost"].tolist() == [33, 3, 3]
    assert shop.arrays.parts["tardiness_cost"].tolist() == [3, 3, 3]
    pull.advance(nodes, done=0.9)
    assert pull.parts["tardiness_cost"].tolist() == [3, 3, 3]

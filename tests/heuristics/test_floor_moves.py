"""What each floor search predicts of a move, against timing the whole shop again."""

import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from cellsched import Part
from cellsched.encodings import encoding_of
from cellsched.heuristics.floor.annealing.search import FloorAnnealer
from cellsched.heuristics.floor.clock import clock_for_makespan
from cellsched.heuristics.floor.goal import Goal, goal_of
from cellsched.heuristics.floor.graph import hold_back, new_graph
from cellsched.heuristics.floor.lines.sequence import SequenceSearch, anneal_order
from cellsched.heuristics.floor.lines.sequence_timing import new_sequence, value_of
from cellsched.heuristics.floor.reinsertion import loop
from cellsched.heuristics.floor.reinsertion.insertion import InsertionPrices
from cellsched.heuristics.floor.reinsertion.loop import reinsert
from cellsched.heuristics.floor.reinsertion.search import ReinsertionSearch
from cellsched.heuristics.floor.rows import load, random_row, untimed_row
from cellsched.heuristics.floor.tabu.loop import tabu_search
from cellsched.heuristics.floor.tabu.moves import TABU_PRICE
from cellsched.heuristics.floor.tabu.parameters import TabuParameters
from cellsched.heuristics.floor.tabu.walk import TabuWalk
from cellsched.model.floor.arrays import CHANGES, NEVER
from cellsched.model.floor.rules import check
from cellsched.model.objectives.objective import PAPERS
from cellsched.model.runtime.jit import kernel
from tests import known_shops
from tests.floor_support import floor_shop
from tests.heuristics.search_support import context_for, unheld_row, with_old_timetable


def by_the_rules(instance, context, row):
    """The objectives of a row's orders, with every operation as early as it can be."""
    load(context.shop, context.timer.graph, row)
    return encoding_of(instance).solution(context.shop.timetable(context.timer.offer(0)))[0]


def with_work_in_progress(shop, seed):
    """With releases, due dates, a `now`, and a first step that is fixed."""
    rng = random.Random(seed)
    parts = [replace(part, release=rng.randint(0, 90), due=rng.randint(0, 900)) for part in shop.parts]
    machine, time = parts[0].route[0].options[0]
    parts[0] = replace(parts[0], due=None, route=[{"machine": machine, "time": time, "fixed": 3}, *parts[0].route[1:]])
    return replace(shop, parts=parts, now=7)


@pytest.mark.parametrize("seed", range(30))
def test_an_annealing_move_changes_the_costs_as_a_full_pass_does(seed):
    instance = floor_shop(seed, parts=10, steps=4)
    context = context_for(instance, seed)
    shop, annealer, fresh = context.shop, FloorAnnealer(context), new_graph(context.shop)
    goal = Goal(earliness=1.0, tardiness=1.0, overrun=1.0, cap=60 * shop.ticks.time_scale)
    annealer.begin(random_row(shop, context.rng), goal)
    totals, timetables = annealer.annealing.totals[0], set()
    for _ in range(200):
        before = np.maximum(annealer.nodes["end"] - goal.cap, 0).sum()
        annealer.try_moves(goal, 1, 50.0)
        load(shop, fresh, row := untimed_row(shop, annealer.graph))
        hold_back(fresh, goal.cap)
        nodes = fresh.nodes[: shop.operation_count]
        assert all((annealer.nodes[key] == nodes[key]).all() for key in ("end", "worked_end", "latest", "early_by"))
        if added := np.maximum(nodes["end"] - goal.cap, 0).sum() - before:
            assert annealer.annealing.effect.state["overrun"] == added
        timetables.add(tuple(nodes["end"]))
    load(shop, context.timer.graph, row)
    point = encoding_of(instance).solution(shop.timetable(context.timer.offer(goal.cap)))[0]
    assert (totals["earliness"], totals["tardiness"]) == point[1:] and len(timetables) > 1


def latest_starts(shop, nodes, order, target):
    """In working time and in real time, by the calendars' plain Python."""
    hours = [shop.ticks.floor.hours[step.machine] if step.time else None for step in shop.steps]
    worked, real = (dict.fromkeys(range(len(nodes)), NEVER) for _ in range(2))
    for operation in order[::-1].tolist():
        node, calendar = nodes[operation], hours[nodes[operation]["option"]]
        limit = min(target, real[node["after"]] - nodes[node["after"]]["lag"])
        limit = calendar.worked_by(limit) if calendar and limit > 0 else limit
        start = worked[operation] = min(limit, worked[node["next"]] - nodes[node["next"]]["setup"]) - node["time"]
        real[operation] = calendar.start_at(start) if calendar and start >= 0 else start
    return worked, real


@pytest.mark.parametrize("seed", range(30))
def test_a_tabu_moves_price_is_what_a_full_pass_gives(seed):
    """It is so wherever the move leaves the times of its neighbours as they were, which is mostly."""
    instance = floor_shop(seed, parts=14, steps=5)
    instance = replace(instance, parts=[replace(part, move_time=part.move_time or 1) for part in instance.parts])
    context = context_for(instance, seed)
    search, shop, fresh = TabuWalk(context, context.shop, TabuParameters()), context.shop, new_graph(context.shop)
    search.graph, tabu, count, held = new_graph(shop), search.tabu, shop.operation_count, 0
    for _ in range(150):
        if _ % 10 == 0:
            load(shop, search.graph, row := unheld_row(context))
            tabu.state["target"] = NEVER
        if not tabu_search(search.graph, tabu, 1):
            continue
        move, old = tabu.move[0], search.graph.nodes.copy()
        shop.put_options(row, old["option"][:count])
        load(shop, fresh, row, old["slot"][:count])
        new, touched = fresh.nodes, [move["operation"]]
        assert all((old[key] == new[key]).all() for key in ("previous", "next", "setup", "lag"))
        for _ in range(abs(move["passed"])):
            touched.append(new[touched[-1]]["previous" if move["passed"] > 0 else "next"])
        worked, real = latest_starts(shop, new, fresh.order, int(tabu.state["target"][0]))
        before = {int(new[operation][key]) for operation in touched for key in ("before", "previous")}
        after = {int(new[operation][key]) for operation in touched for key in ("after", "next")}
        is_alone = all(old[operation]["end"] == new[operation]["end"] for operation in before - set(touched))
        is_alone &= all(old[operation]["latest"] == real[operation] for operation in after - set(touched))
        is_alone &= len({new[operation]["part"] for operation in touched}) == len(touched)
        if is_alone and move["price"] != TABU_PRICE:
            assert move["price"] == max(
                new[operation]["worked_end"] - new[operation]["time"] - worked[operation] for operation in touched
            )
            held += 1
    assert held >= 5


@pytest.mark.parametrize("seed", range(12))
def test_a_shared_calendar_is_only_a_change_of_clock(seed):
    instance = with_work_in_progress(known_shops.job_shop(seed, 6, 4, options=2), seed)
    instance = known_shops.with_random_hours(instance, seed, shared=True)
    context = context_for(instance, seed)
    clock, row = clock_for_makespan(context.shop), unheld_row(context)
    worked = load(clock.shop, new_graph(clock.shop), row)
    assert clock.hours.end_at(worked) == by_the_rules(instance, context, row)[0] > worked


@pytest.mark.parametrize("seed", range(12))
def test_an_order_of_the_parts_is_valued_as_the_rules_value_it(seed):
    line = known_shops.planted_line(seed, 9, 3)[0] if seed % 2 else known_shops.hybrid_flow_shop(seed, 9, 3, 2)
    instance = with_work_in_progress(line, seed)
    instance = known_shops.with_random_hours(instance, seed) if seed % 3 else instance
    context = context_for(instance, seed)
    search = SequenceSearch(context)
    search.begin(unheld_row(context), goal_of(context.shop, PAPERS[2]))
    sequence = search.sequence
    twin = new_sequence(context.shop, sequence.row, sequence.goal, search.by_stage)
    for _ in range(40):
        anneal_order(sequence, search.orders, search.parameters, 1, 500.0)
        value_of(twin, search.orders.current, 0, np.inf, False)
        assert search.orders.values["current"] == by_the_rules(instance, context, twin.row)[2]


@pytest.mark.parametrize("seed", range(30))
def test_a_reinsertion_leaves_the_times_and_the_cost_that_a_full_pass_gives(seed):
    instance = floor_shop(seed, parts=12, steps=4)
    context = context_for(instance, seed)
    shop, search, fresh, costs = context.shop, ReinsertionSearch(context), new_graph(context.shop), set()
    goal = Goal(earliness=0.0, tardiness=1.0, overrun=2.0, cap=20 * shop.ticks.time_scale)
    search.begin(unheld_row(context), goal)
    for _ in range(60):
        reinsert(search.graph, search.search, goal, context.front.store, 1, 200.0)
        load(shop, fresh, row := untimed_row(shop, search.graph))
        keys = "end", "worked_end", "previous", "next", "setup", "lag"
        assert all((search.graph.nodes[key] == fresh.nodes[key]).all() for key in keys)
        load(shop, context.timer.graph, row)
        ends = check(instance, shop.timetable(context.timer.offer(0))).completions
        late = [shop.ticks.tardiness_cost[part] * max(0, ends[part] - shop.ticks.due[part]) for part in shop.owner]
        cost = {part: cost + 2 * max(0, ends[part] - goal.cap) for part, cost in zip(shop.owner, late, strict=True)}
        assert search.state["cost"] == sum(cost.values())
        costs.add(search.state["cost"])
    assert len(costs) > 1


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_the_insertion_of_one_operation_is_the_cheapest_of_all_places(seed):
    """With one step, on one clock and without setups, the slack is exact, and so is the price of each place."""
    instance, rng = known_shops.job_shop(seed, 19, 4), random.Random(seed)
    options = [(f"m{machine}", rng.randint(5, 99)) for machine in range(4)]
    extra = Part("extra", [options], due=rng.randint(0, 400), release=rng.randint(0, 300), tardiness_cost=9)
    instance = replace(instance, parts=[*instance.parts, extra])
    context = context_for(instance, seed)
    shop, search, row = context.shop, ReinsertionSearch(context), unheld_row(context)
    load(shop, search.graph, row)
    row[shop.start_columns] = 2 * search.graph.nodes["slot"][: shop.operation_count].astype(int)
    costs = []
    for option, place in product(range(len(shop.steps) - 4, len(shop.steps)), range(-1, 2 * shop.operation_count, 2)):
        row[shop.operation_count - 1], row[shop.option_columns][-1] = place, option
        costs.append(by_the_rules(instance, context, row)[2])
    search.begin(row, goal := goal_of(shop, PAPERS[2]))
    search.graph.is_out[19] = True
    assert put_one_back(search.graph, search.search, goal, 19) == min(costs) < max(costs)


@kernel
def put_one_back(graph, search, goal, part):
    loop._retime(graph, search.state[0], loop._take_out(graph, search))
    loop._retime(
        graph, search.state[0], loop._put_back(graph, search, InsertionPrices(goal, 0.0, np.inf), np.uint32(part))
    )
    return loop._cost(graph, search, goal)


@pytest.mark.parametrize("seed", range(30))
def test_the_searches_count_changes_as_a_full_pass_does(seed):
    context = with_old_timetable(floor_shop(seed, ("options", "setups", "hours"), parts=10, steps=4), seed)
    shop, annealer, search, counts = context.shop, FloorAnnealer(context), ReinsertionSearch(context), set()
    goal = Goal(earliness=0.0, tardiness=0.0, overrun=1e-9, cap=shop.ticks.horizon, change=1.0)
    annealer.begin(unheld_row(context), goal)
    search.begin(unheld_row(context), goal)
    for _ in range(60):
        annealer.try_moves(goal, 3, 1.0)
        reinsert(search.graph, search.search, goal, context.front.store, 1, 1.0)
        row = annealer.timer.offer(0)
        assert annealer.annealing.totals["changes"] == shop.changes(row) == row[CHANGES]
        assert search.state["cost"] == shop.changes(untimed_row(shop, search.graph))
        counts.add(row[CHANGES])
    assert len(counts) > 1

"""Dispatching rules: whenever a machine is free, it takes the waiting operation that a rule puts first."""

import random
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from heapq import heappop, heappush, nsmallest
from itertools import cycle
from typing import NamedTuple

from cellsched.heuristics.floor.urgency import onward_work, with_inherited_urgency
from cellsched.instances.ticks import FREE, Place, Step, Ticks
from cellsched.instances.work import can_always_end
from cellsched.model.floor.chains import chain_at
from cellsched.model.floor.pushing import without_waits
from cellsched.model.floor.timetable import TickTimetable, floor_of
from cellsched.model.floor.turns import place_whole, starting_on, urgent_chains, with_urgent_chains
from cellsched.model.floor.ways import RegularWays, strict_chains
from cellsched.model.floor.windows import cells_worth_trying, fewest_moves

OPERATIONS_PER_STEP = 1000
MOST_MATES = 50  # of the waiting operations are tried for a load
MOST_DEFERRALS = 2  # of a chain that cannot start yet
UNDATED = float("inf")
ARRIVAL, CHOICE = range(2)  # at one instant, all parts arrive before any machine chooses


class Priority(NamedTuple):
    """Operations go by `usual`, least first. From the time `urgent_from`, one goes before those, by `urgent`.

    After the time `hopeless_from`, one that is not urgent goes behind all others.
    """

    usual: float
    urgent_from: float = UNDATED
    urgent: float = 0
    hopeless_from: float = UNDATED


Waiting = tuple[int, int, int]  # a part, a step of its route, and an option
Rule = Callable[[int, int, int], Priority]  # of a part, its operation's time, and the work from that operation on


def _due(ticks: Ticks, part: int) -> float:
    return ticks.due[part] if ticks.earliness_cost[part] or ticks.tardiness_cost[part] else UNDATED


def due_date_rule(ticks: Ticks) -> Rule:
    ticks = with_inherited_urgency(ticks)
    onward = onward_work(ticks)
    return lambda part, time, work: Priority(_due(ticks, part) - onward[part])


def most_work_rule(weight_of_time: float) -> Rule:
    return lambda part, time, work: Priority(weight_of_time * time - work)


def cost_rule(ticks: Ticks, allowance: float) -> Rule:
    """By the operation's own due date, which allows for queueing. Once that has come, by cost over remaining work."""
    ticks = with_inherited_urgency(ticks)

    def priority(part: int, time: int, work: int) -> Priority:
        cost = ticks.tardiness_cost[part]
        due = ticks.due[part] - allowance * work if cost else UNDATED
        return Priority(due + (allowance - 1) * time, due, (time + work) / (cost or 1))

    return priority


def on_time_rule(ticks: Ticks, allowance: float, weight_of_work: float) -> Rule:
    """By due date, or with a great weight by least work. A part that can hardly be on time any more is given up."""
    ticks = with_inherited_urgency(ticks)

    def priority(part: int, time: int, work: int) -> Priority:
        if not ticks.is_dated[part]:
            return Priority(UNDATED)
        due = ticks.due[part]
        return Priority(due + weight_of_work * work, hopeless_from=due - allowance * work)

    return priority


def fastest_cell(ticks: Ticks, part: int) -> int:
    """Of equally fast cells, that with the fewest moves."""

    def delay(cell: int) -> tuple[int, int]:
        route = floor_of(ticks).options[part]
        move = ticks.move[part][cell]
        best = [
            min([(step.time + move * (step.home != cell), step.home != cell) for step in options]) for options in route
        ]
        return sum([time for time, _ in best]), sum([is_move for _, is_move in best])

    return min(cells_worth_trying(ticks, part), key=delay)


def fastest_cells(ticks: Ticks) -> list[int]:
    return [fastest_cell(ticks, part) for part in ticks.parts]


class Queue:
    """Operations that wait at a machine. Those that have been done meanwhile are dropped when their turn comes."""

    def __init__(self) -> None:
        self.usual: list[tuple[float, Waiting, float]] = []  # with `hopeless_from`
        self.urgent: list[tuple[float, Waiting, float]] = []
        self.by_urgent_from: list[tuple[float, float, Waiting]] = []

    def add(self, priority: Priority, waiting: Waiting) -> None:
        heappush(self.usual, (priority.usual, waiting, priority.hopeless_from))
        if priority.urgent_from < UNDATED:
            heappush(self.by_urgent_from, (priority.urgent_from, priority.urgent, waiting))

    def take(self, time: int, done: list[int]) -> Waiting | None:
        while self.by_urgent_from and self.by_urgent_from[0][0] <= time:
            heappush(self.urgent, (*heappop(self.by_urgent_from)[1:], UNDATED))
        while self.urgent or self.usual:
            _, waiting, hopeless_from = heappop(self.urgent or self.usual)
            part, index, _ = waiting
            if time > hopeless_from:
                heappush(self.usual, (UNDATED, waiting, UNDATED))
            elif index == done[part]:
                return waiting
        return None


class Dispatcher:
    """A simulation of the shop. A part with options queues at all of them, and goes to the first that takes it.

    A machine with setups stays with its family for up to `batch` operations, as long as one of them is waiting.
    Once it has taken an operation, it waits for the crew that ends that first. It fills a load with what is waiting.
    A chain of longest waits is placed whole, and one that is urgent before all else.
    """

    def __init__(self, ticks: Ticks, cells: list[int], rule: Rule, batch: int = 1) -> None:
        self.ticks = ticks
        self.floor = floor = floor_of(ticks)
        self.rule = rule
        self.batch = batch
        self.cells = list(cells)
        urgent = urgent_chains(ticks)
        self.placing = with_urgent_chains(ticks, self.cells, urgent)
        self.done = list(map(len, floor.fixed))  # by part: how many of its steps have their starts
        for chain in urgent:
            self.done[chain.places[0][0]] += len(chain.places)
        self.work = [
            sum([step.time for step in route[done:]]) for route, done in zip(ticks.routes, self.done, strict=True)
        ]
        self.onward = onward_work(ticks)
        self.awaited = Counter[Place]()  # by the first step of a chain: its components
        for place, components in floor.after.items():
            self.awaited[chain_at(floor, place)[0]] += len(components)
        self.deferrals = Counter[Place]()
        self.events: list[tuple[int, int, int, int, int]] = []  # time, kind, machine or part, step, option
        self.queues = [Queue() for _ in floor.hours]
        self.family_queues: dict[tuple[int, int | None], Queue] = defaultdict(Queue)  # by machine and family
        self.done_in_batch = [0] * ticks.machine_count
        self.is_choosing = [False] * ticks.machine_count

    def run(self) -> TickTimetable:
        deque(self.steps(), maxlen=0)
        return self.timetable

    def steps(self) -> Iterator[int]:
        """Now and then, it yields how many operations it has placed since."""
        for part in reversed(self.floor.assembly_order):  # a finished component sends its assemblies on
            self._send(part)
        placed = 0
        while self.events or placed < len(self.placing.placed):
            while self.events and len(self.placing.placed) < placed + OPERATIONS_PER_STEP:
                time, kind, subject, index, option = heappop(self.events)
                if kind == CHOICE:
                    self._choose(time, subject)
                elif index == self.done[subject]:
                    self._arrive(time, subject, index, option)
            yield len(self.placing.placed) - placed
            placed = len(self.placing.placed)

    @property
    def timetable(self) -> TickTimetable:
        return self.placing.timetable(self.cells)

    def _send(self, part: int) -> None:
        index = self.done[part]
        place = part, index
        if index == len(self.floor.options[part]):
            self._deliver(part)
        elif not self.awaited.get(place):
            cell = self.cells[part]
            for option, step in enumerate(self.floor.options[part][index]):
                arrival = max(self.placing.arrival(place, cell, step), self.floor.now)
                heappush(self.events, (arrival, ARRIVAL, part, index, option))

    def _deliver(self, component: int) -> None:
        for place in self.floor.awaited_by.get(component, ()):
            part, index = chain_at(self.floor, place)[0]
            self.awaited[part, index] -= 1
            if index == self.done[part]:
                self._send(part)

    def _arrive(self, time: int, part: int, index: int, option: int) -> None:
        step = self.floor.options[part][index][option]
        machine = step.machine
        if not self.floor.is_queued(step):
            self._start(part, index, option)
            return
        priority = self.rule(part, step.time, self.work[part] + self.onward[part])
        self.queues[machine].add(priority, (part, index, option))
        if self.batch > 1 and self.floor.setups[machine]:
            self.family_queues[machine, step.family].add(priority, (part, index, option))
        if not self.is_choosing[machine]:
            self._await_choice(machine, max(time, self.placing.machines[machine].free))

    def _await_choice(self, machine: int, time: int) -> None:
        hours = self.floor.hours[machine]
        self.is_choosing[machine] = True
        heappush(self.events, (hours.next_working(time) if hours else time, CHOICE, machine, 0, 0))

    def _choose(self, time: int, machine: int) -> None:
        family_queue = self.family_queues.get((machine, self.placing.machines[machine].family))
        waiting = (
            family_queue.take(time, self.done) if family_queue and self.done_in_batch[machine] < self.batch else None
        )
        self.done_in_batch[machine] = self.done_in_batch[machine] + 1 if waiting else 1
        self.is_choosing[machine] = False
        if waiting := waiting or self.queues[machine].take(time, self.done):
            if not self._is_deferred(time, *waiting):
                self._start(*waiting)
                self._fill_load(machine)
            self._await_choice(machine, max(time, self.placing.machines[machine].free))

    def _is_deferred(self, time: int, part: int, index: int, option: int) -> bool:
        """Others have taken its material, or its chain cannot go on yet. It comes back later, and blocks nothing."""
        floor = self.floor
        place = part, index
        step = floor.options[part][index][option]
        later = self.placing.arrival(place, self.cells[part], step) if place in floor.uses else time
        if later <= time and (part, index + 1) in floor.max_lags and self.deferrals[place] < MOST_DEFERRALS:
            self.deferrals[place] += 1
            alone = self.placing.soonest(place, self.cells[part], [step]).work.start
            self._place_chain(part, index, option)
            later = start if (start := self.placing.placed[place][2]) > alone else time
            self.placing.take_back(place)
        if later > time:
            heappush(self.events, (later, ARRIVAL, part, index, option))
        return later > time

    def _fill_load(self, machine: int) -> None:
        placing = self.placing
        for _, (part, index, option), _ in (
            nsmallest(MOST_MATES, self.queues[machine].usual) if placing.machines[machine].load else ()
        ):
            step = self.floor.options[part][index][option]
            arrivals = placing.arrivals((part, index), self.ticks.lag(part, self.cells[part], step))
            if (
                index == self.done[part]
                and (part, index + 1) not in self.floor.max_lags
                and placing.in_last_load(arrivals, step)
            ):
                self._start(part, index, option)

    def _start(self, part: int, index: int, option: int) -> None:
        stop = index + self._place_chain(part, index, option)
        self.work[part] -= sum([step.time for step in self.ticks.routes[part][index:stop]])
        self.done[part] = stop
        self._send(part)

    def _place_chain(self, part: int, index: int, option: int) -> int:
        """Of the options on that one's machine, it takes that which ends first. Returns the number of steps."""
        place = part, index
        cell = self.cells[part]
        options = self.floor.options[part][index]
        step = options[option]
        steps = [option for option in options if option.machine == step.machine] if step.needs else [step]
        if (part, index + 1) not in self.floor.max_lags:
            self.placing.place(place, self.placing.soonest(place, cell, steps))
            return 1
        chain = chain_at(self.floor, place)
        place_whole(self.placing, chain, cell, starting_on(steps, place, cell))
        return len(chain)


def due_date_timetable(ticks: Ticks) -> TickTimetable:
    """What a supervisor gets by always taking the part that is due first."""
    timetable = Dispatcher(ticks, fastest_cells(ticks), due_date_rule(ticks)).run()
    if floor_of(ticks).sequence == FREE:
        return timetable
    places = {part: place for place, part in enumerate(sorted(ticks.parts, key=lambda part: _due(ticks, part)))}
    keys = [[places[part]] * len(route) for part, route in enumerate(ticks.routes)]
    return without_waits(ticks, timetable, keys)


def with_fewest_moves(ticks: Ticks) -> Ticks:
    """The shop with each part pinned where it moves least, and kept to the machines there wherever it has a choice."""
    floor = floor_of(ticks)

    def kept(options: tuple[Step, ...], cell: int) -> tuple[Step, ...]:
        at_home = tuple(step for step in options if step.home == cell)
        return at_home if any(can_always_end(floor, step) for step in at_home) else options

    cells = tuple(cell for _, cell in fewest_moves(ticks))
    if floor.max_lags:
        cells = tuple(map(RegularWays(ticks).usable_cell, ticks.parts, cells))
    options = tuple(
        route
        if floor.has_plant_rules and strict_chains(ticks, part)
        else tuple(kept(step, cells[part]) for step in route)
        for part, route in enumerate(floor.options)
    )
    routes = tuple(tuple(step[0] for step in route) for route in options)
    return replace(ticks, routes=routes, pin=cells, floor=replace(floor_of(ticks), options=options))


def sampled_timetables(ticks: Ticks, rng: random.Random) -> Iterator[TickTimetable]:
    """Without end: the rules' timetables, with ever new noise on their priorities. It needs no kernel."""
    cells = fastest_cells(ticks)
    rules = [due_date_rule(ticks), most_work_rule(1), cost_rule(ticks, 2)]
    yield due_date_timetable(ticks)
    for rule in cycle(rules):
        noise = rng.random() * ticks.horizon / len(ticks.routes)

        def noisy(part: int, time: int, work: int, rule: Rule = rule, noise: float = noise) -> Priority:
            priority = rule(part, time, work)
            return Priority(
                priority.usual + rng.gauss(0, noise), priority.urgent_from, priority.urgent * rng.uniform(0.5, 2)
            )

        yield Dispatcher(ticks, cells, noisy).run()

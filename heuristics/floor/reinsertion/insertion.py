"""The cheapest insertion of one part into the other parts' timetable, by dynamic programming along its route.

A *label* is an insertion as far as one step: an option, and a place in that machine's queue, for each step so far. It
has an end, and a cost to the others. A label is dropped if another of its step ends no later and costs no more.

The cost counts how far each deadline is passed, by the step that pushes it furthest. It overlooks that one step's
push may also delay the part's own later steps, so the timetable is timed afresh before it is judged.
"""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.goal import Goal, completion_cost, has_link_costs
from cellsched.heuristics.floor.graph import Graph, is_operation, lag_before, machine_node, worked_start
from cellsched.heuristics.floor.old_order import changes_between
from cellsched.heuristics.floor.plain_timing import earliest_end
from cellsched.heuristics.floor.reinsertion.slack import Slack, first_row, most_blocks, stretched
from cellsched.model.floor.arrays import NEVER, NONE, FloorShop, has_setups, setup_between
from cellsched.model.runtime import lanes
from cellsched.model.runtime.buffers import Array, Index, Records, isolated
from cellsched.model.runtime.helpers import generic, helper
from cellsched.model.runtime.lanes import new_table
from cellsched.model.runtime.pointers import by_pointer

MOST_LABELS = 128  # that are made for one step

LABEL = np.dtype(
    [
        ("end", "i8"),
        ("follows", "i8"),  # it comes after all operations whose `order_key` is at most this
        ("cost", "f8"),  # with the price of the machines' time, of moves and setups, and of changes
        ("machine_cost", "f8"),  # those prices alone
        ("parent", "u4"),  # among the labels of the step before
        ("option", "u4"),
        ("previous", "u4"),  # the node that it is put after
    ],
    align=True,
)
STEP = np.dtype([("made", "i8"), ("kept", "i8")])  # counts of labels


PLACED_DUTY = np.dtype([("resource", "i4"), ("previous", "u4")])
ONWARD = np.dtype([("part", "i8"), ("offset", "i8")])  # it is taken to be complete so long after the part in hand
STAFFING = np.dtype([("push_price", "f8"), ("first_member", "i8"), ("onward", "i8")])
MOST_TAKEN = 16  # parts, with the assemblies that they go into


@by_pointer
class CrewLabels(NamedTuple):
    state: Records  # one record
    crews: Records  # [step, label, need]
    onward: Records  # the assemblies that wait for the part in hand, which are all out


@by_pointer
class Labelling(NamedTuple):
    """Step 0 is the part's release, and step 1 its first operation."""

    labels: Records  # [step, label]
    steps: Records
    kept: Array  # [step, place]: the labels that are not dropped, by rising end and so by falling cost
    passed: Array  # [label x block] of two steps in turn: by how much each deadline is passed
    work_after: Array  # by operation: the least time that the rest of its route takes
    staffing: CrewLabels  # only on the full graph


class InsertionPrices(NamedTuple):
    goal: Goal
    machine_time: float  # of each unit. It keeps capacity free where no deadline is near
    allowed: float  # an insertion that adds more to the goal's cost is of no use


class Extension(NamedTuple):
    """One more step for a label."""

    operation: Index
    step: Index
    parent: Index
    option: Index
    previous: Index  # the node that it is put after
    lag: int


def new_labelling(shop: FloorShop, graph: Graph) -> Labelling:
    arrays = shop.arrays
    steps = int((arrays.parts["stop"] - arrays.parts["first"]).max()) + 1
    least_times = np.minimum.reduceat(arrays.options["time"][: len(shop.steps)], arrays.operations["first_option"])
    work_so_far = np.cumsum(least_times)
    return Labelling(
        labels=isolated(np.zeros((steps, MOST_LABELS), LABEL)),
        steps=isolated(np.zeros(steps, STEP)),
        kept=isolated(np.zeros((steps, MOST_LABELS), np.uint32)),
        passed=new_table(2 * MOST_LABELS * most_blocks(graph), np.float32),
        work_after=work_so_far[arrays.parts["stop"][shop.owner] - 1] - work_so_far,
        staffing=CrewLabels(
            state=isolated(np.zeros(1, STAFFING)),
            crews=isolated(np.zeros((steps, MOST_LABELS, shop.crew_size), PLACED_DUTY)),
            onward=isolated(np.zeros(MOST_TAKEN, ONWARD)),
        ),
    )


@helper
def _passed_row(slack: Slack, step: Index, label: Index) -> Index:
    return (step % 2 * MOST_LABELS + label) * slack.state[0].blocks


@helper
def delay_cost(
    slack: Slack, labelling: Labelling, parent_row: Index, row: Index, delayed_row: Index, delay: float
) -> float:
    """Writes how far the deadlines are passed once one more operation is delayed, and returns the cost of that."""
    cost = lanes.like(slack.weights, 0.0)
    for block in range(slack.state[0].blocks):
        passed = lanes.minus(lanes.like(slack.table, delay), lanes.load(slack.table, delayed_row + block))
        passed = lanes.larger(passed, lanes.load(labelling.passed, parent_row + block))
        lanes.save(labelling.passed, row + block, passed)
        costs = lanes.times(passed, lanes.load(slack.weights, block))
        if slack.state[0].has_ceilings:
            costs = lanes.smaller(costs, lanes.load(slack.ceilings, block))
        cost = lanes.plus(cost, costs)
    return lanes.total(cost)


@helper
def _keep(labelling: Labelling, step: Index, place: Index, label: Index) -> None:
    """At a place among the kept labels. Those after it that cost no less are dropped."""
    kept = labelling.kept[step]
    labels = labelling.labels[step]
    size = labelling.steps[step].kept
    carried = label
    filled = place
    for index in range(place, size):
        other = kept[np.uint32(index)]
        if labels[other].cost < labels[label].cost:
            kept[np.uint32(filled)] = carried
            carried = other
            filled += 1
    kept[np.uint32(filled)] = carried
    labelling.steps[step].kept = filled + 1


@generic
def earliest_arrival(graph: Graph, operation: Index) -> int:
    """Whatever the part's earlier steps do."""
    return -NEVER


@generic
def extension_times(graph: Graph, labelling: Labelling, extension: Extension, setup: int) -> tuple[int, int, int]:
    """Its end in working time and in real time, and what it `follows`. The end is NEVER if it cannot stand there."""
    hours = graph.shop.calendars
    option = graph.shop.options[extension.option]
    previous = graph.nodes[extension.previous]
    arrives = labelling.labels[np.uint32(extension.step - 1), extension.parent].end + extension.lag
    worked_end, end = earliest_end(hours, option.calendar, option.time, arrives, previous.worked_end + setup, 0)
    return worked_end, end, max(arrives, previous.end)


@generic
def with_crew_delays(
    graph: Graph, slack: Slack, labelling: Labelling, extension: Extension, row: Index, cost: float
) -> float:
    """The cost of the extension that was last timed, once the next duties of its crew are delayed too."""
    return cost


@generic
def onward_cost(graph: Graph, labelling: Labelling, goal: Goal, end: int) -> float:
    """An estimate for the assemblies that wait for the part."""
    return 0.0


@helper
def _extend(graph: Graph, slack: Slack, labelling: Labelling, prices: InsertionPrices, extension: Extension) -> bool:
    """Keeps the longer label if it is good. False if its place and all later ones are of no use."""
    shop = graph.shop
    step = extension.step
    labels = labelling.labels[step]
    kept = labelling.kept[step]
    parent = labelling.labels[np.uint32(step - 1), extension.parent]
    option = shop.options[extension.option]
    previous = graph.nodes[extension.previous]
    following = graph.nodes[previous.next]
    setup = next_setup = 0
    if has_setups(shop) and option.is_queued:
        setup = setup_between(shop, previous.option, extension.option)
        if is_operation(graph, previous.next):
            next_setup = setup_between(shop, extension.option, following.option)
    worked_end, end, follows = extension_times(graph, labelling, extension, setup)
    if end == NEVER:
        return True
    part = shop.parts[graph.nodes[extension.operation].part]
    work_after: Index = labelling.work_after[extension.operation]
    own_cost = completion_cost(prices.goal, part, end + work_after)
    index = np.uint32(labelling.steps[step].made)
    if own_cost > prices.allowed or index == MOST_LABELS:
        return False

    place = 0
    cost_to_beat = np.inf
    while place < labelling.steps[step].kept and labels[kept[np.uint32(place)]].end <= end:
        cost_to_beat = labels[kept[np.uint32(place)]].cost
        place += 1
    machine_cost = prices.machine_time * (setup + option.time + next_setup - following.setup)
    if has_link_costs(prices.goal):
        is_move = option.home != graph.cells[graph.nodes[extension.operation].part]
        machine_cost += prices.goal.moves * is_move + prices.goal.setup_time * (setup + next_setup - following.setup)
    if prices.goal.change:
        changes = changes_between(graph, extension.operation, extension.option, extension.previous, previous.next)
        machine_cost += prices.goal.change * changes
    if parent.cost + machine_cost >= cost_to_beat:
        return True
    machine_cost += parent.machine_cost
    delay = stretched(slack, option.calendar, worked_end + next_setup - worked_start(graph, following))
    parent_row = _passed_row(slack, step - 1, extension.parent)
    row = _passed_row(slack, step, index)
    cost = delay_cost(slack, labelling, parent_row, row, first_row(graph, slack, previous.next), delay)
    cost = with_crew_delays(graph, slack, labelling, extension, row, cost)
    if cost + own_cost <= prices.allowed and cost + machine_cost < cost_to_beat:
        label = labels[index]
        label.end = end
        label.follows = follows
        label.cost = cost + machine_cost
        label.machine_cost = machine_cost
        label.parent = extension.parent
        label.option = extension.option
        label.previous = extension.previous
        labelling.steps[step].made += 1
        _keep(labelling, step, place, index)
    return True


@helper
def _try_option(
    graph: Graph,
    slack: Slack,
    labelling: Labelling,
    prices: InsertionPrices,
    operation: Index,
    step: Index,
    option: Index,
) -> None:
    """Each label tries the place at which it arrives, and each later place is tried by the cheapest that is there.

    So it never goes before an operation that has ended when it arrives, and can make no cycle.
    """
    before = np.uint32(step - 1)
    labels = labelling.labels[before]
    parents = labelling.kept[before, : labelling.steps[before].kept]
    lag = lag_before(graph, operation, option)
    previous = machine_node(graph, option)
    parent = np.uint32(0)
    arrived = 0
    earliest = earliest_arrival(graph, operation)
    while True:
        following = graph.nodes[previous].next
        following_end = graph.nodes[following].end if is_operation(graph, following) else NEVER
        one_arrives = (
            arrived < len(parents) and max(labels[parents[np.uint32(arrived)]].end + lag, earliest) < following_end
        )
        if one_arrives:
            parent = parents[np.uint32(arrived)]
            arrived += 1
        elif is_operation(graph, following):
            previous = following
        else:
            return
        if arrived:
            is_of_use = _extend(
                graph, slack, labelling, prices, Extension(operation, step, parent, option, previous, lag)
            )
            if not (is_of_use or one_arrives):
                return


@helper
def cheapest_insertion(graph: Graph, slack: Slack, labelling: Labelling, prices: InsertionPrices, part: Index) -> int:
    """The label of the part's last step, or NONE if no insertion is within what is allowed."""
    facts = graph.shop.parts[part]
    labelling.steps[0].kept = 1
    for block in range(slack.state[0].blocks):
        lanes.save(labelling.passed, block, 0.0)
    step = np.uint32(0)
    for operation in range(facts.first, facts.stop):
        step = np.uint32(step + 1)
        labelling.steps[step].made = labelling.steps[step].kept = 0
        choices = graph.shop.operations[operation]
        for option in range(choices.first_option, choices.stop_option):
            _try_option(graph, slack, labelling, prices, np.uint32(operation), step, np.uint32(option))
    cheapest = NONE
    least = np.inf
    for index in labelling.kept[step, : labelling.steps[step].kept]:
        label = labelling.labels[step, index]
        cost = (
            label.cost
            + completion_cost(prices.goal, facts, label.end)
            + onward_cost(graph, labelling, prices.goal, label.end)
        )
        if cost < least:
            cheapest = index
            least = cost
    return cheapest

"""The table of the floor searches: which serve a shop, and for what share of the time.

To add a search, write its class and give it a row. benchmarks/floor_ablation.py measures what each one earns.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from cellsched.heuristics.floor.annealing.annealer import Annealer
from cellsched.heuristics.floor.annealing.search import FloorAnnealer
from cellsched.heuristics.floor.clock import has_move_lags, has_one_clock
from cellsched.heuristics.floor.critical.search import CriticalAnnealer
from cellsched.heuristics.floor.driver import SMALL_SHOP, Search
from cellsched.heuristics.floor.known_rules import CHANGE_PRICES, rules_of
from cellsched.heuristics.floor.lines import shapes
from cellsched.heuristics.floor.lines.flow_line import FlowLineSearch
from cellsched.heuristics.floor.lines.sequence import SequenceSearch
from cellsched.heuristics.floor.lists.annealing import ListAnnealer
from cellsched.heuristics.floor.no_wait.beam import BeamSearch
from cellsched.heuristics.floor.no_wait.rigid import is_no_wait
from cellsched.heuristics.floor.no_wait.tour import TourSearch
from cellsched.heuristics.floor.plant import list_moves as list_moves  # importing it registers it
from cellsched.heuristics.floor.refitting.search import RefittingSearch
from cellsched.heuristics.floor.reinsertion.search import ReinsertionSearch, has_room_for_table
from cellsched.heuristics.floor.tabu.rescue import RescueSearch
from cellsched.heuristics.floor.tabu.search import TabuSearch
from cellsched.heuristics.floor.waves import DEADLINE_COST, WaveSearch
from cellsched.instances.errors import check_choice
from cellsched.instances.ticks import FREE, LARGEST_TOTAL, Ticks
from cellsched.model.floor.timetable import floor_of
from cellsched.model.objectives.objective import PAPERS, TickObjective
from cellsched.model.objectives.table import EARLINESS, LATE_PARTS, MAKESPAN, MAX_TARDINESS, TARDINESS

PLANS = "plans"  # the search of the paper's plans, which has a stage of its own before the others
LEAST_FOR_WAVES = 50  # parts with work left that can be late. Fewer settle without waves
LARGEST_FOR_LOAD_LISTS = 400  # operations
LARGEST_LINE = 2_000_000  # parts x machines


class Job(NamedTuple):
    """What a share depends on."""

    ticks: Ticks
    objective: TickObjective
    portfolio: Collection[str]
    is_for_front: bool = False

    @property
    def is_makespan(self) -> bool:
        return self.objective.is_only(MAKESPAN)

    def has(self, name: str) -> bool:
        """Whether that search is in the portfolio, and has a share."""
        return name in self.portfolio and SEARCHES[name].share(self) > 0


class Member(NamedTuple):
    search: type[Search]
    share: Callable[[Job], float]  # of the time, in proportion to those of the others. 0 where it does not apply
    leads: bool = False  # it has one turn, before the others
    unpriced: float = 0  # of its share, where it ignores the price of changes: a leap to Friday can still pay


def annealer_for(ticks: Ticks) -> type[Annealer]:
    """That of the graph, if it knows the shop's rules."""
    return FloorAnnealer if rules_of(ticks) <= FloorAnnealer.knows else ListAnnealer


def _flow_line(job: Job) -> float:
    """With no sequence it leaves time for orders that differ, and a line without setups to the search of plans."""
    if not job.is_makespan or not shapes.is_flow_line(job.ticks):
        return 0
    if floor_of(job.ticks).sequence != FREE:
        return 30
    return 0 if uses_plans(job.ticks, job.portfolio) else 9


def _no_wait_tour(job: Job) -> float:
    return 30 if job.is_makespan and is_no_wait(job.ticks) and shapes.has_one_route(job.ticks) else 0


def _no_wait_beam(job: Job) -> float:
    """It leaves time for the timetables that it cannot reach."""
    has_setups = any(floor_of(job.ticks).setups)
    return 10 if job.is_makespan and is_no_wait(job.ticks) and not (has_setups or job.has("no-wait tour")) else 0


def _one_order(job: Job) -> float:
    """A line that is the paper's own problem, perhaps on another clock, is left to the search of its plans."""
    ticks = job.ticks
    floor = floor_of(ticks)
    is_on_one_clock = has_one_clock(ticks) if job.is_makespan else not any(floor.hours)
    if is_on_one_clock and not any(floor.fixed) and uses_plans(ticks, job.portfolio):
        return 0
    if len(ticks.routes) * ticks.machine_count > LARGEST_LINE or len(shapes.open_parts(ticks)) < shapes.LEAST_PARTS:
        return 0
    if job.has("flow line"):
        return 0
    if shapes.stages_of(ticks):
        return 9 if job.is_makespan else 3
    if floor.sequence != FREE:
        return 1
    return 0.5 if shapes.is_nearly_a_line(ticks) else 0


def _waves(job: Job) -> float:
    """It takes the steps of refitting, or of reinsertion on the plain graph."""
    ticks = job.ticks
    floor = floor_of(ticks)
    if not job.objective.is_only(TARDINESS) or not any((*floor.hours, *floor.resource_hours)) or job.has("one order"):
        return 0
    at_stake = sum(ticks.tardiness_cost[part] > 0 for part in shapes.open_parts(ticks))
    fits = has_room_for_table(ticks) and DEADLINE_COST * job.objective.largest(ticks) < LARGEST_TOTAL
    has_steps = job.has("reinsertion" if floor.is_plain else "refitting")
    return 50 if at_stake >= LEAST_FOR_WAVES and fits and has_steps else 0


def _follows_critical_path(job: Job) -> bool:
    """Where people or assemblies meet calendars, that gains too little to be compiled for one corner of a front."""
    ticks = job.ticks
    if job.is_makespan and job.is_for_front and not floor_of(ticks).is_plain:
        return has_one_clock(ticks) or not has_room_for_table(ticks)
    return job.is_makespan or job.objective.is_only(MAX_TARDINESS)


def _tabu(job: Job) -> float:
    return (1 if job.is_makespan else 3) if _follows_critical_path(job) else 0


def _critical_path(job: Job) -> float:
    """It takes the place of the tabu search."""
    return 3 if _follows_critical_path(job) and floor_of(job.ticks).parts_with_needs else 0


def _rescue(job: Job) -> float:
    return 1 if job.objective.is_only(LATE_PARTS) else 0.5 * (LATE_PARTS in job.objective.measures)


def _refitting(job: Job) -> float:
    floor = floor_of(job.ticks)
    return 0 if floor.is_plain or (job.is_makespan and not floor.fills_gaps) else 1


def _reinsertion(job: Job) -> float:
    """Refitting takes its steps itself."""
    if not has_room_for_table(job.ticks) or job.has("refitting"):
        return 0
    has_tabu = job.has("critical path") if floor_of(job.ticks).parts_with_needs else job.has("tabu")
    if not job.is_makespan or not has_tabu:
        return 1
    return 0 if has_one_clock(job.ticks) and not has_move_lags(job.ticks) else 0.5


def _annealing(job: Job) -> float:
    """It does what the others cannot: reach every timetable of a small shop, and be quick in a very large one."""
    ticks = job.ticks
    if ticks.step_count <= SMALL_SHOP:
        return 0.5
    if job.objective.gains_from_waiting:
        return 1
    if not job.is_makespan:
        return 0.01 if floor_of(ticks).is_plain else 0.001  # a move reaches much further there
    return 0.2 if has_move_lags(ticks) or not has_one_clock(ticks) else 0


def _lists(job: Job) -> float:
    """It stands in where the annealing of the graph does not know a rule. In a large shop refitting does better.

    But refitting pushes nothing back, and so cannot repack an oven that is all of the shop.
    """
    if annealer_for(job.ticks) is not ListAnnealer:
        return 0
    ticks = job.ticks
    if not job.has("refitting"):
        return 1
    loaded = sum(step.handling.is_loaded for route in ticks.routes for step in route) / ticks.step_count
    return (ticks.step_count <= SMALL_SHOP) + 10 * loaded**3 * (ticks.step_count <= LARGEST_FOR_LOAD_LISTS)


SEARCHES = {
    member.search.name: member
    for member in (
        Member(FlowLineSearch, _flow_line, leads=True),
        Member(TourSearch, _no_wait_tour, leads=True),
        Member(BeamSearch, _no_wait_beam, leads=True),
        Member(SequenceSearch, _one_order, leads=True),
        Member(WaveSearch, _waves, leads=True),
        Member(TabuSearch, _tabu, unpriced=0.3),
        Member(CriticalAnnealer, _critical_path, unpriced=0.3),
        Member(RescueSearch, _rescue),
        Member(RefittingSearch, _refitting),
        Member(ReinsertionSearch, _reinsertion),
        Member(FloorAnnealer, _annealing),
        Member(ListAnnealer, _lists),
    )
}
WHOLE_PORTFOLIO = PLANS, *SEARCHES
Shares = dict[TickObjective, dict[str, float]]


@dataclass(frozen=True, kw_only=True)
class ParetoParameters:
    """As the `method` of `solve`, it holds the search of a floor shop to the `portfolio`'s searches."""

    method: ClassVar[str] = "pareto"

    portfolio: tuple[str, ...] = WHOLE_PORTFOLIO

    def __post_init__(self) -> None:
        for name in self.portfolio:
            check_choice("search", name, WHOLE_PORTFOLIO)


def uses_plans(ticks: Ticks, portfolio: Collection[str], prices_changes: bool = False) -> bool:
    if PLANS not in portfolio or prices_changes or not shapes.suits_plans(ticks):
        return False
    return bool(shapes.stages_of(ticks)) or shapes.is_nearly_a_line(ticks)


def shares_for(
    ticks: Ticks,
    objectives: tuple[TickObjective, ...],
    portfolio: Collection[str] = WHOLE_PORTFOLIO,
    prices_changes: bool = False,
) -> Shares:
    """The searches that apply, in the order of their turns. Earliness needs none, as any part can be held."""
    rules = rules_of(ticks, prices_changes)
    is_for_front = len(objectives) > 1
    able = [name for name, member in SEARCHES.items() if name in portfolio and rules <= member.search.knows]
    unpriced = [
        name
        for name, member in SEARCHES.items()
        if prices_changes and member.unpriced and name in portfolio and rules - {CHANGE_PRICES} <= member.search.knows
    ]
    able += [PLANS] if PLANS in portfolio else []

    def share_of(name: str, objective: TickObjective) -> float:
        if name in unpriced:
            return SEARCHES[name].unpriced * SEARCHES[name].share(Job(ticks, objective, unpriced, is_for_front))
        if prices_changes and objective.is_only(MAKESPAN):  # those that price them lead, as they do for tardiness
            objective = PAPERS[TARDINESS]
        return SEARCHES[name].share(Job(ticks, objective, able, is_for_front)) if name in able else 0

    return {
        objective: {name: share for name in SEARCHES if (share := share_of(name, objective))}
        for objective in objectives
        if not objective.is_only(EARLINESS)
    }

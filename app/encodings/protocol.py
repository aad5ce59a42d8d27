"""All that depends on the kind of timing.

A solution has three shapes. A *plan* is in the user's names. A *form* is the same in indices and ticks, as the
readable rule and the engines take it. A *row* is an array of integers, as fronts and kernels hold it.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from cellsched.heuristics.move_set import MoveSet
from cellsched.heuristics.search_work import SearchWork
from cellsched.instances.instance import Instance
from cellsched.model.front import BaseFront
from cellsched.model.objectives.criteria import Criteria, Point
from cellsched.model.objectives.objective import TickObjective
from cellsched.model.objectives.table import Outcome
from cellsched.model.plans import Plan
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array
from cellsched.model.schedule import Schedule, TimedOperation
from cellsched.model.times import Times
from cellsched.reports.workloads import Workload
from cellsched.results.differences import Difference, SolverCheck
from cellsched.results.solution import Solution

Form = TypeVar("Form")


Smoothing = Callable[[Budget, np.random.Generator], None]


class SolutionArrays(NamedTuple):
    """What an `Evaluator` is called with: integer arrays with a row for each solution."""

    orders: Array
    cells: Array
    options: Array | None = None
    holds: Array | None = None
    crews: Array | None = None  # [solution, operation, need]

    def chosen(self, rows: Any) -> "SolutionArrays":
        return SolutionArrays._make(None if array is None else array[rows] for array in self)


class SearchTurn(NamedTuple):
    suffix: str  # of the stage's name
    share: float  # of what is left of the budget
    # It also takes the threads and the front's room. If it is made of several searches, it returns what each did.
    search: Callable[[Budget, np.random.Generator, int, int], list[SearchWork] | None]


class EngineTurn(NamedTuple):
    engine: str
    share: float
    objectives: tuple[TickObjective, ...]
    proves_front: bool = False


class Loader(NamedTuple):
    """A function of a module that compiles or loads kernels, and the largest of those."""

    load: Callable[..., None]
    main_kernel: Callable[..., object]
    arguments: tuple[int, ...] = ()


class Batch(Protocol):
    """The compiled evaluator of many solutions."""

    def points(self, given: SolutionArrays) -> Array:
        """Each solution's point. It refuses arrays that stand for no solution."""

    def plan(self, given: SolutionArrays) -> Plan:
        """Of the first solution."""

    def arrays(self, plans: Iterable[Any]) -> tuple[Array, ...]:
        """The reverse of `plan`: those fields of `SolutionArrays` that the timing has."""

    def rows(self, given: SolutionArrays) -> Array:
        """As `timed` takes them."""

    def timed(self, rows: Array) -> tuple[Array, Times]:
        """With their points."""

    def rerun(self, form: Any, factors: Array) -> Times:
        """One solution, for each row of factors on its operations' times. Fixed operations ignore theirs."""

    def offer(self, given: SolutionArrays, points: Array, front: Any) -> None:
        """Offers solutions to the front of the space that this batch is from."""


class Space(Protocol[Form]):
    """The solutions of one run, as rows in a front, and the searches among them."""

    is_tidied: bool  # solutions with equal objectives differ in more, and the run ends by improving that
    keeps_favourite: bool  # when the front is thinned
    checking_slack: float  # the time that is kept for handing a solution out, over the time that it took in a trial

    @property
    def front(self) -> BaseFront: ...

    def form(self, row: Array) -> Form: ...

    def add(self, forms: list[Form]) -> Array:
        """Offers them, or others with the same orders. Returns rows that are as good."""

    def replace(self, forms: list[Form]) -> None:
        """Leaves only these valid solutions in the front."""

    def turns(self, portfolio: Collection[str] | None = None) -> list[SearchTurn]:
        """Of the `pareto` search. Where that has a choice of searches, the `portfolio` names those that it may use."""

    def smoothing(self, portfolio: Collection[str] | None = None) -> Smoothing | None:
        """What makes the solution that is to be recommended easier to run, if anything can."""

    def move_set(self) -> MoveSet:
        """For the paper's algorithm and NSGA-II, seeded from the front. From now on, the front follows its own."""

    def catch_up(self, is_final: bool) -> None:
        """Brings the front up to date with that of the move set. Unless it is final, only if that costs little."""

    def batch(self) -> Batch: ...

    def most_solutions(self, checkable: float) -> float:
        """In a result, if there is time to check so many."""

    def makespan_of(self, row: Array) -> int: ...

    def favourite(self, points: Array) -> int:
        """The point that is likely to be recommended."""

    def tidy(self, row: Array, budget: Budget) -> None: ...


class Checks(Protocol[Form]):
    """What `verify` compares with the readable rule."""

    def samples(self, count: int, rng: np.random.Generator, faults: list[str]) -> list[Form]:
        """Valid solutions, mostly random ones."""

    def compiled_differences(self, form: Form, faults: list[str]) -> list[Difference]: ...

    def solver_check(self, forms: list[Form], names: Sequence[str], threads: int) -> SolverCheck:
        """Of the times, and of the named objectives' values."""

    def schedules(self, form: Form) -> list[Schedule]:
        """A user's evaluator is right if it gives the times of one of these."""

    def first(self, differences: list[Difference]) -> Difference:
        """Of those of one solution, in the order of its plan, the one that no other can have caused."""

    def account(self, count: int, check: SolverCheck) -> str:
        """What was checked by what, if nothing was wrong."""


class View(Protocol):
    """What reports show."""

    optimal_among: str  # it follows the word "optimal"
    is_for_planners: bool  # its workbook gives reasons, and its dispatch lists can be edited
    due_date_rule: str  # in words
    most_shown_operations: int  # of all solutions on the page, as each takes time to work out
    most_explained_operations: int  # of those whose late parts get their reasons, which takes longer
    second_plan_parts: int  # up to so many, the terminal also shows the plan of least makespan

    def cell_order(self, plan: Plan) -> list[str]:
        """Empty where cells have no order."""

    def timed_queues(self, schedule: Schedule) -> dict[str, list[TimedOperation]]:
        """By machine. Empty where the plan alone tells every machine's order."""

    def dispatch_headings(self) -> list[str]:
        """Further ones of a dispatch list."""

    def dispatch_columns(self, schedule: Schedule) -> dict[tuple[str, int], list[Any]]:
        """Their values, by part and step."""

    def workloads(self, schedule: Schedule) -> list[Workload]: ...


class Encoding(Protocol[Form]):
    instance: Instance
    criteria: Criteria
    first_stage: str  # the name of what fills a new space
    first_solutions: str  # what a note calls those
    seeding_engines: tuple[str, ...]  # of the ideal point, by preference
    study_methods: str  # of a study that names none

    def form(self, plan: Any) -> Form:
        """From a user's plan. It checks the names, but no rule."""

    def start_form(self, plan: Any) -> Form:
        """Likewise for the start of a search, which may be a plan of another timing."""

    def outcome(self, form: Form) -> Outcome: ...

    def solution(self, form: Form) -> tuple[Point, Solution]:
        """By the readable rule, which every solution passes before a user gets it."""

    def schedule(self, form: Form) -> Schedule: ...

    def due_date_form(self) -> Form:
        """What a supervisor gets by always taking the part that is due first."""

    def cheap_bounds(self) -> dict[int, int]:
        """By measure, for those of the criteria."""

    def no_whole_front(self) -> str | None:
        """Why no engine can list one."""

    def is_within_exact_reach(self) -> bool:
        """Whether `exact` is likely to prove the whole front in a minute or two."""

    def recommended(self, solutions: Sequence[Solution]) -> int: ...

    def size(self) -> float:
        """Of the search, in parts of the paper's problem. 0 if nothing is left to decide."""

    def floor_makespan(self, makespan: int, bound: int) -> int:
        """A guess at that of a good timetable, from a good solution's and the cheap bound."""

    def engine_turn(self, seconds: float) -> EngineTurn | None:
        """What an outside engine can add to a search of that length, in a shop that the tree cannot prove."""

    def new_space(self) -> Space[Form]: ...

    def new_batch(self) -> Batch: ...

    def slow_loader(self) -> Loader | None:
        """Of kernels that every run needs, and that another core may compile."""

    def load_search(self, prices_changes: bool) -> None:
        """Compiles or loads the other kernels of the `pareto` search."""

    def tiny_space(self) -> Space[Form]:
        """Of another shop. A search that runs there for a moment loads its kernels for this one."""

    def checks(self) -> Checks[Form]: ...

    def view(self) -> View: ...

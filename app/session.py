"""What a front end calls. The command line is one. Modules are imported on first use, as most are slow to load."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from cellsched.cancellation import Cancellation, cancellable
from cellsched.instances.formats.mapping.questions import Question, Refusal
from cellsched.instances.notes import Note, taking_notes

if TYPE_CHECKING:
    from cellsched.answers.diff import Diff
    from cellsched.answers.explain import Explanation
    from cellsched.answers.simulation import Simulation
    from cellsched.instances.instance import Instance
    from cellsched.instances.visits import VisitMatrix
    from cellsched.model.schedule import Schedule
    from cellsched.pipelines.verifying.verification import Verification
    from cellsched.results.cells.formation import Formation
    from cellsched.results.result import Result

Value = TypeVar("Value")


class Reply(Generic[Value]):
    """What a call of a session returns.

    Attributes
    ----------
    notes
        Each has a `kind` and a `text`. The public functions give these as warnings.
    questions
        Those that an export has left open. While there are any, `value` raises the InputError that words them.
    """

    def __init__(self, outcome: Value | Refusal, notes: Sequence[Note]) -> None:
        self._outcome = outcome
        self.notes = tuple(notes)
        self.questions: tuple[Question, ...] = outcome.questions if isinstance(outcome, Refusal) else ()

    @property
    def value(self) -> Value:
        """What the public function of that name returns."""
        if isinstance(self._outcome, Refusal):
            raise self._outcome
        return self._outcome


class Edit(NamedTuple):
    """An edited plan: its `schedule`, a `result` that holds it alone, and its `changes`, if the old plan is known."""

    schedule: "Schedule"
    result: "Result"
    changes: "Diff | None"


class Session:
    """Does what the public functions do, but returns a `Reply` with notes and questions as data, and can be cancelled.

    Each method takes the arguments of the public function of its name. A session changes nothing that the process
    shares, so several can run at once on different threads.

    Parameters
    ----------
    on_note
        It is called with each note as that arises, in the thread of the call.

    >>> reply = Session().solve("paint-shop")
    >>> reply.value.status, reply.notes
    ('optimal', ())
    """

    def __init__(self, on_note: Callable[[Note], None] | None = None) -> None:
        self._on_note = on_note
        self._calls: list[Cancellation] = []

    def cancel(self) -> None:
        """From any thread. A search that is under way, or is starting, soon returns the best that it has."""
        for call in list(self._calls):
            call.set()

    @property
    def is_searching(self) -> bool:
        """Whether a call has come as far as its search, so that `cancel` takes effect at once."""
        return any(call.is_watched and not call.is_set() for call in list(self._calls))

    def _reply(self, function: Callable[..., Value], *arguments: Any, **options: Any) -> Reply[Value]:
        with taking_notes(self._on_note) as notes, cancellable() as call:
            self._calls.append(call)
            try:
                return Reply(function(*arguments, **options), notes)
            except Refusal as refusal:
                if not refusal.questions:
                    raise
                return Reply(refusal, notes)
            finally:
                self._calls.remove(call)

    def read(self, source: Any, **options: Any) -> Reply["Instance"]:
        """Reads the shop in `source`, with the `options` of `cellsched.read`."""
        from cellsched.instances.formats.reading import read

        return self._reply(read, source, **options)

    def read_visits(self, source: Any, **options: Any) -> Reply["VisitMatrix"]:
        """Reads `source` for `form_cells`, which needs no times. The `options` are `rows` and those of `read`."""
        from cellsched.instances.formats.visits.reading import read_visits

        return self._reply(read_visits, source, **options)

    def solve(self, instance: Any, **options: Any) -> Reply["Result"]:
        """Plans the `instance`, with the `options` of `cellsched.solve`. With `keep` and `now`, it plans again."""
        from cellsched.pipelines.solve import solve

        return self._reply(solve, instance, **options)

    def exact(self, instance: Any, **options: Any) -> Reply["Result"]:
        """Proves optima of the `instance`, with the `options` of `cellsched.exact`."""
        from cellsched.pipelines.exact import exact

        return self._reply(exact, instance, **options)

    def form_cells(self, source: Any, **options: Any) -> Reply["Formation"]:
        """Forms the cells of `source`, with the `options` of `cellsched.form_cells`."""
        from cellsched.pipelines.cells.forming import form_cells

        return self._reply(form_cells, source, **options)

    def edit(self, instance: Any, plan: Any, **options: Any) -> Reply[Edit]:
        """Times a changed `plan` of the `instance`, such as an edited workbook. The `options` are `evaluate`'s."""
        return self._reply(_edit, instance, plan, **options)

    def explain(self, result: Any, **options: Any) -> Reply["Explanation"]:
        """Says why parts of the `result` are late, with the `options` of `cellsched.explain`."""
        from cellsched.answers.explain import explain

        return self._reply(explain, result, **options)

    def promise(self, orders: Any, **options: Any) -> Reply["Result"]:
        """Finds a date for one of the `orders`, with the `options` of `cellsched.promise`."""
        from cellsched.answers.promise import promise

        return self._reply(promise, orders, **options)

    def diff(self, old: Any, new: Any, **options: Any) -> Reply["Diff"]:
        """Says what changed from `old` to `new`, with the `options` of `cellsched.diff`."""
        from cellsched.answers.diff import diff

        return self._reply(diff, old, new, **options)

    def simulate(self, result: Any, **options: Any) -> Reply["Simulation"]:
        """Runs a `result` with uncertain times, with the `options` of `cellsched.simulate`."""
        from cellsched.answers.simulate import simulate

        return self._reply(simulate, result, **options)

    def verify(self, instance: Any, result: Any = None, **options: Any) -> Reply["Verification"]:
        """Holds a `result` to the `instance`, with the `options` of `cellsched.verify`."""
        from cellsched.pipelines.verifying.verification import verify

        return self._reply(verify, instance, result, **options)

    def report(self, result: Any, folder: Any, **options: Any) -> Reply[None]:
        """Writes the files of a `result` into the `folder`, with the `options` of `cellsched.report`."""
        from cellsched.reports.folder import report

        return self._reply(report, result, folder, **options)


def _edit(instance: Any, plan: Any, **options: Any) -> Edit:
    from cellsched.answers.diff import diff
    from cellsched.results.evaluating import evaluated

    schedule, result, planned = evaluated(instance, plan, **options)
    return Edit(schedule, result, diff(planned, schedule) if planned else None)

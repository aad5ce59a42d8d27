"""Options that several commands have in common."""

import functools
import inspect
import os
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cellsched.instances.errors import InputError, shown
from cellsched.instances.formats.mapping.questions import ACCEPT, Refusal, typed
from cellsched.instances.formats.mapping.roles import KINDS, ROLES
from cellsched.instances.formats.outputs import write_text
from cellsched.instances.notes import KEPT_COPY, MOST_SHOWN, UNUSED, Note
from cellsched.model.objectives.table import NAMES
from cellsched.session import Reply, Session

if TYPE_CHECKING:
    from cellsched.instances.instance import Instance


def say(message: str, end: str = "\n") -> None:
    """Writes to standard error. The work goes on if that is closed or full."""
    with suppress(OSError):
        print(message, end=end, file=sys.stderr, flush=True)


class NotePrinter:
    """Shows notes as they come, but only the first few of each kind."""

    def __init__(self) -> None:
        self._counts = Counter[str]()

    def __call__(self, note: Note) -> None:
        self._counts[note.kind] += 1
        if note.kind == KEPT_COPY:
            say(f"Note: {note.text}")
        elif note.kind != UNUSED and self._counts[note.kind] <= MOST_SHOWN:
            say(f"Warning: {note.text}")
        elif note.kind != UNUSED and self._counts[note.kind] == MOST_SHOWN + 1:
            say("Warning: more of this kind follow, not shown")


def option(text: str, metavar: str | None = None, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, **settings)


def choice(text: str, choices: tuple[str, ...]) -> Any:
    return option(text, "|".join(choices))


InstanceArgument = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE", help="A JSON, CSV, workbook or benchmark file, a folder of sheets, or an example's name."
    ),
]
InstanceFiles = Annotated[
    list[str],
    typer.Argument(metavar="INSTANCE", help="A file, an example's name, or a folder or several files of sheets."),
]
_COLUMN_HELP = f"A sheet's column and its role; may be repeated. The roles: {', '.join(ROLES)}."
_TABLE_HELP = f"A sheet and what it holds; may be repeated. The kinds: {', '.join(KINDS)}."
_EARLINESS_HELP = "Of the parts that are given none. By default 1, or 0 for a sheet under floor timing."
_SEQUENCE_HELP = "Overrides the file's: whether all machines keep one order of the parts, with each family unbroken."
SEQUENCES = ("free", "one_order", "groups")
TimeLimit = Annotated[float | None, option("Seconds for the whole solve. The default grows with the shop.", "S")]
Evaluations = Annotated[int | None, option("Stop after this many plans. Such runs repeat exactly.", "N")]
OBJECTIVES_HELP = (
    f"One to three of {', '.join(NAMES)}, with commas between; or sums of them, as 100*late_parts+makespan."
)
Seed = Annotated[int, option("Seed of the random choices.", "N")]
_SEEDS_HELP = "Seed the search with the ideal point's plans. By default gapso, tabu and your own algorithms are."
IdealSeeds = Annotated[bool | None, option(_SEEDS_HELP, None, "--ideal-seeds/--no-ideal-seeds")]
Threads = Annotated[int | None, option("Threads of the search. The default is every core.", "N")]
Now = Annotated[str | None, option("Nothing new starts before this number or date.", "WHEN")]
KeepSolution = Annotated[int | None, option("The solution that was followed, from 1.", "N", min=1)]
Freeze = Annotated[str | None, option("Change nothing for so long after --now, as 8 or 8h.", "DURATION")]
_RESULTS_HELP = "The result that an edited schedule.xlsx was written from, if it is not beside it; may be repeated."
Results = Annotated[list[Path] | None, option(_RESULTS_HELP, "RESULT.json", "--result")]
Json = Annotated[bool, option("Write JSON, and nothing else, to standard output.", None, "--json")]
Out = Annotated[Path | None, option("Write result.json, front.csv, schedule.xlsx and report.html here.", "DIR")]


@dataclass(frozen=True)
class Reading:
    """How to read an instance."""

    pick: Annotated[str | None, option("Which instance of a file of several: by name, or from 1.", "NAME|N")] = None
    timing: Annotated[str | None, choice("Overrides the file's timing.", ("routed", "line", "floor"))] = None
    sequence: Annotated[str | None, choice(_SEQUENCE_HELP, SEQUENCES)] = None
    start: Annotated[str | None, option("The date of time 0, as '2027-03-01 06:00'.", "DATETIME", "--from")] = None
    time_unit: Annotated[str | None, choice("The unit of times.", ("seconds", "minutes", "hours", "days"))] = None
    zone: Annotated[str | None, option("The shop's time zone, as Europe/Berlin, or none.", "NAME")] = None
    decimal: Annotated[str | None, choice("The decimal mark of a sheet.", ("point", "comma"))] = None
    date_order: Annotated[str | None, choice("How to read 03/04/2027.", ("dmy", "mdy", "ymd"))] = None
    encoding: Annotated[str | None, option("The code page of a text file, as cp1256.", "NAME")] = None
    delimiter: Annotated[str | None, option("What stands between a text file's values, as ';' or tab.", "SIGN")] = None
    columns: Annotated[list[str] | None, option(_COLUMN_HELP, "ROLE=HEADING", "--column")] = None
    tables: Annotated[list[str] | None, option(_TABLE_HELP, "KIND=NAME", "--table")] = None
    mapping: Annotated[Path | None, option("Read the sheets as this file says.", "FILE.toml")] = None
    save_mapping: Annotated[Path | None, option("Write how the sheets were read, for --mapping.", "FILE.toml")] = None
    accept_suggestions: Annotated[bool, option("Give each question on a sheet its suggested answer.", None, ACCEPT)] = (
        False
    )
    earliness_cost: Annotated[float | None, option(_EARLINESS_HELP, "COST")] = None

    @property
    def files(self) -> tuple[Path | None, ...]:
        """Those that no other output may replace."""
        return self.mapping, self.save_mapping

    def on_the_floor(self, why: str) -> "Reading":
        if self.timing not in (None, "floor"):
            raise InputError(f"{why} floor timing; leave out --timing {self.timing}")
        return replace(self, timing="floor")

    def read(self, session: Session, source: str | list[str]) -> "Instance":
        return self.read_with(session.read, source)

    def read_with(self, reader: Callable[..., Reply[Any]], source: str | list[str]) -> Any:
        """A sheet's reading is shown before anything is done with it."""
        try:
            content = reader(source, **vars(self)).value
        except Refusal as error:
            path = self.save_mapping or _written_aside(error.proposal, source if isinstance(source, str) else source[0])
            where = (
                f"The mapping so far is written. To go on in it, give {typed('--mapping', str(path))}" if path else ""
            )
            raise InputError(f"{error}\n{where}".strip()) from None
        for line in content.reading:
            say(line)
        return content


def _written_aside(proposal: str, source: str) -> Path | None:
    """In the working folder, under a name that holds nothing else. None if it cannot be written there."""
    stem = Path(source).resolve().stem
    for number in range(1, 1000):
        path = Path(f"{stem}.mapping{f'-{number}' * (number > 1)}.toml")
        try:
            if not path.exists():
                write_text(path, proposal)
            if path.is_file() and path.read_bytes() == proposal.encode():
                return path
        except (InputError, OSError):
            return None
    return None


@dataclass(frozen=True)
class Choosing:
    """Which schedule to show and write, and as which pictures."""

    choose: Annotated[int | None, option("Show solution N, from 1, not the recommended one.", "N", min=1)] = None
    weights: Annotated[str | None, option("Choose by a weight for each objective.", "1,1,3")] = None
    gantt: Annotated[Path | None, option("Draw the schedule as .png, .svg or .pdf.", "FILE")] = None
    front_plot: Annotated[Path | None, option("Draw the front as .png, .svg or .pdf.", "FILE")] = None

    @property
    def pictures(self) -> list[Path]:
        return [path for path in (self.gantt, self.front_plot) if path]

    def parsed_weights(self, objectives: Sequence[str]) -> list[float] | None:
        from cellsched.results.result import checked_weights

        if self.weights is None:
            return None
        if self.choose is not None:
            raise InputError("--choose and --weights both pick the schedule; give one")
        try:
            return checked_weights([float(word) for word in self.weights.split(",")], objectives)
        except ValueError:
            count = ("one number", "two numbers", "three numbers")[len(objectives) - 1]
            example = ",".join("113"[-len(objectives) :])
            raise InputError(f"--weights takes {count} like {example}, not all 0; not {shown(self.weights)}") from None


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Gives it the session, and spreads its Reading and Choosing into one option for each of their fields."""
    declared = inspect.signature(function).parameters
    groups = {name: given.annotation for name, given in declared.items() if given.annotation in (Reading, Choosing)}
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @functools.wraps(function)
    def spread(context: typer.Context, **values: Any) -> None:
        built = {name: group(**{key: values.pop(key) for key in members[name]}) for name, group in groups.items()}
        function(**values, **built, **({"session": context.obj} if "session" in declared else {}))

    parameters = [
        inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context),
        *(parameter for name, parameter in declared.items() if name not in (*groups, "session")),
        *(parameter for fields in members.values() for parameter in fields.values()),
    ]
    spread.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in parameters])  # type: ignore[attr-defined]
    spread.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return spread


def with_results(path: Any, results: list[Path] | None) -> Any:
    """The path of what may be a workbook, or None."""
    from cellsched.results.dispatch.named import PathWithResults

    return PathWithResults(path, results) if path and results else path


def allow_local_modules(methods: str) -> None:
    """Lets module:function name a file in the working folder."""
    if ":" in methods and os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())

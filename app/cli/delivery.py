"""Where a result goes: the terminal or JSON, a folder, and pictures. All are checked before the work starts."""

from collections.abc import Callable, Sequence
from pathlib import Path

from cellsched.cli import terminal
from cellsched.cli.console import print_json, print_json_with_notes
from cellsched.cli.interim import interim_path, superseding
from cellsched.cli.shared import Choosing, say
from cellsched.instances.errors import InputError
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.json_format import instance_to_dict
from cellsched.instances.formats.outputs import all_or_none, check_writable
from cellsched.instances.formats.reading import write
from cellsched.instances.instance import Instance
from cellsched.model.schedule import Schedule
from cellsched.reports.folder import VIEWS, check_dates, check_picture_path, write_folder
from cellsched.results.plans import as_result
from cellsched.results.result import RESULT_FILE, Result

Show = Callable[[Result, int], None]  # on the terminal, with the chosen solution's index


def write_instance(instance: Instance, output: str) -> None:
    if instance.descriptions:
        say("Note: a shop's own file holds no descriptions. To have them in the reports, solve the sheets themselves.")
    if output == "-":
        print_json(instance_to_dict(instance))
    else:
        write(instance, output)


def index_of(result: Result, number: int | None, flag: str) -> int:
    if number is not None and number > len(result.solutions):
        raise InputError(f"{flag} {number} is beyond the last solution; give 1 to {len(result.solutions)}")
    return number - 1 if number else result.recommended


def schedule_chosen(path: StrPath, number: int | None, flag: str) -> Schedule:
    result = as_result(path)
    return result.schedule(index_of(result, number, flag))


class Delivery:
    def __init__(
        self,
        out: Path | None,
        choosing: Choosing,
        json: bool,
        *inputs: StrPath | None,
        objectives: Sequence[str],
        stored_as: StrPath | None = None,
    ) -> None:
        """A result that is `stored_as` a file in `out` is not written again."""
        self.out = out
        self.choosing = choosing
        self.json = json
        self.inputs = inputs
        self.stored_as = stored_as
        self.weights = choosing.parsed_weights(objectives)
        self.names = VIEWS if stored_as else (RESULT_FILE, *VIEWS)
        self._interim: Path | None = None
        for picture in choosing.pictures:
            check_picture_path(picture)
        for path in [*choosing.pictures, *(out / name for name in self.names if out)]:
            check_writable(path, *inputs)

    def path_on_the_way(self) -> Path | None:
        """For a run to save its result in as it goes."""
        if self.out:
            self._interim = interim_path(self.out / RESULT_FILE, (self.out / name for name in VIEWS), *self.inputs)
        return self._interim

    def check(self, instance: Instance) -> None:
        """JSON alone has no dates."""
        if self.out or not self.json or self.choosing.gantt:
            check_dates(instance)

    def index_in(self, result: Result) -> int:
        return result.closest(self.weights) if self.weights else index_of(result, self.choosing.choose, "--choose")

    def deliver(self, result: Result, show: Show = terminal.show_result) -> None:
        """A choice that does not exist is an error, but only after the recommended schedule has been delivered."""
        try:
            index = self.index_in(result)
        except InputError as error:
            self._deliver(result, result.recommended, show)
            raise InputError(f"{error}. The recommended solution was used") from None
        self._deliver(result, index, show)

    def _deliver(self, result: Result, index: int, show: Show) -> None:
        """Files come first, as a reader such as `head` may close the terminal's output."""
        try:
            self._write_files(result, index)
        finally:
            if self.json:
                print_json_with_notes(result)
            else:
                show(result, index)
        if self.out:
            say(f"Wrote {', '.join(self.names)} in {self.out}")

    def _write_files(self, result: Result, index: int) -> None:
        with superseding(self._interim, (self.out or Path()) / RESULT_FILE), all_or_none():
            if self.out:
                write_folder(result, self.out, index, self.stored_as)
            if self.choosing.pictures:
                from cellsched.reports.plots import save_pictures

                save_pictures(result, index, self.choosing.gantt, self.choosing.front_plot)

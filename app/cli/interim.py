"""Where a run saves its result as it goes, until the whole folder can be written."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from cellsched.cli.shared import say
from cellsched.instances.formats.outputs import check_writable
from cellsched.instances.formats.written import is_as_written


def interim_path(result: Path, others: Iterable[Path], *inputs: object) -> Path:
    """The result's own, unless its folder holds an earlier run. Old files must not seem to be the new run's."""
    if not any(path.exists() for path in (result, *others)):
        return result
    interim = result.with_stem(f"{result.stem}.new")
    check_writable(interim, *inputs)
    return interim


@contextmanager
def superseding(interim: Path | None, result: Path) -> Iterator[None]:
    """For a block that writes the folder. If that fails, the run is not lost."""
    try:
        yield
    except BaseException:
        if interim:
            say(f"The new result is safe in {interim}.")
        raise
    if interim and interim != result and is_as_written(interim):
        interim.unlink()

"""Writing files so that nothing is lost.

An input is never replaced. A file that a user has made or changed is kept as a copy. Files that belong together appear
together, and only when all of them are complete.
"""

import filecmp
import os
import secrets
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import count
from pathlib import Path

from cellsched.instances.errors import InputError
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.sources import is_read_from
from cellsched.instances.formats.written import is_as_written, remember
from cellsched.instances.notes import KEPT_COPY, note

_LOCK_NAMES = ("~${}", ".~lock.{}#")  # of the files that Excel and LibreOffice put beside one that they have open


def check_writable(path: StrPath, *inputs: object) -> None:
    """Fails now if writing `path` later would fail, or would replace a file that is read from one of the `inputs`."""
    target = Path(path)
    with _naming_faults(target):
        _check_replaceable(target)
        if any(is_read_from(target, source) for source in inputs if isinstance(source, str | os.PathLike)):
            raise InputError(f"{target}: is an input of this command and is never overwritten; choose another place")
        folder = next(parent for parent in target.absolute().parents if parent.exists())
        _new_scratch(folder / target.name).unlink()


class PendingFiles:
    """Files that are complete, and wait under hidden names to take their places together."""

    def __init__(self) -> None:
        self.scratches: dict[Path, Path] = {}  # by target
        self._outdated: set[Path] = set()
        self._still_needed: dict[Path, str] = {}

    def remove(self, path: Path) -> None:
        """A file of an earlier run that has no successor. If a user has changed it, it stays."""
        if is_as_written(path):
            self._outdated.add(path)

    def keep(self, path: Path, reason: str) -> None:
        """As a copy, even if nobody has changed it."""
        self._still_needed[path] = reason

    def commit(self) -> None:
        reasons = {target: reason for target in self.scratches if (reason := self._reason_to_keep(target))}
        copies = _names_for_copies(reasons)
        is_alone = len(self.scratches) == 1 and not self._outdated  # one file is replaced in one step
        old_files = [] if is_alone else filter(os.path.lexists, {*self.scratches, *self._outdated} - set(copies))
        discarded = {path: _scratch_name(path) for path in old_files}
        for scratch in self.scratches.values():
            remember(scratch)
        _rename_all_or_none([*copies.items(), *discarded.items(), *((new, old) for old, new in self.scratches.items())])
        for path in discarded.values():
            with suppress(OSError):
                path.unlink()
        for target, copy in copies.items():
            note(KEPT_COPY, f"{target} is kept as {copy}, as {reasons[target]}")

    def _reason_to_keep(self, target: Path) -> str | None:
        with _naming_faults(target):
            _check_replaceable(target)
            if not target.exists() or not target.stat().st_size or filecmp.cmp(target, self.scratches[target], False):
                return None
        if target in self._still_needed or is_as_written(target):
            return self._still_needed.get(target)
        return "it has been changed, or was not written by cellsched on this computer"


_OPEN_BATCH: ContextVar[PendingFiles | None] = ContextVar("open batch", default=None)


@contextmanager
def all_or_none() -> Iterator[PendingFiles]:
    """What the block writes appears when it ends, and not at all if it fails. A block inside another joins that."""
    if batch := _OPEN_BATCH.get():
        yield batch
        return
    batch = PendingFiles()
    token = _OPEN_BATCH.set(batch)
    try:
        yield batch
        batch.commit()
    finally:
        _OPEN_BATCH.reset(token)
        for scratch in batch.scratches.values():
            scratch.unlink(missing_ok=True)


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yields a scratch path that becomes `path` only if the block succeeds."""
    target = Path(path)
    with all_or_none() as batch, _naming_faults(target):
        if target in batch.scratches:
            raise InputError(f"{target}: is named for two outputs; give each its own name")
        scratch = batch.scratches[target] = _new_scratch(target)
        yield scratch
        with open(scratch, "rb+") as file:
            os.fsync(file.fileno())


def write_text(path: StrPath, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def _check_replaceable(target: Path) -> None:
    if not target.exists():
        return
    if not target.is_file():
        raise InputError(f"{target}: is a {'folder' if target.is_dir() else 'device or a pipe'}; name a file")
    for lock in (target.with_name(name.format(target.name)) for name in _LOCK_NAMES):
        if os.path.exists(lock):
            raise InputError(
                f"{target}: is open in another program; close it, or choose another place. "
                f"If it is not open, delete {lock}"
            )
    open(target, "rb+").close()  # Windows refuses this while Excel has the file


def _scratch_name(target: Path) -> Path:
    return target.parent / f".{secrets.token_hex(6)}.part{target.suffix}"


def _new_scratch(target: Path) -> Path:
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = _scratch_name(target)
    scratch.touch()
    return scratch


def _names_for_copies(paths: Collection[Path]) -> dict[Path, Path]:
    """Those that are kept together get the same number."""
    numbered = ({path: path.with_stem(f"{path.stem}.kept-{number}") for path in paths} for number in count(1))
    return next(copies for copies in numbered if not any(map(os.path.lexists, copies.values())))


def _rename_all_or_none(renames: list[tuple[Path, Path]]) -> None:
    begun = []
    try:
        for old, new in renames:
            begun.append((old, new))
            with _naming_faults(old if new.name.startswith(".") else new):
                os.replace(old, new)
    except BaseException:  # Ctrl-C too
        for old, new in reversed(begun):
            if not os.path.lexists(old):
                os.rename(new, old)
        raise


@contextmanager
def _naming_faults(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{target}: cannot be written ({error.strerror}); close it if it is open, or choose another place"
        ) from None

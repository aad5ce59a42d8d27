"""From what a user names to text, bytes or sheets."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from cellsched.instances.errors import InputError, listed, located, shown, unknown
from cellsched.instances.formats.files import WORKBOOK_ENDINGS, WORKBOOK_MARKS, StrPath, Text, read_bytes, text_in
from cellsched.instances.formats.sheets.grid import Grid

EXAMPLES = {path.stem: path for path in sorted((Path(__file__).parents[1] / "examples").glob("*.json"))}


class Files:
    """What a user has named. It is read only once, whoever asks, as it may be a pipe."""

    def __init__(
        self, source: StrPath | Sequence[StrPath], encoding: str | None = None, delimiter: str | None = None
    ) -> None:
        self.given = _sources_in(source)
        self.paths = list(map(_locate, self.given))
        self.name = _name_from(self.paths[0])  # for a shop that states none
        self.place = ", ".join(map(str, self.given))  # for messages
        self._encoding = encoding
        self._delimiter = delimiter

    @cached_property
    def _content(self) -> bytes | Text | None:
        """None for a folder, or for several files."""
        is_lone = len(self.paths) == 1 and not self.paths[0].is_dir()
        return content_of(self.paths[0], self._encoding) if is_lone else None

    @property
    def text(self) -> str:
        """Empty unless it is one file of text."""
        return self._content.content if isinstance(self._content, Text) else ""

    @property
    def is_json(self) -> bool:
        start = self.text.lstrip()[:200]
        by_content = start.startswith("{") or (start.startswith("[") and start[1:].lstrip()[:1] in "[{")
        return by_content or (self.paths[0].suffix.lower() == ".json" and '"parts"' in self.text)

    @cached_property
    def grids(self) -> list[Grid]:
        if self._content is None:
            return _grids_of_files(self.paths, self._encoding, self._delimiter)
        return _grids_in(self._content, None, self._delimiter)


def _sources_in(source: StrPath | Sequence[StrPath]) -> list[StrPath]:
    sources: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    if not sources or not all(isinstance(source, str | os.PathLike) for source in sources):
        raise InputError(f"expected an instance, a path or an example's name, not {shown(source)}")
    return sources


def _name_from(path: Path) -> str:
    stem = (path.resolve() if path.is_dir() else path).stem
    return "".join(filter(str.isprintable, stem)).strip()[:200] or "shop"


def _locate(source: StrPath) -> Path:
    if os.path.exists(source) and not (os.path.isdir(source) and source in EXAMPLES):
        return Path(source)
    if str(source) in EXAMPLES:
        return EXAMPLES[str(source)]
    raise InputError(f"{source}: no such file; give a path or one of the examples {listed(EXAMPLES)}")


def content_of(path: Path, encoding: str | None) -> bytes | Text:
    """A workbook's bytes, or else the text."""
    data = read_bytes(path)
    return data if data.startswith(WORKBOOK_MARKS) else text_in(data, encoding)


def _grids_in(content: bytes | Text, name: str | None, delimiter: str | None) -> list[Grid]:
    if isinstance(content, Text):
        from cellsched.instances.formats.sheets.delimited import grid_from_text

        return [grid_from_text(content, name, delimiter)]
    from cellsched.instances.formats.sheets.workbook import grids_from_workbook

    return grids_from_workbook(content)


def _grids_of_files(paths: list[Path], encoding: str | None, delimiter: str | None) -> list[Grid]:
    """Several files, or those in a folder, are the sheets of one workbook."""
    files = [
        file for path in paths for file in (filter(_is_sheet_file, sorted(path.iterdir())) if path.is_dir() else [path])
    ]
    if not files:
        raise InputError("the folder holds no CSV file or workbook; name a file")
    grids = []
    for file in files:
        with located(file.name):
            file_grids = _grids_in(content_of(file, encoding), file.stem, delimiter)
        grids += [replace(file_grids[0], name=file.stem)] if len(file_grids) == 1 else file_grids
    return grids


def _is_sheet_file(path: Path) -> bool:
    from cellsched.instances.formats.sheets.own_reports import is_own_report

    is_hidden = path.name.startswith((".", "~$"))
    return path.suffix.lower() in (".csv", ".tsv", *WORKBOOK_ENDINGS) and not is_hidden and not is_own_report(path)


def is_read_from(path: Path, source: StrPath) -> bool:
    """Whether the file is that source, or one of the sheets in that folder."""
    if not (path.exists() and os.path.exists(source)):
        return False
    if not os.path.isdir(source):
        return path.samefile(source)
    return any(file.exists() and path.samefile(file) and _is_sheet_file(file) for file in Path(source).iterdir())


def picked(names: list[str], pick: str | int | None) -> int:
    if pick is None and len(names) > 1:
        raise InputError(f"holds {len(names)} instances; choose with --pick, from 1 or by name: {listed(names, 4)}")
    wanted = str(1 if pick is None else pick).strip().lower()
    for index, name in enumerate(names):
        if wanted in (name.lower(), str(index + 1)):
            return index
    if wanted.lstrip("-").isdigit():
        raise InputError(f"--pick {pick} is out of range; give 1 to {len(names)}")
    raise unknown("instance", pick, names)

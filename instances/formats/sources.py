"""From what a user names to text, bytes or sheets."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cellsched.instances.errors import InputError, listed, located, shown, unknown
from cellsched.instances.formats.files import WORKBOOK_MARKS, StrPath, decode, read_bytes
from cellsched.instances.formats.sheets.grid import Grid

EXAMPLES = {path.stem: path for path in sorted((Path(__file__).parents[1] / "examples").glob("*.json"))}


def sources_in(source: StrPath | Sequence[StrPath]) -> list[StrPath]:
    sources: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    if not sources or not all(isinstance(own, str | os.PathLike) for own in sources):
        raise InputError(f"expected an instance, a path or an example's name, not {shown(source)}")
    return sources


def name_from(path: Path) -> str:
    """For a shop that states none."""
    stem = (path.resolve() if path.is_dir() else path).stem
    return "".join(filter(str.isprintable, stem)).strip()[:200] or "shop"


def locate(source: StrPath) -> Path:
    if os.path.exists(source) and not (os.path.isdir(source) and source in EXAMPLES):
        return Path(source)
    if str(source) in EXAMPLES:
        return EXAMPLES[str(source)]
    raise InputError(f"{source}: no such file; give a path or one of the examples {listed(EXAMPLES)}")


def is_json(text: str, path: Path) -> bool:
    start = text.lstrip()[:200]
    by_content = start.startswith("{") or (start.startswith("[") and start[1:].lstrip()[:1] in "[{")
    return by_content or (path.suffix.lower() == ".json" and '"parts"' in text)


def content_of(path: Path, encoding: str | None) -> bytes | str:
    """A workbook's bytes, or else the text."""
    data = read_bytes(path)
    return data if data.startswith(WORKBOOK_MARKS) else decode(data, encoding)


def lone_content(paths: list[Path], encoding: str | None) -> bytes | str | None:
    """None for a folder, or for several files."""
    return None if len(paths) > 1 or paths[0].is_dir() else content_of(paths[0], encoding)


def grids_of(paths: list[Path], content: bytes | str | None, encoding: str | None) -> list[Grid]:
    """`content` is what `lone_content` gave, so that the file is not read again."""
    return _grids_of_files(paths, encoding) if content is None else _grids_in(content, None)


def _grids_in(content: bytes | str, name: str | None) -> list[Grid]:
    from cellsched.instances.formats.sheets.delimited import grid_from_text
    from cellsched.instances.formats.sheets.workbook import grids_from_workbook

    return [grid_from_text(content, name)] if isinstance(content, str) else grids_from_workbook(content)


def _grids_of_files(paths: list[Path], encoding: str | None) -> list[Grid]:
    """Several files, or those in a folder, are the sheets of one workbook."""
    files = [
        file for path in paths for file in (filter(_is_sheet_file, sorted(path.iterdir())) if path.is_dir() else [path])
    ]
    if not files:
        raise InputError("the folder holds no CSV file or workbook; name a file")
    grids = []
    for file in files:
        with located(file.name):
            own = _grids_in(content_of(file, encoding), file.stem)
        grids += [replace(own[0], name=file.stem)] if len(own) == 1 else own
    return grids


def _is_sheet_file(path: Path) -> bool:
    is_ours_or_hidden = path.name in ("front.csv", "schedule.xlsx") or path.name.startswith((".", "~$"))
    return path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".ods") and not is_ours_or_hidden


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

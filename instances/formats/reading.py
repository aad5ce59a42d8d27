"""One way in and one way out for every kind of instance file."""

import gc
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from cellsched.instances.calendar import Calendar
from cellsched.instances.errors import InputError, check_choice, listed, located, shown, unknown
from cellsched.instances.formats.benchmarks import layouts
from cellsched.instances.formats.files import WORKBOOK_MARKS, StrPath, check_writable, decode, read_bytes, write_text
from cellsched.instances.formats.json_format import instance_from_dict, instance_to_dict, parse_json, to_json
from cellsched.instances.formats.mapping.choices import Choices
from cellsched.instances.formats.mapping.file import mapping_text, read_mapping
from cellsched.instances.formats.mapping.questions import OpenQuestions
from cellsched.instances.formats.mapping.shop_mapping import ShopMapping
from cellsched.instances.formats.sheets.grid import Grid
from cellsched.instances.instance import TIMINGS, Instance
from cellsched.instances.ticks import FREE, SEQUENCES
from cellsched.instances.values import Number, as_number

EXAMPLES = {path.stem: path for path in sorted((Path(__file__).parents[1] / "examples").glob("*.json"))}


def read(
    source: StrPath | Sequence[StrPath],
    *,
    pick: str | int | None = None,
    timing: str | None = None,
    start: datetime | str | None = None,
    time_unit: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    columns: Any = None,
    earliness_cost: float | None = None,
    sequence: str | None = None,
    tables: Any = None,
    mapping: StrPath | None = None,
    save_mapping: StrPath | None = None,
) -> Instance:
    """Reads a file, or a bundled example by name. The kind of file is told by its content.

    Parameters
    ----------
    source
        A folder, or a list of files, is read as one workbook.
    pick
        Chooses from a file of several instances, by name or from 1.
    timing, sequence
        Override the file's.
    start, time_unit
        Tie times to the calendar. Sheets whose headings state a unit need only `start`.
    decimal, date_order, encoding
        Settle what a sheet leaves ambiguous: "point" or "comma", "dmy" or "mdy", and a code page.
    columns, tables
        Map a role to the heading that has it, and a kind of table to the name of one.
    earliness_cost
        Of the parts for which a sheet or a JSON file gives none. By default 1, or 0 for a sheet under floor timing.
    mapping
        A file that says how to read the sheets. The other arguments override it.
    save_mapping
        Where to write the mapping by which the sheets were read. If there are questions, it is written with them.

    >>> len(read("paint-shop").parts)
    4
    """
    sources: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    if not sources or not all(isinstance(own, str | os.PathLike) for own in sources):
        raise InputError(f"expected an instance, a path or an example's name, not {shown(source)}")
    if timing is not None:
        check_choice("timing", timing, TIMINGS)
    if sequence is not None:
        check_choice("sequence", sequence, SEQUENCES)
        timing = timing or (None if sequence == FREE else "floor")
    if earliness_cost is not None:
        earliness_cost = as_number(earliness_cost, "--earliness-cost")
    if save_mapping is not None:
        check_writable(save_mapping, *sources, mapping)
    paths = list(map(_locate, sources))
    choices = Choices(columns, tables)
    given = ShopMapping() if mapping is None else read_mapping(mapping)
    is_mapped = bool(choices) or mapping is not None or save_mapping is not None
    path = paths[0].resolve() if paths[0].is_dir() else paths[0]
    stem = "".join(filter(str.isprintable, path.stem)).strip()[:200] or "shop"
    place = ", ".join(map(str, sources))
    flags: dict[str, Any] = {
        "timing": timing,
        "sequence": sequence,
        "start": start,
        "time_unit": time_unit,
        "decimal": decimal,
    }
    flags |= {"date_order": date_order, "encoding": encoding, "earliness_cost": earliness_cost}
    encoding = encoding or given.shop.get("encoding")
    with _saving_questions(save_mapping), located(place), _collector_paused():
        content = None if len(paths) > 1 or path.is_dir() else _content(path, encoding)
        if isinstance(content, str) and _is_json(content, path):
            if is_mapped:
                raise InputError("this is JSON, which has no columns; leave out --column, --table and any mapping")
            _chosen([stem], pick)
            return _from_json(content, stem, timing, _calendar(start, time_unit), earliness_cost, sequence)
        if isinstance(content, str) and not is_mapped and layouts.is_benchmark_text(content):
            if earliness_cost is not None:
                raise InputError("a benchmark file's layout decides its costs; leave out --earliness-cost")
            instance = _from_benchmark(content, stem, pick, timing, _calendar(start, time_unit))
            return replace(instance, sequence=sequence) if sequence else instance
        from cellsched.instances.formats.exports import Instructions, read_export

        def choose(names: list[str]) -> int:
            return _chosen([name or stem for name in names], pick)

        grids = _grids_of_files(paths, encoding) if content is None else _grids(content, None)
        flags = {key: value for key, value in flags.items() if value is not None}
        instance, used = read_export(grids, Instructions(stem, flags, given, choices, choose))
    if save_mapping is not None:
        write_text(save_mapping, mapping_text(used))
    return instance


def _calendar(start: Any, time_unit: str | None) -> Calendar | None:
    if (start is None) != (time_unit is None):
        raise InputError("--from and --time-unit go together; give both")
    return Calendar(start, time_unit) if time_unit else None


@contextmanager
def _saving_questions(path: StrPath | None) -> Iterator[None]:
    try:
        yield
    except OpenQuestions as error:
        if path is not None:
            write_text(path, error.proposal)
        raise


def _content(path: Path, encoding: str | None) -> bytes | str:
    """A workbook's bytes, or else the text."""
    data = read_bytes(path)
    return data if data.startswith(WORKBOOK_MARKS) else decode(data, encoding)


def _grids(content: bytes | str, name: str | None) -> list[Grid]:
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
            own = _grids(_content(file, encoding), file.stem)
        grids += [replace(own[0], name=file.stem)] if len(own) == 1 else own
    return grids


def _is_sheet_file(path: Path) -> bool:
    is_ours_or_hidden = path.name in ("front.csv", "schedule.xlsx") or path.name.startswith((".", "~$"))
    return path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".ods") and not is_ours_or_hidden


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Looking for cycles among a large table's new objects would take a third of the time, and find none."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def write(instance: Instance, path: StrPath) -> None:
    """Writes JSON or an xlsx workbook, by the path's ending. Either reads back to the same instance."""
    suffix = Path(path).suffix.lower()
    if suffix == ".json":
        write_text(path, to_json(instance_to_dict(instance)) + "\n")
    elif suffix == ".xlsx":
        from cellsched.instances.formats.sheets.template import write_workbook

        write_workbook(instance, path)
    else:
        raise InputError(f"{path}: an instance is written as .json or .xlsx; use one of these endings")


def as_instance(source: Instance | StrPath, timing: str | None = None) -> Instance:
    """`timing` overrides that of a file."""
    return source if isinstance(source, Instance) else read(source, timing=timing)


def _locate(source: StrPath) -> Path:
    if os.path.exists(source) and not (os.path.isdir(source) and source in EXAMPLES):
        return Path(source)
    if str(source) in EXAMPLES:
        return EXAMPLES[str(source)]
    raise InputError(f"{source}: no such file; give a path or one of the examples {listed(EXAMPLES)}")


def _is_json(text: str, path: Path) -> bool:
    start = text.lstrip()[:200]
    by_content = start.startswith("{") or (start.startswith("[") and start[1:].lstrip()[:1] in "[{")
    return by_content or (path.suffix.lower() == ".json" and '"parts"' in text)


def _from_json(
    text: str,
    stem: str,
    timing: str | None,
    calendar: Calendar | None,
    earliness_cost: Number | None,
    sequence: str | None,
) -> Instance:
    document = parse_json(text)
    if isinstance(document, dict) and str(document.get("format")).startswith("cellsched-result/"):
        document = document.get("instance")
    if earliness_cost is not None and isinstance(document, dict) and isinstance(parts := document.get("parts"), list):
        for part in parts:
            if isinstance(part, dict):
                part.setdefault("earliness_cost", earliness_cost)
    if sequence and isinstance(document, dict):
        document["sequence"] = sequence
    return instance_from_dict(document, stem, timing, calendar)


def _from_benchmark(
    text: str, stem: str, pick: str | int | None, timing: str | None, calendar: Calendar | None
) -> Instance:
    entries = layouts.entries_in(text)
    names = [name or (f"{stem}-{k}" if len(entries) > 1 else stem) for k, (name, _) in enumerate(entries, 1)]
    index = _chosen(names, pick)
    return entries[index][1]().instance(names[index], timing, calendar)


def _chosen(names: list[str], pick: str | int | None) -> int:
    if pick is None and len(names) > 1:
        raise InputError(f"holds {len(names)} instances; choose with --pick, from 1 or by name: {listed(names, 4)}")
    wanted = str(1 if pick is None else pick).strip().lower()
    for index, name in enumerate(names):
        if wanted in (name.lower(), str(index + 1)):
            return index
    if wanted.lstrip("-").isdigit():
        raise InputError(f"--pick {pick} is out of range; give 1 to {len(names)}")
    raise unknown("instance", pick, names)

"""One way in and one way out for every kind of instance file."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from cellsched.instances.calendar import Calendar
from cellsched.instances.errors import InputError, check_choice, listed, located, shown, unknown, warn
from cellsched.instances.formats import benchmark_text
from cellsched.instances.formats.files import StrPath, decode, read_bytes, write_text
from cellsched.instances.formats.json_format import instance_from_dict, instance_to_dict, parse_json, to_json
from cellsched.instances.instance import TIMINGS, Instance

EXAMPLES = {path.stem: path for path in sorted((Path(__file__).parents[1] / "examples").glob("*.json"))}
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read(
    source: StrPath,
    *,
    pick: str | int | None = None,
    timing: str | None = None,
    start: datetime | str | None = None,
    time_unit: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Reads a file, or a bundled example by name. The kind of file is told by its content.

    `pick` chooses from a file of several instances, by name or from 1. `timing` overrides the file's.
    `start` and `time_unit` tie times to the calendar. `decimal` ("point" or "comma"), `date_order`
    ("dmy" or "mdy") and `encoding` settle what a sheet leaves ambiguous.

    >>> len(read("paint-shop").parts)
    4
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected an instance, a path or an example's name, not {shown(source)}")
    if timing is not None:
        check_choice("timing", timing, TIMINGS)
    if (start is None) != (time_unit is None):
        raise InputError("--from and --time-unit go together; give both")
    calendar = Calendar(start, time_unit) if start is not None and time_unit else None  # type: ignore[arg-type]
    path = _locate(source)
    stem = "".join(filter(str.isprintable, path.stem)).strip()[:200] or "shop"
    with located(str(source)), _collector_paused():
        data = read_bytes(path)
        text = None if data.startswith(_WORKBOOK_MARKS) else decode(data, encoding)
        if text is not None and _is_json(text, path):
            _chosen([stem], pick)
            instance = _from_json(text, stem, timing)
        elif text is not None and benchmark_text.is_benchmark_text(text):
            instance = _from_benchmark(text, stem, pick, timing)
        else:
            from cellsched.instances.formats.sheets.assembly import read_sheets
            from cellsched.instances.formats.sheets.notation import Conventions

            content, conventions = data if text is None else text, Conventions(calendar, decimal, date_order)
            return read_sheets(content, stem, timing, conventions, lambda names: _chosen(names, pick))
        if calendar and instance.calendar and calendar != instance.calendar:
            warn(f"{source}: --from and --time-unit replace the file's calendar, so its due dates move with them")
        return replace(instance, calendar=calendar) if calendar else instance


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


def as_instance(source: Instance | StrPath) -> Instance:
    return source if isinstance(source, Instance) else read(source)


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


def _from_json(text: str, stem: str, timing: str | None) -> Instance:
    document = parse_json(text)
    if isinstance(document, dict) and str(document.get("format")).startswith("cellsched-result/"):
        document = document.get("instance")
    return instance_from_dict(document, stem, timing)


def _from_benchmark(text: str, stem: str, pick: str | int | None, timing: str | None) -> Instance:
    entries = benchmark_text.entries_in(text)
    names = [name or (f"{stem}-{k}" if len(entries) > 1 else stem) for k, (name, _) in enumerate(entries, 1)]
    index = _chosen(names, pick)
    return benchmark_text.flow_shop(entries[index][1](), names[index], timing)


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

"""One way in and one way out for every kind of instance file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cellsched.instances.calendar import NO_ZONE, Calendar, zone_named
from cellsched.instances.errors import InputError, check_choice, located
from cellsched.instances.formats.benchmarks import layouts
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.json_format import instance_from_dict, instance_to_dict, parse_json, to_json
from cellsched.instances.formats.mapping.choices import Choices
from cellsched.instances.formats.mapping.file import read_mapping
from cellsched.instances.formats.mapping.questions import Answer, Refusal
from cellsched.instances.formats.mapping.shop_mapping import ShopMapping
from cellsched.instances.formats.no_cells import ONLY_CELL, note_no_cells
from cellsched.instances.formats.outputs import check_writable, write_text
from cellsched.instances.formats.sources import Files, picked
from cellsched.instances.instance import TIMINGS, Instance, sheet_facts_of
from cellsched.instances.notes import warns_of_notes
from cellsched.instances.ticks import FREE, SEQUENCES
from cellsched.instances.values import Number, as_number

if TYPE_CHECKING:
    from cellsched.instances.formats.preview import Preview


@warns_of_notes
def read(
    source: StrPath | Sequence[StrPath] | Files,
    *,
    pick: str | int | None = None,
    timing: str | None = None,
    start: datetime | str | None = None,
    time_unit: str | None = None,
    zone: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    columns: Any = None,
    earliness_cost: float | None = None,
    sequence: str | None = None,
    tables: Any = None,
    mapping: StrPath | None = None,
    save_mapping: StrPath | None = None,
    answers: Sequence[Answer] = (),
    accept_suggestions: bool = False,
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
    zone
        The shop's clock, as "Europe/Berlin", or "none" for one that never changes. An export takes the computer's.
    decimal, date_order
        Settle what a sheet leaves ambiguous: "point" or "comma", and "dmy", "mdy" or "ymd".
    encoding, delimiter
        Of a text file, where they are not told rightly: a code page, and a character or "tab".
    columns, tables
        Map a role to the heading that has it, and a kind of table to the name of one.
    earliness_cost
        Of the parts for which a sheet or a JSON file gives none. By default 1, or 0 for a sheet under floor timing.
    mapping
        A file that says how to read the sheets. The other arguments override it.
    save_mapping
        Where to write the mapping by which the sheets were read. If there are questions, it is written with them.
    answers
        Some of those that `preview` offers. Each counts as its lines in the mapping.
    accept_suggestions
        Gives its suggested answer to each question that has one, and that nothing else answers.

    >>> len(read("paint-shop").parts)
    4
    """
    if timing is not None:
        check_choice("timing", timing, TIMINGS)
    if sequence is not None:
        check_choice("sequence", sequence, SEQUENCES)
        timing = timing or (None if sequence == FREE else "floor")
    if earliness_cost is not None:
        earliness_cost = as_number(earliness_cost, "--earliness-cost")
    choices = Choices(columns, tables)
    given = read_mapping(mapping, answers)
    is_mapped = bool(choices or answers) or mapping is not None or save_mapping is not None
    files = source if isinstance(source, Files) else files_of(source, given, encoding, delimiter)
    if save_mapping is not None:
        check_writable(save_mapping, *files.given, mapping)
    stem = files.name
    flags: dict[str, Any] = {
        "timing": timing,
        "sequence": sequence,
        "start": start,
        "time_unit": time_unit,
        "zone": None if zone is None else zone_named(zone) or NO_ZONE,
        "decimal": decimal,
    }
    flags |= {"date_order": date_order, "encoding": encoding, "delimiter": delimiter, "earliness_cost": earliness_cost}
    with _saving_questions(save_mapping), located(files.place):
        if files.is_json:
            if is_mapped:
                raise InputError("this is JSON, which has no columns; leave out --column, --table and any mapping")
            picked([stem], pick)
            calendar = _calendar(start, time_unit)
            return _in_zone(_from_json(files.text, stem, timing, calendar, earliness_cost, sequence), zone)
        if files.text and not is_mapped and layouts.is_benchmark_text(files.text):
            if earliness_cost is not None:
                raise InputError("a benchmark file's layout decides its costs; leave out --earliness-cost")
            instance = _from_benchmark(files.text, stem, pick, timing, _calendar(start, time_unit))
            return _in_zone(replace(instance, sequence=sequence) if sequence else instance, zone)
        from cellsched.instances.formats.exports import Export, Instructions

        def choose(names: list[str]) -> int:
            return picked([name or stem for name in names], pick)

        flags = {key: value for key, value in flags.items() if value is not None}
        told = Instructions(stem, flags, given, choices, None if pick is None else choose, accept_suggestions)
        instance = Export(files.grids, told).read()
    if save_mapping is not None:
        write_text(save_mapping, sheet_facts_of(instance).preview.mapping)
    return instance


@warns_of_notes
def preview(source: StrPath | Sequence[StrPath], **options: Any) -> "Preview":
    """What reading some sheets would ask, with one order and the totals under the first answer to each question.

    Parameters
    ----------
    source
        A file of sheets, a list of them, or a folder.
    options
        Those of `read`. Give `answers` to see what follows from others.
    """
    from cellsched.instances.formats.preview import OpenQuestions

    try:
        found = sheet_facts_of(read(source, **options)).preview
    except OpenQuestions as error:
        return error.preview
    if found is None:
        raise InputError("only sheets have a preview; give this file to read")
    return found


def files_of(source: Any, mapping: ShopMapping, encoding: str | None, delimiter: str | None) -> Files:
    return Files(source, encoding or mapping.shop.get("encoding"), delimiter or mapping.shop.get("delimiter"))


def _calendar(start: Any, time_unit: str | None) -> Calendar | None:
    if (start is None) != (time_unit is None):
        raise InputError("--from and --time-unit go together; give both")
    return Calendar(start, time_unit) if time_unit else None


def _in_zone(instance: Instance, zone: str | None) -> Instance:
    if zone is None:
        return instance
    if instance.calendar is None:
        raise InputError("--zone needs a calendar; give --from and --time-unit too")
    return replace(instance, calendar=replace(instance.calendar, zone=zone_named(zone)))


@contextmanager
def _saving_questions(path: StrPath | None) -> Iterator[None]:
    try:
        yield
    except Refusal as error:
        if path is not None:
            write_text(path, error.proposal)
        raise


@warns_of_notes
def write(instance: Instance, path: StrPath) -> None:
    """Writes a shop so that it reads back as the same.

    Parameters
    ----------
    instance
        The shop.
    path
        It ends in .json, or in .xlsx for a workbook.
    """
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
    if isinstance(document, dict) and isinstance(document.get("machines"), list):
        _give_one_cell_if_none(document["machines"])
    return instance_from_dict(document, stem, timing, calendar)


def _give_one_cell_if_none(machines: list[Any]) -> None:
    if machines and all(
        isinstance(machine, dict) and "name" in machine and "cell" not in machine for machine in machines
    ):
        note_no_cells(machine["name"] for machine in machines)
        for machine in machines:
            machine["cell"] = ONLY_CELL


def _from_benchmark(
    text: str, stem: str, pick: str | int | None, timing: str | None, calendar: Calendar | None
) -> Instance:
    entries = layouts.entries_in(text)
    names = [name or (f"{stem}-{k}" if len(entries) > 1 else stem) for k, (name, _) in enumerate(entries, 1)]
    index = picked(names, pick)
    return entries[index][1]().instance(names[index], timing, calendar)

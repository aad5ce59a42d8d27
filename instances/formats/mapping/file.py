"""A mapping as a TOML file. No key names a file, and none is run."""

import textwrap
import tomllib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import fields, replace
from functools import reduce
from typing import Any

from cellsched.instances.errors import InputError, located, shown
from cellsched.instances.formats.files import WORKBOOK_MARKS, StrPath, decode, read_bytes
from cellsched.instances.formats.mapping import older
from cellsched.instances.formats.mapping.lines import OPEN, known_lines
from cellsched.instances.formats.mapping.questions import Answer, Question, Section, line_of, other_answers, title_of
from cellsched.instances.formats.mapping.shop_mapping import (
    FORMAT,
    SHOP_KEYS,
    ShopMapping,
    TableMapping,
)
from cellsched.instances.formats.sheets.text import folded
from cellsched.instances.records import checked

HEADER = (
    "# How cellsched reads this export. Edit it, and give it with --mapping.",
    "# docs/mapping.md has every kind of table, every role and every key.",
)
WIDTH = 116


def read_mapping(path: StrPath | None, answers: Sequence[Answer] = ()) -> ShopMapping:
    """With the lines of the `answers` put in."""
    with located(str(path)) if path is not None else nullcontext():
        data = b"" if path is None else read_bytes(path)
        if data.startswith(WORKBOOK_MARKS):
            raise InputError("this is a workbook; give the mapping that `cellsched convert` wrote, a .toml file")
        document = _parsed(decode(data)) if data else {}
        is_saved = "format" in document and not _has_open_lines(document)
        for answer in answers:
            reduce(lambda section, key: section.setdefault(key, {}), answer.section, document).update(answer.lines)
        return replace(_mapping(document), is_saved=is_saved)


def _has_open_lines(section: Any) -> bool:
    return any(map(_has_open_lines, section.values())) if isinstance(section, dict) else section == OPEN


def _mapping(document: dict[str, Any]) -> ShopMapping:
    keys = known_lines(document, ("format", "shop", "table", "groups", "resources"))
    tag = folded(str(keys.pop("format", FORMAT)))
    if tag not in (FORMAT, older.FIRST_FORMAT):
        raise InputError(f"the format is {shown(tag)}, not {FORMAT!r}; upgrade cellsched")
    mapping: ShopMapping = checked(ShopMapping, keys)
    if tag == older.FIRST_FORMAT:
        older.upgrade_mapping(mapping)
    return mapping


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cure = 'write each line as "Heading" = "role", with straight quotes, and begin a remark with #'
        raise InputError(f"this is not valid TOML ({str(error)[:200]}); {cure}") from None


def mapping_text(mapping: ShopMapping, questions: Sequence[Question] = ()) -> str:
    """Each question stands where its answer belongs."""
    sections = dict(_sections(mapping))
    asked: dict[Section, list[Question]] = defaultdict(list)
    for question in questions:
        asked[question.answers[0].section].append(question)
        sections.setdefault(question.answers[0].section, {})
    lines = [*HEADER, line_of("format", FORMAT)]
    for section, values in sections.items():
        open_keys = {question.subject[-1] for question in asked[section]}
        if values or open_keys:
            lines += [""] * (len(section) < 3) + [title_of(section)]
            lines += [line_of(key, value) for key, value in values.items() if key not in open_keys]
            lines += [line for question in asked[section] for line in _question_lines(question)]
    notes = [line for note in other_answers(questions) for line in _comment(note)]
    return "\n".join(lines + [""] * bool(notes) + notes) + "\n"


def _question_lines(question: Question) -> Iterator[str]:
    yield from ("", *_comment(f"QUESTION: {question.text}."))
    first = question.answers[0]
    for answer in (answer for answer in question.answers if answer.is_likely):
        elsewhere = f", under {title_of(answer.section)}" * (answer.section != first.section)
        suggested = " (suggested)" * (question.is_suggested and answer is first)
        yield from _comment(f"{answer.when[0].upper()}{answer.when[1:]}{elsewhere}{suggested}:")
        yield from (f"#   {line_of(key, value)}" for key, value in answer.lines.items())
    yield line_of(question.subject[-1], OPEN)


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap("".join(filter(str.isprintable, text)), WIDTH)]


def _sections(mapping: ShopMapping) -> Iterator[tuple[Section, Mapping[str, Any]]]:
    shop = {key: mapping.shop[key] for key in SHOP_KEYS if mapping.shop.get(key) is not None}
    yield ("shop",), {key: str(value) if key == "start" else value for key, value in shop.items()}
    for name, table in mapping.tables.items():
        keys = {field.name: getattr(table, field.name) for field in fields(table)}
        keys = {key: value for key, value in keys.items() if value != getattr(TableMapping(), key)}
        keys |= {"other_columns": table.other_columns.written} if table.other_columns else {}
        yield ("table", name), {key: value for key, value in keys.items() if key not in ("columns", "join")}
        yield ("table", name, "join"), table.join
        yield ("table", name, "columns"), {label: column.written for label, column in table.columns.items()}
    yield ("groups",), mapping.groups
    yield ("resources",), mapping.resources

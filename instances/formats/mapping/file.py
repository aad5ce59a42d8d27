"""A mapping as a TOML file. No key names a file, and none is run."""

import re
import textwrap
import tomllib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import fields, replace
from datetime import date
from functools import reduce
from typing import Any

from cellsched.instances.errors import InputError, check_choice, located, shown, unknown
from cellsched.instances.formats.files import WORKBOOK_MARKS, StrPath, decode, read_bytes
from cellsched.instances.formats.mapping import older
from cellsched.instances.formats.mapping.choices import as_kind
from cellsched.instances.formats.mapping.column import DETAILS, Column
from cellsched.instances.formats.mapping.expressions import Expression
from cellsched.instances.formats.mapping.questions import Answer, Question, Section, line_of, other_answers, title_of
from cellsched.instances.formats.mapping.shop_mapping import (
    FORMAT,
    HIDDEN_ROWS,
    NEEDED,
    OPEN,
    SAME_STEP,
    SHOP_KEYS,
    UNMATCHED,
    UNORDERED,
    ShopMapping,
    TableMapping,
)
from cellsched.instances.formats.sheets.text import folded
from cellsched.instances.values import as_count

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
    document = _record(document, ("format", "shop", "table", "groups", "resources"))
    tag = folded(str(document.get("format", FORMAT)))
    if tag not in (FORMAT, older.FIRST_FORMAT):
        raise InputError(f"the format is {shown(document['format'])}, not {FORMAT!r}; upgrade cellsched")
    with located("[shop]"):
        shop = {key: _setting(key, value) for key, value in _record(document.get("shop", {}), SHOP_KEYS).items()}
    mapping = ShopMapping(
        shop=shop,
        tables=_each(document.get("table", {}), _table, "[table]"),
        groups=_each(document.get("groups", {}), _names, "[groups]"),
        resources=_each(document.get("resources", {}), lambda count: as_count(count, "it", 1, 1000), "[resources]"),
    )
    if tag == older.FIRST_FORMAT:
        older.upgrade(mapping)
    return mapping


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cure = 'write each line as "Heading" = "role", with straight quotes, and begin a remark with #'
        raise InputError(f"this is not valid TOML ({str(error)[:200]}); {cure}") from None


def _section(value: Any) -> dict[str, Any]:
    """Less the lines that are still open."""
    if not isinstance(value, dict):
        raise InputError(f"expected keys with values, not {shown(value)}")
    if len(set(map(folded, value))) < len(value):
        raise InputError("two keys differ only in their case or their spaces; keep one")
    return {key: own for key, own in value.items() if own != OPEN}


def _record(value: Any, known: Collection[str]) -> dict[str, Any]:
    record = {re.sub(r"[\s-]", "_", key.lower()): own for key, own in _section(value).items()}
    for key in record.keys() - set(known):
        raise unknown("key", key, known)
    return record


def _each(section: Any, read: Callable[[Any], Any], place: str) -> dict[str, Any]:
    values = {}
    with located(place):
        for key, value in _section(section).items():
            with located(shown(key)):
                values[key] = read(value)
    return values


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"expected text in quotes, not {shown(value)}")
    return str(value)


def _names(value: Any) -> list[str]:
    return list(map(_text, value if isinstance(value, list) else [value]))


def _one_of(what: str, choices: Collection[str]) -> Callable[[Any], str]:
    def read(value: Any) -> str:
        check_choice(what, folded(_text(value)), choices)
        return folded(value)

    return read


def _truth(value: Any) -> bool:
    return _one_of("value", ("true", "false"))(str(value)) == "true"


def _expression(value: Any) -> str:
    Expression(_text(value), str)
    return str(value)


def _setting(key: str, value: Any) -> Any:
    if key == "earliness_cost" or (key == "start" and isinstance(value, date)):
        return value
    return _text(value) if key in ("start", "delimiter") else folded(_text(value))


def _column(value: Any) -> Column:
    if not isinstance(value, dict):
        return Column.of(_text(value))
    record = _record(value, ("role", *DETAILS))
    readers: dict[str, Callable[[Any], Any]] = {
        "values": lambda values: _each(values, lambda own: own if type(own) in (int, float) else _text(own), "values"),
        "formula": _expression,
        "step": lambda step: as_count(step, "the step", 0),
    }
    if "role" not in record:
        raise InputError('this column has no role; write it as { role = "time", ... }')
    phrase = _text(record.pop("role"))
    return Column.of(phrase, **{key: readers.get(key, _text)(own) for key, own in record.items()})


def _table(value: Any) -> TableMapping:
    readers: dict[str, Callable[[Any], Any]] = {
        "holds": lambda kind: as_kind(_text(kind)),
        "columns": lambda columns: _each(columns, _column, "columns"),
        "other_columns": _column,
        "keep": _expression,
        "join": lambda tables: _each(tables, lambda pairs: _each(pairs, _text, "columns"), "join"),
        **dict.fromkeys(("turned", "overrides", "may_be_idle", "exact"), _truth),
        "cell_row": _text,
        "machines": _names,
        "needed": _one_of("value of needed", NEEDED),
        "setup_only": _names,
        "unordered": _one_of("value of unordered", UNORDERED),
        "unmatched": _one_of("value of unmatched", UNMATCHED),
        "hidden_rows": _one_of("value of hidden_rows", HIDDEN_ROWS),
        "same_step": _one_of("value of same_step", SAME_STEP),
    }
    return TableMapping(**{key: readers[key](own) for key, own in _record(value, readers).items()})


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
    for answer in (own for own in question.answers if own.is_likely):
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
        keys = {own.name: getattr(table, own.name) for own in fields(table)}
        keys = {key: value for key, value in keys.items() if value != getattr(TableMapping(), key)}
        keys |= {"other_columns": table.other_columns.written} if table.other_columns else {}
        yield ("table", name), {key: value for key, value in keys.items() if key not in ("columns", "join")}
        yield ("table", name, "join"), table.join
        yield ("table", name, "columns"), {label: own.written for label, own in table.columns.items()}
    yield ("groups",), mapping.groups
    yield ("resources",), mapping.resources

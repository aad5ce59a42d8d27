"""The cellsched-instance format, and the strict JSON parsing that every file of ours shares."""

import hashlib
import json
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from cellsched.instances import limits
from cellsched.instances.calendar import Calendar
from cellsched.instances.errors import InputError, shown
from cellsched.instances.formats.files import WORKBOOK_MARKS, StrPath, decode, read_bytes
from cellsched.instances.instance import Instance
from cellsched.instances.notes import note
from cellsched.instances.records import checked

FORMAT = "cellsched-instance/4"
CELLS_FORMAT = "cellsched-cells/1"


def parse_json(text: str) -> Any:
    too_deep = InputError(f"the JSON is nested deeper than {limits.JSON_DEPTH} levels")
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats, parse_float=_float)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise too_deep from None
    except InputError:
        raise
    except (ValueError, ArithmeticError):
        raise InputError("a number has too many digits; use a larger unit") from None
    level = [document]
    for _ in range(limits.JSON_DEPTH + 1):
        nests = [item.values() if type(item) is dict else item for item in level if type(item) in (dict, list)]
        level = [child for nest in nests for child in nest if type(child) in (dict, list)]
    if level:
        raise too_deep
    return document


def read_json(path: StrPath) -> Any:
    """A file that should hold a result or plans."""
    return json_in(read_bytes(path))


def json_in(data: bytes) -> Any:
    cure = "give the result.json that solve or exact wrote, or a JSON file of plans"
    if data.startswith(WORKBOOK_MARKS):
        raise InputError(f"this is a workbook; {cure}")
    if not (text := decode(data)).lstrip().startswith(("{", "[")):
        raise InputError(f"this is not JSON; {cure}")
    document = parse_json(text)
    _refuse_cells(document)
    return document


def _refuse_cells(document: Any) -> None:
    if isinstance(document, Mapping) and document.get("format") == CELLS_FORMAT:
        raise InputError("this holds cells, and no times; a shop with those cells is in the shop.json beside it")


def _float(text: str) -> float | Decimal:
    value = float(text)
    return value if abs(value) < 1e11 else Decimal(text)  # so that no digit of a huge number is lost unseen


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = f" in {shown(record['name'])}" if "name" in record else ""
        raise InputError(f"the key {shown(key)} stands twice{owner}; keep one")
    return record


def check_format(document: Any, newest: str) -> int:
    """Returns the version in its tag, which is that format's or an older one. With no tag it is the newest."""
    stem, _, version = newest.rpartition("/")
    known = [f"{stem}/{number}" for number in range(1, int(version) + 1)]
    found = document.get("format", newest) if isinstance(document, Mapping) else newest
    if newest != CELLS_FORMAT:
        _refuse_cells(document)
    if found not in known:
        raise InputError(f"the format is {shown(found)}, not {newest!r} or older; check the file, or upgrade cellsched")
    return known.index(found) + 1


def without_tag(document: Any) -> Any:
    return (
        {key: value for key, value in document.items() if key != "format"}
        if isinstance(document, Mapping)
        else document
    )


def upgraded_instance(document: Any) -> Any:
    """The keys of an `Instance`. Each version of the format has only added keys."""
    check_format(document, FORMAT)
    return without_tag(document)


def instance_from_dict(
    document: Any,
    default_name: str = "shop",
    timing: str | None = None,
    calendar: Calendar | None = None,
) -> Instance:
    """`timing` and `calendar` override the document's."""
    keys = upgraded_instance(document)
    if isinstance(keys, dict):
        if calendar and keys.get("calendar") is not None and checked(Calendar, keys["calendar"]) != calendar:
            note(
                "replaced calendar",
                "--from and --time-unit replace the file's calendar, so its due dates move with them",
            )
        overrides = {key: value for key, value in (("timing", timing), ("calendar", calendar)) if value}
        keys = {"name": default_name, **keys, **overrides}
    return checked(Instance, keys)


def instance_to_dict(instance: Instance) -> dict[str, Any]:
    """The long lists come last."""
    keys = instance.to_dict()
    members = {key: keys.pop(key) for key in ("machines", "parts")}
    return {"format": FORMAT, "name": instance.name, **keys, **members}


def to_json(document: Any, indent: str = "") -> str:
    """JSON with one key of the document, or one item of its lists, to a line."""
    inner = indent + "  "
    if isinstance(document, dict) and "format" in document:
        lines = [f'{inner}"{key}": {to_json(value, inner)}' for key, value in document.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(document, list) and document:
        return "[\n" + ",\n".join(inner + json.dumps(item, ensure_ascii=False) for item in document) + f"\n{indent}]"
    return json.dumps(document, ensure_ascii=False)


def digest_of(content: Any) -> str:
    """The same for any layout of a file that holds this JSON."""
    text = json.dumps(content, sort_keys=True, default=float)
    return "#" + hashlib.sha256(text.encode()).hexdigest()[:32]  # with the mark, no spreadsheet takes it for a number

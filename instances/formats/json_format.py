"""The cellsched-instance/1 format, and the strict JSON parsing that every file of ours shares."""

import json
from collections import Counter
from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import Any

from cellsched.instances import limits
from cellsched.instances.calendar import Calendar
from cellsched.instances.errors import InputError, located, shown, unknown
from cellsched.instances.formats.files import StrPath, decode, read_bytes
from cellsched.instances.instance import Instance
from cellsched.instances.members import Machine, Operation, Part

FORMAT = "cellsched-instance/1"
PART_DEFAULTS = {"due": None, "earliness_cost": 1, "tardiness_cost": 1, "move_time": 0, "release": 0, "cell": None}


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
    return parse_json(decode(read_bytes(path)))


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


def fields(record: Any, required: Collection[str], optional: Collection[str] = ()) -> Mapping[str, Any]:
    """`record`, once it is known to be an object with all the required keys and no stray ones."""
    if not isinstance(record, Mapping):
        raise InputError(f"expected an object with {' and '.join(map(repr, required))}, not {shown(record)}")
    for key in record:
        if key not in required and key not in optional:
            raise unknown("key", key, [*required, *optional])
    for key in required:
        if key not in record:
            raise InputError(f"the key {key!r} is missing; add it")
    return record


def items(record: Mapping[str, Any], key: str) -> list[Any]:
    if not isinstance(record[key], list):
        raise InputError(f"{key!r} must be a list, not {shown(record[key])}")
    return list(record[key])


def check_format(document: Any, expected: str) -> None:
    found = document.get("format", expected) if isinstance(document, Mapping) else expected
    if found != expected:
        raise InputError(f"the format is {shown(found)}, not {expected!r}; check the file, or upgrade cellsched")


def instance_from_dict(document: Any, default_name: str = "shop", timing: str | None = None) -> Instance:
    check_format(document, FORMAT)
    record = fields(document, ("machines", "parts"), ("format", "name", "timing", "calendar"))
    calendar = None
    if record.get("calendar") is not None:
        with located("calendar"):
            calendar = Calendar(**fields(record["calendar"], ("start", "unit")))
    limits.check_limit("parts", len(items(record, "parts")), limits.PARTS)
    return Instance(
        [_machine(entry, number) for number, entry in enumerate(items(record, "machines"), 1)],
        [_part(entry, number) for number, entry in enumerate(items(record, "parts"), 1)],
        name=record.get("name", default_name),
        timing=timing or record.get("timing", "routed"),
        calendar=calendar,
    )


def _label(kind: str, entry: Any, number: int) -> str:
    named = isinstance(entry, Mapping) and "name" in entry
    return f"{kind} {shown(entry['name'])}" if named else f"{kind} number {number}"


def _machine(entry: Any, number: int) -> Machine:
    with located(_label("machine", entry, number)):
        record = fields(entry, ("name", "cell"))
    return Machine(**record)


def _part(entry: Any, number: int) -> Part:
    with located(_label("part", entry, number)):
        record = fields(entry, ("name", "route"), PART_DEFAULTS)
        route = [Operation(**fields(step, ("machine", "time"))) for step in items(record, "route")]
    return Part(record["name"], route, **{key: record[key] for key in PART_DEFAULTS if key in record})


def instance_to_dict(instance: Instance) -> dict[str, Any]:
    document: dict[str, Any] = {"format": FORMAT, "name": instance.name, "timing": instance.timing}
    if instance.calendar:
        document["calendar"] = {"start": instance.calendar.start.isoformat(), "unit": instance.calendar.unit}
    document["machines"] = [{"name": machine.name, "cell": machine.cell} for machine in instance.machines]
    document["parts"] = [_part_to_dict(part) for part in instance.parts]
    return document


def _part_to_dict(part: Part) -> dict[str, Any]:
    record: dict[str, Any] = {"name": part.name, "route": [operation._asdict() for operation in part.route]}
    for key, default in PART_DEFAULTS.items():
        if (value := getattr(part, key)) != default:
            record[key] = dict(value) if isinstance(value, Mapping) else value
    return record


def to_json(document: Any, indent: str = "") -> str:
    """JSON with one key of the document, or one item of its lists, to a line."""
    inner = indent + "  "
    if isinstance(document, dict) and "format" in document:
        lines = [f'{inner}"{key}": {to_json(value, inner)}' for key, value in document.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(document, list) and document:
        return "[\n" + ",\n".join(inner + json.dumps(item, ensure_ascii=False) for item in document) + f"\n{indent}]"
    return json.dumps(document, ensure_ascii=False)

"""The cellsched-instance formats, and the strict JSON parsing that every file of ours shares."""

import hashlib
import json
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from cellsched.instances import limits
from cellsched.instances.calendar import Calendar
from cellsched.instances.errors import InputError, check_choice, located, shown
from cellsched.instances.formats.files import WORKBOOK_MARKS, StrPath, decode, read_bytes
from cellsched.instances.instance import TIMINGS, Instance
from cellsched.instances.members import MACHINE_KEYS, Machine, Part, Resource
from cellsched.instances.notes import note
from cellsched.instances.operations import FLOOR_KEYS, FloorOperation, Operation, operation_to_dict
from cellsched.instances.setups import setup_to_dict
from cellsched.instances.shifts import shift_to_dict
from cellsched.instances.ticks import FREE
from cellsched.instances.values import fields

FORMATS = {version: f"cellsched-instance/{version}" for version in (1, 2, 3)}
CELLS_FORMAT = "cellsched-cells/1"
PART_DEFAULTS = {
    "due": None,
    "earliness_cost": 1,
    "tardiness_cost": 1,
    "move_time": 0,
    "release": 0,
    "cell": None,
    "family": None,
}
RESOURCE_KEYS = ("skills", "shifts", "breaks", "overtime")
HOURS_KEYS = ("shifts", "breaks", "overtime", "now")
SHOP_KEYS = ("format", "name", "timing", "calendar", "sequence", "resources", *HOURS_KEYS)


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


def items(record: Mapping[str, Any], key: str) -> list[Any]:
    if not isinstance(record[key], list):
        raise InputError(f"{key!r} must be a list, not {shown(record[key])}")
    return list(record[key])


def check_format(document: Any, *known: str) -> None:
    found = document.get("format", known[0]) if isinstance(document, Mapping) else known[0]
    if CELLS_FORMAT not in known:
        _refuse_cells(document)
    if found not in known:
        expected = " or ".join(map(repr, known))
        raise InputError(f"the format is {shown(found)}, not {expected}; check the file, or upgrade cellsched")


def instance_from_dict(
    document: Any,
    default_name: str = "shop",
    timing: str | None = None,
    calendar: Calendar | None = None,
) -> Instance:
    """`timing` and `calendar` override the document's."""
    check_format(document, *FORMATS.values())
    record = fields(document, ("machines", "parts"), SHOP_KEYS)
    if record.get("calendar") is not None:
        with located("calendar"):
            own = Calendar(**fields(record["calendar"], ("start", "unit")))
        if calendar and calendar != own:
            note(
                "replaced calendar",
                "--from and --time-unit replace the file's calendar, so its due dates move with them",
            )
        calendar = calendar or own
    if "timing" in record:
        check_choice("timing", timing or record["timing"], TIMINGS)
    limits.check_limit("parts", len(items(record, "parts")), limits.PARTS)
    resources = [] if record.get("resources") is None else items(record, "resources")
    limits.check_limit("resources", len(resources), limits.RESOURCES)
    return Instance(
        [_machine(entry, number) for number, entry in enumerate(items(record, "machines"), 1)],
        [_part(entry, number) for number, entry in enumerate(items(record, "parts"), 1)],
        name=record.get("name", default_name),
        timing=timing or record.get("timing", ""),
        calendar=calendar,
        resources=[_resource(entry, number) for number, entry in enumerate(resources, 1)],
        **{key: record[key] for key in (*HOURS_KEYS, "sequence") if record.get(key) is not None},
    )


def _label(kind: str, entry: Any, number: int) -> str:
    named = isinstance(entry, Mapping) and "name" in entry
    return f"{kind} {shown(entry['name'])}" if named else f"{kind} number {number}"


def _machine(entry: Any, number: int) -> Machine:
    with located(_label("machine", entry, number)):
        record = fields(entry, ("name", "cell"), MACHINE_KEYS)
    return Machine(**{key: value for key, value in record.items() if value is not None or key not in MACHINE_KEYS})


def _resource(entry: Any, number: int) -> Resource:
    with located(_label("resource", entry, number)):
        record = fields(entry, ("name",), RESOURCE_KEYS)
    return Resource(**{key: value for key, value in record.items() if value is not None or key not in RESOURCE_KEYS})


def _part(entry: Any, number: int) -> Part:
    with located(_label("part", entry, number)):
        record = fields(entry, ("name", "route"), PART_DEFAULTS)
        route = [_operation(step) for step in items(record, "route")]
    return Part(record["name"], route, **{key: record[key] for key in PART_DEFAULTS if key in record})


def _operation(step: Any) -> Any:
    if isinstance(step, Mapping) and not step.keys().isdisjoint(FLOOR_KEYS):
        return step
    return Operation(**fields(step, ("machine", "time"), FLOOR_KEYS))


def format_version(instance: Instance) -> int:
    """The oldest that can hold the shop."""
    if instance.timing != "floor":
        return 1
    steps = (step for part in instance.parts for step in part.route if isinstance(step, FloorOperation))
    by_steps = any(step.is_reported or step.has_waits for step in steps)
    by_machines = any(machine.last_family or machine.overtime or machine.unlimited for machine in instance.machines)
    return 3 if by_steps or by_machines or instance.resources or instance.overtime or instance.sequence != FREE else 2


def instance_to_dict(instance: Instance) -> dict[str, Any]:
    tag = FORMATS[format_version(instance)]
    document: dict[str, Any] = {"format": tag, "name": instance.name, "timing": instance.timing}
    if instance.sequence != FREE:
        document["sequence"] = instance.sequence
    if instance.calendar:
        document["calendar"] = {"start": instance.calendar.start.isoformat(), "unit": instance.calendar.unit}
    document |= {key: value for key, value in (_hours_to_dict(instance) | {"now": instance.now}).items() if value}
    if instance.resources:
        document["resources"] = list(map(_resource_to_dict, instance.resources))
    document["machines"] = [_machine_to_dict(machine) for machine in instance.machines]
    document["parts"] = [_part_to_dict(part) for part in instance.parts]
    return document


def _machine_to_dict(machine: Machine) -> dict[str, Any]:
    record = {
        "name": machine.name,
        "cell": machine.cell,
        "setups": list(map(setup_to_dict, machine.setups)) or None,
        "family": machine.family,
        "last_family": machine.last_family,
        **_hours_to_dict(machine),
        "unlimited": machine.unlimited or None,
    }
    return {key: value for key, value in record.items() if value is not None}


def _resource_to_dict(resource: Resource) -> dict[str, Any]:
    record = {"name": resource.name, "skills": list(resource.skills) or None, **_hours_to_dict(resource)}
    return {key: value for key, value in record.items() if value is not None}


def _hours_to_dict(owner: Instance | Machine | Resource) -> dict[str, Any]:
    return {
        "shifts": None if owner.shifts is None else list(map(shift_to_dict, owner.shifts)),
        "breaks": list(map(list, owner.breaks)) or None,
        "overtime": list(map(list, owner.overtime)) or None,
    }


def _part_to_dict(part: Part) -> dict[str, Any]:
    record: dict[str, Any] = {"name": part.name, "route": list(map(operation_to_dict, part.route))}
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


def digest_of(content: Any) -> str:
    """The same for any layout of a file that holds this JSON."""
    text = json.dumps(content, sort_keys=True, default=float)
    return "#" + hashlib.sha256(text.encode()).hexdigest()[:32]  # with the mark, no spreadsheet takes it for a number

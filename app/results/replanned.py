"""The shape of `run.replanned` in a stored result. Only its first four keys are in every release's."""

from collections.abc import Collection, Mapping
from typing import Any

from cellsched.instances.errors import InputError, shown
from cellsched.instances.formats.json_format import items
from cellsched.instances.values import as_count, as_name, fields, stored_number

_COUNTS = ("waiting", "frozen", "changes", "changed_cells")
_LATER_KEYS = ("assumed", "families_before", "last_families", "facts_digest", "change_cost", "replay", *_COUNTS)
_LISTS_OF_ASSUMED = ("running", "setting_up", "broken_off")


def check_replanned(stored: Any, objectives: Collection[str]) -> None:
    record = fields(stored, ("kept", "new", "gone", "promised"), _LATER_KEYS)
    as_count(record["kept"], "kept", 0)
    for key in ("new", "gone"):
        items(record, key)
    for value in _values(record["promised"]):
        stored_number(value)
    for family in _values(record.get("last_families", {})):
        as_name(family, "a last family")
    for entry in items(record, "families_before") if "families_before" in record else ():
        if not isinstance(entry, list) or list(map(type, entry)) != [str, int, str]:
            raise InputError(f"expected a part, a step and a family, not {shown(entry)}")
    if "changes" in record:
        fields(record, (*_COUNTS, "change_cost", "replay"), record)
        for key in _COUNTS:
            as_count(record[key], key, 0)
        for value in (record["change_cost"], *fields(record["replay"], objectives).values()):
            stored_number(value)
    if "assumed" in record:
        assumed = fields(record["assumed"], ("done", "delayed", *_LISTS_OF_ASSUMED))
        for key, value in assumed.items():
            items(assumed, key) if key in _LISTS_OF_ASSUMED else as_count(value, key, 0)


def without_changes(record: Mapping[str, Any]) -> dict[str, Any]:
    """What holds for any timetable of the new shop, and not only for the recommended one."""
    return {key: value for key, value in record.items() if key not in ("change_cost", "replay", *_COUNTS)}


def _values(stored: Any) -> list[Any]:
    if not isinstance(stored, Mapping):
        raise InputError(f"expected an object, not {shown(stored)}")
    return list(stored.values())

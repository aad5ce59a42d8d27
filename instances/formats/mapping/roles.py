"""What a table can hold, and the roles that its columns can have. docs/mapping.md defines each."""

from collections.abc import Collection
from typing import NamedTuple

from cellsched.instances.errors import check_choice

DESCRIPTION, IGNORE = "description", "ignore"
KEYS = ("part", "order", "product", "label")  # they name a row's part
MACHINE_NAMES = ("machine", "machines", "option", "stage")
RUN_TIMES = ("time", "total_time", "rate")
REPORTS = ("status", "actual_start", "actual_end", "actual_machine", "quantity_done", "quantity_left", "time_left")
PART_VALUES = (
    *("due", "release", "earliness_cost", "tardiness_cost", "rank", "move_time", "quantity"),
    *("pin", "family", "parent", "last_step_done", "batch_size"),
)
NEEDS = ("skill", "resource", "resources", "crew_size", "needed_for")
WAITS = ("wait_before", "wait_after", "transfer_time", "not_before")
LINKS = ("component", "predecessors", "successors")
STEP_LABELS = ("step_name", "step_family")
AMOUNTS_USED = ("material_quantity", "material_per_piece", "pieces_per_material")
LOT_VALUES = ("size", "piece_size", "container_size", "material", *AMOUNTS_USED)  # of a step, or of a whole part
HANDLING = (*LOT_VALUES, "max_wait", "is_unbroken", "is_whole_lot", "first_container", "last_container")
ONLY_UNDER_FLOOR = (
    *("setup_skill", *NEEDS, *WAITS, *LINKS, "parent", "outside_time", "is_outside", "last_step_done"),
    *(*HANDLING, "capacity"),
)

DURATIONS = (
    *("time", "total_time", "setup_time", "extra_time", "outside_time", "machine_time", "option_time", "setup_to"),
    *("move_time", "time_left", "needed_for", "wait_before", "wait_after", "transfer_time", "changeover_time"),
    *("batch_time", "max_wait", "first_container", "last_container", "lead_time"),
)
INSTANTS = (
    "due",
    "release",
    "not_before",
    "fixed",
    "actual_start",
    "actual_end",
    "free_from",
    "date",
    "from",
    "to",
    "counted",
)
NUMBERS = (
    *("quantity", "quantity_done", "quantity_left", "count", "crew_size", "earliness_cost", "tardiness_cost", "rank"),
    *("rate", "pieces_per_cycle", "base_quantity", "efficiency", "option_number", "hours_per_day", "batch_size"),
    *("size", "piece_size", "container_size", *AMOUNTS_USED, "capacity", "stock"),
)
BY_DATE_AND_WORKER = ("working_mark", "working_hours")
# The heading of such a column is itself a name: of a machine, a family, a group, a cell, a skill or a person.
HEADED_BY_NAMES = (
    *("machine_time", "option_time", "setup_to", "machine_mark", "group_mark", "cell_mark", "skill_mark"),
    *BY_DATE_AND_WORKER,
)
MACHINE_TIMES = ("setup_time", "extra_time", "pieces_per_cycle")  # of a machine, they count for each of its operations
# A table may have several columns of these.
REPEATABLE = (
    *(DESCRIPTION, IGNORE, "order", "machines", "group", "skill", "resource", "extra_time", "move_time", "day"),
    "setup_skill",
    *HEADED_BY_NAMES,
)

_OPERATION = (
    *(*KEYS, "step", "operation", *MACHINE_NAMES, "machine_mark", "group", "cell", "count", *RUN_TIMES, "machine_time"),
    *("setup_time", "extra_time", "outside_time", "is_outside", "pieces_per_cycle", "base_quantity", "efficiency"),
    *("batch_time", "is_total", "unit", "setup_unit", "fixed", *REPORTS, *PART_VALUES, *NEEDS, *WAITS, *LINKS),
    *(*STEP_LABELS, "setup_skill", *HANDLING, "capacity"),
)
_PART = (*KEYS, *PART_VALUES, "transfer_time", "component", "status", "quantity_done", "quantity_left", *LOT_VALUES)
_WEEK = ("days", "day", "from", "to", "period", "time", "hours_per_day", "break_from", "break_to")
_HOURS = ("machine", "resource", "pattern", "date", "is_working", *_WEEK)


class Kind(NamedTuple):
    roles: tuple[str, ...]
    required: tuple[tuple[str, ...], ...] = ()  # a table has one role of each


KINDS = {
    "operations": Kind(_OPERATION),
    "lookup": Kind(_OPERATION),
    "matrix": Kind(
        (*KEYS, "machine_time", "option_time", "transfer_time", *PART_VALUES), (KEYS, ("machine_time", "option_time"))
    ),
    "orders": Kind(_PART, (KEYS,)),
    "parts": Kind(_PART, (KEYS,)),
    "products": Kind(("product", *PART_VALUES, "transfer_time", *LOT_VALUES), (("product",),)),
    "steps": Kind(
        (
            "part",
            "step",
            "operation",
            "machine",
            "option_number",
            "fixed",
            *REPORTS,
            *NEEDS,
            *WAITS,
            *LINKS,
            *STEP_LABELS,
            *HANDLING,
        ),
        (("part", "operation"),),
    ),
    "bill of material": Kind(("product", "component", "quantity"), (("product",), ("component",))),
    "machines": Kind(
        (
            *("machine", "group", "group_mark", "cell", "cell_mark", "count", "family", "last_family", "efficiency"),
            *("is_outside", "changeover_time", "skill", "setup_skill", "free_from", "pattern", *MACHINE_TIMES, *_WEEK),
            "capacity",
        ),
        (("machine",),),
    ),
    "resources": Kind(("resource", "skill", "skill_mark", "count", "handover", "pattern", *_WEEK), (("resource",),)),
    "setups": Kind(("machine", "from", "to", "case", "time", "setup_to", "setup_skill"), (("time", "setup_to"),)),
    "shifts": Kind(_HOURS, (("from", "period", "day", "pattern", "hours_per_day"),)),
    "daily breaks": Kind(_HOURS, (("from", "period", "day"),)),
    "dated shifts": Kind((*_HOURS, *BY_DATE_AND_WORKER), (("date", "from"),)),
    "downtime": Kind((*_HOURS, "working_mark"), (("date", "from"),)),
    "overtime": Kind(_HOURS, (("date", "from"),)),
    "materials": Kind(("material", "stock", "counted", "lead_time"), (("material",),)),
    "deliveries": Kind(("material", "quantity", "date"), (("material",), ("quantity",), ("date",))),
    IGNORE: Kind(()),
}
WEEKLY_KINDS = ("shifts", "daily breaks")
STOCK_KINDS = ("materials", "deliveries")
DATED_KINDS = ("dated shifts", "downtime", "overtime")
ROLES = (*dict.fromkeys(role for kind in KINDS.values() for role in kind.roles), DESCRIPTION, IGNORE)


def allows(kind: str, role: str) -> bool:
    return role in (DESCRIPTION, IGNORE) or role in KINDS[kind].roles


def missing_roles(kind: str, roles: Collection[str]) -> list[tuple[str, ...]]:
    """The groups of which a table of that kind must have one role each, and has none."""
    return [group for group in KINDS[kind].required if not set(group) & set(roles)]


def is_instant(kind: str, role: str) -> bool:
    """From and To are families in a table of setups, and times of day in a weekly one."""
    return role in INSTANTS and (role not in ("from", "to") or kind in DATED_KINDS)


def as_kind(text: str) -> str:
    kind = " ".join(text.lower().replace("_", " ").replace("-", " ").split())
    check_choice("kind of table", kind, KINDS)
    return kind

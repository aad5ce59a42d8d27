"""The roles that are certain: those of headings in the vocabulary, and of headings that name a machine or a day."""

import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from cellsched.instances.formats.mapping.asking import WITHOUT, column_answer
from cellsched.instances.formats.mapping.roles import AMOUNTS_USED, IGNORE, KEYS, MACHINE_NAMES, STOCK_KINDS, allows
from cellsched.instances.formats.proposing.hints import says
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.sheets.grid import is_blank
from cellsched.instances.formats.sheets.headings import parsed, unit_of
from cellsched.instances.formats.sheets.phrases import day_named, is_period
from cellsched.instances.formats.sheets.text import folded, natural_key, text_of

# The roles that a meaning may have, of which a column takes the first that its table still can.
_ROLES = {
    "work_center": ("machine", "group"),
    "machines": ("machines", "machine"),
    "stage": ("stage", "step"),
    "operation_name": ("step", "operation"),
    "shift": ("pattern",),
    "cell": ("cell", "pin"),
    "release": ("release", "not_before"),
    "predecessors": ("predecessors", "component"),
    "quantity": ("quantity", "count"),
    "priority": ("rank",),
}
_IN_KIND: dict[str, Mapping[str, tuple[str, ...]]] = {
    **{kind: {"group": (), "count": (), "quantity": ("quantity",)} for kind in ("operations", "lookup")},
    "steps": dict.fromkeys(KEYS, ("part",)) | {"family": ("step_family",)},
    "bill of material": dict.fromkeys((*KEYS, "assembly", "parent"), ("product",)),
    "machines": {"setup_time": ()},
    "resources": {"machine": ("resource", "skill"), "machines": ("skill",), "work_center": ("skill",)},
    **{kind: {"shift": ()} for kind in ("downtime", "overtime")},
    "materials": dict.fromkeys(("part", "product"), ("material",)) | {"quantity": ("stock",), "date": ("counted",)},
    "deliveries": dict.fromkeys(("part", "product"), ("material",)) | {"quantity": ("quantity",), "due": ("date",)},
    "setups": {"setup_time": ("time",), "group": ("machine",), "family": ("to",)}
    | dict.fromkeys(("resource", "skill"), ("setup_skill",)),
}
_LAST = ("work_center", "stage", "operation_name", "machines")  # their roles depend on those of the others
_MOVE_IN_CELL = re.compile(r"\s*(?:move|transfer)[\s_]*time(?: in |[\s_:]+(?:in[\s_]+)?|(?=[(\[]))(.+)", re.I | re.S)


def roles_for(sketch: Sketch, meaning: str) -> list[str]:
    roles = _IN_KIND.get(str(sketch.holds), {}).get(meaning, _ROLES.get(meaning, (meaning,)))
    return [role for role in roles if allows(str(sketch.holds), role)]


def assign_known(sketch: Sketch) -> None:
    _assign_move_cells(sketch)
    if sketch.holds in ("operations", "matrix", "lookup"):
        assign_keys(sketch)
    days = [column for column in sketch.free() if len(sketch.heading(column)) > 1 and day_named(sketch.heading(column))]
    for column in days if len(days) > 2 and sketch.can_take("day") else ():
        sketch.assign(column, "day")
    for column in sorted(
        sketch.free(),
        key=lambda column: sketch.meaning(column) in (*_LAST, *["machine"] * (sketch.holds == "resources")),
    ):
        meaning = sketch.meaning(column)
        is_of_time = parsed(sketch.heading(column)).meaning in ("time", "shift")
        if sketch.can_take("lead_time") and says(sketch.heading(column), "lead ?times?"):
            sketch.assign(column, sketch.option(column, "lead_time")[1])
        elif sketch.can_take("stock") and sketch.hints(column)[:1] == [["stock", IGNORE]]:
            sketch.assign(column, "stock")
        elif is_of_time and sketch.can_take("period") and sketch.table.all_are(column, is_period):
            sketch.assign(column, "period")
        elif meaning and (meaning not in KEYS or sketch.holds in ("steps", "bill of material", *STOCK_KINDS)):
            _assign(sketch, column, meaning)


def _assign(sketch: Sketch, column: int, meaning: str) -> None:
    roles = roles_for(sketch, meaning)
    lacks_machines = sketch.holds == "operations" and not (sketch.joined or sketch.likely(*MACHINE_NAMES))
    if meaning == "operation_name" and lacks_machines and not sketch.are_numbers(column):
        return  # it may name the machines
    if sketch.holds == "machines" and meaning == "work_center" and sketch.unknown():
        roles = roles[len(sketch.table.names(column)) < len(sketch.table.lines) :]  # several rows of one are a group
    if role := next(filter(sketch.can_take, roles), None):
        sketch.assign(column, role, per=parsed(sketch.heading(column)).per if role == "time" else None)
    elif roles and sketch.table.distinct(column) and (first := next(iter(sketch.all(roles[0])), None)) is not None:
        _check_twin(sketch, first, column)


def _assign_move_cells(sketch: Sketch) -> None:
    """A heading like "Move time (C1)" has a cell in its brackets, and not a unit."""
    matches = {column: _MOVE_IN_CELL.fullmatch(text_of(sketch.table.headings[column])) for column in sketch.free()}
    cells = {column: match[1] for column, match in matches.items() if match and sketch.can_take("move_time")}
    for column, cell in cells.items():
        if len(cells) > 1 or unit_of(sketch.heading(column)) is None:
            sketch.assign(column, "move_time", cell=cell)


def _check_twin(sketch: Sketch, first: int, second: int) -> None:
    """Two columns with one meaning do no harm if they agree, as a machine's number and its name do."""
    role = sketch.columns[first].role
    pairs = {(row[first], row[second]) for _, row in sketch.table.lines}
    is_one_to_one = len({a for a, _ in pairs}) == len({b for _, b in pairs}) == len(pairs)
    if all(a == b for a, b in pairs):
        sketch.assign(second, IGNORE)
    elif role == "step" and _order_alike(sketch, first, second):
        names = sketch.table.names(second)
        only_counts = names == {str(number) for number in range(1, len(names) + 1)}
        sketch.assign(second, IGNORE if only_counts or not sketch.can_take("step_name") else "step_name")
    elif role in ("machine", "cell", "family", "resource") and is_one_to_one:
        sketch.assign(second, "group" if sketch.holds == "machines" and role == "machine" else IGNORE)
    else:
        labels = sketch.table.labels
        problem = f"{labels[first]!r} and {labels[second]!r} both give the {role.replace('_', ' ')}, and differ"
        others = {
            "quantity": ["pieces_per_cycle"],
            "time": ["extra_time"],
            "machine": ["count"] * sketch.are_numbers(second),
        }.get(role, [])
        left_out = f"if {labels[first]!r} is right", IGNORE
        sketch.ask(second, problem, left_out, *filter(sketch.can_take, others), suggests=sketch.is_given(first))
        swap = column_answer(sketch.table, labels[second], f"if {labels[second]!r} is", sketch.option(second, role)[1])
        other = column_answer(sketch.table, labels[first], *WITHOUT)
        sketch.add_answer(swap._replace(lines={**swap.lines, **other.lines}, flag=f"{swap.flag} {other.flag}"))


def _order_alike(sketch: Sketch, first: int, second: int) -> bool:
    """Whether two columns put each part's operations in the same order, as 10, 20 and 1, 2 do."""
    keys = sketch.part_keys()
    routes = defaultdict[Any, set[tuple[str, ...]]](set)
    for _, row in sketch.table.lines:
        steps = tuple(natural_key(text_of(row[column])) for column in (first, second))
        routes[tuple(row[key] for key in keys)].add(steps)
    return all(a[0] < b[0] and a[1] < b[1] for route in routes.values() for a, b in pairwise(sorted(route)))


def assign_keys(sketch: Sketch) -> None:
    """Rows that differ in an order, a job or a product are different parts. One column may tell them all apart."""
    keys = [column for column in sketch.sure(*KEYS) if column not in sketch.columns]
    things = sorted(sketch.sure("part", "product"), key=lambda column: "material" in folded(sketch.heading(column)))
    # Beside an order and its product, a further one is more likely what that is made of.
    spare = things[2 - bool(sketch.sure("order")) :]
    hinted = (hint[0] for column in sketch.free() for hint in sketch.hints(column)[:1])
    if len(keys + sketch.all(*KEYS)) > 1 and (sketch.has(*AMOUNTS_USED) or not set(AMOUNTS_USED).isdisjoint(hinted)):
        spare += (named := [column for column in keys if "material" in folded(sketch.heading(column))])
        for column in named[-1:] if sketch.has(*AMOUNTS_USED) and sketch.can_take("material") else ():
            sketch.assign(column, "material")
            keys.remove(column)
    keys = [key for key in keys if key not in spare or sketch.meaning(key) != "product"]
    if not sketch.has("part", "label") and keys:
        telling = keys
        if len(naming := keys + sketch.all(*KEYS)) > 1:
            columns = {key: _filled_down(sketch, key) for key in naming}
            count = len(set(zip(*columns.values(), strict=True)))
            telling = [key for key in keys if len(set(columns[key])) == count]
        for key in sorted(telling, key=lambda column: sketch.meaning(column) == "product")[:1]:
            keys.remove(key)
            sketch.assign(key, "part")
    for key in sorted(keys, key=lambda column: sketch.meaning(column) == "order"):
        is_order = sketch.has("product") or (sketch.meaning(key) == "order" and not sketch.has("order"))
        sketch.assign(key, "order" if is_order else "product")


def _filled_down(sketch: Sketch, key: int) -> list[str]:
    """A blank continues the value above it."""
    names = {value: folded(text_of(value)) for value in sketch.table.distinct(key)}
    column: list[str] = []
    for _, row in sketch.table.lines:
        column.append(column[-1] if column and is_blank(row[key]) else names.get(row[key], ""))
    return column

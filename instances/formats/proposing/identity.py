"""What tells the parts of a table apart, where several columns could: an order, a job, a product."""

from cellsched.instances.formats.mapping.roles import MACHINE_NAMES
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.sheets.grid import is_blank
from cellsched.instances.formats.sheets.table import Table
from cellsched.instances.formats.sheets.text import folded, text_of
from cellsched.instances.formats.sheets.vocabulary import heading_key, role_of

FIRST_STEPS = ("0", "1", "5", "10")


def settle_identity(sketch: Sketch, keys: list[int]) -> None:
    """Rows that differ in any of `keys` are different parts, so two orders of one product never merge."""
    if len(keys) > 1 and sketch.has(*MACHINE_NAMES):
        keys = [key for key in keys if not _takes_as_step(sketch, key, keys)]
    names = set(_filled_down(sketch.table, keys)) if len(keys) > 1 else set()
    telling = [key for k, key in enumerate(keys) if len({name[k] for name in names}) == len(names)]
    said = {key: sketch.hints[key].role if key in sketch.hints else None for key in keys}
    meanings = {key: said[key] or role_of(sketch.table.headings[key]) for key in keys}
    telling.sort(key=lambda key: (said[key] not in ("part", "order"), meanings[key] != "part"))
    others = sorted((key for key in keys if key not in telling[:1]), key=lambda key: meanings[key] == "order")
    for key in keys:
        sketch.assign(key, "part" if key in telling[:1] else "product" if key == others[0] else "order")


def _filled_down(table: Table, keys: list[int]) -> list[tuple[str, ...]]:
    """A blank continues the value above it."""
    columns = []
    for key in keys:
        names = {value: folded(text_of(value)) for value in table.distinct(key)}
        column: list[str] = []
        for _, row in table.lines:
            column.append(column[-1] if column and is_blank(row[key]) else names.get(row[key], ""))
        columns.append(column)
    return list(zip(*columns, strict=True))


def _takes_as_step(sketch: Sketch, column: int, keys: list[int]) -> bool:
    """A column headed just "Order" may be the order of the operations."""
    table = sketch.table
    if sketch.is_given(column) or sketch.has("step") or heading_key(table.heading(column)) != "order":
        return False
    values = [row[column] for _, row in table.lines]
    parts = _filled_down(table, [key for key in keys if key != column])
    if not sketch.are_numbers(column) or len(set(zip(parts, values, strict=True))) < len(values):
        return False
    if len(set(values)) == len(values) and len(set(parts)) < len(parts):
        if not {text_of(value) for value in values} & set(FIRST_STEPS):
            return False
        if len(set(parts)) > 1:
            problem = "this may number the steps of a route, or the orders of a product"
            sketch.ask(column, problem, ("for steps", "step"), ("for orders", "order"))
    sketch.assign(column, "step")
    return True

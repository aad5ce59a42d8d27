"""What tells the parts of a table apart, where several columns could: an order, a job, a product."""

from typing import Any

from cellsched.instances.formats.sheets.grid import is_blank
from cellsched.instances.formats.sheets.notation import is_number
from cellsched.instances.formats.sheets.table import Table
from cellsched.instances.formats.sheets.text import clean, folded, text_of
from cellsched.instances.formats.sheets.vocabulary import heading_key, role_of

KEY_ROLES = ("part", "order", "product")
FIRST_STEPS = ("0", "1", "5", "10")


def settle_identity(table: Table, keys: list[int]) -> list[int]:
    """Rows that differ in any of `keys` are different parts, so two orders of one product never merge.

    Returns the keys, less one that turns out to number the steps.
    """
    if len(keys) > 1 and "machine" in table.columns:
        keys = [key for key in keys if not _takes_as_step(table, key, keys)]
    if len(keys) < 2:
        table.columns |= {"part": keys[0]} if keys else {}
        return keys
    names = _filled_down(table, keys)
    distinct = {tuple(map(folded, name)) for name in set(names)}  # two spellings of a product are one product
    telling = [k for k in range(len(keys)) if len({name[k] for name in distinct}) == len(distinct)]
    telling.sort(
        key=lambda k: (table.named.get(keys[k]) not in ("part", "order"), role_of(table.headings[keys[k]]) != "part")
    )
    if telling:
        table.columns["part"] = keys[telling[0]]
    else:
        table.add_column("part", " / ".join(map(table.label, keys)), [" / ".join(name) for name in names])
    if others := [key for key in keys if key != table.columns["part"]]:
        table.columns["product"] = min(
            others, key=lambda key: (table.named.get(key) or role_of(table.headings[key])) == "order"
        )
    return keys


def _filled_down(table: Table, keys: list[int]) -> list[tuple[str, ...]]:
    """A blank continues the value above it."""
    names: list[tuple[str, ...]] = []
    given: tuple[Any, ...] | None = None
    for _, row in table.lines:
        previous, given, above = given, tuple([row[key] for key in keys]), names[-1] if names else ("",) * len(keys)
        if given == previous:
            names.append(above)
        else:
            names.append(
                tuple(old if is_blank(new) else clean(text_of(new)) for old, new in zip(above, given, strict=True))
            )
    return names


def _takes_as_step(table: Table, column: int, keys: list[int]) -> bool:
    """A column headed just "Order" may be the order of the operations."""
    if column in table.named or "step" in table.columns or heading_key(table.heading(column)) != "order":
        return False
    values = [row[column] for _, row in table.lines]
    if not all(map(is_number, set(values))):
        return False
    parts = [tuple(map(folded, name)) for name in _filled_down(table, [key for key in keys if key != column])]
    if len(set(zip(parts, values, strict=True))) < len(values):
        return False
    if len(set(values)) == len(values) and len(set(parts)) < len(parts):
        if not {text_of(value) for value in values} & set(FIRST_STEPS):
            return False
        if len(set(parts)) > 1:
            problem = "this may number the steps of a route, or the orders of a product"
            raise table.refusal(column, problem, ("for steps", "step"), ("for orders", "order"))
    table.columns["step"] = column
    return True

"""An order book beside a table of routings: each order is a part, and takes its product's routing."""

from collections import defaultdict

from cellsched.instances.errors import InputError, listed, unknown
from cellsched.instances.formats.sheets.draft import Draft, Names, PartDraft
from cellsched.instances.formats.sheets.shapes import read_parts
from cellsched.instances.formats.sheets.table import Table
from cellsched.instances.formats.sheets.text import folded, text_of


def match_to_routings(table: Table, keys: list[int], routings: Table) -> bool:
    """Points a table of parts at the routings. True if it is an order book, with its own names for the parts."""
    products = {folded(text_of(value)) for value in routings.distinct(routings.columns["part"])}

    def matches(column: int) -> int:
        return len({folded(text_of(value)) for value in table.distinct(column)} & products)

    product = max(
        keys,
        key=lambda column: (matches(column), table.heading(column) == routings.heading(routings.columns["part"])),
        default=None,
    )
    if product is None or len(keys) < 2 or not matches(product):
        return False
    if len(table.distinct(product)) == len(table.lines) == len(products) == matches(product):
        table.columns.pop("product", None)
        table.columns["part"] = product
        return False  # one row for each routing: these are the parts themselves
    if product == table.columns["part"]:
        table.columns["part"] = next(
            (k for k in keys if k != product and len(table.distinct(k)) == len(table.lines)), product
        )
    table.columns["product"] = product
    return True


def read_orders(table: Table, draft: Draft) -> set[int]:
    """Replaces the draft's parts, which were products. Returns the columns that it used."""
    names, products, key, column = draft.parts, draft.part, table.columns["part"], table.columns["product"]
    draft.parts, draft.part = Names("part", names.verbatim), defaultdict(PartDraft)
    if "quantity" in table.columns:
        for routing in products.values():
            if (quantity := routing.values.get("quantity")) and quantity[0] != 1:
                routings, _, own = quantity[1]
                raise routings.refusal(
                    own, "the orders have a quantity, and so have the routings", ("to leave this one out", "ignore")
                )
    used, unordered = read_parts(table, draft), dict.fromkeys(names.first_spot)
    for number, row in table.lines:
        product, part = names.find(row[column]), draft.parts.find(row[key])
        if product is None or not products[product].stops:
            error: InputError = unknown(
                "product", text_of(row[column]), [name for name in products if products[name].stops]
            )
            draft.faults.add(table.place(number, column), f"no routing is given for the {error}")
        elif part:
            draft.part[part] = PartDraft(
                products[product].stops, products[product].values | draft.part[part].values, product
            )
            unordered.pop(product, None)
    table.remarks.append("each order is a part, and takes its product's routing")
    if unordered:
        table.remarks.append(f"products with no order are left out: {listed(unordered, 5)}")
    return used | {column}

"""Tables of parts, of orders and of products, and what any table says of its parts."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import Any

from cellsched.instances.errors import listed
from cellsched.instances.formats.applying.draft import Draft, PartDraft
from cellsched.instances.formats.applying.names import Names
from cellsched.instances.formats.applying.sheet import Sheet, Spot
from cellsched.instances.formats.applying.stock import material_named
from cellsched.instances.formats.mapping.asking import column_answer, kind_answer
from cellsched.instances.formats.mapping.questions import Answer
from cellsched.instances.formats.mapping.roles import DESCRIPTION, IGNORE, KEYS, LOT_VALUES, PART_VALUES
from cellsched.instances.formats.sheets.grid import is_blank
from cellsched.instances.formats.sheets.notation import is_nothing, shown_value
from cellsched.instances.formats.sheets.phrases import CANCELLED, status_of
from cellsched.instances.formats.sheets.table import Line
from cellsched.instances.formats.sheets.text import clean, text_of
from cellsched.instances.notes import note
from cellsched.instances.operations import DONE, WAITING

OF_WHOLE_PARTS = (
    "transfer_time",
    "component",
    "status",
    "quantity_done",
    "quantity_left",
    *LOT_VALUES,
)  # elsewhere, of a step
_NAMES = ("pin", "family", "parent")


def _keys(sheet: Sheet) -> list[int]:
    """In an order book with no column of products, the parts are those products."""
    is_by_product = sheet.mapping.holds == "orders" and not sheet.all("product")
    return (sheet.all("order") if is_by_product else []) or sheet.all("part", "label")[:1] or sheet.all(*KEYS)


def key_column(sheet: Sheet) -> int:
    return next(iter(_keys(sheet)), 0)


def row_names(sheet: Sheet, lines: Sequence[Line], fills_down: bool = False) -> list[Any]:
    """Of each row's part. Where no one column tells the parts apart, its order and its product name it together."""
    keys = _keys(sheet)
    columns = [[row[key] for _, row in lines] for key in keys]
    for values in columns if fills_down else ():
        blanks = [place for place, value in enumerate(values) if place and is_blank(value)]
        for place in blanks:
            values[place] = values[place - 1]
        if blanks and values is columns[0]:
            note(
                "continued part",
                f"{sheet.place(lines[blanks[0]][0])}: rows with no part's name, from here on, continue the part above",
            )
    if len(keys) != 1:
        return [" / ".join(clean(text_of(value)) for value in values) for values in zip(*columns, strict=True)]
    return numbered(columns[0]) if sheet.role(keys[0]) == "label" else columns[0]


def numbered(labels: list[Any]) -> list[Any]:
    counts = Counter(labels)
    seen: Counter[Any] = Counter()
    names = []
    for label in labels:
        seen[label] += 1
        names.append(f"{text_of(label)} ({seen[label]})" if counts[label] > 1 and label != "" else label)
    return names


def read_parts(sheet: Sheet, draft: Draft) -> None:
    """One row for each part, with its own values."""
    key = key_column(sheet)
    parts = []
    for (number, _), name in zip(sheet.lines, row_names(sheet, sheet.lines), strict=True):
        spot = Spot(sheet, number, key)
        is_known = sheet.mapping.holds == "orders" or draft.parts.find(name) or clean(text_of(name)) in draft.left_out
        parts.append(draft.name(draft.parts, name, spot) if is_known else None)
        if not is_known:
            draft.strays.add(name, spot, "part", draft.parts.first_spot)
    _check_repeats(sheet, draft, parts)
    read_part_values(sheet, draft, parts, [*PART_VALUES, *OF_WHOLE_PARTS])
    for name in row_names(sheet, sheet.dropped):
        if (part := draft.parts.find(name)) and part not in parts:
            draft.left_out[part] = "are not kept by the mapping"


def _check_repeats(sheet: Sheet, draft: Draft, parts: list[str | None]) -> None:
    first_rows: dict[str, int] = {}
    is_demand = sheet.all("quantity", "order") or sheet.mapping.holds == "orders"
    for (number, _), part in zip(sheet.lines, parts, strict=True) if is_demand else ():
        if part and first_rows.setdefault(part, number) != number:
            problem = f"{part!r} is in row {first_rows[part]}, and in row {number} too"
            question = sheet.question(key_column(sheet), problem, ("to number them by their rows", "label"))
            question = question._replace(answers=(*_other_names(sheet), *question.answers))
            if sheet.mapping.holds == "parts":
                answer = kind_answer(sheet.table.name, "if these are two orders of it", "orders")
                question = question._replace(answers=(answer,))
            draft.questions.setdefault(sheet, question)


def _other_names(sheet: Sheet) -> Iterator[Answer]:
    """An order keeps its own number from week to week, which its row does not."""
    table = sheet.table
    key = sheet.fields[key_column(sheet)].label
    for column in sheet.all(DESCRIPTION, IGNORE):
        if column < len(table.labels) and len(table.names(column)) == len(table.lines):
            answer = column_answer(table, table.labels[column], f"if {table.labels[column]!r} names the orders", "part")
            others = {key: "order" if set(sheet.all("product")) - {key_column(sheet)} else "product"}
            yield answer._replace(lines={**answer.lines, **others}, flag=None)


def read_orders(sheet: Sheet, draft: Draft) -> None:
    """Each order is a part, and takes its product's routing. Until now the draft's parts were those products."""
    names = draft.parts
    draft.products = products = {name: part for name, part in draft.part.items() if part.stops}
    draft.parts = Names("part")
    draft.part = defaultdict(PartDraft)
    _check_one_quantity(sheet, draft)
    read_parts(sheet, draft)
    column = (sheet.all("product") or sheet.all("part", "label") or _keys(sheet))[0]
    unordered = dict.fromkeys(products)
    for (number, row), name in zip(sheet.lines, row_names(sheet, sheet.lines), strict=True):
        product = names.find(row[column])
        if (part := draft.parts.find(name)) is None or part in draft.left_out:
            continue
        if product is None or product not in products:
            draft.strays.add(row[column], Spot(sheet, number, column), "product", products)
            draft.left_out[part] = "have no routing"
        else:
            take_routing(draft.part[part], product, products[product])
            unordered.pop(product, None)
    for name in row_names(sheet, sheet.dropped):
        draft.left_out |= {} if draft.parts.find(name) else {clean(text_of(name)): ""}
    sheet.remarks.append("each order is a part, and takes its product's routing")
    if unordered:
        sheet.remarks.append(f"products with no order are left out: {listed(unordered, 5)}")


def take_routing(order: PartDraft, product: str, routing: PartDraft) -> None:
    order.stops = routing.stops
    order.product = product
    order.values = routing.values | order.values
    order.descriptions |= {
        label: texts for label, texts in routing.descriptions.items() if label not in order.descriptions
    }


def _check_one_quantity(orders: Sheet, draft: Draft) -> None:
    quantities = (routing.values["quantity"] for routing in draft.products.values() if "quantity" in routing.values)
    for quantity, spot in quantities if orders.all("quantity") else ():
        if quantity != 1:
            draft.questions[spot.sheet, spot.column] = spot.sheet.question(
                spot.column,
                "the orders have a quantity, and so have the routings",
                ("if the times are for this many pieces", "base_quantity"),
                ("if this many are made in one cycle", "pieces_per_cycle"),
                ("to leave this one out", "ignore"),
            )
            return


def read_products(sheet: Sheet, draft: Draft) -> None:
    """Its values hold for each part of a product that has none of its own. It may list products that are not made."""
    key = sheet.all("product")[0]
    products = Names("product")
    given: dict[str, PartDraft] = defaultdict(PartDraft)
    names = [draft.name(products, row[key], Spot(sheet, number, key)) for number, row in sheet.lines]
    read_part_values(sheet, draft, names, [*PART_VALUES, "transfer_time", *LOT_VALUES], given)
    known = set()
    for name, part in [*draft.part.items(), *draft.products.items()]:
        if product := products.find(part.product or name):
            known.add(product)
            part.values = given[product].values | part.values
            descriptions = given[product].descriptions
            part.descriptions = descriptions | part.descriptions
    rows = zip(sheet.lines, names, strict=True)
    sheet.unused |= {number: "name no product that has a routing" for (number, _), name in rows if name not in known}


def read_part_values(
    sheet: Sheet,
    draft: Draft,
    parts: Sequence[str | None],
    roles: Sequence[str],
    drafts: dict[str, PartDraft] | None = None,
) -> None:
    """`parts` has each row's."""
    drafts = draft.part if drafts is None else drafts
    keys = {column: _value_key(sheet, draft, column) for column in sheet.all(*roles)}
    described = sheet.all(DESCRIPTION, "product", "order", "quantity")
    columns = [*keys, *described]
    cells = itemgetter(*columns or [0])
    previous = None
    for (number, row), part in zip(sheet.lines, parts, strict=True) if columns else ():
        if not part or previous == (previous := (part, cells(row))):
            continue
        part_draft = drafts[part]
        owner = f"part {part!r}"
        for column, key in keys.items():
            if not (sheet.is_empty(row[column]) if key in _NAMES else is_nothing(row[column])):
                spot = Spot(sheet, number, column)
                if key == "component":
                    part_draft.components += [(text_of(name), spot) for name in sheet.items(row, column, is_list=True)]
                else:
                    draft.agree(part_draft.values, key, _value(draft, key, row[column], spot), spot, owner)
        for column in sheet.filled(row, described):
            part_draft.descriptions.setdefault(sheet.fields[column].label, {})[shown_value(row[column])] = None
        if part_draft.values:
            _leave_out_if_made(draft, part, part_draft)


def _value_key(sheet: Sheet, draft: Draft, column: int) -> Any:
    if (name := sheet.fields[column].column.cell) is None:
        return sheet.role(column)
    if (cell := draft.cells.find(name) or draft.cells.find(name.strip(" ()[]"))) is None:
        cure = f"use one of {listed(draft.cells.first_spot)}"
        draft.faults.add(sheet.place(sheet.table.heading_row, column), f"this move time names no known cell; {cure}")
    return "move_time", cell


def _value(draft: Draft, key: Any, value: Any, spot: Spot) -> Any:
    if key == "pin":
        return draft.name(draft.cells, value, spot)
    if key == "family":
        return draft.name(draft.families, value, spot, Names.list_in)
    if key == "material":
        return material_named(draft, value, spot)
    if key == "status":
        if (status := status_of(value)) is None:
            draft.ask_for_value(value, spot, ("to plan such orders", WAITING), ("to leave them out", CANCELLED))
        return status
    return clean(text_of(value)) if key in ("parent", "last_step_done") else draft.number(value, spot)


def _leave_out_if_made(draft: Draft, part: str, part_draft: PartDraft) -> None:
    if "status" in part_draft.values and part_draft.value("status") in (DONE, CANCELLED):
        draft.left_out[part] = f"are {part_draft.value('status')}"
    elif quantity_of(part_draft) <= 0:
        draft.left_out[part] = "have nothing left to make"


def quantity_of(part: PartDraft) -> Any:
    """That is still to be made."""
    values = part.values
    if "quantity_left" in values:
        return values["quantity_left"][0]
    if "quantity" not in values:
        return 1
    return values["quantity"][0] - part.value("quantity_done", 0)

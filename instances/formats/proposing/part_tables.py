"""Tells an order book, a table of parts and a table of products apart, by the names that the routes have."""

from cellsched.instances.errors import listed
from cellsched.instances.formats.mapping.column import Column
from cellsched.instances.formats.mapping.roles import KEYS, PART_VALUES
from cellsched.instances.formats.proposing.book import Book
from cellsched.instances.formats.proposing.signs import says
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.sheets.vocabulary import role_of

_OF_AN_ORDER = ("quantity", "due", "release")


def is_demand(sketch: Sketch) -> bool:
    return sketch.has(*_OF_AN_ORDER) or says(sketch.name, "demand")


def propose_part_table(sketch: Sketch, book: Book) -> None:
    for column in sketch.all("cell"):
        sketch.columns[column] = Column("pin", is_given=sketch.is_given(column))
    keys = sketch.all(*KEYS)
    routed = book.routings.names("part", "label")
    orders = book.names(["orders"], "part")
    if not routed and len(keys) > 1:  # two columns name each part together
        sketch.settle("parts")
    elif key := _best_match(sketch, orders):
        _name_by(sketch, *key, "part", "parts")
    elif key := _best_match(sketch, routed):
        _propose_for_routes(sketch, book, *key, routed)
    elif key := _best_match(sketch, book.routings.names("product")):
        _name_by(sketch, *key, "product", "products")


def _best_match(sketch: Sketch, names: set[str]) -> tuple[int] | None:
    """The key that has most of them, if any has one."""
    counts = {key: len(sketch.table.names(key) & names) for key in sketch.all(*KEYS)}
    return (max(counts, key=counts.__getitem__),) if any(counts.values()) else None


def _name_by(sketch: Sketch, key: int, role: str, kind: str) -> None:
    """The other keys are open again, as a material may be the family."""
    sketch.settle(kind)
    for other in sketch.all(*KEYS):
        if other == key:
            sketch.assign(key, role)
        elif kind == "parts" and _may_name_orders(sketch, other):
            sketch.assign(other, "order")
        elif not sketch.is_given(other):
            sketch.release(other)


def _may_name_orders(sketch: Sketch, column: int) -> bool:
    return sketch.is_given(column) or role_of(sketch.heading(column)) != "product"


def _propose_for_routes(sketch: Sketch, book: Book, key: int, routed: set[str]) -> None:
    table = sketch.table
    names = table.names(key)
    others = [own for own in sketch.all(*KEYS) if own != key and _may_name_orders(sketch, own)]
    is_linked = bool(others and sketch.saying("parent", "predecessors")) and not _routes_are_of_orders(book)
    is_one_each = len(table.lines) == len(names) and names == routed and not is_linked
    is_master = book.of_kind("orders") or not sketch.has(*set(PART_VALUES) - {"family"})
    if sketch.holds == "products" or (sketch.holds is None and is_master and not (others or is_demand(sketch))):
        _name_by(sketch, key, "part" if book.verbatim else "product", "parts" if book.verbatim else "products")
    elif sketch.holds == "parts" or (sketch.holds is None and (book.verbatim or is_one_each)):
        _name_by(sketch, key, "part", "parts")
    elif others and not _routes_are_of_orders(book):
        _propose_orders(sketch, key, others)
    else:
        lacks_some = names < routed and sketch.has("quantity")
        if lacks_some and not says(sketch.name, "demand"):
            problem = f"this lists some of the parts that have routes, but not {listed(sorted(routed - names), 3)}"
            sketch.ask_for_kind(problem, ("to make only these", "orders"), ("to make all", "parts"))
        is_repeated = len(names) < len(table.lines) and sketch.has("quantity")
        _name_by(sketch, key, "part", "orders" if lacks_some or is_repeated else "parts")


def _routes_are_of_orders(book: Book) -> bool:
    routings = book.routings
    is_headed = any(role_of(routings.heading(column)) == "order" for column in routings.all("part"))
    return is_headed or any(role_of(routings.heading(own)) == "part" for own in routings.all("product"))


def _propose_orders(sketch: Sketch, product: int, others: list[int]) -> None:
    """Where an order has several lines, its number and its product name each part together."""
    sketch.settle("orders")
    unique = [own for own in others if len(sketch.table.names(own)) == len(sketch.table.lines)]
    unique.sort(key=lambda column: sketch.meaning(column) != "part")
    for key in sketch.all(*KEYS):
        if key == product or key in others:
            sketch.assign(key, "product" if key == product else "part" if key in unique[:1] else "order")
        else:
            sketch.release(key)

"""Tells the tables that are known by the names that they share with the routes: orders, parts, steps and machines."""

from typing import NamedTuple

from cellsched.instances.errors import listed
from cellsched.instances.formats.mapping.later_rules import may_be_about, not_yet
from cellsched.instances.formats.mapping.roles import (
    IGNORE,
    KEYS,
    LINKS,
    NEEDS,
    PART_VALUES,
    REPORTS,
    STOCK_KINDS,
    WAITS,
)
from cellsched.instances.formats.proposing.book import SketchBook
from cellsched.instances.formats.proposing.hints import kind_hinted, later_rule_in
from cellsched.instances.formats.proposing.known import assign_keys
from cellsched.instances.formats.proposing.routings import MACHINES, STEPS
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.sheets.headings import heading_key, kind_titled, meaning_of
from cellsched.instances.formats.sheets.notation import is_date
from cellsched.instances.formats.sheets.text import text_of

_OF_STEPS = ("fixed", "release", *REPORTS, *NEEDS, *WAITS, *LINKS, "max_wait", "is_unbroken")
_OF_ORDERS = (*(role for role in PART_VALUES if role != "family"), "priority", "cell")


class TableLink(NamedTuple):
    """A column that has the names of another table's column."""

    column: int
    other: Sketch
    other_column: int
    is_sure: bool


def tell_related_kind(sketch: Sketch, book: SketchBook) -> None:
    title = kind_titled(sketch.name) or kind_hinted(sketch.name)
    link = _link_to_parts(sketch, book) if sketch.holds in (None, "orders", "parts", "products") else None
    if link and sketch.unknown() and any("holds" in question.subject for question in book.routings.questions):
        link = link._replace(is_sure=False)  # this may be the table that has the routes
    has_machines = sketch.likely(*MACHINES) or sketch.table.names(0) & book.machines()
    if sketch.holds is None and (rule := later_rule_in(sketch.name)):
        sketch.ask_for_kind(may_be_about(rule), IGNORE)
    elif sketch.holds is None and title in STOCK_KINDS:
        sketch.ask_for_kind("this may hold materials that the work uses up, or other goods", str(title))
    elif sketch.holds is None and _is_of_steps(sketch, book, link):
        sketch.settle("steps", is_sure=bool(sketch.sure(*_OF_STEPS) and sketch.sure(*KEYS, "operation")))
    elif link and not (sketch.holds is None and title == "machines"):
        _settle_table_of_parts(sketch, book, link)
    elif sketch.holds is None and (has_machines or title == "machines"):
        is_of_people = sketch.sure("skill") and not sketch.table.names(0) & book.machines()
        is_headed = sketch.sure("cell", "count", "hours_per_day") or sketch.marks() or not sketch.unknown()
        is_sure = kind_titled(sketch.name) == "machines" or bool(is_headed and not sketch.likely("time", *KEYS))
        sketch.settle("resources" if is_of_people else "machines", is_sure and not is_of_people)
    elif sketch.holds is None:
        _leave_out(sketch)


def _is_of_steps(sketch: Sketch, book: SketchBook, link: TableLink | None) -> bool:
    is_book = link and len(sketch.sure(*KEYS)) > 1 and not sketch.sure(*STEPS) and not book.routings.has("product")
    names_steps = (link and sketch.likely(*STEPS, *MACHINES) and not is_book) or sketch.likely("operation")
    return bool(names_steps and sketch.likely(*_OF_STEPS))


def _may_name_the_same(*headings: str) -> bool:
    """An order is never a product, but a part or a job may be either."""
    return set(map(meaning_of, headings)) != {"order", "product"}


def _link_to_parts(sketch: Sketch, book: SketchBook) -> TableLink | None:
    """Headings decide. Shared values alone, such as 1, 2 and 3, make only a suggestion."""
    owners = [other for other in book.of_kind("orders") if other is not sketch] + [book.routings]
    targets = [(owner, column) for owner in owners for role in KEYS for column in owner.all(role)]
    targets = [
        (owner, column)
        for owner, column in targets
        if owner is book.routings or owner.columns[column].role != "product"
    ]
    keys = sketch.sure(*KEYS)
    for other, target in targets:
        alike = [key for key in keys if _may_name_the_same(sketch.heading(key), other.heading(target))]
        same = [key for key in alike if heading_key(sketch.heading(key)) == heading_key(other.heading(target))]
        alike = [key for key in alike if sketch.table.names(key) & other.items(target)]
        if found := sketch.all("product") * (other is book.routings and sketch.holds == "orders") or same or alike:
            return TableLink(found[0], other, target, len(found) == 1)
    columns = keys + sorted(sketch.unknown(), key=lambda column: column not in sketch.likely(*KEYS))
    shares = [
        (len(sketch.table.names(column) & other.items(target)), -place, column, other, target)
        for place, column in enumerate(columns)
        for other, target in targets
        if not sketch.are_numbers(column) or sketch.likely(*KEYS)
    ]
    best = max(shares, key=lambda share: share[:2], default=None)
    return TableLink(*best[2:], is_sure=False) if best and best[0] else None


def _settle_table_of_parts(sketch: Sketch, book: SketchBook, link: TableLink) -> None:
    table = sketch.table
    names = table.names(link.column)
    routed = link.other.items(link.other_column)
    others = [column for column in sketch.likely("order", "part", "label") if column != link.column]
    if meaning_of(sketch.heading(link.column)) == "part" and len(names) == len(table.lines):
        others = list(filter(sketch.meaning, others))  # it names its rows itself, and a hint is not enough
    routed_meaning = meaning_of(link.other.heading(link.other_column))
    is_only_name = len(link.other.all(*KEYS)) == 1 or (
        routed_meaning == "product" and link.other.all("part") == [link.other_column]
    )
    is_of_routes = link.other is book.routings and is_only_name
    is_of_products = is_of_routes and routed_meaning != "order"
    is_beside_parts = link.other.columns[link.other_column].role == "product" and link.other.has("part")
    is_uneven = sketch.likely("quantity") and (names < routed or len(names) < len(table.lines))
    if is_of_products and others and not book.of_kind("orders"):
        sketch.settle("orders", link.is_sure and bool(sketch.meaning(others[0])))
    elif is_beside_parts or (is_of_products and (book.of_kind("orders") or not sketch.likely(*_OF_ORDERS))):
        sketch.settle("products", link.is_sure)
    elif is_of_routes and is_uneven and (kind_titled(sketch.name) == "orders" or not names < routed):
        sketch.settle("orders", link.is_sure)
    elif is_of_routes and is_uneven:
        problem = f"this lists some of the parts that have routes, but not {listed(sorted(routed - names), 3)}"
        sketch.ask_for_kind(problem, ("to make only these", "orders"), ("to make all", "parts"))
    sketch.settle("parts", link.is_sure)
    if sketch.holds == "parts" and not link.other.has("part", "label") and len(sketch.sure(*KEYS)) > 1:
        assign_keys(sketch)  # two columns name each part together
    elif sketch.holds != IGNORE:
        _assign_keys(sketch, link)


def _assign_keys(sketch: Sketch, link: TableLink) -> None:
    """Where an order has several lines, its number and its product name each part together."""
    role = "part" if sketch.holds == "parts" else "product"
    if sketch.can_take(role) and (link.is_sure or sketch.sure(*KEYS) == [link.column]):
        sketch.assign(link.column, role)
    elif sketch.can_take(role):
        problem = f"this has names that {link.other.heading(link.other_column)!r} of {link.other.table.name!r} has"
        sketch.ask(link.column, problem, role, suggests=True)
    for key in (column for column in sketch.sure(*KEYS) if column not in sketch.columns and sketch.holds != "products"):
        is_unique = len(sketch.table.names(key)) == len(sketch.table.lines)
        if sketch.meaning(key) != "product":
            sketch.assign(key, "part" if is_unique and sketch.can_take("part") else "order")
        elif sketch.can_take("product") and "material" not in heading_key(sketch.heading(key)):
            sketch.assign(key, "product")


def _leave_out(sketch: Sketch) -> None:
    table = sketch.table
    filled = [
        column
        for column in sketch.free()
        if table.distinct(column) and column not in sketch.likely(IGNORE, "description")
    ]
    has_figures = any(table.is_numeric(column) or any(map(is_date, table.distinct(column))) for column in filled)
    rule = later_rule_in(
        *map(sketch.heading, filled), *(text_of(value) for _, row in table.lines[:20] for value in row)
    )
    problem = "its title and its headings do not say what this holds, and it shares no name with the routes"
    if filled:
        sketch.ask_for_kind(
            f"{problem}; {not_yet(rule)}" if rule else problem, IGNORE, suggests=not (has_figures or rule)
        )
    sketch.settle(IGNORE)

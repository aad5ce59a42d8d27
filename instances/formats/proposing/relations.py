"""Tells the tables that are known by the names that they share with the routes."""

import re

from cellsched.instances.formats.mapping.roles import DESCRIPTION, IGNORE, KEYS, MACHINE_NAMES
from cellsched.instances.formats.proposing.book import Book
from cellsched.instances.formats.proposing.hours import HOURS_KINDS, assign_week, edges
from cellsched.instances.formats.proposing.kinds import propose_resources
from cellsched.instances.formats.proposing.part_tables import is_demand, propose_part_table
from cellsched.instances.formats.proposing.signs import says, unstated_in
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.sheets.notation import is_amount, is_date, is_number
from cellsched.instances.formats.sheets.phrases import UNLIMITED, is_clock
from cellsched.instances.formats.sheets.text import folded, text_of

_OF_STEPS = (
    *("status", "actual_start", "actual_end", "quantity_done", "quantity_left", "time_left", "skill", "tool"),
    *("person", "wait", "wait_after", "not_before", "predecessors", "successors", "component"),
)


def tell_other_kinds(book: Book) -> None:
    """Order books come first, as other tables may name their orders."""
    for sketch in sorted(book.sketches, key=lambda own: (not is_demand(own), -len(own.all(*KEYS)))):
        kind = sketch.holds or _kind_of(sketch, book)
        if kind in ("orders", "parts", "products"):
            propose_part_table(sketch, book)
        elif kind == "steps":
            _propose_steps(sketch, book)
        elif kind == "machines":
            _propose_machines(sketch, book)
        elif kind == "resources" and sketch.holds is None:
            sketch.release(sketch.all("machine")[0])
            propose_resources(sketch)
    for sketch in book.sketches:
        if sketch.holds is None:
            _leave_out(sketch, book)
        elif sketch.holds == "bill of material":
            _check_bill(sketch, book)


def _kind_of(sketch: Sketch, book: Book) -> str | None:
    """It does not tell the tables of parts apart."""
    names_parts = sketch.names(*KEYS) & book.parts() or (sketch.has(*KEYS) and not _is_of_machines(sketch))
    names_steps = sketch.has("step", "operation", *MACHINE_NAMES) or sketch.weak("step")
    is_of_steps = sketch.saying(*_OF_STEPS) or sketch.has("fixed", "release", "status")
    is_book = len(sketch.all(*KEYS)) > 1 and is_demand(sketch) and not book.of_kind("orders")
    is_book &= not sketch.has("step") and not book.routings.has("product")
    if (names_parts and names_steps and is_of_steps and not is_book) or (sketch.saying("operation") and is_of_steps):
        return "steps"
    if names_parts:
        return "parts" if is_demand(sketch) or not names_steps else None
    if sketch.has("machine"):
        return "resources" if _lists_resources(sketch, book) else "machines"
    return None


def _is_of_machines(sketch: Sketch) -> bool:
    return sketch.has("machine") and (sketch.has("cell", "count") or says(sketch.name, "machine"))


def _propose_steps(sketch: Sketch, book: Book) -> None:
    sketch.settle("steps")
    for column in sketch.all("order", "product"):
        sketch.assign(column, DESCRIPTION if sketch.has("part") else "part")
    sketch.assign_first(sketch.all("release"), "not_before")
    if book.routings.has("operation"):
        sketch.assign_first(sketch.saying("operation"), "operation")
    if not sketch.has("operation"):
        sketch.assign_first(sketch.weak("step"), "step")


def _lists_resources(sketch: Sketch, book: Book) -> bool:
    """Many systems call both machines and people resources."""
    routings = book.routings
    routed = book.routed_machines()
    needed = set().union(*map(routings.items, routings.saying("person", "tool", "skill")))
    is_routed = any(sketch.items(column) & routed for column in sketch.all("machine") + sketch.free())
    return not is_routed and bool(sketch.saying("skill") or sketch.names("machine") & needed)


def _propose_machines(sketch: Sketch, book: Book) -> None:
    sketch.settle("machines")
    table = sketch.table
    routed = book.routed_machines()

    def claim(column: int) -> tuple[int, ...]:
        names = table.names(column)
        is_text = not sketch.are_numbers(column)
        return sketch.is_given(column), len(names), not sketch.says(column, "group"), len(names & routed), is_text

    for place, column in enumerate(sorted(sketch.meaning_any("machine"), key=claim, reverse=True)):
        sketch.assign(column, "group" if place else "machine")
    counts = sketch.all("quantity") + sketch.weak("count")
    sketch.assign_first([column for column in counts if table.all_are(column, _is_count)], "count")
    sketch.assign_first(sketch.all("setup_time"), "changeover_time")
    for column in sketch.all("release"):
        sketch.release(column)
    if not (edges(sketch, "from") and edges(sketch, "to")):
        sketch.assign_first(sketch.saying("free_from", but=("length",)), "free_from")
    assign_week(sketch)
    _assign_groups(sketch, book, routed)


def _is_count(value: object) -> bool:
    return is_number(value) or folded(text_of(value)) == UNLIMITED


def _assign_groups(sketch: Sketch, book: Book, routed: set[str]) -> None:
    """A column holds groups if another table uses its values as machines."""
    used = routed | book.names(["setups", *HOURS_KINDS], "machine")
    for people in book.of_kind("resources"):
        used |= people.names("skill") | {folded(people.heading(column)) for column in people.marks()}
    used -= sketch.names("machine")
    for column in sketch.free():
        is_plausible = sketch.says(column, "group") or not (sketch.are_numbers(column) or sketch.says(column, "person"))
        if is_plausible and sketch.items(column) & used:
            is_list = any(re.search("[|;,]", name) for name in sketch.table.names(column) - used)
            sketch.assign(column, "group", split="|;," if is_list else None)
    marks = sketch.marks()
    if any(folded(sketch.heading(column)) in routed for column in marks):
        for column in marks:
            sketch.assign(column, "group_mark")
    elif len(marks) > 1 and not sketch.has("cell") and not set(marks) & set(sketch.saying("schedule", "status")):
        for column in marks:
            sketch.assign(column, "cell_mark")


def _check_bill(sketch: Sketch, book: Book) -> None:
    """It may link orders, and not products."""
    names = sketch.names("product")
    if names & book.names(["orders"], "part") and not names & book.names(["orders"], "product"):
        sketch.mapping.holds = "steps"
        sketch.assign_first(sketch.all("product"), "part")
        sketch.assign_first(sketch.all("quantity"), IGNORE)


def _leave_out(sketch: Sketch, book: Book) -> None:
    """Only a table that shows no sign of bearing on the timetable."""
    table = sketch.table
    filled = [column for column in range(len(table.headings)) if table.distinct(column)]
    plain = [column for column in filled if not sketch.says(column, "words", "money", "bookkeeping")]
    texts = [sketch.name, *map(sketch.heading, plain)]
    known = book.machines() | book.parts()
    is_linked = len(plain) > 1 and any(sketch.items(column) & known for column in plain)
    has_times = any(is_clock(value) or is_date(value) for column in plain for value in table.distinct(column))
    has_numbers = any(table.all_are(column, is_amount) and not sketch.says(column, "property") for column in plain)
    if filled and (unstated := unstated_in(*texts)):
        sketch.ask_for_kind(f"the model cannot state {unstated}", ("to plan without this table", IGNORE))
    elif filled and (is_linked or has_times or has_numbers or any(says(text, "schedule", "stop") for text in texts)):
        problem = (
            "this table may bear on the timetable, but its kind is not known, or it shares no name with the routes. "
            "--table gives it a kind, and --column its roles"
        )
        sketch.ask_for_kind(problem, ("to plan without it", IGNORE))
    sketch.settle(IGNORE)

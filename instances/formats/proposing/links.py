"""Finds the columns that tie shift patterns, setups and people to the rest of the shop."""

import re

from cellsched.instances.errors import listed
from cellsched.instances.formats.mapping.asking import kind_answer, table_answer
from cellsched.instances.formats.mapping.roles import DESCRIPTION, IGNORE
from cellsched.instances.formats.mapping.shop_mapping import ALL
from cellsched.instances.formats.proposing.book import OF_PARTS, Book
from cellsched.instances.formats.proposing.hours import HOURS_KINDS
from cellsched.instances.formats.proposing.signs import says
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.sheets.phrases import ANY_FAMILY
from cellsched.instances.formats.sheets.text import folded

_SHIFTS = ("shifts", "dated shifts")
_EXAMPLES = ["NAME", "PREFIX*"]


def link_tables(book: Book) -> None:
    for shifts in book.of_kind(*_SHIFTS):
        _link_patterns(shifts, book)
    for sketch in book.of_kind(*HOURS_KINDS):
        _link_owners(sketch, book)
    for sketch in (own for own in book.of_kind("setups") if not own.is_ours):
        _link_families(sketch, book)
        _link_setup_machines(sketch, book)
    for sketch in (own for own in book.of_kind("resources") if not own.is_ours):
        _link_skills(sketch, book)


def _link_patterns(shifts: Sketch, book: Book) -> None:
    """A number under "Shifts" may count them, so it names no pattern."""
    users = book.of_kind("machines", "resources") + [own for own in book.of_kind(*_SHIFTS) if own is not shifts]
    for column in [] if shifts.has("machine", "resource") else shifts.all("pattern") + shifts.free():
        for user in (own for own in users if own.has("machine", "resource")):
            found = [own for own in user.free() + user.all("pattern") if user.items(own) & shifts.table.names(column)]
            named = [own for own in user.saying("pattern") if not user.heading(own).lower().endswith("s")]
            if found := [own for own in found if not user.are_numbers(own) or own in named]:
                user.assign_first(found, "pattern")
                shifts.assign_first([column], "pattern")


def _link_owners(sketch: Sketch, book: Book) -> None:
    patterns = book.names(_SHIFTS, "pattern")
    machines = book.machines()
    people = book.names(["resources"], "resource")
    for role, names in (("pattern", patterns), ("machine", machines), ("resource", people)):
        sketch.assign_first([own for own in sketch.texts(sketch.free()) if sketch.items(own) & names], role)
    for column in sketch.saying("alternatives"):
        if len(sketch.table.names(column)) > 1:
            problem = "these may be patterns to choose from, but no table says which machine works which"
            sketch.ask(column, problem, ("if the whole shop works all these hours", IGNORE))


def _link_families(setups: Sketch, book: Book) -> None:
    """The column whose values the setups name gives each part its family."""
    families = setups.names("from", "to") - ANY_FAMILY
    tables = book.of_kind(*OF_PARTS)
    present = [(sketch, column) for sketch in tables for column in sketch.all("family")]
    if not families or any(sketch.is_given(own) or sketch.items(own) & families for sketch, own in present):
        return
    named_parts = len(families & book.names(OF_PARTS, "part", "label") | families & book.names(["orders"], "product"))
    candidates = [(sketch, column) for sketch in tables for column in sketch.free()]
    candidates += [
        (own, column)
        for own in tables
        if own.holds != "orders" and own.has("part")
        for column in own.all("product", "order")
    ]
    counts = {(sketch, column): len(sketch.table.names(column) & families) for sketch, column in candidates}
    if max(counts.values(), default=0) > named_parts:
        for sketch, column in present:
            sketch.assign(column, DESCRIPTION)
        sketch, column = max(counts, key=counts.__getitem__)
        sketch.assign(column, "family")
    elif not named_parts and not setups.is_kind_given and not book.names(["machines"], "family") & families:
        problem = f"no column gives any part {listed(sorted(families), 3)}; name one with --column family=HEADING"
        if families & (book.machines() | book.names(["machines", *OF_PARTS], "cell")):
            problem = "the model cannot state a move time for each pair of places"
        setups.ask_of_table(problem, kind_answer(setups.table.name, "to plan without this table", IGNORE))


def _link_setup_machines(sketch: Sketch, book: Book) -> None:
    """A sheet may be named for its machine, and its title may limit it."""
    if sketch.has("machine") or sketch.mapping.machines is not None:
        return
    words = [word for word in re.split(r"[\s_-]+", sketch.name) if not says(word, "setups", "length", "filler")]
    machines = book.machines()
    has_rivals = any(own is not sketch and not own.has("machine") for own in book.of_kind("setups"))
    if named := [name for joint in " -_" if folded(name := joint.join(words)) in machines]:
        sketch.mapping.machines = named[:1]
    elif has_rivals or says(sketch.table.title, "restriction"):
        title = f", and its title says {sketch.table.title[:100]!r}" if sketch.table.title else ""
        sketch.ask_of_table(
            f"no column says which machines these setups are for{title}",
            table_answer(sketch.table.name, "for some machines or groups", machines=_EXAMPLES),
            table_answer(sketch.table.name, "for all", machines=ALL),
        )


def _link_skills(sketch: Sketch, book: Book) -> None:
    machines = book.machines()
    at_machines = [own for own in sketch.marks() if folded(sketch.heading(own)) in machines]
    marks = [own for own in sketch.marks() if own in at_machines or not sketch.says(own, "status", "words", "property")]
    for column in marks if len(marks) > 1 or at_machines else ():
        sketch.assign(column, "skill_mark")
    _is_needed_by_name(sketch.names("skill", "skill_mark", "resource"), book)


def _is_needed_by_name(names: set[str], book: Book) -> bool:
    """Whether a column of some step or machine has these skills. It then gets that role."""
    is_needed = False
    for user in book.of_kind("operations", "lookup", "steps", "machines"):
        headed = user.saying("person", "tool", "skill")
        for column in [*headed, *user.texts(user.free()), *user.all("skill", "resource", "resources")]:
            is_whole = user.table.names(column) <= names
            if user.items(column) & names and (is_whole or column in headed or column in user.columns):
                is_needed = True
                if is_whole and column not in user.columns and (column in headed or not headed):
                    user.assign(column, "skill")
    return is_needed

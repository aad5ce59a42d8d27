"""Tells the tables that are known by their own title and headings, whatever the others hold."""

import re

from cellsched.instances.formats.mapping.column import Column
from cellsched.instances.formats.mapping.roles import KEYS, RUN_TIMES
from cellsched.instances.formats.proposing.hours import HOURS_KINDS, assign_week, edges, holds_hours, propose_hours
from cellsched.instances.formats.proposing.signs import says
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.sheets.notation import is_date
from cellsched.instances.formats.sheets.phrases import ANY_FAMILY, is_clock
from cellsched.instances.formats.sheets.template import CREW_SHEETS
from cellsched.instances.formats.sheets.text import folded

MOST_ROWS_FOR_A_FAMILY = 50  # in a matrix of setups, which may have one for each machine


def tell_own_kinds(sketches: list[Sketch]) -> None:
    has_needs = any(folded(sketch.name) == "needs" for sketch in sketches)
    # A table of people with their hours is a table of hours, if another one lists the people.
    for sketch in sorted(sketches, key=lambda own: bool(edges(own, "from"))):
        has_people = any(own.holds == "resources" for own in sketches)
        if sketch.holds is None and _takes_template(sketch, has_needs):
            continue
        kind = sketch.holds or _kind_of(sketch, has_people)
        if kind == "setups":
            _propose_setups(sketch)
        elif kind == "resources":
            propose_resources(sketch)
        elif kind in HOURS_KINDS:
            propose_hours(sketch)
        elif kind == "bill of material":
            _propose_bill(sketch)


def _kind_of(sketch: Sketch, has_people: bool) -> str | None:
    """It does not tell the kinds of hours apart."""
    names_parts = bool(sketch.meaning_any(*KEYS, "step"))
    if _holds_setups(sketch):
        return "setups"
    if not names_parts and _lists_people(sketch, has_people):
        return "resources"
    if not names_parts and not _lists_machines(sketch) and holds_hours(sketch):
        return HOURS_KINDS[0]
    return "bill of material" if _is_bill(sketch) else None


def _takes_template(sketch: Sketch, has_needs: bool) -> bool:
    """Other firms' sheets of resources list machines, so that title counts only beside the needs."""
    columns = {folded(sketch.heading(column)): column for column in sketch.free()}
    for title, (kind, roles, least) in CREW_SHEETS.items():
        is_titled = folded(title) == folded(sketch.name) and (title != "Resources" or has_needs)
        is_by_clock = any(any(map(is_clock, sketch.table.distinct(own))) for own in edges(sketch, "from"))
        has_headings = all(folded(own) in columns for own in list(roles)[:least])
        if is_titled and has_headings and (kind == "shifts" or not is_by_clock):
            sketch.settle(kind)
            for heading in (own for own in roles if folded(own) in columns):
                sketch.assign(columns[folded(heading)], roles[heading])
            return True
    return False


def _lists_machines(sketch: Sketch) -> bool:
    other_words = re.sub(r"(?i)work.?cent", "", sketch.name)
    is_titled = says(sketch.name, "machine") and not says(other_words, "work", "stop", "overtime")
    return bool(sketch.meaning_any("machine")) and bool(is_titled or sketch.meaning_any("cell", "count"))


def _times(sketch: Sketch) -> list[int]:
    found = sketch.meaning_any("time", "setup_time") + sketch.weak("time") + sketch.saying("length", "setups")
    others = edges(sketch, "from") + edges(sketch, "to") + sketch.weak("days") + sketch.meaning_any("family")
    return [column for column in dict.fromkeys(found) if column not in others]


def _holds_setups(sketch: Sketch) -> bool:
    is_titled = says(sketch.name, "setups")
    if _square_key(sketch) is not None:
        return True
    if edges(sketch, "from") and edges(sketch, "to") and _times(sketch):
        values = sketch.table.distinct(edges(sketch, "from")[0]) | sketch.table.distinct(edges(sketch, "to")[0])
        is_hours = says(sketch.name, "work", "stop", "overtime") or any(is_clock(own) or is_date(own) for own in values)
        return is_titled or not (is_hours or sketch.meaning_any("part", "order", "step"))
    if not is_titled:
        return False
    names = [column for column in sketch.texts(sketch.free()) if sketch.meaning(column) != "machine"]
    is_by_family = len(names) == 1 and sketch.meaning(names[0]) not in ("part", "order")
    return is_by_family and len(_times(sketch)) == 1 and not sketch.meaning_any("step")


def _square_key(sketch: Sketch) -> int | None:
    """The column down the side, if the rows and the columns name the same families."""
    table = sketch.table
    columns = sorted({*sketch.free(), *sketch.all("from")} - set(_owners(sketch)[:1]))
    if not sketch.name or len(columns) < 3 or len(table.lines) > MOST_ROWS_FOR_A_FAMILY * len(columns):
        return None
    across = {folded(table.heading(column)) for column in columns[1:]} - {""}
    down = table.names(columns[0])
    corner = table.heading(columns[0])
    says_so = says(f"{sketch.name} {corner}", "setups") or (says(corner, "from") and says(corner, "to"))
    is_square = across - ANY_FAMILY == down - ANY_FAMILY and not sketch.are_numbers(columns[0])
    return columns[0] if len(across & down) > 1 and (says_so or is_square) else None


def _owners(sketch: Sketch) -> list[int]:
    return sketch.meaning_any("machine") + sketch.texts(sketch.saying("machine", but=("from", "to")))


def _propose_setups(sketch: Sketch) -> None:
    sketch.settle("setups")
    is_matrix = not sketch.has("time") and (_square_key(sketch) is not None or not _times(sketch))
    sketch.assign_first(_owners(sketch), "machine")
    if is_matrix:
        sketch.assign_first(sketch.free(), "from")
        sketch.mapping.other_columns = sketch.mapping.other_columns or Column("setup_to", is_given=False)
        return
    sketch.assign_first(_times(sketch), "time")
    sketch.assign_first(edges(sketch, "from"), "from")
    names = [] if sketch.has("from") else [column for column in sketch.free() if not sketch.says(column, "words")]
    sketch.assign_first(edges(sketch, "to") + names, "to")
    sketch.assign_first(sketch.saying("group"), "machine")


def _people(sketch: Sketch) -> list[int]:
    """The column that names them. Unless the title says so, it must stand first."""
    first = sketch.free()[:1]
    named = sketch.saying("person", "tool", but=("length", "skill"))
    if says(sketch.name, "person", "tool", "skill"):
        return named + sketch.weak("part") + [own for own in first if not sketch.says(own, "machine but no resource")]
    return [column for column in first if column in named and sketch.meaning(column) is None]


def _lists_people(sketch: Sketch, has_people: bool) -> bool:
    dates = [own for own in sketch.free() if sketch.table.all_are(own, is_date) and not sketch.says(own, "bookkeeping")]
    is_of_hours = dates or says(sketch.name, "stop", "overtime") or (has_people and holds_hours(sketch))
    return bool(_people(sketch)) and not is_of_hours and not sketch.meaning_any(*RUN_TIMES)


def propose_resources(sketch: Sketch) -> None:
    sketch.settle("resources")
    sketch.assign_first(_people(sketch) + sketch.meaning_any("machine") + sketch.free(), "resource")
    assign_week(sketch)
    marks = sketch.marks()
    for column in sketch.saying("skill", "machine") + sketch.weak("machine"):
        if column not in marks:
            has_lists = any(re.search("[|;,]", name) for name in sketch.table.names(column))
            sketch.assign(column, "skill", split="|;," if has_lists or sketch.heading(column).endswith("s") else None)
    counts = sketch.weak("count") + sketch.saying("crew_size", "quantity")
    sketch.assign_first([column for column in counts if sketch.are_numbers(column)], "count")


def _is_bill(sketch: Sketch) -> bool:
    is_titled = says(sketch.name, "bill") and len(sketch.free()) > 1
    has_pair = sketch.saying("component") and (sketch.saying("assembly") or sketch.meaning_any("part", "product"))
    return bool(is_titled or has_pair) and not sketch.meaning_any("machine", "step", "due", *RUN_TIMES)


def _propose_bill(sketch: Sketch) -> None:
    sketch.settle("bill of material")
    sketch.assign_first(sketch.meaning_any("quantity") + sketch.saying("quantity"), "quantity")
    names = [column for column in sketch.free() if not sketch.says(column, "words")]
    components = sketch.saying("component", but=("words",))
    wholes = sketch.saying("assembly", but=("words",)) + sketch.meaning_any(*KEYS) + names
    sketch.assign_first([column for column in wholes if column not in components], "product")
    sketch.assign_first(
        [own for own in components + sketch.meaning_any(*KEYS) + names if own in sketch.free()], "component"
    )

"""Every table that has a kind changes the shop, and every row is used or is counted with its reason."""

from collections import defaultdict
from collections.abc import Iterator

from cellsched.instances.errors import first_few
from cellsched.instances.formats.applying.draft import Draft
from cellsched.instances.formats.applying.sheet import NOT_MADE, Sheet
from cellsched.instances.formats.mapping.asking import other_kinds
from cellsched.instances.formats.mapping.later_rules import MOVES_BY_PAIR, not_yet
from cellsched.instances.formats.mapping.questions import Question, flag
from cellsched.instances.formats.sheets.text import folded, text_of


def count_unordered_routings(draft: Draft) -> None:
    made = {part.product for name, part in draft.part.items() if name not in draft.left_out}
    rows = {
        name: {(stop.spot.sheet, stop.spot.row) for stop in product.stops} for name, product in draft.products.items()
    }
    used = set().union(*(product_rows for name, product_rows in rows.items() if name in made))
    for sheet, row in set().union(*rows.values()) - used:
        sheet.unused[row] = NOT_MADE


def questions_on_idle_tables(sheets: list[Sheet], draft: Draft) -> Iterator[Question]:
    """Not on one that is asked about already, is meant to have no effect, or only has no orders this time."""
    asked = {question.answers[-1].section[:2] for question in draft.questions.values()}
    for sheet in sheets:
        is_idle = all(number in sheet.unused for number, _ in sheet.lines) and set(sheet.unused.values()) - {NOT_MADE}
        given = sheet.mapping
        may_all_be_bought = draft.mapping.is_saved and given.holds == "bill of material"
        is_meant = given.may_be_idle or given.needed or given.unmatched or given.unordered or may_all_be_bought
        if is_idle and not is_meant and ("table", sheet.table.name) not in asked:
            reasons = " or ".join(dict.fromkeys(sheet.unused.values()))
            problem = f"read as {given.holds}, this changes nothing, as its rows {reasons}{_advice(sheet, draft)}"
            stay = sheet.answer("if it may matter in another export", may_be_idle=True)
            without, *others = other_kinds(sheet.table.name, str(given.holds))
            yield sheet.table_question(problem, without, stay, *others)


def _advice(sheet: Sheet, draft: Draft) -> str:
    if sheet.mapping.holds != "setups":
        return ""
    places = set(map(folded, [*draft.fleet.names.first_spot, *draft.cells.first_spot]))
    if any(folded(text_of(row[column])) in places for column in sheet.all("from") for _, row in sheet.lines):
        return f", and {not_yet(MOVES_BY_PAIR)}"
    return f"; name the parts' families with {flag('family', 'HEADING')}"


def unused_rows_line(sheet: Sheet) -> list[str]:
    table = sheet.table
    rows = defaultdict(list)
    for number, reason in sorted((dict.fromkeys(table.skipped, "are totals or notes") | sheet.unused).items()):
        rows[reason].append(str(number))
    counts = [f"{len(numbers):,} that {reason} ({first_few(numbers, 5)})" for reason, numbers in rows.items()]
    where = f" of sheet {table.grid.name!r}" if table.grid.name else ""
    return [f"Rows{where} that do not change the shop: {'; '.join(counts)}."] * bool(counts)

"""Columns whose heading is certain, but whose values can still be read in two ways."""

import re
from collections import Counter, defaultdict
from itertools import groupby
from operator import itemgetter

from cellsched.instances.errors import first_few, listed
from cellsched.instances.formats.mapping.asking import Option, table_answer
from cellsched.instances.formats.mapping.column import Column
from cellsched.instances.formats.mapping.meanings import WHEN
from cellsched.instances.formats.mapping.roles import DATED_KINDS, IGNORE, KEYS, MACHINE_NAMES
from cellsched.instances.formats.mapping.shop_mapping import LEAVE_OUT, USE
from cellsched.instances.formats.no_cells import are_cells_to_come
from cellsched.instances.formats.proposing.book import SketchBook
from cellsched.instances.formats.proposing.hints import kind_hinted
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.sheets import vocabulary
from cellsched.instances.formats.sheets.headings import by_key, heading_key, meaning_of
from cellsched.instances.formats.sheets.notation import is_amount, is_number, rough_number
from cellsched.instances.formats.sheets.phrases import mark_of, status_of
from cellsched.instances.formats.sheets.text import clean, pattern_of, text_of
from cellsched.instances.operations import WAITING
from cellsched.instances.shifts import DAYS

FIRST_STEP = 10  # at most
_COSTS = by_key(vocabulary.PRIORITIES)
_NUMBERED_DAYS = {"if 1 is Monday": -1, "if 0 is Monday": 0, "if 1 is Sunday": -2}  # from a number to its day
_GENERAL_NAMES = re.compile(
    r"(m|mc|wc|ws|r|s|w|op|machine|mach|station|stage|step|resource|work ?cent(er|re)|)[\s_-]*0"
)
_LIST_MARK = re.compile(r"[|;,/+&]")


def check_known_columns(sketch: Sketch, book: SketchBook) -> None:
    checks = {
        **dict.fromkeys(("machine", "machines", "resource", "skill"), _check_lists),
        **dict.fromkeys(("part", "order"), _check_order),
        "rank": _check_priority,
        "step": _check_step,
        "status": _check_status,
        "days": _check_days,
        "time": _check_length,
        "family": _check_family,
        "release": _check_release,
        "move_time": _check_move_time,
        "pattern": _check_patterns,
        "quantity_left": _check_quantity_left,
    }
    for column, mapped in list(sketch.columns.items()):
        is_ours = sketch.mapping.exact and mapped.role != "rank"
        if mapped.role in checks and not (mapped.is_given or is_ours or mapped.step) and sketch.table.distinct(column):
            checks[mapped.role](sketch, column, book)
    if sketch.holds == "operations" and not sketch.has("step", "operation") and not sketch.mapping.exact:
        _check_rows_of_a_part(sketch, book)


def ask_about_hidden(sketch: Sketch) -> None:
    """Whoever looks at the sheet does not see them, and may or may not mean them."""
    table = sketch.table
    for column in sorted(table.grid.hidden_columns & sketch.columns.keys()):
        if (mapped := sketch.columns[column]).role != IGNORE and table.distinct(column):
            sketch.ask(column, "this column is hidden", (f"to use it, {WHEN[mapped.role]}", mapped))
    hidden = [number for number, _ in table.lines if number in table.grid.hidden_rows]
    if hidden and sketch.mapping.hidden_rows is None:
        problem = f"the rows {first_few(list(map(str, hidden)), 5)} are hidden or filtered out"
        answers = ("to leave them out", LEAVE_OUT), ("to use them", USE)
        sketch.ask_of_table(problem, *(table_answer(table.name, when, hidden_rows=choice) for when, choice in answers))
        sketch.mapping.hidden_rows = LEAVE_OUT


def _check_priority(sketch: Sketch, column: int, book: SketchBook) -> None:
    """It becomes the cost of being late."""
    words = sorted(map(text_of, sketch.table.distinct(column)))
    if sketch.has("tardiness_cost") or not any(sketch.likely("due") for sketch in book.sketches):
        sketch.ask(column, "a priority is a cost of being late, and that is not needed here", IGNORE, suggests=True)
    elif all(heading_key(word) in _COSTS for word in words):
        costs = {word: _COSTS[heading_key(word)] for word in words} | {"": _COSTS["normal"]}
        sketch.reassign(column, "tardiness_cost", values=dict(sorted(costs.items(), key=lambda pair: -pair[1])))
    elif sketch.are_numbers(column):
        options = ("if the lowest is the most urgent", "rank"), ("if the highest is", "tardiness_cost")
        sketch.ask(column, "these numbers can be read in two ways", *options)
    else:
        costs = {word: len(words) - place for place, word in enumerate(words[:20])}
        if None not in map(mark_of, words):
            costs = {word: _COSTS["high" if mark_of(word) else "low"] for word in words}
        option = "to give each its cost of being late", Column("tardiness_cost", values=costs)
        sketch.ask(column, f"nothing says how urgent {listed(words, 5)} are", option)


def _check_step(sketch: Sketch, column: int, book: SketchBook) -> None:
    has_machines = sketch.has(*MACHINE_NAMES, "machine_mark", "machine_time")
    if sketch.holds == "operations" and not has_machines:
        options = ("if each step has a machine of its own", "stage"), ("if it is only the step", "step")
        sketch.ask(column, "no column is known to name the machines", *options)


def _check_status(sketch: Sketch, column: int, book: SketchBook) -> None:
    names = sketch.table.names(column)
    is_plain = names <= {"waiting", "not started", "paused", "interrupted"}
    if sketch.holds in ("operations", "steps") and set(map(status_of, names)) == {WAITING} and not is_plain:
        problem = "this may be the status of whole orders, which says nothing of their steps"
        sketch.ask(column, problem, IGNORE, ("if none of these steps has begun", "status"), suggests=True)


def _check_days(sketch: Sketch, column: int, book: SketchBook) -> None:
    if all(re.fullmatch(r"[\d|;, ]+", name) for name in sketch.table.names(column)):
        split = None if sketch.are_numbers(column) else "|;, "
        options: list[Option] = [
            (when, Column("days", split=split, values={str(day): DAYS[(day + shift) % 7].title() for day in range(8)}))
            for when, shift in _NUMBERED_DAYS.items()
        ]
        is_weekly = sketch.holds not in DATED_KINDS
        sketch.ask(column, "these days are numbers", *options * is_weekly, suggests=not is_weekly)


def _check_length(sketch: Sketch, column: int, book: SketchBook) -> None:
    if sketch.can_take("hours_per_day") and not sketch.has("from", "period"):
        sketch.ask(column, "nothing says at what time of day these hours begin", "hours_per_day")


def _check_order(sketch: Sketch, column: int, book: SketchBook) -> None:
    """A column headed just "Order" may be the order of the operations."""
    others = [key for key in sketch.all(*KEYS) if key != column]
    is_plain = heading_key(sketch.heading(column)) == "order" and others and sketch.holds == "operations"
    if not is_plain or sketch.has("step") or not sketch.are_numbers(column):
        return
    rows = [(*[row[other] for other in others], row[column]) for _, row in sketch.table.lines]
    is_low = min(map(rough_number, sketch.table.distinct(column))) <= FIRST_STEP
    if is_low and len({row[:-1] for row in rows}) < len(set(rows)) == len(rows):
        problem = "this may number the steps of a route, or the orders of a product"
        sketch.ask(column, problem, ("for orders", sketch.columns[column]), ("for steps", "step"))


def _check_lists(sketch: Sketch, column: int, book: SketchBook) -> None:
    """Bars always part a list. So do commas and semicolons, under a heading in the plural."""
    role = sketch.columns[column].role
    is_of_a_step = sketch.holds in ("operations", "lookup", "steps")
    if role == "resource" and is_of_a_step and sketch.table.all_are(column, lambda value: mark_of(value) is not None):
        sketch.ask(column, "these may count people, or name them", "crew_size", "resource")
    if not is_of_a_step and (role, sketch.holds) != ("skill", "resources"):
        return
    names = set(map(text_of, sketch.table.distinct(column)))
    lists = {name: list(map(clean, _LIST_MARK.split(name))) for name in sorted(names) if _LIST_MARK.search(name)}
    machines = book.names(["machines"], "machine") if lists else set()
    lists = {name: items for name, items in lists.items() if name.lower() not in machines}
    marks = "".join(sorted(set(_LIST_MARK.findall("".join(lists)))))
    is_plural = sketch.heading(column).lower().endswith("s") or not is_of_a_step
    is_sure = marks == "|" or (is_plural and set(marks) <= set("|;,"))
    any_of = Column({"machine": "machines", "resource": "resources"}.get(role, role), split=marks or None)
    if is_sure and (marks or not is_of_a_step):
        sketch.reassign(column, any_of, split="|;," if is_plural else "|")
    elif marks and not is_sure and sketch.can_take(any_of.role) | (any_of.role == role):
        uses = Counter([*names, *(item for items in lists.values() for item in items)])
        is_likely = role in MACHINE_NAMES and all(
            uses[name] > 1 or name.lower() in book.machines() for name in min(lists.values())
        )
        options: list[Option] = [("if these are lists" if role == "skill" else "if any of them will do", any_of)]
        options += [("if all of them are needed", Column(role, split=marks))] * (role == "resource")
        one_name = "if each is one name", Column("machine" if role in MACHINE_NAMES else role)
        sketch.ask(column, f"{min(lists)!r} may be a list", *options, one_name, suggests=is_likely and is_plural)


def _check_quantity_left(sketch: Sketch, column: int, book: SketchBook) -> None:
    """With no whole quantity, it is all that there is to make."""
    if sketch.can_take("quantity") and not sketch.has("status", "actual_start", "fixed", "quantity_done"):
        sketch.reassign(column, "quantity")


def _check_patterns(sketch: Sketch, column: int, book: SketchBook) -> None:
    is_unlinked = sketch.holds == "shifts" and not any(
        other.has("pattern") for other in book.sketches if other is not sketch
    )
    are_alternatives = meaning_of(sketch.heading(column)) == "pattern" and len(sketch.table.names(column)) > 1
    if is_unlinked and are_alternatives and not sketch.has("machine", "resource"):
        problem = "these may be patterns to choose from, but no table says which machine works which"
        sketch.ask(column, problem, ("if the whole shop works all these hours", IGNORE))


def _check_family(sketch: Sketch, column: int, book: SketchBook) -> None:
    """Where the parts have a family of their own, or several along their routes, it is the step's."""
    parts_have_one = any(other.has("family") for other in book.of_kind("orders", "parts", "products"))
    if (parts_have_one or _varies_within_a_part(sketch, column)) and sketch.can_take("step_family"):
        sketch.reassign(column, "step_family")


def _check_release(sketch: Sketch, column: int, book: SketchBook) -> None:
    if _varies_within_a_part(sketch, column) and sketch.can_take("not_before"):
        sketch.reassign(column, "not_before")


def _check_move_time(sketch: Sketch, column: int, book: SketchBook) -> None:
    """With no cells, or with one for each step, it can only be a wait between the steps."""
    has_cells = are_cells_to_come() or any(
        sketch.has("cell", "cell_mark") or sketch.mapping.cell_row for sketch in book.sketches
    )
    has_times = any(
        rough_number(value) if is_number(value) else is_amount(value) for value in sketch.table.distinct(column)
    )
    is_wait = (has_times and not has_cells) or _varies_within_a_part(sketch, column)
    if is_wait and sketch.can_take("transfer_time") and not sketch.columns[column].cell:
        sketch.reassign(column, "transfer_time")


def _varies_within_a_part(sketch: Sketch, column: int) -> bool:
    if sketch.holds != "operations":
        return False
    values = {value: rough_number(value) or value for value in sketch.table.distinct(column)}
    cells = itemgetter(column, column, *sketch.part_keys())  # always a tuple
    rows = {cells(row) for _, row in sketch.table.lines}
    pairs = {(values[row[0]], row[2:]) for row in rows if row[0] in values and "" not in row}
    return len({part for _, part in pairs}) < len(pairs)


def _check_rows_of_a_part(sketch: Sketch, book: SketchBook) -> None:
    """With no steps, they may be its route, the machines that can make it, or parts that share a name."""
    table = sketch.table
    keys = sketch.part_keys()
    if not sketch.has(*MACHINE_NAMES, "machine_mark"):
        for key in (column for column in sketch.all("part") if len(table.distinct(column)) < len(table.lines)):
            problem = "some of these have several rows, but no column names the machines"
            sketch.ask(key, problem, ("if each row is a part of its own", "label"), ("if they are its steps", "part"))
    for column in (column for column in sketch.all("machine") if sketch.columns[column].step is None):
        if any(sketch.columns[key].split for key in keys):
            sketch.ask(column, "each of these lists the parts that it can make", "option", "machine", suggests=True)
        patterns = {name: pattern_of(text_of(name)) for name in table.distinct(column)}
        are_general = all(map(_GENERAL_NAMES.fullmatch, patterns.values()))
        title = kind_hinted(sketch.name)
        if title == "operations" or (are_general and not book.of_kind("orders") and title != "option"):
            continue
        parts = [tuple([row[key] for key in keys]) for _, row in table.lines]
        machines = defaultdict(set)
        for part, (_, row) in zip(parts, table.lines, strict=True):
            machines[part].add(row[column])
        is_by_machine = book.of_kind("orders") and len(list(groupby(parts))) > len(machines)  # a route's stand together
        several = [names for names in machines.values() if len(names) > 1]
        are_alike = all(len(set(map(patterns.get, names))) == 1 for names in several)
        if several and (is_by_machine or are_alike or title == "option"):
            problem = f"one part has rows for {listed(sorted(map(text_of, several[0])), 3)}, and no steps"
            options = ("if any one of them will do", "option"), ("if it visits each in turn", "machine")
            sketch.ask(column, problem, *options, suggests=title == "option")

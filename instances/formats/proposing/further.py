"""The roles that a word in a heading gives away, once the kind of the table is known."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cellsched.instances.errors import listed
from cellsched.instances.formats.mapping.column import PERCENT, Column
from cellsched.instances.formats.mapping.roles import DESCRIPTION, IGNORE, KEYS
from cellsched.instances.formats.no_cells import are_cells_to_come
from cellsched.instances.formats.proposing.signs import PRIORITIES, UNSTATED, says
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.sheets.notation import is_amount, is_date, is_number, rough_number
from cellsched.instances.formats.sheets.phrases import mark_of, status_of
from cellsched.instances.formats.sheets.text import folded, text_of
from cellsched.instances.formats.sheets.vocabulary import unit_of, words_of
from cellsched.instances.operations import WAITING

LARGEST_CREW = 10  # a larger number is someone's id
LARGEST_SHARE = 10  # a larger efficiency is in percent
_MOVE_IN_CELL = re.compile(r"\s*(?:move|transfer)[\s_]*time(?: in |[\s_:]+(?:in[\s_]+)?|(?=[(\[]))(.+)", re.I | re.S)
_PLAINLY_WAITING = {"waiting", "not started", "paused", "interrupted"}


def _is_instant(value: Any) -> bool:
    return is_date(value) or is_number(value)


def _is_share(value: Any) -> bool:
    return is_number(value.removesuffix("%") if isinstance(value, str) else value)


def _is_mark(value: Any) -> bool:
    return mark_of(value) is not None


def _is_name(value: Any) -> bool:
    return not is_date(value) and (is_number(value) or not _is_mark(value))


def _is_some_time(value: Any) -> bool:
    return bool(rough_number(value)) if is_number(value) else is_amount(value)


# The sign in a heading, the signs that rule it out, the role that it gives, and what all the values must be.
_RULES: tuple[tuple[str, tuple[str, ...], str, Callable[[Any], bool]], ...] = (
    ("outside", ("length",), "is_outside", _is_mark),
    ("outside", (), "outside_time", is_amount),
    ("actual_machine", (), "actual_machine", _is_name),
    ("quantity_done", (), "quantity_done", is_number),
    ("quantity_left", (), "quantity_left", is_number),
    ("time_left", (), "time_left", is_amount),
    ("actual_start", ("planned",), "actual_start", _is_instant),
    ("actual_end", ("planned",), "actual_end", _is_instant),
    ("base_quantity", (), "base_quantity", is_number),
    ("efficiency", (), "efficiency", _is_share),
    ("wait_before", (), "wait_before", is_amount),
    ("wait_after", (), "wait_after", is_amount),
    ("extra_time", (), "extra_time", is_amount),
    ("not_before", (), "release", _is_instant),
    ("not_before", (), "not_before", _is_instant),
    ("parent", ("quantity",), "parent", _is_name),
    ("predecessors", (), "predecessors", _is_name),
    ("predecessors", (), "component", _is_name),
    ("successors", (), "successors", _is_name),
    ("component", ("quantity",), "component", _is_name),
    ("machines", ("length", "quantity"), "machines", lambda value: not is_amount(value)),
    ("setup_time", ("no plan",), "setup_time", is_amount),
    ("quantity", ("no plan",), "quantity", is_number),
    ("due", ("no plan",), "due", _is_instant),
)


def assign_further_roles(sketch: Sketch, has_due_dates: bool) -> None:
    for column in (own for own in sketch.free() if not sketch.says(own, "words", "money", *UNSTATED)):
        if role := _role_by_rule(sketch, column):
            sketch.assign(column, role)
        elif sketch.says(column, "priority") and sketch.can_take("rank"):
            _assign_priority(sketch, column, has_due_dates)
        elif sketch.says(column, "status") and sketch.can_take("status"):
            _assign_status(sketch, column)
        elif (
            sketch.says(column, "person", "tool", "skill") and sketch.can_take("skill") and sketch.holds != "resources"
        ):
            _assign_need(sketch, column)
        elif sketch.says(column, "wait") and sketch.can_take("wait_after") and sketch.table.all_are(column, is_amount):
            _assign_wait(sketch, column)
    for column in sketch.all("efficiency"):
        if max(map(rough_number, sketch.table.distinct(column)), default=0) > LARGEST_SHARE:
            sketch.columns[column] = replace(sketch.columns[column], unit=PERCENT)
    if sketch.can_take("quantity") and not sketch.has("status", "actual_start", "fixed", "quantity_done"):
        sketch.assign_first(sketch.all("quantity_left"), "quantity")  # it is all that there is to make


def _role_by_rule(sketch: Sketch, column: int) -> str | None:
    values = sketch.table.distinct(column)
    is_ticked = len(words_of(sketch.heading(column))) == 1 and column in sketch.marks()  # as under "Finished"
    for sign, against, role, fits in _RULES:
        is_said = sketch.says(column, sign) and not sketch.says(column, *against)
        if (
            is_said
            and sketch.can_take(role)
            and all(map(fits, values))
            and not (is_ticked and role.startswith("actual"))
        ):
            return role
    return None


def _assign_priority(sketch: Sketch, column: int, has_due_dates: bool) -> None:
    """It becomes the cost of being late."""
    words = sorted(map(text_of, sketch.table.distinct(column)))
    is_ticked = all(map(_is_mark, words)) and (sketch.says(column, "rush") or not sketch.are_numbers(column))
    left_out = "to leave them out", IGNORE
    if not words:
        return
    if sketch.has("tardiness_cost") or not has_due_dates:
        sketch.assign(column, DESCRIPTION)
    elif is_ticked:
        sketch.assign(
            column, "tardiness_cost", values={own: PRIORITIES["high" if mark_of(own) else "low"] for own in words}
        )
    elif all(folded(word) in PRIORITIES for word in words):
        costs = {word: PRIORITIES[folded(word)] for word in words} | {"": PRIORITIES["normal"]}
        sketch.assign(column, "tardiness_cost", values=dict(sorted(costs.items(), key=lambda pair: -pair[1])))
    elif sketch.are_numbers(column):
        options = ("if the lowest is the most urgent", "rank"), ("if the highest is", "tardiness_cost")
        sketch.ask(column, "these numbers can be read in two ways", *options, left_out)
    else:
        costs = {word: len(words) - place for place, word in enumerate(words[:20])}
        option = "to give each its cost of being late", Column("tardiness_cost", values=costs)
        sketch.ask(column, f"nothing says how urgent {listed(words, 5)} are", option, left_out)


def _assign_status(sketch: Sketch, column: int) -> None:
    """If all steps are "released" or "planned", it may be the status of their orders."""
    names = sketch.table.names(column)
    statuses = set(map(status_of, names))
    is_plain = names <= _PLAINLY_WAITING or (sketch.holds in ("orders", "parts") and None not in statuses)
    if is_plain or statuses - {None, WAITING} or any(says(name, "held") for name in names):
        sketch.assign(column, "status")


def _assign_need(sketch: Sketch, column: int) -> None:
    names = sketch.table.names(column)
    marks = set(re.findall("[|;,/+&]", "".join(names)))
    is_small = sketch.are_numbers(column) and max(map(rough_number, names)) <= LARGEST_CREW
    role = "skill" if sketch.says(column, "skill", "group") or sketch.holds == "machines" else "resource"
    if sketch.says(column, "length"):
        return
    if is_small or (names and column in sketch.marks()):
        if is_small and sketch.says(column, "head count") and sketch.can_take("crew_size"):
            sketch.assign(column, "crew_size")
    elif not marks or sketch.holds == "machines":
        sketch.assign(column, role)
    elif marks == {"|"} or sketch.says(column, "eligible"):
        sketch.assign(column, "resources", split="|;,/")
    else:
        options = [("if all of them are needed", Column(role, split="|;,/+&")), ("if each is one name", Column(role))]
        if role == "resource":
            options.insert(1, ("if any one will do", Column("resources", split="|;,/")))
        sketch.ask(column, "some of these may be lists", *options)


def _assign_wait(sketch: Sketch, column: int) -> None:
    """A first step has nothing to wait after, and a last step nothing to wait for."""
    routes = defaultdict(list)
    keys = sketch.all("part") or sketch.all(*KEYS)
    steps = sketch.all("step")
    for _, row in sorted(sketch.table.lines, key=lambda line: [rough_number(line[1][step]) for step in steps]):
        routes[tuple([row[key] for key in keys])].append(row[column])
    at_first, at_last = (any(_is_some_time(waits[end]) for waits in routes.values()) for end in (0, -1))
    if at_first != at_last and sketch.holds == "operations" and not sketch.says(column, "queue"):
        sketch.assign_first([column], "wait_after" if at_first else "wait_before")
    elif any(map(_is_some_time, sketch.table.distinct(column))):
        options = ("if it must pass before its step", "wait_before"), ("if after it", "wait_after")
        sketch.ask(column, "nothing says when this wait falls", *options, ("if it only allows for queues", IGNORE))


def assign_move_cells(sketch: Sketch) -> None:
    """A heading like "Move time (C1)" has a cell in its brackets, and not a unit."""
    matches = {column: _MOVE_IN_CELL.fullmatch(text_of(sketch.table.headings[column])) for column in sketch.free()}
    cells = {column: match[1] for column, match in matches.items() if match}
    for column, cell in cells.items():
        if len(cells) > 1 or unit_of(sketch.heading(column)) is None:
            sketch.assign(column, "move_time", cell=cell)


def settle_values_of_steps(sketch: Sketch, has_cells: bool) -> None:
    """A release or a move time may be of each step. With no cells, a move time can mean nothing else."""
    for column in sketch.all("release"):
        if _varies_within_a_part(sketch, column):
            sketch.assign_first([column], "not_before")
    for column in (own for own in sketch.all("move_time") if not sketch.columns[own].cell):
        is_idle = not (has_cells or are_cells_to_come()) and any(map(_is_some_time, sketch.table.distinct(column)))
        if sketch.can_take("transfer_time") and (is_idle or _varies_within_a_part(sketch, column)):
            sketch.assign(column, "transfer_time")


def _varies_within_a_part(sketch: Sketch, column: int) -> bool:
    if sketch.holds != "operations":
        return False
    keys = sketch.all("part") or sketch.all(*KEYS)
    values = {value: rough_number(value) or value for value in sketch.table.distinct(column)}
    pairs = {
        (values[row[column]], *[row[key] for key in keys]) for _, row in sketch.table.lines if row[column] in values
    }
    return len({own[1:] for own in pairs if "" not in own}) < sum("" not in own for own in pairs)

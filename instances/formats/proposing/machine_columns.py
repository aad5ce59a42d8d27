"""What a table of operations may mean by its machines: none, a list, or a choice in place of a route."""

import re
from collections import Counter, defaultdict
from itertools import groupby

from cellsched.instances.errors import listed
from cellsched.instances.formats.mapping.column import Column
from cellsched.instances.formats.mapping.roles import IGNORE, KEYS, MACHINE_NAMES
from cellsched.instances.formats.proposing.signs import says
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.sheets.text import clean, folded, pattern_of, text_of

_GENERAL_NAMES = re.compile(
    r"(m|mc|wc|ws|r|s|w|op|machine|mach|station|stage|step|resource|work ?cent(er|re)|)[\s_-]*0"
)
_LIST_MARK = re.compile(r"[|;,/+&]")
_USUAL_MARKS = set("|;,")


def check_machine_columns(routings: Sketch, joined: list[Sketch], has_orders: bool) -> None:
    if not any(own.has(*MACHINE_NAMES, "machine_mark") for own in (routings, *joined)):
        _check_one_machine(routings)
    for sketch in (own for own in (routings, *joined) if not own.is_ours):
        for column in sketch.all("machine"):
            if not sketch.is_given(column) and sketch.columns[column].step is None:
                _check_lists(sketch, column)
    for column in [] if routings.has("step", "operation") else routings.all("machine"):
        if not routings.is_given(column) and routings.columns[column].step is None:
            _check_choice(routings, column, has_orders)


def _check_one_machine(sketch: Sketch) -> None:
    """A plain list of parts and times is for one machine, unless some columns could be the machines."""
    table = sketch.table
    if len(marks := [own for own in sketch.marks() if sketch.says(own, "process")]) > 1:
        for column in marks:
            sketch.assign(column, "machine_mark")
        return
    others = sketch.saying("other data", "property", "words", "schedule", "priority", "bookkeeping")
    for column in (
        own for own in sketch.free() if table.distinct(own) and own not in others and not sketch.meaning(own)
    ):
        if len(table.distinct(column)) < len(table.lines) or "name" not in folded(sketch.heading(column)):
            problem = "no column is known to name the machines, and this one might"
            sketch.ask(column, problem, ("if it does", "machine"), ("if all parts share one machine", IGNORE))
            return
    for key in [] if sketch.has("step", "operation") else sketch.all("part"):
        if len(table.distinct(key)) < len(table.lines) and not sketch.is_given(key):
            problem = "some of these have several rows, but no column names the machines"
            sketch.ask(key, problem, ("if each row is a part of its own", "label"), ("if they are its steps", "part"))


def _check_lists(sketch: Sketch, column: int) -> None:
    """A cell such as Saw 1|Saw 2."""
    names = set(map(text_of, sketch.table.distinct(column)))
    lists = {name: list(map(clean, _LIST_MARK.split(name))) for name in sorted(names) if _LIST_MARK.search(name)}
    uses = Counter([*names, *(item for items in lists.values() for item in items)])
    is_headed = sketch.says(column, "machines") or sketch.heading(column).lower().endswith("s")
    likely = [name for name, items in lists.items() if is_headed or "|" in name or _are_machines(items, uses)]
    marks = set(_LIST_MARK.findall("".join(likely)))
    any_of = Column("machines", split=None if marks <= _USUAL_MARKS else "".join(sorted(marks)))
    if marks == {"|"} or (marks and is_headed and marks <= _USUAL_MARKS):
        sketch.assign(column, any_of)
    elif marks:
        problem = f"{likely[0]!r} may be a list of machines. A step can have a choice of them, but not several at once"
        sketch.ask(column, problem, ("if any of them will do", any_of), ("if it is one machine's name", "machine"))


def _are_machines(items: list[str], uses: Counter[str]) -> bool:
    is_numbered = all("0" in pattern_of(item) for item in items)
    return is_numbered or any(uses[item] > 1 for item in items) or all(says(item, "process") for item in items)


def _check_choice(sketch: Sketch, column: int, has_orders: bool) -> None:
    """With no steps, a part's rows may be its route or the machines that can make it."""
    if says(sketch.name, "eligible") or sketch.says(column, "eligible"):
        sketch.assign(column, "option")
        return
    keys = sketch.all("part") or sketch.all(*KEYS)
    patterns = {name: pattern_of(text_of(name)) for name in sketch.table.distinct(column)}
    are_general = all(map(_GENERAL_NAMES.fullmatch, patterns.values()))
    if says(sketch.name, "routes") or (are_general and not has_orders):
        return
    parts = [tuple([row[key] for key in keys]) for _, row in sketch.table.lines]
    machines = defaultdict(set)
    for part, (_, row) in zip(parts, sketch.table.lines, strict=True):
        machines[part].add(row[column])
    is_by_machine = has_orders and len(list(groupby(parts))) > len(machines)  # a route's rows would stand together
    several = [own for own in machines.values() if len(own) > 1]
    are_alike = not are_general and all(len(set(map(patterns.get, own))) == 1 for own in several)
    if several and (is_by_machine or are_alike):
        problem = (
            f"one part has rows for {listed(sorted(map(text_of, several[0])), 3)}, and no column numbers its steps"
        )
        sketch.ask(column, problem, ("if any one of them will do", "option"), ("if it visits each in turn", "machine"))

"""Finds the table that holds the routes, and those that must be joined to it."""

from collections.abc import Callable

from cellsched.instances.errors import InputError, listed
from cellsched.instances.formats.mapping.questions import flag
from cellsched.instances.formats.mapping.roles import DESCRIPTION, IGNORE, KEYS, MACHINE_NAMES, RUN_TIMES
from cellsched.instances.formats.proposing import reshaping
from cellsched.instances.formats.proposing.machine_columns import check_machine_columns
from cellsched.instances.formats.proposing.matrices import propose_matrix, time_columns
from cellsched.instances.formats.proposing.signs import says
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.sheets.vocabulary import heading_key, role_of

Choose = Callable[[list[str]], int]  # among the names of several sheets that each hold times
_EXPECTED = "A routing table needs the headings Part, Machine and Time; a matrix needs Part, then one for each machine"
_MACHINES = (*MACHINE_NAMES, "machine_mark")


def name_corner(sketch: Sketch) -> None:
    """With no known heading for the parts or the machines, the first column names the one or the other."""
    table = sketch.table
    free = sketch.free()
    if sketch.has(*KEYS, *MACHINE_NAMES, "operation") or not free or free[0] > min(sketch.columns, default=free[0]):
        return
    names = [column for column in sketch.texts(free) if len(table.distinct(column)) == len(table.lines)]
    corner = names[0] if names and names[0] == free[0] + 1 and table.is_numeric(free[0]) else free[0]
    has_only_marks = len(free) > 1 and [own for own in sketch.marks() if own != corner] == free[1:]
    is_titled = role_of(sketch.name) == "cell" or says(sketch.name, "machine")
    is_of_machines = sketch.name and (has_only_marks or is_titled) and not says(sketch.name, "routes")
    if not sketch.says(corner, "operation"):
        sketch.assign(corner, "machine" if is_of_machines or sketch.holds == "machines" else "part")


def find_routings(sketches: list[Sketch], choose: Choose) -> Sketch:
    """`sketches` are those whose kind is open, or is given as one that may bear on the routes."""
    given = [own for own in sketches if own.holds in ("operations", "matrix")]
    if not (holders := given or _holders([own for own in sketches if own.holds is None])):
        if any(len(own.marks()) > 1 and len(own.marks()) == len(own.free()) for own in sketches):
            raise InputError("this is a machine-part matrix, which has no times; it is input for `cellsched cells`")
        headings = [own.heading(column) for own in sketches for column in range(len(own.table.headings))]
        seen = f" (found {listed(filter(None, headings))})" if any(headings) else ""
        cure = " ".join(flag(role, "HEADING") for role in ("part", "machine", "time"))
        raise InputError(f"no table of operation times was found{seen}. {_EXPECTED}. Name other headings with {cure}")
    routings = holders.pop(choose([own.name for own in holders]))
    for other in holders:
        other.settle(IGNORE)
    others = [own for own in sketches if own is not routings and own.holds in (None, "lookup")]
    is_by_rows = routings.has(*RUN_TIMES, *MACHINE_NAMES, "step", "operation") or routings.saying("operation")
    routings.settle("operations" if is_by_rows else "matrix")
    if routings.holds == "matrix":
        propose_matrix(routings, set().union(*(own.names("machine") for own in others if not own.has(*KEYS))))
    else:
        check_machine_columns(routings, _join_lookups(routings, others), any(own.has("product") for own in others))
    return routings


def _holders(sketches: list[Sketch]) -> list[Sketch]:
    """The tables that could hold the routes, from the likeliest shape to the least."""
    by_part = [own for own in sketches if own.has(*KEYS)]
    timed = [own for own in sketches if own.has(*RUN_TIMES)]
    whole = [own for own in by_part if own.has(*MACHINE_NAMES) and own in timed]
    stepped = [own for own in by_part if own.has("step") or own.saying("operation")]
    untimed = [own for own in stepped if own not in timed and not own.saying("status", "actual_start", "actual_end")]
    lookups = [own for own in timed if own not in stepped or own not in whole]
    for skeleton in untimed:
        if any(_has_times_of(own, skeleton) for own in lookups):
            return [skeleton]
    if whole:
        return [own for own in whole if own in stepped] or whole
    if times := reshaping.routes_with_times(sketches):
        return [times]
    matrices = [own for own in by_part if not own.has(*MACHINE_NAMES, *RUN_TIMES) and time_columns(own)]
    matrices = [own for own in matrices if not timed or time_columns(own) != own.marks()]
    widest = max((len(time_columns(own)) for own in matrices), default=0)
    titled = [own for own in matrices if role_of(own.name) == "time"]
    lists = [own for own in by_part if own in timed and widest < 2]
    placed = [own for own in by_part if own.has(*MACHINE_NAMES) and any(_shared_keys(own, other) for other in timed)]
    wide = [own for own in matrices if len(time_columns(own)) == widest]
    return titled or lists or placed or wide or list(filter(_is_a_card, timed))


def _has_times_of(timed: Sketch, skeleton: Sketch) -> bool:
    """A table of operations that shares only its parts with the other one has the routes itself."""
    keys = _shared_keys(skeleton, timed)
    is_whole = timed.has(*KEYS) and timed.has(*MACHINE_NAMES)
    return len(keys) > is_whole or any(skeleton.says(column, "operation") for column in keys)


def _is_a_card(sketch: Sketch) -> bool:
    """The route of one part, which no column names."""
    steps = sketch.all("step") + sketch.weak("step")
    names = [
        column for column in sketch.texts(sketch.free()) if column not in steps and not sketch.says(column, "words")
    ]
    return sketch.has(*MACHINE_NAMES) and bool(steps) and not names


def _keys(sketch: Sketch) -> list[int]:
    return sorted(
        {*sketch.all(*KEYS, "step", "operation", "machine"), *sketch.saying("operation"), *sketch.weak("step")}
    )


def _shared_keys(sketch: Sketch, other: Sketch) -> dict[int, int]:
    """The columns of two tables that name the same things."""
    pairs: dict[int, int] = {}
    for column in _keys(sketch):
        for partner in (own for own in _keys(other) if own not in pairs.values()):
            roles = {sketch.meaning(column), other.meaning(partner)}
            is_alike = None not in roles and (len(roles) == 1 or roles <= set(KEYS))
            is_alike |= heading_key(sketch.heading(column)) == heading_key(other.heading(partner))
            if is_alike and sketch.table.names(column) & other.table.names(partner):
                pairs.setdefault(column, partner)
    return pairs


def _join_lookups(routings: Sketch, others: list[Sketch]) -> list[Sketch]:
    """Those that give the operations what they lack: their machines, their times or their setups."""
    joined = [own for own in others if own.table.name in routings.mapping.join]
    for other in others:
        keys = {} if other in joined else _shared_keys(routings, other)
        if keys and (other.holds == "lookup" or _completes(other, [routings, *joined])):
            _join(routings, other, keys)
            joined.append(other)
    if joined:
        routings.assign_first([column for column in routings.weak("step") if routings.are_numbers(column)], "step")
    return joined


def _completes(other: Sketch, tables: list[Sketch]) -> bool:
    def is_lacking(*roles: str) -> bool:
        return not any(own.has(*roles) for own in tables)

    if other.has(*RUN_TIMES) and is_lacking(*RUN_TIMES):
        return True
    is_by_step = (other.has(*KEYS) or other.saying("operation")) and not (other.has("part") and other.has("product"))
    adds_machines = is_lacking(*_MACHINES) and (other.has(*MACHINE_NAMES) or len(other.marks()) > 1)
    adds_pace = any(other.has(role) and is_lacking(role) for role in ("setup_time", "pieces_per_cycle"))
    return bool(is_by_step and (adds_machines or adds_pace))


def _join(routings: Sketch, other: Sketch, keys: dict[int, int]) -> None:
    other.settle("lookup")
    labels = {routings.table.labels[column]: other.table.labels[partner] for column, partner in keys.items()}
    routings.mapping.join[other.table.name] = labels
    for column, partner in keys.items():
        other.assign(partner, IGNORE)
        if column in routings.saying("operation"):
            routings.assign(column, "operation")
        elif column in routings.free():
            is_step = routings.are_numbers(column) and not routings.has("step")
            routings.assign(column, "step" if is_step else DESCRIPTION)
    if not routings.has(*_MACHINES) and not other.has(*MACHINE_NAMES) and len(marks := other.marks()) > 1:
        for column in marks:
            other.assign(column, "machine_mark")

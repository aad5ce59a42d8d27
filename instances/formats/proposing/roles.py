"""Gives the main roles to the columns of a table of parts, of operations or of machines."""

from collections import defaultdict
from itertools import pairwise

from cellsched.instances.formats.mapping.roles import DESCRIPTION, IGNORE, KEYS, MACHINE_NAMES, REPEATABLE, RUN_TIMES
from cellsched.instances.formats.proposing.identity import settle_identity
from cellsched.instances.formats.proposing.signs import says
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.proposing.twins import check_rate_beside_time, check_twin
from cellsched.instances.formats.sheets.notation import is_amount, is_number
from cellsched.instances.formats.sheets.phrases import unit_named
from cellsched.instances.formats.sheets.text import pattern_of, text_of
from cellsched.instances.formats.sheets.vocabulary import heading_key, may_mean, time_basis

MANY_STEPS = 4  # that would each have a machine of their own
_KEY_ROLES = ("part", "order", "product")
_RIVALS = {"total_time": "time", "rate": "time", "option": "machine", "label": "part"}


def assign_roles(sketch: Sketch) -> None:
    _assign_units(sketch)
    found = _candidates(sketch)
    keys = sorted(column for role in _KEY_ROLES for column in found.pop(role, ()))
    for role, columns in found.items():
        sketch.assign(columns[0], role)
    if not keys and says(sketch.name, "machine") and not (sketch.has(*KEYS, "machine") or _has_time(sketch)):
        for column in sketch.weak("part"):
            sketch.assign(column, "machine")
    if not keys and not sketch.has(*KEYS) and (not sketch.has("machine") or _has_time(sketch)):
        keys = sorted(sketch.weak("part"), key=lambda column: sketch.says(column, "operation"))[:1]
    _assign_weak_roles(sketch, keys)
    if sketch.has("part", "label"):
        for key in keys:
            sketch.assign(key, "order" if sketch.has("product") else "product")
    else:
        settle_identity(sketch, keys)
    for role, (first, *others) in found.items():
        for other in others:
            check_twin(sketch, role, first, other)
    check_rate_beside_time(sketch)
    if sketch.all(*MACHINE_NAMES) and sketch.has(*RUN_TIMES):
        _assign_step(sketch)


def _assign_units(sketch: Sketch) -> None:
    """Columns in which each row names its unit. Of two, the one after the setup is the setup's."""
    table = sketch.table
    columns = [own for own in sketch.free() if own not in sketch.hints and table.all_are(own, unit_named)]
    vague = {"d", "day", "days", "h", "s", "second"}  # as under Shift, Size or Quality
    columns = [own for own in columns if sketch.says(own, "unit") or not table.names(own) <= vague]
    for column in columns:
        follows_setup = len(columns) > 1 and column > 0 and sketch.meaning(column - 1) == "setup_time"
        sketch.assign_first([column], "setup_unit" if follows_setup or sketch.says(column, "setups") else "unit")


def _candidates(sketch: Sketch) -> dict[str, list[int]]:
    """By role. Where the user has named a column for a role, no other is taken for it."""
    table = sketch.table
    named: dict[str, list[int]] = defaultdict(list)
    found: dict[str, list[int]] = defaultdict(list)
    taken = {_RIVALS.get(own.role, own.role) for own in (*sketch.columns.values(), *sketch.mapping.columns.values())}
    for column in sketch.free():
        role = sketch.meaning(column)
        is_text = role in ("time", "setup_time") and table.distinct(column) and not table.is_numeric(column)
        is_misnamed = is_text and (column == 0 or not sketch.says(column, "length"))  # as a corner, or Process
        if column in sketch.hints:
            named[str(role)].append(column)
        elif role and _RIVALS.get(role, role) in taken and role not in (*_KEY_ROLES, *REPEATABLE):
            sketch.assign(column, IGNORE)
        elif role and not is_misnamed:
            found[role].append(column)
    outranked = [*named, "order"] if "part" in named else list(named)
    for column in (own for role in outranked for own in found.pop(role, ())):
        sketch.assign(column, DESCRIPTION)
    found |= named
    has_time = found.keys() & set(RUN_TIMES) or _has_time(sketch)
    if "machine" in named and not has_time and all(map(table.is_numeric, named["machine"])):
        del found["machine"]  # these columns are machines of a matrix
    _choose_among_times(sketch, found, is_taken="time" in taken)
    return found


def _choose_among_times(sketch: Sketch, found: dict[str, list[int]], is_taken: bool) -> None:
    """A total beside a time for each piece, or beside a rate, only repeats it."""
    totals = [column for column in found.pop("total", ()) if sketch.says(column, "length")]
    totals += [column for column in found.get("time", ()) if time_basis(sketch.heading(column)) == "total"]
    per_piece = [column for column in found.pop("time", ()) if column not in totals]
    if per_piece or is_taken or "rate" in found:
        for column in totals:
            sketch.assign(column, IGNORE)
    elif (
        "machine" in found
        or sketch.texts(sketch.saying("machine"))
        or any(sketch.meaning(column) == "time" for column in totals)
    ):
        per_piece = totals
    found |= {"time": per_piece} if per_piece else {}


def _weak_times(sketch: Sketch) -> list[int]:
    return [column for column in sketch.weak("time") if sketch.table.all_are(column, is_amount)]


def _has_time(sketch: Sketch) -> bool:
    return sketch.has(*RUN_TIMES) or bool(_weak_times(sketch))


def _assign_weak_roles(sketch: Sketch, keys: list[int]) -> None:
    for key in keys:
        sketch.assign(key, "order")  # for now, so that no weak role takes it
    if sketch.has(*KEYS):
        is_lettered = sum(len(sketch.heading(column)) == 1 for column in sketch.free()) > 2  # machines A, B, C...
        weights = [own for own in sketch.weak("tardiness_cost") if not (is_lettered and len(sketch.heading(own)) == 1)]
        weights = [own for own in weights if sketch.are_numbers(own) and not sketch.says(own, "mass")]
        sketch.assign_first(weights, "tardiness_cost")
    if sketch.has(*KEYS, "step") or (sketch.has("machine") and sketch.weak("step")):
        _assign_weak_machines(sketch)
        _assign_weak_time(sketch)
        if sketch.has(*RUN_TIMES) and not sketch.has(*MACHINE_NAMES):
            _assign_stage(sketch)
    for key in keys:
        sketch.release(key)


def _assign_weak_machines(sketch: Sketch) -> None:
    if not sketch.has(*MACHINE_NAMES) and _has_time(sketch):
        named = sketch.saying("machine", but=("machines", "words", "money", "length"))
        sketch.assign_first(sketch.texts(named), "machine")
    if not sketch.has(*MACHINE_NAMES):
        sketch.assign_first(sketch.texts(sketch.saying("machines")), "machines")


def _assign_weak_time(sketch: Sketch) -> None:
    """Unless the table may be a matrix, in which that column is one more machine."""
    for column in [] if sketch.has(*RUN_TIMES) else _weak_times(sketch)[:1]:
        numbers = [own for own in sketch.free() if own != column and sketch.table.is_numeric(own)]
        is_sure = sketch.says(column, "length") and not any(sketch.says(own, "process") for own in numbers)
        is_alone = not numbers and len(sketch.heading(column)) > 1
        if sketch.has(*MACHINE_NAMES) or sketch.weak("machine") or is_sure or is_alone:
            sketch.assign(column, "time")


def _assign_stage(sketch: Sketch) -> None:
    """A column such as Stage or Department names the machines, where nothing else does."""
    table = sketch.table
    for column in sorted(sketch.weak("machine"), key=sketch.are_numbers)[:1]:
        is_operation = heading_key(sketch.heading(column)).startswith("operation")
        is_step = may_mean(table.headings[column], "step") and _is_numbered(sketch, column)
        has_numbers = all(any(map(str.isdigit, name)) for name in table.names(column))
        if sketch.says(column, "operation") or (is_operation and is_step):
            continue
        if has_numbers and len(table.distinct(column)) == len(table.lines) >= MANY_STEPS and not is_step:
            problem = "if this named the machines, there would be as many machines as steps"
            sketch.ask(column, problem, ("if there are", "machine"), ("if these are the steps' ids", "operation"))
        else:
            sketch.assign(column, "stage" if is_step and not sketch.has("step") else "machine")


def _is_numbered(sketch: Sketch, column: int) -> bool:
    """Whether the values are numbers, or ids that differ only in their numbers, such as OP10 and OP20."""
    values = sketch.table.distinct(column)
    patterns = {pattern_of(text_of(value)) for value in values if not is_number(value)}
    is_series = len(patterns) == 1 and "0" in min(patterns) and not any(map(is_number, values))
    return bool(values) and (not patterns or is_series)


def _assign_step(sketch: Sketch) -> None:
    """A column such as Operation orders a route if it is numbered. Rows with one number are then options."""
    table = sketch.table
    keys = sketch.all("part", "label") or sketch.all(*KEYS)
    machine = sketch.all(*MACHINE_NAMES)[0]
    for column in sketch.weak("step"):
        if not {row[column] for _, row in table.lines} <= table.distinct(column):
            continue
        # A code such as MILL names a kind of work, and may come twice in a route.
        is_id = sketch.says(column, "operation") and all(any(map(str.isdigit, own)) for own in table.names(column))
        if is_id and not sketch.has("operation"):
            sketch.assign(column, "operation")
        elif not sketch.has("step", "stage", "operation"):
            rows = [(*[row[key] for key in keys], row[column], row[machine]) for _, row in table.lines]
            _assign_step_by_rows(sketch, column, [row for row in rows if row[0] != ""])


def _assign_step_by_rows(sketch: Sketch, column: int, rows: list[tuple]) -> None:
    """Each row has its part, its value in the column, and its machine."""
    if len(set(rows)) < len(rows):
        return
    if _is_numbered(sketch, column):
        sketch.assign(column, "step")
    elif twins := [first for first, second in pairwise(rows) if first[:-1] == second[:-1]]:
        problem = f"a part has {text_of(twins[0][-2])!r} on two machines"
        sketch.ask(column, problem, ("if it needs both", IGNORE), ("if either will do", "step"))

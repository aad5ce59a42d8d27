"""Finds the tables that hold the routes, and those that must be joined to them."""

from collections.abc import Callable

from cellsched.instances.errors import InputError
from cellsched.instances.formats.mapping.questions import Answer, Question
from cellsched.instances.formats.mapping.roles import IGNORE, KEYS, MACHINE_NAMES, RUN_TIMES
from cellsched.instances.formats.proposing import reshaping
from cellsched.instances.formats.proposing.hints import kind_hinted, names_a_process
from cellsched.instances.formats.proposing.matrices import time_columns
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.sheets.headings import heading_key, meaning_of
from cellsched.instances.formats.sheets.notation import is_date
from cellsched.instances.formats.sheets.text import folded, pattern_of, text_of

Pick = Callable[[list[str]], int] | None  # among the names of several sheets that each hold times
MACHINES = (*MACHINE_NAMES, "work_center")
STEPS = ("step", "operation", "operation_name")
Join = dict[int, int]  # a column of the lookup, for each of some columns of the routings


def find_routings(sketches: list[Sketch], pick: Pick) -> None:
    given = [sketch for sketch in sketches if sketch.holds in ("operations", "matrix")]
    candidates = [sketch for sketch in sketches if sketch.holds is None]
    if not given and reshaping.join_routes_with_times(candidates):
        return
    holders, is_sure = (
        (given, True) if given else _holders(candidates, [sketch for sketch in sketches if sketch.holds == "lookup"])
    )
    if pick and holders:
        picked = holders[pick([holder.name for holder in holders])]
        for other in (holder for holder in holders if holder is not picked):
            other.mapping.holds = IGNORE
    for sketch in holders:
        is_matrix = sketch.has("option_time") or not _is_by_rows(sketch)
        sketch.settle("matrix" if is_matrix else "operations", is_sure or len(sketches) == 1)


def _is_by_rows(sketch: Sketch) -> bool:
    """A matrix has one column of names, and none that is plainly a machine, a step or a time."""
    texts = [column for column in sketch.unknown() if not sketch.table.is_numeric(column)]
    headings = [sketch.heading(column) for column in time_columns(sketch)]
    are_machines = any(map(names_a_process, headings)) or len(set(map(pattern_of, headings))) < len(headings)
    is_plain = sketch.sure(*RUN_TIMES, *MACHINES, *STEPS) or (sketch.likely("machine") and sketch.likely(*RUN_TIMES))
    return bool(is_plain) or not headings or (len(texts) > (not sketch.sure(*KEYS)) and not are_machines)


def _holders(sketches: list[Sketch], lookups: list[Sketch]) -> tuple[list[Sketch], bool]:
    """From the likeliest shape to the least, and whether that is one of the manual's."""
    timed = [sketch for sketch in sketches if sketch.sure(*RUN_TIMES)]
    keyed = [sketch for sketch in sketches if sketch.sure(*KEYS)]
    whole = [sketch for sketch in timed if sketch in keyed and sketch.sure(*MACHINES)]
    stepped = [sketch for sketch in keyed if sketch.likely(*STEPS)]
    for skeleton in (
        sketch for sketch in stepped if sketch not in timed and not sketch.likely("status", "actual_start", "fixed")
    ):
        for lookup in (sketch for sketch in timed + lookups if sketch not in stepped or sketch not in whole):
            join = _join_by_headings(skeleton, lookup)
            if len(join) > (lookup in whole) or set(join) & set(skeleton.likely("operation")):
                return [skeleton], True
    if whole:
        return [sketch for sketch in whole if sketch in stepped] or whole, True
    if not sketches:
        return [], True
    best = max(sketches, key=_likeness)
    marks = best.marks()
    has_only_marks = len(marks) > 1 and marks == best.unknown()[-len(marks) :] and not best.likely(*RUN_TIMES)
    if has_only_marks and (best.sure(*MACHINES) or not any(map(best.table.is_numeric, marks))):
        raise InputError("this is a machine-part matrix, which has no times; it is input for `cellsched cells`")
    is_a_matrix = (
        len(time_columns(best)) > 1
        and sum(len(time_columns(sketch)) > 1 for sketch in sketches if not sketch.marks()) < 2
    )
    return [best], (is_a_matrix and not timed and not _is_by_rows(best)) or (
        timed == [best] and (best in keyed or bool(best.sure(*MACHINES)))
    )


def _likeness(sketch: Sketch) -> tuple[float, ...]:
    """To a table of routes."""
    is_matrix = not _is_by_rows(sketch) and len(time_columns(sketch)) > 1 and time_columns(sketch) != sketch.marks()
    has_times = bool(sketch.likely(*RUN_TIMES)) or (is_matrix and not sketch.sure(*MACHINES))
    has_dates = any(sketch.table.all_are(column, is_date) for column in sketch.free())  # as orders have
    signs = sum(bool(sketch.likely(*meanings)) for meanings in (KEYS, MACHINES, ("step",)))
    return 2 * has_times + signs, kind_hinted(sketch.name) == "operations", not has_dates, len(sketch.table.lines)


def _join_by_headings(sketch: Sketch, other: Sketch) -> Join:
    """The columns of two tables that are headed alike, and share names."""
    pairs: Join = {}
    for column in sketch.likely(*KEYS, *STEPS, *MACHINES):
        for partner in (column for column in other.likely(*KEYS, *STEPS, *MACHINES) if column not in pairs.values()):
            meanings = {meaning_of(sketch.heading(column)), meaning_of(other.heading(partner))}
            is_alike = None not in meanings and (len(meanings) == 1 or meanings <= {"part", "product"})
            is_alike |= heading_key(sketch.heading(column)) == heading_key(other.heading(partner))
            if is_alike and sketch.table.names(column) & other.table.names(partner):
                pairs.setdefault(column, partner)
    return pairs


def _possible_joins(sketch: Sketch, other: Sketch) -> list[Join]:
    """Those that give no row several partners come first, unless those are a step's choice of machines."""

    def repeats_rows(join: Join) -> bool:
        keys = {tuple([folded(text_of(row[column])) for column in join.values()]) for _, row in other.table.lines}
        return len(keys) < len(other.table.lines)

    columns = [column for column in range(len(sketch.table.headings)) if sketch.meaning(column) not in RUN_TIMES]
    partners = [column for column in range(len(other.table.headings)) if other.meaning(column) not in RUN_TIMES]
    singles = [{a: b} for a in columns for b in partners if set() < sketch.table.names(a) <= other.table.names(b)]
    singles.sort(key=lambda join: sketch.are_numbers(min(join)))
    headed = _join_by_headings(sketch, other)
    joins = [headed] * bool(headed) + [column for column in singles if column != headed]
    is_whole = (
        bool(headed) and all(sketch.meaning(column) in (*KEYS, *STEPS) for column in headed) and other.likely(*MACHINES)
    )
    return joins if is_whole else sorted(joins, key=repeats_rows)


def join_lookups(routings: Sketch, others: list[Sketch]) -> None:
    """Those that give the operations what they lack: their machines, their times or their setups."""
    for other in others:
        if other.table.name in routings.mapping.join:
            other.settle("lookup")
        elif other.holds == "lookup" or (other.holds is None and _completes(other, routings)):
            if not (joins := _possible_joins(routings, other)):
                continue
            _join(routings, other, joins)
        else:
            continue
        for partner in (routings, *routings.joined):
            other.joined.append(partner)
        routings.joined.append(other)


def _completes(other: Sketch, routings: Sketch) -> bool:
    def adds(*meanings: str) -> bool:
        return bool(other.likely(*meanings)) and not any(
            sketch.likely(*meanings) for sketch in (routings, *routings.joined)
        )

    is_by_step = other.likely(*KEYS, *STEPS) and not (other.likely("order") and other.sure("part", "product"))
    adds_marks = len(other.marks()) > 1 and not routings.likely(*MACHINES)
    return adds(*RUN_TIMES) or bool(is_by_step and (adds(*MACHINES) or adds_marks or adds("setup_time")))


def _join(routings: Sketch, other: Sketch, joins: list[Join]) -> None:
    first = joins[0]
    is_headed = first == _join_by_headings(routings, other) and all(map(routings.meaning, first))
    adds_essentials = any(
        other.sure(*meanings) and not routings.likely(*meanings) for meanings in (RUN_TIMES, MACHINES)
    )
    other.settle("lookup", is_sure=is_headed and adds_essentials)
    section = "table", routings.table.name, "join"
    answers = []
    for join in joins[:4]:
        labels = {routings.table.labels[column]: other.table.labels[partner] for column, partner in join.items()}
        when = " and ".join(f"{label!r} is its {partner!r}" for label, partner in labels.items())
        answers.append(Answer(f"if {when}", section, {other.table.name: labels}))
    routings.mapping.join |= answers[0].lines
    if not is_headed:
        problem = f"nothing says for certain by which columns {routings.table.name!r} joins this"
        other.questions.append(Question(other.table.grid.place(), problem, tuple(answers), is_suggested=True))


def assign_join_columns(routings: Sketch) -> None:
    """A lookup's own keys only repeat those of the routings."""
    for other in routings.joined:
        partners = set(map(folded, routings.mapping.join[other.table.name].values()))
        for column in (column for column in other.free() if folded(other.table.labels[column]) in partners):
            other.assign(column, IGNORE)

"""Two columns with one meaning. They do no harm if they agree, as a machine's number and its name do."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

from cellsched.instances.formats.mapping.questions import Question
from cellsched.instances.formats.mapping.roles import IGNORE, KEYS, RUN_TIMES
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.sheets.notation import is_nothing
from cellsched.instances.formats.sheets.text import natural_key, text_of


def check_twin(sketch: Sketch, role: str, first: int, second: int) -> None:
    if role == "move_time" or (role == "machine" and not sketch.has(*KEYS, *RUN_TIMES)):
        return  # one for each cell; or a machine and its work centre
    if _agree(sketch, role, first, second):
        sketch.assign(second, IGNORE)
        return
    labels = sketch.table.labels
    problem = f"{labels[first]!r} and {labels[second]!r} both give the {role.replace('_', ' ')}, and differ"
    batches = [column for column in (second, first) if role == "quantity" and sketch.says(column, "lot")]
    if batches:
        first, second = first + second - batches[0], batches[0]
        problem += f". {labels[second]!r} may be the pieces that run together, though two orders can share no run"
    _ask_which(sketch, problem, (first, role), (second, role))
    if batches:
        sketch.add_answer(sketch.answer(second, "if a time is for one run", "pieces_per_cycle"))
    elif role == "time":
        sketch.add_answer(sketch.answer(second, "if that is added once", "extra_time"))


def check_rate_beside_time(sketch: Sketch) -> None:
    """Each row may have the one or the other."""
    for time, rate in zip(sketch.all("time"), sketch.all("rate"), strict=False):
        has_both = any(not is_nothing(row[time]) and not is_nothing(row[rate]) for _, row in sketch.table.lines)
        if has_both and not sketch.is_given(rate):
            _ask_which(sketch, "some rows have both a time and a rate", (time, "time"), (rate, "rate"))


def _ask_which(sketch: Sketch, problem: str, first: tuple[int, str], second: tuple[int, str]) -> None:
    """A flag for the one leaves the other out, and so do the lines of each answer."""
    labels = sketch.table.labels
    answers = []
    for (column, role), (other, _) in ((first, second), (second, first)):
        answer = sketch.answer(column, f"if {labels[column]!r} is right", role)
        answers.append(answer._replace(lines={**answer.lines, labels[other]: IGNORE}))
    sketch.assign(*first)
    sketch.assign(second[0], IGNORE)
    sketch.questions.append(Question(sketch.table.place(sketch.table.heading_row, second[0]), problem, tuple(answers)))


def _agree(sketch: Sketch, role: str, first: int, second: int) -> bool:
    pairs = {(row[first], row[second]) for _, row in sketch.table.lines}
    if role in ("machine", "cell", "family"):
        return len({a for a, _ in pairs}) == len({b for _, b in pairs}) == len(pairs)
    return all(a == b for a, b in pairs) or (role == "step" and _order_alike(sketch, first, second))


def _order_alike(sketch: Sketch, first: int, second: int) -> bool:
    """Whether two columns put each part's operations in the same order, as 10, 20 and 1, 2 do."""
    keys = sketch.all("part") or sketch.all(*KEYS)
    routes = defaultdict[Any, set[tuple[str, ...]]](set)
    for _, row in sketch.table.lines:
        steps = tuple(natural_key(text_of(row[column])) for column in (first, second))
        routes[tuple(row[key] for key in keys)].add(steps)
    return all(a[0] < b[0] and a[1] < b[1] for route in routes.values() for a, b in pairwise(sorted(route)))

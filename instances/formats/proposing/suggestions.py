"""Asks about every column that has no certain role, with the likeliest answer first."""

from collections import Counter

from cellsched.instances.formats.mapping.asking import Option, options_for, table_answer
from cellsched.instances.formats.mapping.column import Column
from cellsched.instances.formats.mapping.later_rules import may_be_about
from cellsched.instances.formats.mapping.roles import (
    DATED_KINDS,
    IGNORE,
    WEEKLY_KINDS,
)
from cellsched.instances.formats.proposing.book import OF_PARTS, SketchBook
from cellsched.instances.formats.proposing.guesses import Guess, by_hint, by_names, by_values, is_zero
from cellsched.instances.formats.proposing.hints import later_rule_in, names_a_stop
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.sheets.notation import rough_number
from cellsched.instances.formats.sheets.text import folded, text_of

MOST_LIKELY = 4  # answers that are spelt out


def ask_about_free_columns(sketch: Sketch, book: SketchBook, only_hinted: bool = False) -> None:
    """An empty column stays out of the mapping, so it is asked about once it has values."""
    expressions = folded(" ".join(str(line) for line in (sketch.mapping.keep, *sketch.mapping.columns.values())))
    for column in (column for column in sketch.free() if f"[{folded(sketch.table.labels[column])}]" in expressions):
        sketch.assign(column, IGNORE)  # a condition or a formula uses it
    columns = [] if sketch.mapping.other_columns else list(filter(sketch.table.distinct, sketch.free()))
    guesses = [by_hint(sketch, column) for column in columns]
    firsts = Counter(role for guess in guesses for role in set(guess.roles[: 1 if guess.is_firm else None]))
    for column in columns:
        guess = by_hint(sketch, column)
        named = by_names(sketch, column, book)
        is_of_hours = sketch.holds in (*WEEKLY_KINDS, *DATED_KINDS) and guess.roles[:1] == ["resource"]
        if named and (named.roles[0] in ("group", "family") or is_of_hours):
            guess = Guess(guess.roles)
        if only_hinted and not (guess.is_firm and guess.roles[0] != IGNORE):
            continue
        if guess.is_firm and guess.roles[0] != IGNORE:
            guess = guess._replace(is_firm=firsts[guess.roles[0]] == 1 or guess.roles[0] in ("resource", "extra_time"))
        else:
            guess = named or by_values(sketch, column, guess)
        _ask(sketch, column, guess)


def _ask(sketch: Sketch, column: int, guess: Guess) -> None:
    heading = sketch.heading(column)
    if rule := not is_zero(sketch, column) and later_rule_in(heading):
        guess = Guess([IGNORE, *guess.roles] if guess.roles[:1] != ["pieces_per_cycle"] else guess.roles)
    problem = "this heading is not in the vocabulary" if heading else "this column has no heading"
    problem = f"this heading has no certain role in this table of {sketch.holds}" if sketch.meaning(column) else problem
    problem = may_be_about(rule) if rule else problem
    options = [option for role in dict.fromkeys(guess.roles) for option in _options(sketch, column, role)]
    sketch.ask(column, problem, *options[:MOST_LIKELY], suggests=guess.is_firm)
    if sketch.holds in ("machines", "resources") and ["status"] in sketch.hints(column):
        usual = Counter(text_of(row[column]) for _, row in sketch.table.lines).most_common(1)[0][0]
        condition = f"[{sketch.table.labels[column]}] == {usual!r}"
        sketch.add_answer(table_answer(sketch.table.name, "to use only some rows as well", keep=condition))
        sketch.questions[-1] = sketch.questions[-1]._replace(is_suggested=len(sketch.table.names(column)) == 1)


def _options(sketch: Sketch, column: int, role: str) -> list[Option]:
    when, _ = option = sketch.option(column, role)
    values = sorted(map(text_of, sketch.table.distinct(column)))
    if role == "is_working" and not sketch.fits(column, role):
        return [(when, Column(role, values={value: "no" if names_a_stop(value) else "yes" for value in values}))]
    if set("".join(values)) & set({"group": "|;,", "skill": "|;,", "part": "|"}.get(role, "")):
        return [(f"{when}, several to a cell", Column(role, split="|;,")), option]
    return [*options_for(role, sketch.heading(column))]


def assign_marks_of_machines(sketch: Sketch, book: SketchBook) -> None:
    """A column that is headed by the name of a machine, of a group or of a needed skill."""
    role = {"resources": "skill_mark", "machines": "group_mark", "lookup": "machine_mark"}.get(str(sketch.holds))
    names = book.machines() | book.names(OF_PARTS, "skill")
    marks = sketch.marks()
    named = [column for column in marks if folded(sketch.heading(column)) in names]
    is_one_each = all(sum(rough_number(row[column]) == 1 for column in marks) == 1 for _, row in sketch.table.lines)
    if sketch.holds == "machines" and not named and len(marks) > 1 and is_one_each and not sketch.has("cell"):
        named, role = marks, "cell_mark"
    for column in marks if role and (named or len(marks) > 1) else ():
        if column in named:
            sketch.assign(column, str(role))
        elif sketch.table.distinct(column) and not sketch.hints(column) and not later_rule_in(sketch.heading(column)):
            sketch.ask(column, "this column of ticks names no machine and no group", str(role), suggests=True)

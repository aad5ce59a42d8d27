"""Exports as text, shops in words, and answers to a reading's questions.

A table is written with ";" between its rows. A cell's own comma is written as "~" and its semicolon as "^".
"""

import re
import shlex

from cellsched import read
from cellsched.instances.formats.preview import OpenQuestions
from cellsched.instances.instance import hours_by_machine, hours_by_resource, ticks_of
from tests.instances.sheet_writers import save

MONDAY = {"timing": "floor", "start": "2027-03-01 08:00", "time_unit": "hours"}
_MARKS = str.maketrans("~^", ",;")


def cells_of(table):
    def cell(text):
        is_number = re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", text)
        return (float(text) if "." in text else int(text)) if is_number else text.translate(_MARKS)

    return [list(map(cell, row.split(","))) for row in table.split(";")]


def export(folder, tables, ending="csv"):
    """One table is one file. Several are a folder, or a workbook."""
    sheets = {"shop": tables} if isinstance(tables, str) else tables
    sheets = {name: cells_of(content) if isinstance(content, str) else content for name, content in sheets.items()}
    if ending != "csv" or isinstance(tables, str):
        return save(folder / f"shop.{ending}", sheets)
    (folder / "shop").mkdir(exist_ok=True)
    for name, rows in sheets.items():
        save(folder / "shop" / f"{name}.csv", {name: rows})
    return folder / "shop"


def questions_of(source, **options):
    try:
        read(source, **options)
    except OpenQuestions as error:
        return error
    return None


def with_flags(options, answers):
    """None if some answer has no flag."""
    options = {"columns": [], "tables": []} | options
    for answer in answers:
        if answer.flag is None:
            return None
        words = shlex.split(answer.flag)
        for name, value in zip(words[::2], words[1::2], strict=True):
            if name in ("--column", "--table"):
                options[f"{name[2:]}s"] = [*options[f"{name[2:]}s"], value]
            else:
                options[name[2:].replace("-", "_")] = value
    return options


def read_answering(source, choose, rounds=1, **options):
    """Returns the shop, and the questions that it took. The answers' lines and their flags must give the same shop."""
    asked = []
    answers = []
    while error := questions_of(source, answers=answers, **options):
        assert (rounds := rounds - 1) >= 0, f"too many rounds: {error}"
        asked += error.questions
        answers += answers_to(error.questions, choose)
    shop = read(source, answers=answers, **options)
    if answers and (flagged := with_flags(options, answers)):
        assert read(source, **flagged) == shop
    return shop, asked


def answers_to(questions, choose):
    """Once a table is given another kind than the first, the other questions on it are void."""
    of_kinds = {
        question.subject[:2]: (question, choose(question))
        for question in questions
        if question.subject[2:] == ("holds",)
    }
    void = {table for table, (question, answer) in of_kinds.items() if answer.lines != question.answers[0].lines}
    others = (
        question for question in questions if question.subject[2:] != ("holds",) and question.subject[:2] not in void
    )
    return [answer for _, answer in of_kinds.values()] + list(map(choose, others))


def saying(*cures):
    """Chooses the answer that has one of these texts, or else the suggested one.

    A pair has such a text, and the lines to write in its place.
    """

    def choose(question):
        for cure, answer in ((cure, answer) for cure in cures for answer in question.answers):
            if isinstance(cure, str) and cure in str(answer) and (answer.is_likely or "=" in cure):
                return answer
            if not isinstance(cure, str) and cure[0] in str(answer):
                return answer._replace(lines=cure[1], flag=None)
        assert question.is_suggested, f"no right answer is offered: {question}"
        return question.answers[0]

    return choose


def step_in_words(step):
    def needs(holder):
        return "".join(f" +{need.skill}" + f"/{need.time}" * bool(need.time) for need in holder.needs)

    options = " or ".join(
        f"{option.machine} {option.time}{needs(option) * (len(step.options) > 1)}" for option in step.options
    )
    keys = {"lag": step.lag, "from": step.release, "after": "&".join(sorted(step.after))}
    words = [f"{key} {value}" for key, value in keys.items() if value] + [f"fixed {step.fixed}"] * (
        step.fixed is not None
    )
    return options + needs(step) + f" ({', '.join(words)})" * bool(words)


def parts_in_words(shop):
    def in_words(part):
        usual = {"due": None, "release": 0, "tardiness_cost": 1, "move_time": 0}
        values = [
            f"{key.removesuffix('_cost')} {getattr(part, key)}" for key in usual if getattr(part, key) != usual[key]
        ]
        return f"{part.name}: {', '.join(map(step_in_words, part.route))}" + f" [{', '.join(values)}]" * bool(values)

    return "; ".join(map(in_words, shop.parts))


def hours_in_words(shop, until=48):
    """Of each machine and resource that does not work round the clock."""
    scale = ticks_of(shop).time_scale
    return "; ".join(
        f"{name} {' '.join(f'{begin / scale:g}-{end / scale:g}' for begin, end in hours.spans(0, until * scale))}"
        for name, hours in sorted((hours_by_machine(shop) | hours_by_resource(shop)).items())
        if hours
    )


def setups_in_words(shop):
    """Between each two parts, where there is one."""

    def setup(machine, first, second):
        rules = {rule.families: rule.time for rule in machine.setups}
        a, b = first.family or first.name, second.family or second.name
        keys = [(a, b)] if a == b else [(a, b), (None, b), (a, None), (None, None)]
        return next((rules[key] for key in keys if key in rules), 0)

    pairs = [(a, b) for a in shop.parts for b in shop.parts if a is not b]
    return "; ".join(
        f"{machine.name} " + " ".join(f"{a.name}>{b.name} {time}" for a, b in pairs if (time := setup(machine, a, b)))
        for machine in sorted(shop.machines, key=lambda member: member.name)
        if any(setup(machine, *pair) for pair in pairs)
    )


def in_words(shop):
    return " | ".join(filter(None, [parts_in_words(shop), hours_in_words(shop), setups_in_words(shop)]))

"""Exports as text, shops in words, and answers to a reading's questions.

A table is written with ";" between its rows. A cell's own comma is written as "~" and its semicolon as "^".
"""

import re
import shlex
import tomllib

from cellsched import read
from cellsched.instances.formats.mapping.questions import OpenQuestions, line_of, title_of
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
    sheets = {name: cells_of(own) if isinstance(own, str) else own for name, own in sheets.items()}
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


def with_answers(proposal, answers):
    """The text of the proposed mapping, with those lines put in."""
    document = tomllib.loads(proposal)
    for answer in answers:
        section = document
        for key in answer.section:
            section = section.setdefault(key, {})
        section |= answer.lines

    def lines(path, section):
        is_nested = path in ((), ("table",)) or (len(path) == 2 and path[0] == "table")
        nested = {key: own for key, own in section.items() if is_nested and isinstance(own, dict)}
        nested = {key: own for key, own in nested.items() if len(path) < 2 or key == "columns"}
        yield from [title_of(path)] if path else []
        yield from (line_of(key, value) for key, value in section.items() if key not in nested)
        for key, own in nested.items():
            yield from lines((*path, key), own)

    return "\n".join(lines((), document))


def with_flags(options, answers):
    """None if some answer has no flag."""
    options = {"columns": [], "tables": []} | options
    for answer in answers:
        if answer.flag is None:
            return None
        name, value = shlex.split(answer.flag)
        if name in ("--column", "--table"):
            options[f"{name[2:]}s"] = [*options[f"{name[2:]}s"], value]
        else:
            options[name[2:].replace("-", "_")] = value
    return options


def read_answering(source, folder, choose, **options):
    """In one round. The mapping and the flags must give the same shop. Returns it, and whether it was asked about."""
    if (error := questions_of(source, **options)) is None:
        return read(source, **options), False
    answers = list(map(choose, error.questions))
    (folder / "answered.toml").write_text(with_answers(error.proposal, answers), encoding="utf-8")
    shop = read(source, mapping=folder / "answered.toml")
    if flagged := with_flags(options, answers):
        assert read(source, **flagged) == shop
    return shop, True


def saying(*cures):
    """Chooses the answer that has one of these texts. A pair has such a text, and the lines to write in its place."""

    def choose(question):
        for cure, answer in ((cure, answer) for cure in cures for answer in question.answers):
            if isinstance(cure, str) and cure in str(answer):
                return answer
            if not isinstance(cure, str) and cure[0] in str(answer):
                return answer._replace(lines=cure[1], flag=None)
        raise AssertionError(f"no right answer is offered: {question}")

    return choose


def step_in_words(step):
    def needs(own):
        return "".join(f" +{need.skill}" + f"/{need.time}" * bool(need.time) for need in own.needs)

    options = " or ".join(f"{own.machine} {own.time}{needs(own) * (len(step.options) > 1)}" for own in step.options)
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
        rules = {rule[:2]: rule.time for rule in machine.setups}
        a, b = first.family or first.name, second.family or second.name
        keys = [(a, b)] if a == b else [(a, b), (None, b), (a, None), (None, None)]
        return next((rules[key] for key in keys if key in rules), 0)

    pairs = [(a, b) for a in shop.parts for b in shop.parts if a is not b]
    return "; ".join(
        f"{machine.name} " + " ".join(f"{a.name}>{b.name} {time}" for a, b in pairs if (time := setup(machine, a, b)))
        for machine in sorted(shop.machines, key=lambda own: own.name)
        if any(setup(machine, *pair) for pair in pairs)
    )


def in_words(shop):
    return " | ".join(filter(None, [parts_in_words(shop), hours_in_words(shop), setups_in_words(shop)]))

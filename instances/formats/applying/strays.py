"""Names that one table uses, and that the table which should list them lacks."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from difflib import get_close_matches
from typing import Any, NamedTuple

from cellsched.instances.errors import first_few, listed, shown, unknown
from cellsched.instances.formats.applying.sheet import Sheet, Spot
from cellsched.instances.formats.mapping.asking import kind_answer
from cellsched.instances.formats.mapping.questions import Answer, Question
from cellsched.instances.formats.mapping.roles import IGNORE
from cellsched.instances.formats.mapping.shop_mapping import LEAVE_OUT
from cellsched.instances.formats.sheets.headings import words_of
from cellsched.instances.formats.sheets.text import clean, folded, text_of

MOST_COMPARED = 20  # names that are compared, letter by letter, with all that are known


class Stray(NamedTuple):
    name: str
    spot: Spot
    kind: str
    known: Collection[str]


class Lookalikes:
    """Finds the one known name that has all the words of another, as "[T110] Deck" has, or its letters, as FX-B has."""

    def __init__(self, known: Iterable[str]) -> None:
        self.by_word: dict[str, set[str]] = defaultdict(set)
        for name in known:
            for word in (*words_of(name), "".join(words_of(name))):
                self.by_word[word].add(name)

    def of(self, name: str) -> str | None:
        words = words_of(name)
        found = self.by_word.get("".join(words)) or set.intersection(*(self.by_word[word] for word in words or [""]))
        return min(found) if len(found) == 1 else None


class Strays:
    """All those of one table make one question."""

    def __init__(self) -> None:
        self.by_sheet: dict[Sheet, dict[tuple[int, str], Stray]] = defaultdict(dict)

    def add(self, value: Any, spot: Spot, kind: str, known: Collection[str]) -> None:
        name = clean(text_of(value))
        self.by_sheet[spot.sheet].setdefault((spot.column, name), Stray(name, spot, kind, known))
        spot.sheet.unused[spot.row] = f"name no known {kind}"

    def questions(self) -> Iterator[Question]:
        for sheet, by_name in self.by_sheet.items():
            if sheet.mapping.unmatched:
                continue
            first, *others = strays = list(by_name.values())
            problem = str(unknown(first.kind, first.name, first.known))
            problem = f"no routing is given for the {problem}" if first.kind == "product" else problem
            problem += f". The same goes for {listed(dict.fromkeys(stray.name for stray in others), 5)}" * bool(others)
            answers = (
                *respellings(strays),
                sheet.answer("to leave out such rows", unmatched=LEAVE_OUT),
                kind_answer(sheet.table.name, "to plan without this table", IGNORE),
            )
            yield Question(str(first.spot), problem, answers)


def respellings(strays: list[Stray]) -> list[Answer]:
    """The answer that gives each name its likeliest known one, if any has one. They are of one table."""
    lookalikes = {kind: Lookalikes(known) for kind, known in {stray.kind: stray.known for stray in strays}.items()}
    meant: dict[int, dict[str, str]] = defaultdict(dict)
    for place, (name, spot, kind, known) in enumerate(strays):
        spelt = {folded(known_name): known_name for known_name in known} if place < MOST_COMPARED else {}
        close = [spelt[match] for match in get_close_matches(folded(name), spelt, 1, 0.8)]
        if match := lookalikes[kind].of(name) or next(iter(close), None):
            meant[spot.column][name] = match
    if not meant:
        return []
    fields = {strays[0].spot.sheet.fields[column][:2]: column for column in meant}
    table = next(iter(fields))[0]
    lines = {}
    for (_, label), index in fields.items():
        column = strays[0].spot.sheet.fields[index].column
        lines[label] = replace(column, values={**column.values, **meant[index]}).written
    pairs = [f"{shown(name)} is {shown(match)}" for matches in meant.values() for name, match in matches.items()]
    return [Answer(f"if {first_few(pairs, 3)}", ("table", table.name, "columns"), lines)]

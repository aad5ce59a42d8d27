"""Tells people from tools. People may hand their work over, and a tool stays with its operation."""

from collections.abc import Iterable

from cellsched.instances.errors import listed
from cellsched.instances.formats.applying.people import People
from cellsched.instances.formats.applying.sheet import Spot
from cellsched.instances.formats.sheets.headings import words_of
from cellsched.instances.formats.sheets.text import text_of
from cellsched.instances.formats.sheets.vocabulary import PEOPLE, TOOLS

_OF_PEOPLE = (*PEOPLE, "setter", "skill", "qualification")


def who_hands_over(people: People) -> set[str]:
    """By the names under which they are listed. The account of the reading says who does not."""
    members = dict.fromkeys(member for _, member, _ in people.members())
    spots = {name: people.names.first_spot.get(name) or people.needed[name] for name in members}
    handing_over = {name for name, spot in spots.items() if people.ticked.get(name, _is_a_person(spot))}
    if handing_over:
        others = [name for name in members if name not in handing_over]
        staying = f" These stay with their operation: {listed(others, 5)}." if others else ""
        people.draft.remarks.append(f"People hand their work over when they stop, or the machine does.{staying}")
    return handing_over


def _is_a_person(spot: Spot) -> bool:
    sheet = spot.sheet
    is_listed = sheet.mapping.holds == "resources"
    titles = [sheet.heading(spot.column), *[sheet.table.name] * is_listed]
    if sheet.mapping.exact or (_say(titles, TOOLS) and not _say(titles, PEOPLE)):
        return False
    if sheet.mapping.handover is not None:
        return sheet.mapping.handover
    cells = [text_of(value) for value in sheet.rows[spot.row]] if is_listed else []
    if any(_say(words_of(cell)[:1], TOOLS) and not words_of(cell)[1:] for cell in cells):  # as under Type
        return False
    has_tasks = is_listed and bool(sheet.mapping.needed or sheet.all("skill_mark", "pattern"))
    return has_tasks or _say(cells, PEOPLE) or (_say(titles, _OF_PEOPLE) and not _say(titles, TOOLS))


def _say(texts: Iterable[str], words: tuple[str, ...]) -> bool:
    return any(word in words or word.removesuffix("s") in words for text in texts for word in words_of(text))

"""Whether the rows of a matrix of marks are its machines or its parts."""

import re
from collections.abc import Iterable

from cellsched.instances.errors import InputError
from cellsched.instances.formats.proposing.hints import names_a_process
from cellsched.instances.formats.sheets.headings import role_of, words_of
from cellsched.instances.formats.visits.marks import MarkedSheet
from cellsched.instances.notes import note

SIDES = ("machines", "parts")
FOR_MACHINES, FOR_PARTS = 1, -1
# A corner of one word outweighs the names on one side, but not those on both.
ONE_WORD_WEIGHT, OTHER_WEIGHT = 3, 2
SAMPLED_NAMES = 200
_SIGN_OF_ROLE = {"machine": FOR_MACHINES, "part": FOR_PARTS, "product": FOR_PARTS, "order": FOR_PARTS}
_PART_NAME = re.compile(r"(p|pn|j|job|part|product|item|order|wo|component) \d+")


def side_of_rows(sheet: MarkedSheet) -> str:
    """A matrix with no names at all is taken as papers print it. Its efficacy is the same either way."""
    if not sheet.has_headings and not sheet.has_row_names:
        note(
            "assumed rows",
            "the matrix has no names, so its rows are taken for machines; if they are parts, give --rows parts",
        )
        return SIDES[0]
    corner = _signs_in(sheet.corner)
    band = _signs_in(sheet.band)
    others = _sign_of_names(sheet.row_names.values()) - _sign_of_names(sheet.column_names.values())
    others -= band[0] if len(band) == 1 else 0
    weight = OTHER_WEIGHT * others
    if corner:
        weight += corner[0] * (ONE_WORD_WEIGHT if len(corner) == 1 else OTHER_WEIGHT)
    if not weight:
        raise InputError("nothing tells whether the rows are machines or parts; give --rows machines or --rows parts")
    return SIDES[weight < 0]


def _signs_in(heading: str) -> list[int]:
    """In "Machine/Part", the first word is for the rows."""
    whole = role_of(heading)
    roles = [whole] if whole in _SIGN_OF_ROLE else [role_of(word) for word in words_of(heading)]
    return list(dict.fromkeys(_SIGN_OF_ROLE[role] for role in roles if role in _SIGN_OF_ROLE))


def _sign_of_names(names: Iterable[str]) -> int:
    """By what more than half of them look like."""
    sample = list(names)[:SAMPLED_NAMES]
    if 2 * sum(bool(_PART_NAME.fullmatch(" ".join(words_of(name)))) for name in sample) > len(sample):
        return FOR_PARTS
    return FOR_MACHINES if 2 * sum(map(names_a_process, sample)) > len(sample) else 0

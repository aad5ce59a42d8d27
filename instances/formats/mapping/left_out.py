"""Which of an export's other columns are passed on to reports, which go to the floor and to subcontractors."""

from cellsched.instances.formats.mapping.roles import DESCRIPTION
from cellsched.instances.formats.sheets.headings import meaning_of

UNUSED_COLUMNS, UNUSED_SHEET = "These columns", "The sheet "  # how the account's lines on them begin


def is_for_lists(heading: str) -> bool:
    """Whether a dispatch list needs the column: the customer, a description, the quantity or remarks.

    >>> is_for_lists("Customer name"), is_for_lists("Customer phone")
    (True, False)
    """
    return meaning_of(heading) in (DESCRIPTION, "quantity", "product", "part")


def names_unused(line: str) -> bool:
    """Whether a line of a reading's account lists columns or a sheet that the plan does not rest on."""
    return line.startswith((UNUSED_COLUMNS, UNUSED_SHEET))

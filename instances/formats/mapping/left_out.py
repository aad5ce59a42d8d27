"""Which of an export's other columns are passed on to reports, which go to the floor and to subcontractors."""

import re
from dataclasses import replace

from cellsched.instances.formats.mapping.roles import DESCRIPTION, IGNORE
from cellsched.instances.formats.mapping.shop_mapping import ShopMapping
from cellsched.instances.formats.sheets.vocabulary import words_of

_THING = r"part|item|product|article|operation|op|job|order|work|step|routing"
# Whole headings, so that "Customer phone" and "Cost remarks" are none of them.
_FOR_LISTS = re.compile(
    r"(customer|client)( name)?|kunde|cliente|مشتری|العميل"
    rf"|(({_THING}) )?(description|descr|desc)|({_THING}) name|product|item|part (no|number)"
    r"|bezeichnung|beschreibung|désignation|descripción|descrizione|شرح|الوصف"
    r"|(order )?(quantity|qty)|menge|quantité|cantidad|تعداد|الكمية"
    rf"|(({_THING}) )?(remarks?|notes?|comments?|instructions?)|bemerkung(en)?|remarques?|observaciones|توضیحات|ملاحظات"
)
UNUSED_COLUMNS, UNUSED_SHEET = "These columns", "The sheet "  # how the account's lines on them begin


def is_for_lists(heading: str) -> bool:
    """Whether a dispatch list needs the column: the customer, a description, the quantity or remarks.

    >>> is_for_lists("Customer name"), is_for_lists("Customer phone")
    (True, False)
    """
    return any(_FOR_LISTS.fullmatch(" ".join(words)) for words in (words_of(heading), heading.lower().split()))


def leave_out_spare_columns(mapping: ShopMapping, trusts_given: bool = True) -> None:
    """A column stays a description only if a list needs it, or the user has said so."""
    for table in mapping.tables.values():
        for label, column in table.columns.items():
            is_asked_for = column.formula or (column.is_given and trusts_given)
            if column.role == DESCRIPTION and not is_asked_for and not is_for_lists(label):
                table.columns[label] = replace(column, role=IGNORE)


def names_unused(line: str) -> bool:
    """Whether a line of a reading's account lists columns or a sheet that the plan does not rest on."""
    return line.startswith((UNUSED_COLUMNS, UNUSED_SHEET))

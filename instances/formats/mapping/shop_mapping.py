"""A whole mapping, and what it says of each table."""

from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import Field

from cellsched.instances.errors import located
from cellsched.instances.field_types import Check
from cellsched.instances.formats.mapping.column import Column
from cellsched.instances.formats.mapping.lines import (
    ANSWERED,
    Formula,
    MappingRecord,
    Moment,
    Names,
    Text,
    Truth,
    Word,
    as_text,
    known_lines,
    word_among,
)
from cellsched.instances.formats.mapping.roles import as_kind
from cellsched.instances.records import checked
from cellsched.instances.values import as_count

FORMAT = "cellsched-mapping/2"
ONLY_TABLE = "table"  # the name of a lone text file's table
ALL = "all"
EXAMPLE_MACHINES = ["NAME", "PREFIX*"]  # in an answer, for the user to replace
THROUGHOUT, FOR_SETUP, NEVER = NEEDED = "throughout", "setup", "never"
MAKE, ON_HAND = UNORDERED = "make", "on hand"
LEAVE_OUT, BLANK = UNMATCHED = "leave out", "blank"
USE = "use"
HIDDEN_ROWS = USE, LEAVE_OUT
CHOICE, SIDE_BY_SIDE, IN_TURN = SAME_STEP = "choice", "side by side", "in turn"
_SHOP_LINES: dict[str, Any] = {
    **dict.fromkeys(("timing", "default_timing", "sequence"), Word),
    "start": Moment,
    "zone": Text,
    **dict.fromkeys(("time_unit", "decimal", "date_order", "encoding"), Word),
    "delimiter": Text,
    "earliness_cost": Any,
}
SHOP_KEYS = tuple(_SHOP_LINES)


def _as_settings(section: Any, what: str) -> dict[str, Any]:
    settings = {}
    for key, value in known_lines(section, SHOP_KEYS).items():
        with located(f"[{what}]: {key}"):
            settings[key] = checked(_SHOP_LINES[key], value)
    return settings


@dataclass
class TableMapping(MappingRecord):
    holds: Annotated[str, Check(lambda kind, what: as_kind(as_text(kind, what)))] | None = None
    columns: Annotated[dict[str, Column], ANSWERED] = field(default_factory=dict)  # by label
    other_columns: Column | None = None  # for those that `columns` does not name
    keep: Formula | None = None  # a condition on the rows
    # By table: its column for each of these.
    join: Annotated[dict[str, Annotated[dict[str, Text], ANSWERED]], ANSWERED] = field(default_factory=dict)
    turned: Truth = False  # its rows are the sheet's columns
    cell_row: Text | None = None  # the row of a matrix that has the machines' cells
    machines: Names | None = None  # that its setups are for
    # For how long a resource is needed at a machine that its skill names.
    needed: Annotated[str, word_among(NEEDED)] | None = None
    setup_only: Names | None = None  # the machines at which it is needed for the setup, whatever `needed` says
    handover: Truth | None = None  # the resources that it lists or names are people. By default its words tell
    unordered: Annotated[str, word_among(UNORDERED)] | None = None  # for a component with a routing but no order
    unmatched: Annotated[str, word_among(UNMATCHED)] | None = None  # for a row with a name that the other table lacks
    hidden_rows: Annotated[str, word_among(HIDDEN_ROWS)] | None = None  # for those that are hidden or filtered out
    same_step: Annotated[str, word_among(SAME_STEP)] | None = None  # for different operations with one step
    overrides: Truth | None = None  # its rows for some days replace the general hours of those days
    may_be_idle: Truth = False  # it need not change the shop
    exact: Truth = False  # its names count to the letter, as in a workbook that we have written


_Headcount = Annotated[int, Check(lambda count, _: as_count(count, "it", 1, 1000))]


@dataclass
class ShopMapping(MappingRecord):
    not_in_files = ("is_saved",)
    shop: Annotated[dict[str, Any], Check(_as_settings)] = field(default_factory=dict)
    tables: Annotated[dict[str, TableMapping], ANSWERED, Field(alias="table")] = field(default_factory=dict)
    groups: Annotated[dict[str, Names], ANSWERED] = field(default_factory=dict)  # the machines of each
    resources: Annotated[dict[str, _Headcount], ANSWERED] = field(default_factory=dict)  # how many have each skill
    is_saved: bool = False  # it was written for an earlier export, and nothing in it is open
